"""The conductors of one medium together, as if that medium filled the plane. μ/2π is taken out."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array, chunks
from crosscheck.analytic._kernels import kernels_of
from crosscheck.analytic._series import inner_series, outer_series, terms_needed
from crosscheck.case import Conductor

_SERIES_RATIO = 0.8
"""Points this far inside or outside every conductor use a series: it is faster, and does not cancel."""


class FreeSpace:
    def __init__(self, conductors: Sequence[Conductor], r_inner: float, r_outer: float) -> None:
        self._kernels = kernels_of(conductors)
        self.r_inner, self.r_outer = r_inner, r_outer
        self.current = sum(conductor.net_current for conductor in conductors)
        self.highest_harmonic = max(conductor.harmonic for conductor in conductors)

    def coefficients(self, count: int, radius: float, sign: int) -> Array:
        """c_n of the potential Re Σ c_n (radius/z)^n outside (sign 1), or Re Σ c_n (z/radius)^n inside (−1)."""
        total = np.zeros(count, complex)
        for kernel in self._kernels:
            total += kernel.moments(count, radius, sign)
        return total / np.arange(1, count + 1)

    @cached_property
    def central_potential(self) -> float:
        return float(self._closed_form(np.zeros(1, complex), field=False)[0])

    def evaluate(self, z: Array, field: bool) -> Array:
        """By + iBx, or else the potential."""
        r = np.abs(z)
        inside, outside = r < _SERIES_RATIO * self.r_inner, _SERIES_RATIO * r > self.r_outer
        result = np.empty(z.shape, complex if field else float)
        if inside.any():
            result[inside] = self.interior(z[inside], field) + (0 if field else self.central_potential)
        if outside.any():
            result[outside] = self.exterior(z[outside], field) + self._monopole(z[outside], field)
        result[~inside & ~outside] = self._closed_form(z[~inside & ~outside], field)
        return result

    def interior(self, z: Array, field: bool) -> Array:
        """The harmonics n ≥ 1 alone, at points inside every conductor."""
        near = np.abs(z) >= _SERIES_RATIO * self.r_inner
        result = np.empty(z.shape, complex if field else float)
        result[~near] = inner_series(self._inner, self.r_inner, z[~near], field)
        result[near] = self._closed_form(z[near], field) - (0 if field else self.central_potential)
        return result

    def exterior(self, z: Array, field: bool) -> Array:
        """The harmonics n ≥ 1 alone, at points outside every conductor."""
        result = np.zeros(z.shape, complex if field else float)
        if self.r_outer:
            near = _SERIES_RATIO * np.abs(z) <= self.r_outer
            result[~near] = outer_series(self._outer, self.r_outer, z[~near], field)
            result[near] = self._closed_form(z[near], field) - self._monopole(z[near], field)
        return result

    @cached_property
    def _inner(self) -> Array:
        return self.coefficients(terms_needed(_SERIES_RATIO) + self.highest_harmonic, self.r_inner, -1)

    @cached_property
    def _outer(self) -> Array:
        return self.coefficients(terms_needed(_SERIES_RATIO) + self.highest_harmonic, self.r_outer, 1)

    def _monopole(self, z: Array, field: bool) -> Array:
        return self.current / z if field else -self.current * np.log(np.abs(z))

    def _closed_form(self, z: Array, field: bool) -> Array:
        total = np.zeros(z.shape, complex if field else float)
        for part in chunks(len(z), 1, budget=1 << 14):
            for kernel in self._kernels:
                total[part] += kernel.evaluate(z[part], field)
        return total
