"""The field of any planar conductors among concentric layers, of which some saturate."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crosscheck._arrays import Array, chunks
from crosscheck._errors import SolverError
from crosscheck._roots import rising_root
from crosscheck._units import MU0
from crosscheck.analytic import PlanarField, inner_series, largest_on_circle, outer_series
from crosscheck.case import Magnet
from crosscheck.reference._linear_strata import LinearStrata
from crosscheck.reference._polar_grid import Across, Around, Band
from crosscheck.reference._steel_equation import SteelEquation

_DEGREES = (8, 14, 24, 40, 64, 100, 160, 250)
_HARMONICS = (16, 32, 64, 128, 256, 512, 1024, 2048)
"""For each level: the degree across a band of width 1 in ln r, and the highest harmonic over the coil's fineness."""

_GROWTH, _USUAL_NODES, _MOST_NODES = 3.3, 60_000, 350_000
"""A level has the first times the nodes of the last, and may have the second; the third if it is decisive."""

_USUAL_STEPS = 600
"""A steep table takes more steps of conjugate gradients, and its nodes then count for as much more."""

_DECISIVE = 0.5, 30.0
"""The errors, over the tolerance, at which one more level may settle a verdict."""

_MOST_LAYERS = 30

_NEAR_ROOT, _SLOPE_STEP, _MOST_CORRECTIONS = 1e-6, 1e-2, 20

_MOST_MENDED = 0.01
"""The share of |B| by which one step of Newton's method may correct it on a surface."""

_PROBED, _ABSENT = 1024, 1e-12
"""The symmetry is that of this many harmonics of the coil's field, without those below this share of the largest."""


class _Waves(NamedTuple):
    """The first two are as in `Around`. The harmonics are spaced to suit a main one of the order `fineness`."""

    repeats: int
    alternates: bool
    fineness: int


class _Saturation(NamedTuple):
    """The factor on the currents, d ln B_peak / d ln I there, and a field solved nearby."""

    scale: float
    slope: float
    field: SpectralField


def is_spectral(magnet: Magnet) -> bool:
    return not (magnet.pieces or magnet.axisymmetric) and 1 < len(magnet.strata) <= 2 * _MOST_LAYERS + 1


