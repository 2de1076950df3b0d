"""Runs many cases: in turn or in processes. A broken case never stops the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosscheck._files import PathLike
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, load, problem_of
from crosscheck.compare import Runner, users_run
from crosscheck.results import Result, error_result
from crosscheck.solvers import UsersSolver
from crosscheck.studies._workers import finished, local_workers

if TYPE_CHECKING:
    from crosscheck.fem import Solution

Attached = dict[str, Any]
Attach = Callable[[Case, "Solution"], Attached]
Progress = Callable[[Result, int, int | None], None]
"""Called with each finished result, how many are finished, and how many there will be if that is known."""


@dataclass(frozen=True)
class Task:
    """`attach` makes pictures or files of a solution where the solution is: in the worker.

    `users` is the user's own solver, in place of the one that the case names.
    """

    source: Case | PathLike
    overrides: Mapping[str, Any] = field(default_factory=dict)
    max_dofs: float = MAX_DOFS
    attach: Attach | None = None
    users: UsersSolver | None = None

    @property
    def name(self) -> str:
        return self.source.name if isinstance(self.source, Case) else Path(self.source).stem

    def __call__(self) -> tuple[Result, Attached]:
        case = None
        try:
            source = self.source
            case = source.with_overrides(self.overrides) if isinstance(source, Case) else load(source, self.overrides)
            if self.users:
                return users_run(case, self.users), {}
            result, solution = Runner(case, self.max_dofs).solve()
        except Exception as error:
            return self.failure(error, case), {}
        if self.attach and solution:
            return result, self.attach(case, solution)
        return result, {}

    def failure(self, error: Exception, case: Case | None = None) -> Result:
        named = problem_of(case).file.fem.solver if case else self.overrides.get("fem.solver", "fast")
        solver = self.users.kind if self.users else str(named)
        result = error_result(self.name, error, case)
        return result if solver == "fast" else replace(result, fem={"solver": solver})


def outcomes(tasks: Iterable[Task], jobs: int = 1) -> Iterator[tuple[int, Result, Attached]]:
    """Each task's index, result and attachments, as they finish."""
    with local_workers(jobs) as workers:
        for index, task, outcome in finished(tasks, workers):
            if isinstance(outcome, Exception):
                yield index, task.failure(outcome), {}
            else:
                result, attached = outcome
                yield index, result, attached
