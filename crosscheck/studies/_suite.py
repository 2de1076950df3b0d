"""A run of several cases."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from crosscheck._files import PathLike
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, expand
from crosscheck.compare._study import Study
from crosscheck.studies._batch import Progress, Task, outcomes


def run_all(
    cases: Iterable[Case | PathLike] = (),
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int = 1,
    max_dofs: float = MAX_DOFS,
    progress: Progress | None = None,
) -> Study:
    """Run cases, files, folders or built-in names; every built-in case if none is given.

    A broken case gets the verdict "error", and the others still run.
    """
    return run_suite(cases, overrides or {}, jobs, max_dofs, progress, None)[0]


def run_suite(
    cases: Iterable[Case | PathLike],
    overrides: Mapping[str, Any],
    jobs: int,
    max_dofs: float,
    progress: Progress | None,
    draw: Callable[[Case, Any], bytes] | None,
) -> tuple[Study, dict[int, bytes]]:
    """The same, with each case's picture by its index."""
    tasks = [Task(source, overrides, max_dofs, draw) for source in expand(cases)]
    results, pictures = {}, {}
    for index, result, picture in outcomes(tasks, min(jobs, len(tasks))):
        results[index] = result
        if picture:
            pictures[index] = picture
        if progress:
            progress(result, len(results), len(tasks))
    return Study("run", tuple(results[index] for index in range(len(tasks)))), pictures
