"""The rules for pieces of iron, among themselves and against the sources."""

import math

import numpy as np

from crosscheck._errors import InputError
from crosscheck.case._arrangement import beside, stretches_of
from crosscheck.case._conductors import Conductor
from crosscheck.case._curves import Curve, distance
from crosscheck.case._magnet import TOUCHING
from crosscheck.case._outline import Outline
from crosscheck.case._problem import Problem

_THINNEST = 1e-6
"""Of the magnet's extent. A thinner gap is a drawing's rounding, and no mesh could follow it."""

_SAME_EDGE = 8 * TOUCHING
"""Of the same. Edges that are nearer than this coincide."""

_LEAST_EXPONENT = 0.25
"""A corner is more singular than this only where iron meets iron at a point."""

_AT_A_CORNER = 1e-5


def check_pieces(problem: Problem) -> None:
    if not problem.magnet.pieces:
        return
    _fit_the_kind(problem)
    _lie_apart(problem)
    _leave_no_cracks(problem)
    _hold_sources_whole(problem)
    _keep_checks_off_corners(problem)
    _clear_the_fringe_circle(problem)
    _keep_flux_finite(problem)


def _fit_the_kind(problem: Problem) -> None:
    file = problem.file
    if not problem.magnet.axisymmetric:
        return
    if file.plates:
        raise InputError("iron.0 stands beside [plates], which are endless.\nWrite the plates as [[iron]] too.")
    for table, piece in zip(file.iron, problem.magnet.pieces, strict=True):
        if table.poles:
            raise InputError(f"{piece.label}.poles = {table.poles} is for planar cases.\nDraw the whole section.")
        points = np.concatenate([curve.at(np.linspace(0, 1, 65)) for curve in piece.curves])
        if points.real.min() < -TOUCHING * piece.reach:
            place = problem.place(points[points.real.argmin()])
            raise InputError(f"{piece.label} reaches r < 0 at {place}.\nDraw its section in the half plane r ≥ 0.")


def _lie_apart(problem: Problem) -> None:
    magnet = problem.magnet
    points = beside([face.curve for face in magnet.faces], magnet.iron_reach).ravel()
    strata = magnet.stratum_at(points)
    claims = [(strata == index) & (not stratum.is_air) for index, stratum in enumerate(magnet.strata)]
    claimed = np.array([*claims, *(piece.outline.winding(points) > 0 for piece in magnet.pieces)])
    if (is_shared := claimed.sum(axis=0) > 1).any():
        first, second = (magnet.media[index] for index in np.flatnonzero(claimed[:, is_shared.argmax()])[:2])
        raise InputError(
            f"{second.label} overlaps {first.label} at {problem.place(points[is_shared][0])}.\n"
            "Pieces may touch but not overlap. Give a shared edge the same numbers in both, or make a hole for one."
        )


