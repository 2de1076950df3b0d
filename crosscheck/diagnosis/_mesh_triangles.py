"""A file's mesh of straight triangles, with A at its nodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array, as_columns, cross
from crosscheck.formats import FieldSamples

_ROUND_OFF = 1e-12
_SAME_PLACE = 1e-3
"""Copies of one node lie within this share of the shortest edge."""

_SAME_VALUE = 1e-6
"""Copies of one node may differ in A by this share of its range, as single precision leaves them."""

_LEVEL = 1e-11
"""A is constant along an edge if it changes by less than this share of its range."""


class Inconclusive(Exception):
    """The mesh proves nothing, for the reason given. The fit to the file's rows is tried instead."""


@dataclass(frozen=True, eq=False)
class Triangles:
    """`cells` run anticlockwise. Edge 3c + i runs from corner i of cell c to the next, with the cell on its left.

    `blur` is how far each node may lie from its printed place. `node_of` gives the node of each of the file's
    rows, or −1 if no cell uses it.
    """

    points: Array
    cells: Array
    potential: Array
    blur: Array
    node_of: Array

    @classmethod
    def of(cls, samples: FieldSamples) -> Triangles:
        """Nodes that the file repeats are joined."""
        if not samples.cells or samples.cells.centred:
            raise Inconclusive("A is not given at the nodes of a mesh")
        rows = np.flatnonzero(np.bincount(samples.cells.triangles.ravel()))
        values = samples.values["A"][rows]
        corners = samples.points[samples.cells.triangles]
        shortest = float(np.abs(corners - np.roll(corners, 1, axis=1)).min())
        first, nodes = _distinct(samples.points[rows], _SAME_PLACE * shortest)
        points = samples.points[rows[first]]
        if not np.isfinite(values).all() or np.abs(values - values[first][nodes]).max() > _SAME_VALUE * np.ptp(values):
            raise Inconclusive("A is not continuous")
        node_of = np.full(len(samples.points), -1)
        node_of[rows] = nodes
        cells = node_of[samples.cells.triangles]
        turning = cross(points[cells[:, 1]] - points[cells[:, 0]], points[cells[:, 2]] - points[cells[:, 0]])
        cells = np.where(turning[:, None] > 0, cells, cells[:, ::-1])
        blur = _ROUND_OFF * np.abs(points)
        if samples.point_rounding is not None:
            blur += np.abs(samples.point_rounding[rows[first]])
        mesh = cls(points=points, cells=cells, potential=values[first], blur=blur, node_of=node_of)
        edge_count = (len(mesh.starts) + len(mesh.rim)) // 2
        if not turning.all() or len(points) - edge_count + len(cells) != 1:
            raise Inconclusive("the mesh has a hole, a crack or a flat cell")
        return mesh

    @cached_property
    def starts(self) -> Array:
        return self.cells.ravel()

    @cached_property
    def ends(self) -> Array:
        return np.roll(self.cells, -1, axis=1).ravel()

    @cached_property
    def twins(self) -> Array:
        """For each edge, the same one in the cell beyond it; −1 on the rim."""
        keys = np.minimum(self.starts, self.ends) * len(self.points) + np.maximum(self.starts, self.ends)
        order = np.argsort(keys)
        shared = np.flatnonzero(np.diff(keys[order]) == 0)
        twins = np.full(len(keys), -1)
        twins[order[shared]], twins[order[shared + 1]] = order[shared + 1], order[shared]
        return twins

    @cached_property
    def rim(self) -> Array:
        return np.flatnonzero(self.twins < 0)

    @cached_property
    def inner(self) -> Array:
        """One of the two edges of each pair."""
        return np.flatnonzero(self.twins > np.arange(len(self.twins)))

    @property
    def neighbours(self) -> tuple[Array, Array]:
        """The cells on the left and on the right of each `inner` edge."""
        return self.inner // 3, self.twins[self.inner] // 3

    @cached_property
    def on_rim(self) -> Array:
        return np.bincount(self.starts[self.rim], minlength=len(self.points)) > 0

    @cached_property
    def corners(self) -> Array:
        return self.points[self.cells]

    @cached_property
    def centres(self) -> Array:
        return self.corners.mean(axis=1)

    @cached_property
    def areas(self) -> Array:
        return cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0]) / 2

    @cached_property
    def slopes(self) -> Array:
        """The gradient of each corner's hat function."""
        opposite = np.roll(self.corners, -2, axis=1) - np.roll(self.corners, -1, axis=1)
        return 0.5j * opposite / self.areas[:, None]

    def at_nodes(self, at_corners: Array) -> Array:
        """The sum of what each cell gives its corners."""
        return np.bincount(self.starts, at_corners.ravel(), len(self.points))

    def nodes_of(self, edges: Array) -> Array:
        """Whether each node is an end of one of these edges."""
        return np.bincount(np.append(self.starts[edges], self.ends[edges]), minlength=len(self.points)) > 0

    def has_level_ends(self, edges: Array) -> Array:
        """Whether A is constant along each of these edges."""
        steps = np.abs(self.potential[self.starts[edges]] - self.potential[self.ends[edges]])
        return steps <= _LEVEL * np.ptp(self.potential)

    def clusters(self, chosen: Array) -> Array:
        """A number for each node, the same for chosen ones that edges join."""
        joined = chosen[self.starts] & chosen[self.ends]
        return components(len(self.points), self.starts[joined], self.ends[joined])


def _distinct(points: Array, reach: float) -> tuple[Array, Array]:
    """The first of each group of points that lie within reach of one another, and each point's group."""
    from scipy.spatial import KDTree

    places, of_point = np.unique(points, return_inverse=True)
    tree = KDTree(as_columns(places), balanced_tree=False, compact_nodes=False)
    groups = components(len(places), *tree.query_pairs(reach, output_type="ndarray").T)[of_point].astype(int)
    return np.unique(groups, return_index=True)[1], groups


def components(count: int, first: Array, second: Array) -> Array:
    """Numbers `count` things, so that each `first` shares a number with its `second`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]
