"""Tables of the reference triangle: its functions at the quadrature points, and their weighted products."""

from functools import cache

import numpy as np

from crosscheck._arrays import Array
from crosscheck.fem._element import shape_functions, triangle_rule
from crosscheck.meshing import barycentric

Pairs = tuple[tuple[int, int], ...]
"""The parts of two functions that a symmetric form multiplies: 0 is the value, and 1 and 2 the reference gradient."""

OF_VALUES: Pairs = ((0, 0),)
OF_GRADIENTS: Pairs = ((1, 1), (1, 2), (2, 2))
WITH_A_GRADIENT: Pairs = (*OF_GRADIENTS, (0, 1), (0, 2))
OF_ALL: Pairs = (*WITH_A_GRADIENT, *OF_VALUES)

_FEW_POINTS = np.array([[1, 4, 1], [1, 1, 4]]) / 6
"""Inside the triangle, as a form may be singular on its edge."""


@cache
def shapes_at_rule(order: int) -> Array:
    return shape_functions(order, triangle_rule(order + 2)[0])


def points_for(order: int, degree: int | None) -> Array:
    """Where to sample a factor: anywhere if its `degree` is 0, at three points if 1, or else by the whole rule."""
    return triangle_rule(order + 2)[0] if degree is None else _FEW_POINTS[:, : 1 + 2 * degree]


@cache
def product_table(order: int, pairs: Pairs, degree: int | None) -> tuple[Array, Array]:
    """The pairs' factors, side by side, times the first give a triangle of the matrix. The second unpacks that."""
    shapes, (points, weights) = shapes_at_rule(order).transpose(0, 2, 1), triangle_rule(order + 2)
    rows, columns = np.triu_indices(shapes.shape[2])
    unpack = np.empty((shapes.shape[2],) * 2, int)
    unpack[rows, columns] = unpack[columns, rows] = np.arange(len(rows))
    if degree is None:
        left, right = (weights[:, None] * shapes).take(rows, axis=2), shapes.take(columns, axis=2)
        tables = [left[a] * right[b] if a == b else left[a] * right[b] + left[b] * right[a] for a, b in pairs]
        return np.concatenate(tables), unpack
    # The polynomials that are 1 at one of the few points, and 0 at the others.
    lagrange = np.linalg.solve(barycentric(_FEW_POINTS), barycentric(points)) if degree else np.ones((1, 1))
    tables = []
    for a, b in pairs:
        moments = shapes[a].T @ ((lagrange * weights)[..., None] * shapes[b])
        tables.append((moments if a == b else moments + moments.swapaxes(1, 2))[:, rows, columns])
    return np.concatenate(tables), unpack
