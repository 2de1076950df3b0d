"""One more unknown for all that very permeable iron encloses, which most users of scikit-fem never need.

Around a net current, A there stands μr times as high as it varies, and round-off would swamp the field. So that
level is the coefficient of a function of its own: 1 inside, and falling to 0 across the iron's first cells. It
takes the place of one vertex.
"""

from typing import Any

import numpy as np
from scipy.sparse import bmat, csr_matrix
from skfem import LinearForm
from skfem.helpers import dot, grad

from crosscheck._arrays import Array
from crosscheck.case import Problem
from crosscheck.fem import islands_of
from crosscheck.meshing import Meshed
from crosscheck.solvers._scikit_fem_facets import net_current


@LinearForm
def pull(v: Any, w: Any) -> Any:
    return w.nu * dot(grad(w.step), grad(v))


class Levels:
    """With no such iron, or where a mirror holds A, it changes nothing. `nu` is 0 in iron that saturates."""

    def __init__(self, problem: Problem, meshed: Meshed, basis: Any, nu: Array) -> None:
        self.cell_dofs, self._is_held = basis.element_dofs.T, meshed.symmetry.fixes_potential
        self._islands = [island for island in islands_of(problem, meshed) if nu[island.shore].all()]
        self._steps, self._pulls = np.zeros((2, len(self._islands), basis.N))
        self.pinned = np.array([basis.nodal_dofs[0, island.vertex] for island in self._islands], int)
        for index, island in enumerate(self._islands):
            self._steps[index, self.cell_dofs[island.inside, :3]] = 1
            step = basis.interpolate(self._steps[index])
            on_shore = np.isin(np.arange(len(nu)), island.shore)
            self._pulls[index] = pull.assemble(basis, nu=nu * on_shore[:, None], step=step)

    def bordered(self, stiffness: Any) -> Any:
        if not self._islands:
            return stiffness
        border = csr_matrix(self._pulls)
        return bmat([[stiffness, border.T], [border, csr_matrix(self._pulls @ self._steps.T)]], format="csr")

    def extended(self, load: Array, currents: Array) -> Array:
        """`currents` is the load of the conductors alone."""
        return np.append(load, [net_current(currents * step) for step in self._steps])

    def in_cells(self, potential: Array) -> tuple[Array, Array]:
        """Each cell's coefficients, and the constant that is added to them."""
        coefficients, constants = potential[self.cell_dofs], np.zeros(len(self.cell_dofs))
        levels = potential[self._steps.shape[1] :]
        for island, step, level in zip(self._islands, self._steps, levels, strict=True):
            coefficients[island.shore] += level * step[self.cell_dofs[island.shore]]
            constants[~island.inside] -= level
        if self._is_held:
            constants += levels.sum()
        return coefficients, constants
