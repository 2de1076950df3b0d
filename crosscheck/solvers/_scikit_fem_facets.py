"""What lies on facets, in plain scikit-fem: the boundary conditions and current sheets."""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from skfem import BilinearForm, FacetBasis, LinearForm

from crosscheck._arrays import Array
from crosscheck.case import Problem
from crosscheck.fem import open_harmonics, reluctivity_of, require_a_way_out
from crosscheck.meshing import EDGES, Edges, Meshed, edges_on_circle, rim_of


@BilinearForm
def robin(u: Any, v: Any, w: Any) -> Any:
    return w.weight * u * v


@LinearForm
def along(v: Any, w: Any) -> Any:
    return w.weight * v


class Facets:
    """`held` are the unknowns that are 0."""

    def __init__(self, problem: Problem, meshed: Meshed, basis: Any) -> None:
        require_a_way_out(problem)
        self._problem, self._meshed, self._basis = problem, meshed, basis
        rim, kind = rim_of(problem, meshed), problem.file.fem.outer
        self._outer = rim.outer
        self._is_robin = kind == "robin" and not meshed.boundary.is_wall
        self._is_open = kind == "open" and not problem.magnet.axisymmetric
        zero = [self._numbers(rim.held)]
        if kind == "dirichlet":
            zero.append(self._numbers(rim.outer))
        self.held = basis.dofs.get_facet_dofs(np.concatenate(zero)).flatten()
        self._floats = not (self.held.size or self._is_robin)
        if self._floats:  # A is defined up to a constant
            self.held = basis.nodal_dofs[0, basis.mesh.facets[0, self._numbers(rim.outer)[:1]]]

    def matrix(self) -> Any:
        if self._is_robin:
            return self._robin()
        return self._open() if self._is_open else csr_matrix((self._basis.N,) * 2)

    def sheet_load(self) -> Array:
        load = np.zeros(self._basis.N)
        for sheet in self._problem.magnet.sheets:
            basis = self._on(edges_on_circle(self._meshed.mesh, sheet.r_outer), sheet.order)
            load += along.assemble(basis, weight=sheet.per_radian(np.angle(_places(basis))) / sheet.r_outer)
        return load

    def balanced(self, load: Array) -> Array:
        """If nothing holds A, the net current returns evenly along the outer boundary."""
        if not self._floats:
            return load
        basis, vertices = self._on(self._outer), self._basis.nodal_dofs[0]
        outflow = along.assemble(basis, weight=1 / np.abs(_places(basis)))
        return load - net_current(load[vertices]) * outflow / outflow[vertices].sum()

    def _robin(self) -> Any:
        """The condition that a dipole's field meets: ∂A/∂ρ = −A/ρ if planar, and −2A/ρ if axisymmetric."""
        magnet, basis = self._problem.magnet, self._on(self._outer)
        nu = np.array([reluctivity_of(medium.mu_r) for medium in magnet.media])[self._meshed.media[basis.tind], None]
        radius = _places(basis).real if magnet.axisymmetric else 1.0
        return robin.assemble(basis, weight=nu * radius / self._meshed.boundary.radius)

    def _open(self) -> Any:
        """A form for each of hundreds of harmonics would be slow, so all are taken from the functions' traces."""
        n, phases, weights = open_harmonics(self._problem, self._meshed)
        basis = self._on(self._outer, int(n.max(initial=1)))
        places = _places(basis)
        waves = np.cos(n * np.angle(places)[..., None] + phases) * (basis.dx / np.abs(places))[..., None]
        modes = np.zeros((basis.N, len(n)))
        np.add.at(modes, basis.element_dofs, np.einsum("jfq,fqn->jfn", [field for (field,) in basis.basis], waves))
        dofs = basis.dofs.get_facet_dofs(basis.find).flatten()
        rows, columns = np.meshgrid(dofs, dofs)
        block = (modes[dofs] * weights) @ modes[dofs].T
        return coo_matrix((block.ravel(), (rows.ravel(), columns.ravel())), shape=(basis.N,) * 2).tocsr()

    def _numbers(self, edges: Edges) -> Array:
        cells, sides = edges
        return self._basis.mesh.t2f[sides, cells]

    def _on(self, edges: Edges, harmonic: int = 1) -> Any:
        """A basis whose rule resolves this harmonic."""
        basis = self._basis
        cells, sides = edges
        first, last = (self._meshed.mesh.corners[cells[:, None], EDGES[sides]] - self._meshed.boundary.centre).T
        degree = 2 * (basis.elem.maxdeg + 5 + math.ceil(0.4 * harmonic * np.abs(np.angle(last / first)).max()))
        facets = self._numbers(edges)
        return FacetBasis(basis.mesh, basis.elem, basis.mapping, intorder=degree, facets=facets, disable_doflocs=True)


def net_current(loads: Array) -> float:
    """From the vertices' loads. Exactly 0 where they cancel, since ideal iron would magnify round-off."""
    return float(loads.sum()) if abs(loads.sum()) > 1e-11 * np.abs(loads).sum() else 0.0


def _places(basis: Any) -> Array:
    x, y = np.array(basis.global_coordinates())
    return x + 1j * y
