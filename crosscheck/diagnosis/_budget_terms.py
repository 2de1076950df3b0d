"""Solves a file's model again on its own mesh, for the part that each approximation has in its A."""

from __future__ import annotations

import numpy as np

from crosscheck._arrays import Array, cross, gauss
from crosscheck._units import MU0
from crosscheck.case import Magnet
from crosscheck.diagnosis._mesh_match import Match
from crosscheck.diagnosis._mesh_model import MeshModel
from crosscheck.diagnosis._mesh_outline import arcs_of_sides
from crosscheck.diagnosis._mesh_rim import Rim
from crosscheck.diagnosis._mesh_triangles import Triangles
from crosscheck.reference import Field

_INWARD = 1e-7
"""B is taken this share of an edge's length inside the mesh, as the rim may lie on an interface."""


class System:
    """The model's equations, factorised once. Each method gives a change of A at every node."""

    def __init__(self, model: MeshModel, rim: Rim) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.linalg import splu

        self._model, self._rim, self._mesh = model, rim, model.elements.mesh
        cells, count = self._mesh.cells, len(self._mesh.points)
        values = model.elements.stiffness / model.mu_r[:, None, None]
        places = np.repeat(cells, 3, axis=1).ravel(), np.tile(cells, 3).ravel()
        self._matrix = coo_array((values.ravel(), places), (count, count)).tocsr()
        self._is_free = ~rim.is_held
        if self._is_free.all():
            self._is_free[self._mesh.starts[rim.outer[0]]] = False  # only a constant is left open
        free = self._matrix[self._is_free][:, self._is_free].tocsc()
        self._factors = splu(free, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def _response(self, sources: Array, held: Array | None = None) -> Array:
        change = np.zeros(len(sources)) if held is None else held.copy()
        change[self._is_free] = self._factors.solve((sources - self._matrix @ change)[self._is_free])
        return change

    def unexplained(self) -> Array:
        """The file's A, less the solution of its model."""
        return self._response(self._model.reactions())

    def outer_boundary(self, exact: Field, magnet: Magnet) -> Array:
        """What the file's boundary does, beside one that has the exact A where it is held and the exact H elsewhere."""
        mesh, nodes = self._mesh, np.flatnonzero(self._rim.is_held)
        held = np.zeros(len(mesh.points))
        held[nodes] = mesh.potential[nodes] - exact.potential(*coordinates(mesh.points[nodes], magnet))

        edges = self._rim.natural
        fractions, weights = gauss(2)
        starts = mesh.points[mesh.starts[edges]]
        steps = mesh.points[mesh.ends[edges]] - starts
        points = starts[:, None] + steps[:, None] * (fractions + 1j * _INWARD)
        first, second = exact.field(*coordinates(points, magnet))
        along = (first * steps.real[:, None] + second * steps.imag[:, None]) / self._model.mu_r[edges // 3, None]
        along = along * weights * (-points.real if magnet.axisymmetric else 1)
        sources = np.bincount(mesh.starts[edges], along @ (1 - fractions), len(held))
        sources = sources + np.bincount(mesh.ends[edges], along @ fractions, len(held))
        return self._response(sources, held)

    def facets(self, match: Match, currents: list[float]) -> Array:
        """To first order in the slivers between chords and arcs. `currents` are those of the true shapes."""
        mesh, model = self._mesh, self._model
        excess = np.zeros(len(mesh.cells))
        loads = np.zeros(len(mesh.points))
        for source, current in zip(match.sources, currents, strict=True):
            if source.filament:
                loads[source.filament.wire.nodes] += source.filament.wire.loads * (1 - current / source.current)
            elif source.cells.size:
                excess[source.cells] += (source.unfaceted - current) / source.conductor.area
        loads += mesh.at_nodes(model.elements.load * excess[:, None])

        edges, slivers = _slivers(mesh, match)
        inner, outer = edges // 3, mesh.twins[edges] // 3
        lost = (model.density[outer] - model.density[inner]) * slivers / 2
        loads += np.bincount(np.append(mesh.starts[edges], mesh.ends[edges]), np.tile(lost, 2), len(loads))
        return self._response(MU0 * loads - self._sliver_reactions(edges, slivers))

    def _sliver_reactions(self, edges: Array, slivers: Array) -> Array:
        """A sliver has the outer material for the inner: in parallel along its edge, and in series across it."""
        mesh, mu_r = self._mesh, self._model.mu_r
        inner, outer = edges // 3, mesh.twins[edges] // 3
        # H along the surface is a small difference in the air, and plain in the iron.
        cells = np.where(mu_r[inner] > mu_r[outer], inner, outer)
        steps = mesh.points[mesh.ends[edges]] - mesh.points[mesh.starts[edges]]
        slopes = mesh.slopes[cells] * (np.abs(steps) / steps)[:, None]
        gradients = (slopes * mesh.potential[mesh.cells[cells]]).sum(axis=1)
        parallel = (1 / mu_r[outer] - 1 / mu_r[inner]) * gradients.real
        series = (mu_r[inner] - mu_r[outer]) / mu_r[cells] ** 2 * gradients.imag
        reactions = slivers[:, None] * (parallel[:, None] * slopes.real + series[:, None] * slopes.imag)
        return np.bincount(mesh.cells[cells].ravel(), reactions.ravel(), len(mesh.points))


def coordinates(points: Array, magnet: Magnet) -> tuple[Array, Array]:
    """A node of the axis may be rounded to just beyond it."""
    return np.maximum(points.real, 0) if magnet.axisymmetric else points.real, points.imag


def _slivers(mesh: Triangles, match: Match) -> tuple[Array, Array]:
    """The inner edges on chords, each with its arc's centre on its left, and the area between it and the arc."""
    sides = match.sides
    centres, radii = (values[sides.of_edge] for values in arcs_of_sides(sides, match.reshaped.magnet))
    # Their reactions are planar ones. Around an axis, chords count with the elements.
    curved = (radii > 0) & (mesh.twins[sides.edges] >= 0) & (not match.reshaped.magnet.axisymmetric)
    edges, centres, radii = sides.edges[curved], centres[curved], radii[curved]
    starts, ends = mesh.points[mesh.starts[edges]] - centres, mesh.points[mesh.ends[edges]] - centres
    slivers = (radii**2 * np.abs(np.angle(ends / starts)) - np.abs(cross(starts, ends))) / 2
    return np.where(cross(starts, ends) > 0, edges, mesh.twins[edges]), slivers
