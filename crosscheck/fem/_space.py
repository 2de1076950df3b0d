"""The finite-element space, and scikit-fem's forms integrated over many cells at once.

A form is linear in the value and the reference gradient of each function. So it is evaluated on those
three alone, and one matrix product with a table of the reference triangle gives every cell's matrix.
"""

from functools import cache, cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from skfem import DiscreteField, MeshTri

from crosscheck._arrays import Array
from crosscheck.fem._element import Hierarchical, inverse_jacobian, shape_functions, triangle_rule
from crosscheck.meshing import EDGES, Mesh

_GRADIENT_PAIRS = ((1, 1), (1, 2), (2, 2))
_ALL_PAIRS = (*_GRADIENT_PAIRS, (0, 0), (0, 1), (0, 2))


class Space:
    """A cell's functions are those of its vertices and edges (its `rim`), then its bubbles."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.rim, self.functions = 3 * order, (order + 1) * (order + 2) // 2
        # As scikit-fem numbers them: the vertices, then edge by edge, then the bubbles.
        on_edges = len(mesh.points) + (order - 1) * mesh.edges.numbers[..., None] + np.arange(order - 1)
        self.rim_dofs = np.column_stack([mesh.cells, on_edges.reshape(len(mesh.cells), self.rim - 3)]).astype(np.int32)
        self.rim_size = len(mesh.points) + (order - 1) * len(mesh.edges.first)
        self.size = self.rim_size + len(mesh.cells) * (self.functions - self.rim)
        self.element, self.rule = Hierarchical(order), triangle_rule(order + 2)
        self.edge_functions = np.column_stack([EDGES, np.arange(3, self.rim).reshape(3, order - 1)])

    @cached_property
    def topology(self) -> MeshTri:
        points, cells = self.mesh.points, self.mesh.cells
        return MeshTri(np.stack([points.real, points.imag]), np.ascontiguousarray(cells.T))

    @property
    def neighbours(self) -> Array:
        """The two cells of each inner edge, as two rows."""
        first, numbers, _ = self.mesh.edges
        again = np.flatnonzero(first[numbers.ravel()] != np.arange(numbers.size))
        return np.stack([first[numbers.ravel()[again]], again]) // 3

    def from_quadratic(self, coefficients: Array) -> Array:
        """Each cell's coefficients of a function that has these at order 2."""
        raised = np.zeros((len(coefficients), self.functions))
        raised[:, [0, 1, 2, *self.edge_functions[:, 2]]] = coefficients
        return raised

    def sample(self, cells: Array, constant: bool = False) -> "Sample":
        """`constant` promises straight cells and a form that is the same all over each."""
        return Sample(self, cells, constant)


class Sample:
    """Cells at their quadrature points. Parameters of forms have the shape (cell, point), or broadcast to it."""

    def __init__(self, space: Space, cells: Array, constant: bool) -> None:
        self._order, self._constant = space.order, constant
        points, self._weights = space.rule
        self.places, *tangents = space.mesh.map(cells, points[:, :1] if constant else points)
        self._inverse, determinant = inverse_jacobian(*tangents)
        self._volume = np.abs(determinant)

    @cached_property
    def _units(self) -> list[DiscreteField]:
        """Three functions with, in turn, unit value, unit ∂/∂ξ and unit ∂/∂η."""
        zero, one = np.zeros(self._volume.shape), np.ones(self._volume.shape)
        return [
            DiscreteField(one, np.stack([zero, zero])),
            *(DiscreteField(zero, row) for row in self._inverse),
        ]

    def _parameters(self, given: dict[str, Any]) -> Any:
        return SimpleNamespace(x=(self.places.real, self.places.imag), **given)

    def matrices(self, form: Any, uses_values: bool = False, **parameters: Any) -> Array:
        """Each cell's matrix of a symmetric form. Without `uses_values` it may hold only gradients."""
        pairs, w = _ALL_PAIRS if uses_values else _GRADIENT_PAIRS, self._parameters(parameters)
        factors = np.concatenate([form.form(self._units[a], self._units[b], w) * self._volume for a, b in pairs], 1)
        products, unpack = _products(self._order, pairs, self._constant)
        return (factors @ products).take(unpack, axis=1)

    def vectors(self, form: Any, parts: tuple[int, ...] = (0,), **parameters: Any) -> Array:
        """Each cell's vector of a linear form, which holds these `parts`: 0 is the value, and 1 and 2 the gradient."""
        w, shapes = self._parameters(parameters), _shapes(self._order)
        return np.sum([(form.form(self._units[a], w) * self.measure) @ shapes[a].T for a in parts], axis=0)

    @cached_property
    def measure(self) -> Array:
        return self._volume * self._weights

    def values(self, coefficients: Array) -> Array:
        return coefficients @ _shapes(self._order)[0]

    def gradient(self, coefficients: Array) -> Array:
        """Of the function with these coefficients in each cell, as (2, cell, point)."""
        _, along_xi, along_eta = _shapes(self._order)
        return self._inverse[0] * (coefficients @ along_xi) + self._inverse[1] * (coefficients @ along_eta)


@cache
def _shapes(order: int) -> Array:
    return shape_functions(order, triangle_rule(order + 2)[0])


@cache
def _products(order: int, pairs: tuple[tuple[int, int], ...], summed: bool) -> tuple[Array, Array]:
    """Weighted products of the functions, for one triangle of the matrix, and the index that unpacks it."""
    shapes, weights = _shapes(order).transpose(0, 2, 1), triangle_rule(order + 2)[1][:, None]
    rows, columns = np.triu_indices(shapes.shape[2])
    unpack = np.empty((shapes.shape[2],) * 2, int)
    unpack[rows, columns] = unpack[columns, rows] = np.arange(len(rows))
    if summed:
        full = [shapes[a].T @ (weights * shapes[b]) for a, b in pairs]
        return np.array(
            [(m if a == b else m + m.T)[rows, columns] for m, (a, b) in zip(full, pairs, strict=True)]
        ), unpack
    left, right = (weights * shapes).take(rows, axis=2), shapes.take(columns, axis=2)
    tables = [left[a] * right[b] if a == b else left[a] * right[b] + left[b] * right[a] for a, b in pairs]
    return np.concatenate(tables), unpack
