"""A direct solver by nested dissection: static condensation again, on ever larger patches of cells.

Each step is a small dense Cholesky solve. That is several times faster than SuperLU here, and needs less
memory, as no global matrix is formed and the right-hand sides ride along.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtpsv, dtrsm
from scipy.linalg.lapack import dpotrf, dtrttp

from crosscheck._arrays import Array
from crosscheck.fem._patches import Cells, bisected

_LEAF_UNKNOWNS = 100
_SHIFTS = (0.0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-11)


@dataclass(frozen=True)
class _Level:
    """Patch i has the unknowns `dofs[starts[i] : starts[i + 1]]`, and eliminates the first `inner[i]` of them.

    `positions[bounds[k] : bounds[k + 1]]` are the rows to which patch k of the level below adds, or at the lowest
    level each cell of patch k. A patch `is_steady` if none of its cells changes from solve to solve.
    """

    dofs: Array
    starts: list[int]
    inner: list[int]
    positions: Array
    bounds: list[int]
    is_steady: list[bool]


class _Step(NamedTuple):
    """L Lᵀ is the block of the `eliminated`, and `border` Lᵀ that of the `kept` and the loads. L is `packed`."""

    eliminated: Array
    kept: Array
    packed: Array
    border: Array


Memory = dict[tuple[int, int], tuple[Array, list[_Step]]]
"""The steady patches as they were eliminated, by height and number. It holds while their loads do."""


class _Job(NamedTuple):
    matrices: Array
    dense: Array
    right: Array
    memory: Memory | None


class Dissection:
    """For cells with the unknowns `cell_dofs`, of which those not `free` are 0, plus a dense block on `dense_dofs`."""

    def __init__(self, cell_dofs: Array, cells: Cells, free: Array, dense_dofs: Array) -> None:
        size, count = len(free), len(cell_dofs)
        depth = max(0, round(math.log2(max(free.sum(), 1) / _LEAF_UNKNOWNS)))
        self._order = bisected(cells, depth)
        leaves = (np.arange(count) << depth) // count
        dofs, patches = cell_dofs[self._order].ravel().astype(np.int64), np.repeat(leaves, cell_dofs.shape[1])

        # An unknown is eliminated in the smallest patch that holds all its cells.
        first, last = np.full(size, 1 << depth), np.zeros(size, np.int64)
        np.minimum.at(first, dofs, patches)
        np.maximum.at(last, dofs, patches)
        due = np.frexp(first ^ last)[1]
        due[dense_dofs] = depth
        self._levels: list[_Level] = []
        live, bounds = free[dofs], np.searchsorted(leaves, np.arange((1 << depth) + 1))
        for height in range(depth + 1):
            # Sorted by patch, and within it the eliminated before the kept.
            keys = (2 * patches + (due[dofs] > height)) * size + dofs
            unique, index = np.unique(keys if height else keys[live], return_inverse=True)
            groups = np.searchsorted(unique, np.arange((2 << (depth - height)) + 1) * size)
            starts, inner = groups[::2], np.diff(groups)[::2]
            if height:
                positions = index - starts[patches]
            else:
                # A fixed unknown goes to a first row and column, which are then dropped.
                positions = np.zeros_like(patches)
                positions[live] = 1 + index - starts[patches[live]]
                positions = positions.reshape(cell_dofs.shape)
            is_steady = np.bincount(leaves >> height, cells.is_changing[self._order], len(inner)) == 0
            self._levels.append(
                _Level(unique % size, starts.tolist(), inner.tolist(), positions, bounds.tolist(), is_steady.tolist())
            )
            kept_groups, dofs = np.divmod(unique[(unique // size) % 2 == 1], size)
            patches, bounds = kept_groups // 4, np.append(0, np.diff(groups)[1::2].cumsum())
        on_dense = np.flatnonzero(free[dense_dofs])
        in_last_patch = np.searchsorted(self._levels[-1].dofs, dense_dofs[on_dense])
        self._dense_free, self._dense_positions = np.ix_(on_dense, on_dense), np.ix_(in_last_patch, in_last_patch)

    def solve(self, matrices: Array, dense: Array, right: Array, memory: Memory | None = None) -> Array:
        """One column of unknowns for each column of `right`, which each patch's matrix carries as its last columns."""
        _, steps = self._eliminated(len(self._levels) - 1, 0, _Job(matrices, dense, right, memory))
        return _substituted(steps, right.shape)

    def _eliminated(self, height: int, patch: int, job: _Job) -> tuple[Array, list[_Step]]:
        """The matrix that is left on the patch's border, and the steps that led there."""
        matrices, dense, right, memory = job
        if memory and (height, patch) in memory:
            return memory[height, patch]
        level, extra = self._levels[height], right.shape[1]
        dofs, inner = level.dofs[level.starts[patch] : level.starts[patch + 1]], level.inner[patch]
        if height:
            (first, steps), (second, further) = (self._eliminated(height - 1, 2 * patch + half, job) for half in (0, 1))
            front, steps = _joined(level, patch, (first, second), extra), steps + further
        else:
            front, steps = self._leaf(patch, matrices, extra), []
        if level is self._levels[-1]:
            front[self._dense_positions] += dense[self._dense_free]
        if inner:
            front[:inner, -extra:] += right[dofs[:inner]]
            factor = _cholesky(front[:inner, :inner])
            border = dtrsm(1.0, factor, front[:inner, inner:].T, side=1, lower=True, trans_a=True)
            front = front[inner:, inner:] - border @ border.T
            steps.append(_Step(dofs[:inner], dofs[inner:], dtrttp(factor, uplo="L")[0], border))
        if memory is not None and level.is_steady[patch] and not self._levels[height + 1].is_steady[patch // 2]:
            memory[height, patch] = front, steps
        return front, steps

    def _leaf(self, patch: int, matrices: Array, extra: int) -> Array:
        """The matrix of a smallest patch, summed from its cells'."""
        level = self._levels[0]
        cells = slice(level.bounds[patch], level.bounds[patch + 1])
        rows, width = level.positions[cells], level.starts[patch + 1] - level.starts[patch] + extra + 1
        where = (rows * width)[:, :, None] + rows[:, None, :]
        return np.bincount(where.ravel(), matrices[self._order[cells]].ravel(), width**2).reshape(width, width)[1:, 1:]


def _joined(level: _Level, patch: int, halves: tuple[Array, Array], extra: int) -> Array:
    """The matrix of a patch, summed from what is left of its halves."""
    width = level.starts[patch + 1] - level.starts[patch] + extra
    front, of_loads = np.zeros(width**2), np.arange(width - extra, width)
    for part, half in enumerate(halves, 2 * patch):
        rows = np.concatenate([level.positions[level.bounds[part] : level.bounds[part + 1]], of_loads])
        np.add.at(front, ((rows * width)[:, None] + rows).ravel(), half.ravel())
    return front.reshape(width, width)


def _cholesky(matrix: Array) -> Array:
    """Slivers can leave a matrix that is positive only to round-off, so its diagonal may be raised by as much."""
    for shift in _SHIFTS:
        raised = matrix + np.diag(shift * matrix.diagonal()) if shift else matrix
        factor, failed = dpotrf(raised.T, lower=True, clean=False)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("not positive definite")


def _substituted(steps: list[_Step], shape: tuple[int, ...]) -> Array:
    solution = np.zeros(shape[::-1])
    for index, column in enumerate(solution):
        for eliminated, kept, packed, border in reversed(steps):
            rest = border[len(kept) + index] - column[kept] @ border[: len(kept)]
            column[eliminated] = dtpsv(len(rest), packed, rest, lower=True, trans=1)
    return solution.T
