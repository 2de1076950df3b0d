"""How large an element may be at each point, at `mesh_size` 1.

Galerkin's error in a quantity is the product of how poorly the mesh resolves the field and how poorly
it resolves the observer. So cells are small only where an observer comes near a corner or a wire.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck.case import Arc

_AMBIENT = 0.8
"""A cell's share of its distance from the nearest body."""

_TO_OBSERVER, _LEAST_OF_PATH, _LOAD_TO_OBSERVER, _LOAD_TO_CIRCLE = 0.4, 0.35, 0.3, 0.5
"""Its share of the path through it: from a corner to an observer or to the reference circle, and from a point load."""

_COARSEST_GRADED, _FAR_AWAY = 2.0, 1.5
"""Up to the first `mesh_size`, cells grow by steps towards a far boundary. Above it, far cells take the second."""


def neighbours(points: Array, centres: Array, count: int = 16) -> Array:
    """Indices of the centres worth testing for each point: all of them, or the nearest of many."""
    if len(centres) <= 4 * count or len(points) * len(centres) < 50_000:
        return np.arange(len(centres))[None]
    from scipy.spatial import cKDTree

    tree = cKDTree(as_columns(centres))
    return tree.query(as_columns(points), count)[1]


class Features:
    """Points, each with a radius within which there is nothing finer to resolve."""

    def __init__(self, features: list[tuple[complex, float]]) -> None:
        self._features = features
        self._centres = np.array([centre for centre, _ in features], complex)
        self._radii = np.array([radius for _, radius in features])

    def distance(self, point: complex) -> float:
        if len(self._features) > 50:
            return float(np.maximum(np.abs(point - self._centres), self._radii).min())
        least = math.inf  # gmsh asks point by point, and for a few features NumPy is the slower way
        for centre, radius in self._features:
            if (apart := abs(point - centre)) < least and radius < least:
                least = apart if apart > radius else radius
        return least


@dataclass(frozen=True)
class Band:
    """Between two radii about `centre`, cells span at most `angle` radians."""

    r_inner: float
    r_outer: float
    angle: float
    centre: complex = 0j


@dataclass(frozen=True)
class Sizing:
    """B is wanted at the `probes` and on the `observed_radii`. On the `references` an integral is, which needs less.
    So does the permeability, on the `steel_radii`.

    Beyond `coil_radius` a high harmonic varies over a shorter length than r: `outer_fall` times r.
    """

    bodies: Features
    singularities: Features
    probes: Features
    observed_radii: list[float] = field(default_factory=list)
    steel_radii: list[float] = field(default_factory=list)
    to_steel_surface: float = 1.0
    references: list[Arc] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    coil_radius: float = math.inf
    outer_fall: float = 1.0
    point_loads: Features | None = None

    def __call__(self, point: complex) -> float:
        r, to_singularity = abs(point), self.singularities.distance(point)
        to_observer = min(self.probes.distance(point), _to_circles(r, self.observed_radii))
        to_steel, to_body = _to_circles(r, self.steel_radii), self.bodies.distance(point)
        if r > self.coil_radius:
            to_body = min(to_body, r * self.outer_fall)
        size = min(_AMBIENT * to_body, _TO_OBSERVER * (min(to_singularity, to_body) + min(to_observer, to_steel)))
        to_reference = math.inf
        for circle in self.references:
            to_reference = min(to_reference, abs(abs(point - circle.centre) - circle.radius))
        if self.references:
            # The nearer a corner is to the circle, the stronger its high harmonics there.
            path = to_singularity + to_reference
            size = min(size, path * min(1.0, _LEAST_OF_PATH + path / self.references[0].radius))
        if self.point_loads:
            to_load = self.point_loads.distance(point)
            to_steel_surface = self.to_steel_surface * (to_load + to_steel)
            size = min(
                size,
                to_steel_surface,
                _LOAD_TO_OBSERVER * (to_load + to_observer),
                _LOAD_TO_CIRCLE * (to_load + to_reference),
            )
        for band in self.bands:
            apart = abs(point - band.centre)
            nearest = min(max(apart, band.r_inner), band.r_outer)
            size = min(size, band.angle * nearest + _AMBIENT * abs(apart - nearest))
        return size


def tempered(sizing: Callable[[complex], float], mesh_size: float, length: float) -> Callable[[complex], float]:
    """For use at `mesh_size`, around a magnet of this `length`.

    A cell that is larger than its distance from the magnet reaches from there to a far boundary, and acts as a wall.
    Halving it does not show that. So where cells outgrow the magnet, a coarse size counts for less.
    """
    if mesh_size <= _COARSEST_GRADED:
        return sizing

    def capped(point: complex) -> float:
        usual = sizing(point)
        return min(usual, (length + _FAR_AWAY * usual) / mesh_size)

    return capped


def _to_circles(r: float, radii: list[float]) -> float:
    return min([abs(r - radius) for radius in radii]) if radii else math.inf
