"""Many curves at once: how far points are from them, and how often they wind around points."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array, chunks
from crosscheck.case._curves import TURN, Arc, Curve

_BUDGET = 1 << 16
_INNER_POINTS, _MOST_HALVINGS = 96, 24


class Outline:
    """`senses` is 1 for a curve that has the inside on its left, and −1 for one that has it on its right."""

    def __init__(self, curves: Sequence[Curve], senses: ArrayLike | None = None) -> None:
        self.curves = tuple(curves)
        self.senses = np.ones(len(curves)) if senses is None else np.array(senses, float)
        self.starts = np.array([curve.start for curve in curves], complex)
        self.ends = np.array([curve.end for curve in curves], complex)
        self._is_arc = np.array([isinstance(curve, Arc) for curve in curves], bool)
        arcs = [curve for curve in curves if isinstance(curve, Arc)]
        self._centres = np.array([arc.centre for arc in arcs], complex)
        self._radii, self._sweeps = np.array([(arc.radius, arc.sweep) for arc in arcs]).reshape(-1, 2).T
        self._middles = np.array([arc.at(0.5) for arc in arcs], complex)

    @cached_property
    def area(self) -> float:
        """Negative if the inside is the endless part of the plane."""
        areas = (self.starts + self.ends).real * (self.ends - self.starts).imag / 2
        areas[self._is_arc] += self._radii**2 * (self._sweeps - np.sin(self._sweeps)) / 2
        return float(self.senses @ areas)

    @property
    def perimeter(self) -> float:
        return sum(curve.length for curve in self.curves)

    def distances(self, points: Array) -> Array:
        """With a row for each of a few points, and a column for each curve."""
        result = np.empty((len(points), len(self.curves)))
        straight = ~self._is_arc
        steps = (self.ends - self.starts)[straight]
        offsets = points[:, None] - self.starts[straight]
        result[:, straight] = np.abs(offsets - np.clip((offsets / steps).real, 0, 1) * steps)
        if self._is_arc.any():
            offsets = points[:, None] - self._centres
            is_abreast = np.abs(np.angle(offsets * (self._middles - self._centres).conj())) <= self._sweeps / 2
            to_start, to_end = (np.abs(points[:, None] - ends[self._is_arc]) for ends in (self.starts, self.ends))
            to_circle = np.abs(np.abs(offsets) - self._radii)
            result[:, self._is_arc] = np.where(is_abreast, to_circle, np.minimum(to_start, to_end))
        return result

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The distance from each point to the nearest curve, and that curve's index."""
        flat = np.ravel(points)
        apart, index = np.full(len(flat), np.inf), np.zeros(len(flat), int)
        for part in chunks(len(flat) if self.curves else 0, len(self.curves), _BUDGET):
            distances = self.distances(flat[part])
            apart[part], index[part] = distances.min(axis=1), distances.argmin(axis=1)
        return apart.reshape(np.shape(points)), index.reshape(np.shape(points))

    def winding(self, points: Array) -> Array:
        """1 inside and 0 outside, for closed curves that do not cross. On a curve it may be either."""
        flat = np.ravel(points)
        turns = np.zeros(len(flat))
        for part in chunks(len(flat), len(self.curves), _BUDGET):
            at = flat[part, None]
            angles = np.angle((self.ends - at) * (self.starts - at).conj())
            # From inside its circle, an arc is seen to run anticlockwise, through at least half its own angle.
            of_arcs, is_within = angles[:, self._is_arc], np.abs(at - self._centres) < self._radii
            angles[:, self._is_arc] = of_arcs + TURN * (is_within & (of_arcs < self._sweeps / 4))
            turns[part] = angles @ self.senses / TURN
        return np.rint(np.nan_to_num(turns)).astype(int).reshape(np.shape(points))

    def inner_points(self) -> Array:
        """Some dozens, spread through the inside however thin it is."""
        count = max(2, _INNER_POINTS // len(self.curves))
        fractions = (np.arange(count) + 0.382) / count
        feet = np.concatenate([curve.at(fractions) for curve in self.curves])
        inwards = 1j * np.repeat(self.senses, count) * np.concatenate([c.tangent(fractions) for c in self.curves])
        depths = np.full(len(feet), np.abs(feet - feet.mean()).max() / 3)
        for _ in range(_MOST_HALVINGS):
            points = feet + depths * inwards
            is_too_deep = (self.nearest(points)[0] < 0.7 * depths) | (self.winding(points) < 1)
            if not is_too_deep.any():
                break
            depths[is_too_deep] /= 2
        return points
