"""The global system on the cells' rims, and its solution."""

from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck.case import Problem
from crosscheck.fem._boundary import Conditions
from crosscheck.fem._dissection import Dissection, Memory
from crosscheck.fem._islands import islands_of
from crosscheck.fem._patches import Cells
from crosscheck.fem._space import Space
from crosscheck.meshing import Meshed


@dataclass(frozen=True)
class Rims:
    """A on each cell's rim, less the constant `levels` of the cell, and on the boundary matrix's unknowns."""

    cells: Array
    levels: Array
    boundary: Array

    def towards(self, other: "Rims", step: float) -> "Rims":
        pairs = (self.cells, other.cells), (self.levels, other.levels), (self.boundary, other.boundary)
        return Rims(*(own + step * (theirs - own) for own, theirs in pairs))


class System:
    def __init__(self, problem: Problem, meshed: Meshed, space: Space, conditions: Conditions) -> None:
        self._space, self.conditions = space, conditions
        self._islands = islands_of(problem, meshed)
        free = np.ones(space.rim_size, bool)
        free[conditions.fixed] = False
        free[[island.vertex for island in self._islands]] = False
        cells = Cells(meshed.mesh.centres, space.neighbours, meshed.saturating(problem.magnet))
        self._dissection = Dissection(space.rim_dofs, cells, free, conditions.dofs)

    def solve(self, matrices: Array, loads: Array, memory: Memory | None = None) -> Rims:
        """Solves that differ only in the saturating cells may share a `memory`."""
        dofs = self._space.rim_dofs
        total = self._gather(dofs, loads)
        if self.conditions.outflow is not None:
            total -= _net(loads) * self.conditions.outflow
        pulls = [matrices[i.shore, :, :3] @ i.heights[..., None] for i in self._islands]
        borders = [self._gather(dofs[i.shore], pull) for i, pull in zip(self._islands, pulls, strict=True)]
        right = np.column_stack([total, *borders])
        try:
            solved = self._dissection.solve(matrices, self.conditions.matrix, right, memory)
        except np.linalg.LinAlgError:
            raise SolverError(
                "the finite-element system is singular.\nLook for extreme sizes, or try another fem.mesh_size."
            ) from None
        levels = self._island_levels(loads, pulls, right, solved)
        values = solved[:, 0] - solved[:, 1:] @ levels
        rims = Rims(values[dofs], np.zeros(len(dofs)), values[self.conditions.dofs])
        for island, level in zip(self._islands, levels, strict=True):
            rims.cells[island.shore, :3] += level * island.heights
            rims.levels[~island.inside] -= level
        if self.conditions.outflow is None:
            rims.levels[:] += levels.sum()
        if not np.isfinite(rims.cells).all():
            raise SolverError("the finite-element system has no finite solution.\nLook for extreme sizes or currents.")
        return rims

    def _gather(self, dofs: Array, local: Array) -> Array:
        return np.bincount(dofs.ravel(), local.ravel(), self._space.rim_size)

    def _island_levels(self, loads: Array, pulls: list[Array], right: Array, solved: Array) -> Array:
        if not self._islands:
            return np.zeros(0)
        # Two islands are coupled where their shores share a cell.
        stiffness = np.empty((len(pulls), len(pulls)))
        for row, island in enumerate(self._islands):
            pulled = np.zeros((len(loads), 3))
            pulled[island.shore] = pulls[row][:, :3, 0]
            stiffness[row] = [(pulled[other.shore] * other.heights).sum() for other in self._islands]
        drive = np.array([_net(loads[i.inside]) + (loads[i.shore, :3] * i.heights).sum() for i in self._islands])
        coupled = right[:, 1:].T @ solved
        scale = np.diag(stiffness) ** -0.5
        schur = (stiffness - coupled[:, 1:]) * np.outer(scale, scale)
        return scale * np.linalg.solve(schur, scale * (drive - coupled[:, 0]))


def _net(loads: Array) -> float:
    """The current in these cells; exactly 0 where it cancels, since ideal iron would magnify round-off."""
    net = float(loads[:, :3].sum())
    return net if abs(net) > 1e-11 * np.abs(loads[:, :3]).sum() else 0.0
