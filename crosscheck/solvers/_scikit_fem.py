"""A case in plain scikit-fem: Basis, assemble, condense and solve.

Find A such that ∫ ν B(A) · B(v) = μ0 ∫ J v for every v, where ν is 1 in air. Only the element and the mapping are
not stock: they give any order on exact arcs.
"""

from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, LinearForm, condense, solve
from skfem.helpers import dot, grad, mul

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.case import Line, Problem
from crosscheck.fem import CurvedMapping, Solution, Space, reluctivity_of, shape_functions, triangle_rule
from crosscheck.meshing import Meshed
from crosscheck.solvers._newton import newton
from crosscheck.solvers._scikit_fem_algebra import linear_solver
from crosscheck.solvers._scikit_fem_facets import Facets
from crosscheck.solvers._scikit_fem_levels import Levels

_HIGHEST_STOCK_RULE = 19

_STARTS_KEPT = 40
"""Earlier solutions, of which the nearest in current starts Newton's method."""


@BilinearForm
def planar(u: Any, v: Any, w: Any) -> Any:
    return w.nu * dot(grad(u), grad(v))


@BilinearForm
def axisymmetric(u: Any, v: Any, w: Any) -> Any:
    r = w.x[0]
    return w.nu * r * (grad(u)[1] * grad(v)[1] + (grad(u)[0] + u / r) * (grad(v)[0] + v / r))


@LinearForm
def source(v: Any, w: Any) -> Any:
    return MU0 * w.density * v


def curl(u: Any, w: Any) -> Any:
    """B, turned by a right angle. `over_r` is 0 if planar."""
    return np.stack([grad(u)[0] + u * w["over_r"], grad(u)[1]])


@LinearForm
def response(v: Any, w: Any) -> Any:
    return w.nu * dot(w.field, curl(v, w))


@BilinearForm
def tangent(u: Any, v: Any, w: Any) -> Any:
    return dot(mul(w.slopes, curl(u, w)), curl(v, w))


