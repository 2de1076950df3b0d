"""Where a file's mesh ends: at the axis, at mirrors and at an outer boundary, each with the condition that A meets."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Conductor, Magnet, Ring
from crosscheck.diagnosis._mesh_model import MeshModel
from crosscheck.diagnosis._mesh_triangles import Inconclusive, Triangles
from crosscheck.meshing import Mirror, symmetries

ON_CURVE = 2e-5
"""Users type corners to about five digits. A node this near a curve, over its distance from the origin, lies on it."""

_BALANCED = 1e-3
"""A stretch has the natural condition if its equations are missed by less than this share of their terms."""

_MOST_MIRRORS = 24
"""Beside the case's own, a mirror is looked for at this many even angles."""

_COARSER = 1e3 * math.pi
"""Widens a fingerprint's grid, by no round factor, so that a corner that was read from the file is its own image."""


@dataclass(frozen=True, eq=False)
class Rim:
    """`mirrors` have the file's parity, and `expected` gives the case's for each: 0 if it has no such symmetry.

    `outer` are the other edges, but for the axis. Of those, `natural` have no tangential H, `level` a constant A,
    and the rest a condition that is not known. `is_held` marks the nodes whose A is given.
    """

    mirrors: tuple[Mirror, ...]
    expected: tuple[int, ...]
    outer: Array
    natural: Array
    level: Array
    is_held: Array

    @property
    def is_known(self) -> bool:
        return len(self.natural) + len(self.level) == len(self.outer)

    @property
    def copies(self) -> int:
        """Of the model, that make the whole."""
        if len(self.mirrors) < 2:
            return 1 + len(self.mirrors)
        first, second = self.mirrors
        return round(TURN / abs(cmath.phase(-second.direction / first.direction)))

    def holds(self, points: Array, size: float) -> Array:
        """Whether each point is on the model's side of every mirror."""
        inside = np.ones(len(points), bool)
        for mirror in self.mirrors:
            inside &= mirror.height(points) >= -ON_CURVE * size
        return inside

    def images(self, conductor: Conductor, size: float) -> list[Conductor]:
        """It and its images, one for each place."""
        found = {_shape(conductor, size): conductor}
        pending = [conductor]
        while pending and len(found) < self.copies:
            source = pending.pop()
            for image in (_image_in(mirror, source) for mirror in self.mirrors):
                if found.setdefault(_shape(image, size), image) is image:
                    pending.append(image)
        return list(found.values())

    def whole(self, conductors: list[Conductor], size: float) -> list[Conductor] | None:
        """With all their images. None if one would be its own image with the other sign."""
        whole = []
        for conductor in conductors:
            images = self.images(conductor, size)
            currents = {_shape(image, size): image.current for image in images}
            again = [_image_in(mirror, image) for image in images for mirror in self.mirrors]
            if any(currents.get(_shape(image, size)) != image.current for image in again):
                return None
            whole += images
        return whole


def _shape(conductor: Conductor, size: float) -> object:
    return replace(conductor, current=0.0).fingerprint(_COARSER * size)


def _image_in(mirror: Mirror, conductor: Conductor) -> Conductor:
    if isinstance(conductor, Ring):
        return conductor.reflected(mirror.point.imag, mirror.parity)
    return conductor.mirrored(mirror.direction**2, mirror.parity)


def rim_of(model: MeshModel, magnet: Magnet) -> Rim:
    mesh = model.elements.mesh
    conditions = _Conditions(model)
    rest, held = mesh.rim, []
    if magnet.axisymmetric:
        on_axis = _along(mesh, rest, Mirror(0j, 1j, -1), magnet.size)
        held.append(rest[on_axis])
        rest = rest[~on_axis]
    sides = []
    for mirror in _mirrors(mesh, magnet):
        along = _along(mesh, rest, mirror, magnet.size)
        sides.append((mirror, rest[along]))
        rest = rest[~along]

    level = rest[conditions.is_level(rest)]
    others = np.setdiff1d(rest, level)
    odd = [edges for _, edges in sides if conditions.is_level(edges).all()]
    is_held = mesh.nodes_of(np.concatenate([*held, level, *odd]))
    mirrors = []
    for mirror, edges in sides:
        is_odd = bool(conditions.is_level(edges).all())
        if not is_odd and not conditions.is_natural(edges, is_held | mesh.nodes_of(others)):
            raise Inconclusive("a mirror has neither a constant A nor the natural condition")
        mirrors.append(replace(mirror, parity=-1 if is_odd else 1))
    natural = others
    if not conditions.is_natural(others, is_held):
        natural = others[:0]
        is_held = is_held | mesh.nodes_of(others)
    return Rim(
        mirrors=tuple(mirrors),
        expected=tuple(mirror.parity for mirror, _ in sides),
        outer=rest,
        natural=natural,
        level=level,
        is_held=is_held,
    )


class _Conditions:
    def __init__(self, model: MeshModel) -> None:
        self._mesh = mesh = model.elements.mesh
        self._misses = np.abs(model.reactions())
        self._terms = mesh.at_nodes(np.abs(model.elements.fluxes) / model.mu_r[:, None])

    def is_level(self, edges: Array) -> Array:
        """An edge that lies across a line of symmetry may be level by itself, so it needs a level neighbour."""
        mesh = self._mesh
        starts, ends = mesh.starts[edges], mesh.ends[edges]
        is_level = mesh.has_level_ends(edges)
        return is_level & (np.isin(starts, ends[is_level]) | np.isin(ends, starts[is_level]))

    def is_natural(self, edges: Array, is_excused: Array) -> bool:
        nodes = self._mesh.nodes_of(edges) & ~is_excused
        return bool(self._misses[nodes].sum() <= _BALANCED * self._terms[nodes].sum())


def _along(mesh: Triangles, edges: Array, mirror: Mirror, size: float) -> Array:
    ends = mesh.points[np.stack([mesh.starts[edges], mesh.ends[edges]])]
    return (np.abs(mirror.height(ends)) <= ON_CURVE * np.maximum(np.abs(ends), size / 100)).all(axis=0)


def _mirrors(mesh: Triangles, magnet: Magnet) -> list[Mirror]:
    """The lines that could be mirrors and along which the mesh ends, with the case's parity."""
    own = [symmetry for symmetry in symmetries(magnet) if symmetry.mirrors]
    if magnet.axisymmetric:
        heights = [corner.imag for ring in magnet.conductors for corner in ring.corners()]
        middle = magnet.gap / 2 if math.isfinite(magnet.gap) else (min(heights) + max(heights)) / 2
        lines = [*(symmetry.mirrors[0] for symmetry in own), Mirror(1j * middle, 1 + 0j, 0)]
    else:
        lines = [mirror for symmetry in own for mirror in symmetry.all_mirrors()]
        lines += [Mirror(0j, cmath.rect(1, math.pi * step / _MOST_MIRRORS), 0) for step in range(_MOST_MIRRORS)]
    points, edges, found = mesh.points[mesh.on_rim], mesh.rim, []
    slack = ON_CURVE * np.maximum(np.abs(points), magnet.size)
    for line in lines:
        for mirror in (line, replace(line, direction=-line.direction)):
            if (mirror.height(points) >= -slack).all() and (along := _along(mesh, edges, mirror, magnet.size)).any():
                found.append(mirror)
                edges = edges[~along]
    if len(found) > 2:
        raise Inconclusive("it ends at more than two mirrors")
    return found
