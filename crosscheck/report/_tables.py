"""The tables of one case. Terminal, Markdown, HTML and pytest all show these."""

from collections.abc import Sequence
from dataclasses import replace

from crosscheck._text import one_line
from crosscheck.report._budget import budget_tables
from crosscheck.report._multipole_table import (
    display_name,
    harmonic_order,
    multipole_tables,
    solver_name,
    without_round_off,
)
from crosscheck.report._table import Table
from crosscheck.report._text import number, percent, setting, small
from crosscheck.report._zone_tables import zone_tables
from crosscheck.results import Check, Result, Study, distinct_names, other_solver

_VERDICT_ORDER = ("error", "fail", "unchecked", "pass")


def label_of(result: Result, with_solver: bool = True) -> str:
    settings = [f"{key}={setting(value)}" for key, value in (result.parameters or {}).items()]
    parameters = ", ".join(filter(None, [other_solver(result) if with_solver else None, *settings]))
    return one_line(f"{result.name} [{parameters}]" if parameters else result.name)


def with_distinct_names(study: Study) -> Study:
    """The study as it is shown: "v1/magnet" and "v2/magnet" for two cases named "magnet"."""
    if study.kind == "sweep":
        return study  # its points differ by their parameters, and stay on disk
    names = distinct_names(study.results)
    return replace(study, results=[replace(r, name=name) for r, name in zip(study.results, names, strict=True)])


def failures_first(results: Sequence[Result]) -> list[int]:
    return sorted(range(len(results)), key=lambda index: _VERDICT_ORDER.index(results[index].verdict))


def _summary_row(result: Result) -> list[str]:
    worst, fem = result.worst, result.fem
    outcome = [worst.quantity, small(worst.deviation), small(worst.tolerance)] if worst else ["-"] * 3
    cost = [f"{fem['dofs']:,}" if "dofs" in fem else "-", f"{fem['seconds']:.2f}" if "seconds" in fem else "-"]
    return [label_of(result, with_solver=False), other_solver(result) or "fast", result.verdict, *outcome, *cost]


def summary_table(results: Sequence[Result]) -> Table:
    header = ["case", "solver", "verdict", "worst", "deviation", "tolerance", "unknowns", "seconds"]
    table = Table("", header, [_summary_row(result) for result in results], "<<<<>>>>")
    return table if any(map(other_solver, results)) else table.only([0, *range(2, len(header))])


def tally(results: Sequence[Result]) -> str:
    counts = {verdict: sum(result.verdict == verdict for result in results) for verdict in reversed(_VERDICT_ORDER)}
    cases = "case" if len(results) == 1 else "cases"
    return f"{len(results)} {cases}: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)


def solve_line(result: Result) -> str:
    """How the values under test were made."""
    fem = result.fem
    if "file" in fem:
        skipped = ", ".join(f"{count} {reason}" for reason, count in fem["skipped"].items())
        line = f"{fem['file']} ({fem['layout']}): {fem['used']} of {fem['rows']} rows used"
        return f"{line}; skipped: {skipped}" if skipped else line
    if "cells" not in fem:
        return ""
    line = (
        f"order {fem['order']}, mesh_size {fem['mesh_size']:g}, {fem['geometry']} geometry, {fem['outer']} boundary, "
        f"{'full' if fem['symmetry'] == 'none' else fem['symmetry']} model, {fem['cells']:,} cells"
    )
    if program := other_solver(result):
        line = f"{program} {fem.get('solver_version', '')}".strip() + f", {line}"
    if "iterations" in fem:
        line += f"; Newton: {fem['iterations']} iterations, residual {small(fem['residual'])}"
    if "peak_field" in fem:
        line += f", peak {fem['peak_field']:.4g} T"
    return line


def case_tables(result: Result) -> list[Table]:
    others = [c for c in result.checks if not (harmonic_order(c) or c.zone or "[analysis " in c.quantity)]
    tables = [
        *multipole_tables(result),
        _check_table(result, others),
        _approximation_table(result),
        *zone_tables(result),
        *budget_tables(result),
    ]
    return [table for table in tables if table.rows]


def _check_table(result: Result, checks: list[Check]) -> Table:
    rows = []
    for check in checks:
        estimated = check.deviation is None and check.error_estimate
        deviation = f"± {small(check.error_estimate)}" if estimated else small(check.deviation)
        values = number(without_round_off(check, check.reference)), number(without_round_off(check, check.fem))
        rows.append(
            [check.quantity, check.unit, *values, deviation, small(check.tolerance), check.verdict, check.note or ""]
        )
    note = "note" if any(check.note for check in checks) else ""
    header = ["quantity", "unit", "exact", solver_name(result), "deviation", "tolerance", "verdict", note]
    has_integrals = any(check.quantity[0] in "WF" for check in checks)
    title = "Fields, energy and forces" if has_integrals else "Fields and currents"
    table = Table(title, header, rows, "<<>>>><<")
    return table if result.fem else table.only([0, 1, 2, 7])


def _approximation_table(result: Result) -> Table:
    rows, checks = [], {check.quantity: check for check in result.checks}
    main = (result.multipoles or {}).get("main")
    for item in sorted(result.approximations, key=lambda item: list(checks).index(item.quantity)):
        check = checks[item.quantity]
        # The linear model gives every harmonic twice, in T and in units, and most of them hardly change.
        repeated = check.unit == "T" and harmonic_order(check) and check.quantity != main
        if item.model != "linear" or (item.deviation > 1e-7 and not repeated):
            values = number(without_round_off(check, item.value), 8), number(check.reference, 8), number(check.fem, 8)
            rows.append(
                [display_name(result, check), item.model, *values, percent(item.deviation), small(check.deviation)]
            )
    solver = solver_name(result)
    header = ["quantity", "model", "its value", "exact", solver, "model's error", f"{solver}'s error"]
    table = Table("Approximations (they fail nothing)", header, rows, "<<>>>>>")
    return table if result.fem else table.only([0, 1, 2, 3, 5])


def remarks(result: Result) -> list[str]:
    """What a reader must not miss: the failure and its remedy, likely causes, and notes."""
    lines = (result.message or "").splitlines()
    lines += [f"Likely cause ({item.cause}): {item.text}" for item in result.diagnoses or ()]
    return [one_line(line) for line in (*lines, *result.notes)]


def case_text(result: Result, outcome: str | None = None) -> str:
    """The whole case as plain text. `outcome` takes the place of its verdict."""
    heading = f"{label_of(result)}: {outcome or result.verdict}"
    head = filter(None, [heading, one_line(result.title), one_line(solve_line(result))])
    blocks = ["\n".join(head), *(table.as_text() for table in case_tables(result)), "\n".join(remarks(result))]
    return "\n\n".join(filter(None, blocks))
