"""A convergence study in the mesh size, the element order or the outer radius."""

from dataclasses import replace
from typing import Any

import numpy as np

from crosscheck._errors import InputError, suggestion
from crosscheck._files import PathLike
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, as_case, problem_of
from crosscheck.compare import Reference, Runner
from crosscheck.results import Result, Study
from crosscheck.solvers import SolverChoice, chosen
from crosscheck.studies._batch import Progress, Task, outcomes
from crosscheck.studies._converge_users import converge_users
from crosscheck.studies._convergence_findings import Level, findings_of
from crosscheck.studies._surroundings import errors_around
from crosscheck.studies._theory import family_of
from crosscheck.studies._trend_findings import require_order
from crosscheck.studies._truncation import lasting_errors

_KEYS = ("fem.mesh_size", "fem.order", "fem.outer_radius")
_COMFORTABLE_DOFS, _MOST_DOFS = 400_000, 1_600_000
"""Levels that nobody asked for stay below the first; below the second, to confirm a failure."""

_STUDIED = {"order": 2, "mesh_size": 1.0}
"""The defaults are at round-off almost at once, which shows no rate."""

_SPARE_LEVELS, _MOST_LEVELS = 3, 12

_LARGEST_HALVED = 1.0
"""Above this size, the mesh of half the size is not the same mesh with its cells halved, and shows a false order."""


def converge(
    case: Case | PathLike,
    vary: str = "fem.mesh_size",
    levels: int | None = None,
    *,
    solver: SolverChoice = None,
    expected_order: float | None = None,
    jobs: int = 1,
    max_dofs: float = MAX_DOFS,
    progress: Progress | None = None,
) -> Study:
    """Halve the case's "fem.mesh_size", raise "fem.order" from 1, or double "fem.outer_radius" at each level.

    A case that states no order has its mesh size studied at order 2, and a named solver starts from a size of at
    most 1. Unless `levels` is given, more are added while the verdict is in doubt. `study["convergence"]` holds the
    observed and expected orders, the verdict, and each quantity's estimate. `solver` is as in `run`. An
    `expected_order` takes the place of theory's.
    """
    case, users = chosen(as_case(case), solver)
    _require_plan(vary, levels)
    require_order(expected_order)
    if users:
        return converge_users(case, users, vary, levels, expected_order, progress)
    notes: list[str] = []
    if vary == "fem.mesh_size":
        case, notes = _first_level(case)
    problem = problem_of(case)
    values, spare = _plan(case, vary, levels, max_dofs)
    lasting = lasting_errors(case, max_dofs) if vary == "fem.mesh_size" else {}
    of_reference = _errors_of_reference(case)
    solved: list[Level] = []
    verdicts: list[str] = []
    while True:
        solved += _solved(case, vary, values, len(solved), jobs, max_dofs, progress)
        findings = findings_of(problem, vary, solved, lasting, of_reference, expected_order)
        verdicts.append(findings["verdict"])
        if not spare or not _is_worth_a_level(findings, verdicts, solved[-1].result, vary):
            if notes:
                findings["notes"] = notes
            return Study("converge", tuple(level.result for level in solved), {"convergence": findings})
        values, spare = [*values, spare[0]], spare[1:]


def _errors_of_reference(case: Case) -> dict[str, float]:
    """By family."""
    errors: dict[str, float] = {}
    for target in Reference(case).targets.values():
        family = family_of(target.quantity, target.unit)
        errors[family] = max(target.error, errors.get(family, 0.0))
    return errors


def _first_level(case: Case) -> tuple[Case, list[str]]:
    """The case from which the mesh size is halved, and what the user should know of it."""
    settings = problem_of(case).file.fem
    overrides = {f"fem.{key}": value for key, value in _STUDIED.items() if key not in settings.model_fields_set}
    notes = []
    if settings.mesh_size > _LARGEST_HALVED:
        overrides["fem.mesh_size"] = _LARGEST_HALVED
        notes.append(
            f"The study starts from fem.mesh_size = {_LARGEST_HALVED:g}, not {settings.mesh_size:g}: "
            "above that, half the size does not halve the cells."
        )
    return case.with_overrides(overrides), notes


