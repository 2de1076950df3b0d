"""A file's values at points, each beside the exact one, with its scale and its uncertainty."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array
from crosscheck.compare._reference import Reference
from crosscheck.compare._strand_rows import StrandRows
from crosscheck.compare._usable import by_wires, exclusions
from crosscheck.compare._zones import ZONES, Zoning
from crosscheck.formats import FieldSamples
from crosscheck.reference import Field, Rival, exact_columns

KINDS = ("B1", "B2", "B", "A")
NOT_A_NUMBER = "not a number"

_LEAST_DATUM_ROWS = 3
_MOST_SLOPES = 200
"""The field's slope costs eight more evaluations, so in a long file it is found at twice this many rows."""

_UNROUNDED, _BY_CHANCE = 0.05, 1e-3
"""Places are not rounded if the values agree within this share of what that would cause, and not by chance."""


@dataclass
class Column:
    """One kind of value, at the `rows` where it can be graded. `rounding` is in the value's unit."""

    rows: Array
    observed: Array
    exact: Array
    rounding: Array
    scales: Array

    @property
    def errors(self) -> Array:
        return self.observed - self.exact

    @cached_property
    def deviations(self) -> Array:
        with np.errstate(over="ignore"):
            return np.abs(self.errors) / self.scales


class Rows:
    """The rows of all a file's parts, numbered in order.

    `lost` rows lack a number that they should have, and `unplaced` ones a point. `doubtful` ones may lie inside a wire.
    `errors_of_reference` go by zone, and are counted in each column's rounding.
    """

    def __init__(self, reference: Reference, parts: Sequence[FieldSamples]) -> None:
        self._problem, self._exact = reference.problem, reference.guide
        self._zoning = Zoning(self._problem, self._exact)
        self.is_mesh = any(part.is_mesh for part in parts)
        points = np.concatenate([np.zeros(0, complex), *(part.points for part in parts)])
        self.unplaced = ~np.isfinite(points)
        self.points = np.where(self.unplaced, 0, points)
        self._point_rounding = self._rounding_of_points(parts)
        self.strands = StrandRows(reference, parts, self.points, self._point_rounding)
        self.points = self.strands.points
        self._point_rounding[self.strands.rows] = 0
        chosen = self._sorted_out(parts)
        if self._problem.magnet.axisymmetric:
            self.points = np.maximum(self.points.real, 0) + 1j * self.points.imag
        self._regions = self._zoning.regions_at(self.points)
        self.zones = self._regions % len(ZONES)
        self.columns = self._columns(parts, chosen)
        self._datum = np.zeros(0, int)
        if "A" in self.columns and not self._problem.magnet.axisymmetric:
            self._level_potential(self.columns["A"])
        self.errors_of_reference = np.zeros(len(ZONES))
        if rivals := reference.referee.rivals:
            self._add_error_of_reference(rivals)
        if self._point_rounding.any():
            self._add_rounding_of_points()

    def _rounding_of_points(self, parts: Sequence[FieldSamples]) -> Array:
        given = [np.zeros(len(p.points), complex) if p.point_rounding is None else p.point_rounding for p in parts]
        rounding = np.nan_to_num(np.concatenate([np.zeros(0, complex), *given]), posinf=0)
        if probes := self._problem.probes.tolist():
            # A point that reads as the case's own is that point, unless another row reads so too and differs.
            grid = 1e-10 * self._problem.magnet.size
            is_own = np.isin(np.round(self.points / grid), np.round(np.array(probes) / grid))
            first_rows = np.cumsum([0, *(len(part.points) for part in parts)])
            for part, first in zip(parts, first_rows, strict=False):
                rows = np.flatnonzero(is_own[first : first + len(part.points)])
                rounding[first + rows[_have_one_value(part, rows)]] = 0
        return rounding

    def _sorted_out(self, parts: Sequence[FieldSamples]) -> dict[str, Array]:
        """The rows to grade in each column. Every other value is counted in `skipped`, by its reason."""
        blur, sizes = np.abs(self._point_rounding), [len(part.points) for part in parts]
        on_wire, self.doubtful = by_wires(self._problem, self.points, blur)
        on_wire[self.strands.rows] = self.doubtful[self.strands.rows] = False
        on_wire |= self.doubtful & np.repeat(np.array([part.is_mesh for part in parts], bool), sizes)
        chosen, left_out = {}, {NOT_A_NUMBER: self.unplaced.copy()}
        for kind in KINDS:
            remaining = np.repeat(np.array([kind in part.values for part in parts], bool), sizes) & ~self.unplaced
            if not remaining.any():
                continue
            reasons = {"on a wire": on_wire, **exclusions(self._problem, self.points, blur, kind)}
            reasons[NOT_A_NUMBER] = ~np.isfinite(_joined([part.values.get(kind) for part in parts], sizes))
            for reason, rows in reasons.items():
                left_out[reason] = left_out.get(reason, False) | (rows & remaining)
                remaining &= ~rows
            chosen[kind] = remaining
        self.used = np.logical_or.reduce([np.zeros(len(blur), bool), *chosen.values()])
        self.lost = left_out[NOT_A_NUMBER] & ~self.unplaced
        counts = {reason: int(rows.sum()) for reason, rows in left_out.items()}
        self.skipped = +Counter(counts)
        return {kind: np.flatnonzero(rows) for kind, rows in chosen.items() if rows.any()}

    def _columns(self, parts: Sequence[FieldSamples], chosen: dict[str, Array]) -> dict[str, Column]:
        sizes, position = [len(part.points) for part in parts], np.cumsum(self.used) - 1
        exact = self.values_of(self._exact, self.used, chosen) if chosen else {}
        columns = {}
        for kind, rows in chosen.items():
            at = position[rows]
            scales = self._of_regions("potential" if kind == "A" else "field", rows)
            if kind == "A":
                scales *= np.maximum(1, self._zoning.distances(self.points[rows]) / self._of_regions("reach", rows))
            if kind != "A" or self._problem.magnet.axisymmetric:
                scales = np.maximum(scales, np.abs(exact["A" if kind == "A" else "B"][at]))
            observed = _joined([part.values.get(kind) for part in parts], sizes)[rows]
            rounding = _joined([part.rounding.get(kind) for part in parts], sizes)[rows]
            columns[kind] = Column(
                rows=rows,
                observed=observed,
                exact=exact[kind][at],
                rounding=np.maximum(rounding, np.spacing(np.abs(observed))) + self.strands.blur(rows, scales),
                scales=scales,
            )
        return columns

    def _add_error_of_reference(self, rivals: Sequence[Rival]) -> None:
        for kind, column in self.columns.items():
            largest = np.max([rival.safety * self.changes(kind, self._exact, rival.field) for rival in rivals], axis=0)
            column.rounding = column.rounding + largest[self.zones[column.rows]] * column.scales
            self.errors_of_reference = np.maximum(self.errors_of_reference, largest)

    def changes(self, kind: str, one: Field, other: Field) -> Array:
        """For each zone, the largest between two fields: among its worst rows, and a spread of others."""
        column = self.columns[kind]
        worst = np.argsort(-column.deviations)[:_MOST_SLOPES]
        sample = np.union1d(worst, np.arange(0, len(column.rows), 1 + len(column.rows) // (2 * _MOST_SLOPES)))
        sample = np.union1d(sample, np.unique(self.zones[column.rows], return_index=True)[1])
        rows = column.rows[sample]
        first, second = (self.values_of(field, rows, [kind])[kind] for field in (one, other))
        changes, zones = first - second, self.zones[rows]
        if kind == "A" and self._datum.size:  # its constant is free
            changes -= np.median(changes[zones == zones.min()])
        return _largest_by_zone(zones, np.abs(changes) / column.scales[sample])

    def values_of(self, field: Field, rows: Array, kinds: Collection[str]) -> dict[str, Array]:
        return exact_columns(field, self.points[rows], kinds, self.strands.apart[rows])

    def _of_regions(self, name: str, rows: Array) -> Array:
        counts = np.bincount(self._regions[rows])
        values = [getattr(self._zoning.region(number), name) if count else 0.0 for number, count in enumerate(counts)]
        return np.array(values)[self._regions[rows]]

    def _level_potential(self, column: Column) -> None:
        """A planar A has a free constant. The exact one takes the file's, from the innermost rows."""
        regions = self._regions[column.rows]
        for rows in (*(regions == number for number in self._innermost_first(regions)), np.ones(len(regions), bool)):
            if rows.sum() >= _LEAST_DATUM_ROWS:
                break
        # Far away, A has gathered the errors of all the way there.
        limit = 2 * np.sort(column.scales[rows])[:_LEAST_DATUM_ROWS].max()
        self._datum = np.flatnonzero(rows & (column.scales <= limit))
        # Every A counts from the datum, so it shares the error of the way from there.
        level = self._of_regions("level", column.rows[self._datum[:1]])
        column.scales = np.maximum(column.scales, np.abs(column.exact - level))
        column.scales = np.maximum(column.scales, column.scales[self._datum].min())
        column.exact = column.exact + np.median(column.errors[self._datum])

    @staticmethod
    def _innermost_first(regions: Array) -> list[int]:
        return sorted(np.flatnonzero(np.bincount(regions)).tolist(), key=lambda number: (number % len(ZONES), number))

    def _add_rounding_of_points(self) -> None:
        """The field changes by its slope over the distance that a printed place may be off."""
        is_free = self.used & (self.strands.apart == 0)
        rows = np.flatnonzero(is_free)
        if len(rows) > 2 * _MOST_SLOPES:
            worst = np.argpartition(-self.worst_deviations(), _MOST_SLOPES)[:_MOST_SLOPES]
            rows = np.union1d(worst[is_free[worst]], rows[:: len(rows) // _MOST_SLOPES])
        steps = self._point_rounding[rows]
        along_axes = [steps.real, -steps.real, 1j * steps.imag, -1j * steps.imag]
        shifted = self.points[rows] + np.array([0 * steps, *along_axes, steps, -steps, steps.conj(), -steps.conj()])
        if self._problem.magnet.axisymmetric:
            shifted = np.maximum(shifted.real, 0) + 1j * shifted.imag
        values = exact_columns(self._exact, shifted, self.columns)
        blurs, shares = {}, []
        for kind, column in self.columns.items():
            changes = np.nan_to_num(np.abs(values[kind][1:] - values[kind][0]))
            _, sampled, at = np.intersect1d(rows, column.rows, assume_unique=True, return_indices=True)
            # Beside a corner, a step in both directions changes more than the two steps do apart.
            blur = np.maximum(changes[:2].max(axis=0) + changes[2:4].max(axis=0), changes[4:].max(axis=0))[sampled]
            # The rows that were not sampled get the most that any in their zone has.
            largest = _largest_by_zone(self.zones[column.rows[at]], blur / column.scales[at])
            blurs[kind] = largest[self.zones[column.rows]] * column.scales
            blurs[kind][at] = blur
            felt = blur > (column.rounding[at] + 1e-12 * column.scales[at]) / _UNROUNDED
            shares.append(np.abs(column.errors[at][felt]) / blur[felt])
        were_chosen = _too_close_for_rounding(np.concatenate([[], *shares]))
        for kind, column in self.columns.items():
            if were_chosen:
                errors = np.abs(column.errors)
                agrees = errors <= column.rounding + _UNROUNDED * blurs[kind]
                blurs[kind] = np.where(agrees, np.minimum(errors, blurs[kind]), blurs[kind])
            column.rounding = column.rounding + blurs[kind]

    def uncertainties(self, kind: str) -> Array:
        """What the file's digits leave open of each deviation, in the value's unit."""
        column = self.columns[kind]
        if kind != "A" or not self._datum.size:
            return column.rounding
        errors, rounding = column.errors[self._datum], column.rounding[self._datum]
        return column.rounding + max(np.median(errors + rounding), -np.median(errors - rounding))

    def is_datum(self) -> Array:
        """For each graded A, whether the free constant was taken from it."""
        return np.isin(np.arange(len(self.columns["A"].rows)), self._datum)

    def is_telling(self, kind: str, tolerance: float) -> bool:
        """Whether a file of zeros, or for a planar A of any one value, would fail in this column."""
        column = self.columns[kind]
        level = np.median(column.exact[self._datum]) if kind == "A" and self._datum.size else 0.0
        return bool((np.abs(column.exact - level) / column.scales).max() > min(10 * tolerance, 0.5))

    def zones_at(self, points: Array) -> Array:
        """Of any places, such as the centres of a file's cells."""
        return self._zoning.regions_at(points) % len(ZONES)

    def worst_deviations(self) -> Array:
        """Of each row; 0 where it is not used."""
        worst = np.zeros(len(self.points))
        for column in self.columns.values():
            worst[column.rows] = np.maximum(worst[column.rows], column.deviations)
        return worst

    def magnitudes(self) -> Column | None:
        """|B|, from both components or else as the file gives it."""
        if not {"B1", "B2"} <= self.columns.keys():
            return self.columns.get("B")
        first, second = self.columns["B1"], self.columns["B2"]
        rows, one, other = np.intersect1d(first.rows, second.rows, assume_unique=True, return_indices=True)
        return Column(
            rows=rows,
            observed=np.hypot(first.observed[one], second.observed[other]),
            exact=np.hypot(first.exact[one], second.exact[other]),
            rounding=np.hypot(first.rounding[one], second.rounding[other]),
            scales=first.scales[one],
        )


def _largest_by_zone(zones: Array, values: Array) -> Array:
    largest = np.zeros(len(ZONES))
    np.maximum.at(largest, zones, values)
    return largest


def _have_one_value(part: FieldSamples, rows: Array) -> Array:
    """For each of these rows, whether all of them at its place agree."""
    _, first, place = np.unique(part.points[rows], return_index=True, return_inverse=True)
    values = np.nan_to_num([column[rows] for column in part.values.values()])
    differs = (values != values[:, first[place]]).any(axis=0)
    return ~np.isin(place, place[differs])


def _too_close_for_rounding(shares: Array) -> bool:
    """`shares` are the errors over what rounded places could cause. If they did, those would spread from 0 to 1."""
    if not shares.size:
        return False
    most = np.sort(shares)[: math.ceil(0.75 * len(shares))]
    return bool(most[-1] < _UNROUNDED and most[-1] ** min(len(most), 10) < _BY_CHANCE)


def _joined(arrays: list[Array | None], sizes: list[int]) -> Array:
    """One column over all parts, with 0 where a part lacks it."""
    return np.concatenate([np.zeros(size) if part is None else part for part, size in zip(arrays, sizes, strict=True)])
