"""Each planar conductor alone in free space. Lengths in metres; z = x + iy.

With μ/2π taken out, the potential is −∫ J ln|z − z′| and the field By + iBx is ∫ J / (z − z′).
Both hold at any point, inside the conductor too.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from scipy.special import bernoulli, expm1, log1p, xlogy

from crosscheck._arrays import Array, chunks, cross
from crosscheck.analytic._series import outer_series, powers
from crosscheck.case import TURN, Conductor, Disc, Line, Polygon, Sector, Winding

_DILOGARITHM_SERIES = np.array([b / math.factorial(2 * k + 1) for k, b in enumerate(bernoulli(22)[::2])])[::-1]

_FAR, _FAR_TERMS = 8, 18
"""Beyond so many of its sizes from a polygon, so many terms of its expansion reach round-off: 8^−18 is 6e-17."""


class Kernel(Protocol):
    def moments(self, count: int, radius: float, sign: int) -> Array:
        """∫ J (z′/radius)^(sign·n) for n = 1 ... count."""

    def evaluate(self, z: Array, field: bool) -> Array:
        """The field, or else the potential."""


class _Lines:
    def __init__(self, lines: Sequence[Line]) -> None:
        self.positions = np.array([line.position for line in lines])
        self.currents = np.array([line.current for line in lines])

    def moments(self, count: int, radius: float, sign: int) -> Array:
        ratios = self.positions / radius if sign > 0 else radius / self.positions
        total = np.zeros(count, complex)
        for part in chunks(len(ratios), count):
            total += self.currents[part] @ powers(ratios[part], count)
        return total

    def evaluate(self, z: Array, field: bool) -> Array:
        result = np.empty(z.shape, complex if field else float)
        for part in chunks(len(z), len(self.positions)):
            offsets = z[part, None] - self.positions
            offsets[offsets == 0] = np.nan
            with np.errstate(invalid="ignore"):
                result[part] = (1 / offsets if field else -np.log(np.abs(offsets))) @ self.currents
        return result


class _Disc:
    def __init__(self, disc: Disc) -> None:
        self.disc = disc

    def moments(self, count: int, radius: float, sign: int) -> Array:
        disc = self.disc
        if sign < 0 and abs(disc.centre) < disc.radius:
            # Around the origin it adds a uniform field to a term in r², and no other harmonic.
            return np.eye(1, count)[0] * disc.current * radius * disc.centre.conjugate() / disc.radius**2
        return disc.current * powers(np.array(disc.centre / radius) ** sign, count)

    def evaluate(self, z: Array, field: bool) -> Array:
        offset = z - self.disc.centre
        reach = np.maximum(np.abs(offset), self.disc.radius)
        if field:
            return self.disc.current * offset.conj() / reach**2
        return self.disc.current * ((1 - np.abs(offset / reach) ** 2) / 2 - np.log(reach))


class _Polygon:
    def __init__(self, polygon: Polygon) -> None:
        self.corners = np.array(polygon.points)
        self.current, self.density = polygon.current, polygon.current / polygon.area
        self.centre, self.size = polygon.bounds

    def moments(self, count: int, radius: float, sign: int) -> Array:
        return self.density * radius**2 * _polygon_moments(self.corners / radius, sign * np.arange(1, count + 1))

    def evaluate(self, z: Array, field: bool) -> Array:
        result = np.zeros(z.shape, complex if field else float)
        # The sides' terms cancel far away, where the polygon's own expansion is exact to round-off.
        far = np.abs(z - self.centre) > _FAR * self.size
        if far.any():
            n, offset = np.arange(1, _FAR_TERMS + 1), z[far] - self.centre
            moments = self.density * self.size**2 * _polygon_moments((self.corners - self.centre) / self.size, n)
            monopole = 1 / offset if field else -np.log(np.abs(offset))
            result[far] = self.current * monopole + outer_series(moments / n, self.size, offset, field)
        near = z[~far]
        sides = zip(self.corners, np.roll(self.corners, -1), strict=True)
        result[~far] = self.density * sum(_side(start, end, near, field) for start, end in sides)
        return result


class _Sectors:
    def __init__(self, sectors: Sequence[Sector]) -> None:
        self.table = np.array([(s.r_inner, s.r_outer, s.angle, s.sweep, s.current / s.area) for s in sectors])

    def moments(self, count: int, radius: float, sign: int) -> Array:
        n, total = sign * np.arange(1, count + 1), np.zeros(count, complex)
        partial = self.table[self.table[:, 3] < TURN]
        for part in chunks(len(partial), count):
            inner, outer, angle, sweep, density = partial[part].T[..., None]
            angular = 2 * np.sin(n * sweep / 2) / n * np.exp(1j * n * (angle + sweep / 2))
            total += (density * angular * _radial_integral(inner, outer, radius, n)).sum(axis=0)
        return total

    def evaluate(self, z: Array, field: bool) -> Array:
        total = np.zeros(z.shape, complex if field else float)
        for inner, outer, angle, sweep, density in self.table.tolist():
            first, last = np.exp(1j * angle), np.exp(1j * (angle + sweep))
            sides = _side(inner * first, outer * first, z, field) + _side(outer * last, inner * last, z, field)
            total += density * (sides + _arc(outer, angle, sweep, z, field))
            if inner:
                total -= density * _arc(inner, angle, sweep, z, field)
        return total


class _Winding:
    def __init__(self, winding: Winding) -> None:
        self.winding = winding

    def moments(self, count: int, radius: float, sign: int) -> Array:
        winding, moments = self.winding, np.zeros(count, complex)
        if (m := winding.order) <= count:
            mean = self._mean_power(winding.r_inner, winding.r_outer, radius, sign * m)
            moments[m - 1] = math.pi * winding.current * mean * np.exp(1j * sign * m * winding.phase)
        return moments

    def evaluate(self, z: Array, field: bool) -> Array:
        winding, m = self.winding, self.winding.order
        r = np.maximum(np.abs(z), 1e-30 * winding.r_outer)
        angle = np.angle(z)
        split = np.clip(r, winding.r_inner, winding.r_outer)
        from_inside = self._mean_power(winding.r_inner, split, np.maximum(r, split), m)
        from_outside = self._mean_power(split, winding.r_outer, np.minimum(r, split), -m)
        if winding.r_inner == winding.r_outer:
            from_inside, from_outside = from_inside * (r > split), from_outside * (r <= split)
        turn, strength = m * (angle - winding.phase), math.pi * winding.current
        if not field:
            return strength * (from_inside + from_outside) * np.cos(turn) / m
        harmonics = from_inside * np.exp(-1j * turn) - from_outside * np.exp(1j * turn)
        return strength * harmonics * np.exp(-1j * angle) / r

    def _mean_power(self, low: Any, high: Any, radius: Any, power: int) -> Array:
        """The share of the mean of (ρ/radius)^power that comes from low < ρ < high."""
        if self.winding.area:
            return _radial_integral(low, high, radius, power) * TURN / self.winding.area
        return np.asarray(self.winding.r_inner / radius) ** power


_KERNELS: dict[type, Callable[[Any], Kernel]] = {Disc: _Disc, Polygon: _Polygon, Winding: _Winding}
_BATCHED_KERNELS: dict[type, Callable[[Any], Kernel]] = {Line: _Lines, Sector: _Sectors}


def kernels_of(conductors: Sequence[Conductor]) -> list[Kernel]:
    by_kind: dict[type, list[Conductor]] = {}
    for conductor in conductors:
        by_kind.setdefault(type(conductor), []).append(conductor)
    batched = [kernel(by_kind.pop(kind)) for kind, kernel in _BATCHED_KERNELS.items() if kind in by_kind]
    return batched + [_KERNELS[kind](conductor) for kind, group in by_kind.items() for conductor in group]


def _radial_integral(low: Any, high: Any, radius: Any, power: Any) -> Array:
    """∫ (ρ/radius)^power ρ dρ, taken from the end where the integrand is largest so that nothing overflows."""
    exponent = np.asarray(power) + 2
    span = np.log1p((high - low) / np.maximum(low, 1e-300 * high))
    rate = np.maximum(np.abs(exponent), 1)
    width = np.where(exponent == 0, span, -np.expm1(-rate * span) / rate)
    end = np.where(exponent > 0, high, low)
    return end**2 * (end / radius) ** power * width


def _polygon_moments(corners: Array, n: Array) -> Array:
    """∫ z^n over a polygon, as a sum of the triangles between the origin and each side."""
    start, end = corners[:, None], np.roll(corners, -1)[:, None]
    doubled_area = cross(start, end - start)
    # Expanding about the end with the larger power keeps the rest below 1.
    swap = (np.abs(end) > np.abs(start)) == (n[0] > 0)
    pivot, step = np.where(swap, end, start), np.where(swap, start - end, end - start)
    log_ratio = log1p(np.where(step == -pivot, -1 + 1e-16, step / pivot))
    regular = np.where((n == -1) | (n == -2), 1, n)
    power = powers(pivot[:, 0] ** np.sign(n[0]), len(n)) * pivot
    terms = doubled_area * power * expm1((regular + 1) * log_ratio) / (step * (regular + 1) * (regular + 2))
    terms = np.where(n == -1, doubled_area * log_ratio / step, terms)
    quadrupole = np.where(swap, -1, 1) * step.conj() / step * log_ratio / 2j
    return np.where(n == -2, quadrupole, terms).sum(axis=0)


def _side(start: complex, end: complex, z: Array, field: bool) -> Array:
    """One straight side's term in the contour integral, for unit density on its left."""
    length = abs(end - start)
    tangent = (end - start) / length
    first, last = (start - z) / tangent, (end - z) / tangent
    height = -first.imag
    subtended = np.arctan2(height * length, first.real * last.real + height**2)
    log_integral = xlogy(last.real, np.abs(last)) - xlogy(first.real, np.abs(first)) - length + height * subtended
    if field:
        return -1j * np.conj(tangent) * log_integral
    return height * (length / 4 - log_integral / 2)


