"""The rules that tie a case's tables together. Each raises an `InputError` with the remedy."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.case._integral_rules import check_integrals
from crosscheck.case._iron_rules import check_pieces
from crosscheck.case._magnet import TOUCHING, Magnet
from crosscheck.case._problem import Problem
from crosscheck.case._reference_circle import centre_key, check_reference_circle

_ON_A_SOURCE = 1e-7
"""A point this near a line or a sheet, relative to the size, lies on it."""

_PLANAR = (
    "layer",
    "line",
    "disc",
    "sector",
    "polygon",
    "shell",
    "sheet",
    "strands",
    "multipoles",
    "saturation",
    "fringe",
)


def check_geometry(problem: Problem) -> None:
    file, magnet = problem.file, problem.magnet
    if magnet.axisymmetric and (planar := [key for key in _PLANAR if getattr(file, key)]):
        raise InputError(
            f"{planar[0]} is for planar cases, but {'ring' if file.ring else 'plates'} makes this one "
            "axisymmetric.\nAn axisymmetric case takes [[ring]], [plates] or [[iron]], and [field], "
            "[energy], [forces] and [conductor_field]."
        )
    if not magnet.conductors:
        raise InputError("the case has no source.\nAdd a [[line]], [[sector]], [[ring]] or another source.")
    if not magnet.gross_current:
        raise InputError(
            f"{magnet.conductors[0].label}.current = 0, and no other source has a current.\nGive one a current."
        )
    check_pieces(problem)
    for rule in _AXISYMMETRIC_RULES if magnet.axisymmetric else _PLANAR_RULES:
        rule(problem)
    check_integrals(problem)


def _sources_in_one_medium(problem: Problem) -> None:
    magnet = problem.magnet
    inner, outer = magnet.radial_ranges.T
    for radius, before, after in zip(magnet.interfaces, magnet.strata, magnet.strata[1:], strict=False):
        layer = before if after.is_air else after
        across = (inner < radius * (1 - TOUCHING)) & (outer > radius * (1 + TOUCHING))
        for index in np.flatnonzero(across | (np.abs(outer - radius) < TOUCHING * radius)):
            conductor = magnet.conductors[index]
            if across[index] or not conductor.outline():
                span = f"from r = {problem.length(inner[index])} to {problem.length(outer[index])}, across"
                raise InputError(
                    f"{conductor.label} lies {span if across[index] else 'on'} the surface of {layer.label} "
                    f"at {problem.length(radius)}.\nA source must lie in one material: move it, or split it there."
                )


def _sources_in_linear_media(problem: Problem) -> None:
    magnet = problem.magnet
    for home, medium in enumerate(magnet.media):
        if (medium.steel or medium.mu_r == math.inf) and home in magnet.homes:
            raise InputError(
                f"{magnet.first_conductor_in(home).label} lies inside {medium.label}, "
                f"which {'has a B-H curve' if medium.steel else 'has mu_r = inf'}.\n"
                "Move the source, or give it a finite mu_r."
            )


def _finite_at_centre(problem: Problem) -> None:
    if centre := problem.centre:
        _require_finite_field(problem.magnet, centre_key(problem), int(problem.magnet.medium_at(np.array(centre))))


def _planar_probes(problem: Problem) -> None:
    magnet, probes = problem.magnet, problem.probes
    wires = np.array([line.position for line in magnet.lines], complex)
    sheets = np.array([conductor.radial_range[1] for conductor in magnet.conductors if conductor.harmonic])
    media, reach = magnet.medium_at(probes), _ON_A_SOURCE * magnet.size
    # Each test below looks at every source, so it is kept for the few points that could fail it.
    suspect = _is_near(probes.real, wires.real, reach) & _is_near(probes.imag, wires.imag, reach)
    suspect |= _is_near(np.abs(probes), sheets, 2 * reach)
    suspect |= magnet.has_endless_field[media]
    for index in np.flatnonzero(suspect).tolist():
        point = probes[index]
        subject = _probe_key(problem, index, point)
        if (on_wire := np.abs(wires - point) < reach).any():
            raise InputError(
                f"{subject} lies on {magnet.lines[int(on_wire.argmax())].label}, where the field "
                "is infinite.\nMove the point, or make the wire a [[disc]]."
            )
        _require_one_value(magnet, subject, abs(point), sheets_only=True)
        _require_finite_field(magnet, subject, media[index])


def _fringe(problem: Problem) -> None:
    magnet, radius = problem.magnet, problem.fringe_radius
    if radius is not None:
        subject = f"fringe.radius = {problem.length(radius)}"
        _require_one_value(magnet, subject, radius, sheets_only=False)
        _require_finite_field(magnet, subject, int(magnet.medium_at(np.array(radius))))


def _saturation(problem: Problem) -> None:
    if not problem.file.saturation:
        return
    magnet = problem.magnet
    if not magnet.yokes:
        raise InputError("[saturation] needs iron, but the case has no [[layer]] or [[iron]].\nAdd one, or remove it.")
    if not magnet.conductors[0].current:
        raise InputError(
            f"[saturation] scales the first source, but {magnet.conductors[0].label}.current = 0.\n"
            "Put a source with a current first."
        )
    for yoke in magnet.yokes:
        _require_finite_field(magnet, "[saturation]", yoke)
        if yoke in magnet.homes:
            raise InputError(
                f"[saturation] needs iron that carries no current, but {magnet.first_conductor_in(yoke).label} lies "
                f"inside {magnet.media[yoke].label}.\nMove the source, or check chosen points with [field]."
            )


def _rings_in_gap(problem: Problem) -> None:
    file = problem.file
    if not file.plates:
        return
    for index, ring in enumerate(file.ring):
        for key, height in (("z_start", ring.z_start), ("z_end", ring.z_end)):
            if not -TOUCHING <= height / file.plates.gap <= 1 + TOUCHING:
                raise InputError(
                    f"ring.{index}.{key} = {height:g} {file.units} lies inside a plate.\n"
                    f"Keep the ring between z = 0 and plates.gap = {file.plates.gap:g} {file.units}."
                )


def _probes_in_half_plane(problem: Problem) -> None:
    probes = problem.probes
    if (negative := probes.real < 0).any():
        index = int(negative.argmax())
        raise InputError(f"{_probe_key(problem, index, probes[index])} has r < 0.\nPoints are [r, z], with r ≥ 0.")


_PLANAR_RULES = (
    _sources_in_one_medium,
    _sources_in_linear_media,
    check_reference_circle,
    _finite_at_centre,
    _planar_probes,
    _fringe,
    _saturation,
)
_AXISYMMETRIC_RULES = (_rings_in_gap, _sources_in_linear_media, _probes_in_half_plane)


def _probe_key(problem: Problem, index: int, point: complex) -> str:
    given = point / problem.unit
    return f"field.points.{index} = [{given.real:g}, {given.imag:g}] {problem.file.units}"


def _is_near(values: Array, marks: Array, reach: float) -> Array:
    """For each value, whether a mark lies within reach of it."""
    marks = np.sort(marks)
    return np.searchsorted(marks, values - reach) < np.searchsorted(marks, values + reach, side="right")


def _require_one_value(magnet: Magnet, subject: str, radius: float, sheets_only: bool) -> None:
    for index in np.flatnonzero((np.abs(magnet.radial_ranges - radius) < _ON_A_SOURCE * radius).all(axis=1)):
        conductor = magnet.conductors[index]
        if conductor.harmonic or not sheets_only:
            raise InputError(
                f"{subject} meets {conductor.label}, where the field has no single value.\nMove it to one side."
            )


def _require_finite_field(magnet: Magnet, subject: str, index: int) -> None:
    if magnet.has_endless_field[index]:
        medium, enclosed = magnet.media[index], magnet.enclosed_currents[index]
        raise InputError(
            f"{subject} asks for B in {medium.label}, but with mu_r = inf around a net current of "
            f"{enclosed:g} A, it is infinite.\nGive the layer a finite mu_r, or add the return conductor."
        )
