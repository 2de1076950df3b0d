"""Fits each region's 1 / μr and J to the equations of a first-order solution, which are linear in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.case import Magnet
from crosscheck.diagnosis._mesh_elements import Elements
from crosscheck.diagnosis._mesh_model import MeshModel

_NO_CURRENT = 1e-6
"""Of the case's whole current. What is fitted to a region below this is noise."""

_LEAST_RELUCTIVITY = 1e-12
"""Noise may take that of ideal iron below 0."""

_ALIKE = 1e-2
"""Beyond iron, noise moves a region's μr by less than this share. A true difference then shows in the equations."""

_PASSES = 3
"""The normal equations lose half of the digits, and later passes win them back."""

_SWEEPS = 4
"""How often each small region may change its mind, as its neighbours change theirs."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`equations` marks the nodes that are fitted, and `is_quiet` those that are known to have no current around them.

    Values are in one vector: each region's 1 / μr, and then each one's J.
    """

    elements: Elements
    equations: Array
    is_quiet: Array
    magnet: Magnet

    def model(self, regions: Array) -> MeshModel:
        reluctivity, density = self._values(regions, self._matrix(regions), ties_media=True).reshape(2, -1)
        mu_r = 1 / np.maximum(reluctivity, _LEAST_RELUCTIVITY)
        return MeshModel(self.elements, mu_r=mu_r[regions], density=density[regions], wires=[], is_stated=False)

    def snapped(self, regions: Array, is_firm: Array) -> Array:
        """New regions, in which each that is not firm has joined the firm one whose values suit its equations best."""
        if is_firm.all() or not is_firm.any():
            return regions
        matrix, count, firm = self._matrix(regions), len(is_firm), np.flatnonzero(is_firm)
        values, normal = self._values(regions, matrix), (matrix.T @ matrix).toarray()
        options, owners = values.reshape(2, -1)[:, firm], self._firm_neighbours(regions, is_firm)
        values = values.reshape(2, -1)[:, owners].ravel()
        for region in np.tile(np.flatnonzero(~is_firm), _SWEEPS):
            own = [region, region + count]
            if normal[region, region]:
                steps = options - values[own, None]
                costs = 2 * (normal[own] @ values) @ steps + (steps * (normal[np.ix_(own, own)] @ steps)).sum(axis=0)
                if costs.min() < 0 or not is_firm[owners[region]]:
                    owners[region], values[own] = firm[costs.argmin()], options[:, costs.argmin()]
        return np.unique(owners, return_inverse=True)[1][regions]

    def _firm_neighbours(self, regions: Array, is_firm: Array) -> Array:
        """The first guess. For a cell in a corner of the rim, which no equation reaches, it is also the last."""
        owners = np.arange(len(is_firm))
        first, second = (regions[cells] for cells in self.elements.mesh.neighbours)
        for own, other in ((first, second), (second, first)):
            joins = ~is_firm[own] & is_firm[other]
            owners[own[joins]] = other[joins]
        return owners

    def _matrix(self, regions: Array) -> Any:
        from scipy.sparse import coo_array

        elements, mesh, count = self.elements, self.elements.mesh, regions.max() + 1
        used = np.flatnonzero(self.equations[mesh.starts])
        nodes, columns = mesh.starts[used], regions[used // 3]
        entries = np.stack([elements.fluxes.ravel()[used], -MU0 * elements.load.ravel()[used]])
        places = np.tile(nodes, 2), np.append(columns, columns + count)
        return coo_array(
            ((entries / elements.magnitudes[nodes]).ravel(), places), (len(mesh.points), 2 * count)
        ).tocsr()

    def _values(self, regions: Array, matrix: Any, ties_media: bool = False) -> Array:
        """With `ties_media`, regions that lie in one material of the case and nearly agree share one μr."""
        mesh = self.elements.mesh
        is_empty = np.bincount(regions, self.is_quiet[mesh.cells].any(axis=1)) > 0
        media = self._media(regions)
        # All values share a free factor. It is taken from the case's air, in the region there with most energy.
        energies = np.bincount(regions, np.abs((self.elements.fluxes * mesh.potential[mesh.cells]).sum(axis=1)))
        anchor = int((energies * (media == media.min())).argmax())
        leaders = np.arange(len(media))
        values = _least_squares(matrix, leaders, anchor, is_empty) / media[anchor]
        reluctivity, density = values.reshape(2, -1)
        is_empty |= np.abs(density) * np.bincount(regions, mesh.areas) < _NO_CURRENT * self.magnet.gross_current
        if ties_media:
            for mu_r in np.unique(media):
                leader = (energies * (media == mu_r)).argmax()
                leaders[(media == mu_r) & (np.abs(reluctivity / reluctivity[leader] - 1) < _ALIKE)] = leader
        return _least_squares(matrix, leaders, anchor, is_empty) / media[anchor]

    def _media(self, regions: Array) -> Array:
        """The μr that the case has in most of each region's cells."""
        kinds, of_medium = np.unique([medium.mu_r for medium in self.magnet.media], return_inverse=True)
        pairs = regions * len(kinds) + of_medium[self._medium_of_cells]
        counts = np.bincount(pairs, minlength=(regions.max() + 1) * len(kinds))
        return kinds[counts.reshape(-1, len(kinds)).argmax(axis=1)]

    @cached_property
    def _medium_of_cells(self) -> Array:
        return self.magnet.medium_at(self.elements.mesh.centres)


def _least_squares(matrix: Any, leaders: Array, anchor: int, is_empty: Array) -> Array:
    """Each region has its leader's 1 / μr, and that of `anchor` is 1."""
    from scipy.sparse import eye_array

    count = len(leaders)
    shared = np.append(leaders, count + np.arange(count))
    matrix = matrix @ eye_array(2 * count, format="csr")[shared]
    normal = (matrix.T @ matrix).toarray()
    unknown = np.append(np.arange(count) != anchor, ~is_empty) & (normal.diagonal() > 0)
    norms = np.sqrt(normal.diagonal()[unknown])
    inverse = np.linalg.pinv(normal[np.ix_(unknown, unknown)] / np.outer(norms, norms), rcond=1e-14, hermitian=True)
    values = np.zeros(2 * count)
    values[anchor] = 1
    for _ in range(_PASSES):
        values[unknown] -= inverse @ ((matrix.T @ (matrix @ values))[unknown] / norms) / norms
    return values[shared]
