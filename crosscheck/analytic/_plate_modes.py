"""The field of rings between two plates, well outside the rings, at a cost that does not grow with the distance.

The Hankel integral over all images is turned onto the imaginary axis, where Bessel's J becomes the decaying K:

    A = μ0/π ∫ K1(t r) Σ w(t) Z(t, z) ∫∫ J a I1(t a) Z(t, h) da dh dt

The sum is over two standing waves Z, even and odd about the middle of the gap. Their weights w are positive, so the
images no longer cancel each other. Points are r + iz, and results are stacked as (A_φ, B_r, B_z), in SI units.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import i1e, k0e, k1e

from crosscheck._arrays import Array, chunks, panels
from crosscheck._units import MU0
from crosscheck.case import Ring

_DECAY = 40
"""The integral ends where K has fallen by e^−40, which is below round-off."""

_CLEAR_GAPS = 15
"""From this many gaps outside the rings, it ends before the gap's first resonance, at t = π / gap."""

_RESONANCES = 16
"""Between ideal plates only the resonances are left. One gap outside the rings, the last is down by e^−50."""

_AS_GOOD_AS_IDEAL = 1e16
"""Beyond this an image's weight rounds to 1, and the plates are ideal near the rings too."""

_EVEN_PANELS, _NODES = 5, 16
"""Enough for round-off, as Z turns no faster than K decays."""

_GRADING, _FINEST = 4.0, 1e-3
"""Panels shrink by the first towards t = 0, down to the second times the narrowest feature there."""

_MOST_GROWTH = 16
"""Across a panel of a ring's width, I1 grows by at most e to this power."""


@dataclass(frozen=True)
class PlateModes:
    """The gap is 0 < z < `gap`. `radius` is that of the widest ring."""

    rings: list[Ring]
    gap: float
    mu_r: float
    radius: float

    @property
    def _is_ideal(self) -> bool:
        return self.mu_r > _AS_GOOD_AS_IDEAL

    @property
    def _reluctivity(self) -> float:
        return 0.0 if self._is_ideal else 1 / self.mu_r

    def reaches(self, points: Array, in_gap: bool) -> Array:
        """Which of the points `field` can take. The others are near the rings, or deeper in a plate than far out."""
        clearance = points.real - self.radius
        if in_gap and self._is_ideal:
            return clearance >= self.gap
        return clearance >= np.maximum(_CLEAR_GAPS * self.gap, self._depth(points))

    def field(self, points: Array, in_gap: bool) -> Array:
        result = np.empty((3, len(points)))
        # Points of like clearance share a rule, since that sets how fast the integrand decays.
        octaves = np.floor(np.log2((points.real - self.radius) / self.gap))
        for octave in np.unique(octaves):
            group = np.flatnonzero(octaves == octave)
            t, even, odd = self._resonances() if in_gap and self._is_ideal else self._continuum(points[group], in_gap)
            sources = np.sum([self._excitation(ring, t) for ring in self.rings], axis=0)
            for part in chunks(len(group), len(t), budget=1 << 16):
                at = points[group[part], None]
                waves = self._in_gap if in_gap else self._in_plate
                value, slope = waves(at, t, even * sources[0], odd * sources[1])
                decay = MU0 / math.pi * np.exp(-t * (at.real - self.radius))
                first, zeroth = decay * k1e(t * at.real), decay * k0e(t * at.real)
                result[:, group[part]] = (first * value).sum(axis=1), -(first * slope) @ t, -(zeroth * value) @ t
        if self._is_ideal:
            result[0] += self._trapped_flux() / (math.tau * points.real)
        return result

    def _depth(self, points: Array) -> Array:
        return np.abs(points.imag - self.gap / 2) - self.gap / 2

    def _resonances(self) -> tuple[Array, Array, Array]:
        """The wavenumbers, and the weights of the even and the odd wave, between ideal plates."""
        orders = np.arange(1, _RESONANCES + 1)
        weight = math.tau / self.gap
        return orders * math.pi / self.gap, np.where(orders % 2, 0, weight), np.where(orders % 2, weight, 0)

    def _continuum(self, points: Array, in_gap: bool) -> tuple[Array, Array, Array]:
        """The same as a quadrature rule. In a plate the weights are μr times as large, which stays finite if ideal."""
        nu = self._reluctivity
        width = _DECAY / (points.real.min() - self.radius) / _EVEN_PANELS
        narrowest = 1 / points.real.max()
        if not self._is_ideal:
            narrowest = min(narrowest, min(nu, self.mu_r) / self.gap)  # the peak of a weight at t = 0
        count = math.ceil(math.log(width / (_FINEST * narrowest), _GRADING))
        breaks = np.concatenate([[0], _GRADING ** np.arange(-count, 0), np.arange(1, _EVEN_PANELS + 1)])
        t, weights = panels(width * breaks, _NODES)
        if in_gap:
            weights = nu * weights
        cos, sin = np.cos(t * self.gap / 2), np.sin(t * self.gap / 2)
        return t, weights / (sin**2 + (nu * cos) ** 2), weights / (cos**2 + (nu * sin) ** 2)

    def _excitation(self, ring: Ring, t: Array) -> Array:
        """∫∫ J a I1(t a) Z(t, h) over the section, times e^−t·radius, for the even and the odd wave."""
        size = ring.high - ring.low
        count = math.ceil(t[-1] * size.real / _MOST_GROWTH)
        radii, weights = panels(np.linspace(ring.low.real, ring.high.real, count + 1), _NODES)
        radial = np.empty(len(t))
        for part in chunks(len(t), len(radii)):
            scaled = i1e(t[part, None] * radii) * np.exp(t[part, None] * (radii - self.radius))
            radial[part] = scaled @ (radii * weights)
        phase = t * ((ring.low + ring.high).imag - self.gap) / 2
        axial = 2 * np.sin(t * size.imag / 2) / t * np.stack([np.cos(phase), np.sin(phase)])
        return ring.current / ring.area * radial * axial

    def _in_gap(self, points: Array, t: Array, even: Array, odd: Array) -> tuple[Array, Array]:
        """The sum of the waves with these amplitudes, and its slope in z over t."""
        phase = t * (points.imag - self.gap / 2)
        cos, sin = np.cos(phase), np.sin(phase)
        return even * cos + odd * sin, odd * cos - even * sin

    def _in_plate(self, points: Array, t: Array, even: Array, odd: Array) -> tuple[Array, Array]:
        """The same, continued through the nearer face, where A and H_r are continuous."""
        side = np.sign(points.imag - self.gap / 2)
        cos, sin = np.cos(t * self.gap / 2), np.sin(t * self.gap / 2)
        on_face = self._reluctivity * (even * cos + side * odd * sin)
        inwards = side * odd * cos - even * sin
        phase = t * self._depth(points)
        cos, sin = np.cos(phase), np.sin(phase)
        return on_face * cos + inwards * sin, side * (inwards * cos - on_face * sin)

    def _trapped_flux(self) -> float:
        """The resonance at t = 0: the flux that crosses an ideal gap, and never returns."""
        moment = 0.0
        for ring in self.rings:
            inner, outer = ring.low.real, ring.high.real
            moment += ring.current * math.pi * (inner**2 + inner * outer + outer**2) / 3
        return MU0 * moment / self.gap
