"""The tables and sentences of each kind of study."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from crosscheck._text import one_line
from crosscheck.report._table import Table
from crosscheck.report._text import fixed, number, percent, setting, small
from crosscheck.results import Study

Section = tuple[list[Table], list[str]]
_MOST_ROWS, _MOST_HARMONICS = 20, 4
SATURATION_MODELS = {
    "linear": "linear iron, exact",
    "printed": "Eq. 14 as printed",
    "ansorge": "Ansorge's flux estimate",
    "reference": "the reference: the peak reaches b_sat",
    "fem": "FEM: the peak reaches b_sat",
    "drop_0.1%": "FEM: transfer function down 0.1 %",
    "drop_1%": "FEM: transfer function down 1 %",
}


def findings_of(study: Study) -> Section:
    tables, lines = [], []
    for name, describe in _DESCRIBERS.items():
        if name in study.findings:
            its_tables, its_lines = describe(study[name])
            tables += its_tables
            lines += [one_line(line) for line in its_lines]
    return tables, lines


def levels_footnote(study: Study) -> str:
    if not study.has_levels:
        return ""
    if study.kind == "converge":
        return "Coarse levels may miss the tolerance; the study is judged by its order."
    return "Coarse levels may miss the tolerance; the study passes if they converge, and the finest passes."


def settings_toml(study: Study) -> str:
    """What `tune` recommends, ready to paste."""
    settings = study.findings.get("settings")
    if not settings:
        return ""
    return "\n".join(["[fem]", *(f"{key} = {json.dumps(value)}" for key, value in settings.items())])


def _order(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _shortened(rows: list[list[str]]) -> tuple[list[list[str]], str]:
    """The rows to show, and a footnote on the rest."""
    if len(rows) <= _MOST_ROWS:
        return rows, ""
    return rows[:_MOST_ROWS], f"And {len(rows) - _MOST_ROWS} more, in the JSON result."


def _outcome(item: Mapping[str, Any]) -> list[str]:
    return [_order(item["observed_order"]), number(item.get("expected_order")), item["regime"]]


def _convergence(found: Mapping[str, Any]) -> Section:
    levels = [setting(level) for level in found.get("levels", ())]
    tables = []
    if files := found.get("files"):
        size = ", ".join(filter(None, ("size", found.get("size_unit"))))
        rows = [[str(index), *cells] for index, cells in enumerate(zip(levels, files, strict=False), 1)]
        tables.append(Table("Levels", ["level", size, "file"], rows, ">><"))
    if found.get("families"):
        rows = [
            [item["name"], *map(small, item["errors"]), *_outcome(item), item["verdict"]] for item in found["families"]
        ]
        header = ["", *levels, "order", "expected", "regime", "verdict"]
        tables.append(Table(f"Largest deviation at each {found['vary']}", header, rows, f"<{'>' * len(levels)}>><<"))
    # b_n only repeats B_n.
    quantities = [item for item in found["quantities"] if item.get("unit") != "units"]
    if quantities:
        tables.append(_quantity_table(quantities, levels))
    lines = [*found.get("notes", ()), found["text"], f"Convergence: {found['verdict']}"]
    if found["verdict"] == "pass" and not found.get("finest_passes", True):
        lines.append("The finest level does not pass, so the study is unchecked.")
    return tables, lines


def _quantity_table(quantities: list[Mapping[str, Any]], levels: list[str]) -> Table:
    if len(quantities) > _MOST_ROWS:
        quantities = sorted(quantities, key=lambda item: -(item.get("errors") or [0])[-1])
    has_exact = any("exact" in item for item in quantities)
    rows = []
    for item in quantities:
        errors = map(small, item.get("errors") or [None] * len(levels))
        limits = [number(item["extrapolated"])]
        if has_exact:
            limits.append(number(item.get("exact")))
        covers = {True: "yes", False: "no", None: "-"}[item.get("covered")]
        rows.append([item["quantity"], *errors, *_outcome(item), *limits, small(item["gci"]), covers])
    rows, footnote = _shortened(rows)
    values = ["Richardson", "exact"] if has_exact else ["Richardson"]
    header = ["", *levels, "order", "expected", "regime", *values, "GCI", "covers"]
    return Table("Each quantity", header, rows, f"<{'>' * len(levels)}>><{'>' * len(values)}><", footnote)


def _sweep(found: Mapping[str, Any]) -> Section:
    lines = []
    if found["resumed"]:
        lines.append(f"{found['resumed']} of {found['points']} points were resumed from an earlier run.")
    for name in found.get("edited", ()):
        lines.append(f"{name} changed while the sweep ran. Every point was solved with what it held at the start.")
    if "message" in found:
        lines.append(f"The sweep stopped early: {found['message']}")
    elif found.get("exit_status"):
        lines.append("The sweep was interrupted. The same command with the same --out resumes it.")
    return [], lines


def _tuning(found: Mapping[str, Any]) -> Section:
    passing = [
        t for t in found["trials"] if t["deviation"] <= found["tolerance"] and t.get("verdict", "pass") == "pass"
    ]
    if not passing:
        return [], []
    title = f"Meshes that meet {found['tolerance']:g}, of {len(found['trials'])} tried"
    if "dofs" not in passing[0]:  # the user's own solver
        passing.sort(key=lambda trial: -trial["mesh_size"])
        rows = [[setting(t["mesh_size"]), f"{t['seconds']:.2f}", small(t["deviation"])] for t in passing]
        return [Table(title, ["mesh_size", "seconds", "deviation"], rows, ">>>")], []
    passing.sort(key=lambda trial: trial["dofs"])
    rows = [[str(t["order"]), setting(t["mesh_size"]), f"{t['dofs']:,}", small(t["deviation"])] for t in passing]
    return [Table(title, ["order", "mesh_size", "unknowns", "deviation"], rows, ">>>>")], []


def _baseline(found: Mapping[str, Any]) -> Section:
    def brief(value: Any) -> str:
        return "(not set)" if value is None else setting(value)[:40]

    worst_first = sorted(found["regressions"], key=lambda item: -(item.get("after") or 1e300))
    rows, footnote = _shortened(
        [
            [item["case"], item["quantity"] or "", small(item.get("before")), small(item.get("after")), item["text"]]
            for item in worst_first
        ]
    )
    tables = [Table("Regressions", ["case", "quantity", "before", "now", ""], rows, "<<>><", footnote)]
    changes = sorted(found["changes"], key=lambda item: (item["case"] is not None, item["key"] == "unknowns"))
    rows, footnote = _shortened(
        [[item["case"] or "(versions)", item["key"], brief(item["before"]), brief(item["after"])] for item in changes]
    )
    tables.append(Table("Changed since the baseline", ["case", "key", "before", "now"], rows, "<<<<", footnote))
    lines = list(found.get("notes", ()))
    if found["new_cases"]:
        lines.append(f"Not in the baseline: {', '.join(found['new_cases'])}.")
    lines.append(f"A deviation may grow {found['factor']:g}-fold, counted from {found['floor']:g} at least.")
    if found["regressions"]:
        lines.append("If the change is meant, run again with --update-baseline.")
    return [table for table in tables if table.rows], [*lines, f"Baseline: {found['verdict']}"]


def leading_harmonics(points: list[Mapping[str, Any]]) -> list[str]:
    """Those that saturation moves most."""
    rows = [point["harmonics"] for point in points if point["harmonics"]]
    if not rows:
        return []
    spread = {name: max(row[name] for row in rows) - min(row[name] for row in rows) for name in rows[0]}
    leading = sorted(spread, key=lambda name: -round(spread[name], 6))[:_MOST_HARMONICS]
    return [name for name in spread if name in leading]


def _excitation(found: Mapping[str, Any]) -> Section:
    names = leading_harmonics(found["points"])
    rows = [
        [
            setting(point["scale"]),
            number(point["current"], 7),
            number(point["main_field"], 8),
            number(point["transfer_function"] and 1e3 * point["transfer_function"], 7),
            number(point["peak_field"], 5),
            *(fixed(point["harmonics"][name], 4) if point["harmonics"] else "-" for name in names),
        ]
        for point in found["points"]
    ]
    header = ["scale", "current, A", f"{found['main'] or 'main field'}, T", "transfer, T/kA", "peak in iron, T", *names]
    turns = "turn" if found["turns"] == 1 else "turns"
    footnote = f"The current is the first source's, over {found['turns']:g} {turns}. Harmonics are in units."
    currents, linear = found["saturation_currents"], found["saturation_currents"]["linear"]
    estimates = [
        [SATURATION_MODELS.get(name, name), number(value, 6), percent(value / linear) if value else "-"]
        for name, value in currents.items()
    ]
    tables = [
        Table("Excitation curve, by FEM", header, rows, ">" * len(header), footnote),
        Table(
            f"Saturation currents, for b_sat = {found['b_sat']:g} T",
            ["", "current, A", "of the linear one"],
            estimates,
            "<>>",
        ),
    ]
    return tables, found.get("message", "").splitlines()


_DESCRIBERS: dict[str, Callable[[Mapping[str, Any]], Section]] = {
    "convergence": _convergence,
    "sweep": _sweep,
    "tuning": _tuning,
    "excitation": _excitation,
    "baseline": _baseline,
}
