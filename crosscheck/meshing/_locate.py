"""Finds the cells that hold given points, on curved cells, on vertices and on the axis too."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from crosscheck._arrays import Array, as_columns, chunks, cross
from crosscheck.meshing._mesh import Mesh, barycentric

_ON_EDGE = 1e-9


@dataclass(frozen=True)
class Hits:
    """A row for each cell that holds a point: several for a point on an edge or a vertex.

    `depth` is the least barycentric coordinate. It is negative if no cell holds the point, and this
    one is the nearest.
    """

    points: Array
    cells: Array
    reference: Array
    depth: Array

    def select(self, keep: Array) -> "Hits":
        return Hits(self.points[keep], self.cells[keep], self.reference[:, keep], self.depth[keep])

    @staticmethod
    def joined(parts: list["Hits"]) -> "Hits":
        columns = zip(*((part.points, part.cells, part.reference, part.depth) for part in parts), strict=True)
        return Hits(*(np.concatenate(column, axis=-1) for column in columns))


class Locator:
    """Searches `cells` of a mesh, such as those of one material."""

    def __init__(self, mesh: Mesh, cells: Array) -> None:
        self._mesh, self._cells = mesh, cells
        reach = np.abs(mesh.bulges[cells]).sum(axis=1) * np.abs(mesh.chords[cells]).max(axis=1)
        self._slack = _ON_EDGE + 1.5 * mesh.curved[cells] * reach / np.abs(mesh.doubled_areas[cells])

    def __call__(self, points: Array, search_all: bool = True) -> Hits:
        """With `search_all` off, a point far from every cell's centre is given up early."""
        pending, found = np.arange(len(points)), []
        # Straight cells leave slivers of the true material uncovered, where the nearest cell must do.
        leeway = 0.2 if self._mesh.geometry != "exact" and search_all else _ON_EDGE
        for count, least_depth in ((12, -_ON_EDGE), (100, -leeway if search_all else -np.inf)):
            if len(pending) * len(self._cells) > 100_000 and len(self._cells) > count:
                targets = as_columns(points[pending])
                hits = self._search(points, pending, self._tree.query(targets, count)[1])
                found.append(hits.select(hits.depth >= least_depth))
                pending = np.setdiff1d(pending, found[-1].points)
        everything = np.broadcast_to(np.arange(len(self._cells)), (len(pending), len(self._cells)))
        return Hits.joined([*found, self._search(points, pending, everything)])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        centres = self._mesh.centres[self._cells]
        return cKDTree(as_columns(centres))

    def _search(self, points: Array, which: Array, candidates: Array) -> Hits:
        parts = chunks(max(len(which), 1), candidates.shape[1], budget=1 << 18)
        return Hits.joined([self._among(points, which[part], candidates[part]) for part in parts])

    def _among(self, points: Array, which: Array, candidates: Array) -> Hits:
        mesh, cells = self._mesh, self._cells[candidates]
        offset = points[which, None] - mesh.corners[cells, 0]
        reference = np.stack([cross(offset, mesh.chords[cells, 2]), cross(mesh.chords[cells, 0], offset)])
        reference /= mesh.doubled_areas[cells]
        depth = barycentric(reference).min(axis=0)
        rows, columns = np.nonzero((depth > -self._slack[candidates]) | (depth == depth.max(axis=1, keepdims=True)))
        cells, reference, depth = cells[rows, columns], reference[:, rows, columns], depth[rows, columns]
        if (curved := mesh.curved[cells] & (depth > -self._slack[candidates[rows, columns]])).any():
            reference[:, curved], settled = mesh.inverted(
                cells[curved], reference[:, curved], points[which[rows[curved]]]
            )
            depth[curved] = np.where(settled, barycentric(reference[:, curved]).min(axis=0), -1e9)
        best = np.full(len(which), -np.inf)
        np.maximum.at(best, rows, depth)
        return Hits(which[rows], cells, reference, depth).select(depth >= np.minimum(best, 0)[rows] - _ON_EDGE)
