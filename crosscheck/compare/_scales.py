"""The scale that a deviation is measured against, and its floor where the field vanishes."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Magnet
from crosscheck.reference import Field

FLOOR = 1e-3
"""Near a null, the scale is this fraction of the field nearby. Where there is none, of the typical field."""

_VANISHED = 1e-13
_LEAST_REACH = 0.02


def vanishes(value: float, magnet: Magnet) -> bool:
    return abs(value) < _VANISHED * magnet.typical_field


def floored(value: float, magnet: Magnet) -> float:
    return FLOOR * magnet.typical_field if vanishes(value, magnet) else abs(value)


def point_floors(magnet: Magnet, exact: Field, points: Array) -> tuple[Array, Array]:
    """The least scale of A, and of B, at each point."""
    if magnet.pieces:
        nearby, lever = _around_each_point(magnet, exact, points)
    elif magnet.axisymmetric:
        nearby, lever = _beside_rings(magnet, exact, points)
    else:
        nearby, lever = _on_circles(magnet, exact, points)
    typical = magnet.typical_field
    floors = FLOOR * np.where(nearby < _VANISHED * typical, typical, nearby)
    return floors[0] * lever, floors[1]


def _on_circles(magnet: Magnet, exact: Field, points: Array) -> tuple[Array, Array]:
    """The field nearby, once for A and once for B; and the length that turns it into a potential."""
    media, edges = magnet.medium_at(points), np.append(magnet.interfaces, magnet.radial_ranges)
    least = edges[edges > 0].min(initial=math.inf) / 2 if edges.any() else 0
    radii = np.maximum(np.abs(points), least)
    # Points of one medium whose radii are within about 6 % share a circle.
    _, first, group = np.unique(np.round(16 * np.log(radii)) + 1e6 * media, return_index=True, return_inverse=True)
    around = radii[first, None] * np.exp(1j * (0.1 + np.arange(11) * TURN / 11))
    field = np.sort(np.hypot(*exact.field(around.real, around.imag)), axis=1)[group, 5]  # the median of the 11
    return np.stack([field, field]), radii


def _beside_rings(magnet: Magnet, exact: Field, points: Array) -> tuple[Array, Array]:
    media, step = magnet.medium_at(points), min(magnet.size, magnet.gap) / 4
    cells = np.round(4 * np.arcsinh(points.real / step)) + 1e3 * np.round(4 * np.arcsinh(points.imag / step))
    _, first, group = np.unique(cells + 1e6 * media, return_index=True, return_inverse=True)
    around = points[first, None] + step * np.array([1 + 1j, 1 - 1j, 2 + 0.5j])
    low, high = np.array([(stratum.start, stratum.end) for stratum in magnet.strata])[media[first], None].T
    heights = np.clip(around.imag, low.T + 1e-6 * step, high.T - 1e-6 * step)
    potential, radial, axial = exact.potential_and_field(around.real, heights)
    mean_field = np.abs(potential) / around.real
    nearby = np.median([mean_field, np.maximum(mean_field, np.hypot(radial, axial))], axis=2)[:, group]
    return nearby, np.maximum(points.real, FLOOR * step)


def _around_each_point(magnet: Magnet, exact: Field, points: Array) -> tuple[Array, Array]:
    """Beyond a face the field may be a thousand times as strong, so only the point's own material counts."""
    reach = np.clip(
        0.9 * magnet.to_surface(points), _LEAST_REACH * magnet.size, np.maximum(np.abs(points), magnet.size) / 2
    )
    around = points[:, None] + reach[:, None] * np.exp(1j * (0.1 + np.arange(5) * TURN / 5))
    if magnet.axisymmetric:
        around = np.abs(around.real) + 1j * around.imag
    is_alike = magnet.medium_at(around) == magnet.medium_at(points)[:, None]
    around = np.where(is_alike, around, points[:, None])
    field = np.median(np.hypot(*exact.field(around.real, around.imag)), axis=1)
    return np.stack([field, field]), np.maximum(points.real, FLOOR * magnet.size / 4)
