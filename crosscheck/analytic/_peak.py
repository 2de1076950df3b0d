"""The maximum of an exact field on a circle."""

from collections.abc import Callable

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Magnet

_MOST_MAXIMA = 12
_ZOOMS, _STEPS = 7, 16
"""Each zoom cuts a bracket into so many steps and keeps two, so all of them narrow it two million times."""


def largest_on_circle(function: Callable[[Array], Array], radius: float, magnet: Magnet) -> tuple[float, complex]:
    """The greatest value, and where it is."""
    values, points = maxima_on_circle(function, radius, magnet)
    return float(values[0]), complex(points[0])


def maxima_on_circle(function: Callable[[Array], Array], radius: float, magnet: Magnet) -> tuple[Array, Array]:
    """The values and places of the highest local maxima, the greatest first."""
    angles = _starting_angles(radius, magnet)
    values = function(radius * np.exp(1j * angles))
    peaks = np.flatnonzero((values >= np.roll(values, 1)) & (values >= np.roll(values, -1)))
    peaks = peaks[np.argsort(-values[peaks])[:_MOST_MAXIMA]]
    padded = np.concatenate([angles[-1:] - TURN, angles, angles[:1] + TURN])
    low, high = padded[peaks], padded[peaks + 2]
    heights, places = values[peaks], angles[peaks]
    for _ in range(_ZOOMS):
        grid = np.linspace(low, high, _STEPS + 1, axis=1)
        values = function(radius * np.exp(1j * grid.ravel())).reshape(grid.shape)
        centre = grid[np.arange(len(grid)), values.argmax(axis=1)]
        step = (high - low) / _STEPS
        low, high = centre - step, centre + step
        highest = values.max(axis=1)
        places = np.where(highest > heights, centre, places)
        heights = np.maximum(highest, heights)
    order = np.argsort(-heights, kind="stable")
    return heights[order], radius * np.exp(1j * places[order])


def _starting_angles(radius: float, magnet: Magnet) -> Array:
    """An even grid, and a finer one opposite each wire or corner near enough to make a narrow peak."""
    count = 360 + 16 * max(conductor.harmonic for conductor in magnet.conductors)
    sharp = np.array(magnet.sharp_places, complex)
    width = np.abs(np.abs(sharp) / radius - 1)
    is_near = width < 0.1
    sharp, width = sharp[is_near], np.maximum(width[is_near], 1e-6)
    steps = np.sinh(np.linspace(-3, 3, 19))
    angles = np.append(np.arange(count) * TURN / count, np.angle(sharp)[:, None] + width[:, None] * steps)
    return np.unique(np.round(angles % TURN, 12))
