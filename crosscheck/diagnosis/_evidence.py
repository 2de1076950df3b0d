"""Another solver's values, lined up with what any exact field would give in their place."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import UNITS
from crosscheck.reference import Field, PlanarAnswer, exact_columns

_DROWNED = 1e-6
"""Of the least scale of A. A datum whose round-off is more than this leaves nothing to fit."""


_OTHER_SIZE, _TELLING = 3.0, 0.1
"""A file this many times the case's field has another size. That shows where the field is this share of its scale."""


@dataclass(frozen=True)
class Frame:
    """Where the model stands in the file: at `origin`, turned, and with its lengths 1 / `stretch` times the case's."""

    stretch: float = 1.0
    turn: float = 0.0
    origin: complex = 0j

    def in_case(self, points: Any) -> Any:
        return (points * self.stretch - self.origin) * np.exp(-1j * self.turn)


@dataclass(frozen=True)
class Reading:
    """How the file gives the field: times `gain`, and A also times `gain_of_a` and r^`power_of_r`."""

    gain: float = 1.0
    gain_of_a: float = 1.0
    power_of_r: int = 0
    is_swapped: bool = False
    order_shift: int = 0


class Evidence(ABC):
    """`observed` values, each with the scale of its deviation, its rounding, and a group that shares its noise."""

    observed: Array
    scales: Array
    rounding: Array
    groups: Array

    @abstractmethod
    def sampled(self, field: Field, frame: Frame) -> Array:
        """All that is needed of a field. It is linear in the field, so that a change can be added to it."""

    @abstractmethod
    def residuals(self, sampled: Array, reading: Reading) -> Array:
        """The relative deviations that are left if the file holds this field."""

    def at_its_own_size(self: Any, exact: Field) -> Evidence:
        """With scales that suit the file's values, where a gross mistake has made those far larger or smaller."""
        sampled, counts = self.sampled(exact, Frame()), np.maximum(np.bincount(self.groups), 1)

        def rms(values: Array) -> Array:
            return np.sqrt(np.bincount(self.groups, np.minimum(values**2, 1e200)) / counts)

        held = rms(self.residuals(0 * sampled, Reading()))
        expected = rms(replace(self, observed=0 * self.observed).residuals(sampled, Reading()))
        scales = self.scales.copy()
        for rows in self.columns():
            groups = np.unique(self.groups[rows])
            ratios = [held[group] / expected[group] for group in groups if expected[group] > _TELLING]
            size = 1.0
            if ratios and ratios[0] and abs(math.log(ratios[0])) > math.log(_OTHER_SIZE):
                size = float(ratios[0])
            scales[rows] *= np.maximum(size, held / _OTHER_SIZE)[self.groups[rows]]
        return replace(self, scales=scales)

    def columns(self) -> list[Array]:
        """The values of each unit."""
        return [np.ones(len(self.observed), bool)]


@dataclass(frozen=True)
class PointEvidence(Evidence):
    """Each value is of the kind `kinds[i]` at `points[i]`. A planar A counts from its mean over `datum`.

    Rows that were picked for being their zone's worst are `extreme`, and are a group of their own. Those on a strand
    are taken `apart`, as in `exact_columns`.
    """

    points: Array
    kinds: Array
    observed: Array
    scales: Array
    rounding: Array
    groups: Array
    datum: Array
    extreme: Array
    apart: Array | None = None

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        places, index = np.unique(self.points, return_inverse=True)
        return places, index

    @cached_property
    def _rows(self) -> dict[str, Array]:
        return {kind: np.flatnonzero(self.kinds == kind) for kind in ("A", "B1", "B2", "B")}

    @property
    def places(self) -> Array:
        return self._places[0]

    def columns(self) -> list[Array]:
        return [self.kinds == "A", self.kinds != "A"]

    def has(self, *kinds: str) -> bool:
        return any(self._rows[kind].size for kind in kinds)

    def sampled(self, field: Field, frame: Frame) -> Array:
        """A, B1 and B2 at each of the `places`."""
        apart = np.zeros(len(self.places))
        if self.apart is not None and frame == Frame():
            apart[self._places[1]] = self.apart
        kinds = [kind for kind in self._rows if self.has(kind)]
        columns = exact_columns(field, frame.in_case(self.places), kinds, apart)
        nothing = np.zeros(len(self.places))
        b = (columns.get("B1", nothing) + 1j * columns.get("B2", nothing)) * np.exp(1j * frame.turn)
        return np.stack([columns.get("A", nothing), b.real, b.imag])

    def residuals(self, sampled: Array, reading: Reading) -> Array:
        potential, first, second = sampled[:, self._places[1]]
        if reading.is_swapped:
            first, second = second, first
        predicted = np.hypot(first, second) * np.sign(reading.gain)
        for kind, values in (("A", potential), ("B1", first), ("B2", second)):
            predicted[self._rows[kind]] = values[self._rows[kind]]
        of_a = self._rows["A"]
        predicted[of_a] *= reading.gain_of_a * self.points[of_a].real ** reading.power_of_r
        errors = self.observed - reading.gain * predicted
        if self.datum.any():
            # Where ideal iron makes A all but infinite, the file's values drown in round-off, and that is no fit.
            level = errors[self.datum].mean()
            errors[of_a] -= level if np.spacing(abs(level)) < _DROWNED * self.scales[of_a].min() else np.nan
        return errors / self.scales


@dataclass(frozen=True)
class HarmonicEvidence(Evidence):
    """Parts of multipoles at `r_ref`: in T, or in units of the part `main` = (order, is skew)."""

    orders: Array
    skew: Array
    observed: Array
    scales: Array
    rounding: Array
    r_ref: float
    main: tuple[int, bool] | None = None
    centre: complex = 0j

    @property
    def groups(self) -> Array:  # type: ignore[override]
        return np.zeros(len(self.orders), int)

    def at_its_own_size(self, exact: Field) -> Evidence:
        return self if self.main else super().at_its_own_size(exact)

    def sampled(self, field: Field, frame: Frame) -> Array:
        """B_n + i A_n from n = 0, with one to spare for a shift of the orders."""
        count = 1 + max(int(self.orders.max()), self.main[0] if self.main else 1)
        centre = complex(frame.in_case(self.centre))
        multipoles = cast(PlanarAnswer, field).multipoles(self.r_ref * frame.stretch, count, centre)
        return np.append(0, multipoles) * np.exp(-1j * frame.turn * np.arange(count + 1))

    def residuals(self, sampled: Array, reading: Reading) -> Array:
        values, gain = sampled[self.orders + reading.order_shift], reading.gain
        if self.main:
            order, is_skew = self.main
            main = sampled[order].imag if is_skew else sampled[order].real
            values = UNITS * values / (main or math.nan)
            gain = 1.0  # a factor on the field leaves its units as they are
        return (self.observed - gain * np.where(self.skew, values.imag, values.real)) / self.scales
