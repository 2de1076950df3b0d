"""From a case to its mesh."""

import math
from dataclasses import replace
from functools import cached_property, partial

from crosscheck._errors import CrosscheckError, SolverError
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Problem
from crosscheck.meshing._ladder import size_to_mesh
from crosscheck.meshing._layout import Layout, layout_of
from crosscheck.meshing._mesh import Mesh
from crosscheck.meshing._meshed import Meshed
from crosscheck.meshing._reference_circle import symmetry_to_mesh
from crosscheck.meshing._triangulation import fair_mesh, require_valid


def mesh_of(problem: Problem, max_dofs: float = MAX_DOFS) -> Meshed:
    meshed, halvings = Mesher(problem, max_dofs).coarse(problem.file.fem.mesh_size)
    return finished(problem, meshed, halvings, max_dofs)


def coarse_mesh(problem: Problem, layout: Layout, max_dofs: float) -> tuple[Meshed, int]:
    """`Mesher.coarse` at the case's size, for a layout of the caller's."""
    return Mesher(problem, max_dofs, layout).coarse(problem.file.fem.mesh_size)


def finished(problem: Problem, meshed: Meshed, halvings: int, max_dofs: float, geometry: str | None = None) -> Meshed:
    """`geometry` takes the place of the case's."""
    _require_within(problem, len(meshed.mesh.cells), halvings, max_dofs)
    for _ in range(halvings):
        meshed = meshed.refined()
    mesh = meshed.mesh.with_geometry(geometry or problem.file.fem.geometry or meshed.mesh.geometry)
    if halvings or mesh is not meshed.mesh or problem.mesh_file:
        require_valid(problem, mesh)
    return replace(meshed, mesh=mesh)


class Mesher:
    """Meshes one case at any number of sizes, and asks gmsh once for each."""

    def __init__(self, problem: Problem, max_dofs: float, layout: Layout | None = None) -> None:
        self._problem, self._max_dofs, self._given_layout = problem, max_dofs, layout
        self._made: dict[float, Mesh | SolverError] = {}

    def coarse(self, mesh_size: float) -> tuple[Meshed, int]:
        """The mesh for a size above 1/2, and how often to halve it. Halving `mesh_size` so nests the meshes."""
        halvings = max(0, math.floor(1e-9 - math.log2(mesh_size)))
        if self._problem.mesh_file:
            return self._users_mesh, halvings
        wanted = math.ldexp(mesh_size, halvings)
        if wanted <= 1:
            # Once this is within the limit, its rungs are made whatever they cost: the limit must not alter a mesh.
            self._mesh(wanted, halvings, self._max_dofs)
        limit = math.inf if wanted <= 1 else self._max_dofs
        size = size_to_mesh(wanted, partial(self._cells, max_dofs=limit))
        mesh, layout = self._mesh(size, 0, limit), self._layout
        meshed = Meshed.classified(mesh, self._problem.magnet, layout.symmetry, layout.boundary, layout.stand_ins)
        return meshed, halvings

    @cached_property
    def _layout(self) -> Layout:
        return self._given_layout or layout_of(self._problem, symmetry_to_mesh(self._problem))

    @cached_property
    def _users_mesh(self) -> Meshed:
        from crosscheck.meshing._user_mesh import user_mesh

        return user_mesh(self._problem)

    def _cells(self, size: float, max_dofs: float) -> int | None:
        try:
            return len(self._mesh(size, 0, max_dofs).cells)
        except CrosscheckError:
            return None

    def _mesh(self, size: float, halvings: int, max_dofs: float) -> Mesh:
        if size not in self._made:
            admit = partial(_require_within, self._problem, halvings=halvings, max_dofs=max_dofs)
            try:
                self._made[size] = fair_mesh(self._problem, self._layout, size, admit)
            except SolverError as error:
                self._made[size] = error
        made = self._made[size]
        if isinstance(made, SolverError):
            raise made
        return made


def _require_within(problem: Problem, cells: int, halvings: int, max_dofs: float) -> None:
    settings = problem.file.fem
    estimate = cells * 4.0 ** min(halvings, 400) * settings.order**2 / 2
    if estimate > max_dofs:
        raise problem.refusal(
            f"fem.mesh_size = {settings.mesh_size:g} at fem.order = {settings.order} needs about {estimate:.2g} "
            f"unknowns, and the limit is {max_dofs:,.0f}.\n"
            "Use a larger mesh_size or a lower order, or raise the limit with --max-dofs."
        )
