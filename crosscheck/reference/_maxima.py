"""The maxima of a field along a curve, or over a section."""

from collections.abc import Callable

import numpy as np

from crosscheck._arrays import Array
from crosscheck.analytic import maxima_on_circle
from crosscheck.case import TURN, Arc, Curve, Magnet, Patch, distance

_MOST_MAXIMA, _EVEN_STEPS, _ZOOMS = 6, 96, 6
_GRID, _ZOOMS_OVER = 21, 12


def maxima_along(function: Callable[[Array], Array], curve: Curve, magnet: Magnet) -> tuple[Array, Array]:
    """The values and places of the highest local maxima, the greatest first."""
    if isinstance(curve, Arc) and curve.sweep >= TURN and not (curve.centre or magnet.pieces):
        return maxima_on_circle(function, curve.radius, magnet)
    fractions = _starting_fractions(curve, magnet)
    values = function(curve.at(fractions))
    heights, padded = np.pad(values, 1), np.pad(fractions, 1, mode="edge")
    tops = np.flatnonzero((values >= heights[:-2]) & (values >= heights[2:]))
    tops = tops[np.argsort(-values[tops])[:_MOST_MAXIMA]]
    low, high, rows = padded[tops], padded[tops + 2], np.arange(len(tops))
    for _ in range(_ZOOMS):
        grid = np.linspace(low, high, 17, axis=1)
        values = function(curve.at(grid.ravel())).reshape(grid.shape)
        best = values.argmax(axis=1)
        low, high = grid[rows, np.maximum(best - 1, 0)], grid[rows, np.minimum(best + 1, 16)]
    order = np.argsort(-values[rows, best], kind="stable")
    return values[rows, best][order], curve.at(grid[rows, best])[order]


def maximum_over(function: Callable[[Array], Array], patches: list[Patch], margin: float) -> tuple[float, complex]:
    """The greatest value and its place, at least `margin` of each patch from its edges."""

    def on_grids(chosen: Array, u: Array, v: Array) -> tuple[Array, Array]:
        places = np.array([patches[index].at(u[row], v[row])[0] for row, index in enumerate(chosen.tolist())])
        return function(places.ravel()).reshape(places.shape), places

    from scipy.ndimage import maximum_filter

    even = np.clip((1 - np.cos(np.linspace(0, np.pi, _GRID))) / 2, margin, 1 - margin)
    u, v = (np.broadcast_to(part, (len(patches), _GRID, _GRID)) for part in np.meshgrid(even, even))
    values, places = on_grids(np.arange(len(patches)), u, v)
    is_top = values >= maximum_filter(values, (1, 3, 3), mode="nearest")
    tops = np.argwhere(is_top)[np.argsort(-values[is_top])[:_MOST_MAXIMA]]
    chosen, at = tops[:, 0], tuple(tops.T)
    u, v, step, rows = u[at], v[at], np.diff(even).max(), np.arange(len(tops))
    offsets = np.array([part.ravel() for part in np.meshgrid(*[np.linspace(-1, 1, 7)] * 2)])
    for _ in range(_ZOOMS_OVER):
        grids = np.clip(np.array([u, v])[..., None] + step * offsets[:, None], margin, 1 - margin)
        values, places = on_grids(chosen, *grids)
        (u, v), step = grids[:, rows, values.argmax(axis=1)], step / 3
    return float(values.max()), complex(places.flat[values.argmax()])


def _starting_fractions(curve: Curve, magnet: Magnet) -> Array:
    """An even grid, and a finer one opposite each wire, corner or face near enough to make a narrow peak."""
    marks = np.concatenate([magnet.sharp_places, magnet.surfaces.starts, magnet.surfaces.ends])
    widths = np.maximum(distance(curve, marks) / curve.length, 1e-3)
    is_near = widths < 4 / _EVEN_STEPS
    around = curve.fraction(marks[is_near])[:, None] + widths[is_near, None] * np.sinh(np.linspace(-3, 3, 13))
    count = _EVEN_STEPS + 16 * max(conductor.harmonic for conductor in magnet.conductors)
    return np.unique(np.clip(np.append(np.linspace(0, 1, count + 1), around), 0, 1).round(12))
