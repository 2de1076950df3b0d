"""The largest mesh size at which the user's own solver meets a tolerance."""

from dataclasses import replace

from crosscheck.case import Case, problem_of
from crosscheck.compare import users_answer
from crosscheck.results import Result, Study
from crosscheck.solvers import UsersSolver
from crosscheck.studies._batch import Progress

_LARGEST, _MOST_HALVINGS, _BISECTIONS = 4.0, 8, 3
_LEAST_GAIN = 1.5
"""If two halvings gain less than this, the mesh is not what is wrong, and further solves would only cost time."""


def tune_users(case: Case, solver: UsersSolver, progress: Progress | None) -> Study:
    """Every check of `case` states the tolerance."""
    solver.require_seen("fem.mesh_size")
    file = problem_of(case).file
    tolerance = getattr(file, file.checks[0]).tolerance
    fixed = file.fem.model_dump(exclude_unset=True, exclude_none=True, exclude={"solver"})
    tried: dict[float, Result] = {}

    def passes(size: float) -> bool:
        graded = users_answer(case.with_overrides({"fem.mesh_size": size}), solver, tolerance=tolerance)
        tried[size] = graded.result(seek_causes=False)
        if progress:
            progress(tried[size], len(tried), None)
        return tried[size].passed

    size = fixed.get("mesh_size", _LARGEST)
    for _ in range(1 if "mesh_size" in fixed else _MOST_HALVINGS):
        if passes(size):
            break
        if 4 * size in tried and _LEAST_GAIN * largest_deviation(tried[size]) > largest_deviation(tried[4 * size]):
            break
        size /= 2
    if 2 * size in tried and size in tried and tried[size].passed:
        too_large = 2 * size
        for _ in range(_BISECTIONS):
            middle = float(f"{(size * too_large) ** 0.5:.3g}")
            if passes(middle):
                size = middle
            else:
                too_large = middle

    passing = [size for size, result in tried.items() if result.passed]
    size = max(passing) if passing else min(tried, key=lambda size: largest_deviation(tried[size]))
    best = tried[size]
    if not passing:
        best = replace(
            best, message=f"No size that was tried meets {tolerance:g}; this one comes nearest.\n{best.message}"
        )
    trials = [
        {
            "mesh_size": size,
            "seconds": result.fem["seconds"],
            "deviation": largest_deviation(result),
            "verdict": result.verdict,
        }
        for size, result in tried.items()
    ]
    tuning = {"tolerance": tolerance, "trials": trials, "exit_status": int(not passing)}
    settings = fixed | {"mesh_size": size} if passing else None
    return Study("tune", (best,), {"settings": settings, "tuning": tuning})


def largest_deviation(result: Result) -> float:
    return max((check.deviation or 0.0 for check in result.checks), default=0.0)
