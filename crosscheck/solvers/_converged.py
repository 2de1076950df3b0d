"""Our own FEM as the referee of other solvers, where saturating iron leaves no second method."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck._limits import MAX_DOFS
from crosscheck._units import MU0
from crosscheck.analytic import outer_series
from crosscheck.case import TURN, Fem, Magnet, Origin, Problem
from crosscheck.meshing import finished, mesh_of
from crosscheck.reference import Field, Referee, Rival, quick_field, referee_for

if TYPE_CHECKING:
    from crosscheck.fem import Solution

_SAFETY = 3.0
_LEAST_ERROR = 1e-7
"""What Newton's method and a distant boundary leave."""

_QUICK_ORDER = 6
_ON_RIM, _JUST_INSIDE = 512, 1 - 1e-8


def foreign_referee(problem: Problem, points: int = 0) -> Referee:
    """As `referee_for`, but it always has a method."""
    referee = referee_for(problem, points)
    return referee if referee.method else _converged(_plain(problem, problem.magnet))


def quick_solution(problem: Problem, magnet: Magnet) -> Field:
    """The field of any magnet like the case's, with an error that changes little from one to the next."""
    return _quick(_plain(problem, magnet))


def _plain(problem: Problem, magnet: Magnet) -> Problem:
    """Without the settings and tolerances of the solver under test, so that all levels of a study share a solve."""
    file = problem.file
    checks = {name: getattr(file, name).model_copy(update={"tolerance": None}) for name in file.checks}
    origin = Origin(problem.origin.name, problem.origin.label, problem.origin.folder)
    return Problem(origin, file.model_copy(update=checks | {"fem": Fem()}), magnet)


@lru_cache(maxsize=2)
def _quick(problem: Problem) -> Field:
    return quick_field(problem.magnet) or _solved(problem.with_settings(order=_QUICK_ORDER))


def _solved(problem: Problem) -> _Everywhere:
    from crosscheck.fem import Model

    return _Everywhere(Model(problem, mesh_of(problem)).solve())


@lru_cache(maxsize=1)
def _converged(problem: Problem) -> Referee:
    from crosscheck.fem import Model

    coarse = _solved(problem)
    fine = Model(problem, finished(problem, coarse.solution.meshed, 1, 4 * MAX_DOFS)).solve(1.0, coarse.solution)
    return Referee(_Everywhere(fine), "converged-fem", _LEAST_ERROR, (Rival(coarse, _SAFETY),))


class _Everywhere:
    """A solution, continued beyond its mesh: if planar by its harmonics there, and for rings as no field at all."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self._magnet, self._boundary = solution, solution.magnet, solution.meshed.boundary
        self.multipoles, self.peak_field = solution.multipoles, solution.peak_field
        self.is_extrapolated = bool(solution.newton and solution.newton.extrapolated)
        self.saturation_scale = lru_cache(solution.saturation_scale)
        self.largest_field, self.integrals = solution.largest_field, solution.integrals

    def potential(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.potential_and_field(x, y)[0]

    def field(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        _, first, second = self.potential_and_field(x, y)
        return first, second

    def potential_and_field(self, x: ArrayLike, y: ArrayLike) -> Array:
        points = np.asarray(np.asarray(x) + 1j * np.asarray(y))
        values = np.zeros((3, *points.shape))
        reach, rim = self._boundary.reach(points), _JUST_INSIDE * self._boundary.radius
        is_meshed, is_beyond = reach < rim, reach >= rim
        if is_meshed.any():
            values[:, is_meshed] = self.solution.potential_and_field(points[is_meshed].real, points[is_meshed].imag)
        if is_beyond.any() and not self._magnet.axisymmetric:
            values[:, is_beyond] = self._beyond(points[is_beyond])
        return values

    def _beyond(self, points: Array) -> Array:
        radius = self._boundary.radius
        mean, *harmonics = self._on_rim
        strength = MU0 * self._magnet.strata[-1].mu_r * self._magnet.enclosed_currents[-1] / TURN
        waves, field = (outer_series(2 * np.conj(harmonics), radius, points, is_field) for is_field in (False, True))
        field = field + strength / points
        return np.stack([mean.real + waves - strength * np.log(np.abs(points) / radius), field.imag, field.real])

    @cached_property
    def _on_rim(self) -> Array:
        rim = _JUST_INSIDE * self._boundary.radius * np.exp(1j * math.tau * np.arange(_ON_RIM) / _ON_RIM)
        return np.fft.rfft(self.solution.potential(rim.real, rim.imag))[: _ON_RIM // 4] / _ON_RIM
