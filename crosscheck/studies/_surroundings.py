"""A solution's error around each point that a case checks.

At one point, the error changes sign from mesh to mesh, and is now and then next to nothing. Its mean square over a
small patch falls steadily.
"""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Case, Problem, problem_of
from crosscheck.compare import Reference
from crosscheck.reference import Field, peaks_of, to_sharp_place
from crosscheck.studies._theory import family_of

_PATCH_SHARE = 0.15
"""Of the distance to the nearest corner or wire, where the field is not smooth."""

_STEPS = (np.arange(48) + 0.5) / 48
_DISC = np.sqrt(_STEPS) * np.exp(1j * math.pi * (3 - math.sqrt(5)) * np.arange(len(_STEPS)))
"""Points spread evenly over the unit disc, by the golden angle."""


def errors_around(case: Case, solution: Field) -> dict[str, float]:
    """For each family of quantities at points: the rms error there, over the checks' own scales."""
    reference = Reference(case)
    if reference.exact is None:
        return {}
    problem = reference.problem
    errors: dict[str, list[float]] = {}

    def add(quantity: str, points: Array) -> None:
        points = points[_is_solved(problem, points)]
        if not points.size:
            return
        target = reference.targets[quantity]
        found, exact = (side.potential_and_field(points.real, points.imag) for side in (solution, reference.guide))
        parts = slice(0, 1) if target.unit == "T m" else slice(1, 3)
        # Beside a null, the patch holds more than the point does.
        scale = max(target.scale, _rms(exact[parts]))
        error = _rms(found[parts] - exact[parts]) / scale
        errors.setdefault(family_of(quantity, target.unit), []).append(error)

    for index, probe in enumerate(problem.probes.tolist()):
        patch = _patch(problem, probe)
        for name in ("Bz", "Aphi") if problem.magnet.axisymmetric else ("By",):
            add(f"{name}[{index}]", patch)
    for quantity in reference.targets.keys() & {"B_peak", "B_fringe"}:
        peak = peaks_of(problem, reference.guide, quantity)[0].point
        arc = peak * np.exp(1j * (2 * _STEPS - 1) * _radius(problem, peak) / abs(peak))
        add(quantity, arc[problem.magnet.medium_at(arc) == problem.magnet.medium_at(np.array(peak))])
    return {family: max(values) for family, values in errors.items()}


def patches(case: Case) -> Array:
    """The points around the case's own, for a solver that gives its field only where it is asked."""
    problem = problem_of(case)
    points = np.concatenate([problem.probes[:0], *(_patch(problem, probe) for probe in problem.probes.tolist())])
    return points[_is_solved(problem, points)]


def _patch(problem: Problem, probe: complex) -> Array:
    patch = probe + _radius(problem, probe) * _DISC
    return patch[problem.magnet.medium_at(patch) == problem.magnet.medium_at(np.array(probe))]


def _rms(values: Array) -> float:
    return math.sqrt(np.mean(values**2))


def _radius(problem: Problem, point: complex) -> float:
    return _PATCH_SHARE * min(to_sharp_place(problem, point), max(abs(point), problem.magnet.size))


def _is_solved(problem: Problem, points: Array) -> Array:
    """A boundary that the user placed may pass close by."""
    settings, inside = problem.file.fem, np.ones(len(points), bool)
    if settings.outer_radius or settings.mesh:
        reach = max([*np.abs(problem.probes), problem.fringe_radius or 0, *np.abs(problem.magnet.interfaces)])
        reach = max(reach, problem.magnet.iron_reach)
        inside = np.abs(points) <= reach * (1 + 1e-5)
    return inside & (points.real >= 0) if problem.magnet.axisymmetric else inside
