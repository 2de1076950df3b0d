"""The mesh's own map from the reference triangle, in the form that scikit-fem's bases ask for."""

from typing import Any

import numpy as np

from crosscheck._arrays import Array, cross
from crosscheck.fem._element import inverse_jacobian
from crosscheck.meshing import CORNERS, EDGES, Mesh

_OUTWARDS = np.array([[0.0, 1.0, -1.0], [-1.0, 1.0, 0.0]])
"""The normal of each edge of the reference triangle."""


class CurvedMapping:
    """`topology` is the same mesh as a `skfem.MeshTri`. The names of the methods are scikit-fem's."""

    def __init__(self, mesh: Mesh, topology: Any) -> None:
        self._mesh, self._topology = mesh, topology
        self._last: tuple[Any, Any, Array] = (None, None, np.zeros(0))

    def F(self, X: Array, tind: Any = None) -> Array:
        return _pairs(self._map(X, tind)[0])

    def detDF(self, X: Array, tind: Any = None) -> Array:
        return cross(*self._map(X, tind)[1:])

    def invDF(self, X: Array, tind: Any = None) -> Array:
        # A basis asks for this once for each of its functions.
        if self._last[0] is not X or self._last[1] is not tind:
            self._last = X, tind, inverse_jacobian(*self._map(X, tind)[1:])[0]
        return self._last[2]

    def invF(self, x: Array, tind: Any = None) -> Array:
        cells, targets = np.repeat(tind, x.shape[2]), (x[0] + 1j * x[1]).ravel()
        return self._mesh.inverted(cells, np.full((2, len(cells)), 1 / 3), targets)[0].reshape(x.shape)

    def G(self, X: Array, find: Any = None) -> Array:
        return _pairs(self._along(X, find)[0])

    def detDG(self, X: Array, find: Any = None) -> Array:
        return np.abs(self._along(X, find)[1])

    def normals(self, X: Array, tind: Any, find: Any, t2f: Array) -> Array:
        outwards = _OUTWARDS[:, (t2f[:, tind] == find).argmax(axis=0)]
        normals = np.einsum("ijfq,if->jfq", self.invDF(X, tind), outwards)
        return normals / np.hypot(*normals)

    def _map(self, X: Array, tind: Any) -> Array:
        """`X` is the same in every cell, or has an axis of cells."""
        cells = np.arange(len(self._mesh.cells)) if tind is None else tind
        if X.ndim == 2:
            return self._mesh.map(cells, X)
        return self._mesh.map_each(np.repeat(cells, X.shape[2]), X.reshape(2, -1)).reshape(3, *X.shape[1:])

    def _along(self, fractions: Array, facets: Array) -> tuple[Array, Array]:
        """The places on each facet, and its tangent there."""
        cells = self._topology.f2t[0, facets]
        ends = CORNERS.T[:, EDGES[(self._topology.t2f[:, cells] == facets).argmax(axis=0)]]
        start, step = ends[..., :1], np.diff(ends)
        places, along_xi, along_eta = self._map(start + step * fractions, cells)
        return places, along_xi * step[0] + along_eta * step[1]


def _pairs(places: Array) -> Array:
    return np.stack([places.real, places.imag])
