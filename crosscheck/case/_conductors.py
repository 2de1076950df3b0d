"""The shapes that carry current, in SI units. They know geometry, and nothing of fields."""

from __future__ import annotations

import cmath
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array, chunks, cross
from crosscheck.case._curves import TURN, Arc, Curve, closed_path, distance, sector_path
from crosscheck.case._patches import Patch, polar_patches, polygon_patches


@dataclass(frozen=True)
class Conductor(ABC):
    """`label` names its table, as "sector.1". `current` is the net current, or a harmonic's amplitude."""

    label: str
    current: float

    @property
    @abstractmethod
    def radial_range(self) -> tuple[float, float]:
        """The least and greatest distance from the origin."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[complex, float]:
        """The centre and radius of a circle that holds it."""

    @abstractmethod
    def mirrored(self, axis: complex, sign: int = 1) -> Conductor:
        """Its image under z -> axis * conj(z), with the current times `sign`."""

    @abstractmethod
    def landmarks(self) -> list[complex]:
        """Points that fix the shape, in any order."""

    @abstractmethod
    def outline(self) -> list[Curve]: ...

    def corners(self) -> tuple[complex, ...]:
        return ()

    def patches(self) -> list[Patch]:
        """Its section, if it has one."""
        return []

    def contains(self, points: Array) -> Array:
        return np.zeros(points.shape, bool)

    def inner_point(self) -> complex:
        """Some point at which it carries current."""
        if not (curves := self.outline()):
            return self.bounds[0]
        edge = max(curves, key=lambda curve: curve.length)
        beside = edge.at(0.5) + 1e-3 * self.area / edge.length * edge.tangent(0.5) * np.array([1j, -1j])
        return complex(beside[self.contains(beside).argmax()])

    def density(self, points: Array) -> Array:
        """The current density at points inside it."""
        return np.full(points.shape, self.current / self.area)

    @property
    def area(self) -> float:
        return 0.0

    @property
    def harmonic(self) -> int:
        """m, if the current varies as cos mφ."""
        return 0

    @property
    def net_current(self) -> float:
        return self.current

    @property
    def gross_current(self) -> float:
        """The integral of |J|."""
        return abs(self.current)

    @property
    def lead_current(self) -> float:
        """The ampere-turns that a saturation current refers to."""
        return self.current

    @property
    def clearance(self) -> float:
        """The distance from the origin to its nearest edge."""
        inner = self.radial_range[0]
        return inner or min((float(distance(curve, 0j)) for curve in self.outline()), default=0.0)

    def distance_from(self, point: complex) -> float:
        """The distance from a point, inside it or outside, to its nearest edge."""
        if not point:
            return self.clearance
        return min(float(distance(curve, point)) for curve in self.outline())

    def fingerprint(self, length: float) -> tuple[object, ...]:
        """Equal for conductors that agree to 1e-10 of `length`."""
        grid = 1e10 / length
        marks = frozenset((round(z.real * grid), round(z.imag * grid)) for z in self.landmarks())
        return type(self), self.harmonic, f"{self.current:.11e}", marks


@dataclass(frozen=True)
class Line(Conductor):
    position: complex

    @property
    def radial_range(self) -> tuple[float, float]:
        return abs(self.position), abs(self.position)

    @property
    def bounds(self) -> tuple[complex, float]:
        return self.position, 0.0

    def mirrored(self, axis: complex, sign: int = 1) -> Line:
        return Line(self.label, sign * self.current, axis * self.position.conjugate())

    def landmarks(self) -> list[complex]:
        return [self.position]

    def distance_from(self, point: complex) -> float:
        return abs(self.position - point)

    def outline(self) -> list[Curve]:
        return []


@dataclass(frozen=True)
class Disc(Conductor):
    centre: complex
    radius: float

    @property
    def radial_range(self) -> tuple[float, float]:
        return max(abs(self.centre) - self.radius, 0.0), abs(self.centre) + self.radius

    @property
    def bounds(self) -> tuple[complex, float]:
        return self.centre, self.radius

    @property
    def area(self) -> float:
        return math.pi * self.radius**2

    def mirrored(self, axis: complex, sign: int = 1) -> Disc:
        return Disc(self.label, sign * self.current, axis * self.centre.conjugate(), self.radius)

    def landmarks(self) -> list[complex]:
        return [self.centre - self.radius, self.centre + self.radius]

    def outline(self) -> list[Curve]:
        return [Arc(self.centre, self.radius)]

    def patches(self) -> list[Patch]:
        return polar_patches(self.centre, 0.0, self.radius, 0.0, TURN)

    def contains(self, points: Array) -> Array:
        return np.abs(points - self.centre) < self.radius


@dataclass(frozen=True)
class Sector(Conductor):
    r_inner: float
    r_outer: float
    angle: float
    sweep: float

    @property
    def radial_range(self) -> tuple[float, float]:
        return self.r_inner, self.r_outer

    @property
    def bounds(self) -> tuple[complex, float]:
        if self.sweep > math.pi / 2:
            return 0j, self.r_outer
        centre = cmath.rect((self.r_inner + self.r_outer) / 2, self.angle + self.sweep / 2)
        return centre, max(abs(corner - centre) for corner in self.corners())

    @property
    def area(self) -> float:
        return (self.r_outer - self.r_inner) * (self.r_outer + self.r_inner) * self.sweep / 2

    def mirrored(self, axis: complex, sign: int = 1) -> Sector:
        angle = cmath.phase(axis) - self.angle - self.sweep
        return Sector(self.label, sign * self.current, self.r_inner, self.r_outer, angle, self.sweep)

    def landmarks(self) -> list[complex]:
        if self.sweep >= TURN:
            return [self.r_inner + 0j, self.r_outer + 0j]
        return [*self.corners(), cmath.rect(self.r_outer, self.angle + self.sweep / 2)]

    def outline(self) -> list[Curve]:
        return sector_path(self.r_inner, self.r_outer, self.angle, self.sweep)

    def patches(self) -> list[Patch]:
        return polar_patches(0j, self.r_inner, self.r_outer, self.angle, self.sweep)

    def corners(self) -> tuple[complex, ...]:
        ends = (self.angle, self.angle + self.sweep) if self.sweep < TURN else ()
        return tuple(cmath.rect(radius, angle) for radius in self.radial_range for angle in ends)

    def contains(self, points: Array) -> Array:
        radius = np.abs(points)
        within = (np.angle(points) - self.angle) % TURN <= self.sweep
        return within & (radius >= self.r_inner) & (radius < self.r_outer)


@dataclass(frozen=True)
class Polygon(Conductor):
    """`points` run anticlockwise. What takes a pass over them is kept, as meshing asks for it at every corner."""

    points: tuple[complex, ...]

    @cached_property
    def radial_range(self) -> tuple[float, float]:
        start = np.array(self.points)
        step = np.roll(start, -1) - start
        nearest = np.abs(start + np.clip(-(start / step).real, 0, 1) * step).min()
        surrounds_origin = nearest > 0 and abs(np.angle((start + step) / start).sum()) > math.pi
        return 0.0 if surrounds_origin else float(nearest), float(np.abs(start).max())

    @cached_property
    def bounds(self) -> tuple[complex, float]:
        centre = sum(self.points) / len(self.points)
        return centre, max(abs(point - centre) for point in self.points)

    @cached_property
    def area(self) -> float:
        return signed_area(self.points)

    def mirrored(self, axis: complex, sign: int = 1) -> Polygon:
        points = tuple(axis * point.conjugate() for point in reversed(self.points))
        return Polygon(self.label, sign * self.current, points)

    def landmarks(self) -> list[complex]:
        return [*self.points, *(edge.at(0.5) for edge in self.outline())]

    def outline(self) -> list[Curve]:
        return closed_path(self.points)

    def patches(self) -> list[Patch]:
        return polygon_patches(self.points)

    def corners(self) -> tuple[complex, ...]:
        return self.points

    def contains(self, points: Array) -> Array:
        corners, flat = np.array(self.points), points.ravel()
        winding = np.empty(flat.shape)
        for part in chunks(len(flat), len(corners)):
            start = corners - flat[part, None]
            winding[part] = np.angle(np.roll(start, -1, axis=-1) * start.conj()).sum(axis=-1)
        return np.abs(winding).reshape(points.shape) > math.pi


@dataclass(frozen=True)
class Ring(Polygon):
    """A rectangle of the (r, z) half plane; its first point is the lower inner corner."""

    @classmethod
    def between(cls, label: str, current: float, low: complex, high: complex) -> Ring:
        return cls(label, current, (low, complex(high.real, low.imag), high, complex(low.real, high.imag)))

    @property
    def low(self) -> complex:
        return self.points[0]

    @property
    def high(self) -> complex:
        return self.points[2]

    def reflected(self, height: float, sign: int = 1) -> Ring:
        """Its image in the plane z = height."""
        low = complex(self.low.real, 2 * height - self.high.imag)
        return Ring.between(self.label, sign * self.current, low, low + self.high - self.low)


@dataclass(frozen=True)
class Winding(Conductor):
    """dI/dφ = current · cos m(φ − phase): uniform between two radii (a shell), or on one (a sheet)."""

    r_inner: float
    r_outer: float
    order: int
    phase: float

    @property
    def harmonic(self) -> int:
        return self.order

    @property
    def radial_range(self) -> tuple[float, float]:
        return self.r_inner, self.r_outer

    @property
    def bounds(self) -> tuple[complex, float]:
        return 0j, self.r_outer

    @property
    def area(self) -> float:
        return math.pi * (self.r_outer - self.r_inner) * (self.r_outer + self.r_inner)

    @property
    def net_current(self) -> float:
        return 0.0

    @property
    def gross_current(self) -> float:
        return 4 * abs(self.current)

    @property
    def lead_current(self) -> float:
        return self.current / self.order

    def mirrored(self, axis: complex, sign: int = 1) -> Winding:
        phase = cmath.phase(axis) - self.phase
        if sign < 0:
            phase += math.pi / self.order  # half a wave on, the current is reversed
        return replace(self, phase=phase)

    def landmarks(self) -> list[complex]:
        return [self.r_inner + 0j, cmath.rect(self.r_outer, self.order * self.phase)]

    def outline(self) -> list[Curve]:
        return [Arc(0j, radius) for radius in sorted(set(self.radial_range)) if radius > 0]

    def patches(self) -> list[Patch]:
        return polar_patches(0j, self.r_inner, self.r_outer, 0.0, TURN, 2 * self.order) if self.area else []

    def contains(self, points: Array) -> Array:
        return (np.abs(points) >= self.r_inner) & (np.abs(points) < self.r_outer)

    def per_radian(self, angles: Array) -> Array:
        return self.current * np.cos(self.order * (angles - self.phase))

    def density(self, points: Array) -> Array:
        return self.per_radian(np.angle(points)) * TURN / self.area


Sources = Mapping[str, tuple[Conductor, ...]]
"""By each table's label, its conductors as they are written, without the copies that `poles` makes."""


def signed_area(points: tuple[complex, ...]) -> float:
    first = points[0]
    return sum(cross(a - first, b - first) for a, b in itertools.pairwise(points)) / 2


def with_poles(conductor: Conductor, poles: int) -> list[Conductor]:
    """The conductors of a normal magnet: mirrored in the x axis, then repeated with alternating sign."""
    length = conductor.radial_range[1] or 1.0
    image = conductor.mirrored(1)
    seeds = [image] if image.fingerprint(length) == conductor.fingerprint(length) else [image, conductor]
    # Mirroring the pair again, in the axis halfway there, rotates it.
    return [seed.mirrored(cmath.rect(1, TURN * step / poles), (-1) ** step) for step in range(poles) for seed in seeds]