def _solved(
    case: Case, vary: str, values: list[float], done: int, jobs: int, max_dofs: float, progress: Progress | None
) -> list[Level]:
    """The levels after the first `done`."""
    tasks = [Task(case, {vary: value}, max_dofs, errors_around) for value in values[done:]]
    finished = {}
    for index, result, around in outcomes(tasks, min(jobs, len(tasks))):
        if result.exit_status == InputError.exit_status:
            raise InputError(result.message)
        finished[index] = Level(replace(result, parameters={vary: values[done + index]}), around)
        if progress:
            progress(result, done + len(finished), len(values))
    return [finished[index] for index in range(len(tasks))]


def _is_worth_a_level(findings: dict[str, Any], verdicts: list[str], finest: Result, vary: str) -> bool:
    if findings["verdict"] != "fail" and findings["regime"] not in ("pre-asymptotic", "oscillating"):
        return False
    if verdicts[-2:] == ["fail", "fail"]:
        return False
    # Blaming the solver takes more proof than anything else.
    limit = _MOST_DOFS if findings["verdict"] == "fail" and not findings["cause"] else _COMFORTABLE_DOFS
    return vary != "fem.mesh_size" or 4 * finest.fem["dofs"] <= limit


def _require_plan(vary: str, levels: int | None) -> None:
    if vary not in _KEYS:
        raise InputError(f"--vary {vary} cannot be varied by converge; sweep takes any key.\n{suggestion(vary, _KEYS)}")
    if levels is not None and not 3 <= levels <= _MOST_LEVELS:
        raise InputError(f"--levels {levels} is out of range.\nGive from 3, which an order needs, to {_MOST_LEVELS}.")


def _plan(case: Case, vary: str, levels: int | None, max_dofs: float) -> tuple[list[float], list[float]]:
    """The levels to solve, and those that may be added."""
    problem, runner = problem_of(case), Runner(case, max_dofs)
    settings = problem.file.fem
    if vary == "fem.order":
        if len(runner.solver.orders) < 3:
            raise problem.refusal(
                f"the solver {settings.solver} has too few orders for --vary fem.order.\nVary fem.mesh_size."
            )
        if levels:
            return list(range(1, 1 + levels)), []
        return list(range(1, 9)), [9, 10, 11]
    meshed = runner.meshed
    if vary == "fem.outer_radius":
        if settings.mesh:
            raise problem.refusal(
                f'fem.mesh = "{settings.mesh}" fixes the outer radius.\nRemove it to vary the radius.'
            )
        first = meshed.boundary.radius / problem.unit
        if settings.outer == "open" and not settings.outer_radius:
            first *= 2
        radii = [first * 2**level for level in range(levels or 4 + _SPARE_LEVELS)]
        return (radii, []) if levels else (radii[:4], radii[4:])
    sizes = [settings.mesh_size / 2**level for level in range(_MOST_LEVELS)]
    # A triangle has about p² / 2 unknowns of its own, and each level cuts it in four.
    dofs = len(meshed.mesh.cells) * settings.order**2 / 2 * 4.0 ** np.arange(_MOST_LEVELS)
    affordable = max(3, int((dofs <= min(_COMFORTABLE_DOFS, max_dofs)).sum()))
    count = levels or min(affordable, 5 if settings.order <= 3 else 4)
    if dofs[count - 1] > max_dofs:
        raise problem.refusal(
            f"level {count}, at fem.mesh_size = {sizes[count - 1]:g}, needs about {dofs[count - 1]:.2g} "
            "unknowns, and the limit "
            f"is {max_dofs:,.0f}.\nUse fewer --levels, a lower order or a mesh_size of 1, or raise --max-dofs."
        )
    if levels:
        return sizes[:count], []
    allowed = int((dofs <= max_dofs).sum())
    return sizes[:count], sizes[count : min(allowed, count + _SPARE_LEVELS)]
