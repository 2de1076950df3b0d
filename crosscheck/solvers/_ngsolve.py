"""NGSolve, on our mesh. It follows the arcs by a deformation of the straight cells."""

import math
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError, SolverError
from crosscheck._units import MU0
from crosscheck.case import Problem, Winding
from crosscheck.meshing import EDGES, Mesh
from crosscheck.solvers._outside import HELD, OutsideSolver
from crosscheck.solvers._regions import Named, amplitude

_ARC_ORDER = 10
"""A polynomial of this degree is within 1e-13 of the widest arc."""

_MORE_QUADRATURE = 4
"""NGSolve's own rule suits straight cells and constant coefficients."""

_FAR_FIELD = 1e9
"""In T. NGSolve's splines are 0 past their end, and Newton's first step goes far."""


class NGSolve(OutsideSolver):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        if not self.version():
            raise InputError("The solver ngsolve is not installed.\nInstall it: pip install ngsolve")

    @staticmethod
    def version() -> str | None:
        try:
            import ngsolve
        except ImportError:
            return None
        return ngsolve.__version__

    def potential(self, model: Named) -> tuple[Array, Array]:
        import ngsolve as ng
        from netgen.libngpy._meshing import NgException

        from crosscheck.fem import triangle_rule

        cells = np.concatenate([region.cells for region in model.regions])
        mesh, order = _mesh(model), self.settings.order
        _follow_arcs(mesh, model.meshed.mesh, cells)
        space = ng.H1(mesh, order=order, dirichlet=HELD)
        try:
            stiffness, load = self._forms(model, mesh, space)
            if self.problem.magnet.saturates:
                solution = _solve_with_steel(space, stiffness, load, model, self.problem.magnet.axisymmetric)
            else:
                solution = _solve(space, stiffness, load)
        except NgException as error:
            raise SolverError(f"NGSolve stopped: {error}\nTry another fem.mesh_size or fem.order.") from None
        points = triangle_rule(order + 1)[0]
        rule = ng.IntegrationRule([tuple(point) for point in _in_their_triangle(points)], [0] * points.shape[1])
        values = np.empty((len(cells), points.shape[1]))
        values[cells] = solution(mesh.MapToAllElements(rule, ng.VOL)).reshape(values.shape)
        return points, values

    def _forms(self, model: Named, mesh: Any, space: Any) -> tuple[Any, Any]:
        import ngsolve as ng

        def wave(winding: Winding) -> Any:
            return amplitude(winding) * ng.cos(winding.order * (ng.atan2(ng.y, ng.x) - winding.phase))

        u, v = space.TnT()
        dx = ng.dx(bonus_intorder=_MORE_QUADRATURE)
        nu = ng.CF([0.0 if region.steel else 1 / region.mu_r for region in model.regions])
        density = ng.CF([sum(map(wave, region.windings), ng.CF(region.density)) for region in model.regions])
        if self.problem.magnet.axisymmetric:
            r, du, dv = ng.x, ng.grad(u), ng.grad(v)
            return nu * r * (du[1] * dv[1] + (du[0] + u / r) * (dv[0] + v / r)) * dx, MU0 * density * r * v * dx
        harmonic = max(conductor.harmonic for conductor in self.problem.magnet.conductors)
        degree = self.settings.order + _MORE_QUADRATURE + math.ceil(min(harmonic, 10))
        load = MU0 * density * v * ng.dx(bonus_intorder=degree)
        for border in model.borders:
            if border.sheet:
                load += MU0 * wave(border.sheet) * v * ng.ds(mesh.Boundaries(border.name), bonus_intorder=degree)
        return nu * ng.grad(u) * ng.grad(v) * dx, load


def _mesh(model: Named) -> Any:
    import ngsolve as ng
    from netgen.meshing import Mesh as NetgenMesh

    ours, theirs = model.meshed.mesh, NetgenMesh(dim=2)
    theirs.AddPoints(np.column_stack([ours.points.real, ours.points.imag, np.zeros(len(ours.points))]))
    for region in model.regions:
        theirs.AddElements(2, theirs.AddRegion(region.name, dim=2), ours.cells[region.cells].astype(np.int32))
    for border in model.borders:
        cells, edges = border.edges
        ends = ours.cells[cells[:, None], EDGES[edges]].astype(np.int32)
        theirs.AddElements(1, theirs.AddRegion(border.name, dim=1), ends)
    return ng.Mesh(theirs)


