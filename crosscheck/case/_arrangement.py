"""Cuts curves where they meet, so that they form a plane graph.

OpenCASCADE's fragment would do the same, but takes longer than a whole solve and merges small features.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array, chunks, cross
from crosscheck.case._curves import TURN, Arc, Curve, Segment

_TOLERANCE = 1e-9
_MERGED = 4 * _TOLERANCE
"""Points that are nearer than this, over the length plus their distance from the origin, are one."""


@dataclass(frozen=True)
class Stretch:
    """The part of `curves[index]` between two fractions of its length, with no other curve crossing it."""

    index: int
    curve: Curve
    first: float
    last: float

    @property
    def part(self) -> Curve:
        return self.curve.part(self.first, self.last)


def stretches_of(curves: list[Curve], vertices: Array, length: float) -> list[Stretch]:
    """In the order of the curves; where curves coincide, each has its stretch. `vertices` cut them too."""
    cuts: list[list[float]] = [[] for _ in curves]
    ends = [{curve.start, curve.end} if curve.sweep < TURN else set() for curve in curves]
    nearby = [set(vertices.tolist()) for _ in curves]
    for i, j in _close_pairs(curves, length):
        first, second = curves[i], curves[j]
        for point in _crossings(first, second, length):
            on_first = _place(first, point, length)
            if on_first is None:
                continue
            on_second = _place(second, point, length)
            if on_second is not None:
                cuts[i].append(on_first)
                cuts[j].append(on_second)
        nearby[i] |= ends[j]
        nearby[j] |= ends[i]
    stretches = []
    for index, curve in enumerate(curves):
        fractions = _stations(curve, cuts[index] + _places(curve, nearby[index] - ends[index], length), length)
        stretches += [Stretch(index, curve, a, b) for a, b in itertools.pairwise(fractions)]
    return stretches


def distinct_parts(curves: list[Curve], length: float) -> list[Curve]:
    """The curves cut where they meet, with one for all that coincide."""
    parts = [stretch.part for stretch in stretches_of(curves, np.zeros(0, complex), length)]
    if not parts:
        return []
    numbers = merged(np.array([part.at(0.5) for part in parts]), length)[1]
    return [parts[index] for index in np.sort(np.unique(numbers, return_index=True)[1]).tolist()]


def beside(curves: list[Curve], length: float) -> Array:
    """A row of points just to the left of each curve's middle, and a row just to the right."""
    middles = np.array([curve.at(0.5) for curve in curves], complex)
    steps = np.array([1j * curve.tangent(0.5) for curve in curves], complex) * 5 * _TOLERANCE * (length + abs(middles))
    return np.stack([middles + steps, middles - steps])


def merged(points: Array, length: float) -> tuple[Array, Array]:
    """The distinct points, and each given point's index among them."""
    # Equal points are neighbours along a direction that no real geometry is aligned with.
    order = np.argsort((points * np.exp(0.7390851j)).real, kind="stable")
    ordered = points[order]
    fresh = np.append(True, np.abs(np.diff(ordered)) > _MERGED * (length + np.abs(ordered[1:])))
    index = np.empty(len(points), int)
    index[order] = fresh.cumsum() - 1
    return ordered[fresh], index


def _close_pairs(curves: list[Curve], length: float) -> list[tuple[int, int]]:
    middles = np.array([curve.at(0.5) for curve in curves])
    # No point of a curve is further than half its length from its middle.
    reach = np.array([curve.length for curve in curves]) * 0.5001 + _TOLERANCE * length
    pairs: list[tuple[int, int]] = []
    for part in chunks(len(curves), len(curves)):
        rows, columns = np.nonzero(np.abs(middles[part, None] - middles) <= reach[part, None] + reach)
        rows += part.start
        pairs += zip(rows[rows < columns].tolist(), columns[rows < columns].tolist(), strict=True)
    return pairs


def _place(curve: Curve, point: complex, length: float) -> float | None:
    """How far along the curve the point is, if it is on it."""
    tolerance = _TOLERANCE * (length + abs(point))
    if isinstance(curve, Arc) and abs(abs(point - curve.centre) - curve.radius) > tolerance:
        return None
    fraction = curve.fraction(point)
    if fraction < 0:
        fraction = 0.0
    elif fraction > 1:
        fraction = 1.0
    return fraction if abs(curve.at(fraction) - point) <= tolerance else None


def _places(curve: Curve, points: Iterable[complex], length: float) -> list[float]:
    """Of those points that are on the curve."""
    return [fraction for point in points if (fraction := _place(curve, point, length)) is not None]


def _stations(curve: Curve, cuts: list[float], length: float) -> list[float]:
    """The distinct cuts in order, from end to end. A circle runs from its first cut round to that again."""
    if curve.sweep >= TURN:
        cuts = sorted(cuts) or [0.0]
        cuts.append(cuts[0] + 1)
    else:
        cuts = sorted([*cuts, 0.0, 1.0])
    stations = [cuts[0]]
    for cut in cuts[1:]:
        if (cut - stations[-1]) * curve.length > _MERGED * (length + abs(curve.at(cut))):
            stations.append(cut)
    stations[-1] = cuts[-1]
    return stations


def _crossings(first: Curve, second: Curve, length: float) -> tuple[complex, ...]:
    """Where the whole lines or circles that carry two curves meet."""
    if isinstance(first, Segment):
        if isinstance(second, Arc):
            return _line_and_circle(first, second, length)
        along, other = first.end - first.start, second.end - second.start
        sine = cross(along, other)
        if abs(sine) <= _TOLERANCE * first.length * second.length:
            return ()
        return (first.start + along * cross(second.start - first.start, other) / sine,)
    if isinstance(second, Segment):
        return _line_and_circle(second, first, length)
    apart = abs(second.centre - first.centre)
    if apart <= _TOLERANCE * length:
        return ()
    direction = (second.centre - first.centre) / apart
    foot = (apart**2 + first.radius**2 - second.radius**2) / (2 * apart)
    overlap = min(first.radius + second.radius - apart, apart - abs(first.radius - second.radius))
    return _chord_ends(first.centre + foot * direction, 1j * direction, first.radius**2 - foot**2, overlap / length)


def _line_and_circle(line: Segment, circle: Arc, length: float) -> tuple[complex, ...]:
    foot = line.at(line.fraction(circle.centre))
    height = abs(foot - circle.centre)
    direction = (line.end - line.start) / line.length
    return _chord_ends(foot, direction, circle.radius**2 - height**2, (circle.radius - height) / length)


def _chord_ends(middle: complex, direction: complex, half_squared: float, overlap: float) -> tuple[complex, ...]:
    if abs(overlap) <= _TOLERANCE:
        return (middle,)
    half = math.sqrt(max(half_squared, 0.0)) * direction
    return (middle - half, middle + half) if overlap > 0 else ()
