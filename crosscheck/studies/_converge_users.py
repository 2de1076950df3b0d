"""A convergence study of the user's own solver. Its levels are judged as a series of files is."""

from dataclasses import replace
from typing import Any

import numpy as np

from crosscheck._errors import InputError, SolverError
from crosscheck.case import Case, problem_of
from crosscheck.compare import GradedFile, users_answer
from crosscheck.results import Result, Study, error_result
from crosscheck.solvers import UsersSolver
from crosscheck.studies._batch import Progress
from crosscheck.studies._convergence_findings import unsolved_finding
from crosscheck.studies._file_levels import lasting_cause, series_finding
from crosscheck.studies._surroundings import patches

_LEVELS, _SPARE_LEVELS = 4, 4

_FIRST_EXPORTED_SIZE = 4.0
"""The exported mesh of size 1 already reaches 1e-4, and each level has four times the cells."""

_PATIENCE = 15.0
"""In seconds. No level is added, unasked, after one that took longer."""


def converge_users(
    case: Case,
    solver: UsersSolver,
    vary: str,
    levels: int | None,
    expected_order: float | None,
    progress: Progress | None,
) -> Study:
    solver.require_seen(vary)
    values = _values(case, solver, vary, levels or _LEVELS + _SPARE_LEVELS)
    more = patches(case)
    graded: list[GradedFile] = []
    for value in values:
        level = case.with_overrides({vary: value})
        try:
            graded.append(users_answer(level, solver, more))
        except SolverError as error:
            failed = replace(error_result(case.name, error, level), fem={"solver": solver.kind})
            solved = [file.result(seek_causes=False) for file in graded]
            return _study([*solved, failed], vary, values, unsolved_finding(vary))
        if progress:
            progress(graded[-1].undiagnosed, len(graded), levels or max(_LEVELS, len(graded)))
        if len(graded) < (levels or _LEVELS):
            continue
        done = np.array(values[: len(graded)], float)
        sizes = done if vary == "fem.mesh_size" else 1 / done
        finding = series_finding(graded, sizes, [{}] * len(graded), expected_order, unit="")
        finest = graded[-1].undiagnosed
        # An error that has just stopped falling may be about to grow.
        is_new_floor = finding["regime"] == "floor" and len(graded) == _LEVELS
        is_settled = finding["verdict"] == "fail" or (
            finding["verdict"] == "pass" and finest.passed and not is_new_floor
        )
        if is_settled or finest.fem["seconds"] > _PATIENCE:
            break
    if all(_are_identical(graded[-1], file) for file in graded[:-1]):
        finding |= _unchanging(solver, vary, graded[-1].undiagnosed)
    finest = graded[-1].result(seek_causes=finding["regime"] in ("wrong-answer", "plateau"))
    finding |= {
        "vary": vary,
        "finest_passes": finest.passed,
        "levels": values[: len(graded)],
        "cause": lasting_cause(finest),
    }
    return _study([*(file.result(seek_causes=False) for file in graded[:-1]), finest], vary, values, finding)


def _are_identical(one: GradedFile, other: GradedFile) -> bool:
    ours, theirs = one.samples[0].values, other.samples[0].values
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[kind], theirs[kind]) for kind in ours)


def _unchanging(solver: UsersSolver, vary: str, result: Result) -> dict[str, Any]:
    """Such levels cannot tell a wrong model from a mesh that is never refined."""
    text = (
        f"{solver.subject} gives the same field at every {vary}, so there is no order. Check that it uses that value."
    )
    outcome = {"observed_order": None, "sufficient_size": None, "text": text}
    if result.verdict != "fail" or not result.worst:
        return outcome | {"verdict": "unchecked", "regime": "floor", "exit_status": 0}
    text += f" That field is {result.worst.deviation:.1e} off, by its model or by its mesh."
    return outcome | {"verdict": "fail", "regime": "plateau", "exit_status": 1, "text": text}


def _values(case: Case, solver: UsersSolver, vary: str, count: int) -> list[float]:
    problem = problem_of(case)
    settings = problem.file.fem
    if vary == "fem.order":
        return list(range(1, 1 + count))
    if vary == "fem.outer_radius":
        if not settings.outer_radius:
            raise InputError("--vary fem.outer_radius needs the first radius.\nAdd --set fem.outer_radius=RADIUS.")
        return [settings.outer_radius * 2**level for level in range(count)]
    first = settings.mesh_size
    if "mesh_size" not in settings.model_fields_set and solver.takes & {"mesh", "folder"}:
        first = _FIRST_EXPORTED_SIZE
    return [first / 2**level for level in range(count)]


def _study(results: list[Result], vary: str, values: list[float], finding: dict[str, Any]) -> Study:
    levels = tuple(replace(result, parameters={vary: value}) for result, value in zip(results, values, strict=False))
    return Study("converge", levels, {"convergence": finding})
