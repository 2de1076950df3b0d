"""Tries every mistake against a file, alone and then in pairs, within a bounded amount of work."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from crosscheck.diagnosis._fitting import Fit, Fitter
from crosscheck.diagnosis._guess import Mistake
from crosscheck.diagnosis._judge import Judge
from crosscheck.diagnosis._whole_model import GAIN, LENGTH

Item = TypeVar("Item")


class _Work(NamedTuple):
    """What each step may take, in the units of `Forward.cost`, so that the outcome is the same on any machine."""

    screening: float
    refining: float
    starting: float
    pairing: float


_IN_CLOSED_FORM = _Work(screening=900, refining=400, starting=400, pairing=600)
_BY_SOLVING = _Work(screening=12_000, refining=3000, starting=1500, pairing=2500)

_LEAST_SCREENED, _LEAST_REFINED, _MOST_REFINED = 40, 3, 14
_MOST_PAIRS, _MOST_SEEDS, _MOST_SECONDS, _PAIRED_AMONG = 8, 3, 150, 25

_HOPELESS = 4.0
"""Once a cause is sure, those whose screening was this many times worse than its own are not refined."""

_FAINT = 1.3
"""A mistake whose slopes foresee a smaller gain than this is seldom the cause."""

_GROSS = 0.05
"""A wrong factor is looked for beside other mistakes where the deviation is larger than this."""

_TIED = 1.001
"""Starts within this factor of the best score are equals, as those of a symmetric magnet are. The first is taken."""


class Search:
    """It `is_cut_short` if, for lack of work, a likely mistake was not tried or a hopeful one not refined."""

    def __init__(self, fitter: Fitter, judge: Judge, mistakes: list[Mistake]) -> None:
        self._fitter, self._judge, self._mistakes = fitter, judge, mistakes
        self._screened: list[Fit] = []
        self.fits: list[Fit] = []
        self._bar = np.inf
        self._work = _BY_SOLVING if fitter.forward.is_rough else _IN_CLOSED_FORM
        self.is_cut_short = False

    def singles(self) -> None:
        fitter = self._fitter
        self.fits += [fitter.refined(self._best_start(mistake)) for mistake in self._mistakes if mistake.is_remote]
        for is_rare in (False, True):
            mistakes = [mistake for mistake in self._mistakes if mistake.is_rare == is_rare and not mistake.is_remote]
            # A rare mistake with no free number is a gross one, which nothing else would have explained.
            if not (is_rare and self.explaining()):
                self.fits += [fitter.at((mistake,), np.zeros(0)) for mistake in mistakes if not mistake.size]
            if is_rare and self.is_settled():
                return
            is_complete = self._try([mistake for mistake in mistakes if mistake.size])
            if not is_rare:
                self.is_cut_short = not is_complete or fitter.forward.refused > 0
            # A wall may be a rival to what was found; the rest are for a mistake too gross for its slopes.
            wanted = [m for m in mistakes if m.starts and (m.cause == "outer-boundary" or not self.explaining())]
            for mistake in self._within(self._work.starting, wanted):
                if (start := self._best_start(mistake)).score < _HOPELESS * fitter.case.score:
                    self.fits.append(fitter.refined(start))
            if self.is_settled():
                return

    @property
    def left_some_out(self) -> bool:
        """Of the rare mistakes too."""
        return self.is_cut_short or self._fitter.forward.refused > 0

    def is_settled(self) -> bool:
        return any(map(self._judge.is_sure, self.explaining()))

    def _try(self, mistakes: list[Mistake]) -> bool:
        """Screens each by its slopes at the case's own model, and refines the best. False if the work ran out."""
        fitter = self._fitter
        hopes, screened = [], 0
        least = 1 if fitter.forward.is_rough else _LEAST_SCREENED
        for mistake in self._within(self._work.screening, mistakes, least=least):
            screened += 1
            start = Fit((mistake,), np.zeros(mistake.size), fitter.case.residuals, fitter.noise)
            if (slopes := fitter.slopes(start)) is not None and slopes.any():
                foreseen = fitter.linear(start, slopes)
                hopes.append(Fit((mistake,), foreseen.numbers, foreseen.residuals, fitter.noise, slopes))
        hopes.sort(key=lambda fit: fit.score)
        self._screened = sorted([*self._screened, *hopes], key=lambda fit: fit.score)
        self._bar = min([self._bar, *(_HOPELESS * fit.score for fit in self.explaining() if not fit.size)])
        left = list(hopes)
        for count, hope in enumerate(self._within(self._work.refining, hopes[:_MOST_REFINED], least=_LEAST_REFINED)):
            is_faint = self._judge.gain(hope) < _FAINT
            if (count and hope.score > self._bar) or (count >= _LEAST_REFINED and is_faint):
                break
            left.remove(hope)
            start = Fit(hope.mistakes, 0 * hope.numbers, fitter.case.residuals, fitter.noise)
            self.fits.append(fitter.refined(start, hope.slopes))
            if self._judge.explains(self.fits[-1]) and self._judge.is_sure(self.fits[-1]):
                self._bar = min(self._bar, _HOPELESS * hope.score)
        is_hope_left = bool(left) and left[0].score < min(self._bar, _HOPELESS * hopes[0].score)
        return screened == len(mistakes) and not is_hope_left

    def pairs(self) -> None:
        fitter = self._fitter
        singles = sorted((fit for fit in self.fits if np.isfinite(fit.residuals).all()), key=lambda fit: fit.score)
        hopes = self._with_a_factor(singles) if fitter.case.left.max() > _GROSS else []
        for seed in singles[:_MOST_SEEDS]:
            hopes += [
                self._foreseen(seed, other) for other in self._screened[:_MOST_SECONDS] if _go_together(seed, other)
            ]
        for one, other in combinations(self._screened[:_PAIRED_AMONG], 2):
            if _go_together(one, other):
                start = Fit(one.mistakes, 0 * one.numbers, fitter.case.residuals, fitter.noise, one.slopes)
                hopes.append(self._foreseen(start, other))
        best: dict[frozenset[Mistake], Fit] = {}
        for hope in sorted(hopes, key=lambda fit: fit.score):
            if hope.score < singles[0].score / 2:
                best.setdefault(frozenset(hope.mistakes), hope)
        for hope in self._within(self._work.pairing, list(best.values())[:_MOST_PAIRS], least=_LEAST_REFINED):
            self.fits.append(fitter.refined(fitter.at(hope.mistakes, hope.numbers)))
        # One of the two may be enough, now that its value is known.
        for pair in [fit for fit in self.explaining() if len(fit.mistakes) > 1][:1]:
            self.fits += [fitter.refined(fitter.at((mistake,), numbers)) for mistake, numbers in pair.parts()]

    def _with_a_factor(self, singles: list[Fit]) -> list[Fit]:
        """A wrong factor hides everything else, so each gross mistake is tried with one."""
        fitter, hopes = self._fitter, []
        scale = next(mistake for mistake in self._mistakes if mistake.family == GAIN and mistake.size)
        gross = [fit for fit in singles if not fit.size or fit in singles[:_MOST_SEEDS]]
        for fit in gross:
            if fit.mistakes[0].family not in (GAIN, LENGTH):
                start = Fit((*fit.mistakes, scale), np.append(fit.numbers, 0), fit.residuals, fitter.noise)
                slopes = np.zeros((len(fit.residuals), start.size))
                slopes[:, -1] = fitter.at(start.mistakes, np.append(fit.numbers, 1)).residuals - fit.residuals
                hopes.append(fitter.linear(start, np.nan_to_num(slopes)))
        return hopes

    def explaining(self) -> list[Fit]:
        return sorted(filter(self._judge.explains, self.fits), key=lambda fit: fit.score)

    def _foreseen(self, first: Fit, second: Fit) -> Fit:
        """`second` was screened on the case's own model, and is taken to act on `first` alike."""
        assert second.slopes is not None
        own = np.zeros((len(first.residuals), first.size)) if first.slopes is None else first.slopes
        numbers = np.append(first.numbers, 0 * second.numbers)
        start = Fit((*first.mistakes, *second.mistakes), numbers, first.residuals, first.noise)
        return self._fitter.linear(start, np.column_stack([own, first.guess.reading.gain * second.slopes]), rounds=2)

    def _best_start(self, mistake: Mistake) -> Fit:
        starts = [self._fitter.at((mistake,), np.array(start, float)) for start in mistake.starts]
        best = min(fit.score for fit in starts)
        return next(fit for fit in starts if fit.score <= _TIED * best)

    def _within(self, budget: float, items: list[Item], least: int = 1) -> Iterator[Item]:
        limit = self._fitter.forward.cost + budget
        for count, item in enumerate(items):
            if count >= least and self._fitter.forward.cost > limit:
                return
            yield item


def _go_together(one: Fit, other: Fit) -> bool:
    first, second = one.mistakes[0], other.mistakes[0]
    return first is not second and not (first.family and first.family == second.family)