def _arc(radius: float, angle: float, sweep: float, z: Array, field: bool) -> Array:
    """The same for an anticlockwise arc about the origin."""
    r, direction = np.abs(z), np.angle(z)
    larger = np.maximum(r, radius)
    ratio = np.minimum(r, radius) / larger
    ends = np.exp(1j * (np.array([[angle], [angle + sweep]]) - direction))
    w = ratio * ends
    # With ψ measured from the point's direction, ln|z − z′| = ln(larger) + Re ln(1 − ratio e^iψ).
    quotient = _log_quotient(w)
    mirror_part = (w * (quotient - 1)).conj()
    primitive = ends * (np.log(larger) + (mirror_part - quotient) / 2) / 1j
    turning_log = primitive[1] - primitive[0] - ratio * sweep / 2
    if field:
        return -radius * np.exp(-1j * direction) * turning_log.conj()
    dilogarithm = _dilogarithm(w).imag
    plain_log = sweep * np.log(larger) - (dilogarithm[1] - dilogarithm[0])
    reach = radius * sweep - r * (ends[1] - ends[0]).imag
    return radius * (reach / 4 - (radius * plain_log - r * turning_log.real) / 2)


def _dilogarithm(w: Array) -> Array:
    """Li2 within the unit circle, by its Bernoulli series in −ln(1 − w). SciPy's is tens of times slower."""
    is_reflected = w.real > 0.5
    small = np.where(is_reflected, 1 - w, w)
    u = -log1p(-small)
    series = u * np.polyval(_DILOGARITHM_SERIES, u * u) - u * u / 4
    return np.where(is_reflected, math.pi**2 / 6 + u * np.log(np.where(small == 0, 1, small)) - series, series)


def _log_quotient(w: Array) -> Array:
    """1 + (1 − w) ln(1 − w) / w, with its limits at 0 and 1."""
    squared = w.real**2 + w.imag**2
    is_zero, is_one = squared < 1e-200, w == 1
    rest = np.where(is_one, 1, 1 - w)
    # Real logarithms are several times as fast as complex ones. log1p keeps the digits of a small w.
    is_small = squared < 0.25
    modulus = np.log(rest.real**2 + rest.imag**2 + 1e-300)
    modulus[is_small] = np.log1p((squared - 2 * w.real)[is_small])
    logarithm = modulus / 2 + 1j * np.arctan2(rest.imag, rest.real)
    return np.where(is_zero, 0, 1 + rest * logarithm / np.where(is_zero, 1, w))
