"""Where a field must be known, to show what a case asks for."""

import math
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Arc, Curve, Problem
from crosscheck.reference._field import Field
from crosscheck.reference._maxima import maxima_along

BESIDE = 4e-6
"""B has two values on a surface, so it is sampled this share of the way to one side."""

PEAK_SPACING = math.radians(30)
_AROUND = np.arange(72) / 72
_RIVAL, _PLATEAU = 0.2, 0.99
"""A mistake could move the peak to another maximum of at least the first share of it, or anywhere above the second."""

_FLAT = 1e-9
_FACING = 0.1

_ALIASING = 1e-6
_MOST_ON_CIRCLE = 512


@dataclass(frozen=True)
class Peak:
    point: complex
    value: float


def circle_count(problem: Problem) -> int:
    """Enough points on the reference circle that the harmonics beyond n_max cannot pass for lower ones."""
    assert problem.r_ref and problem.file.multipoles
    n_max = problem.file.multipoles.n_max
    felt = math.log(_ALIASING) / math.log(problem.r_ref / problem.aperture)
    return min(16 * math.ceil(max(4 * n_max, 2 * felt, n_max + felt) / 16), max(_MOST_ON_CIRCLE, 4 * n_max))


def peaks_of(problem: Problem, field: Field, quantity: str) -> list[Peak]:
    """The place of "B_peak" or "B_fringe" first, and then the others where a mistake could put it."""
    magnet = problem.magnet
    if quantity == "B_peak":
        curves = [_beside(face.curve, to_left=face.left == yoke) for face, yoke in magnet.yoke_surfaces]
    else:
        assert problem.fringe_radius
        curves = [Arc(0j, float(abs(off_surfaces(problem, np.array([problem.fringe_radius + 0j]))[0])))]

    def magnitude(points: Array) -> Array:
        return np.hypot(*field.field(points.real, points.imag))

    maxima = [maxima_along(magnitude, curve, magnet) for curve in curves]
    top = max(values[0] for values, _ in maxima)
    peaks: list[Peak] = []
    for curve, (values, points) in zip(curves, maxima, strict=True):
        around = curve.at(_AROUND)
        heights = magnitude(around)
        # Where |B| is flat, round-off makes maxima of its own.
        is_flat = len(values) > 1 and np.ptp(heights) < _FLAT * top
        found = points[:1] if is_flat else points
        found = found[magnitude(found) >= _RIVAL * top]
        for point in around[heights >= _PLATEAU * top]:
            if (np.abs(np.angle(point / found)) >= 0.99 * PEAK_SPACING).all():
                found = np.append(found, point)
        peaks += map(Peak, found.tolist(), magnitude(found).tolist())
    return sorted(peaks, key=lambda peak: -peak.value)


def across_surface(problem: Problem, peak: complex) -> complex:
    """A point that faces a peak in the iron from the other side of its surface, and so shows where that lies."""
    magnet = problem.magnet
    distances = magnet.surfaces.distances(np.array([peak]))[0]
    curve = magnet.faces[int(distances.argmin())].curve
    foot = curve.at(curve.fraction(peak))
    outwards = (foot - peak) / abs(foot - peak)
    step = _FACING * min(abs(peak), to_sharp_place(problem, peak))
    # The other side may be thin.
    while step > 2 * BESIDE * abs(peak) and magnet.to_surface(np.array(foot + 4 * step * outwards)) < 3 * step:
        step /= 2
    return peak + max(step, 2 * BESIDE * abs(peak)) * outwards


def to_sharp_place(problem: Problem, point: complex) -> float:
    """The distance to the nearest corner or wire, where the field is not smooth."""
    sharp = problem.magnet.sharp_places + [corner.point for corner in problem.magnet.corners if corner.is_sharp]
    return float(np.abs(np.array(sharp) - point).min())


def off_surfaces(problem: Problem, points: Array) -> Array:
    """The points, with those on an interface moved just into the side whose B the case means."""
    magnet = problem.magnet
    moved, is_on = points.copy(), np.not_equal(*magnet.sides(points))
    on_faces = points[is_on]
    nearest, steps = magnet.surfaces.nearest(on_faces)[1], BESIDE * magnet.length_at(on_faces) + 0j
    media = magnet.medium_at(on_faces)
    for index in np.unique(nearest).tolist():
        face, chosen = magnet.faces[index], nearest == index
        to_left = 1j * face.curve.tangent(face.curve.fraction(on_faces[chosen]))
        steps[chosen] *= np.where(media[chosen] == face.left, to_left, -to_left)
    moved[is_on] += steps
    return moved


def _beside(curve: Curve, to_left: bool) -> Curve:
    step = BESIDE * curve.radial_range()[1] * (1 if to_left else -1)
    return curve.shifted(step)
