"""A run of several cases."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from crosscheck._errors import InputError
from crosscheck._files import PathLike, relative_path
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, built_in_files, expand, locate, problem_of
from crosscheck.results import Study
from crosscheck.solvers import SolverChoice, split_choice
from crosscheck.studies._batch import Attach, Attached, Progress, Task, outcomes


def run_all(
    cases: Iterable[Case | PathLike] = (),
    *,
    overrides: Mapping[str, Any] | None = None,
    solver: SolverChoice | Sequence[SolverChoice] = None,
    jobs: int = 1,
    max_dofs: float = MAX_DOFS,
    progress: Progress | None = None,
) -> Study:
    """Run cases, files, folders or built-in names; every built-in case if none is given.

    A broken case gets the verdict "error", and the others still run. `solver` is as in `run`; with a list of them,
    each case has a result for each.
    """
    solvers = solver if isinstance(solver, list | tuple) else [cast(SolverChoice, solver)]
    return run_suite(cases, overrides or {}, solvers, jobs, max_dofs, progress, attach=None)[0]


def run_suite(
    cases: Iterable[Case | PathLike],
    overrides: Mapping[str, Any],
    solvers: Sequence[SolverChoice],
    jobs: int,
    max_dofs: float,
    progress: Progress | None,
    attach: Attach | None,
) -> tuple[Study, dict[int, Attached]]:
    """The same, with what is attached to each case by its index."""
    choices = [split_choice(solver) for solver in solvers or [None]]
    tasks = [
        Task(source, {**overrides, **keys}, max_dofs=max_dofs, attach=attach, users=users)
        for source in expand(cases)
        for keys, users in choices
    ]
    if not all(users.can_travel for _, users in choices if users):
        jobs = min(jobs, 1)
    results, attached = {}, {}
    for index, result, items in outcomes(tasks, min(jobs, len(tasks))):
        results[index] = replace(result, path=_path_of(tasks[index].source))
        attached[index] = items
        if progress:
            progress(result, len(results), len(tasks))
    return Study("run", tuple(results[index] for index in range(len(tasks)))), attached


def _path_of(source: Case | PathLike) -> str | None:
    """A built-in case has none: it lies wherever the package is installed."""
    try:
        path = problem_of(source).origin.path if isinstance(source, Case) else locate(source)
    except (InputError, OSError):
        return None
    if path is None or path in built_in_files().values():
        return None
    return relative_path(path)
