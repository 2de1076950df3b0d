"""What `solver=` may be."""

from collections.abc import Callable
from typing import Any

from crosscheck._errors import InputError, suggestion
from crosscheck.case import Case, problem_of
from crosscheck.solvers._catalogue import SOLVERS
from crosscheck.solvers._command import Command, CommandSolver
from crosscheck.solvers._function import Function
from crosscheck.solvers._users import UsersSolver

SolverChoice = str | Callable[..., Any] | Command | UsersSolver | None


def split_choice(solver: SolverChoice) -> tuple[dict[str, Any], UsersSolver | None]:
    """The keys that it sets in a case, and the user's own solver if it is one."""
    if solver is None:
        return {}, None
    if isinstance(solver, Command):
        solver = CommandSolver(solver)
    elif callable(solver) and not isinstance(solver, UsersSolver):
        solver = Function(solver)
    if isinstance(solver, UsersSolver):
        return {"fem.solver": "fast"}, solver
    name = str(solver).strip().lower()
    if name not in SOLVERS:
        raise InputError(f"--solver {solver} is not known; your own is a --command.\n{suggestion(name, SOLVERS)}")
    return {"fem.solver": name}, None


def chosen(case: Case, solver: SolverChoice) -> tuple[Case, UsersSolver | None]:
    overrides, users = split_choice(solver)
    if overrides and overrides["fem.solver"] != problem_of(case).file.fem.solver:
        case = case.with_overrides(overrides)
    return case, users
