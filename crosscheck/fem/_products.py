"""Tables of the reference triangle: its functions at the quadrature points, and their weighted products."""

from functools import cache
from typing import NamedTuple

import numpy as np

from crosscheck._arrays import Array
from crosscheck.fem._element import shape_functions, triangle_rule
from crosscheck.meshing import barycentric

_GRADIENT_PAIRS = ((1, 1), (1, 2), (2, 2))
_ALL_PAIRS = (*_GRADIENT_PAIRS, (0, 0), (0, 1), (0, 2))
"""The parts of two functions that a symmetric form may multiply: 0 is the value, and 1 and 2 the gradient."""


@cache
def shapes_at_rule(order: int) -> Array:
    return shape_functions(order, triangle_rule(order + 2)[0])


class ProductTable(NamedTuple):
    """Each pair's factors at its `points`, side by side, times `products` give a triangle of the matrix.

    `unpack` indexes that to give the whole.
    """

    points: dict[tuple[int, int], Array | slice]
    products: Array
    unpack: Array


@cache
def product_table(order: int, uses_values: bool, degree: int | None) -> ProductTable:
    """Factors of a known `degree` are needed at few points. That of the two values is needed at all."""
    shapes, (places, weights) = shapes_at_rule(order).transpose(0, 2, 1), triangle_rule(order + 2)
    rows, columns = np.triu_indices(shapes.shape[2])
    unpack = np.empty((shapes.shape[2],) * 2, int)
    unpack[rows, columns] = unpack[columns, rows] = np.arange(len(rows))
    points: dict[tuple[int, int], Array | slice] = {}
    products = []
    for a, b in _ALL_PAIRS if uses_values else _GRADIENT_PAIRS:
        if degree is None or a == b == 0:
            points[a, b] = slice(None)
            product = shapes[a].take(rows, axis=1) * shapes[b].take(columns, axis=1)
            if a != b:
                product += shapes[b].take(rows, axis=1) * shapes[a].take(columns, axis=1)
            products.append(weights[:, None] * product)
        else:
            points[a, b], interpolation = _interpolation(places, degree)
            moments = shapes[a].T @ ((interpolation * weights)[..., None] * shapes[b])
            products.append((moments if a == b else moments + moments.swapaxes(1, 2))[:, rows, columns])
    return ProductTable(points, np.concatenate(products), unpack)


def _interpolation(places: Array, degree: int) -> tuple[Array, Array]:
    """A few of the quadrature points, and the matrix that takes a polynomial's values there to its values at all."""
    if degree == 0:
        return np.array([0]), np.ones((1, places.shape[1]))
    linear = barycentric(places)
    chosen = linear.argmax(axis=1)  # the nearest to each corner
    return chosen, np.linalg.solve(linear[:, chosen], linear)
