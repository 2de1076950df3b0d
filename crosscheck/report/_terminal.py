"""A whole study as plain text."""

from collections.abc import Sequence

from crosscheck.report._findings import findings_of, levels_footnote, settings_toml
from crosscheck.report._tables import (
    case_text,
    failures_first,
    label_of,
    remarks,
    summary_table,
    tally,
    with_distinct_names,
)
from crosscheck.results import Result, Study

_MOST_ROWS, _MOST_REMARKS = 60, 10


def study_text(study: Study, tables: bool = False) -> str:
    """A line for each case; its full tables if it is the only one, or on request."""
    study = with_distinct_names(study)
    if study.kind == "reference":
        return "\n\n".join(case_text(result, "the reference alone") for result in study.results)
    headlines = study.headlines
    alone = len(headlines) == 1 and study.kind in ("run", "compare")
    blocks = [case_text(result) for result in study.results] if tables or alone else []
    if headlines and (study.kind != "excite" or study.verdict in ("fail", "error")):
        shown = sorted(failures_first(headlines)[:_MOST_ROWS]) if study.kind == "sweep" else range(len(headlines))
        blocks.append(summary_table([headlines[index] for index in shown]).as_text())
        if study.has_levels:
            blocks[-1] += f"\n{levels_footnote(study)}"
    if not (tables or alone or study.kind == "converge"):
        blocks += _first_remarks(headlines[-1:] if study.has_levels else headlines)
    found, lines = findings_of(study)
    blocks += [table.as_text() for table in found]
    if not (study.has_levels or study.kind == "tune" or alone):
        blocks.append(tally(headlines))
    return "\n\n".join(filter(None, [*blocks, "\n".join(lines), settings_toml(study)]))


def _first_remarks(results: Sequence[Result]) -> list[str]:
    """Each once, under the first case that has it. Errors are on standard error already."""
    said: dict[str, str] = {}
    for result in results:
        if result.verdict != "error" and (text := "\n  ".join(remarks(result))):
            said.setdefault(text, label_of(result))
    return [f"{label}: {text}" for text, label in said.items()][:_MOST_REMARKS]
