"""The cheapest mesh that meets a tolerance."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from crosscheck._errors import CrosscheckError, InputError
from crosscheck._files import PathLike
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, Problem, as_case, problem_of
from crosscheck.compare import Reference, Runner, run
from crosscheck.meshing import COARSE_SIZES, Mesher
from crosscheck.results import Result, Study
from crosscheck.solvers import SolverChoice, chosen, solver_of
from crosscheck.studies._batch import Progress
from crosscheck.studies._tune_search import Candidate, Trial, cheapest
from crosscheck.studies._tune_users import largest_deviation, tune_users

_HALVINGS = range(14)

_SIZES_PER_HALVING, _SIZES_PER_HALVING_AT_ONE_ORDER = 20, 40
"""With no other order to stand in, missing one lucky mesh costs more, and there are fewer solves to pay for."""


def tune(
    case: Case | PathLike,
    tolerance: float,
    *,
    solver: SolverChoice = None,
    max_dofs: float = MAX_DOFS,
    progress: Progress | None = None,
) -> Study:
    """Search `fem.order` and `fem.mesh_size` for the fewest unknowns that keep every deviation within `tolerance`.

    Keys that the case's `[fem]` gives stay as they are. `study["settings"]` is the table to use, or None
    if nothing was found; the study's one result is a fresh solve with it, or else the nearest miss. `solver` is as in
    `run`; for your own, whose unknowns are not known, it finds the largest size.
    """
    if not 0 < tolerance < 1:
        raise InputError(
            f"--tolerance {tolerance:g} is out of range.\nGive a deviation between 0 and 1: 0.1 units is 1e-5."
        )
    case, users = chosen(as_case(case), solver)
    problem = problem_of(case)
    if Reference(case, is_foreign=bool(users)).exact is None:
        raise problem.refusal(
            "this saturating iron has no reference to tune our own solvers against.\n"
            "Tune with a mu_r in place of bh, or use converge."
        )
    case = case.with_overrides({f"{table}.tolerance": tolerance for table in problem.file.checks})
    if users:
        return tune_users(case, users, progress)
    fixed = problem.file.fem.model_dump(exclude_unset=True, exclude_none=True)
    orders = [fixed["order"]] if "order" in fixed else _orders(problem)
    mesher = solver_of(problem.with_settings(order=min(orders))).mesher(max_dofs)
    search = _Trials(case, mesher, tolerance, max_dofs, progress)
    candidates = search.candidates(_sizes(fixed))
    found = cheapest(orders, candidates, search.solve, max_dofs)
    if candidates and not search.results:
        # If all are too large, the cheapest says by how much.
        search.solve(min(orders), min(candidates, key=lambda candidate: candidate.cells))
    if not search.results:
        raise search.errors[-1]

    best = search.results[found] if found else min(search.results.values(), key=largest_deviation)
    settings = {"order": best.fem["order"], "mesh_size": best.fem["mesh_size"]} | fixed
    verified = run(case.with_overrides({"fem": settings}), max_dofs=max_dofs)
    trials = [
        {key: trial.fem[key] for key in ("order", "mesh_size", "dofs", "seconds")}
        | {"deviation": largest_deviation(trial)}
        for trial in search.results.values()
        if "dofs" in trial.fem
    ]
    tuning = {"tolerance": tolerance, "trials": trials, "exit_status": int(not verified.passed)}
    if not verified.passed:
        verified = replace(
            verified, message=f"No mesh within reach meets {tolerance:g}; this one comes nearest.\n{verified.message}"
        )
    return Study("tune", (verified,), {"settings": settings if verified.passed else None, "tuning": tuning})


def _orders(problem: Problem) -> list[int]:
    """Those that the solver can give with the case's other settings."""
    orders = []
    for order in solver_of(problem).orders:
        with suppress(InputError):
            solver_of(problem.with_settings(order=order))
            orders.append(order)
    return orders


def _sizes(fixed: dict[str, Any]) -> list[float]:
    """The values of `mesh_size` to choose from, given the keys that the case fixes."""
    if "mesh_size" in fixed:
        return [fixed["mesh_size"]]
    if "mesh" in fixed:
        return [1 / 2**halvings for halvings in _HALVINGS]
    count = _SIZES_PER_HALVING_AT_ONE_ORDER if "order" in fixed else _SIZES_PER_HALVING
    unhalved = [step / (2 * count) for step in range(2 * count, count, -1)]
    halved = [size / 2**halvings for halvings in _HALVINGS for size in unhalved]
    return [size for size in COARSE_SIZES if size > 1] + halved


class _Trials:
    """Solves one case at many orders and sizes, and makes each mesh once."""

    def __init__(
        self, case: Case, mesher: Mesher, tolerance: float, max_dofs: float, progress: Progress | None
    ) -> None:
        self._case, self._tolerance, self._max_dofs, self._progress = case, tolerance, max_dofs, progress
        self._mesher = mesher
        self.results: dict[Trial, Result] = {}
        self.errors: list[CrosscheckError] = []

    def candidates(self, sizes: list[float]) -> list[Candidate]:
        """One for each distinct mesh that these sizes give."""
        distinct: dict[tuple[bytes, int], Candidate] = {}
        for size in sorted(sizes):
            try:
                meshed, halvings = self._mesher.coarse(size)
            except CrosscheckError as error:
                self.errors.append(error)
                continue
            mesh = meshed.mesh
            rim = 2 * len(mesh.points) - len(mesh.cells) - 2  # by Euler's formula
            candidate = Candidate(size, cells=len(mesh.cells) * 4**halvings, rim=rim * 2**halvings)
            distinct.setdefault((mesh.points.tobytes(), halvings), candidate)
        return list(distinct.values())

    def solve(self, order: int, candidate: Candidate) -> Trial | None:
        case = self._case.with_overrides({"fem.order": order, "fem.mesh_size": candidate.size})
        try:
            result = Runner(case, self._max_dofs, self._mesher).solve()[0]
        except CrosscheckError as error:
            self.errors.append(error)
            return None
        trial = Trial(order, candidate, miss=largest_deviation(result) / self._tolerance, passed=result.passed)
        self.results[trial] = result
        if self._progress:
            self._progress(result, len(self.results), None)
        return trial
