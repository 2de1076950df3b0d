"""The outlines in a file's mesh, held against the curves of a magnet."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array, cross
from crosscheck.case import Arc, Curve, Magnet, distance
from crosscheck.diagnosis._mesh_model import MeshModel
from crosscheck.diagnosis._mesh_rim import ON_CURVE, Rim
from crosscheck.diagnosis._mesh_triangles import Inconclusive, components

SAME_VALUE = 1e-4
"""Two permeabilities or densities that differ by less than this share make no outline."""

_LONGEST_CHORD = 1.5
"""Over the radius: a little more than a right angle's."""

_FLAT, _SHORT_CHORD = 2.2, 0.15
"""A flat is this many times as long as the usual chord of its circle, and over this share of the radius."""

_BLURS = 4
"""A node is in line with its neighbours if it is off by less than this many times its rounding."""

_WALL_SHIFT = 0.25
"""A natural boundary within this share of the depth of ideal iron is taken to stand for its surface."""


@dataclass(frozen=True, eq=False)
class Sides:
    """The straight stretches along which the material or the current changes.

    `edges` are the mesh's, and `of_edge` gives the side of each. `size` is the magnet's.
    """

    starts: Array
    ends: Array
    edges: Array
    of_edge: Array
    size: float

    def only(self, chosen: Array) -> Sides:
        """Without their edges."""
        return Sides(self.starts[chosen], self.ends[chosen], self.edges[:0], self.of_edge[:0], self.size)

    def slack(self, points: Array) -> Array:
        return ON_CURVE * np.maximum(np.abs(points), self.size)

    def followed(self, curves: Iterable[Curve]) -> Array:
        """Whether the start, the middle and the end of each side follow one of the curves, in three rows."""
        points = np.stack([self.starts, (self.starts + self.ends) / 2, self.ends])
        slack, follows = self.slack(points), np.zeros(points.shape, bool)
        for curve in curves:
            follows |= self.are_chords(curve) if isinstance(curve, Arc) else distance(curve, points) <= slack
        return follows

    def are_chords(self, arc: Arc) -> Array:
        found = np.abs(np.abs(self.starts - arc.centre) - arc.radius) <= self.slack(self.starts)
        if found.any():
            ends = np.stack([self.starts[found], self.ends[found]])
            is_short = np.abs(ends[0] - ends[1]) < _LONGEST_CHORD * arc.radius
            found[found] = is_short & (distance(arc, ends) <= self.slack(ends)).all(axis=0)
        return found


def sides_of(model: MeshModel, rim: Rim, magnet: Magnet) -> Sides:
    mesh = model.elements.mesh
    left, right = mesh.neighbours
    jumps = _differ(model.mu_r[left], model.mu_r[right]) | _differ(model.density[left], model.density[right])
    edges = np.append(mesh.inner[jumps], _ideal_walls(model, rim, magnet))

    # Each edge has two tips. A side runs on through a node with just two tips, if it does not turn there.
    nodes = np.append(mesh.starts[edges], mesh.ends[edges])
    far_ends = mesh.points[np.append(mesh.ends[edges], mesh.starts[edges])]
    tips = np.argsort(nodes, kind="stable")
    first, second = tips[np.bincount(nodes)[nodes[tips]] == 2].reshape(-1, 2).T
    span = far_ends[second] - far_ends[first]
    offset = np.abs(cross(span, mesh.points[nodes[first]] - far_ends[first])) / np.abs(span)
    runs_on = offset <= _BLURS * mesh.blur[nodes[first]]
    first, second = first[runs_on], second[runs_on]
    of_edge = components(len(edges), first % max(len(edges), 1), second % max(len(edges), 1))
    last = np.setdiff1d(np.arange(len(nodes)), np.append(first, second))
    last = last[np.argsort(np.tile(of_edge, 2)[last], kind="stable")]
    starts, ends = mesh.points[nodes[last]].reshape(-1, 2).T
    return Sides(starts=starts, ends=ends, edges=edges, of_edge=of_edge, size=magnet.size)


