"""A solver that is a command."""

import math
import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck._errors import InputError, SolverError, suggestion
from crosscheck.case import Case, Problem, problem_of
from crosscheck.formats import FieldSamples, NamedValues, Request, read_solution
from crosscheck.solvers._points import points_text
from crosscheck.solvers._program import run_program
from crosscheck.solvers._users import EXPORTS, SETTINGS, UsersSolver

_PLACEHOLDERS = ("points", "output", *EXPORTS, *SETTINGS)
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_OF_A_SHELL = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1", "&"}
_EXAMPLE = 'Write, for example, --command "python mine.py {points} {output}".'

_SAME_PLACE = 1e-6
"""Of the distance from the origin, and of the magnet's size: a program may hold points in single precision."""


@dataclass(frozen=True)
class Command:
    """Your own solver, as a command. It is split into words, and run with no shell in the working folder.

    It reads the CSV file {points} and writes the field there to {output}. It may also take {mesh_size}, {order},
    {mesh}, {model} and {folder}. After `timeout` seconds it is stopped. `zones` are as in `grade`.
    """

    command: str
    timeout: float | None = None
    zones: Mapping[str, float | str] | None = None


class CommandSolver(UsersSolver):
    kind = "command"

    def __init__(self, given: Command) -> None:
        self.given, self.zones = given, given.zones
        command, timeout = given.command, given.timeout
        if timeout is not None and not 0 < timeout < math.inf:
            raise InputError(f"--timeout {timeout:g} is out of range.\nGive a number of seconds above 0.")
        self._words = _words_of(command)
        self.takes = frozenset(name for word in self._words for name in _PLACEHOLDER.findall(word))
        for name in sorted(self.takes - set(_PLACEHOLDERS)):
            # Braces within a longer word may be the program's own, as in a line of Python.
            if f"{{{name}}}" in self._words:
                raise InputError(
                    f"--command has {{{name}}}, which is no placeholder.\n{suggestion(name, _PLACEHOLDERS)}"
                )
        if "output" not in self.takes:
            raise InputError(f"--command {command} is not told where to write: it lacks {{output}}.\n{_EXAMPLE}")
        self.takes = self.takes & set(_PLACEHOLDERS) | {"points"}

    @property
    def name(self) -> str:
        return "the command"

    def files(self) -> list[Path]:
        """Those of its words that name a file."""
        return [Path(word) for word in self._words if os.path.isfile(word)]  # noqa: PTH113 (a word may be no path)

    def how_to_take(self, inputs: tuple[str, ...]) -> str:
        offered = [f"{{{name}}}" for name in inputs if name in _PLACEHOLDERS]
        return f"Give it {' or '.join(offered)}." if offered else "That key is for the built-in solvers."

    def sample(self, case: Case, points: Array) -> FieldSamples:
        problem = problem_of(case)
        with self.inputs(case) as (folder, values):
            values |= {"points": folder / "points.csv", "output": folder / "output.csv"}
            listed = [values["points"]]
            if "folder" in values:
                # A command that reads the folder's own list of points must find the same ones there.
                listed += values["folder"].glob("*-points.csv")
            for path in listed:
                path.write_text(points_text(problem, points))
            words = [_PLACEHOLDER.sub(lambda m: str(values.get(m[1], m[0])), word) for word in self._words]
            tail = run_program(words, self.name, self.given.timeout)
            if not (values["output"].is_file() and values["output"].stat().st_size):
                raise SolverError(f"{self.name} wrote nothing to {{output}}.{tail}")
            try:
                table, named = _read(values["output"], problem)
                return replace(_at(points, table, problem), named=named)
            except InputError as error:
                reason = str(error).splitlines()[0].replace(str(values["output"]), "{output}")
                header = "r,z,Br,Bz" if problem.magnet.axisymmetric else "x,y,Bx,By"
                raise SolverError(
                    f"{reason}\nThe command must write a row for each of {{points}}, in SI, under a header such as "
                    f"{header}.{tail}"
                ) from None


def _words_of(command: str) -> list[str]:
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(f"--command {command} cannot be split into words: {error}.\n{_EXAMPLE}") from None
    if operators := [word for word in words if word in _OF_A_SHELL]:
        raise InputError(
            f"--command has {operators[0]}, but it is run with no shell.\n"
            "Put those steps in a script, or write sh -c '...'."
        )
    return words


def _read(path: Path, problem: Problem) -> tuple[FieldSamples, NamedValues | None]:
    request = Request(axisymmetric=problem.magnet.axisymmetric)
    try:
        parts = read_solution(path, request)
    except InputError:  # a header need not name units, but one that does is obeyed
        parts = read_solution(path, replace(request, length_unit="m", field_unit="T"))
    table, *others = parts
    named = [part for part in others if isinstance(part, NamedValues)]
    if not isinstance(table, FieldSamples) or len(named) < len(others):
        raise InputError("{output} is not one table of values at points.")
    return table, named[0] if named else None


def _at(points: Array, found: FieldSamples, problem: Problem) -> FieldSamples:
    """The rows of these points, which are known better than the file prints them."""
    from scipy.spatial import cKDTree

    given = np.nan_to_num(found.points, nan=1e100, posinf=1e100, neginf=1e100)
    blur = np.zeros(len(given)) if found.point_rounding is None else np.nan_to_num(np.abs(found.point_rounding))
    leeway = _SAME_PLACE * (np.abs(points) + problem.magnet.size)
    rows = np.arange(len(points))
    if len(given) != len(points) or (np.abs(given - points) > blur + leeway).any():
        tree = cKDTree(as_columns(given))
        distances, rows = tree.query(as_columns(points))
        lacking = distances > np.minimum(blur[rows], 10 * leeway) + leeway
        if lacking.any():
            raise InputError(
                f"{{output}} lacks {lacking.sum():,} of the {len(points):,} points, first "
                f"{problem.place(points[lacking][0])}."
            )
    return FieldSamples(
        layout=found.layout,
        points=points,
        values={kind: column[rows] for kind, column in found.values.items()},
        notes=found.notes,
        rounding={kind: column[rows] for kind, column in found.rounding.items()},
    )
