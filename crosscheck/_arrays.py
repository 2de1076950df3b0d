"""Array types and helpers. A point of the plane is a complex number: x + iy, or r + iz."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def chunks(count: int, width: int, budget: int = 1 << 20) -> Iterator[slice]:
    """Slices of `count` rows, short enough that rows of `width` entries fit in `budget` entries."""
    step = max(1, budget // max(width, 1))
    return (slice(start, start + step) for start in range(0, count, step))


def cross(first: Any, second: Any) -> Any:
    """The cross product of plane vectors."""
    return first.real * second.imag - first.imag * second.real


def as_columns(points: Array) -> Array:
    """A row for each point, with its two coordinates."""
    return np.column_stack([points.real, points.imag])


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def panels(breaks: Array, count: int) -> tuple[Array, Array]:
    """A Gauss rule of `count` nodes on each interval between sorted `breaks`."""
    nodes, weights = gauss(count)
    widths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
