"""Finite differences on the polar grid's nodes, with a few more rows for the linear strata. They only precondition."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from crosscheck._arrays import Array
from crosscheck.case import Magnet
from crosscheck.reference._linear_strata import LEVEL_STIFFNESS
from crosscheck.reference._polar_grid import Across, Around

_REACH_OF_AIR = 4.0
"""In s = ln r: how far from a surface the further rows go."""

_LEAK = 0.03
"""A node's polynomial reaches stiffer steel far away, with a square that falls as 1 / distance². This is its weight."""

_OUTWARDS, _AROUND, _TWIST = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1], [1, -1, -1, 1]]) / 2
_STENCILS = np.array(
    [
        np.outer(_OUTWARDS, _OUTWARDS) + np.outer(_TWIST, _TWIST),
        np.outer(_OUTWARDS, _AROUND) + np.outer(_AROUND, _OUTWARDS),
        np.outer(_AROUND, _AROUND) + np.outer(_TWIST, _TWIST),
    ]
)
"""A cell's matrix for the radial, the mixed and the angular part of the tensor."""


class Differences:
    def __init__(self, magnet: Magnet, across: Across, around: Around) -> None:
        is_linear = np.array([not stratum.steel for stratum in magnet.strata])
        nodes = np.sort(np.append(across.nodes, _further_rows(magnet, is_linear, across, around)))
        self._rows, self._shape = np.searchsorted(nodes, across.nodes), (len(nodes), around.count)
        strata = magnet.stratum_at(np.exp((nodes[1:] + nodes[:-1]) / 2))
        self._in_steel = ~is_linear[strata]
        self._nu = np.maximum(1 / magnet.mu_r[strata], 1e-9)[:, None]
        self._widths, self._step = np.diff(nodes)[:, None], around.step
        self._ground = LEVEL_STIFFNESS * (1 if is_linear[0] else 1e-9)

        steel = np.flatnonzero(self._in_steel)
        within = np.searchsorted(nodes, across.samples) - 1 == steel[:, None]
        self._means = _spread(steel[:, None] - steel) @ (within / within.sum(axis=1, keepdims=True))
        turn = np.arange(around.count)
        self._spread_around = np.fft.rfft(_spread(np.minimum(turn, around.count - turn)))

        # Each cell's corners: inner and outer at one angle, then at the next.
        numbers = np.arange(math.prod(self._shape), dtype=np.int32).reshape(self._shape)
        following = np.roll(numbers, -1, axis=1)
        corners = np.stack([numbers[:-1], numbers[1:], following[:-1], following[1:]], axis=-1)
        self._entries = corners.repeat(4).ravel(), np.tile(corners, 4).ravel()
        signs = np.ones((around.count, 4))
        signs[-1, 2:] = -1 if around.alternates else 1
        self._signs = signs[:, :, None] * signs[:, None, :]

    def inverse(self, tensor: Array) -> Callable[[Array], Array]:
        """`tensor` is dH/dB at the samples."""
        count = self._shape[1]
        means = self._means @ tensor
        means = (np.roll(means, -1, axis=-1) + 2 * means + np.roll(means, 1, axis=-1))[..., 1::2] / 4
        cells = self._nu * np.eye(2)[..., None, None] * np.ones(count)
        cells[:, :, self._in_steel] = np.fft.irfft(np.fft.rfft(means) * self._spread_around, count)
        weights = [cells[0, 0] / self._widths, cells[0, 1] / self._step, cells[1, 1] * self._widths / self._step**2]
        local = np.tensordot(weights, _STENCILS, (0, 0))
        local[0, :, 0, 0] += self._ground
        matrix = sparse.csc_array(((local * self._signs).ravel(), self._entries))
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

        def solve(residual: Array) -> Array:
            padded = np.zeros(self._shape)
            padded[self._rows] = residual.reshape(len(self._rows), -1)
            return factors.solve(padded.ravel()).reshape(self._shape)[self._rows].ravel()

        return solve


def _further_rows(magnet: Magnet, is_linear: Array, across: Across, around: Around) -> Array:
    """In the linear strata, at distances from each surface that double."""
    steps = around.step * 2.0 ** np.arange(math.ceil(math.log2(_REACH_OF_AIR / around.step)))
    surfaces = np.log(magnet.interfaces)
    rows = np.unique(np.append(surfaces, surfaces[:, None] + np.append(steps, -steps)))
    rows = rows[is_linear[magnet.stratum_at(np.exp(rows))]]
    rows = rows[np.abs(rows[:, None] - across.nodes).min(axis=1) > 1e-9]
    return rows[np.diff(rows, prepend=-np.inf) > 1e-9]


def _spread(distances: Array) -> Array:
    """The weights of a mean over cells that are so many apart."""
    weights = (distances == 0) + _LEAK / (1 + distances**2)
    return weights / weights.sum(axis=-1, keepdims=True)
