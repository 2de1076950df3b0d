"""The finite-element space, and scikit-fem's forms integrated over many cells at once.

A form is linear in the value and the reference gradient of each function. So it is evaluated on those
three alone, and one matrix product with a table of the reference triangle gives every cell's matrix.
"""

from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from skfem import DiscreteField, MeshTri

from crosscheck._arrays import Array
from crosscheck.fem._element import Hierarchical, inverse_jacobian, triangle_rule
from crosscheck.fem._products import Pairs, points_for, product_table, shapes_at_rule
from crosscheck.meshing import EDGES, Mesh

VALUE, GRADIENT, VALUE_AND_GRADIENT = slice(0, 1), slice(1, 3), slice(0, 3)
"""Parts of a function: 0 is its value, and 1 and 2 its reference gradient."""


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

    def sample(self, cells: Array, degree: int | None = None) -> "Sample":
        """A `degree` of 0 or 1 promises factors that are such polynomials. That sample is for `matrices` alone."""
        return Sample(self, cells, degree)


class Sample:
    """Cells at their quadrature points. Parameters of forms have the shape (cell, point), or broadcast to it."""

    def __init__(self, space: Space, cells: Array, degree: int | None) -> None:
        self._order, self._degree = space.order, degree
        self._weights = space.rule[1]
        self.places, *tangents = space.mesh.map(cells, points_for(space.order, degree))
        self._inverse, determinant = inverse_jacobian(*tangents)
        self._volume = np.abs(determinant)

    @cached_property
    def _unit_fields(self) -> Array:
        """Value, ∂/∂x and ∂/∂y of three functions, which have in turn unit value, unit ∂/∂ξ and unit ∂/∂η."""
        fields = np.zeros((3, 3, *self._volume.shape))
        fields[0, 0], fields[1:, 1:] = 1, self._inverse.swapaxes(0, 1)
        return fields

    def _parameters(self, given: dict[str, Any]) -> Any:
        return SimpleNamespace(x=(self.places.real, self.places.imag), **given)

    def matrices(self, form: Any, pairs: Pairs, **parameters: Any) -> Array:
        """Each cell's matrix of the terms of a symmetric form that multiply these `pairs`."""
        first, last = min(a for a, _ in pairs), max(b for _, b in pairs)
        fields = self._unit_fields[:, first : last + 1]
        factors = form.form(_field(fields[:, :, None]), _field(fields[:, None]), self._parameters(parameters))
        needed = np.hstack([factors[a - first, b - first] * self._volume for a, b in pairs])
        products, unpack = product_table(self._order, pairs, self._degree)
        return (needed @ products).take(unpack, axis=1)

    def vectors(self, form: Any, parts: slice = VALUE, **parameters: Any) -> Array:
        """Each cell's vector of a linear form, which holds only these `parts` of the test function."""
        factors = form.form(_field(self._unit_fields[:, parts]), self._parameters(parameters)) * self.measure
        return (factors @ shapes_at_rule(self._order)[parts].swapaxes(1, 2)).sum(axis=0)

    @cached_property
    def measure(self) -> Array:
        return self._volume * self._weights

    def values(self, coefficients: Array) -> Array:
        return coefficients @ shapes_at_rule(self._order)[0]

    def gradient(self, coefficients: Array) -> Array:
        """Of the function with these coefficients in each cell, as (2, cell, point)."""
        _, along_xi, along_eta = shapes_at_rule(self._order)
        return self._inverse[0] * (coefficients @ along_xi) + self._inverse[1] * (coefficients @ along_eta)


def _field(values_and_gradients: Array) -> DiscreteField:
    return DiscreteField(values_and_gradients[0], values_and_gradients[1:])
