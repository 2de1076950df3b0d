"""Where a command's result goes: the terminal or JSON, the report's folder, and the exit status."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from crosscheck.cli._terminal import complain, say

if TYPE_CHECKING:
    from crosscheck.compare._study import Study


_MOST_ERRORS = 50


class Output:
    def __init__(self, context: typer.Context, out: Path | None, as_json: bool, tables: bool = False) -> None:
        self._command, self._as_json, self._tables = shlex.join(["crosscheck", *context.obj]), as_json, tables
        self.folder = out or (None if as_json else Path("reports", "latest"))

    @property
    def draw(self) -> Any:
        return None

    def finish(self, study: Study, pictures: Mapping[int, bytes] | None = None) -> NoReturn:
        study = replace(study, command=study.command or self._command)
        for message in list(dict.fromkeys(r.message for r in study.headlines if r.verdict == "error"))[:_MOST_ERRORS]:
            complain(message or "")
        # Input that was refused outright must not replace the last good report.
        refused = {result.exit_status for result in study.headlines} == {2}
        if self._as_json:
            sys.stdout.writelines(study.json_pieces())
        elif not refused:
            from crosscheck.report._terminal import study_text

            say(study_text(study, self._tables))
        if self.folder and not refused:
            study.save(self.folder / "result.json")
        raise typer.Exit(study.exit_status)
