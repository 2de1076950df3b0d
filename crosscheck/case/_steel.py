"""A saturating material: a smooth, rising H(B) through a table, and the built-in steels."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0

BUILT_IN_STEELS = {"soft-iron": (2.0, 400.0), "mild-steel": (1.9, 1200.0)}
"""(Js, H0) of B = μ0 H + Js H / (H + H0), in T and A/m."""

_WAVERING = 0.05

_SAG, _WEAK_FIELD, _MOST_KEPT = 1e-5, 0.05, 100
"""A polyline keeps within the first share of B, or of the second in T. It starts from that many of a table's points."""


@dataclass(frozen=True, eq=False)
class Steel:
    """`b` in T and `h` in A/m both rise from 0. `notes` say how the table was read."""

    b: Array
    h: Array
    notes: tuple[str, ...] = field(default=())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steel) and np.array_equal(self.b, other.b) and np.array_equal(self.h, other.h)

    def __hash__(self) -> int:
        return hash((self.b.tobytes(), self.h.tobytes()))

    @classmethod
    def built_in(cls, name: str) -> Steel:
        polarisation, knee = BUILT_IN_STEELS[name]
        h = np.append(0, np.geomspace(1, 1e8, 321))
        return cls(MU0 * h + polarisation * h / (h + knee), h)

    @property
    def greatest_mu_r(self) -> float:
        return float((self.b[1:] / self.h[1:]).max() / MU0)

    @property
    def is_straight(self) -> bool:
        ratios = self.b[1:] / self.h[1:]
        return bool(np.ptp(ratios) <= 1e-8 * ratios.max())

    @cached_property
    def is_rough(self) -> bool:
        """Whether its slope wavers from point to point, as that of a measured table does."""
        slopes = np.log(np.diff(self.h) / np.diff(self.b))
        return bool(len(slopes) < 3 or np.abs(np.diff(slopes, 2)).max() > _WAVERING) and not self.is_straight

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        # A spline's slopes are accurate where the table is smooth. Keeping each within (0, 3) times
        # both neighbouring secants makes the curve rise strictly (Fritsch and Carlson, 1980).
        secants = np.diff(self.h) / np.diff(self.b)
        least = np.minimum(np.append(secants[0], secants), np.append(secants, secants[-1]))
        slopes = np.clip(CubicSpline(self.b, self.h)(self.b, 1), 0.5 * least, 2.5 * least)
        slopes[-1] = min(slopes[-1], max(1 / MU0, secants[-1]))
        return CubicHermiteSpline(self.b, self.h, slopes)

    @cached_property
    def _spline_and_slope(self) -> Any:
        """As one function, which finds the interval once."""
        from scipy.interpolate import PPoly

        slope = np.pad(self._spline.derivative().c, ((1, 0), (0, 0)))
        return PPoly(np.stack([self._spline.c, slope], axis=-1), self.b)

    @cached_property
    def _approach(self) -> float:
        """c of the law past the table."""
        return float(max(1 / float(self._spline(self.b[-1], 1)) - MU0, 0.0) * self.h[-1] ** 2)

    def energy_density(self, b: Array) -> Array:
        """∫ H dB up to each |B|, in J/m³."""
        h, h_end = np.maximum(self.field_strength(b)[0], self.h[-1]), self.h[-1]
        beyond = MU0 * (h**2 - h_end**2) / 2 + self._approach * np.log(h / h_end)
        return self._spline.antiderivative()(np.minimum(b, self.b[-1])) + beyond

    def field_strength(self, b: Array) -> tuple[Array, Array]:
        """H and dH/dB at each |B|.

        Past the table, B = μ0 H + Js − c/H, the law of approach to saturation, meets the last value
        and slope. Its slope tends to μ0.
        """
        b_end, h_end = self.b[-1], self.h[-1]
        h, slope = np.moveaxis(self._spline_and_slope(np.minimum(b, b_end)), -1, 0)
        if (beyond := b > b_end).any():
            c = self._approach
            excess = b[beyond] - (b_end - MU0 * h_end + c / h_end)
            root = np.sqrt(excess**2 + 4 * MU0 * c)
            h[beyond] = np.where(excess > 0, (excess + root) / (2 * MU0), 2 * c / (root + np.abs(excess)))
            slope[beyond] = 1 / (MU0 + c / h[beyond] ** 2)
        return h, slope

    @cached_property
    def polyline(self) -> tuple[Array, Array]:
        """B and H at points so close that any way of joining them gives this curve."""
        end = self.b[-1]
        b = np.union1d(self.b[:: 1 + len(self.b) // _MOST_KEPT], [end, *(np.array([1, 3, 10, 30]) + end)])
        while True:
            middles, h = (b[1:] + b[:-1]) / 2, self.field_strength(b)[0]
            quarters = b[:-1] + np.diff(b) * np.array([[0.25], [0.5], [0.75]])
            curve, slope = self.field_strength(quarters)
            sag = (np.abs(np.interp(quarters, b, h) - curve) / slope).max(axis=0)
            if not (is_loose := sag > _SAG * np.maximum(middles, _WEAK_FIELD)).any():
                return b, h
            b = np.union1d(b, middles[is_loose])

    def reluctivities(self, b: Array) -> tuple[Array, Array]:
        """H/B and dH/dB at each |B|; they meet at B = 0."""
        b = np.maximum(b, 1e-12 * self.b[1])
        h, slope = self.field_strength(b)
        return h / b, slope
