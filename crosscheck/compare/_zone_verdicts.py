"""The verdict on each zone of a file, and the rows that show it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError, suggestion
from crosscheck.compare._questions import column_names
from crosscheck.compare._reference import BLURRED, Reference
from crosscheck.compare._rows import Rows
from crosscheck.compare._target import HUGE, Target
from crosscheck.compare._zones import ZONES
from crosscheck.results import Check, Zone

ZoneTolerances = Mapping[str, float | str | None]
"""By a zone's name: its own tolerance, or "off"."""

_MOST_LISTED_ROWS, _WORST_ROWS = 100, 3
_PASS, _OPEN, _FAIL = range(3)


def zone_tolerances(tolerance: float, given: ZoneTolerances) -> list[float | None]:
    """In the order of `ZONES`, with None for off."""
    chosen: dict[str, float | None] = dict.fromkeys(ZONES, tolerance)
    for name, value in given.items():
        if name not in ZONES:
            raise InputError(f"--zone {name} is not a zone.\n{suggestion(name, ZONES)}")
        if value is None or value == "off":
            chosen[name] = None
        elif not isinstance(value, str) and 0 < value < 1e3:
            chosen[name] = float(value)
        else:
            raise InputError(f"--zone {name}={value} is out of range.\nGive a deviation above 0, such as 1e-2, or off.")
    return list(chosen.values())


