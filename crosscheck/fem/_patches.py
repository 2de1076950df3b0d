"""Cuts a mesh in halves, and those in halves, along short borders."""

from typing import NamedTuple

import numpy as np

from crosscheck._arrays import Array

_FOR_STEADY_PATCHES = 3.0
"""A cut that sets the changing cells apart may be this much longer than another."""


class Cells(NamedTuple):
    """`neighbours` are the two cells of each inner edge, as two rows. Saturating iron `is_changing`."""

    centres: Array
    neighbours: Array
    is_changing: Array


def bisected(cells: Cells, depth: int) -> Array:
    """An order of the cells in which each half, quarter and so on is a patch with a short border.

    Meshes are graded about the origin, so a cut along a circle or a ray is often the shortest.
    """
    centres, (first, second), count = cells.centres, cells.neighbours, len(cells.centres)
    position = np.arange(count)
    orders = np.argsort([centres.real, centres.imag, np.abs(centres), np.angle(centres)], axis=1)
    costs = np.ones((len(orders), 1))
    if cells.is_changing.any():
        apart = np.take_along_axis(orders, np.argsort(cells.is_changing[orders], axis=1, kind="stable"), axis=1)
        orders, costs = np.vstack([orders, apart]), np.vstack([costs, costs / _FOR_STEADY_PATCHES])
    ways = np.arange(len(orders))[:, None]
    for level in range(depth):
        patches = (position << level) // count
        orders = orders[ways, np.argsort(patches[orders], kind="stable")]
        positions = np.empty_like(orders)
        positions[ways, orders] = np.arange(count)
        is_within = patches[first] == patches[second]
        first, second = first[is_within], second[is_within]
        halves = (positions << (level + 1)) // count
        is_cut = halves[:, first] != halves[:, second]
        cuts = np.bincount(((ways << level) + patches[first])[is_cut], minlength=len(ways) << level)
        position = positions[(costs * cuts.reshape(len(ways), -1)).argmin(axis=0)[patches], np.arange(count)]
    return np.argsort(position)
