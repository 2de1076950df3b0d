"""--solver, --command and what goes with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crosscheck._errors import InputError
from crosscheck.cli._options import zones_from

if TYPE_CHECKING:
    from crosscheck.solvers import SolverChoice

_NAMES = "fast, scikit-fem, getdp or ngsolve."

Solver = Annotated[str | None, typer.Option(metavar="NAME", help=f"{_NAMES}  [default: the case's fem.solver]")]
Solvers = Annotated[list[str] | None, typer.Option("--solver", metavar="NAME", help=f"{_NAMES} Repeatable.")]
Command = Annotated[
    str | None,
    typer.Option(
        metavar="WORDS",
        help="Your own solver: it reads {points} and writes {output}. "
        "It may take {mesh_size}, {order}, {mesh}, {model} and {folder}.",
    ),
]
Timeout = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop each run of --command after this long.")]
Zones = Annotated[
    list[str] | None,
    typer.Option("--zone", metavar="ZONE=T", help="For --command, a zone's own tolerance, as in iron=off. Repeatable."),
]


def several(
    names: list[str] | None, command: str | None, timeout: float | None, zones: list[str] | None
) -> "list[SolverChoice]":
    from crosscheck import solvers

    if command is None and (timeout is not None or zones):
        option = "--zone" if zones else "--timeout"
        raise InputError(f"{option} is for a solver of your own.\nAdd --command, or remove {option}.")
    chosen: list[SolverChoice] = []
    chosen += dict.fromkeys(name.strip().lower() for listed in names or () for name in listed.split(","))
    if command is not None:
        chosen.append(solvers.Command(command, timeout, zones_from(zones)))
    return chosen


def one(name: str | None, command: str | None, timeout: float | None, zones: list[str] | None) -> "SolverChoice":
    chosen = several([] if name is None else [name], command, timeout, zones)
    if len(chosen) > 1:
        raise InputError("A study takes one solver.\nGive one --solver or one --command; run takes several.")
    return chosen[0] if chosen else None


def inputs(command: str | None) -> list[Path]:
    """The files that a command names, such as its script, so that no output takes their place."""
    from crosscheck import solvers

    return [] if command is None else solvers.CommandSolver(solvers.Command(command)).files()
