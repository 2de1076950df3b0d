"""Richardson extrapolation and the grid convergence index, after Celik et al., J. Fluids Eng. 130 (2008)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck._errors import InputError

ORDER_SLACK = 0.4

LARGEST_EXPONENT = 700
"""exp overflows a little above this."""


@dataclass(frozen=True)
class Estimate:
    """What the three finest levels say. `uncertainty` is absolute, and `gci` is that over the finest value.

    `regime` is "monotone", "oscillating", "pre-asymptotic" (a fourth level gives another order),
    "diverging" or "round-off". The last two have no `order`.
    """

    order: float | None
    extrapolated: float | None
    gci: float | None
    uncertainty: float | None
    regime: str


def estimate_convergence(
    sizes: ArrayLike, values: ArrayLike, *, safety: float = 1.25, floor: float | None = None
) -> Estimate:
    """From a quantity's `values` on meshes of these element `sizes`, in any order. It needs no exact value.

    For N cells in the plane, the size is N^(−1/2). Changes below `floor` are round-off; by default
    that is 1e-13 of the values.
    """
    sizes, values = finest_first(sizes, values, least=3)
    floor = 1e-13 * float(np.abs(values).max()) if floor is None else floor
    fine = float(values[0])
    near, far = np.diff(values[:3]).tolist()
    if abs(near) <= floor:
        gci = floor / abs(fine) if fine else None
        return Estimate(order=None, extrapolated=fine, gci=gci, uncertainty=floor, regime="round-off")
    order = _apparent_order(sizes[:3], values[:3])
    if order is None:
        return Estimate(order=None, extrapolated=None, gci=None, uncertainty=None, regime="diverging")
    correction = -near / math.expm1(min(order * math.log(sizes[1] / sizes[0]), LARGEST_EXPONENT))
    regime = "monotone" if near * far > 0 else "oscillating"
    if regime == "monotone" and len(sizes) > 3:
        coarser_order = _apparent_order(sizes[1:4], values[1:4]) or 0
        if abs(coarser_order - order) > ORDER_SLACK:
            regime = "pre-asymptotic"
    uncertainty = safety * abs(correction)
    gci = uncertainty / abs(fine) if fine else None
    return Estimate(order=order, extrapolated=fine + correction, gci=gci, uncertainty=uncertainty, regime=regime)


def finest_first(sizes: ArrayLike, values: ArrayLike, least: int) -> tuple[Array, Array]:
    sizes, values = np.asarray(sizes, float), np.asarray(values, float)
    if sizes.ndim != 1 or sizes.shape != values.shape or len(sizes) < least:
        raise InputError(
            f"There are {sizes.size} sizes and {values.size} values.\nGive one of each for at least {least} levels."
        )
    if not (np.isfinite(sizes + values).all() and sizes.min() > 0 and len(set(sizes.tolist())) == len(sizes)):
        raise InputError(
            f"The sizes are {sizes.tolist()} and the values {values.tolist()}.\n"
            "All must be finite, and the sizes positive and different."
        )
    order = np.argsort(sizes)
    return sizes[order], values[order]


def _apparent_order(sizes: Array, values: Array) -> float | None:
    """The p at which errors of C h^p, alternating in sign if the values oscillate, give these two changes."""
    from scipy.optimize import brentq

    near, far = np.diff(values)
    first, second = np.log(sizes[1:] / sizes[:-1])
    if not (near and far):
        return None
    sign = math.copysign(1, near * far)

    def mismatch(p: float) -> float:
        return p * second + math.log(
            (1 - sign * math.exp(-p * second)) / (1 - sign * math.exp(-p * first)) / abs(far / near)
        )

    return float(brentq(mismatch, 1e-6, 1e6, xtol=1e-13)) if mismatch(1e-6) < 0 < mismatch(1e6) else None
