"""What pieces of iron ask of the cells' sizes. Each feature is a point, with a radius within which nothing is finer."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Arc, Corner, Curve, Outline, Problem
from crosscheck.meshing._symmetry import Symmetry

Feature = tuple[complex, float]

_CLEARING = 0.4
"""A circle is meshed around each sharp corner, this share of the way to the next thing. The cells within it are a fan
with narrow angles, which layers can then grade."""

_NARROW = 0.01
"""A circle smaller than this share of the iron's reach marks a gap that gmsh's own cells would span."""

_CORNER_ERROR = 1e-8
"""What the first cells at a corner may leave of the field's energy there, before their order is counted."""

_SMALLEST, _SMALLEST_AT_CUSP = 3e-7, 2e-3
"""Of the iron's reach."""

_AT_RING_PROBES = 0.25
"""Of a point's radius. Beside a core, B is the small difference of two terms that go as its flux over r²."""

_WEAK_CORNER = 1e-3
"""Of its shortest face: cells shrink to this at an observed corner where only the curvature jumps."""

_MOST_ALONG_FACE = 1500


class IronSizes:
    """Towards `corners` cells always shrink, and towards `singularities` if an observer is near. `bodies` are
    resolved as a conductor is. At the `observers`, B is wanted.

    If the case counts the layers at a corner itself, that corner is among the `layered` instead.
    """

    def __init__(self, problem: Problem, symmetry: Symmetry, probes: Array, curves: list[Curve]) -> None:
        """`curves` are all else that is meshed."""
        self._magnet = magnet = problem.magnet
        self._symmetry = symmetry
        sharp = self._in_reach([(c.point, self._least_size(c)) for c in magnet.corners if _takes_layers(c)])
        layers = problem.file.fem.corner_layers
        self.corners = sharp if layers is None else []
        self.layered = [] if layers is None else [(z, layers) for z, _ in sharp]
        cusps = self._in_reach([(c.point, _SMALLEST_AT_CUSP * magnet.iron_reach) for c in magnet.corners if c.is_cusp])
        # Around a cusp, the circle puts the points of its two faces opposite each other.
        clearings = self._clearings(cusps if layers == 0 else sharp + cusps, probes, curves)
        if layers:
            at_cusps = {z for z, _ in cusps}
            clearings = [(z, radius) for z, radius in clearings if z in at_cusps or self._needs_circle(z, radius)]
        self.clearings = clearings
        self.circles: list[Curve] = [Arc(*clearing) for clearing in clearings]
        joints = [(c.point, _WEAK_CORNER * c.arm) for c in magnet.corners if not c.is_sharp and self._bends_at(c)]
        self.singularities = [(z, 2.5 * radius) for z, radius in clearings] + self._in_reach(joints)
        self.bodies = self._in_reach([feature for curve in magnet.piece_curves for feature in self._along(curve)])
        self.bodies += [(z, 1.8 * radius) for z, radius in clearings]
        self.bodies += cusps
        if magnet.axisymmetric and magnet.pieces:
            self.bodies += [(z, _AT_RING_PROBES * z.real) for z in probes.tolist() if z.real > 1e-3 * magnet.size]
        self.observers: list[Feature] = []
        if problem.file.saturation:
            curves = [face.curve for face, yoke in magnet.yoke_surfaces if yoke >= len(magnet.strata)]
            self.observers = self._in_reach([(z, 0.0) for curve in curves for z in _spread(curve, 12)])

    def _clearings(self, corners: list[Feature], probes: Array, curves: list[Curve]) -> list[Feature]:
        if not corners:
            return []
        magnet, (points, sizes) = self._magnet, np.array(corners).T
        others = Outline([*magnet.surfaces.curves, *curves])
        marks = np.concatenate([others.starts, others.ends, probes, [line.position for line in magnet.lines]])
        heights = [np.abs(mirror.height(points)) for mirror in self._symmetry.mirrors]
        apart = np.column_stack([others.distances(points), np.abs(points[:, None] - marks), *heights])
        room = np.where(apart > 1e-8 * magnet.iron_reach, apart, np.inf).min(axis=1)
        # A curved arm must cross the circle nearly square.
        bends = np.array([curve.sweep / curve.length for curve in others.curves])
        sharpest = np.where(others.distances(points) < room[:, None] / 2, bends, 0).max(axis=1)
        radii = np.minimum(_CLEARING * room, 0.3 / np.maximum(sharpest, 1e-300))
        return list(zip(points[radii > sizes.real].tolist(), radii[radii > sizes.real].tolist(), strict=True))

    def _least_size(self, corner: Corner) -> float:
        """Within ρ of it lies a share (1 − p)² (ρ / L)^2p of the energy that polynomials cannot hold."""
        exponent, length = corner.exponent, min(self._magnet.size, 10 * corner.arm)
        size = length * (_CORNER_ERROR / (1 - exponent) ** 2) ** (0.5 / exponent)
        return max(size, _SMALLEST * self._magnet.iron_reach)

    def _needs_circle(self, point: complex, radius: float) -> bool:
        """Counted layers start from gmsh's cells. Those would span a narrow gap, or cross a curved face."""
        if radius < _NARROW * self._magnet.iron_reach:
            return True
        arcs = [curve for curve in self._magnet.surfaces.curves if isinstance(curve, Arc)]
        return any(min(abs(arc.start - point), abs(arc.end - point)) < 1e-6 * arc.length for arc in arcs)

    def _bends_at(self, corner: Corner) -> bool:
        """A seam leaves corners on faces that run on unchanged."""
        distances = self._magnet.surfaces.distances(np.array([corner.point]))[0]
        arms = [self._magnet.faces[index].curve for index in np.flatnonzero(distances < 1e-6 * corner.arm)]
        centres = [curve.centre if isinstance(curve, Arc) else None for curve in arms]
        if None in centres:
            return any(centre is not None for centre in centres)
        return bool(np.ptp(np.abs(np.array(centres) - centres[0])) > 1e-9 * corner.arm)

    def _along(self, curve: Curve) -> list[Feature]:
        """An arc's own circle; and for rings, the axis, about which the field of the flux within is singular."""
        found = [(curve.centre, curve.radius), *self._narrows(curve)] if isinstance(curve, Arc) else []
        radii = curve.at(np.linspace(0, 1, 9)).real
        if self._magnet.axisymmetric and radii.min() > 1e-6 * curve.length:
            count = min(2 + int(curve.length / radii.min() / 1.5), _MOST_ALONG_FACE)
            found += [(1j * z.imag, 0.7 * z.real) for z in curve.at(np.linspace(0, 1, count)).tolist()]
        return found

    def _narrows(self, arc: Arc) -> list[Feature]:
        """Where it nearly touches another face, the field varies over the length along which the gap doubles."""
        faces = self._magnet.surfaces
        feet = [
            other.centre if isinstance(other, Arc) else other.at(other.fraction(arc.centre)) for other in faces.curves
        ]
        towards = np.exp(1j * np.angle(np.array(feet) - arc.centre))
        found = []
        for points in (arc.centre + arc.radius * towards, arc.centre - arc.radius * towards):
            gaps = faces.distances(points).diagonal()
            is_on_arc = np.abs(arc.fraction(points) - 0.5) < 0.501
            is_narrow = is_on_arc & (gaps > 1e-8 * arc.radius) & (gaps < 0.1 * arc.radius)
            for index in np.flatnonzero(is_narrow).tolist():
                other, outwards = faces.curves[index], (points[index] - arc.centre) / arc.radius
                bend = 0.0  # the other's curvature, positive if it bends the same way
                if isinstance(other, Arc):
                    bend = ((points[index] - other.centre) / outwards).real / other.radius**2
                found.append((complex(points[index]), math.sqrt(gaps[index] / max(abs(1 / arc.radius - bend), 1e-300))))
        return found

    def _in_reach(self, features: list[Feature]) -> list[Feature]:
        return self._symmetry.within(features, self._magnet.iron_reach)


def _takes_layers(corner: Corner) -> bool:
    """In a cusp their straight edges would cross the faces, so there gmsh alone shrinks the cells."""
    return corner.is_sharp and not corner.is_cusp


def _spread(curve: Curve, per_radian: float) -> list[complex]:
    count = 4 + math.ceil(per_radian * curve.sweep)
    return curve.at((np.arange(count) + 0.5) / count).tolist()
