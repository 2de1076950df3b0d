"""Whether a fit is evidence, and whether it rules another out."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.diagnosis._evidence import Evidence
from crosscheck.diagnosis._fitting import Fit

_LEAST_GAIN, _CLEAR_GAIN, _SURE_GAIN = 10.0, 30.0, 100.0
"""How many times a cause must cut the deviation: at all; to leave a smooth error; whatever the noise elsewhere."""

_ROUGH, _SMOOTH = 2.5, 300.0
"""A residual up to the first many times its noise is noise. A mesh's error has a smooth part too, up to the second."""

_SUGGESTIVE_GAIN, _NEARLY_ROUGH = 6.0, 15.0

_BETWEEN_ZONES, _AT_WORST = 30.0, 300.0
"""A zone with too few rows to show its noise may have this many times that of the others; a corner's rows, more."""

_NEGLIGIBLE = 0.01
"""Of the tolerance. Explaining less than this says nothing of why a file fails."""

_WORST_NOISE, _WORST_SMOOTH = 0.1, 0.02
"""A mesh that leaves more than the first as noise, or the second as a smooth error, could have caused anything."""

_AT_DIGITS = 1.5
"""A residual up to this many times what the digits leave open is theirs."""

_VALUES_FOR_EACH_NUMBER = 4
_CLEARLY_BETTER = 3.0


