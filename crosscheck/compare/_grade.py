"""Grades another solver's answer, through the same checks and records as our own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from crosscheck._errors import InputError
from crosscheck._files import PathLike
from crosscheck._threads import one_thread
from crosscheck.case import Case, as_case, problem_of
from crosscheck.compare._budget import budget_of
from crosscheck.compare._causes import fitted_causes
from crosscheck.compare._file_map import drawing_of, point_map
from crosscheck.compare._fitted_harmonics import fitted_checks
from crosscheck.compare._listed_harmonics import Analysis, graded_analyses
from crosscheck.compare._named_checks import named_checks
from crosscheck.compare._open_table import table_fields
from crosscheck.compare._part_model import part_model
from crosscheck.compare._point_checks import peak_checks, probe_checks, with_current_in_doubt, with_true_remedies
from crosscheck.compare._reference import Reference
from crosscheck.compare._rows import NOT_A_NUMBER, Rows
from crosscheck.compare._summary import summary_of
from crosscheck.compare._target import Target
from crosscheck.compare._zone_verdicts import ZoneTolerances, ZoneVerdicts, zone_tolerances
from crosscheck.compare._zones import ZONES
from crosscheck.diagnosis import Findings, common_factor
from crosscheck.formats import FieldSamples, HarmonicTable, NamedValues, Part, Request, read_solution
from crosscheck.results import Check, Result, verdict_of

FILE_TOLERANCE = 1e-4
_DECISIVENESS = {"unchecked": 0, "pass": 1, "fail": 2}


@dataclass(frozen=True)
class GradedFile:
    """A file's verdict before any cause is sought, with what it rests on.

    `tolerances` go by zone, with None for off. `blindness` says why a wrong model could give the same rows.
    """

    undiagnosed: Result
    reference: Reference
    samples: list[FieldSamples]
    rows: Rows
    analyses: list[Analysis]
    tolerances: list[float | None]
    blindness: str | None
    named: list[Check]

    def _fails_by_name_alone(self) -> bool:
        names, result = {check.quantity for check in self.named}, self.undiagnosed
        return all(check.quantity in names for check in result.checks if check.verdict == "fail")

    @one_thread()
    def result(self, seek_causes: bool = True) -> Result:
        result = self.undiagnosed
        found = None
        if seek_causes and result.verdict == "fail":
            if self._fails_by_name_alone():
                found = Findings(common_factor(self.named, self.reference.problem.magnet.axisymmetric))
                result = replace(result, diagnoses=found.diagnoses)
            elif of_mesh := budget_of(self.reference.case, result, self.samples, self.rows, self.tolerances):
                result = replace(result, diagnoses=of_mesh.diagnoses, budget=of_mesh.budget)
            else:
                found = fitted_causes(self.reference, result, self.rows, self.analyses, self.tolerances)
                result = replace(result, diagnoses=found.diagnoses or self.rows.strands.diagnoses(result))
        if result.passed:
            return result
        return replace(result, message=summary_of(result, found, of_strands=bool(self.rows.strands.rows.size)))


def grade(
    case: Case | PathLike,
    file: PathLike,
    *,
    tolerance: float = FILE_TOLERANCE,
    zones: ZoneTolerances | None = None,
    columns: str | None = None,
    length_unit: str | None = None,
    field_unit: str | None = None,
    numbering: str | None = None,
) -> Result:
    """Compare another solver's file with the exact solution, as `crosscheck compare` does.

    `zones` gives a zone a tolerance of its own, as in `{"iron": 1e-2, "outside": "off"}`. On a failure,
    `result.diagnoses` ranks the causes that explain the data.
    """
    case = as_case(case)
    request = Request(
        axisymmetric=problem_of(case).magnet.axisymmetric,
        columns=columns,
        length_unit=length_unit,
        field_unit=field_unit,
        numbering=numbering and numbering.lower(),
    )
    return graded_file(case, file, request, tolerance, zones).result()


def graded_file(
    case: Case, file: PathLike, request: Request, tolerance: float, zones: ZoneTolerances | None
) -> GradedFile:
    require_tolerances(tolerance, zones)  # before a long read
    return graded_parts(case, read_solution(Path(file), request), str(file), tolerance, zones)


def require_tolerances(tolerance: float, zones: ZoneTolerances | None) -> None:
    if not 0 < tolerance < 1e3:
        raise InputError(f"--tolerance {tolerance:g} is out of range.\nGive a deviation above 0, such as 1e-4.")
    zone_tolerances(tolerance, zones or {})


@one_thread()
def graded_parts(
    case: Case,
    parts: Sequence[Part],
    name: str,
    tolerance: float,
    zones: ZoneTolerances | None = None,
    keeps_stated: bool = False,
) -> GradedFile:
    """With `keeps_stated`, a check whose table states a tolerance is held to that."""
    samples = [part for part in parts if isinstance(part, FieldSamples)]
    tables = [part for part in parts if isinstance(part, HarmonicTable)]
    count = sum(len(part.points) for part in samples)
    reference = Reference(
        case, needs_checks=False, points=count, tolerance=tolerance, keeps_stated=keeps_stated, is_foreign=True
    )
    rows = Rows(reference, samples)
    details = _details(name, parts, rows, tables)
    if not details["used"]:
        raise _no_usable_row(reference, samples, name, details["skipped"])
    tolerances = zone_tolerances(tolerance, zones or {})
    verdicts = ZoneVerdicts(reference, rows, tolerances)
    while (shortfall := verdicts.shortfall_of_reference) and reference.refine(shortfall):
        rows = Rows(reference, samples)
        verdicts = ZoneVerdicts(reference, rows, tolerances)
    symmetry = part_model(reference.problem.magnet, rows.points[rows.used])
    analyses = graded_analyses(reference, tables, name)
    fitted, fit_notes = fitted_checks(reference, rows, symmetry)
    leading = next((analysis for analysis in analyses if analysis.is_asked), None)
    named, name_notes = named_checks(reference, [part for part in parts if isinstance(part, NamedValues)])
    asked = (
        *_harmonic_checks(fitted, analyses),
        *probe_checks(reference, rows),
        *peak_checks(reference, rows, symmetry),
        *named,
        *rows.strands.checks(tolerance),
        *_wholeness(details, tolerance, sum(part.missing for part in parts) + int(rows.unplaced.sum())),
    )
    notes = [note for source in (*parts, *analyses) for note in source.notes] + fit_notes + _notes_on_columns(rows)
    notes += _notes_on_table(reference, rows) + rows.strands.notes + name_notes
    details |= {"tolerance": tolerance, **_further_analyses(analyses)}
    if rows.columns:
        details |= {"outside_tolerance": verdicts.failing_rows, "map": point_map(rows, verdicts.deviations)}
    asked_is_proven = verdict_of(asked) == "pass"
    result = reference.result(
        (*with_current_in_doubt(with_true_remedies(asked, reference, rows)), *verdicts.checks()),
        tuple(dict.fromkeys(notes)),
        zones=verdicts.zones(asked_is_proven),
        fem=details,
        diagnoses=(),
        drawing=drawing_of(samples, rows, verdicts.deviations),
    )
    if leading and leading.side.multipoles:
        result = replace(result, multipoles=leading.side.multipoles.description())
        if leading.side.problem.r_ref != reference.problem.r_ref:
            result = replace(result, approximations=())  # they are for the case's circle
    return GradedFile(
        undiagnosed=result,
        reference=reference,
        samples=samples,
        rows=rows,
        analyses=analyses,
        named=named,
        tolerances=tolerances,
        blindness=verdicts.why_nothing_shows(tolerance, asked_is_proven) if rows.columns else None,
    )


def _no_usable_row(reference: Reference, samples: list[FieldSamples], name: str, skipped: dict[str, int]) -> InputError:
    reasons = ", ".join(f"{count} {reason}" for reason, count in skipped.items()) or "it is empty"
    remedy = "Export finite values, away from wires and iron surfaces."
    if reference.referee.method == "converged-fem" and any(part.currents is not None for part in samples):
        remedy = "In shaped iron that saturates, the field on a strand has no reference. Grade the .output file."
    return InputError(f"{name} has no usable row: {reasons}.\n{remedy}")


def _details(name: str, parts: Sequence[Part], rows: Rows, tables: list[HarmonicTable]) -> dict[str, Any]:
    listed, missing = sum(len(table.orders) for table in tables), sum(part.missing for part in parts)
    read = sum(int((np.isfinite(table.normal) | np.isfinite(table.skew)).sum()) for table in tables)
    named = sum(len(part.values) for part in parts if isinstance(part, NamedValues))
    return {
        "file": name,
        "layout": " and ".join(dict.fromkeys(part.layout for part in parts)),
        "rows": len(rows.points) + listed + missing + named,
        "used": int(rows.used.sum()) + read + named,
        "skipped": dict(rows.skipped + Counter({NOT_A_NUMBER: listed - read, "missing from the file": missing})),
    }


def _further_analyses(analyses: list[Analysis]) -> dict[str, Any]:
    """The circle of each that does not answer the case, by its number."""
    circles = {
        str(number): analysis.side.multipoles.description()
        for number, analysis in enumerate(analyses, 1)
        if analysis.side.multipoles and not analysis.is_asked
    }
    return {"analyses": circles} if circles else {}


def _harmonic_checks(fitted: list[Check], analyses: list[Analysis]) -> list[Check]:
    """The first analysis about the case's centre answers the case, with the fit. The others carry their number."""
    checks = {check.quantity: check for check in fitted}
    for number, analysis in enumerate(analyses, 1):
        for check in analysis.checks:
            if not analysis.is_asked:
                name = f"{check.quantity}[analysis {number}]"
                checks[name] = replace(check, quantity=name)
                continue
            rival = checks.get(check.quantity)
            if not rival or _DECISIVENESS[check.verdict] >= _DECISIVENESS[rival.verdict]:
                checks[check.quantity] = check
    return list(checks.values())


def _wholeness(details: dict[str, Any], tolerance: float, lacking: int) -> list[Check]:
    """Rows with no place belong to no zone, and could be the wrong ones."""
    if not lacking:
        return []
    promised = details["rows"]
    target = Target(quantity="file", unit="rows", value=promised, scale=promised, tolerance=tolerance)
    return [
        target.unmeasured(f"needs all its rows: {lacking:,} of {promised:,} are missing, or have no readable place")
    ]


def _notes_on_table(reference: Reference, rows: Rows) -> list[str]:
    if not (reference.problem.magnet.saturates and rows.columns):
        return []
    fields = table_fields(reference.problem)
    if not fields:
        return []
    changes = np.max([rows.changes(kind, *fields) for kind in rows.columns], axis=0)
    listed = ", ".join(f"{change:.0e} ({zone})" for zone, change in zip(ZONES, changes, strict=True) if change)
    return [f"Straight lines between the B-H table's points would move these rows by {listed}."] if listed else []


def _notes_on_columns(rows: Rows) -> list[str]:
    if len(rows.columns.keys() & {"B1", "B2"}) == 1:
        return ["The file has only one component of B, so the other is not graded."]
    return []
