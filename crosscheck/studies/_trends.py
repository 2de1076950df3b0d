"""Where the true errors of a series are heading, for levels that someone else chose and solved.

The changes between levels owe nothing to the exact answer, so they say how much of the error is the mesh's.
What they cannot account for is the model's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array
from crosscheck.studies._estimator import LARGEST_EXPONENT, ORDER_SLACK, estimate_convergence
from crosscheck.studies._rates import LEAST_FALL, SLOWING, orders_between

LARGEST = 1e100
"""A larger error says no more, and its square would overflow."""

_SLOWEST = 1.0
"""No element converges more slowly on a smooth field, so what a mesh may still hide is bounded at this order."""

_ALIGNED, _SLOWEST_DRIFT = 0.9, 0.1
"""The cosine above which two steps go the same way, and the least order at which they are then taken to shrink."""

_SAFETY, _QUANTITY_SAFETY = 1.5, 4.0
"""Factors on that bound: for a zone, and for quantities, whose scatter from mesh to mesh no mean smooths."""

_CLEAN = 0.1
"""Quantities that change this near a whole order above the first show no scatter, and get a zone's factor."""

_IN_STEP = 0.2
"""Two orders this near each other are those of one error."""

_ERRATIC_SAFETY = 20.0
"""The factor for levels that may agree by luck: two, or unsettled, or at a few points."""

_FEW_ITEMS = 3
"""Fewer items than this may all stand still together."""

_RESTLESS = 0.5
"""Of the tolerance."""

_HEADROOM = 0.7
"""A size is chosen to leave this share of the tolerance, as the worst row varies from mesh to mesh."""


@dataclass(frozen=True)
class Item:
    """One quantity, or one patch of a zone. Its value is `exact` plus its error times `scale`."""

    name: str
    unit: str
    exact: float
    scale: float


@dataclass(frozen=True)
class Family:
    """Quantities that converge alike, from coarse to fine. Every error is relative.

    `errors` are signed, with a row for each level and a column for each of `items`; `uncertainties` are those of the
    finest level. `measure` gives the order, and is no less than `resolution`, which the digits or the fit leave open.
    `worst` is what each level's own verdict holds to the `tolerance`. A file's rows have a `zone`, and a `field`,
    "A" or "B".
    """

    name: str
    tolerance: float
    items: list[Item]
    errors: Array
    uncertainties: Array
    measure: Array
    resolution: Array
    worst: Array
    is_erratic: bool = False
    field: str | None = None
    zone: str | None = None


