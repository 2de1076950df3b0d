"""The excitation curve: one magnet at several multiples of its current."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from crosscheck._errors import InputError, SolverError
from crosscheck._files import PathLike
from crosscheck._limits import MAX_DOFS
from crosscheck._roots import rising_root
from crosscheck.case import Case, as_case, problem_of
from crosscheck.compare import Reference, Runner, saturation_estimates, users_run
from crosscheck.meshing import MOST_MESHED_LINES
from crosscheck.reference import PlanarAnswer, linear_field, referee_of
from crosscheck.results import Result, Study, error_result
from crosscheck.solvers import SolverChoice, UsersSolver, chosen, solver_of
from crosscheck.studies._batch import Progress

if TYPE_CHECKING:
    from crosscheck.fem import Solution

_DEFAULT_B_SAT = 2.0
_DROPS = {"drop_0.1%": 1e-3, "drop_1%": 1e-2}
_DEFAULT_MULTIPLES = (0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3)


def excite(
    case: Case | PathLike,
    scales: Iterable[float] | None = None,
    *,
    solver: SolverChoice = None,
    max_dofs: float = MAX_DOFS,
    progress: Progress | None = None,
) -> Study:
    """Solve with every current times each of `scales`; by default, up to three times the linear saturation current.

    `study["excitation"]` holds the curve and the saturation currents. If Newton's method fails at one
    scale, that result is an "error" and the others are kept. `solver` is as in `run`.
    """
    case, users = chosen(as_case(case), solver)
    curve = _UsersCurve(case, max_dofs, users) if users else _Curve(case, max_dofs)
    if scales is None:
        scales = [float(f"{curve.linear_scale * multiple:.3g}") for multiple in _DEFAULT_MULTIPLES]
    scales = list(scales)
    if not scales or not all(isinstance(scale, int | float | np.number) and abs(scale) < 1e9 for scale in scales):
        raise InputError(
            f"--scale {','.join(map(str, scales))} is not a list of finite factors.\n"
            "Write, for example, --scale 0.5,1,1.5."
        )
    results: list[Result] = []
    points = []
    for scale in map(float, scales):
        try:
            result, point = curve.at(scale)
            points.append(point)
        except SolverError as error:
            result = error_result(curve.case.name, error, curve.case.scaled(scale or 1))
        results.append(replace(result, parameters={"scale": scale}))
        if progress:
            progress(result, len(results), len(scales))
    return Study("excite", tuple(results), {"excitation": {"points": points} | curve.summary()})


class _Curve:
    def __init__(self, case: Case, max_dofs: float) -> None:
        problem = problem_of(case)
        self.case, self._magnet = case, problem.magnet
        if self._magnet.axisymmetric or not self._magnet.yokes:
            raise problem.refusal(
                'excite needs a planar case with iron.\nAdd a [[layer]] with a key such as bh = "soft-iron".'
            )
        if sharp := [c for c in self._magnet.corners if c.is_sharp and c.media & set(self._magnet.yokes)]:
            raise problem.refusal(
                f"excite follows the iron's peak field, which has no limit at the sharp corner at "
                f"{problem.place(sharp[0].point)}.\nRound every corner with a tangent arc, or sweep the current."
            )
        table = problem.file.saturation
        self._b_sat, self._turns = (table.b_sat, table.turns) if table else (_DEFAULT_B_SAT, 1.0)
        # Loading it with [saturation] applies that table's rules.
        self._with_peak = case.with_overrides({"saturation.b_sat": self._b_sat})
        # Only its questions are wanted, so any error will do.
        self._multipoles = Reference(self._with_peak, tolerance=math.inf, with_current=False).multipoles
        # Many lines are point loads, which spoil the peak unless the mesh is made for it.
        has_point_loads = len(self._magnet.lines) > MOST_MESHED_LINES
        mesher = solver_of(problem_of(self._with_peak)).mesher(max_dofs) if has_point_loads else None
        self._runner = Runner(case, max_dofs, mesher)
        self._per_turn = self._magnet.conductors[0].lead_current / self._turns
        self.linear_scale = self._linear_field().saturation_scale(self._b_sat)
        self._seen: dict[float, tuple[float, float | None]] = {}

    def _linear_field(self) -> PlanarAnswer:
        magnet = self._magnet
        return cast(PlanarAnswer, linear_field(magnet) if magnet.saturates else referee_of(magnet).field)

    def at(self, scale: float) -> tuple[Result, dict[str, Any]]:
        point = {"scale": scale, "current": scale * self._per_turn}
        if not scale:
            idle = Result(self.case.name, "unchecked", self.case.title, notes=("With no current there is no field.",))
            return idle, point | {"main_field": 0.0, "transfer_function": None, "peak_field": 0.0, "harmonics": {}}
        result = self._solved(scale)
        peak, transfer = self._measure(scale)
        main = None if transfer is None else transfer * scale * self._per_turn
        harmonics = {
            check.quantity: check.fem
            for check in result.checks
            if check.unit == "units" and not check.note and check.fem is not None
        }
        return result, point | {
            "main_field": main,
            "transfer_function": transfer,
            "peak_field": peak,
            "harmonics": harmonics,
        }

    def _solved(self, scale: float) -> Result:
        # I_sat is the same at every level, and in saturating iron it is dear.
        result, solution = self._runner.solve(scale, with_current=not (self._magnet.saturates and self._seen))
        self._measure(scale, solution)
        return result

    def _measure(self, scale: float, solution: Solution | None = None) -> tuple[float, float | None]:
        """The peak field, and the main field per ampere."""
        if abs(scale) not in self._seen:
            solution = solution or self._runner.model.solve(scale)
            question = self._multipoles
            transfer = None
            if question and question.has_main:
                main = solution.multipoles(question.r_ref, question.main, question.centre)[-1]
                transfer = float(main.imag if question.skew else main.real) / (scale * self._per_turn)
            self._seen[abs(scale)] = solution.peak_field(), transfer
        return self._seen[abs(scale)]

    def summary(self) -> dict[str, Any]:
        currents: dict[str, float | None] = {"linear": self.linear_scale * self._per_turn}
        currents |= saturation_estimates(self._magnet, self._b_sat, self._turns)
        record = {
            "b_sat": self._b_sat,
            "turns": self._turns,
            "main": self._multipoles and self._multipoles.description()["main"],
        }
        try:
            if self._magnet.saturates and (referee := referee_of(self._magnet)).method:
                currents["reference"] = self._per_turn * cast(PlanarAnswer, referee.field).saturation_scale(self._b_sat)
            currents["fem"] = self._per_turn * self._first_crossing(
                lambda scale: self._measure(scale)[0] / self._b_sat - 1
            )
            currents |= self._drops()
        except SolverError as error:
            return record | {
                "saturation_currents": currents,
                "message": str(error),
                "exit_status": SolverError.exit_status,
            }
        return record | {"saturation_currents": currents}

    def _drops(self) -> dict[str, float | None]:
        """Measured from the top of the transfer function, as a real steel's permeability rises before it falls."""
        if not self._magnet.saturates or self._measure(1e-3 * self.linear_scale)[1] is None:
            return dict.fromkeys(_DROPS)
        start = max(
            (self.linear_scale * part for part in (1e-3, 0.15, 0.3, 0.45, 0.6)),
            key=lambda s: abs(self._measure(s)[1] or 0),
        )
        top = self._measure(start)[1] or math.nan
        drops: dict[str, float | None] = {}
        for name, drop in _DROPS.items():

            def excess(scale: float, drop: float = drop) -> float:
                return math.asinh((1 - (self._measure(scale)[1] or 0) / top) / drop) - math.asinh(1)

            # Weak iron may never take that much away.
            reached = (
                any(excess(scale) > 0 for scale in self._seen if scale > start) or excess(30 * self.linear_scale) > 0
            )
            drops[name] = self._per_turn * self._first_crossing(excess, start) if reached else None
        return drops

    def _first_crossing(self, function: Callable[[float], float], least: float = 0.0) -> float:
        known = sorted(scale for scale in self._seen if scale >= least)
        for low, high in pairwise(known):
            if function(low) < 0 <= function(high):
                return rising_root(function, low, high / low, tolerance=1e-6)
        return rising_root(function, max(self.linear_scale, least), tolerance=1e-6)