class ZoneVerdicts:
    """Judges every row as `verdict_on` does. A zone has the verdict of its worst."""

    def __init__(self, reference: Reference, rows: Rows, tolerances: list[float | None]) -> None:
        self._reference, self._rows, self._tolerances = reference, rows, tolerances
        limits = np.array([tolerance or np.inf for tolerance in tolerances])
        self._uncertainties = {kind: rows.uncertainties(kind) for kind in rows.columns}
        self._ranks, self._usage = np.zeros(len(rows.points), np.int8), np.zeros(len(rows.points))
        self._worst_of_kinds = {}
        for kind, column in rows.columns.items():
            limit, deviations = limits[rows.zones[column.rows]], np.minimum(column.deviations, HUGE)
            spread = self._uncertainties[kind] / column.scales + reference.referee.error
            fails = (deviations - spread > limit) & ~rows.doubtful[column.rows]
            ranks = np.select([deviations + spread <= limit, fails], [_PASS, _FAIL], _OPEN)
            usage = np.where(np.isfinite(limit), np.minimum(deviations, 1e200) / limit, -1)
            self._ranks[column.rows] = np.maximum(self._ranks[column.rows], ranks)
            self._usage[column.rows] = np.maximum(self._usage[column.rows], usage)
            self._worst_of_kinds[kind] = int(column.rows[np.where(ranks == ranks.max(), usage, -2).argmax()])
        self.deviations = np.minimum(rows.worst_deviations(), HUGE)

    @property
    def failing_rows(self) -> int:
        return int((self._ranks == _FAIL).sum())

    @property
    def shortfall_of_reference(self) -> float:
        """Its error over the tolerance, in the zones that it leaves open; else 0."""
        zones = self._rows.zones[self._rows.used]
        worst = np.zeros(len(ZONES), int)
        np.maximum.at(worst, zones, self._ranks[self._rows.used])
        return max(map(self._blur, np.flatnonzero(worst == _OPEN).tolist()), default=0.0)

    def _blur(self, zone: int) -> float:
        share = float(self._rows.errors_of_reference[zone] / (self._tolerances[zone] or np.inf))
        return share if share > BLURRED else 0.0

    def zones(self, asked_is_proven: bool) -> tuple[Zone, ...]:
        """A file that proves what the case asks for has shown something, even if all of that is a stray field."""
        rows, found = self._rows, []
        for number, (name, tolerance) in enumerate(zip(ZONES, self._tolerances, strict=True)):
            used, lost = rows.used & (rows.zones == number), int((rows.lost & (rows.zones == number)).sum())
            if used.any() or lost:
                verdict, note = self._judged(used, lost, name, tolerance)
                if verdict == "pass" and tolerance:
                    note = self.why_nothing_shows(tolerance, asked_is_proven)
                    if note:
                        verdict = "unchecked"
                deviation = float(self.deviations[used].max()) if used.any() else None
                count = int(used.sum())
                found.append(
                    Zone(name, rows=count, deviation=deviation, tolerance=tolerance, verdict=verdict, note=note)
                )
        return tuple(found)

    def _judged(self, used: Array, lost: int, name: str, tolerance: float | None) -> tuple[str, str | None]:
        if tolerance is None:
            return "off", None
        ranks = self._ranks[used]
        if failing := int((ranks == _FAIL).sum()):
            return "fail", f"outside the tolerance: {_count(failing)}"
        if lost:
            return "unchecked", f"a number is lacking in {_count(lost)}: supply it, or give --zone {name}=off"
        by_wires = (ranks == _OPEN) & self._rows.doubtful[used] & (self.deviations[used] > tolerance)
        if by_wires.any():
            return "unchecked", f"{_count(by_wires.sum())} may lie inside a wire: sample further from it"
        if undecided := int((ranks == _OPEN).sum()):
            zone = ZONES.index(name)
            if self._blur(zone):
                error = self._rows.errors_of_reference[zone]
                return "unchecked", f"the reference itself may be {error:.0e} off here: give --zone {name} more"
            return "unchecked", f"too few digits to decide {_count(undecided)}: print more, for the points too"
        return "pass", None

    def why_nothing_shows(self, tolerance: float, asked_is_proven: bool) -> str | None:
        """A file must hold something that a wrong model would get wrong."""
        telling = {kind for kind in self._rows.columns if self._rows.is_telling(kind, tolerance)}
        if not telling and not asked_is_proven:
            return "any model gives next to these values: export both components of B, where the field is strong"
        if telling == {"B"} or self._rows.columns.keys() == {"B"}:
            return "|B| does not show the field's direction: export both components of B, or A"
        return None

    def checks(self) -> list[Check]:
        """Every row of a short file. Of a long one, each zone's worst, and each column's."""
        rows = self._rows
        graded = rows.used & np.array([tolerance is not None for tolerance in self._tolerances])[rows.zones]
        is_long = rows.used.sum() > _MOST_LISTED_ROWS
        listed = np.flatnonzero(graded)
        if is_long:
            worst = [self._worst_among(graded & (rows.zones == zone)) for zone in range(len(ZONES))]
            listed = np.union1d(np.concatenate(worst), [row for row in self._worst_of_kinds.values() if graded[row]])
        checks = []
        for row in listed.astype(int).tolist():
            for kind, column in rows.columns.items():
                at = int(np.searchsorted(column.rows, row))
                if at < len(column.rows) and column.rows[at] == row:
                    is_worst = is_long and row == self._worst_of_kinds[kind]
                    checks.append(self._check(kind, at, "worst" if is_worst else row))
        return checks

    def _worst_among(self, chosen: Array) -> Array:
        rows = np.flatnonzero(chosen)
        merit = self._ranks[rows] + np.arctan(self._usage[rows] / 1e3) / 2  # the verdict first
        if len(rows) > _WORST_ROWS:
            rows = rows[np.argpartition(-merit, _WORST_ROWS)[:_WORST_ROWS]]
        return rows

    def _check(self, kind: str, at: int, label: int | str) -> Check:
        problem, column = self._reference.problem, self._rows.columns[kind]
        row = int(column.rows[at])
        name = column_names(problem)[kind]
        # The case's own points keep their names.
        is_taken = f"{name}[{label}]" in self._reference.targets
        target = Target(
            quantity=f"{name}[row {label}]" if is_taken else f"{name}[{label}]",
            unit="T m" if kind == "A" else "T",
            value=float(column.exact[at]),
            scale=float(column.scales[at]),
            tolerance=self._tolerances[self._rows.zones[row]] or 0.0,
            note=f"at {problem.place(self._rows.points[row])}, index {row}",
            error=self._reference.referee.error,
        )
        check = target.judged(float(column.observed[at]), uncertainty=float(self._uncertainties[kind][at]))
        verdict = "unchecked" if check.verdict == "fail" and self._rows.doubtful[row] else check.verdict
        return replace(check, verdict=verdict, zone=ZONES[self._rows.zones[row]])


def _count(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows:,} rows"