def _differ(first: Array, second: Array) -> Array:
    return np.abs(first - second) > SAME_VALUE * np.maximum(np.abs(first), np.abs(second))


def _ideal_walls(model: MeshModel, rim: Rim, magnet: Magnet) -> Array:
    """The edges at which the mesh ends in place of ideal iron."""
    mesh = model.elements.mesh
    ideal = [medium.start for medium in magnet.strata if medium.mu_r == math.inf and medium.start > 0]
    deepest = magnet.depth(mesh.points[mesh.on_rim]).max()
    if not any(abs(deepest - start) < _WALL_SHIFT * start for start in ideal):
        return rim.natural[:0]
    # A mesher puts nodes on chords too, so those of a round wall differ in depth.
    depths = magnet.depth(mesh.points[np.stack([mesh.starts[rim.natural], mesh.ends[rim.natural]])])
    leeway = ON_CURVE if magnet.axisymmetric else _WALL_SHIFT
    is_wall = (depths > deepest * (1 - leeway)).all(axis=0)
    is_in_iron = model.mu_r[rim.natural // 3] > max(m.mu_r for m in magnet.media if m.mu_r < math.inf) * 2
    return rim.natural[is_wall & ~is_in_iron]


def curves_of(magnet: Magnet) -> list[Curve]:
    surfaces = [magnet.surface_at(depth) for depth in magnet.interfaces.tolist()]
    surfaces += magnet.piece_curves
    return surfaces + [curve for conductor in magnet.conductors for curve in conductor.outline()]


def arcs_of_sides(sides: Sides, magnet: Magnet) -> tuple[Array, Array]:
    """The centre and radius of the arc that each side is a chord of. The radius is 0 for a side that is straight."""
    centres, radii = np.zeros(len(sides.starts), complex), np.zeros(len(sides.starts))
    curves = curves_of(magnet)
    is_straight = sides.followed(curve for curve in curves if not isinstance(curve, Arc)).all(axis=0)
    for arc in curves:
        if isinstance(arc, Arc):
            chords = sides.are_chords(arc) & ~is_straight
            centres[chords], radii[chords] = arc.centre, arc.radius
    return centres, radii


def require_even_chords(sides: Sides, magnet: Magnet) -> None:
    """A chord far longer than the others of an iron surface is a drawn flat, which no finer mesh would round."""
    centres, radii = arcs_of_sides(sides, magnet)
    for centre, radius in {(arc.centre, arc.radius) for arc in magnet.surfaces.curves if isinstance(arc, Arc)}:
        lengths = np.abs(sides.ends - sides.starts)[(radii == radius) & (centres == centre)] / radius
        if lengths.size and lengths.max() > max(_FLAT * np.median(lengths), _SHORT_CHORD):
            raise Inconclusive("a circle has a flat")


def beyond_chords(points: Array, sides: Sides, magnet: Magnet) -> Array:
    """The points, with each that lies between a chord and its arc moved out across the arc.

    The magnet then has at each what a model of it with those chords would have.
    """
    points = points.copy()
    centres, radii = arcs_of_sides(sides, magnet)
    for radius, x, y in sorted(set(zip(radii.tolist(), centres.real.tolist(), centres.imag.tolist(), strict=True))):
        if not radius:
            continue
        centre = complex(x, y)
        chords = (radii == radius) & (centres == centre)
        starts, ends = sides.starts[chords] - centre, sides.ends[chords] - centre
        is_forward = cross(starts, ends) > 0
        starts, ends = np.where(is_forward, starts, ends), np.where(is_forward, ends, starts)
        reach = np.abs(points - centre)
        near = np.flatnonzero((reach < radius) & (reach > np.abs(starts + ends).min() / 2))
        offsets, order = points[near] - centre, np.argsort(np.angle(starts))
        facing = order[np.searchsorted(np.angle(starts[order]), np.angle(offsets)) - 1]
        is_beyond = cross(ends[facing] - starts[facing], offsets - starts[facing]) < 0
        points[near[is_beyond]] = centre + (offsets * radius * (1 + 1e-9) / reach[near])[is_beyond]
    return points
