"""The parts of a magnet that a file's rows fall in, and the scale of each. Both follow from the case alone."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Problem
from crosscheck.compare._scales import floored
from crosscheck.reference import Field, off_surfaces

ZONES = ("aperture", "coil", "iron", "outside")
_APERTURE, _COIL, _IRON, _OUTSIDE = range(len(ZONES))

_GOOD_FIELD = 0.8
"""The aperture's zone ends this share of the way to the nearest conductor or iron, or else at the reference circle."""

_COIL_REACH = 1.5
"""Where no iron ends it, the coil's zone reaches this many times as far as the coil."""

_STRAY_FLOOR = 0.1
"""A stray field is held to this share of the coil's typical field, or to its own if that is more."""

_TYPICAL = 95
"""The percentile that stands for a region's largest value: the true one is endless beside a line current."""


@dataclass(frozen=True)
class Region:
    """One zone within one medium or room. `field` is its typical |B|. A swings by `potential` about `level`.

    Beyond the distance `reach`, an even error in B adds up to an ever larger one in A.
    """

    field: float
    potential: float
    level: float
    reach: float


class Zoning:
    """A region's number is that of its part of the magnet times four, plus that of its zone.

    A part is a medium, or after those a room: some air that iron encloses.
    """

    def __init__(self, problem: Problem, exact: Field) -> None:
        self._problem, self._magnet, self._exact = problem, problem.magnet, exact
        self.region = cache(self._region)
        self._rooms = self._magnet.rooms(self._magnet.is_air)
        if self._magnet.axisymmetric:
            corners = np.array([ring.corners() for ring in self._magnet.conductors])
            margin = (_COIL_REACH - 1) * self._magnet.size
            self._bore = _GOOD_FIELD * float(corners.real.min())
            self._heights = corners.imag.min() - margin, corners.imag.max() + margin
            self._centre = 0.5j * sum(self._heights)
        else:
            nearest = min(self._magnet.to_surface(np.array(0j)), self._magnet.radial_ranges.min())
            self._bore = _GOOD_FIELD * float(nearest)
            if problem.r_ref:
                beyond_circle = min(1.01 * problem.r_ref, (problem.r_ref + problem.aperture) / 2)
                self._bore = max(_GOOD_FIELD * problem.aperture, beyond_circle)
            self._centre = problem.centre

    def regions_at(self, points: Array) -> Array:
        parts = self._parts_at(points, self._magnet.medium_at(points))
        zones = self._ring_zones(points, parts) if self._magnet.axisymmetric else self._planar_zones(points, parts)
        return len(ZONES) * parts + zones

    def _parts_at(self, points: Array, media: Array) -> Array:
        """Strata alone divide their air among themselves."""
        if not self._magnet.pieces:
            return media
        rooms = self._rooms.at(off_surfaces(self._problem, points))
        return np.where(self._magnet.is_air[media] & (rooms > 0), len(self._magnet.is_air) - 1 + rooms, media)

    @cached_property
    def _coil_parts(self) -> Array:
        """Air that holds no conductor counts with the iron around it, unless it is the bore."""
        magnet = self._magnet
        points = np.append(magnet.inner_points, self._centre if magnet.pieces else 0)
        media = np.append(magnet.homes, magnet.medium_at(points[-1:]))
        return np.unique(self._parts_at(points, media)[self._magnet.is_air[media]])

    def distances(self, points: Array) -> Array:
        """From the middle of the magnet."""
        return np.abs(points - self._centre)

    def _planar_zones(self, points: Array, parts: Array) -> Array:
        magnet, outermost = self._magnet, len(self._magnet.strata) - 1
        zones = np.where(np.isin(parts, self._coil_parts), _COIL, _IRON)
        if magnet.strata[-1].is_air:
            reach = _COIL_REACH * magnet.size if outermost in self._coil_parts else 0.0
            zones[(parts == outermost) & (np.abs(points) >= reach)] = _OUTSIDE
        if self._magnet.is_air[magnet.medium_at(np.array(0j))] or self._problem.r_ref:
            zones[self.distances(points) < self._bore] = _APERTURE
        return zones

    def _ring_zones(self, points: Array, parts: Array) -> Array:
        low, high = self._heights
        near = (points.imag >= low) & (points.imag <= high) & (points.real <= _COIL_REACH * self._magnet.size)
        is_open_air = np.isin(parts, np.flatnonzero(self._magnet.is_air))
        holds_coil = np.isin(parts, self._coil_parts)
        is_outside = is_open_air & ~(near & holds_coil)
        return np.select(
            [~(is_open_air | holds_coil), is_outside, points.real < self._bore], [_IRON, _OUTSIDE, _APERTURE], _COIL
        )

    def _region(self, number: int) -> Region:
        magnet, zone = self._magnet, number % len(ZONES)
        samples, regions = self._samples
        if zone == _APERTURE and self._problem.r_ref:
            samples = self._centre + self._problem.r_ref * _directions(48)
            regions = self.regions_at(samples)
        samples = samples[regions == number]
        if not samples.size:
            field = magnet.typical_field
            return Region(field=field, potential=field * magnet.size, level=0.0, reach=magnet.size)
        potential, *components = self._exact.potential_and_field(samples.real, samples.imag)
        magnitude, reach = np.hypot(*components), float(self.distances(samples).max())
        level = 0.0 if magnet.axisymmetric else float(np.nanmedian(potential))
        field = float(np.nanpercentile(magnitude, _TYPICAL))
        swing = float(np.nanpercentile(np.abs(potential - level), _TYPICAL))
        least = _STRAY_FLOOR * magnet.typical_field if zone == _OUTSIDE else 0.0
        if floored(field, magnet) != field:
            least = max(least, floored(field, magnet))
        return Region(field=max(field, least), potential=max(swing, least * reach), level=level, reach=reach)

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        """Points all over the magnet, and their regions."""
        magnet = self._magnet
        points = self._ring_samples() if magnet.axisymmetric else self._planar_samples()
        if magnet.pieces:
            outlines = [*(piece.outline for piece in magnet.pieces), *self._rooms.walls]
            points = np.concatenate([points, *(outline.inner_points() for outline in outlines)])
            points = points[points.real > 0] if magnet.axisymmetric else points
        return points, self.regions_at(points)

    def _planar_samples(self) -> Array:
        magnet = self._magnet
        ranges = magnet.radial_ranges
        by_home = [ranges[magnet.homes == home] for home in np.unique(magnet.homes)]
        edges = [0, *magnet.interfaces, magnet.iron_reach, *(end(part) for part in by_home for end in (np.min, np.max))]
        if magnet.strata[-1].start <= magnet.size:
            edges.append(_COIL_REACH * magnet.size)
        edges.append(1.25 * max(edges))
        return np.outer(_between(edges, 5), _directions(48)).ravel()

    def _ring_samples(self) -> Array:
        size, (low, high) = self._magnet.size, self._heights
        radii = _between([0, self._bore, size, _COIL_REACH * size, 2 * size], 3)
        surfaces = [height + step * size / 2 for height in self._magnet.interfaces for step in (-1, 0, 1)]
        heights = _between([low - size / 2, low, self._centre.imag, high, high + size / 2, *surfaces], 3)
        return (radii[:, None] + 1j * heights).ravel()


def _between(edges: list[float], count: int) -> Array:
    """`count` even steps inside each interval, so that a thin layer has as many as a thick one."""
    fractions = (np.arange(count) + 0.5) / count
    return np.concatenate([low + (high - low) * fractions for low, high in pairwise(np.unique(edges))])


def _directions(count: int) -> Array:
    """Turned by an odd angle, to miss the mirrors and what lies on them."""
    return np.exp(1j * (1 / math.e + np.arange(count)) * TURN / count)
