"""What a report says, in order. The page and the Markdown only lay it out."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from crosscheck._errors import CrosscheckError
from crosscheck._text import one_line, printable
from crosscheck.case import Case, problem_of
from crosscheck.report._canvas import Plot
from crosscheck.report._charts import case_charts, study_charts
from crosscheck.report._file_maps import file_plots
from crosscheck.report._findings import findings_of, levels_footnote, settings_toml
from crosscheck.report._maps import geometry_plot
from crosscheck.report._table import Table
from crosscheck.report._tables import (
    case_tables,
    failures_first,
    label_of,
    remarks,
    solve_line,
    summary_table,
    tally,
)
from crosscheck.results import Result, Study

_MOST_LISTED, _MOST_TABLE_ROWS, _MOST_INPUT_LINES = 1000, 250, 150
_MOST_FAULTY_LEVELS = 5
_LONGEST_LINE = 400
_PICTURE_BYTES = 6_000_000


@dataclass(frozen=True)
class CaseSection:
    anchor: int
    label: str
    title: str
    verdict: str
    solve: str
    remarks: list[str]
    maps: list[Plot]
    charts: list[Plot]
    tables: list[Table]
    input: str


@dataclass(frozen=True)
class Document:
    """`anchors` gives, for each row of `summary`, the section that it links to, if there is one."""

    kind: str
    verdict: str
    tally: str
    summary: Table
    anchors: list[int | None]
    conclusions: list[str]
    settings: str
    tables: list[Table]
    plots: list[Plot]
    cases: list[CaseSection]
    command: str
    versions: str


def document_of(study: Study, attached: Mapping[int, Mapping[str, Any]]) -> Document:
    headlines = study.headlines
    order = list(range(len(headlines))) if study.has_levels else failures_first(headlines)[:_MOST_LISTED]
    cases, budget = [], _PICTURE_BYTES
    for index in _detailed(study, order):
        cases.append(_section(index, study.results[index], attached.get(index, {}).get("maps"), with_plots=budget > 0))
        budget -= sum(len(plot.png) for plot in (*cases[-1].maps, *cases[-1].charts))
    tables, conclusions = findings_of(study)
    summary = summary_table([headlines[index] for index in order])
    shown = {case.anchor for case in cases}
    footnotes = [levels_footnote(study)]
    if len(cases) < len(headlines):
        footnotes.append("result.json and result.csv hold every case in full.")
    if budget <= 0:
        footnotes.append("Later cases have no pictures, to keep the page small.")
    return Document(
        kind=study.kind,
        verdict=study.verdict,
        tally=tally(headlines) if headlines and not study.has_levels and study.kind != "tune" else "",
        summary=replace(summary, footnote=" ".join(filter(None, footnotes))),
        anchors=[index if index in shown else None for index in order],
        conclusions=conclusions,
        settings=settings_toml(study),
        tables=tables,
        plots=study_charts(study),
        cases=cases,
        command=printable(study.command),
        versions=one_line(", ".join(f"{name} {version}" for name, version in study.versions.items())),
    )


def _detailed(study: Study, order: list[int]) -> list[int]:
    """Every case of a run. The levels of a study are alike, so there: the last, and the first faulty ones."""
    if not (study.has_levels or study.kind in ("sweep", "excite")) or not order:
        return order
    faulty = ("error",) if study.has_levels else ("error", "fail")
    first = [index for index in order if study.headlines[index].verdict in faulty][:_MOST_FAULTY_LEVELS]
    return list(dict.fromkeys([*first, len(study.headlines) - 1 if len(order) < _MOST_LISTED else order[-1]]))


def _section(index: int, result: Result, maps: list[Plot] | None, with_plots: bool) -> CaseSection:
    return CaseSection(
        anchor=index,
        label=label_of(result),
        title=one_line(result.title),
        verdict=result.verdict,
        solve=one_line(solve_line(result)),
        remarks=remarks(result),
        tables=[_cut_short(table) for table in case_tables(result)],
        maps=(maps or _saved_maps(result)) if with_plots else [],
        charts=case_charts(result) if with_plots else [],
        input=_as_toml(result.input),
    )


def _cut_short(table: Table) -> Table:
    if len(table.rows) <= _MOST_TABLE_ROWS:
        return table
    return replace(table, rows=table.rows[:_MOST_TABLE_ROWS], footnote="The rest are in result.csv.")


def _saved_maps(result: Result) -> list[Plot]:
    """Those that need no solve."""
    try:
        problem = problem_of(Case(result.input))
    except CrosscheckError:
        return []
    return [geometry_plot(problem), *file_plots(problem, result)]


def _as_toml(data: Mapping[str, Any]) -> str:
    def entries(table: Mapping[str, Any]) -> list[str]:
        return [
            f"{key} = {'inf' if value == 'inf' else json.dumps(value, ensure_ascii=False)}"
            for key, value in table.items()
        ]

    lines = entries({key: value for key, value in data.items() if isinstance(value, str)})
    for key, value in data.items():
        if isinstance(value, dict):
            lines += ["", f"[{key}]", *entries(value)]
        elif isinstance(value, list):
            for table in value:
                lines += ["", f"[[{key}]]", *entries(table)]
    shortened = [
        line if len(line) < _LONGEST_LINE else f"{line[:_LONGEST_LINE]} ..." for line in lines[:_MOST_INPUT_LINES]
    ]
    if shortened != lines:
        shortened.append("... and more, in result.json")
    return printable("\n".join(shortened))
