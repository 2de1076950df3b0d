"""The record of one case, which feeds the terminal, the files, baselines and pytest."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field, fields
from typing import Any

from crosscheck._errors import CrosscheckError, InputError, is_debugging, unexpected
from crosscheck._json import strict
from crosscheck.case import Case
from crosscheck.results._drawing import DeviationMap
from crosscheck.results._notebook import html_table

GRAVITY = ("pass", "unchecked", "fail")
"""The verdicts of a check, from the best to the worst."""

ZERO_BY_SYMMETRY, BY_DEFINITION = "zero by symmetry", "10000 by definition"
"""The notes of checks that show nothing about a mesh."""


@dataclass(frozen=True)
class Check:
    """One quantity. `deviation` is |fem − reference| / `scale`; `error_estimate` is in the quantity's unit.

    A row of another solver's file has the `zone` that it lies in. What the case asks for has none.
    """

    quantity: str
    unit: str
    reference: float | None
    fem: float | None
    deviation: float | None
    tolerance: float
    verdict: str
    scale: float
    error_estimate: float | None = None
    note: str | None = None
    zone: str | None = None

    @property
    def usage(self) -> float:
        """How much of its tolerance the deviation takes."""
        return (self.deviation or 0.0) / self.tolerance


@dataclass(frozen=True)
class Approximation:
    """A simpler or published model. `deviation` is measured from the exact value, or else from FEM's."""

    quantity: str
    model: str
    value: float
    deviation: float


@dataclass(frozen=True)
class Zone:
    """A file's rows in one part of the magnet. One whose verdict is "off" has no tolerance."""

    zone: str
    rows: int
    deviation: float | None
    tolerance: float | None
    verdict: str
    note: str | None = None


@dataclass(frozen=True)
class Diagnosis:
    """Where one `key` of the case explains the data, `value` is what the model has for it, in the case's units."""

    cause: str
    text: str
    key: str | None = None
    value: float | None = None


@dataclass(frozen=True, repr=False)
class Result:
    """`verdict` is "pass", "fail", "unchecked" (nothing failed, but something is not proven) or "error".

    `fem` describes the solve, `input` is the resolved case, and `message` says what went wrong and what to try.
    `reference` gives the referee's method and error. `drawing` is what a report draws a file on; it is not saved.
    `path` is the case's own file, from the working folder; `run_all` records it, to tell cases of one name apart.
    `budget` splits the deviation of a file with a mesh by its origin.
    """

    name: str
    verdict: str
    title: str = ""
    message: str | None = None
    fem: Mapping[str, Any] = field(default_factory=dict)
    multipoles: Mapping[str, Any] | None = None
    checks: tuple[Check, ...] = ()
    approximations: tuple[Approximation, ...] = ()
    diagnoses: tuple[Diagnosis, ...] | None = None
    notes: tuple[str, ...] = ()
    parameters: Mapping[str, Any] | None = None
    input: Mapping[str, Any] = field(default_factory=dict)
    exit_status: int = 0
    reference: Mapping[str, Any] | None = None
    zones: tuple[Zone, ...] | None = None
    drawing: DeviationMap | None = field(default=None, compare=False)
    path: str | None = None
    budget: Mapping[str, Any] | None = None

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @property
    def worst(self) -> Check | None:
        """The check that takes most of its tolerance: among those that fail, if any does."""
        return max(
            (check for check in self.checks if check.deviation is not None),
            key=lambda check: (check.verdict == "fail", check.usage),
            default=None,
        )

    def __getitem__(self, quantity: str) -> Check:
        """The check of a quantity, as in `result["b3"].fem`."""
        for check in self.checks:
            if check.quantity == quantity:
                return check
        raise KeyError(quantity)

    def _repr_html_(self) -> str:
        columns = ("quantity", "unit", "reference", "fem", "deviation", "tolerance", "verdict")
        rows = ([getattr(check, name) for name in columns] for check in self.checks)
        tables = html_table(f"{self.name}: {self.verdict}. {self.message or ''}", columns, rows)
        for caption, records in (("Zones", self.zones), ("Approximations", self.approximations)):
            if records:
                tables += html_table(caption, list(vars(records[0])), map(astuple, records))
        return tables

    def __repr__(self) -> str:
        worst = f", worst {self.worst.quantity} at {self.worst.deviation:.1e}" if self.worst else ""
        return f"<Result {self.name!r}: {self.verdict}, {len(self.checks)} checks{worst}>"

    def to_dict(self) -> dict[str, Any]:
        """One entry of "cases" in the JSON result."""
        plain = [item.name for item in fields(self) if item.name not in (*_ROWS, "drawing")]
        record = {name: strict(getattr(self, name)) for name in plain}
        for name in _ROWS:
            if (rows := getattr(self, name)) is not None:
                record[name] = [
                    {k: v for k, v in vars(row).items() if v is not None or k not in _OPTIONAL} for row in rows
                ]
        return {item.name: record[item.name] for item in fields(self) if record.get(item.name) is not None}

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Result:
        """The inverse of `to_dict`. Keys that a later version added are passed over."""
        rows = {
            name: tuple(_build(kind, row) for row in record[name]) for name, kind in _ROWS.items() if name in record
        }
        return _build(cls, {**record, **rows, "notes": tuple(record.get("notes", ())), "drawing": None})


_ROWS = {"checks": Check, "approximations": Approximation, "diagnoses": Diagnosis, "zones": Zone}
_OPTIONAL = ("error_estimate", "note", "zone", "key", "value")


def error_result(name: str, error: Exception, case: Case | None = None) -> Result:
    known = isinstance(error, CrosscheckError)
    if not known and is_debugging():
        raise error
    message = str(error) if known else unexpected(error)
    if not (isinstance(error, InputError) or message.startswith(name)):
        message = f"{name}: {message}"
    return Result(
        name=name,
        verdict="error",
        title=case.title if case else "",
        message=message,
        input=case.to_dict() if case else {},
        exit_status=getattr(error, "exit_status", CrosscheckError.exit_status),
    )


def verdict_of(parts: Iterable[Check | Zone]) -> str:
    """A pass needs something that passed, and nothing that did not."""
    verdicts = {part.verdict for part in parts} - {"off"}
    if "fail" in verdicts:
        return "fail"
    return "pass" if verdicts == {"pass"} else "unchecked"


def _build(kind: type, record: Mapping[str, Any]) -> Any:
    return kind(**{item.name: record[item.name] for item in fields(kind) if item.name in record})
