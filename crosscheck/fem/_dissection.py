"""A direct solver by nested dissection: static condensation again, on ever larger patches of cells.

Each step is a small dense Cholesky solve. That is several times faster than SuperLU here, and needs less
memory, as no global matrix is formed and the right-hand sides ride along.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from crosscheck._arrays import Array

_LEAF_UNKNOWNS = 150


@dataclass(frozen=True)
class _Level:
    """Patch i has the unknowns `dofs[starts[i] : starts[i + 1]]`, and eliminates the first `inner[i]` of them.

    `positions` place, within their patch, what the level below hands up.
    """

    dofs: Array
    starts: list[int]
    inner: list[int]
    positions: Array


class Dissection:
    """For cells with the unknowns `cell_dofs`, of which those not `free` are 0, plus a dense block on `dense_dofs`."""

    def __init__(self, cell_dofs: Array, centres: Array, neighbours: Array, free: Array, dense_dofs: Array) -> None:
        size = len(free)
        depth = max(0, round(math.log2(max(free.sum(), 1) / _LEAF_UNKNOWNS)))
        self._order = _bisected(centres, neighbours, depth)
        leaves = (np.arange(len(centres)) << depth) // len(centres)
        self._cell_starts = np.searchsorted(leaves, np.arange((1 << depth) + 1)).tolist()
        dofs, patches = cell_dofs[self._order].ravel().astype(np.int64), np.repeat(leaves, cell_dofs.shape[1])

        # An unknown is eliminated in the smallest patch that holds all its cells.
        first, last = np.full(size, 1 << depth), np.zeros(size, np.int64)
        np.minimum.at(first, dofs, patches)
        np.maximum.at(last, dofs, patches)
        due = np.frexp(first ^ last)[1]
        due[dense_dofs] = depth
        self._levels: list[_Level] = []
        live = free[dofs]
        for height in range(depth + 1):
            count = 1 << (depth - height)
            keys = (2 * patches + (due[dofs] > height)) * size + dofs
            unique, index = np.unique(keys if height else keys[live], return_inverse=True)
            bounds = np.searchsorted(unique, np.arange(2 * count + 1) * size)
            starts = bounds[::2]
            if height:
                positions = index - starts[patches]
            else:
                # A fixed unknown goes to one more row and column, which are then dropped.
                positions = np.diff(starts)[patches]
                positions[live] = index - starts[patches[live]]
                positions = positions.reshape(cell_dofs.shape)
            self._levels.append(
                _Level(unique % size, starts.tolist(), (bounds[1::2] - starts[:-1]).tolist(), positions)
            )
            patches, dofs = np.divmod(unique[(unique // size) % 2 == 1], size)
            patches >>= 2
        self._dense_free = np.flatnonzero(free[dense_dofs])
        self._dense_positions = np.searchsorted(self._levels[-1].dofs, dense_dofs[self._dense_free])

    def solve(self, matrices: Array, dense: Array, right: Array) -> Array:
        """One column of unknowns for each column of `right`."""
        extra, steps = right.shape[1], []
        handed: list[Array] = []
        for height, level in enumerate(self._levels):
            below, handed, taken = handed[::-1], [], 0
            for patch, inner in enumerate(level.inner):
                dofs = level.dofs[level.starts[patch] : level.starts[patch + 1]]
                count = len(dofs)
                if height:
                    front = np.zeros((count, count + extra))
                    for _ in range(2):
                        update = below.pop()
                        rows = level.positions[taken : taken + len(update)]
                        columns = np.concatenate([rows, np.arange(count, count + extra)])
                        np.add.at(
                            front.reshape(-1), (rows[:, None] * (count + extra) + columns).ravel(), update.ravel()
                        )
                        taken += len(update)
                else:
                    cells, width = slice(*self._cell_starts[patch : patch + 2]), count + extra + 1
                    rows = level.positions[cells]
                    where = rows[:, :, None] * width + np.where(rows == count, width - 1, rows)[:, None, :]
                    front = np.bincount(where.ravel(), matrices[self._order[cells]].ravel(), (count + 1) * width)
                    front = front.reshape(count + 1, width)[:-1, :-1]
                if level is self._levels[-1]:
                    front[np.ix_(self._dense_positions, self._dense_positions)] += dense[
                        np.ix_(self._dense_free, self._dense_free)
                    ]
                front[:inner, count:] += right[dofs[:inner]]
                response = _solved(front[:inner, :inner], front[:inner, inner:])
                handed.append(front[inner:, inner:] - front[inner:, :inner] @ response)
                steps.append((dofs, inner, response))
        solution = np.zeros(right.shape)
        for dofs, inner, response in reversed(steps):
            solution[dofs[:inner]] = response[:, -extra:] - response[:, :-extra] @ solution[dofs[inner:]]
        return solution


def _solved(matrix: Array, right: Array) -> Array:
    if not len(matrix):
        return right.copy()
    _, solution, failed = dposv(matrix.T, right, lower=True)
    # Slivers can leave a matrix that is positive only to round-off.
    return np.linalg.solve(matrix, right) if failed else solution


def _bisected(centres: Array, neighbours: Array, depth: int) -> Array:
    """An order of the cells in which each half, quarter and so on is a patch with a short border.

    Meshes are graded about the origin, so a cut along a circle or a ray is often the shortest.
    """
    count = len(centres)
    position = np.arange(count)
    keys = [centres.real, centres.imag, np.abs(centres), np.angle(centres)]
    ranks = np.argsort(keys, axis=1).argsort(axis=1)
    for level in range(depth):
        patches = (position << level) // count
        positions = np.empty_like(ranks)
        np.put_along_axis(positions, np.argsort(patches * count + ranks, axis=1), np.arange(count)[None], axis=1)
        neighbours = neighbours[:, patches[neighbours[0]] == patches[neighbours[1]]]
        halves = (positions << (level + 1)) // count
        cuts = [
            np.bincount(patches[neighbours[0]], side[neighbours[0]] != side[neighbours[1]], 1 << level)
            for side in halves
        ]
        position = positions[np.argmin(cuts, axis=0)[patches], np.arange(count)]
    return np.argsort(position)
