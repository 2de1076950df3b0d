"""A triangle mesh whose edges may be curved, and the map from the reference triangle to each cell."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from crosscheck._arrays import Array, cross

EDGES = np.array([[0, 1], [1, 2], [0, 2]])
"""A cell's edges, in scikit-fem's order."""

BARYCENTRIC_SLOPES = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
"""Of the reference triangle."""

_CORNERS_AND_MIDDLES = np.vstack([CORNERS, [[0.5, 0], [0, 0.5], [0.5, 0.5]]])
CHILDREN = _CORNERS_AND_MIDDLES[[[0, 3, 4], [1, 3, 5], [2, 4, 5], [3, 4, 5]]]
"""The corners of a refined cell's four children, in its reference triangle."""

_ARC_TERMS = 16
# Column j sums the Taylor terms of an arc that fall on ξ^j once (1 − ξ²) is divided out.
_ARC_SERIES = np.array(
    [[4j * 1j**k / math.factorial(k) * (k > j and (k - j) % 2 == 0) for j in range(_ARC_TERMS)] for k in range(2, 18)]
)


def barycentric(reference: Array) -> Array:
    return np.stack([1 - reference[0] - reference[1], reference[0], reference[1]])


class MeshEdges(NamedTuple):
    """Each edge once, in the order of its points. `numbers` are those of each cell's three edges.

    `first` is where each edge first appears among them, and `counts` in how many cells.
    """

    first: Array
    numbers: Array
    counts: Array


