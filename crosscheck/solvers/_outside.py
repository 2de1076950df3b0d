"""What GetDP and NGSolve have in common: our mesh in named regions, inside a distant boundary."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Problem
from crosscheck.meshing import Layout, Meshed, Mesher, layout_of, rim_of, symmetry_to_mesh
from crosscheck.solvers._interface import OUTSIDE_TOLERANCE, Model, Solver
from crosscheck.solvers._regions import Border, Named, ideal_mu_r, named

if TYPE_CHECKING:
    from crosscheck.fem import Solution

HELD = "held"

_FAR = 1e4
"""Times the open boundary's radius. A = 0 there moves even a dipole's field by under 1e-8."""

_FLOOR = 1e-3 * OUTSIDE_TOLERANCE
_POLYLINE_FLOOR = 1e-5
"""The program is given each B-H curve as a polyline."""

_NEARLY_IDEAL = 10.0
"""Iron of a finite μr differs from ideal iron by up to this many times 1/μr."""


class OutsideSolver(Solver):
    """The program gives A in every cell. B and the multipoles are taken from that, as for our own solvers."""

    tolerance = OUTSIDE_TOLERANCE
    is_foreign = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        magnet, settings = problem.magnet, self.settings
        if settings.outer == "robin":
            raise self.cannot_obey("outer", 'Use "open", "dirichlet" or "neumann".')
        self._stands_far = settings.outer == "open" and not magnet.axisymmetric
        if self._stands_far and (settings.outer_radius or settings.mesh):
            key = "mesh" if settings.mesh else "outer_radius"
            raise self.cannot_obey(key, 'Its "open" boundary is only a distant one. Add fem.outer = "dirichlet".')
        self.floor = _FLOOR
        if any(medium.mu_r == math.inf for medium in magnet.media):
            self.ideal_mu_r = ideal_mu_r(magnet)
            self.floor = max(self.floor, _NEARLY_IDEAL / self.ideal_mu_r)
        if magnet.saturates:
            self.floor = max(self.floor, _POLYLINE_FLOOR)

    def potential(self, model: Named) -> tuple[Array, Array]:
        """Some points of the reference triangle, and A at them in each cell. On the line `HELD`, A is 0."""
        raise NotImplementedError

    def layout(self) -> Layout:
        problem, symmetry = self.problem, symmetry_to_mesh(self.problem)
        if self._stands_far:
            radius = _FAR * layout_of(problem, symmetry).boundary.radius / problem.unit
            problem = problem.with_settings(outer="dirichlet", outer_radius=radius)
        return layout_of(problem, symmetry, most_meshed_lines=math.inf)

    def mesher(self, max_dofs: float) -> Mesher:
        return Mesher(self.problem, max_dofs, None if self.settings.mesh else self.layout())

    def model(self, meshed: Meshed) -> Model:
        if self.settings.mesh and meshed.point_loads(self.problem.magnet)[0].size:
            raise self.cannot_obey("mesh", "It takes no point loads: write each [[line]] as a [[disc]] of the mesh.")
        model = named(self.problem.magnet, meshed)
        rim = rim_of(self.problem, meshed)
        zero = [rim.held, rim.outer] if self._stands_far or self.settings.outer == "dirichlet" else [rim.held]
        cells, edges = np.concatenate(zero, axis=1)
        if not cells.size:
            raise self.cannot_obey("outer", 'That leaves A undetermined here. Use "open" or "dirichlet".')
        held = Border(HELD, len(model.regions) + len(model.borders) + 1, (cells, edges))
        model = replace(model, borders=[held, *(border for border in model.borders if border.sheet)])
        return _OutsideModel(self.problem, meshed, lambda scale: self.potential(model.scaled(scale)))


class _OutsideModel:
    meshed_current = None

    def __init__(self, problem: Problem, meshed: Meshed, potential: Callable[[float], tuple[Array, Array]]) -> None:
        self._problem, self._meshed, self._potential = problem, meshed, potential
        self._coefficients = lru_cache(maxsize=4)(self._solved)

    def _solved(self, scale: float) -> Array:
        from crosscheck.fem import shape_functions

        points, values = self._potential(scale)
        shapes = shape_functions(self._problem.file.fem.order, points)[0]
        # Less each cell's first value, so that a high level of A costs no digits.
        coefficients = (values - values[:, :1]) @ np.linalg.pinv(shapes)
        coefficients[:, :3] += values[:, :1]
        return coefficients

    def solve(self, scale: float = 1.0, coarser: Solution | None = None) -> Solution:
        from crosscheck.fem import Solution, Space

        space = Space(self._meshed.mesh, self._problem.file.fem.order)
        magnet, levels = self._problem.magnet, np.zeros(len(self._meshed.media))
        if not magnet.saturates:
            return Solution(magnet, self._meshed, space, scale * self._coefficients(1.0), levels)
        coefficients = self._coefficients(scale)
        return Solution(magnet, self._meshed, space, coefficients, levels, rescaled=lambda by: self.solve(by * scale))
