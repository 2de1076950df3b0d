"""The results of "Effects of iron on a toroidal conductor": a ring midway between two iron plates.

Lengths are in units of the gap. The ring spans a < r < b and eps < z < 1 − eps, and `strength` is the
paper's λ = μ0 J. For any other ring, and for points at any radius, use `crosscheck.analytic.solve`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i1e, k1e

from crosscheck._arrays import Array, chunks, panels
from crosscheck._errors import InputError
from crosscheck._units import MU0
from crosscheck.analytic._planar import image_factor
from crosscheck.analytic._rings import block

__all__ = ["Toroid", "image_sum"]


def image_sum(c: ArrayLike, z: ArrayLike, mu_r: float = math.inf, terms: int | None = None) -> Array:
    """The paper's F(c, z), Eq. 20, summed over n = −`terms` ... `terms` as in its Table 1, or to the limit.

    For finite `mu_r`, image n carries the image factor to the power |n|.
    """
    total = _over_images(lambda c, s: np.arcsinh(c / np.abs(s)) - c / np.hypot(s, c), c, z, mu_r, terms)
    if terms is None:
        count = _enough_images(c)
        weight = max(image_factor(1, mu_r), 0.0) ** (1.5 * count)  # images of alternating sign leave no tail
        for start in (count + 0.5 - np.asarray(z), count + 0.5 + np.asarray(z)):
            total += weight * (c - start * np.arcsinh(c / start))
    return total


@dataclass(frozen=True)
class Toroid:
    a: float
    b: float
    eps: float
    strength: float = 100.0
    mu_r: float = math.inf

    def __post_init__(self) -> None:
        if not (0 < self.a < self.b and 0 <= self.eps < 0.5 and self.mu_r > 0):
            raise InputError(f"{self} is no ring.\nIt needs 0 < a < b, 0 ≤ eps < 0.5 and mu_r > 0.")

    def perturbation_field(self, z: ArrayLike) -> Array:
        """B_z near the axis, to first order in eps: Eq. 22."""
        correction = image_sum(self.b, z, self.mu_r) - image_sum(self.a, z, self.mu_r)
        return self.strength * (self.b - self.a - self.eps * correction)

    def perturbation_potential(self, r: ArrayLike, z: ArrayLike) -> Array:
        """A_φ near the axis: Eq. 21."""
        return np.asarray(r) * self.perturbation_field(z) / 2

    def uniformity(self, z: ArrayLike) -> Array:
        """(1 / B0) ∂B_z/∂z of the perturbation result, where B0 is the field of a ring that fills the gap."""
        outer, inner = (
            _over_images(lambda c, s: -(c**3) / (s * np.hypot(s, c) ** 3), c, z, self.mu_r, None)
            for c in (self.b, self.a)
        )
        return -self.eps * (outer - inner) / (self.b - self.a)

    def fourier_bessel(self, r: ArrayLike, z: ArrayLike) -> Array:
        """The exact A_φ for r < a between ideal plates: Eq. 40, mended."""
        r, z = np.broadcast_arrays(np.asarray(r, float), np.asarray(z, float))
        if self.mu_r != math.inf or not ((r >= 0) & (r < self.a * (1 - 1e-3))).all():
            raise InputError("The series holds for mu_r = inf and 0 ≤ r < a.\nUse image_loops, or analytic.solve.")
        n = np.arange(1, 2 + math.ceil(6 / (self.a - r.max(initial=0))))
        k = 2 * math.pi * n
        offsets, weights = panels((self.b - self.a) * np.append(0, 0.5 ** np.arange(20, -1, -1)), 16)
        radii = self.a + offsets
        ring = (k1e(np.outer(k, radii)) * np.exp(-np.outer(k, offsets))) @ (radii * weights)
        inward = i1e(k * r[..., None]) * np.exp(k * (r[..., None] - self.a))
        series = (inward * np.cos(k * z[..., None])) @ (ring * np.sin(k * self.eps) / (math.pi * n))
        return self.strength * ((1 - 2 * self.eps) * (self.b - self.a) * r / 2 - 2 * series)

    def image_loops(self, r: ArrayLike, z: ArrayLike) -> Array:
        """The exact A_φ in the gap, as the sum of the ring's images.

        For ideal plates the tail falls as 1/N², and Richardson's extrapolation removes it.
        """
        points, k = np.asarray(r) + 1j * np.asarray(z), image_factor(1, self.mu_r)
        reach = math.ceil(max(self.b, float(np.max(r))))
        count = 256 * reach if k == 1 else min(math.ceil(28 / -math.log(abs(k) or 0.1)), 30_000 * reach)
        n = np.arange(-count, count + 1)
        shifted = (points.reshape(-1, 1) - 1j * n).ravel()
        images = block(complex(self.a, self.eps), complex(self.b, 1 - self.eps), shifted)[0].reshape(-1, len(n))
        images *= self.strength / MU0 * k ** np.abs(n)
        if k != 1:
            return images.sum(axis=1).reshape(points.shape)
        limits = count // 2 ** np.arange(4)
        sums = images @ (np.abs(n)[:, None] <= limits)
        return np.polyfit((count / (limits + 0.5)) ** 2, sums.T, 3)[-1].reshape(points.shape)


def _enough_images(c: ArrayLike) -> int:
    return math.ceil(1000 * max(1.0, float(np.max(c))))


def _over_images(
    term: Callable[[Array, Array], Array], c: ArrayLike, z: ArrayLike, mu_r: float, count: int | None
) -> Array:
    count = _enough_images(c) if count is None else count
    n = np.arange(-count, count + 1)
    radii, heights = (part.reshape(-1, 1) for part in np.broadcast_arrays(np.asarray(c, float), np.asarray(z, float)))
    if not ((heights > 0) & (heights < 1)).all():
        raise InputError("The perturbation result is singular on the plates.\nKeep 0 < z < 1.")
    total, weights = np.empty(len(radii)), image_factor(1, mu_r) ** np.abs(n)
    for part in chunks(len(radii), len(n)):
        total[part] = term(radii[part], heights[part] - n) @ weights
    return total.reshape(np.broadcast(c, z).shape)