def _leave_no_cracks(problem: Problem) -> None:
    magnet = problem.magnet
    marks = np.array([(face.curve.start, face.curve.at(0.5), face.curve.end) for face in magnet.faces]).ravel()
    distances = magnet.surfaces.distances(marks) / magnet.iron_reach
    if (is_thin := (distances > _SAME_EDGE) & (distances < _THINNEST)).any():
        mark, other = np.argwhere(is_thin)[0]
        names = dict.fromkeys(magnet.owner_of(magnet.faces[index]) for index in (mark // 3, other))
        gap = problem.length(distances[mark, other] * magnet.iron_reach)
        raise InputError(
            f"two edges of {' and '.join(names)} are {gap} apart at {problem.place(marks[mark])}.\n"
            f"Let them meet, with more digits, or part them by {problem.length(10 * _THINNEST * magnet.iron_reach)}."
        )
    for corner in magnet.corners:
        if corner.exponent < _LEAST_EXPONENT:
            names = dict.fromkeys(
                magnet.media[index].label for index in sorted(corner.media) if not magnet.media[index].is_air
            )
            raise InputError(
                f"the iron of {' and '.join(names)} meets at a single point, {problem.place(corner.point)}, where no "
                "mesh can follow the field.\nLet it share an edge there, or leave a gap."
            )


def _hold_sources_whole(problem: Problem) -> None:
    magnet = problem.magnet
    centres, radii = np.array([conductor.bounds for conductor in magnet.conductors]).T
    reaches = radii.real + _THINNEST * magnet.iron_reach
    for index in np.flatnonzero(magnet.surfaces.nearest(centres)[0] <= reaches):
        conductor = magnet.conductors[index]
        near = np.flatnonzero(magnet.surfaces.distances(centres[index, None])[0] <= reaches[index])
        for face in (magnet.faces[number] for number in near):
            place = _meeting(conductor, face.curve, magnet.iron_reach)
            if place is None:
                continue
            remedy = "A source must lie in one material: move it, or split it there."
            if conductor.area:
                remedy += " If it is meant to touch, give both more digits."
            raise InputError(
                f"{conductor.label} lies {'across' if conductor.area else 'on'} an edge of {magnet.owner_of(face)} "
                f"at {problem.place(place)}.\n{remedy}"
            )


def _meeting(conductor: Conductor, edge: Curve, length: float) -> complex | None:
    """A point of the edge that lies within the conductor, or on one that has no area."""
    if not (curves := conductor.outline()):
        return conductor.bounds[0] if distance(edge, conductor.bounds[0]) < _THINNEST * length else None
    stretches = [stretch for stretch in stretches_of([edge, *curves], np.zeros(0), length) if stretch.index == 0]
    marks = np.array([(stretch.part.at(0.5), stretch.part.start) for stretch in stretches]).T
    is_on_rim = Outline(curves).nearest(marks)[0] < _SAME_EDGE * length
    found = marks[0][conductor.contains(marks[0]) & ~is_on_rim[0]] if conductor.area else marks[is_on_rim]
    return complex(found[0]) if found.size else None


def _keep_checks_off_corners(problem: Problem) -> None:
    magnet = problem.magnet
    sharp = [corner for corner in magnet.corners if corner.is_sharp]
    for corner in sharp:
        owners = [index for index in sorted(corner.media) if not magnet.media[index].is_air]
        name = f"a sharp corner of {magnet.media[owners[-1]].label}, at {problem.place(corner.point)}"
        if problem.file.saturation and (yokes := [index for index in owners if index in magnet.yokes]):
            raise InputError(
                f"[saturation] asks for B_peak, but {magnet.media[yokes[0]].label} has a sharp corner at "
                f"{problem.place(corner.point)}, where B is infinite.\n"
                "Round every corner with a tangent arc, or check chosen points with [field]."
            )
        if (is_near := np.abs(problem.probes - corner.point) < _AT_A_CORNER * magnet.iron_reach).any():
            raise InputError(f"field.points.{is_near.argmax()} lies on {name}, where B is infinite.\nMove the point.")


def _clear_the_fringe_circle(problem: Problem) -> None:
    magnet = problem.magnet
    if radius := problem.fringe_radius:
        for face in magnet.faces:
            inner, outer = face.curve.radial_range()
            if inner * (1 - _THINNEST) < radius < outer * (1 + _THINNEST):
                raise InputError(
                    f"fringe.radius = {problem.length(radius)} meets {magnet.owner_of(face)}.\n"
                    f"Choose a circle clear of the iron, which reaches {problem.length(magnet.iron_reach)}."
                )


def _keep_flux_finite(problem: Problem) -> None:
    magnet = problem.magnet
    is_ideal = magnet.mu_r == math.inf
    for wall in magnet.rooms(~is_ideal).walls:
        crosses_axis = magnet.axisymmetric and wall.starts.real.min() < _THINNEST * magnet.iron_reach
        if not crosses_axis and (current := magnet.current_within(wall)):
            _, nearest = magnet.surfaces.nearest(np.array(wall.curves[0].at(0.5)))
            label = magnet.owner_of(magnet.faces[int(nearest)])
            raise InputError(
                f"{label}.mu_r = inf closes around a net current of {current:g} A, so its flux is infinite.\n"
                "Give it a finite mu_r, or add the return conductor."
            )
