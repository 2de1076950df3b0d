"""Current loops, and coils of rectangular section, in air. Points are r + iz, in metres.

Results are stacked as (A_φ, B_r, B_z), in SI units.
"""

import math

import numpy as np
from scipy.special import ellipe, elliprd

from crosscheck._arrays import Array, chunks, gauss, panels
from crosscheck._units import MU0
from crosscheck.case import Ring, distance

_GRADING, _MOST_PANELS = 0.3, 22
"""Towards azimuth 0, each panel is this share of the one before."""
_SLENDER = 8
"""A section whose sides differ by more than this factor is halved."""
_LOOPS_ERROR = 1e-13
_TIERS = np.array([2.5, 8.0])
"""Distances, in sizes of the section, beyond which fewer loops will do."""


def loop(radius: Array, r: Array, height: Array) -> Array:
    """A loop of 1 A, at `height` above its plane. Carlson's R_D keeps the digits near the axis and far away."""
    near_squared, far_squared = (radius - r) ** 2 + height**2, (radius + r) ** 2 + height**2
    far, m = np.sqrt(far_squared), 4 * radius * r / far_squared
    complement = np.sqrt(near_squared / far_squared)
    landen = elliprd(0, 4 * complement / (1 + complement) ** 2, 1) / 3
    second_kind = ellipe(np.minimum(m, 1))
    quartic = 2 * landen / (1 + complement) ** 3  # ((2 − m) K − 2 E) / m²
    difference = (m**2 * quartic + m * second_kind) / (2 - m)  # K − E
    potential = 4 * radius**2 * r * quartic / far_squared
    radial = height * radius * m * (second_kind / near_squared - 2 * quartic / far_squared) / (2 - m)
    axial = difference / 2 + radius * (radius - r) * second_kind / near_squared
    return np.stack([potential, radial, axial]) * MU0 / (math.pi * far)


def block(low: complex, high: complex, points: Array) -> Array:
    """A coil of unit current density between two corners of its section, at any points."""
    size = high - low
    offset = points - (low + high) / 2
    outside = (
        np.maximum(np.abs(offset.real) - size.real / 2, 0),
        np.maximum(np.abs(offset.imag) - size.imag / 2, 0),
    )
    apart = np.hypot(*outside)
    far = apart > max(size.real, size.imag)
    result = np.empty((3, len(points)))
    tiers = np.where(far, np.searchsorted(_TIERS * abs(size), apart), -1)
    for tier in np.unique(tiers[far]):
        chosen = tiers == tier
        result[:, chosen] = _sum_of_loops(low, size, points[chosen], float(apart[chosen].min()))
    if far.all():
        return result
    # The closed form loses digits on a slender section, so that is halved until the near part is compact.
    near = points[~far]
    if half := _half_if_slender(size):
        result[:, ~far] = block(low, high - half, near) + block(low + half, high, near)
    else:
        result[:, ~far] = _closed_form(low, high, near)
    return result


def _half_if_slender(size: complex) -> complex:
    """Half of the long side, or 0 for a compact section."""
    if size.real > _SLENDER * size.imag:
        return size.real / 2
    if size.imag > _SLENDER * size.real:
        return 1j * size.imag / 2
    return 0


def _nodes_for(length: float, apart: float) -> int:
    """With a pole this far away, Gauss's error falls by exp(2 asinh(2 apart / length)) for each node."""
    return max(4, math.ceil(-math.log(_LOOPS_ERROR) / 2 / math.asinh(2 * apart / length)))


def _sum_of_loops(low: complex, size: complex, points: Array, apart: float) -> Array:
    across, across_weights = gauss(_nodes_for(size.real, apart))
    along, along_weights = gauss(_nodes_for(size.imag, apart))
    loops = (low + size.real * across[:, None] + 1j * size.imag * along).ravel()
    weights = size.real * size.imag * np.outer(across_weights, along_weights).ravel()
    result = np.empty((3, len(points)))
    for part in chunks(len(points), len(loops), budget=1 << 16):
        at = points[part, None]
        result[:, part] = loop(loops.real, at.real, at.imag - loops.imag) @ weights
    return result


def _closed_form(low: complex, high: complex, points: Array) -> Array:
    """Biot and Savart, integrated over the section by hand and over the azimuth by quadrature.

    Near the coil's edge the integrand is all but singular at azimuth 0, so the rule is graded towards it.
    """
    to_edge = np.min([distance(side, points) for side in Ring.between("", 0, low, high).outline()], axis=0)
    nearness = np.maximum(to_edge / np.maximum(points.real, high.real), 1e-30) / math.pi
    depths = np.clip(2 * np.ceil(np.log(nearness) / math.log(_GRADING) / 2), 2, _MOST_PANELS)
    result = np.empty((3, len(points)))
    for depth in np.unique(depths):
        rule = panels(math.pi * np.concatenate([[0], _GRADING ** np.arange(depth, 0, -1), [0.6, 1]]), 11)
        result[:, depths == depth] = _over_azimuth(low, high, points[depths == depth], *rule)
    return result


def _over_azimuth(low: complex, high: complex, points: Array, azimuth: Array, weights: Array) -> Array:
    result = np.empty((3, len(points)))
    cos, sin, versine = np.cos(azimuth), np.sin(azimuth), 2 * np.sin(azimuth / 2) ** 2
    radii = np.array([low.real, high.real, low.real, high.real])[:, None, None]
    heights = np.array([low.imag, low.imag, high.imag, high.imag])[:, None, None]
    signs, tiny = np.array([1.0, -1, -1, 1]), 1e-100 * high.real
    for part in chunks(len(points), 4 * len(cos), budget=1 << 16):
        r, z = points[part, None].real, points[part, None].imag
        # From the point to a corner, in that azimuth's frame: u outwards, p sideways and w along the axis.
        u = radii - r + r * versine
        p = r * sin + tiny
        w = heights - z
        foot = r * cos
        rho = np.sqrt(u**2 + p**2)
        apart = np.sqrt(rho**2 + w**2)
        along, across = np.arcsinh(w / rho), np.arcsinh(u / np.sqrt(p**2 + w**2))
        shared = w * across - p * np.arctan2(u * w, p * apart)
        potential = cos * ((w * apart + rho**2 * along) / 2 + foot * (shared + u * along))
        integrands = np.stack([potential, cos * (apart + foot * across), shared - foot * along])
        result[:, part] = np.tensordot(signs, integrands @ weights, axes=(0, 1))
    result[:2, points.real == 0] = 0
    return result * MU0 / (2 * math.pi)
