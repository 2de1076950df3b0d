"""Runs the user's own solver on a case, and grades its answer as a file's."""

import time
from dataclasses import replace

from crosscheck._arrays import Array
from crosscheck.case import Case, problem_of
from crosscheck.compare._grade import GradedFile, graded_parts, require_tolerances
from crosscheck.compare._questions import planar
from crosscheck.compare._reference import Reference
from crosscheck.results import Result, verdict_of
from crosscheck.solvers import OUTSIDE_TOLERANCE, UsersSolver, sampled, settings_of


def users_run(case: Case, solver: UsersSolver) -> Result:
    return users_answer(case, solver).result()


def users_answer(
    case: Case, solver: UsersSolver, more: Array | None = None, tolerance: float | None = None
) -> GradedFile:
    """`more` are further points to grade. A `tolerance` takes the place of all the case's."""
    file = problem_of(case).file
    stated = {table: tolerance or getattr(file, table).tolerance or OUTSIDE_TOLERANCE for table in file.checks}
    # Rows that no check asks for are held to one unit, or to the most that a check is allowed.
    for_rows = max([OUTSIDE_TOLERANCE, *stated.values()]) if tolerance is None else tolerance
    # Whatever refuses the case does so before a long solve.
    solver.require_fit(problem_of(case))
    require_tolerances(for_rows, solver.zones)
    held = case.with_overrides({f"{table}.tolerance": value for table, value in stated.items()})
    Reference(held, needs_checks=False, is_foreign=True)

    started = time.perf_counter()
    parts = sampled(case, solver, more)
    settings = {key: value for key, value in settings_of(case).items() if solver.sees(f"fem.{key}")}
    details = {"solver": solver.kind, **settings, "seconds": time.perf_counter() - started}

    graded = graded_parts(held, parts, solver.name, for_rows, solver.zones, keeps_stated=True)
    unseen = [key for key in sorted(file.fem.model_fields_set - {"solver"}) if not solver.sees(f"fem.{key}")]
    notes = [f"{solver.subject} was not told fem.{key}." for key in unseen]
    result = graded.undiagnosed
    if file.saturation and problem_of(case).magnet.saturates and solver.sees("current"):
        result = _with_saturation_current(result, graded.reference, solver)
    result = replace(result, fem=details | dict(result.fem), notes=(*result.notes, *notes), input=case.to_dict())
    return replace(graded, undiagnosed=result)


def _with_saturation_current(result: Result, reference: Reference, solver: UsersSolver) -> Result:
    """One current tells nothing of a B-H curve at another, so the solver is run at I_sat too."""
    table = reference.problem.file.saturation
    if not table or result["I_sat"].fem is not None:
        return result
    case = reference.case.scaled(planar(reference.guide).saturation_scale(table.b_sat))
    tolerance = result.fem["tolerance"]
    again = graded_parts(case, sampled(case, solver), solver.name, tolerance, solver.zones, keeps_stated=True)
    checks = tuple(again.undiagnosed["I_sat"] if check.quantity == "I_sat" else check for check in result.checks)
    verdict = verdict_of([*checks, *(result.zones or ())])
    return replace(result, checks=checks, verdict=verdict, exit_status=int(verdict == "fail"))
