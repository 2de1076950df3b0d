"""The magnet in FEMM's terms: uniform blocks, point currents, and one element size for each face."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crosscheck._arrays import Array, chunks
from crosscheck._errors import InputError
from crosscheck._limits import MAX_DOFS
from crosscheck.case import TURN, Arc, Case, Conductor, Curve, Disc, Line, Sector, Winding
from crosscheck.meshing import Layout, coarse_mesh
from crosscheck.solvers._model import ForeignModel
from crosscheck.solvers._regions import Named, named

_FAR = 100
"""The open boundary's radius over the case's reach. FEMM's editor merges points within 1e-6 of the whole drawing,
and its mesher fills a gap with cells of the gap's height, so it lies nearer than in the gmsh model."""


class _Grading(NamedTuple):
    """Element sizes at `mesh_size` 1. First-order errors go as their square."""

    angle: float
    """What an element among the sources spans, in radians, seen from the centre."""

    growth: float
    """Beyond the sources that angle grows as this power of r: a quarter of that by which a dipole's energy falls."""

    near_body: float
    """Near a small conductor, an element's size over its distance from that conductor's centre."""


_PLANAR = _Grading(angle=0.01, growth=0.5, near_body=0.03)

_AXISYMMETRIC = _Grading(angle=0.007, growth=0.75, near_body=0.025)
"""Finer, as such a case asks for A at single points, which is rougher than a harmonic."""

_WITH_SHEET = _PLANAR._replace(angle=0.008)
"""A sheet has no thickness, so the elements grow from its very radius. They start finer to make up for that."""

_FINE_SHARE = 0.6
"""Elements stay as fine as among the sources for this share of the way to the furthest point that is asked for."""

_WIDEST_ANGLE = 0.3
"""What an element may span anywhere."""

_RING_RATIO = 1.5
"""Between the radii of the circles that are drawn only so that the element size can change across them."""

_RING_ROOM = 1.1
"""Those circles keep this factor in radius from everything else, so as to leave no slivers."""

_STEPS_PER_WAVE = 120
"""A shell's steps in each period of its cosine. The first false harmonic then has 119 times its order."""

_HIGHEST_SHELL = 8
"""The time to draw a shell grows as the square of its steps. At this harmonic it is some seconds."""

_NEAR_CORNER = 0.1
"""Near a sharp corner of iron, an element's size over its distance from it."""

_CORNER_CIRCLES, _CORNER_ROOM = (0.33, 0.11, 0.037), 0.015
"""Circles around a sharp corner of iron, and the distance at which elements stop shrinking, over its clearing."""

_MOST_ENCIRCLED = 20
"""Up to this many line currents or ring coils get circles of finer elements around them."""


