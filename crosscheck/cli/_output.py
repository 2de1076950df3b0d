"""Where a command's result goes: the terminal or JSON, the report's folder, and the exit status."""

from __future__ import annotations

import math
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from crosscheck._errors import InputError
from crosscheck._overwrites import Planned, identity, require_apart
from crosscheck.cli._terminal import complain, progress, say

if TYPE_CHECKING:
    from crosscheck.results import Study


_MOST_ERRORS = 50
_MOST_DOFS_TO_REDRAW = 60_000


class Output:
    def __init__(
        self, context: typer.Context, out: Path | None, as_json: bool, tables: bool = False, strict: bool = False
    ) -> None:
        self._as_json, self._tables, self._strict = as_json, tables, strict
        self._command = shlex.join(["crosscheck", *context.obj])
        self._keep_result = False
        self.folder = out or (None if as_json else Path("reports", "latest"))
        if self.folder:
            _require_no_file_in_the_way(self.folder)

    def protect(self, inputs: Iterable[Path], others: Sequence[Planned] = (), vtu_of: Iterable[str] = ()) -> None:
        """Refuses to write over `inputs`. `others` are outputs beside the report, and `vtu_of` names cases."""
        from crosscheck.report import RESULT, is_plot_name, report_paths, vtu_names

        paths = []
        if self.folder:
            # How many plots there will be is not known yet, so any such name counts as taken.
            plots = [path.name for _, path in others if is_plot_name(path.name)]
            paths = report_paths(self.folder, [*plots, *vtu_names(vtu_of)])
        if self._keep_result:
            paths = [path for path in paths if path.name != RESULT]
        require_apart(inputs, [*(("--out", path) for path in paths), *others])

    def protect_saved(self, path: Path, study: Study) -> None:
        """A report may be rebuilt around its own result.json, which then stays as it is."""
        from crosscheck.report import RESULT, files_behind

        self._keep_result = self.folder is not None and identity(self.folder / RESULT) == identity(path)
        self.protect([path, *files_behind(study)])

    def maps_of_last(self, study: Study) -> dict[int, dict[str, Any]]:
        """A study's levels keep no field, so the last is solved again to be drawn, unless that is slow."""
        if not (self.folder and study.results and study.results[-1].fem.get("dofs", math.inf) < _MOST_DOFS_TO_REDRAW):
            return {}
        from crosscheck.report import solved_again

        return {len(study.results) - 1: solved_again(study.results[-1], maps=True)}

    def finish(self, study: Study, attached: Mapping[int, Mapping[str, Any]] | None = None) -> NoReturn:
        study = replace(study, command=study.command or self._command)
        errors = dict.fromkeys(result.message for result in study.headlines if result.verdict == "error")
        for message in list(errors)[:_MOST_ERRORS]:
            complain(message or "")
        # Input that was refused outright must not replace the last good report.
        refused = {result.exit_status for result in study.headlines} == {InputError.exit_status}
        if self._as_json:
            sys.stdout.writelines(study.json_pieces())
        elif not refused:
            from crosscheck.report import study_text

            say(study_text(study, self._tables))
        if self.folder and not refused:
            page = self._write_report(study, self.folder, attached or {})
            if not self._as_json:
                say(f"\nReport: {page}")
        if self._strict and study.verdict == "unchecked":
            complain("The verdict is unchecked, which --strict does not accept.")
            raise typer.Exit(1)
        raise typer.Exit(study.exit_status)

    def _write_report(self, study: Study, folder: Path, attached: Mapping[int, Mapping[str, Any]]) -> Path:
        from crosscheck.report import write_files

        try:
            with progress("Drawing"):
                return write_files(study, folder, attached, self._keep_result)
        except KeyboardInterrupt:
            complain(f"Interrupted. The report in {folder} is replaced whole or not at all, so it may be the old one.")
            raise


def _require_no_file_in_the_way(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"{path} is a file, so the report cannot go in {folder}.\nName a folder with --out.")