class Trend:
    """One family on levels of these `sizes`. `usual_order` is that at which its like change from level to level."""

    def __init__(self, family: Family, sizes: Array, usual_order: int | None = None) -> None:
        self.family, self.sizes, self._usual_order = family, sizes, usual_order
        self._is_lone = len(family.items) < _FEW_ITEMS
        self._finest = family.errors[-1]
        self._changes = np.diff(family.errors[-3:], axis=0)
        self._ratios = (sizes[:-1] / sizes[1:])[-2:]

    @property
    def is_within_tolerance(self) -> bool:
        return bool(self.family.worst[-1] <= self.family.tolerance)

    @cached_property
    def orders(self) -> Array:
        """Of each step, as far as the error stands above what the digits or the fit leave open."""
        shown = np.logical_and.accumulate(self.family.measure > self.family.resolution)
        return orders_between(self.sizes[shown], self.family.measure[shown])

    @property
    def _shows_every_order(self) -> bool:
        return len(self.orders) == len(self.sizes) - 1

    @property
    def is_at_floor(self) -> bool:
        """The error is within the tolerance, and something other than the mesh has stopped its fall."""
        if not self.is_within_tolerance:
            return False
        return not (self._shows_every_order and self.is_falling)

    @property
    def is_falling(self) -> bool:
        last = self.orders[-2:]
        return bool(last.size and last[-1] >= max(LEAST_FALL, SLOWING * min(last[0], 2 * _SLOWEST)))

    @property
    def last_change(self) -> float:
        return float(_rms(self._changes)[-1])

    @property
    def is_restless(self) -> bool:
        """The levels still move by amounts that matter, and these do not shrink: the mesh is far from settled."""
        moves = self.last_change > _RESTLESS * self.family.tolerance
        return bool(moves and len(self._changes) > 1 and (self.order_of_changes or 0.0) < LEAST_FALL)

    @property
    def is_steady(self) -> bool:
        """An order that keeps dropping is the approach to a floor or a plateau, and no lost order."""
        return self.is_falling and bool(np.ptp(self.orders[-3:]) < ORDER_SLACK)

    @property
    def observed_order(self) -> float | None:
        """Over the last two steps, or the last two before a floor."""
        steps = np.arange(len(self.orders))
        if self.is_at_floor:
            steps = steps[self.orders >= max(LEAST_FALL, SLOWING * self.orders.max(initial=0))]
        if not steps.size:
            return None
        widths = np.log(self.sizes[:-1] / self.sizes[1:])
        return float(np.average(self.orders[steps[-2:]], weights=widths[steps[-2:]]))

    @cached_property
    def order_of_changes(self) -> float | None:
        """That at which the three finest levels approach their own limit; None if they do not."""
        if len(self._changes) < 2:
            return None
        travelled = np.cumsum([0.0, *_rms(self._changes)])
        return estimate_convergence(self.sizes[-3:], travelled).order

    def limits(self, order: float | None = None) -> Array:
        """Each item's error at size 0, by Richardson's extrapolation."""
        order = max(order or self.order_of_changes or _SLOWEST, _SLOWEST)
        return self._finest + self._yet_to_go(order)

    def _yet_to_go(self, order: float) -> Array:
        """For each item, if its changes go on shrinking at this order."""
        return self._changes[-1] / _gain(self._ratios[-1], order)

    @cached_property
    def proven_errors(self) -> Array:
        """Of each item, the part that no finer mesh could remove. It is negative where there may be none."""
        # One item may stand still by luck, so each is taken to move as much as the family does.
        changes = np.maximum(np.abs(self._changes), _rms(self._changes)[:, None])
        change, order, ratio = changes[-1], self.order_of_changes, self._ratios[-1]
        if len(changes) > 1:
            # The last change may be small by luck too, so the one before stands in, scaled at second order.
            change = np.maximum(change, changes[0] * _gain(ratio, 2) / _gain(self._ratios[0], 2) / ratio**2)
        if self.family.is_erratic or order is None or order < LEAST_FALL:
            if self._is_lone:
                change = changes.max(axis=0)
            hidden = _ERRATIC_SAFETY * change / _gain(ratio, _SLOWEST)
        else:
            is_clean = round(order) > _SLOWEST and abs(order - round(order)) < _CLEAN
            safety = _SAFETY if self.family.zone or is_clean else _QUANTITY_SAFETY
            hidden = safety * change / _gain(ratio, min(order, _SLOWEST))
        return np.abs(self._finest) - hidden - self.family.uncertainties

    @property
    def is_wrong(self) -> bool:
        return bool(self.proven_errors.max() > self.family.tolerance)

    @cached_property
    def possible_error(self) -> float:
        """How far from the exact answer the limit may be: rms over a zone's patches, or else of the worst item."""
        limits = [self.limits()]
        # Three levels always fit some order, so the limit must also hold at the whole order nearest to it.
        whole = max(round(self.order_of_changes or _SLOWEST), _SLOWEST)
        if self._is_lone or not self.is_within_tolerance:
            limits.append(self.limits(whole))
        is_far = not (self.is_within_tolerance or self.family.zone)
        if (self._is_lone or is_far) and len(self._changes) > 1:
            # A value may land on the exact one by luck, but hardly from both pairs of levels.
            limits.append(self.family.errors[-2] + self._changes[0] / _gain(self._ratios[0], whole))
        possible = max(map(self._size_of, limits))
        if self._usual_order and not self.family.is_erratic:
            # A coarsest mesh that is out of step in one zone spoils that zone's own order, but not the others'.
            possible = min(possible, self._size_of(self.limits(self._usual_order)))
        if self.family.zone and not self.is_within_tolerance:
            possible = max(possible, self._worst_settled_limit())
        if len(self._changes) > 1 and self._moves_away:
            # It has come from the exact value's side, so a pass would rest on how soon it stops.
            possible = max(possible, self._size_of(self._finest + _SAFETY * self._yet_to_go(_SLOWEST)))
        if self._drifts:
            order = max(self.order_of_changes or 0.0, _SLOWEST_DRIFT)
            possible = max(possible, self._size_of(self._finest + self._yet_to_go(order)))
        return possible

    def _worst_settled_limit(self) -> float:
        """Of the patches, and the worst row, that have less far to go than they are off. An rms would hide them."""
        limits = self.limits()
        to_go = np.abs(limits - self._finest)
        settled = np.abs(limits[np.abs(limits) > np.maximum(to_go, _rms(to_go))]).tolist()
        if self.order_of_changes:
            worst = estimate_convergence(self.sizes[-3:], self.family.worst[-3:])
            # The worst row is erratic, so its limit counts only if it is approached at the zone's own order.
            is_in_step = worst.regime == "monotone" and abs((worst.order or 0) - self.order_of_changes) < _IN_STEP
            if is_in_step and worst.extrapolated and 2 * worst.extrapolated > self.family.worst[-1]:
                settled.append(worst.extrapolated)
        return max(settled, default=0.0)

    @cached_property
    def _drifts(self) -> bool:
        """The last two steps go the same way, and shrink more slowly than a mesh's own error would."""
        if len(self._changes) < 2 or self.last_change <= _rms(self.family.uncertainties):
            return False
        before, last = self._changes
        if np.mean(before * last) < _ALIGNED * _rms(before) * _rms(last):
            return False
        return (self.order_of_changes or 0.0) < _SLOWEST

    @property
    def _moves_away(self) -> bool:
        return bool((np.diff(_rms(self.family.errors[-3:])) > 0).all())

    @property
    def is_growing(self) -> bool:
        is_fast = bool(self.orders.size) and self.orders[-2:].max() < -LEAST_FALL
        return bool(is_fast or (self._drifts and self._moves_away))

    def _size_of(self, limits: Array) -> float:
        doubts = np.abs(limits) + self.family.uncertainties
        return float(_rms(doubts) if self.family.zone else doubts.max())

    @property
    def _is_outgrowing(self) -> bool:
        """Two more steps like the last would take the error out of the tolerance."""
        before, last = self.family.worst[-2:]
        is_rising = self._shows_every_order and self.orders[-1] < -LEAST_FALL
        return bool(is_rising and last**3 > self.family.tolerance * before**2)

    @property
    def is_right(self) -> bool:
        if self.possible_error > self.family.tolerance or self._is_outgrowing:
            return False
        return self.is_within_tolerance or self.sufficient_size is not None

    @cached_property
    def sufficient_size(self) -> float | None:
        """At which the worst deviation meets the tolerance, if the fall goes on. None if it is not falling."""
        sizes, worst = self.sizes[-3:], self.family.worst[-3:]
        order = self.observed_order
        if order is None or len(sizes) < 3 or not self.is_falling:
            return None
        if (of_worst := orders_between(sizes, worst)[-1]) < LEAST_FALL:
            return None
        # The worst row may lag behind the rms, and a fall that is faster than before may be luck.
        lagging = min((self.orders[-1] + of_worst) / 2, of_worst + ORDER_SLACK)
        order = max(min(self.orders[-1], lagging, self._usual_order or order), LEAST_FALL)
        return float(sizes[-1] * (_HEADROOM * self.family.tolerance / worst[-1]) ** (1 / order))

    @property
    def regime(self) -> str:
        if self.is_wrong:
            return "wrong-answer"
        if self.is_at_floor:
            return "floor"
        return "asymptotic" if self.is_falling and self._shows_every_order and len(self.sizes) > 2 else "pre-asymptotic"

    @property
    def verdict(self) -> str:
        if self.is_wrong:
            return "fail"
        return "pass" if self.is_right else "unchecked"


def _gain(ratio: Array, order: float) -> Array:
    """A step's change over the error that is left after it."""
    return np.expm1(np.minimum(order * np.log(ratio), LARGEST_EXPONENT))


def _rms(rows: Array) -> Array:
    return np.sqrt(np.mean(rows**2, axis=-1))
