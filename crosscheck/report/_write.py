"""Writes a study's report into a folder: all of its files, or none."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from crosscheck._errors import CrosscheckError, is_debugging
from crosscheck._files import PathLike, write_new
from crosscheck._overwrites import require_apart
from crosscheck._staging import staged
from crosscheck._text import one_line
from crosscheck.case import Case
from crosscheck.compare import Runner
from crosscheck.report._attachments import Attacher
from crosscheck.report._csv import write_csv
from crosscheck.report._paths import MARKDOWN, PAGE, RESULT, TABLE, plot_name, plots_in, report_paths, vtu_names
from crosscheck.report._tables import with_distinct_names
from crosscheck.results import Result, Study, other_solver

Attached = Mapping[int, Mapping[str, Any]]


def write_report(study: Study | Result, folder: PathLike, *, maps: bool = False, vtu: bool = False) -> Path:
    """Write result.json, result.csv, report.md and report.html, and return the page's path.

    A result does not keep its field. With `maps` (mesh, field and departure) or `vtu`, each case is solved again.
    """
    if isinstance(study, Result):
        study = Study(_kind_of(study), (study,))
    planned = report_paths(Path(folder), _vtu_names(study) if vtu else ())
    require_apart(files_behind(study), [("folder", path) for path in planned])
    attached = {}
    if maps or vtu:
        for index, result in enumerate(study.results):
            if "dofs" in result.fem:
                attached[index] = solved_again(result, maps, vtu)
    return write_files(study, Path(folder), attached)


def files_behind(study: Study) -> list[Path]:
    """The inputs that its results name: case files, and files that were graded."""
    return [Path(name) for result in study.headlines for name in (result.path, _graded_file(result)) if name]


def _graded_file(result: Result) -> str | None:
    return None if "solver" in result.fem else result.fem.get("file")


def solved_again(result: Result, maps: bool, vtu: bool = False) -> dict[str, Any]:
    case = Case(result.input, result.name)
    return Attacher(maps, vtu)(case, Runner(case, float("inf")).model.solve())


def write_files(study: Study, folder: Path, attached: Attached, keep_result: bool = False) -> Path:
    """With `keep_result`, the folder's result.json is where the study came from, and stays as it is."""
    for items in attached.values():
        if "error" in items:
            raise _not_drawn(folder, items["error"])
    shown = with_distinct_names(study)
    with staged(folder, obsolete=plots_in(folder)) as stage:
        if not keep_result:
            write_new(stage / RESULT, study.json_pieces())
        write_csv(shown, stage / TABLE)
        for index, name in enumerate(_vtu_names(study)):
            if "vtu" in attached.get(index, {}):
                (stage / name).write_bytes(attached[index]["vtu"])
        try:
            _write_pages(shown, stage, attached)
        except OSError:
            raise
        except Exception as error:
            if is_debugging():
                raise
            raise _not_drawn(folder, f"{type(error).__name__}: {error}") from error
    return folder / PAGE


def _vtu_names(study: Study) -> list[str]:
    return vtu_names("-".join(filter(None, [result.name, other_solver(result)])) for result in study.headlines)


def _kind_of(result: Result) -> str:
    if _graded_file(result):
        return "compare"
    return "run" if result.fem else "reference"


def _not_drawn(folder: Path, cause: str) -> CrosscheckError:
    return CrosscheckError(
        f"The report could not be drawn ({one_line(cause)}). No file in {folder} was replaced.\n"
        "--json with no --out gives the numbers alone, and CROSSCHECK_DEBUG=1 shows where it stopped."
    )


def _write_pages(study: Study, stage: Path, attached: Attached) -> None:
    import jinja2

    from crosscheck.report._document import document_of
    from crosscheck.report._markdown import markdown

    document = document_of(study, attached)
    names = [plot_name(number) for number in range(1, len(document.plots) + 1)]
    for name, plot in zip(names, document.plots, strict=True):
        (stage / name).write_bytes(plot.png)
    write_new(stage / MARKDOWN, [markdown(document, names)])
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("crosscheck.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters |= {"base64": lambda data: base64.b64encode(data).decode(), "line": one_line}
    write_new(stage / PAGE, [templates.get_template("page.html.j2").render(report=document)])
