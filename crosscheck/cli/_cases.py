"""The commands that run, list and copy cases."""

import os
from pathlib import Path
from typing import Annotated

import typer

import crosscheck
from crosscheck._errors import CrosscheckError, InputError, is_debugging, suggestion
from crosscheck._limits import MAX_DOFS
from crosscheck.cli import _inputs as inputs
from crosscheck.cli import _options as options
from crosscheck.cli import _regression as regression
from crosscheck.cli import _solvers as solvers
from crosscheck.cli._output import Output
from crosscheck.cli._terminal import progress, say

_SIGNS_OF_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


def run(
    context: typer.Context,
    cases: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CASE]...", help="Files, folders or built-in names. None: every built-in case."),
    ] = None,
    settings: options.Settings = None,
    solver: solvers.Solvers = None,
    command: solvers.Command = None,
    timeout: solvers.Timeout = None,
    zones: solvers.Zones = None,
    out: options.Out = None,
    as_json: options.Json = False,
    tables: options.Tables = False,
    strict: options.Strict = False,
    jobs: options.Jobs = 1,
    max_dofs: options.MaxDofs = MAX_DOFS,
    vtu: Annotated[
        bool, typer.Option("--vtu", help="Also save each solution for ParaView, beside the report.")
    ] = False,
    baseline: regression.Baseline = None,
    update: regression.Update = False,
    factor: regression.Factor = 2.0,
    junit: regression.Junit = None,
) -> None:
    """Solve cases, and compare FEM with the exact solution."""
    from crosscheck.case import expand
    from crosscheck.report import Attacher
    from crosscheck.solvers import SOLVERS
    from crosscheck.studies import run_suite

    output = Output(context, out, as_json, tables, strict)
    guard = regression.Regression(baseline, update, factor, junit, strict)
    if vtu and not output.folder:
        raise InputError("--vtu writes files, but --json alone writes none.\nAdd --out DIR.")
    chosen = solvers.several(solver, command, timeout, zones)
    if vtu and command:
        raise InputError("--vtu needs a mesh, and --command gives points.\nRemove one of them.")
    sources = [str(source) for source in expand(cases or ())]
    read = [path for source in sources for path in inputs.of_case(source, settings)]
    # A case may name its own solver, so every such name counts as taken.
    solved = [Path(source).stem + ("" if name == "fast" else f"-{name}") for source in sources for name in SOLVERS]
    output.protect([*read, *solvers.inputs(command), *guard.inputs], guard.outputs, solved if vtu else ())
    attach = Attacher(maps=True, vtu=vtu) if output.folder else None
    with progress("Solving") as report:
        study, attached = run_suite(
            cases or (), options.overrides_from(settings), chosen, jobs, max_dofs, report, attach
        )
    output.finish(guard.apply(study), attached)


def reference(
    context: typer.Context,
    case: options.CaseName,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
    jobs: options.UnusedJobs = 1,
) -> None:
    """Give the analytic side of a case alone, with no mesh."""
    from crosscheck.compare import reference as analytic_side

    output = Output(context, out, as_json)
    output.protect(inputs.of_case(case, settings))
    result = analytic_side(options.case_from(case, settings))
    output.finish(crosscheck.Study("reference", (result,)))


def report(
    context: typer.Context,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A saved result.", show_default=False)],
    out: options.Out = None,
    as_json: options.Json = False,
    tables: options.Tables = False,
    strict: options.Strict = False,
) -> None:
    """Rebuild the tables and plots of a saved result, with no solve."""
    from crosscheck.results import damaged

    output = Output(context, out, as_json, tables, strict)
    study = crosscheck.Study.load(result)
    output.protect_saved(result, study)
    try:
        output.finish(study)
    except Exception as error:
        # Loading checks each number. Parts that do not fit each other show only as they are laid out.
        cause = error.__cause__ if isinstance(error, CrosscheckError) else error
        if isinstance(cause, _SIGNS_OF_DAMAGE) and not is_debugging():
            raise damaged(str(result), f"its parts do not fit together ({type(cause).__name__}: {cause})") from None
        raise


def schema() -> None:
    """Print the JSON Schema of case files, for editors."""
    from crosscheck._json import dumps
    from crosscheck.case import case_schema

    typer.echo(dumps(case_schema()))


def list_cases(
    as_json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """List the built-in cases."""
    from crosscheck._json import FORMAT, dumps

    titles = crosscheck.built_in_cases()
    if as_json:
        typer.echo(dumps({"format": FORMAT, "cases": [{"name": n, "title": t} for n, t in titles.items()]}))
        return
    for name, title in titles.items():
        say(f"{name:{max(map(len, titles))}}  {title}")


def new(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="A built-in case, or a name for your own.", show_default=False),
    ],
    target: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The file to write.  [default: NAME.toml]")
    ] = None,
    template: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="CASE",
            help="The built-in case to copy.  [default: NAME, or else sector-dipole]",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write in.")] = Path(),
) -> None:
    """Copy a built-in case to a file, to edit."""
    from crosscheck._files import read_text, write_text
    from crosscheck.case import built_in_files

    built_in, name = built_in_files(), name.removesuffix(".toml")
    template = template or (name if name in built_in or target else "sector-dipole")
    if template not in built_in:
        raise InputError(f"{template} is not a built-in case.\n{suggestion(template, built_in)}")
    path = out / (target or f"{name}.toml")
    if path.is_dir():
        path /= f"{name}.toml"
    if os.path.lexists(path):
        raise InputError(
            f"{path} exists already, and was left as it is.\nName another file: crosscheck new {template} FILE"
        )
    write_text(path, read_text(built_in[template]))
    say(f"Wrote {path}, a copy of the built-in {template}. Edit it, then: crosscheck run {path}")
