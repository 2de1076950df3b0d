"""Solves a case by finite elements, and holds the solution against the reference."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from crosscheck._files import PathLike
from crosscheck._limits import MAX_DOFS
from crosscheck._threads import one_thread
from crosscheck.case import Case, Problem, as_case, problem_of
from crosscheck.compare._advice import advice
from crosscheck.compare._reference import Reference
from crosscheck.compare._users_run import users_run
from crosscheck.meshing import Meshed, Mesher, finished
from crosscheck.reference import referee_of
from crosscheck.results import ZERO_BY_SYMMETRY, Check, Result
from crosscheck.solvers import Model, Singular, SolverChoice, chosen, solver_of

if TYPE_CHECKING:
    from crosscheck.fem import Solution

_ESTIMATE_SAFETY = 3.0
_LEAST_ESTIMATE = 1e-7
"""Of the scale: the tolerance of Newton's method."""


def run(case: Case | PathLike, *, solver: SolverChoice = None, max_dofs: float = MAX_DOFS) -> Result:
    """Mesh, solve and compare one case. Raises `InputError` or `SolverError` if that cannot be done.

    `solver` is a name, as in `fem.solver`, or your own: a function, or a `Command`.
    """
    case, users = chosen(as_case(case), solver)
    return users_run(case, users) if users else Runner(case, max_dofs).solve()[0]


class Runner:
    """Keeps a case's mesh and matrices, to solve it at several currents with the solver that it names."""

    def __init__(self, case: Case, max_dofs: float = MAX_DOFS, mesher: Mesher | None = None) -> None:
        """A `mesher` may be shared with other runs of the same magnet."""
        self._mesher = mesher
        self.case, self._problem, self._max_dofs = case, problem_of(case), max_dofs
        self.solver = solver_of(self._problem)

    @cached_property
    def meshed(self) -> Meshed:
        coarse = (self._mesher or self.solver.mesher(self._max_dofs)).coarse(self._problem.file.fem.mesh_size)
        return finished(self._problem, *coarse, self._max_dofs, self.solver.geometry)

    @cached_property
    def model(self) -> Model:
        return self.solver.model(self.meshed)

    @cached_property
    def finer_model(self) -> Model:
        return self.solver.model(finished(self._problem, self.meshed, 1, 4 * self._max_dofs))

    @one_thread()
    def solve(self, scale: float = 1.0, with_current: bool = True) -> tuple[Result, Solution | None]:
        """There is no solution if the quadrature that is under test leaves the matrix singular."""
        case = self.case if scale == 1 else self.case.scaled(scale)
        reference = Reference(case, tolerance=self.solver.tolerance, keeps_stated=True, with_current=with_current)
        started = time.perf_counter()
        try:
            solution = self.model.solve(scale)
        except Singular:
            if not self._problem.file.fem.quadrature:
                raise
            failed = tuple(target.judged(math.nan) for target in reference.targets.values() if reference.knows(target))
            if not failed:
                raise
            result = reference.result(failed, ("The matrix is singular.",), fem=self._settings())
            return replace(result, message=advice(reference.problem, result)), None
        if not reference.exact:
            reference.scale_by(solution)
        values = reference.ask(solution)
        details = self._details(solution, scale) | {"seconds": time.perf_counter() - started}
        estimates = {}
        if not reference.exact:
            estimates = _error_estimates(reference, values, self.finer_model.solve(scale, solution))
        imposed = _imposed_zeros(reference, solution)
        checks: dict[str, Check] = {}
        for name, target in reference.targets.items():
            note = ZERO_BY_SYMMETRY if name in imposed else target.note
            if reference.knows(target):
                checks[name] = target.judged(values[name], note)
            else:
                checks[name] = target.unrefereed(values[name], estimates[name], note)
        excused = _excused(reference, checks.values(), self.solver.ideal_mu_r)
        checks |= {check.quantity: check for check in excused}
        result = reference.result(tuple(checks.values()), _notes(reference.problem, details), fem=details)
        return replace(result, message=advice(reference.problem, result, excused)), solution

    def _settings(self) -> dict[str, Any]:
        settings, meshed = self._problem.file.fem, self.meshed
        return {
            "solver": settings.solver,
            **self.solver.details(),
            "order": settings.order,
            "mesh_size": settings.mesh_size,
            "geometry": meshed.mesh.geometry,
            "outer": settings.outer,
            "outer_radius": meshed.boundary.radius,
            "symmetry": f"1/{meshed.symmetry.copies}" if meshed.symmetry.mirrors else "none",
            "cells": len(meshed.mesh.cells),
        }

    def _details(self, solution: Solution, scale: float) -> dict[str, Any]:
        details = self._settings() | {"dofs": solution.space.size}
        if (meshed_current := self.model.meshed_current) is not None:
            details["nominal_current"] = abs(scale) * self._problem.magnet.gross_current
            details["meshed_current"] = abs(scale) * meshed_current
        if solution.newton:
            details |= asdict(solution.newton) | _peak_of(self._problem, solution)
        return details