class FemmModel:
    """`drawing` is a mesh just fine enough to tell the faces, `currents` are at points, and `nodes` must be nodes."""

    def __init__(self, case: Case, model: ForeignModel) -> None:
        settings, self.axisymmetric = model.problem.file.fem, model.magnet.axisymmetric
        is_open = settings.outer == "open" and not settings.outer_radius and not model.layout.boundary.is_wall
        if is_open:
            model = ForeignModel(case.with_overrides({"fem.outer_radius": _FAR * model.reach / model.problem.unit}))
        self.outer = "asymptotic" if is_open and not self.axisymmetric else model.outer
        self.boundary = model.layout.boundary
        self._model, self._fineness = model, settings.mesh_size
        self._grading = _AXISYMMETRIC if self.axisymmetric else _PLANAR
        if model.magnet.sheets:
            self._grading = _WITH_SHEET
        self._discs = list(model.layout.stand_ins.values()) if len(model.magnet.lines) <= _MOST_ENCIRCLED else []
        self._bodies = [*self._discs, *(body for body in model.magnet.conductors if not isinstance(body, Line))]
        self._ranges = np.array([self._radial_range(body) for body in (*model.magnet.conductors, *self._discs)])
        # A solution holds A at its nodes, and only an axisymmetric case asks for A at its points.
        self.nodes = model.points if self.axisymmetric else np.zeros(0, complex)
        asked = _FINE_SHARE * np.abs(self.nodes - self.boundary.centre).max(initial=0)
        self._extent = float(max(self._ranges.max(), asked)) or model.magnet.size
        starts = [inner or outer / 2 for inner, outer in self._ranges.tolist() if outer]
        iron = [] if self.axisymmetric else model.magnet.interfaces.tolist()
        self._core = min([self._extent, *starts, *iron])
        self._corners, self._clearings = np.array(model.layout.clearings, complex).reshape(-1, 2).T

        self.steps = self._step_count()
        self.currents = [*model.magnet.lines, *(line for sheet in model.magnet.sheets for line in self._beads(sheet))]
        self.drawing = self._drawing()

    def size(self, points: Array) -> Array:
        """The element size that is wanted at each point."""
        radii = np.maximum(np.abs(points - self.boundary.centre), self._core)
        sizes = self._grading.angle * radii * np.maximum(radii / self._extent, 1) ** self._grading.growth
        centres, reaches = np.array([body.bounds for body in self._bodies]).reshape(-1, 2).T
        for part in chunks(len(points), max(len(centres), 1)):
            to_bodies = np.maximum(np.abs(points[part, None] - centres), reaches.real).min(axis=1, initial=np.inf)
            sizes[part] = np.minimum(sizes[part], self._grading.near_body * to_bodies)
        for corner, clearing in zip(self._corners, self._clearings.real, strict=True):
            sizes = np.minimum(sizes, _NEAR_CORNER * np.maximum(np.abs(points - corner), _CORNER_ROOM * clearing))
        return np.minimum(self._fineness * sizes, _WIDEST_ANGLE * radii)

    def widest_facet(self, points: Array) -> Array:
        """In radians, on the arcs through these points. Facets of angle t take t² / 6 of a round conductor's area."""
        angles = np.full(len(points), _WIDEST_ANGLE / 2)
        for body in self._model.magnet.conductors:
            if isinstance(body, Disc):
                on_rim = np.isclose(np.abs(points - body.centre), body.radius, rtol=1e-6, atol=0)
                angles[on_rim] = np.minimum(angles[on_rim], self._grading.angle * self._fineness)
        return angles

    def _radial_range(self, body: Conductor) -> tuple[float, float]:
        if not self.axisymmetric:
            return body.radial_range
        centre = self.boundary.centre
        return body.distance_from(centre), max(abs(corner - centre) for corner in body.corners())

    def _step_count(self) -> int:
        """Around a whole turn, for all shells, so that the steps of those that overlap line up. 0 with no shell."""
        order = max((body.harmonic for body in self._model.magnet.conductors if body.area), default=0)
        if order > _HIGHEST_SHELL:
            raise InputError(
                f"FEMM has only uniform blocks, and a shell with harmonic = {order} would take too many of them.\n"
                f"Use a harmonic of up to {_HIGHEST_SHELL}."
            )
        return order * _STEPS_PER_WAVE

    def _stepped(self, shell: Winding) -> list[Sector]:
        """Steps weaken the shell's own harmonic by a sinc, which is divided out."""
        sweep = TURN / self.steps
        starts = sweep * np.arange(self.steps)
        currents = shell.per_radian(starts + sweep / 2) * sweep / np.sinc(shell.order / self.steps)
        return [
            Sector(shell.label, current, shell.r_inner, shell.r_outer, start, sweep)
            for start, current in zip(starts.tolist(), currents.tolist(), strict=True)
        ]

    def _bead_count(self, sheet: Winding) -> int:
        """A node with no current would show as a ripple, so the facets are too short for FEMM to split them."""
        return 4 * max(math.ceil(math.pi / (self._grading.angle * self._fineness)), 4 * sheet.order)

    def _beads(self, sheet: Winding) -> list[Line]:
        count = self._bead_count(sheet)
        angles = TURN / count * np.arange(count)
        currents = sheet.per_radian(angles) * TURN / count
        return [
            Line(sheet.label, current, cmath.rect(sheet.r_outer, angle))
            for angle, current in zip(angles.tolist(), currents.tolist(), strict=True)
        ]

    def _rings(self) -> list[Curve]:
        """The circles across which the element size changes."""
        count = math.floor(math.log(self.boundary.radius / self._core, _RING_RATIO))
        radii = self._core / _RING_ROOM**2 * _RING_RATIO ** np.arange(count + 1)
        # A circle of this radius would lie on the interface, or touch the plate.
        interfaces = np.abs(self._model.magnet.interfaces - self.boundary.centre.imag)
        taken = np.vstack([self._ranges, np.column_stack([interfaces, interfaces])])
        crowded = (radii[:, None] * _RING_ROOM > taken[:, 0]) & (radii[:, None] < _RING_ROOM * taken[:, 1])
        is_free = ~crowded.any(axis=1) & (radii * _RING_ROOM < self.boundary.radius)
        return [Arc(self.boundary.centre, radius) for radius in radii[is_free].tolist()]

    def _circles_around_coils(self) -> list[Curve]:
        """The same about each ring coil that is small beside its radius."""
        if len(self._bodies) > _MOST_ENCIRCLED:
            return []
        circles: list[Curve] = []
        for coil in self._bodies:
            centre, reach = coil.bounds
            radius = _RING_RATIO * reach
            while self._grading.near_body * radius < _RING_RATIO * self._grading.angle * centre.real:
                circles.append(Arc(centre, radius))
                radius *= _RING_RATIO
        return circles

    def _layout(self, blocks: list[Conductor]) -> Layout:
        model, curves = self._model, self._rings()
        for sheet in model.magnet.sheets:
            sweep = TURN / self._bead_count(sheet)
            curves += [Arc(0j, sheet.r_outer, step * sweep, sweep) for step in range(self._bead_count(sheet))]
        if self.axisymmetric:
            curves += [*model.layout.curves, *self._circles_around_coils()]
        else:
            curves += [Arc(0j, radius) for radius in model.magnet.interfaces.tolist() if radius < self.boundary.radius]
            curves += [curve for body in (*blocks, *self._discs) for curve in body.outline()]
            curves += [*model.magnet.piece_curves, *(Arc(*clearing) for clearing in model.layout.clearings)]
        curves += [Arc(z, room * share) for z, room in model.layout.clearings for share in _CORNER_CIRCLES]
        return replace(
            model.layout,
            curves=curves,
            probes=np.append(self.nodes, [line.position for line in model.magnet.lines]),
            sizing=lambda point: max(abs(point - self.boundary.centre), self._core),
            stand_ins={},
            corners=[],
        )

    def _drawing(self) -> Named:
        blocks: list[Conductor] = []
        for body in self._model.magnet.conductors:
            if body.area:
                blocks += self._stepped(body) if isinstance(body, Winding) else [body]
        magnet = replace(self._model.magnet, conductors=(*blocks, *self.currents))
        meshed, _ = coarse_mesh(replace(self._model.plain, magnet=magnet), self._layout(blocks), MAX_DOFS)
        return named(magnet, meshed)
