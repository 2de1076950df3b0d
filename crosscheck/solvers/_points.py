"""The points at which another solver is asked for its field."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Problem, Ring, distance
from crosscheck.reference import across_surface, circle_count, off_surfaces, peaks_of
from crosscheck.solvers._converged import foreign_referee

_STRAY = 1.2
"""The radius at which the stray field is sampled, over the iron's reach."""

_CLEARANCE = 0.03
"""A point of our choosing keeps this share of its radius from the outlines."""


def sample_points(problem: Problem) -> Array:
    """The case's own points first, so that they keep their indices; then what its other checks need."""
    magnet, points = problem.magnet, list(off_surfaces(problem, problem.probes))
    if magnet.axisymmetric:
        return np.array(points + _at_first_ring(problem) + _in_pieces(problem) + _beyond_steel(problem))
    if problem.r_ref and problem.file.multipoles:
        count = circle_count(problem)
        points += list(problem.centre + problem.r_ref * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count))
    points += _at_peaks(problem)
    # A few in the iron tell its faults from the coil's.
    iron = [m for m in magnet.strata if not (m.is_air or m.steel) and m.mu_r < math.inf]
    radii = [min((medium.start + medium.end) / 2, 1.4 * medium.start or math.inf) for medium in iron]
    if not (radii or points or magnet.pieces):
        radii = [1.5 * magnet.size]
    extra = np.outer([radius for radius in radii if radius < math.inf], np.exp(1j * np.array([0.35, 2.0, 4.4]))).ravel()
    points += [z for z in extra.tolist() if _is_clear(problem, z)]
    return np.array(points + _in_pieces(problem) + _beyond_steel(problem), complex)


def field_points(problem: Problem) -> Array:
    """Those of them at which A will not do."""
    return np.array([*off_surfaces(problem, problem.probes), *_at_peaks(problem)], complex)


def points_text(problem: Problem, points: Array) -> str:
    header = "r [m],z [m]" if problem.magnet.axisymmetric else "x [m],y [m]"
    return "\n".join([header, *(f"{z.real!r},{z.imag!r}" for z in points.tolist()), ""])


def _at_first_ring(problem: Problem) -> list[complex]:
    """One inside it, and up to two in its bore."""
    magnet = problem.magnet
    ring = magnet.conductors[0]
    assert isinstance(ring, Ring)
    size, bore = ring.high - ring.low, ring.low.real
    inside = ring.low + 0.3 * size.real + 0.4j * size.imag
    if not bore:
        return [inside]
    in_bore = [part * bore + 1j * inside.imag for part in (0.4, 0.7)]
    if magnet.pieces:
        in_bore = [z for z in in_bore if magnet.to_surface(np.array(z)) > _CLEARANCE * bore]
    return [inside, *in_bore]


def _at_peaks(problem: Problem) -> list[complex]:
    points = []
    if problem.file.fringe:
        points += [peak.point for peak in peaks_of(problem, foreign_referee(problem).field, "B_fringe")]
    if problem.file.saturation:
        peaks = [peak.point for peak in peaks_of(problem, foreign_referee(problem).field, "B_peak")]
        points += [*peaks, across_surface(problem, peaks[0])]
    return points


def _in_pieces(problem: Problem) -> list[complex]:
    """Up to three in each, far from its faces and from one another."""
    magnet, found = problem.magnet, []
    for index, piece in enumerate(magnet.pieces, len(magnet.strata)):
        if piece.mu_r == math.inf or piece.steel or index in magnet.homes:
            continue
        points = piece.outline.inner_points()
        room = magnet.to_surface(points)
        is_deep = room > room.max() / 2
        points = points[is_deep]
        chosen = [points[room[is_deep].argmax()]]
        for _ in range(min(2, len(points) - 1)):
            chosen.append(points[np.abs(points[:, None] - chosen).min(axis=1).argmax()])
        found += [complex(z) for z in chosen]
    return found


def _beyond_steel(problem: Problem) -> list[complex]:
    """The stray field shows how far the steel saturates. B within it is too rough for a usual mesh to get to 1e-4."""
    magnet = problem.magnet
    if not (magnet.saturates and magnet.strata[-1].is_air) or problem.file.fem.outer_radius:
        return []
    angles = np.radians([3, 14, 27, 41, 56, 72, 87])
    angles = np.append(angles, -0.9 * angles if magnet.axisymmetric else 2 * angles + 2.5)
    points = _STRAY * magnet.iron_reach * np.exp(1j * angles)
    return [z for z in points.tolist() if _is_clear(problem, z)]


def _is_clear(problem: Problem, point: complex) -> bool:
    magnet = problem.magnet
    distances = [abs(point - line.position) for line in magnet.lines]
    distances += [float(distance(curve, point)) for conductor in magnet.conductors for curve in conductor.outline()]
    in_ideal_iron = magnet.media[int(magnet.medium_at(np.array(point)))].mu_r == math.inf
    distances += [float(distance(curve, point)) for curve in magnet.piece_curves]
    return min(distances) > _CLEARANCE * abs(point) and not in_ideal_iron
