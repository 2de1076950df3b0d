"""The scale that a deviation is measured against, and its floor where the field vanishes."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.analytic import AxisymmetricField, PlanarField
from crosscheck.case import TURN, Magnet

FLOOR = 1e-3
"""Near a null, the scale is this fraction of the field nearby. Where there is none, of the typical field."""

_VANISHED = 1e-13


def typical_field(magnet: Magnet) -> float:
    return MU0 * magnet.gross_current / (TURN * magnet.size)


def vanishes(value: float, magnet: Magnet) -> bool:
    return abs(value) < _VANISHED * typical_field(magnet)


def floored(value: float, magnet: Magnet) -> float:
    return FLOOR * typical_field(magnet) if vanishes(value, magnet) else abs(value)


def point_floors(magnet: Magnet, exact: PlanarField | AxisymmetricField, points: Array) -> tuple[Array, Array]:
    """The least scale of A, and of B, at each point."""
    media, typical = magnet.medium_at(points), typical_field(magnet)
    if isinstance(exact, AxisymmetricField):
        step = min(magnet.size, magnet.gap) / 4
        cells = np.round(4 * np.arcsinh(points.real / step)) + 1e3 * np.round(4 * np.arcsinh(points.imag / step))
        _, first, group = np.unique(cells + 1e6 * media, return_index=True, return_inverse=True)
        around = points[first, None] + step * np.array([1 + 1j, 1 - 1j, 2 + 0.5j])
        low, high = np.array([(medium.start, medium.end) for medium in magnet.media])[media[first], None].T
        heights = np.clip(around.imag, low.T + 1e-6 * step, high.T - 1e-6 * step)
        potential, radial, axial = exact.potential_and_field(around.real, heights)
        mean_field = np.abs(potential) / around.real
        nearby = np.median([mean_field, np.maximum(mean_field, np.hypot(radial, axial))], axis=2)[:, group]
        lever = np.maximum(points.real, FLOOR * step)
    else:
        edges = np.append(magnet.interfaces, magnet.radial_ranges)
        radii = np.maximum(np.abs(points), edges[edges > 0].min(initial=math.inf) / 2 if edges.any() else 0)
        _, first, group = np.unique(np.round(16 * np.log(radii)) + 1e6 * media, return_index=True, return_inverse=True)
        around = radii[first, None] * np.exp(1j * (0.1 + np.arange(11) * TURN / 11))
        field = np.sort(np.hypot(*exact.field(around.real, around.imag)), axis=1)[group, 5]
        nearby, lever = np.stack([field, field]), radii
    floors = FLOOR * np.where(nearby < _VANISHED * typical, typical, nearby)
    return floors[0] * lever, floors[1]
