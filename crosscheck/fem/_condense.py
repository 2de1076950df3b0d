"""Static condensation: each cell's bubbles are solved for in terms of its rim."""

from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck.fem._space import Space


@dataclass(frozen=True)
class Condensed:
    """For each cell, the system on its rim. Its bubbles are `particular` − `response` @ rim."""

    matrices: Array
    loads: Array
    response: Array
    particular: Array

    @classmethod
    def zeros(cls, space: Space) -> "Condensed":
        count, rim, bubbles = len(space.mesh.cells), space.rim, space.functions - space.rim
        shapes = (count, rim, rim), (count, rim), (count, bubbles, rim), (count, bubbles)
        return cls(*map(np.zeros, shapes))

    def scaled(self, factor: float) -> "Condensed":
        """A copy, for `factor` times the loads."""
        return Condensed(self.matrices.copy(), factor * self.loads, self.response.copy(), factor * self.particular)

    def store(self, cells: Array, matrices: Array, loads: Array) -> None:
        rim = self.loads.shape[1]
        coupling = matrices[:, rim:, :rim]
        solved = np.linalg.solve(matrices[:, rim:, rim:], np.concatenate([coupling, loads[:, rim:, None]], axis=2))
        removed = matrices[:, :rim, rim:] @ solved
        self.matrices[cells] = matrices[:, :rim, :rim] - removed[..., :rim]
        self.loads[cells] = loads[:, :rim] - removed[..., rim]
        self.response[cells], self.particular[cells] = solved[..., :rim], solved[..., rim]

    def expand(self, rims: Array) -> Array:
        """All of each cell's coefficients."""
        return np.concatenate([rims, self.particular - (self.response @ rims[..., None])[..., 0]], axis=1)
