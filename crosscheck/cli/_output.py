"""Where a command's result goes: the terminal or JSON, the report's folder, and the exit status."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from crosscheck.cli._terminal import complain, say

if TYPE_CHECKING:
    from crosscheck.compare._study import Study


class Output:
    def __init__(self, context: typer.Context, out: Path | None, as_json: bool, tables: bool = False) -> None:
        self._command, self._as_json, self._tables = shlex.join(["crosscheck", *context.obj]), as_json, tables
        self.folder = out or (None if as_json else Path("reports", "latest"))

    @property
    def draw(self) -> Any:
        return None

    def finish(self, study: Study, pictures: Mapping[int, bytes] | None = None) -> NoReturn:
        from crosscheck._files import write_text
        from crosscheck._json import dumps

        study = replace(study, command=study.command or self._command)
        for message in dict.fromkeys(result.message for result in study.results if result.verdict == "error"):
            complain(message or "")
        if self._as_json:
            typer.echo(dumps(study.to_dict()), nl=False)
        refused = all(result.exit_status == 2 for result in study.results)
        if not (self._as_json or refused):
            self._show(study)
        if self.folder and not refused:
            write_text(self.folder / "result.json", dumps(study.to_dict()))
        raise typer.Exit(study.exit_status)

    def _show(self, study: Study) -> None:
        from crosscheck.report._tables import case_text, summary_table, tally

        for result in study.results if self._tables or len(study.results) == 1 else ():
            say(case_text(result) + "\n")
        say(summary_table(study.results).as_text())
        say(f"\n{tally(study.results)}")