def _follow_arcs(mesh: Any, ours: Mesh, cells: Array) -> None:
    """`cells` are ours, in NGSolve's order. All have sorted vertices, so all have the same shape functions."""
    import ngsolve as ng

    from crosscheck.fem import triangle_rule

    curved = np.flatnonzero(ours.curved[cells])
    if not curved.size:
        return
    order = 2 if ours.geometry == "quadratic" else _ARC_ORDER
    scalars, points = ng.H1(mesh, order=order), triangle_rule(order + 2)[0]
    element = scalars.GetFE(ng.ElementId(0))
    shapes = np.array([element.CalcShape(*point).NumPy().copy() for point in _in_their_triangle(points)])
    moves = ours.map(cells[curved], points)[0] - ours.with_geometry("straight").map(cells[curved], points)[0]
    coefficients = np.zeros(scalars.ndof, complex)
    coefficients[[scalars.GetDofNrs(ng.ElementId(cell)) for cell in curved.tolist()]] = moves @ np.linalg.pinv(shapes).T
    deformation = ng.GridFunction(ng.VectorH1(mesh, order=order))
    deformation.vec.FV().NumPy()[:] = np.append(coefficients.real, coefficients.imag)
    mesh.SetDeformation(deformation)


def _in_their_triangle(points: Array) -> list[list[float]]:
    """NGSolve's reference triangle has its first corner at (1, 0), and its last at the origin."""
    return np.column_stack([1 - points[0] - points[1], points[0]]).tolist()


def _solve(space: Any, stiffness: Any, load: Any) -> Any:
    import ngsolve as ng

    matrix, solution = ng.BilinearForm(stiffness, symmetric=True).Assemble().mat, ng.GridFunction(space)
    solution.vec.data = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * ng.LinearForm(load).Assemble().vec
    return solution


def _solve_with_steel(space: Any, stiffness: Any, load: Any, model: Named, axisymmetric: bool) -> Any:
    """`stiffness` is that of the other regions."""
    import ngsolve as ng

    from crosscheck.solvers._newton import newton

    def turned_field(a: Any) -> Any:
        return ng.grad(a) + ng.CF((a / ng.x, 0)) if axisymmetric else ng.grad(a)

    u, v = space.TnT()
    solution = ng.GridFunction(space)
    field, of_u, of_v = map(turned_field, (solution, u, v))
    b = ng.sqrt(field * field + 1e-24)  # never 0, as H is divided by it
    weight = MU0 * ng.x if axisymmetric else MU0
    tangent, response = ng.BilinearForm(space, symmetric=True), ng.LinearForm(space)
    tangent += stiffness
    for region in model.regions:
        if region.steel:
            flux, strength = (column.tolist() for column in region.steel.polyline)
            curve = ng.BSpline(2, [0, *flux, _FAR_FIELD], [*strength, _FAR_FIELD / MU0])
            nu, slope = curve(b) / b, curve.Differentiate()(b)
            dx = ng.dx(region.name, bonus_intorder=_MORE_QUADRATURE)
            tangent += (
                weight * (nu * of_u * of_v + (slope - nu) * (field * of_u) * (field * of_v) / b**2)
            ).Compile() * dx
            response += (weight * nu * field * of_v).Compile() * dx
    linear = ng.BilinearForm(stiffness, symmetric=True).Assemble().mat
    given = ng.LinearForm(load).Assemble().vec
    values, work = solution.vec.FV().NumPy(), solution.vec.CreateVector()

    def residual(potential: Array) -> Array:
        values[:] = potential
        work.data = linear * solution.vec + response.Assemble().vec - given
        return work.FV().NumPy().copy()

    def inverse(potential: Array) -> Any:
        values[:] = potential
        return tangent.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    def applied(factors: Any, right: Array) -> Array:
        work.FV().NumPy()[:] = right
        return (factors * work).Evaluate().FV().NumPy().copy()

    values[:] = newton(residual, inverse, applied, np.zeros(space.ndof), given.FV().NumPy())[0]
    return solution