@dataclass(frozen=True)
class Mesh:
    """Each row of `cells` is sorted, so that neighbours agree on the direction of an edge.

    `bulges` run from the middle of each cell's chords to the middle of its true edges. `geometry` says
    what the cells make of them: "exact" arcs, "quadratic" parabolas, or nothing ("straight").
    """

    points: Array
    cells: Array
    bulges: Array
    geometry: str = "exact"

    @classmethod
    def from_triangles(cls, points: Array, triangles: Array, edges: Array, bulges: Array) -> Mesh:
        """`bulges` belong to `edges`, pairs of points. Points that no triangle uses are dropped."""
        cells = np.sort(triangles, axis=1)
        found, is_given = found_among(edge_keys(cells[:, EDGES]), edge_keys(edges))
        used = np.zeros(len(points), bool)
        used[cells] = True
        return cls(points[used], (used.cumsum() - 1)[cells], np.where(is_given, bulges[found], 0))

    @cached_property
    def edges(self) -> MeshEdges:
        keys = edge_keys(self.cells[:, EDGES])
        _, first, numbers, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        return MeshEdges(first, numbers.reshape(-1, 3), counts)

    @cached_property
    def corners(self) -> Array:
        return self.points[self.cells]

    @cached_property
    def chords(self) -> Array:
        return self.corners[:, EDGES[:, 1]] - self.corners[:, EDGES[:, 0]]

    @cached_property
    def middles(self) -> Array:
        """The middle of each cell's true edges."""
        return self.corners[:, EDGES[:, 0]] + self.chords / 2 + self.bulges

    @cached_property
    def doubled_areas(self) -> Array:
        """Of the straight cells, signed by their orientation."""
        return cross(self.chords[:, 0], self.chords[:, 2])

    @cached_property
    def curved(self) -> Array:
        return np.logical_and(self.bulges.any(axis=1), self.geometry != "straight")

    @cached_property
    def centres(self) -> Array:
        """A point of each cell that lies within its true edges."""
        return self.corners.mean(axis=1) + 4 / 9 * self.bulges.sum(axis=1)

    def with_geometry(self, geometry: str) -> Mesh:
        return self if geometry == self.geometry else replace(self, geometry=geometry)

    def map(self, cells: Array, reference: Array) -> Array:
        """x, ∂x/∂ξ and ∂x/∂η along a new first axis: for every cell at every point of `reference` (2 × q)."""
        first, along_xi, along_eta = self.corners[cells, :1], self.chords[cells, :1], self.chords[cells, 2:]
        result = np.empty((3, len(cells), reference.shape[1]), complex)
        result[0], result[1], result[2] = (
            first + along_xi * reference[0] + along_eta * reference[1],
            along_xi,
            along_eta,
        )
        if (curved := self.curved[cells]).any():
            bends = self._bends[self._curved_index[cells[curved]]]
            shapes = _shared_bend_shapes(reference.tobytes(), bends.shape[2])
            moves = np.concatenate([bends.real, bends.imag]).reshape(2 * len(bends), -1) @ shapes
            result[:, curved] += moves[:, : len(bends)] + 1j * moves[:, len(bends) :]
        return result

    def map_each(self, cells: Array, reference: Array) -> Array:
        """The same, for each cell at its own point of `reference`."""
        along_xi, along_eta = self.chords[cells, 0], self.chords[cells, 2]
        result = np.stack(
            [self.corners[cells, 0] + along_xi * reference[0] + along_eta * reference[1], along_xi, along_eta]
        )
        if (curved := self.curved[cells]).any():
            bends = self._bends[self._curved_index[cells[curved]]]
            shapes = _bend_shapes(reference[:, curved], bends.shape[2])
            result[:, curved] += np.einsum("ck,dkc->dc", bends.reshape(len(bends), -1), shapes)
        return result

    def inverted(self, cells: Array, reference: Array, targets: Array) -> tuple[Array, Array]:
        """Where in each cell its target lies, by Newton's method from `reference`; and whether that settled."""
        moving, reference = np.arange(len(cells)), np.clip(reference, 0, 1)
        for _ in range(20):
            place, along_xi, along_eta = self.map_each(cells[moving], reference[:, moving])
            miss = targets[moving] - place
            with np.errstate(divide="ignore", invalid="ignore"):
                step = np.nan_to_num(
                    np.stack([cross(miss, along_eta), cross(along_xi, miss)]) / cross(along_xi, along_eta)
                )
            reference[:, moving] = np.clip(reference[:, moving] + step, -1, 2)
            moving = moving[np.abs(step).max(axis=0) > 1e-8]
            if not moving.size:
                break
        settled = np.ones(len(cells), bool)
        settled[moving] = False
        return reference, settled

    @cached_property
    def _curved_index(self) -> Array:
        return self.curved.cumsum() - 1

    @cached_property
    def _bends(self) -> Array:
        """Transfinite blending: edge (i, j) moves the cell by λi λj Σ c_k (λj − λi)^k. These are the c_k
        of each curved cell."""
        cells = self.curved
        if self.geometry == "quadratic":
            return 4 * self.bulges[cells, :, None]
        half_angle = self._half_angles(cells)
        terms = np.repeat(half_angle[..., None], len(_ARC_SERIES), axis=2).cumprod(axis=2) @ _ARC_SERIES
        return terms * (self.chords[cells] / 2 / np.sinc(half_angle / np.pi))[..., None]

    def _half_angles(self, cells: Array | slice) -> Array:
        return 2 * np.arctan((2j * self.bulges[cells] / self.chords[cells]).real)

    def opposite_angles(self) -> Array:
        """For each edge of each cell, the angle between the tangents of the other two where they meet."""
        turns = np.exp(1j * self._half_angles(slice(None)))
        from_start, from_end = (self.chords / turns).T, (-self.chords * turns).T
        ratios = [from_end[1] / from_end[2], from_start[0] / from_start[2], from_end[0] / from_start[1]]
        return np.abs(np.angle(np.column_stack(ratios)))

    def quality(self) -> Array:
        """Each cell's least Jacobian over that of the straight cell; not positive if it is inside out."""
        quality, cells = np.ones(len(self.cells)), np.flatnonzero(self.curved)
        if not cells.size:
            return quality
        samples = np.array([[0.02, 0.96, 0.02, 0.49, 0.49, 0.02], [0.02, 0.02, 0.96, 0.02, 0.49, 0.49]])
        _, along_xi, along_eta = self.map(cells, samples)
        areas = self.doubled_areas[cells, None]
        quality[cells] = (cross(along_xi, along_eta) / np.where(areas, areas, np.inf)).min(axis=1)
        return quality

    def inside_out(self) -> Array:
        """Whether each cell is, or else is folded over a neighbour: both then lie on one side of their edge."""
        _, numbers, counts = self.edges
        sides = np.sign(self.doubled_areas)[:, None] * [1, 1, -1]
        is_folded = (np.bincount(numbers.ravel(), sides.ravel()) != 0) & (counts == 2)
        return is_folded[numbers].any(axis=1) | (self.quality() <= 0)

    def refined(self) -> Mesh:
        """Every cell in four, with new points on the true edges. Cell i's children are i, i + n, i + 2n, i + 3n."""
        first, numbers, _ = self.edges
        (a, b, c), (ab, bc, ac) = self.cells.T, len(self.points) + numbers.T
        points = np.append(self.points, self.middles.ravel()[first])
        triangles = np.concatenate(
            [np.stack(cell, 1) for cell in ((a, ab, ac), (b, ab, bc), (c, ac, bc), (ab, bc, ac))]
        )
        ends, middle = self.cells[:, EDGES].reshape(-1, 2)[first], len(self.points) + np.arange(len(first))
        halves = np.concatenate([np.column_stack([ends[:, 0], middle]), np.column_stack([middle, ends[:, 1]])])
        half_angles = np.tile(self._half_angles(slice(None)).ravel()[first], 2)
        bulges = -0.5j * (points[halves[:, 1]] - points[halves[:, 0]]) * np.tan(half_angles / 4)
        return Mesh.from_triangles(points, triangles, halves, bulges).with_geometry(self.geometry)


def edge_keys(edges: Array) -> Array:
    """One integer for each pair of points along the last axis, whichever way round it is given."""
    first, second = edges[..., 0].astype(np.int64), edges[..., 1].astype(np.int64)
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def found_among(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """The index of each of the `wanted` among the `keys`, and whether it is there at all."""
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    return found, keys[found] == wanted


@lru_cache(maxsize=32)
def _shared_bend_shapes(reference: bytes, terms: int) -> Array:
    return _bend_shapes(np.frombuffer(reference).reshape(2, -1), terms)


def _bend_shapes(reference: Array, terms: int) -> Array:
    """λi λj (λj − λi)^k and its two derivatives, as (3, edge and k, point)."""
    weights = barycentric(reference)
    first, second = weights[EDGES[:, 0], None], weights[EDGES[:, 1], None]
    powers = np.ones((3, terms, reference.shape[1]))
    powers[:, 1:] = second - first
    np.cumprod(powers, axis=1, out=powers)
    inner = np.zeros_like(powers)
    inner[:, 1:] = first * second * powers[:, :-1] * np.arange(1, terms)[:, None]
    slopes = BARYCENTRIC_SLOPES.T[:, EDGES, None, None]
    derivatives = slopes[:, :, 0] * (second * powers - inner) + slopes[:, :, 1] * (first * powers + inner)
    return np.concatenate([[first * second * powers], derivatives]).reshape(3, 3 * terms, -1)
