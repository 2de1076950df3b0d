"""The table of a case's harmonics, in tesla and in units side by side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from crosscheck.report._table import Table
from crosscheck.report._text import fixed, number, small
from crosscheck.results import GRAVITY, ZERO_BY_SYMMETRY, Check, Result


def harmonic_order(check: Check) -> int:
    """n for B_n, A_n, b_n and a_n; otherwise 0."""
    return int(check.quantity[1:]) if check.quantity[0] in "BAba" and check.quantity[1:].isdecimal() else 0


def display_name(result: Result, check: Check) -> str:
    """In the US convention the dipole is harmonic 0."""
    order = harmonic_order(check)
    us = order and (result.multipoles or {}).get("convention") == "us"
    return f"{check.quantity[0]}{order - 1}" if us else check.quantity


def solver_name(result: Result) -> str:
    if "file" not in result.fem:
        return "FEM"
    return "solver" if "solver" in result.fem else "file"


def without_round_off(check: Check, value: float | None) -> float | None:
    return 0.0 if value and abs(value) < 1e-14 * check.scale else value


def multipole_tables(result: Result) -> list[Table]:
    """The case's own, and one for each further analysis in a file."""
    tables = []
    if harmonics := [check for check in result.checks if harmonic_order(check)]:
        tables.append(_table(result, harmonics, "Multipoles"))
    for label, about in result.fem.get("analyses", {}).items():
        suffix = f"[analysis {label}]"
        checks = [replace(c, quantity=c.quantity.removesuffix(suffix)) for c in result.checks if suffix in c.quantity]
        if checks:
            tables.append(_table(replace(result, multipoles=about), checks, f"Analysis {label}: multipoles"))
    return tables


def _table(result: Result, checks: list[Check], subject: str) -> Table:
    by_name = {check.quantity: check for check in checks}
    rows, hidden = [], 0
    for name in dict.fromkeys(check.quantity.upper() for check in sorted(checks, key=harmonic_order)):
        absolute, relative = by_name.get(name), by_name.get(name.lower())
        pair = [check for check in (absolute, relative) if check]
        worse = max(pair, key=lambda check: (GRAVITY.index(check.verdict), check.usage))
        if pair[0].note == ZERO_BY_SYMMETRY and (worse.verdict == "pass" or worse.reference is None):
            hidden += 1
            continue
        tesla = [_tesla(absolute, absolute.reference), _tesla(absolute, absolute.fem)] if absolute else ["-", "-"]
        units = [fixed(relative.reference, 5), fixed(relative.fem, 5)] if relative else ["-", "-"]
        rows.append([display_name(result, pair[0]), *tesla, *units, _deviation(pair), worse.verdict])
    solver = solver_name(result)
    header = ["", "exact, T", f"{solver}, T", "exact, units", f"{solver}, units", "deviation", "verdict"]
    footnote = f"Tolerance {small(checks[0].tolerance)}."
    if hidden:
        footnote += f" {hidden} more are zero by symmetry, which the model imposes."
    table = Table(f"{subject} {_circle(result.multipoles or {})}", header, rows, "<>>>>><", footnote)
    return table if result.fem else table.only([0, 1, 3])


def _circle(about: Mapping[str, Any]) -> str:
    us = about.get("convention") == "us"
    text = f"at r_ref = {1e3 * about.get('r_ref', 0):.6g} mm"
    if centre := about.get("centre"):
        text += f" about ({1e3 * centre[0]:.6g}, {1e3 * centre[1]:.6g}) mm"
    text += f", {'US' if us else 'European'} convention (dipole: n = {0 if us else 1}); "
    if main := about.get("main"):
        return text + f"units are 1e-4 of {main[0]}{int(main[1:]) - us}"
    return text + "no main field"


def _deviation(pair: list[Check]) -> str:
    if known := [check.deviation for check in pair if check.deviation is not None]:
        return small(max(known))
    relative = pair[-1]
    return f"± {small(relative.error_estimate)} units" if relative.unit == "units" and relative.error_estimate else "-"


def _tesla(check: Check, value: float | None) -> str:
    return number(without_round_off(check, value), 9 if abs(value or 0) > 1e-7 * check.scale else 2)
