"""Saturating iron around centred, round conductors: H = I / 2πr, whatever the curve."""

import numpy as np

from crosscheck._arrays import Array, gauss
from crosscheck.analytic._planar import PlanarField
from crosscheck.case import TURN, Disc, Line, Magnet, Sector, Steel


def is_concentric(magnet: Magnet) -> bool:
    return all(
        (isinstance(c, Line | Disc) and c.bounds[0] == 0) or (isinstance(c, Sector) and c.sweep >= TURN)
        for c in magnet.conductors
    )


class ConcentricField(PlanarField):
    def saturation_scale(self, b_sat: float) -> float:
        """Each layer's peak is at its inner surface."""
        scales = []
        for medium, current in zip(self._magnet.strata, self._magnet.enclosed_currents, strict=True):
            if medium.steel and current:
                h_sat, _ = medium.steel.field_strength(np.array([b_sat]))
                scales.append(float(h_sat[0]) * TURN * medium.start / abs(current))
        return min(scales, default=np.inf)

    def _in_medium(self, index: int, z: Array, field: bool) -> Array:
        media, r = self._magnet.strata, np.abs(z)
        if field:
            steel = media[index].steel
            current = self._magnet.enclosed_currents[index]
            if steel and current:
                return _induction(steel, current, r) * r / z
            return super()._in_medium(index, z, field)
        potential = super()._in_medium(index, z, field)
        for inner in range(index + 1):
            potential -= self._excess_flux(inner, r if inner == index else np.array([media[inner].end]))
        return potential

    def _excess_flux(self, index: int, r: Array) -> Array | float:
        """∫ B dr from the layer's inner surface, less what linear iron would carry."""
        medium, current = self._magnet.strata[index], self._magnet.enclosed_currents[index]
        if not (medium.steel and current):
            return 0.0
        steel = medium.steel
        nodes, weights = gauss(6)

        def flux(low: Array, high: Array) -> Array:
            return _induction(steel, current, low[:, None] + (high - low)[:, None] * nodes) @ weights * (high - low)

        grid = np.geomspace(medium.start, max(r.max(), medium.start), 2000)
        below = np.maximum(np.searchsorted(grid, r) - 1, 0)
        total = np.append(0, flux(grid[:-1], grid[1:]).cumsum())[below] + flux(grid[below], r)
        return total - self._mu[index] * current * np.log(r / medium.start)


def _induction(steel: Steel, current: float, r: Array) -> Array:
    """B_φ, by Newton's method on the rising H(B), kept within a shrinking bracket."""
    wanted = abs(current) / (TURN * r)
    low, high = np.zeros(r.shape), 4 * wanted * (steel.b[1:] / steel.h[1:]).max()
    b = np.minimum(np.interp(wanted, steel.h, steel.b), high)
    for _ in range(100):
        h, slope = steel.field_strength(b)
        low, high = np.where(h < wanted, b, low), np.where(h < wanted, high, b)
        step = (wanted - h) / slope
        if (np.abs(step) <= 1e-14 * b).all():
            break
        b = np.where((b + step >= low) & (b + step <= high), b + step, (low + high) / 2)
    return np.sign(current) * b
