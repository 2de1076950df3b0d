"""The `crosscheck` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import gc
import signal
import sys
from typing import Annotated

import typer

import crosscheck
from crosscheck._errors import CrosscheckError, InputError, is_debugging, unexpected
from crosscheck.cli import _cases, _exchange, _studies
from crosscheck.cli._process import tune_process
from crosscheck.cli._streams import guarded_streams
from crosscheck.cli._terminal import complain

_EXIT_STATUSES = (
    "Exit status: 0 nothing failed, 1 a check failed (or with --strict, is unchecked), 2 bad input, "
    "3 the solver could not finish."
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    epilog=_EXIT_STATUSES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command("run")(_cases.run)
app.command("list")(_cases.list_cases)
app.command("new")(_cases.new)
app.command("reference")(_cases.reference)
app.command("converge")(_studies.converge)
app.command("sweep")(_studies.sweep)
app.command("tune")(_studies.tune)
app.command("excite")(_studies.excite)
app.command("export")(_exchange.export)
app.command("compare")(_exchange.compare)
app.command("report")(_cases.report)
app.command("schema")(_cases.schema)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"crosscheck {crosscheck.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Check finite-element magnet results against exact solutions."""


def main() -> None:
    tune_process()
    try:
        invoke(sys.argv[1:])
    finally:
        gc.freeze()  # spares the last collection, over everything that was imported


def invoke(arguments: list[str]) -> None:
    """Runs one command, and raises `SystemExit` with its status."""
    terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with guarded_streams() as stdout:
            status = _status_of(arguments)
            stdout.flush()
            if stdout.failure:
                complain(f"Standard output cannot be written: {stdout.failure.strerror}. What it got is not whole.")
                status = max(status, InputError.exit_status)
    finally:
        signal.signal(signal.SIGTERM, terminate)
    sys.exit(status)


def _status_of(arguments: list[str]) -> int:
    try:
        app(arguments, prog_name="crosscheck", obj=arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if is_debugging():
            raise
        complain(str(error) if isinstance(error, CrosscheckError) else unexpected(error))
        return getattr(error, "exit_status", CrosscheckError.exit_status)
    return 0