class SpectralField(PlanarField):
    """In the steel it is the grid's series. Elsewhere it is the field with linear iron, and a series that mends it.

    It has one `level` more than the `coarser` one, from which its solve starts.
    """

    def __init__(self, magnet: Magnet, coarser: SpectralField | None = None) -> None:
        super().__init__(magnet)
        self.coarser = coarser
        self.level: int = coarser.level + 1 if coarser else 0
        self._waves: _Waves = coarser._waves if coarser else self._waves_of_coil()
        self._across = Across(magnet, _DEGREES[self.level])
        highest = _HARMONICS[self.level] * self._waves.fineness
        self._around = Around.up_to(highest, self._waves.repeats, self._waves.alternates)
        linear = self._response(self._around.orders[-1], first_images=True)
        self._strata = LinearStrata(magnet, self._across, self._around.orders, linear)
        self._equation = SteelEquation(magnet, self._across, self._around, self._strata)
        self._solve(1.0, coarser)
        self._cost = self._values.size * max(1.0, self._equation.inner_steps / _USUAL_STEPS)

    @cached_property
    def finer(self) -> SpectralField:
        return SpectralField(self._magnet, self)

    def is_worth_refining(self, shortfall: float) -> bool:
        """`shortfall` is its error over the tolerance. A dear level is solved only if it may settle a verdict."""
        most = _MOST_NODES if _DECISIVE[0] < shortfall < _DECISIVE[1] else _USUAL_NODES
        return self.level + 1 < len(_HARMONICS) and _GROWTH * self._cost <= most

    def saturation_scale(self, b_sat: float) -> float:
        return self._saturation(b_sat).scale if self.peak_field() else math.inf

    def _saturation(self, b_sat: float) -> _Saturation:
        if b_sat not in self._saturated:
            guess = self.coarser._saturation(b_sat) if self.coarser else self._first_saturation(b_sat)
            self._saturated[b_sat] = self._corrected(guess, b_sat)
        return self._saturated[b_sat]

    def _first_saturation(self, b_sat: float) -> _Saturation:
        solved = [self]

        def excess(scale: float) -> float:
            solved.append(self._rescaled(scale, min(solved, key=lambda other: abs(math.log(other._scale / scale)))))
            return math.log(solved[-1].peak_field() / b_sat)

        scale = rising_root(excess, b_sat / self.peak_field(), tolerance=_NEAR_ROOT)
        return _Saturation(scale, excess(scale * math.exp(_SLOPE_STEP)) / _SLOPE_STEP, solved[-1])

    def _corrected(self, guess: _Saturation, b_sat: float) -> _Saturation:
        """By the secant method, whose last step needs no solve."""
        (scale, slope, field), last = guess, None
        for _ in range(_MOST_CORRECTIONS):
            field = self._rescaled(scale, field)
            excess = math.log(field.peak_field() / b_sat)
            if last:
                slope = float(np.clip((excess - last[1]) / math.log(scale / last[0]), slope / 3, 3 * slope))
            last, scale = (scale, excess), scale * math.exp(-excess / slope)
            if abs(excess) < _NEAR_ROOT * slope:
                return _Saturation(scale, slope, field)
        raise SolverError(f"the spectral reference finds no current at which the peak is {b_sat:g} T.")

    def _rescaled(self, scale: float, start: SpectralField) -> SpectralField:
        field = copy.copy(self)
        field._solve(scale, start)
        return field

    def _solve(self, scale: float, start: SpectralField | None) -> None:
        """With every current times `scale`."""
        self._scale = scale
        self._saturated: dict[float, _Saturation] = {}
        self._values = self._equation.solved(scale, start._on(self._across, self._around) if start else None)
        self._harmonics = self._around.harmonics(self._values)
        self._added = np.zeros((2, len(self._magnet.strata), 1 + self._around.orders[-1]), complex)
        self._added[..., self._around.orders] = self._strata.added(self._harmonics[self._strata.rows].T / scale)
        self._added_levels = self._levels_to_add()

    def _waves_of_coil(self) -> _Waves:
        is_steel = [bool(stratum.steel) for stratum in self._magnet.strata]
        strengths = np.abs(self._response(_PROBED, first_images=True))[:, is_steel].max(axis=(0, 1))
        orders = 1 + np.flatnonzero(strengths > _ABSENT * strengths.max())
        repeats = int(np.gcd.reduce(orders)) or 1
        has_net_current = self._magnet.enclosed_currents[is_steel].any()
        alternates = bool((orders // repeats % 2).all() and not has_net_current)
        strongest = 1 + int(strengths.argmax())
        return _Waves(repeats, alternates, max(repeats, 2, math.ceil(strongest / 2)))

    def _on(self, across: Across, around: Around) -> Array:
        """Its values on another grid with the same symmetry."""
        harmonics = np.zeros((len(across.nodes), len(around.orders)), complex)
        for band in self._across.bands:
            rows = np.flatnonzero(np.abs(across.nodes - band.low - band.half) <= band.half + 1e-12)
            values = band.interpolation(across.nodes[rows])[0] @ self._harmonics[band.rows]
            harmonics[rows, : values.shape[1]] = values
        return around.values(harmonics)

    def _central_multipoles(self, r_ref: float, n_max: int) -> Array:
        n, added = np.arange(1, n_max + 1), np.pad(self._added[0, 0, 1:], (0, n_max))[:n_max]
        mended = -n * added * (r_ref / self._magnet.strata[0].end) ** n / r_ref
        return self._scale * (super()._central_multipoles(r_ref, n_max) + mended)

    def _in_medium(self, index: int, z: Array, field: bool) -> Array:
        stratum, level = self._magnet.strata[index], 0.0 if field else self._added_levels[index]
        if stratum.steel:
            return self._in_steel(index, z, field) + level
        total, (u, v) = super()._in_medium(index, z, field), self._added[:, index, 1:]
        if stratum.end < math.inf:
            total += inner_series(u, stratum.end, z, field)
        if stratum.start:
            total += outer_series(v.conj(), stratum.start, z, field)
        return self._scale * total + level

    def _largest(self, radius: float, index: int) -> float:
        """On a surface of the steel, the linear stratum beyond knows H_φ far better than the grid knows B_φ."""
        strata = self._magnet.strata
        steel, beyond = strata[index].steel, self._linear_beyond(radius, index)
        if not steel or beyond is None:
            return super()._largest(radius, index)

        def magnitude(z: Array) -> Array:
            own, other = (self._in_medium(side, z, True) * z / radius for side in (index, beyond))
            b, h_along = np.maximum(np.abs(own), 1e-300), other.real / (MU0 * strata[beyond].mu_r)
            nu, slope = steel.reluctivities(b)
            step = (h_along - nu * own.real) / (nu + (slope - nu) * (own.real / b) ** 2)
            return np.abs(own + np.clip(step, -_MOST_MENDED * b, _MOST_MENDED * b))

        return largest_on_circle(magnitude, radius, self._magnet)[0]

    def _linear_beyond(self, radius: float, index: int) -> int | None:
        """The linear stratum that this one meets on the circle, if H_φ passes unchanged into it."""
        strata = self._magnet.strata
        if any(math.isclose(sheet.r_outer, radius) for sheet in self._magnet.sheets):
            return None
        for surface, beyond in ((strata[index].start, index - 1), (strata[index].end, index + 1)):
            if math.isclose(surface, radius) and not strata[beyond].steel:
                return beyond
        return None

    def _levels_to_add(self) -> list[float]:
        """The constant in each stratum that makes the mean potential continuous."""
        means = np.zeros(len(self._values)) if self._around.alternates else self._values.mean(axis=1)
        linear, levels, excess = self._scale * np.array(self._levels), [], 0.0
        for index, stratum in enumerate(self._magnet.strata):
            levels.append(excess)
            if stratum.steel:
                first, last = self._across.ends(index)
                levels[-1] += linear[index] - means[first]
                flux = (
                    self._mu[index] * self._magnet.enclosed_currents[index] * np.ptp(self._across.nodes[[first, last]])
                )
                excess += means[last] - means[first] + self._scale * flux
        return levels

    def _in_steel(self, index: int, z: Array, field: bool) -> Array:
        bands, (low, high) = self._across.of(index), self._across.trusted(self._magnet.strata[index])
        z = np.where(z == 0, math.exp(low - 30), z)
        result = np.empty(z.shape, complex if field else float)
        which = np.searchsorted([band.high for band in bands[:-1]], np.clip(np.log(np.abs(z)), low, high))
        for number, band in enumerate(bands):
            chosen = np.flatnonzero(which == number)
            for part in chunks(len(chosen), self._harmonics.shape[1], budget=1 << 18):
                result[chosen[part]] = self._in_band(band, z[chosen[part]], low, high, field)
        return result

    def _in_band(self, band: Band, z: Array, low: float, high: float, field: bool) -> Array:
        orders, s = self._around.orders, np.log(np.abs(z))
        within = np.clip(s, low, high)
        # Past the trusted range the steel is as good as uniform, and each harmonic dies away.
        beyond = np.where(np.abs(s - within) > 1e-6, s - within, 0)[:, None]
        waves = np.exp(orders * (1j * np.angle(z)[:, None] - np.abs(beyond)))
        harmonics = self._harmonics[band.rows]
        values, slopes = ((part @ harmonics.view(float)).view(complex) for part in band.interpolation(within))
        if beyond.any():
            mean_slopes = slopes * (orders == 0) * (beyond > 0)
            values += mean_slopes * beyond
            slopes = np.where(beyond == 0, slopes, mean_slopes - np.sign(beyond) * orders * values)
        if not field:
            return np.einsum("pn,pn->p", values, waves).real
        outwards, around = np.einsum("pn,pn->p", slopes, waves).real, -((values * waves) @ orders).imag
        return (1j * around - outwards) / z