def _peak_of(problem: Problem, solution: Solution) -> dict[str, float]:
    """It has no limit at a sharp corner, and beside point loads it takes a mesh that is made for it."""
    magnet = solution.magnet
    if solution.meshed.loose_lines and not problem.file.saturation:
        return {}
    is_bounded = not (magnet.axisymmetric or any(corner.is_sharp for corner in magnet.corners))
    return {"peak_field": solution.peak_field()} if is_bounded else {}


def _excused(reference: Reference, checks: Iterable[Check], mu_r: float | None) -> list[Check]:
    """The failed checks that are left open: a solver that was given `mu_r` for ideal iron does not fail by that."""
    failed = [check for check in checks if check.verdict == "fail"]
    if not (mu_r and failed):
        return []
    magnet = reference.problem.magnet
    as_given = magnet.with_permeabilities({medium.label: mu_r for medium in magnet.media if medium.mu_r == math.inf})
    values = reference.ask(referee_of(as_given).field)
    note = f"right for the mu_r = {mu_r:g} that stands for inf: give the case a finite mu_r"

    def is_excused(check: Check) -> bool:
        off = math.inf if check.fem is None else abs(check.fem - values[check.quantity])
        return off <= check.tolerance * check.scale

    return [replace(check, verdict="unchecked", note=note) for check in failed if is_excused(check)]


def _error_estimates(reference: Reference, values: dict[str, float], finer: Solution) -> dict[str, float]:
    """A multiple of the change on halving every cell. One quantity's change may be small by chance, so
    each takes the largest among those of its kind, relative to their scales."""
    better = reference.ask(finer)
    estimates: dict[str, float] = {}
    for question in reference.questions:
        change = max(abs(better[t.quantity] - values[t.quantity]) / t.scale for t in question.targets)
        estimates |= {t.quantity: (_ESTIMATE_SAFETY * change + _LEAST_ESTIMATE) * t.scale for t in question.targets}
    return estimates


def _imposed_zeros(reference: Reference, solution: Solution) -> set[str]:
    symmetry = solution.meshed.symmetry.about(reference.problem.centre)
    if not (reference.multipoles and symmetry.mirrors):
        return set()
    directions = symmetry.harmonic_directions(np.arange(1, reference.multipoles.n_max + 1))
    parts = (("Bb", directions.real), ("Aa", directions.imag))
    return {
        f"{letter}{n + 1}" for letters, part in parts for n in np.flatnonzero(part == 0).tolist() for letter in letters
    }


def _notes(problem: Problem, details: dict[str, Any]) -> tuple[str, ...]:
    notes = []
    if "meshed_current" in details:
        meshed, nominal = details["meshed_current"], details["nominal_current"]
        excess = meshed / nominal - 1
        if abs(excess) > 1e-7:
            notes.append(f"The mesh carries {meshed:.8g} A of the nominal {nominal:.8g} A ({100 * excess:+.2g} %).")
    if details.get("extrapolated"):
        end = min(medium.steel.b[-1] for medium in problem.magnet.media if medium.steel)
        reached = f"reaches {details['peak_field']:.3g} T" if "peak_field" in details else "goes higher in places"
        notes.append(f"The iron {reached}, and its B-H table ends at {end:.3g} T: the curve is extrapolated.")
    return tuple(notes)