class Judge:
    """`case` is the fit of no mistake at all. A mesh on shaped iron `errs_smoothly`, away from its corners and arcs."""

    def __init__(self, case: Fit, evidence: Evidence, tolerance: float, errs_smoothly: bool = False) -> None:
        self._errs_smoothly = errs_smoothly
        self._case, self._noise = case, case.noise
        self._evidence = evidence
        self.tolerance = tolerance

    def gain(self, fit: Fit, over: Fit | None = None) -> float:
        """By how much it cuts the deviation, in the group where it does best and has too many values to be lucky."""
        is_large = self._noise.counts > min(_VALUES_FOR_EACH_NUMBER * fit.size, self._noise.counts.max() - 1)
        before = (over or self._case).left
        # Nor does explaining less than what is left in the innermost zone.
        matters = before > max(_NEGLIGIBLE * self.tolerance, fit.left[0])
        return float((before / fit.left)[is_large & matters & ~self._noise.is_extreme].max(initial=0))

    def outermost_gain(self, fit: Fit) -> float:
        return float((self._case.left / fit.left)[~self._noise.is_extreme][-1])

    def explains(self, fit: Fit) -> bool:
        gain, ordinary = self.gain(fit), ~self._noise.is_extreme
        if gain < _LEAST_GAIN or not np.isfinite(fit.residuals).all() or (fit.left[ordinary] > _WORST_NOISE).any():
            return False
        if np.abs(fit.residuals - self._case.residuals).max() < self.tolerance / 2:
            return False
        # A mesh that is this noisy in one zone could have caused that much in another.
        noise = self.noise(fit) if gain < _SURE_GAIN else fit.left[ordinary][0]  # the innermost zone's
        if self.effect(fit) < _CLEARLY_BETTER * noise:
            return False
        # Its edges move each length and area of a model about as much as they disturb the field.
        if fit.size and np.abs(fit.numbers).max() < _CLEARLY_BETTER * fit.left[ordinary][0]:
            return False
        return self.has_enough_values(fit) and bool(self._is_at_noise(fit, gain).all())

    def suggests(self, fit: Fit) -> bool:
        """For a rough model of the mesh itself, which cannot be expected to reach the noise."""
        is_harmless = (fit.left < 1.5 * np.maximum(self._case.left, self.tolerance)).all()
        is_near_noise = not (fit.smoothness > _NEARLY_ROUGH).any()
        return bool(
            self.gain(fit) >= _SUGGESTIVE_GAIN and is_harmless and is_near_noise and self.has_enough_values(fit)
        )

    def noise(self, fit: Fit) -> float:
        """Of the noisiest zone."""
        return float(fit.left[~self._noise.is_extreme].max())

    def is_sure(self, fit: Fit) -> bool:
        """It cuts the deviation by far, and leaves nothing smooth that another mistake could explain."""
        smoothness = fit.smoothness[np.isfinite(fit.smoothness) & ~self._may_be_spread(fit)]
        return self.gain(fit) >= _SURE_GAIN and bool(smoothness.size and smoothness.max() <= 2 * _ROUGH)

    def accounts_for_all(self, fit: Fit) -> bool:
        """It cuts the outermost zone by far, and any other too unless it leaves only noise there."""
        is_cut = self._case.left >= _SURE_GAIN * fit.left
        is_noise = (fit.smoothness <= _ROUGH) | (fit.left <= _AT_DIGITS * self._noise.floor)
        return self.outermost_gain(fit) >= _SURE_GAIN and bool((is_cut | is_noise | self._noise.is_extreme).all())

    def effect(self, fit: Fit) -> float:
        return float(self._noise.rms(fit.residuals - self._case.residuals)[~self._noise.is_extreme].max())

    def has_enough_values(self, fit: Fit) -> bool:
        """Values that a symmetry repeats, or that a uniform field does, count once."""
        evidence = self._evidence
        sizes = np.sort(np.abs(evidence.observed) / np.median(evidence.scales))
        steps = np.unique(np.round(sizes / (2 * fit.left.min())))
        return bool(np.count_nonzero(steps) > _VALUES_FOR_EACH_NUMBER * fit.size)

    def _is_at_noise(self, fit: Fit, gain: float) -> Array:
        smoothness, cuts = fit.smoothness, self._case.left / fit.left
        at_digits = fit.left <= _AT_DIGITS * self._noise.floor
        is_small = (cuts >= _LEAST_GAIN) | (fit.left <= self.tolerance)
        may_be_smooth = is_small & (fit.left <= _WORST_SMOOTH) & (gain >= _CLEAR_GAIN)
        measured = (smoothness <= _ROUGH) | ((smoothness <= max(_SMOOTH, gain)) & may_be_smooth)
        is_measured = np.isfinite(smoothness)
        is_outlying = self._noise.is_extreme & (gain >= _SURE_GAIN)
        elsewhere = np.where(is_outlying, _AT_WORST, _BETWEEN_ZONES) * fit.left[is_measured].max(initial=0)
        needed = _CLEAR_GAIN if is_measured.any() else _SURE_GAIN
        is_within = (fit.left <= self.tolerance) & (gain >= _CLEAR_GAIN)
        unmeasured = (fit.left <= elsewhere) | (cuts >= needed) | is_within
        return at_digits | np.where(is_measured, measured, unmeasured) | self._may_be_spread(fit)

    def _may_be_spread(self, fit: Fit) -> Array:
        """The smooth groups that are cut by far, to no more than the error at corners could have spread to them."""
        smoothness = fit.smoothness
        is_rough = smoothness <= _ROUGH
        at_corners = fit.left[is_rough].max() if is_rough.any() else math.inf
        is_cut = self._case.left >= _CLEAR_GAIN * fit.left
        return self._errs_smoothly & (smoothness > _ROUGH) & is_cut & (fit.left <= at_corners)

    def beats(self, one: Fit, other: Fit) -> bool:
        """Clearly better in some group, and better on the whole. A smaller lead will do where the noise is rough."""
        counts = self._noise.counts
        is_rough = one.smoothness < 1.5
        needed = np.where(is_rough, np.minimum(np.sqrt(1 + 100 / counts), _CLEARLY_BETTER), _CLEARLY_BETTER)
        needed = np.where(counts > 2 * one.size, needed, _CLEARLY_BETTER**2)
        ratios = other.left / one.left
        return bool(
            (ratios > needed).any() and one.score < other.score and (ratios > 1 / math.sqrt(ratios.max())).all()
        )
