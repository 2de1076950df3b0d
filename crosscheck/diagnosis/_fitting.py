"""Fits the free numbers of one mistake, or of two, to a file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array
from crosscheck.diagnosis._guess import Forward, Guess, Mistake, Statement
from crosscheck.diagnosis._known_slopes import KnownSlopes
from crosscheck.diagnosis._noise import Noise

_STEP, _WIDE = 1e-6, 5e3
"""A step this many times as wide opens a gap between two layers that is not too thin to solve."""

_ROUGH_STEP, _ROUGH_WIDE = 3e-4, 15.0
"""The same, for fields that are solved to a few digits."""

_JUMP = 0.05
"""A row that such a step moves by more has been crossed by a surface, and has no slope."""

_MOST_STEPS, _MOST_HALVINGS = 10, 4

_LEAD = 100.0
"""The weight of the innermost zone over the others, where it leads."""

_AS_FORESEEN = 0.2
"""A step that lands within this share of the residuals from where the slopes put it is the last."""

_SETTLED = 0.97
"""A step that leaves more than this share of the misfit is the last."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`numbers` are those of all the `mistakes`, in turn. `slopes` are the residuals' derivatives by them."""

    mistakes: tuple[Mistake, ...]
    numbers: Array
    residuals: Array
    noise: Noise
    slopes: Array | None = None

    @property
    def size(self) -> int:
        return len(self.numbers)

    @cached_property
    def guess(self) -> Guess:
        return _guess_of(self.mistakes, self.numbers)

    @cached_property
    def left(self) -> Array:
        """The rms residual of each group, or what its digits leave open if that is more."""
        return np.maximum(self.noise.rms(self.residuals), self.noise.floor)

    @cached_property
    def smoothness(self) -> Array:
        return self.noise.smoothness(self.residuals)

    @cached_property
    def score(self) -> float:
        """A mean of `left` in which each group counts by its ratios, since each has a noise of its own."""
        return float(np.exp(np.average(np.log(self.left), weights=np.sqrt(self.noise.counts))))

    def parts(self) -> list[tuple[Mistake, Array]]:
        """Each mistake with its own numbers."""
        return list(zip(self.mistakes, _split(self.mistakes, self.numbers), strict=True))

    def finding(self) -> str:
        return " and ".join(said.finding for said in self.statements())

    def statements(self) -> list[Statement]:
        doubts = np.zeros(self.size)
        if self.slopes is not None:
            # The noise need not average out, so each number may be off by what would move a typical value that far.
            weighted = self.slopes / self.left[self.noise.index, None]
            doubts = np.sqrt(len(weighted) * np.abs(np.diag(np.linalg.pinv(weighted.T @ weighted))))
        parts = zip(self.parts(), _split(self.mistakes, doubts), strict=True)
        return [mistake.describe(numbers, float(doubt.max(initial=0))) for (mistake, numbers), doubt in parts]


def _split(mistakes: tuple[Mistake, ...], numbers: Array) -> list[Array]:
    return np.split(numbers, np.cumsum([mistake.size for mistake in mistakes], dtype=int))[:-1]


def _guess_of(mistakes: tuple[Mistake, ...], numbers: Array) -> Guess:
    guess = Guess()
    for mistake, own in zip(mistakes, _split(mistakes, numbers), strict=True):
        guess = mistake.apply(guess, own)
    return guess


class Fitter:
    """Gauss and Newton's method, with each group weighted by what is left in it. A guess may be impossible on
    either side of the start, such as a coil that moves into the iron, which a library's differences would not survive.
    """

    def __init__(self, forward: Forward, noise: Noise) -> None:
        self.forward, self.noise = forward, noise
        self.case = Fit((), np.zeros(0), forward.residuals(Guess()), noise)
        self._known = KnownSlopes(forward.problem)

    def at(self, mistakes: tuple[Mistake, ...], numbers: Array, slopes: Array | None = None) -> Fit:
        return Fit(mistakes, numbers, self.forward.residuals(_guess_of(mistakes, numbers)), self.noise, slopes)

    def slopes(self, fit: Fit) -> Array | None:
        columns = []
        length, wide = (_ROUGH_STEP, _ROUGH_WIDE) if self.forward.is_rough else (_STEP, _WIDE)
        for step in length * np.maximum(1, np.abs(fit.numbers)) * np.eye(fit.size):
            for signed in (step, -step, wide * step, -wide * step):
                column = self._effect(fit, signed) / signed.sum()
                if np.isfinite(column).all():
                    break
            else:
                return None
            columns.append(column)
        return np.column_stack(columns)

    def _effect(self, fit: Fit, step: Array) -> Array:
        guess = _guess_of(fit.mistakes, fit.numbers + step)
        if not self.forward.is_rough:
            return self.forward.residuals(guess) - fit.residuals
        is_at_case = fit.residuals is self.case.residuals
        if is_at_case and (known := self._known.effect(guess)) is not None:
            return known
        effect = self.forward.residuals(guess) - fit.residuals
        effect[np.abs(effect) > _JUMP] = 0
        if is_at_case:
            self._known.learn(guess, effect)
        return effect

    def linear(self, fit: Fit, slopes: Array, rounds: int = 3) -> Fit:
        """The best that these slopes foresee. It takes no field, so every mistake can be screened."""
        # Near a conductor the slopes hold only for a small move, so the innermost zone also gets to lead.
        first_weights = [1 / fit.left]
        if len(fit.left) > 1 and rounds > 2:
            first_weights.append(np.where(np.arange(len(fit.left)) == 0, _LEAD, 1) / fit.left)
        best = fit
        for weights in first_weights:
            for _ in range(rounds):
                scaled = slopes * weights[self.noise.index, None]
                norms = np.maximum(np.linalg.norm(scaled, axis=0), 1e-300)
                wanted = -fit.residuals * weights[self.noise.index]
                step = np.linalg.lstsq(scaled / norms, wanted, rcond=1e-9)[0] / norms
                moved = Fit(fit.mistakes, fit.numbers + step, fit.residuals + slopes @ step, self.noise, slopes)
                best = min(best, moved, key=lambda fit: fit.score)
                weights = 1 / moved.left
        return best

    def refined(self, fit: Fit, slopes: Array | None = None) -> Fit:
        if not (fit.size and np.isfinite(fit.residuals).all()):
            return fit
        for _ in range(_MOST_STEPS):
            if slopes is None:
                slopes = self.slopes(fit)
            if slopes is None:
                break
            foreseen = self.linear(fit, slopes)
            if foreseen.score > _SETTLED * fit.score:
                return replace(fit, slopes=slopes)
            for halvings in range(_MOST_HALVINGS):
                moved = self.at(fit.mistakes, fit.numbers + (foreseen.numbers - fit.numbers) / 3**halvings, slopes)
                if moved.score < fit.score:
                    break
            else:
                break
            if (self.noise.rms(moved.residuals - foreseen.residuals) < _AS_FORESEEN * moved.left).all():
                return moved
            fit, slopes = moved, None
        return fit