class PlainModel:
    def __init__(self, problem: Problem, meshed: Meshed) -> None:
        self._magnet, self._meshed, self._settings = problem.magnet, meshed, problem.file.fem
        self._space = Space(meshed.mesh, self._settings.order)
        self._solved: list[tuple[float, Array]] = []
        media = self._magnet.media
        self._steel = np.flatnonzero(np.array([bool(medium.steel) for medium in media])[meshed.media])

        basis = self._basis()
        nu = np.array([0.0 if medium.steel else reluctivity_of(medium.mu_r) for medium in media])[meshed.media, None]
        facets = Facets(problem, meshed, basis)
        stiffness = (axisymmetric if self._magnet.axisymmetric else planar).assemble(basis, nu=nu) + facets.matrix()
        load = self._load(basis) + MU0 * facets.sheet_load()

        self._levels = Levels(problem, meshed, basis, nu)
        self._stiffness = self._levels.bordered(stiffness)
        self._unit_load = self._levels.extended(facets.balanced(load), load)
        self._held = np.append(facets.held, self._levels.pinned)
        self._steel_basis = self._basis(self._steel) if self._steel.size else None
        radii = np.array(basis.global_coordinates())[0, self._steel]
        self._weight: Array = radii if self._magnet.axisymmetric else np.ones_like(radii)
        self._over_r = 1 / radii if self._magnet.axisymmetric else np.zeros_like(radii)

    def solve(self, scale: float = 1.0, coarser: Solution | None = None) -> Solution:
        load = scale * self._unit_load
        if self._steel_basis is None:
            potential = self._solve_linear(self._stiffness, load)
            return Solution(self._magnet, self._meshed, self._space, *self._levels.in_cells(potential))

        def residual(potential: Array) -> Array:
            field, nu, _ = self._in_steel(potential)
            in_steel = response.assemble(self._steel_basis, nu=nu, field=field, over_r=self._over_r)
            return self._stiffness @ potential + np.pad(in_steel, (0, len(load) - len(in_steel))) - load

        def jacobian(potential: Array) -> Any:
            field, nu, slope = self._in_steel(potential)
            along = field / np.maximum(np.hypot(*field), 1e-300)
            slopes = nu * np.eye(2)[..., None, None] + (slope - nu) * along * along[:, None]
            matrix = tangent.assemble(self._steel_basis, slopes=slopes, over_r=self._over_r)
            matrix.resize(self._stiffness.shape)
            return self._stiffness + matrix

        potential, report = newton(residual, jacobian, self._solve_linear, self._start(scale, coarser), load)
        self._solved = [*self._solved[-_STARTS_KEPT:], (scale, potential)]
        in_cells = self._levels.in_cells(potential)
        b = np.hypot(*self._in_steel(potential)[0])
        report = report.in_steel(self._magnet, self._meshed.media[self._steel], b)
        return Solution(
            self._magnet,
            self._meshed,
            self._space,
            *in_cells,
            newton=report,
            rescaled=lambda by: self.solve(by * scale),
        )

    def _solve_linear(self, matrix: Any, load: Array) -> Array:
        return solve(*condense(matrix, load, D=self._held), solver=linear_solver(self._settings))

    def _basis(self, cells: Array | None = None) -> Any:
        space, degree = self._space, self._settings.quadrature
        if degree and degree <= _HIGHEST_STOCK_RULE:
            rule: dict[str, Any] = {"intorder": degree}
        else:
            rule = {"quadrature": triangle_rule(degree // 2 + 1) if degree else space.rule}
        mapping = CurvedMapping(space.mesh, space.topology)
        return Basis(space.topology, space.element, mapping, elements=cells, disable_doflocs=True, **rule)

    def _load(self, basis: Any) -> Array:
        """Also counts the current that the mesh carries."""
        magnet, symmetry = self._magnet, self._meshed.symmetry
        x, y = np.array(basis.global_coordinates())
        density = np.zeros(x.shape)
        self.meshed_current = sum(conductor.gross_current for conductor in magnet.conductors if not conductor.area)
        for region in self._meshed.regions:
            conductor, cells, area = region.conductor, region.cells, basis.dx[region.cells].sum()
            if isinstance(conductor, Line):  # as a disc, which carries the whole current whatever its edges
                density[cells] += conductor.current * symmetry.share(np.array(conductor.position), magnet.size) / area
            else:
                density[cells] += conductor.density(x[cells] + 1j * y[cells])
                self.meshed_current += float(symmetry.copies * conductor.gross_current * area / conductor.area)
        load = source.assemble(basis, density=density * x if magnet.axisymmetric else density)
        if self._meshed.loose_lines:
            cells, places, currents = self._meshed.point_loads(magnet)
            np.add.at(
                load, basis.element_dofs[:, cells], MU0 * currents * shape_functions(self._space.order, places)[0]
            )
        return load

    def _in_steel(self, potential: Array) -> tuple[Array, Array, Array]:
        """B, H/B and dH/dB at the quadrature points. The last two are relative to air's, and for rings times r."""
        basis: Any = self._steel_basis
        field = curl(basis.interpolate(potential[: basis.N]), {"over_r": self._over_r})
        nu, slope = np.empty((2, *basis.dx.shape))
        for index, medium in enumerate(self._magnet.media):
            if medium.steel:
                cells = self._meshed.media[self._steel] == index
                nu[cells], slope[cells] = medium.steel.reluctivities(np.hypot(*field[:, cells]))
        return field, MU0 * nu * self._weight, MU0 * slope * self._weight

    def _start(self, scale: float, coarser: Solution | None) -> Array:
        start = np.zeros(len(self._unit_load))
        if coarser:
            start[self._levels.cell_dofs] = coarser.on_halved_cells()
            start[self._held] = 0
        elif self._solved:
            nearest, potential = min(self._solved, key=lambda earlier: abs(abs(earlier[0]) - abs(scale)))
            start = np.sign(scale * nearest) * potential
        return start
