"""The physical problem in SI units: what the analytic and the FEM side both start from."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.case._arrangement import beside, distinct_parts
from crosscheck.case._conductors import Conductor, Line, Winding
from crosscheck.case._curves import TURN, Arc, Curve, Segment
from crosscheck.case._faces import Corner, Face, Rooms, corners_of
from crosscheck.case._media import Medium, Piece, Stratum
from crosscheck.case._outline import Outline
from crosscheck.case._steel import Steel

TOUCHING = 1e-9
"""Lengths that differ by less than this fraction are taken as equal."""

_CANCELLED = 1e-12

_FAR_WALL = 1e6
"""The face of an endless plate is drawn out to this many times the magnet's size."""

_SomeMedium = TypeVar("_SomeMedium", Stratum, Piece)


@dataclass(frozen=True)
class Magnet:
    """`strata` are in order and fill all space. `pieces` take the place of some of their air."""

    conductors: tuple[Conductor, ...]
    strata: tuple[Stratum, ...]
    axisymmetric: bool = False
    pieces: tuple[Piece, ...] = ()

    @cached_property
    def media(self) -> tuple[Medium, ...]:
        """Every region of material. A medium's index is its place here."""
        return *self.strata, *self.pieces

    @cached_property
    def mu_r(self) -> Array:
        return np.array([medium.mu_r for medium in self.media])

    @cached_property
    def is_air(self) -> Array:
        """For each medium."""
        return np.array([medium.is_air for medium in self.media])

    @property
    def has_shaped_iron(self) -> bool:
        return any(piece.mu_r != 1 for piece in self.pieces)

    @property
    def takes_a_solve(self) -> bool:
        """Whether its field is dear, and has fewer digits than a closed form."""
        return self.has_shaped_iron or self.saturates

    @cached_property
    def first_alike(self) -> Array:
        """For each medium, the first that a mirror could map onto it: one plate, or one piece of its material."""
        marks = [m.label if isinstance(m, Stratum) else (m.mu_r, m.steel) for m in self.media]
        return np.array([index if mark == "air" else marks.index(mark) for index, mark in enumerate(marks)])

    @cached_property
    def piece_curves(self) -> list[Curve]:
        """Those of the faces that a piece has."""
        return [face.curve for face in self.faces if max(face.left, face.right) >= len(self.strata)]

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        """The surfaces of all the media. The axis is none."""
        if not self.pieces:
            return tuple(self._between_strata(index, depth) for index, depth in enumerate(self.interfaces.tolist()))
        curves: list[Curve] = [Arc(0j, radius) for radius in self.interfaces.tolist()]
        parts = distinct_parts(curves + [curve for piece in self.pieces for curve in piece.curves], self.iron_reach)
        if self.axisymmetric:
            parts = [part for part in parts if part.at(0.5).real > TOUCHING * self.iron_reach]
        on_left, on_right = self.medium_within(beside(parts, self.iron_reach)).tolist()
        return tuple(map(Face, parts, on_left, on_right))

    def has_like_iron(self, image: Callable[[Array], Array], fractions: Array, tolerance: float) -> bool:
        """Whether a reflection maps each piece's faces onto faces, with the same materials beside them.

        They are tried at these `fractions` of their lengths. `tolerance` is a share of the iron's reach.
        """
        if not (curves := self.piece_curves):
            return True
        marks = np.concatenate([curve.at(fractions) for curve in curves])
        if self.to_surface(image(marks)).max() > tolerance * self.iron_reach:
            return False
        points, materials = self._beside_pieces
        return bool((self.first_alike[self.medium_within(image(points))] == materials).all())

    @cached_property
    def _beside_pieces(self) -> tuple[Array, Array]:
        """Points on both sides of each piece's curves, and the material at each."""
        points = beside([curve.part(0, 0.9) for curve in self.piece_curves], self.iron_reach)
        return points, self.first_alike[self.medium_within(points)]

    @cached_property
    def sheets(self) -> list[Winding]:
        return [conductor for conductor in self.conductors if isinstance(conductor, Winding) and not conductor.area]

    @cached_property
    def sharp_places(self) -> list[complex]:
        """The conductors' corners, and the middle of each that has none."""
        return [z for conductor in self.conductors for z in conductor.corners() or [conductor.bounds[0]]]

    @property
    def typical_field(self) -> float:
        return MU0 * self.gross_current / (TURN * self.size)

    @cached_property
    def bodies(self) -> dict[str, tuple[int, ...]]:
        """The media of each layer or piece, by its label. Those that touch are one, such as "layer.0+iron.0"."""
        groups = {i: {i} for i, medium in enumerate(self.media) if not medium.is_air and medium.label != "plates"}
        for face in self.faces:
            if face.left in groups and face.right in groups:
                joined = groups[face.left] | groups[face.right]
                groups |= dict.fromkeys(joined, joined)
        members = dict.fromkeys(tuple(sorted(group)) for group in groups.values())
        return {"+".join(self.media[index].label for index in body): body for body in members}

    def faces_of(self, body: tuple[int, ...]) -> list[Face]:
        return [face for face in self.faces if (face.left in body) != (face.right in body)]

    def excess_energy(self, media: Array, b: Array) -> Array:
        """∫ H dB − ½ H B in J/m³, at |B| in these media. It is 0 in linear ones."""
        excess = np.zeros(b.shape)
        for index, medium in enumerate(self.media):
            if medium.steel and (within := media == index).any():
                own = b[within]
                excess[within] = medium.steel.energy_density(own) - medium.steel.field_strength(own)[0] * own / 2
        return excess

    def owner_of(self, face: Face) -> str:
        """The label of the iron on one side of it."""
        before, after = (self.media[index] for index in sorted((face.left, face.right)))
        return before.label if after.is_air else after.label

    def with_permeabilities(self, mu_r: Mapping[str, float]) -> Magnet:
        """The media with these labels are linear in it."""

        def changed(medium: _SomeMedium) -> _SomeMedium:
            return replace(medium, mu_r=mu_r[medium.label], steel=None) if medium.label in mu_r else medium

        return replace(self, strata=tuple(map(changed, self.strata)), pieces=tuple(map(changed, self.pieces)))

    def with_steels(self, change: Callable[[Steel], Steel]) -> Magnet:
        """Each medium keeps its `mu_r`, which is only where a solve starts from."""

        def changed(medium: _SomeMedium) -> _SomeMedium:
            return replace(medium, steel=change(medium.steel)) if medium.steel else medium

        return replace(self, strata=tuple(map(changed, self.strata)), pieces=tuple(map(changed, self.pieces)))

    def surface_at(self, depth: float) -> Curve:
        """Where two strata would meet."""
        return Segment(1j * depth, _FAR_WALL * self.size + 1j * depth) if self.axisymmetric else Arc(0j, depth)

    def _between_strata(self, index: int, depth: float) -> Face:
        left, right = (index + 1, index) if self.axisymmetric else (index, index + 1)
        return Face(self.surface_at(depth), left, right)

    @cached_property
    def surfaces(self) -> Outline:
        """The curves of the `faces`, to measure distances from."""
        return Outline([face.curve for face in self.faces])

    @cached_property
    def corners(self) -> list[Corner]:
        """Where faces meet."""
        found = corners_of(self._whole_section, self.mu_r, self.iron_reach) if self.pieces else []
        return [corner for corner in found if not self.axisymmetric or corner.point.real > -TOUCHING * self.iron_reach]

    @property
    def _whole_section(self) -> tuple[Face, ...]:
        if not self.axisymmetric:
            return self.faces
        return self.faces + tuple(face.across_axis() for face in self.faces)

    def rooms(self, is_open: Array) -> Rooms:
        """The connected parts of the media that are marked."""
        return Rooms(self._whole_section, is_open, self.iron_reach)

    @cached_property
    def iron_reach(self) -> float:
        """The greatest distance from the origin to a face that ends. 0 if there is none."""
        rim = 0.0 if self.axisymmetric else float(self.interfaces.max(initial=0))
        return max([rim, *(piece.reach for piece in self.pieces)])

    @cached_property
    def interfaces(self) -> Array:
        """The depths at which the strata meet."""
        return np.array([stratum.end for stratum in self.strata[:-1]])

    @cached_property
    def radial_ranges(self) -> Array:
        return np.array([conductor.radial_range for conductor in self.conductors])

    @cached_property
    def size(self) -> float:
        """A typical length: the reach of the conductors, or else of the iron."""
        if self.axisymmetric:
            return max(corner.real for ring in self.conductors for corner in ring.corners())
        return float(self.radial_ranges.max()) or self.iron_reach or 1.0

    @cached_property
    def gross_current(self) -> float:
        return sum(conductor.gross_current for conductor in self.conductors)

    @cached_property
    def aperture(self) -> float:
        """The radius up to which multipoles about the origin describe a planar field."""
        return self.aperture_about(0j)

    def aperture_about(self, centre: complex) -> float:
        """The distance from a point to the nearest interface, or edge of a source."""
        to_iron = float(self.to_surface(np.array(centre)))
        return min([to_iron, *(conductor.distance_from(centre) for conductor in self.conductors)])

    @cached_property
    def lines(self) -> list[Line]:
        return [conductor for conductor in self.conductors if isinstance(conductor, Line)]

    @cached_property
    def homes(self) -> Array:
        """For each conductor, the index of the medium that it lies in."""
        if self.pieces or self.axisymmetric:
            return self.medium_within(self.inner_points)
        return self.medium_at(self.radial_ranges.mean(axis=1))

    def first_conductor_in(self, medium: int) -> Conductor:
        """For a medium that is among the `homes`."""
        return self.conductors[int(np.argmax(self.homes == medium))]

    @cached_property
    def inner_points(self) -> Array:
        """One in each conductor."""
        return np.array([conductor.inner_point() for conductor in self.conductors])

    def current_within(self, wall: Outline) -> float:
        """Exactly 0 where it cancels."""
        current = float(wall.winding(self.inner_points) @ [conductor.net_current for conductor in self.conductors])
        return current if abs(current) > _CANCELLED * self.gross_current else 0.0

    @cached_property
    def enclosed_currents(self) -> Array:
        """The net current inside each planar stratum's outer radius; exactly 0 where it cancels."""
        currents = [conductor.net_current for conductor in self.conductors]
        strata = self.stratum_at(self.inner_points) if self.pieces else self.homes
        enclosed = np.bincount(strata, currents, len(self.strata)).cumsum()
        return np.where(np.abs(enclosed) > _CANCELLED * self.gross_current, enclosed, 0.0)

    @cached_property
    def has_endless_field(self) -> Array:
        """For each planar medium, whether it is an ideal layer around a net current."""
        return (self.mu_r == math.inf) & np.append(self.enclosed_currents != 0, np.zeros(len(self.pieces), bool))

    @property
    def gap(self) -> float:
        """The distance between the plates; infinite if there are none."""
        return self.strata[1].end if self.axisymmetric and len(self.strata) > 1 else math.inf

    @property
    def saturates(self) -> bool:
        return any(medium.steel for medium in self.media)

    @property
    def yokes(self) -> list[int]:
        """The indices of the most permeable media; those with a B-H curve if there are any."""
        iron = {index: medium for index, medium in enumerate(self.media) if not medium.is_air}
        if self.saturates:
            return [index for index, medium in iron.items() if medium.steel]
        greatest = max((medium.mu_r for medium in iron.values()), default=None)
        return [index for index, medium in iron.items() if medium.mu_r == greatest]

    @property
    def yoke_surfaces(self) -> list[tuple[Face, int]]:
        """The faces that bound those, each with the yoke's index."""
        return [(face, index) for index in self.yokes for face in self.faces if index in (face.left, face.right)]

    def depth(self, points: Array) -> Array:
        """The coordinate along which the strata follow one another."""
        return points.imag if self.axisymmetric else np.abs(points)

    def stratum_at(self, points: Array) -> Array:
        return np.searchsorted(self.interfaces, self.depth(points))

    def medium_within(self, points: Array) -> Array:
        """The index of the medium at points that lie on no face."""
        media = self.stratum_at(points)
        for index, piece in enumerate(self.pieces, len(self.strata)):
            media = np.where(piece.outline.winding(self._off_axis(points)) > 0, index, media)
        return media

    def _off_axis(self, points: Array) -> Array:
        """An outline may run along the axis, where the iron does not end."""
        if not self.axisymmetric:
            return points
        return np.maximum(points.real, 2 * TOUCHING * self.iron_reach) + 1j * points.imag

    def to_surface(self, points: Array) -> Array:
        """The distance from each point to the nearest face."""
        if self.pieces:
            return self.surfaces.nearest(points)[0]
        depth, bounds = self.depth(points), np.concatenate([[-math.inf], self.interfaces, [math.inf]])
        stratum = self.stratum_at(points)
        return np.minimum(depth - bounds[stratum], bounds[stratum + 1] - depth)

    def length_at(self, points: Array) -> Array:
        """What the nearness of a point to a face is a share of."""
        if math.isfinite(self.gap):
            return np.full(points.shape, self.gap)
        return np.maximum(np.abs(points), 0.01 * self.iron_reach if self.pieces else 0.0)

    def sides(self, points: Array) -> tuple[Array, Array]:
        """The media on either side of each point. They differ on a face."""
        if self.pieces:
            apart, nearest = self.surfaces.nearest(points)
            of_faces = np.array([(face.left, face.right) for face in self.faces]).T[:, nearest]
            left, right = np.where(apart < TOUCHING * self.iron_reach, of_faces, self.medium_within(points))
            return left, right
        depth = self.depth(points)
        slack = TOUCHING * self.length_at(points)
        return np.searchsorted(self.interfaces, depth - slack), np.searchsorted(self.interfaces, depth + slack)

    def medium_at(self, points: Array) -> Array:
        """The index of the medium at each point. On an interface, that of the less permeable side."""
        before, after = self.sides(points)
        return np.where(self.mu_r[after] < self.mu_r[before], after, before)
