"""Simpler and published models of the same quantities. They fail nothing."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crosscheck._errors import suggestion
from crosscheck._units import MU0
from crosscheck.analytic import PlanarField, ansorge_current, printed_saturation_current
from crosscheck.analytic.toroid import Toroid
from crosscheck.case import Magnet, Problem, Ring
from crosscheck.compare._idealised import centred_tube, plates_around
from crosscheck.compare._target import Target

Estimate = tuple[str, str, float]
"""Quantity, model and value."""

_HIGHEST_ORDER = 6

_NIL = 1e-9
"""Of its scale. A smaller harmonic is taken to be 0."""


def estimates_of(problem: Problem, targets: dict[str, Target]) -> list[Estimate]:
    found: list[Estimate] = []
    if problem.magnet.axisymmetric:
        found += _perturbation(problem)
    elif problem.magnet.pieces:
        found += _tube(problem, targets)
    else:
        found += _bore(problem, targets)
        if table := problem.file.saturation:
            currents = saturation_estimates(problem.magnet, table.b_sat, table.turns)
            found += [("I_sat", model, value) for model, value in currents.items()]
    for index, entry in enumerate(problem.file.published):
        if entry.quantity not in targets:
            raise problem.refusal(
                f'published.{index}.quantity = "{entry.quantity}" is not checked by this case.\n'
                + suggestion(entry.quantity, targets)
            )
        found.append((entry.quantity, entry.model, entry.value))
    return found


def saturation_estimates(magnet: Magnet, b_sat: float, turns: float) -> dict[str, float]:
    """Eq. 14 as printed if the coil is a dipole, and Ansorge's estimate if the yoke is a tube."""
    if magnet.pieces:  # both are for round layers
        return {}
    found, per_turn = {}, magnet.conductors[0].lead_current / turns
    yoke, linear = magnet.yokes[0], PlanarField(magnet)
    wall, gross = magnet.strata[yoke], np.array([conductor.gross_current for conductor in magnet.conductors])
    if (magnet.homes < yoke).all() and not magnet.enclosed_currents[-1] and _is_dipole(magnet):
        # The two leads stand at the coil's mean radius, and each carries half of its gross current.
        r_lead = float(magnet.radial_ranges.mean(axis=1) @ gross / gross.sum())
        found["printed"] = float(printed_saturation_current(b_sat, r_lead, wall.start)) * 2 / gross.sum() * per_turn
    if (flux := linear.wall_flux()) > 0:
        found["ansorge"] = float(ansorge_current(b_sat, flux / per_turn, wall.end - wall.start))
    return found


def _is_dipole(magnet: Magnet) -> bool:
    """Whether its dipole moment is at least half that of two leads."""
    bare = replace(magnet, strata=(replace(magnet.strata[0], end=math.inf, mu_r=1.0, steel=None),))
    far = 1e4 * magnet.size
    moment = math.hypot(*PlanarField(bare).field(far, 0)) * 2 * math.pi * far**2 / MU0
    leads = sum(c.gross_current * sum(c.radial_range) / 2 for c in magnet.conductors)
    return moment > leads / 2 > 0


def _bore(problem: Problem, targets: dict[str, Target]) -> Iterator[Estimate]:
    """The usual image method, which takes a tube for a bore of endless iron."""
    magnet, table = problem.magnet, problem.file.multipoles
    if not (table and problem.r_ref and len(magnet.strata) > 2 and magnet.strata[-1].is_air):
        return
    if magnet.saturates or magnet.homes.max() >= len(magnet.strata) - 2:
        return
    if abs(problem.centre) > magnet.strata[-2].start:
        return  # the method describes only what the tube encloses
    bore = replace(magnet, strata=(*magnet.strata[:-2], replace(magnet.strata[-2], end=math.inf)))
    for quantity, part in _low_harmonics(problem, bore):
        if abs(part) > _NIL * targets[quantity].scale:
            yield quantity, "bore", part


def _tube(problem: Problem, targets: dict[str, Target]) -> Iterator[Estimate]:
    """The papers' yoke, in place of one with a round bore. Harmonics that only the true yoke has are listed as 0."""
    table, magnet = problem.file.multipoles, centred_tube(problem.magnet)
    if not (table and problem.r_ref and magnet) or abs(problem.centre) + problem.r_ref >= magnet.strata[-2].start:
        return
    for quantity, part in _low_harmonics(problem, magnet):
        least = _NIL * targets[quantity].scale
        if max(abs(part), abs(targets[quantity].value)) > least:
            yield quantity, "tube", part if abs(part) > least else 0.0


def _low_harmonics(problem: Problem, magnet: Magnet) -> Iterator[tuple[str, float]]:
    """The first B_n and A_n of another magnet, on the case's circle."""
    assert problem.file.multipoles and problem.r_ref
    n_max = min(problem.file.multipoles.n_max, _HIGHEST_ORDER)
    for n, value in enumerate(PlanarField(magnet).multipoles(problem.r_ref, n_max, problem.centre).tolist(), 1):
        yield f"B{n}", value.real
        yield f"A{n}", value.imag


def _perturbation(problem: Problem) -> Iterator[Estimate]:
    """For one ring midway between plates, at the points of its bore. Finite plates are taken for endless ones."""
    magnet, ring = problem.magnet, problem.magnet.conductors[0]
    if len(magnet.conductors) > 1 or not isinstance(ring, Ring) or not (plates := plates_around(magnet, ring)):
        return
    floor, gap, mu_r = plates
    low, high = (ring.low - 1j * floor) / gap, (ring.high - 1j * floor) / gap
    points = (problem.probes - 1j * floor) / gap
    inside = np.flatnonzero((points.real < low.real) & (points.imag > 0) & (points.imag < 1))
    if abs(low.imag + high.imag - 1) > 1e-9 or not inside.size:
        return
    strength = MU0 * ring.current / ring.area * gap
    toroid = Toroid(low.real, high.real, max(low.imag, 0.0), strength, mu_r)
    for index, field in zip(inside.tolist(), toroid.perturbation_field(points[inside].imag).tolist(), strict=True):
        yield f"Aphi[{index}]", "perturbation", field * points[index].real.item() * gap / 2
        yield f"Bz[{index}]", "perturbation", field
