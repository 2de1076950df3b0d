"""Power series on arrays."""

import math

import numpy as np

from crosscheck._arrays import Array, chunks

_BLOCK = 24
_DECAY = 39
"""e^−39 is 1e-17, which is below round-off."""


def terms_needed(ratio: float) -> int:
    """How many terms take a geometric series of this ratio to round-off."""
    if ratio <= 0:
        return 1
    return math.ceil(_DECAY / -math.log(min(ratio, 1 - 1e-12))) + 1


def powers(base: Array, count: int) -> Array:
    """base**1 ... base**count along a new last axis."""
    return np.cumprod(np.broadcast_to(base[..., None], (*base.shape, count)), axis=-1)


def polynomial(coefficients: Array, w: Array) -> Array:
    """Σ c_k w^k from k = 0, for |w| ≤ 1. Horner's rule runs over blocks, each one matrix product."""
    result = np.zeros(w.shape, complex)
    used = np.flatnonzero(coefficients)
    if not used.size:
        return result
    for part in chunks(len(w), _BLOCK + len(coefficients) // _BLOCK, budget=1 << 17):
        count = min(used[-1] + 1, used[0] + _BLOCK + terms_needed(float(np.abs(w[part]).max())))
        blocks = np.zeros((math.ceil(count / _BLOCK), _BLOCK), complex)
        blocks.flat[:count] = coefficients[:count]
        table = powers(w[part], _BLOCK)
        sums = blocks[:, :1] + blocks[:, 1:] @ table[:, :-1].T
        stride, total = table[:, -1].copy(), sums[-1]
        for block in sums[-2::-1]:
            total = total * stride + block
        result[part] = total
    return result


def inner_series(coefficients: Array, radius: float, z: Array, derivative: bool) -> Array:
    """f = Σ c_n (z/radius)^n from n = 1: its real part, or else −f′, which is By + iBx if Re f is A."""
    w = z / radius
    if derivative:
        return -polynomial(coefficients * np.arange(1, len(coefficients) + 1), w) / radius
    return (w * polynomial(coefficients, w)).real


def outer_series(coefficients: Array, radius: float, z: Array, derivative: bool) -> Array:
    """The same for f = Σ c_n (radius/z)^n."""
    w = radius / z
    if derivative:
        return polynomial(coefficients * np.arange(1, len(coefficients) + 1), w) * w / z
    return (w * polynomial(coefficients, w)).real
