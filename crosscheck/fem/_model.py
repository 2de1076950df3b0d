"""A case made ready to solve, at any multiple of its currents."""

from functools import cached_property

import numpy as np

from crosscheck._arrays import Array, chunks
from crosscheck._threads import one_thread
from crosscheck.case import Problem
from crosscheck.fem import _forms as forms
from crosscheck.fem._boundary import conditions_of
from crosscheck.fem._condense import Condensed
from crosscheck.fem._far_field import reluctivity_of
from crosscheck.fem._loads import loads_of
from crosscheck.fem._newton import Newton
from crosscheck.fem._products import OF_ALL, OF_GRADIENTS, OF_VALUES, WITH_A_GRADIENT
from crosscheck.fem._solution import Solution
from crosscheck.fem._space import Space
from crosscheck.fem._system import System
from crosscheck.meshing import Meshed

_TOLERANCE, _ROUGH_TOLERANCE = 1e-8, 1e-2
"""Newton's, for the answer and for a start."""

_NEAR, _KEPT_SOLVES = 0.2, 40
"""Earlier solves give the start, if one's current is within this share."""


class Model:
    def __init__(self, problem: Problem, meshed: Meshed, order: int | None = None) -> None:
        """`order` takes the place of the case's."""
        magnet = self.magnet = problem.magnet
        self._problem, self.meshed = problem, meshed
        self.space = Space(meshed.mesh, order or problem.file.fem.order)
        reluctivity = np.array([reluctivity_of(medium.mu_r) for medium in magnet.media])[meshed.media]
        self._system = System(problem, meshed, self.space, conditions_of(problem, meshed, self.space, reluctivity))
        loads, self.meshed_current = loads_of(magnet, meshed, self.space)
        self._cells = self._linear_cells(reluctivity, loads)
        self._newton = None
        if magnet.saturates:
            self._newton = Newton(magnet, meshed, self.space, self._system, self._cells, loads)
        self._solved: dict[float, Array] = {}

    def _linear_cells(self, reluctivity: Array, loads: Array) -> Condensed:
        space, is_linear = self.space, ~self.meshed.saturating(self.magnet)
        condensed = Condensed.zeros(space)
        for is_curved in (False, True):
            group = np.flatnonzero(is_linear & (self.meshed.mesh.curved == is_curved))
            for part in chunks(len(group), 4 * len(space.rule[1]) + space.functions**2):
                cells = group[part]
                matrices = linear_matrices(space, cells, reluctivity[cells, None], self.magnet.axisymmetric, is_curved)
                condensed.store(cells, matrices, loads[cells])
        return condensed

    @one_thread()
    def solve(self, scale: float = 1.0, coarser: Solution | None = None) -> Solution:
        """With every current times `scale`. Saturating iron may start from the `coarser` mesh that this one halves."""
        if not self._newton:
            rims = self._system.solve(self._cells.matrices, self._cells.loads)
            coefficients = scale * self._cells.expand(rims.cells)
            return Solution(self.magnet, self.meshed, self.space, coefficients, scale * rims.levels)
        start = coarser.on_halved_cells() if coarser else self._start(scale)
        coefficients, levels, report = self._newton.solve(scale, start, _TOLERANCE)
        if not coarser:
            self._solved = dict(list(self._solved.items())[-_KEPT_SOLVES:]) | {scale: coefficients}
        return Solution(
            self.magnet,
            self.meshed,
            self.space,
            coefficients,
            levels,
            report,
            lambda factor: self.solve(factor * scale),
        )

    def _start(self, scale: float) -> Array | None:
        """On the line through the two nearest solves, or else the solution at order 2, whose steps cost little."""
        nearest, *others = sorted([0.0, *self._solved], key=lambda solved: abs(solved - scale))
        if abs(nearest - scale) < _NEAR * abs(scale):
            # Two that nearly coincide would magnify their own errors.
            second = next((other for other in others if abs(other - nearest) > _NEAR * abs(scale - nearest)), 0.0)
            share = (scale - nearest) / (second - nearest)
            return (1 - share) * self._solved[nearest] + share * self._solved.get(second, 0.0)
        if self._quadratic is None:
            return None
        return self.space.from_quadratic(self._quadratic.solve(scale, None, _ROUGH_TOLERANCE)[0])

    @cached_property
    def _quadratic(self) -> Newton | None:
        return Model(self._problem, self.meshed, order=2)._newton if self.space.order > 3 else None


def linear_matrices(space: Space, cells: Array, nu: Array, of_rings: bool, is_curved: bool) -> Array:
    """On a straight cell the planar form is constant, and the rings' form goes as r, but for its term in 1/r."""
    if not of_rings:
        return space.sample(cells, None if is_curved else 0).matrices(forms.planar, OF_GRADIENTS, nu=nu)
    if is_curved:
        return space.sample(cells).matrices(forms.axisymmetric, OF_ALL, nu=nu)
    matrices = space.sample(cells, degree=1).matrices(forms.axisymmetric, WITH_A_GRADIENT, nu=nu)
    matrices += space.sample(cells).matrices(forms.axisymmetric, OF_VALUES, nu=nu)
    return matrices