class _UsersCurve(_Curve):
    """The user's own solver is not asked for more: in linear iron, one solve stands for any other current."""

    def __init__(self, case: Case, max_dofs: float, users: UsersSolver) -> None:
        super().__init__(case, max_dofs)
        users.require_seen("current")
        self._users = users

    def _solved(self, scale: float) -> Result:
        case = self._with_peak.scaled(scale)
        if self._magnet.saturates:  # so that its own current is the I_sat that it is asked for
            peak = Reference(case, is_foreign=True, with_current=False).targets["B_peak"].value
            case = case.with_overrides({"saturation.b_sat": peak})
        result = users_run(case, self._users)
        if not (found := result["B_peak"].fem):
            raise SolverError(f"{self._users.name} does not show B_peak: it {result['B_peak'].note}.")
        main = result[self._multipoles.main_name].fem if self._multipoles and self._multipoles.has_main else None
        self._seen[abs(scale)] = found, None if main is None else main / (scale * self._per_turn)
        return result

    def _measure(self, scale: float, solution: Solution | None = None) -> tuple[float, float | None]:
        if not self._seen or (self._magnet.saturates and abs(scale) not in self._seen):
            self._solved(scale)
        nearest = min(self._seen, key=lambda seen: abs(seen - abs(scale)))
        peak, transfer = self._seen[nearest]
        return peak * abs(scale) / nearest, transfer
