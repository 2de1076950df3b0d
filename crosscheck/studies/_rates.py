"""Judges the trend of true errors on a series of levels."""

from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck.studies._estimator import ORDER_SLACK

ROUND_OFF = 1e-12

_SLACK_SHARE = 0.1
"""A high order is approached slowly, so the slack is at least this share of it."""

_CLEARLY_SLOW = 1.5
"""Times the slack. Between the two, a rate neither passes nor fails."""

_FLAT, _STEADY = 0.25, 0.15
"""An order this near 0 is no fall. Two orders this near each other have settled."""

_GATHERING = 0.02
"""An order that rises by this much, and then by more, has only begun to."""

LEAST_FALL = 0.5
"""The order below which an error does not count as falling."""

SLOWING = 0.6
"""A last step with less than this share of the order before it may be the start of a plateau."""

_FLAT_RATIO, _ONE_ORDER_GAIN, _TWO_ORDERS_GAIN = 1.5, 1.2, 2.0
"""Factors on the error, between element orders."""

_VERDICTS = {"asymptotic": "pass", "round-off": "pass", "floor": "pass", "plateau": "fail", "wrong-order": "fail"}


@dataclass(frozen=True)
class Rate:
    """`regime` is "asymptotic", "round-off", "floor", "pre-asymptotic", "oscillating", "plateau" or "wrong-order"."""

    observed: float | None
    regime: str

    @property
    def verdict(self) -> str:
        return _VERDICTS.get(self.regime, "unchecked")


def orders_between(sizes: Array, errors: Array) -> Array:
    errors = np.maximum(np.abs(errors), 1e-300)
    return np.log(errors[:-1] / errors[1:]) / np.log(sizes[:-1] / sizes[1:])


def rate_of(sizes: Array, errors: Array, expected: float | None, negligible: float = 1e-10) -> Rate:
    """From coarse to fine, on three levels or more. `errors` may be signed. The order is that of the last two steps."""
    if abs(errors[-1]) <= negligible:
        return _rate_before_round_off(sizes, np.abs(errors), expected)
    orders = orders_between(sizes, errors)
    trend = float(orders[-2:].mean())
    if (errors[1:] * errors[:-1] < 0)[-2:].all():
        return Rate(trend, "oscillating")
    if _meets(orders, expected):
        return Rate(trend, "asymptotic")
    if (np.abs(orders[-2:]) < _FLAT).all():
        return Rate(trend, "plateau")
    return Rate(trend, "wrong-order" if _has_settled_below(orders, expected) else "pre-asymptotic")


def rate_in_order(orders: Array, errors: Array, negligible: float) -> Rate:
    """For rising element orders. Odd and even ones may gain by turns, so a stall takes two steps to show."""
    if errors[-1] <= negligible:
        return Rate(_rate_before_round_off(1 / orders, errors, None).observed, "round-off")
    trend = float(orders_between(1 / orders[-3::2], errors[-3::2])[0])
    if _ONE_ORDER_GAIN * errors[-1] < errors[:-1].min() and _TWO_ORDERS_GAIN * errors[-1] < errors[:-2].min():
        return Rate(trend, "asymptotic")
    is_flat = len(errors) > 3 and errors[-3:].max() < _FLAT_RATIO * errors[-3:].min()
    return Rate(trend, "plateau" if is_flat else "pre-asymptotic")


def _rate_before_round_off(sizes: Array, errors: Array, expected: float | None) -> Rate:
    orders = orders_between(sizes, errors)
    clean = orders[(errors[1:] > ROUND_OFF) & (orders >= LEAST_FALL)]
    if not clean.size:
        return Rate(None, "round-off")
    trend = float(clean[-2:].mean())
    if expected is not None and clean.size > 1 and _meets(clean, expected):
        return Rate(trend, "asymptotic")
    # No finer level could tell a lost order from a slow start.
    return Rate(trend, "pre-asymptotic" if _has_settled_below(clean, expected) else "round-off")


def _slack(expected: float) -> float:
    return max(ORDER_SLACK, _SLACK_SHARE * expected)


def _meets(orders: Array, expected: float | None) -> bool:
    """The trend is fast enough, and the last step shows no plateau setting in."""
    if expected is None:
        return bool(orders[-2:].min() >= LEAST_FALL and orders[-1] >= SLOWING * orders[-2])
    least_step = max(expected - 2 * _slack(expected), expected / 2)
    return bool(orders[-2:].mean() >= expected - _slack(expected) and orders[-1] >= least_step)


def _has_settled_below(orders: Array, expected: float | None) -> bool:
    """Coarse levels are often slow, but then the order is still rising."""
    if expected is None or len(orders) < 3:
        return False
    slow = orders < expected - _CLEARLY_SLOW * _slack(expected)
    changes = np.diff(orders[-3:])
    is_steady = abs(changes[-1]) < _STEADY
    is_rising = (changes > 0).all()
    if _GATHERING < changes[0] < changes[1]:
        return False
    return bool(slow[-2:].all() and (is_steady or (slow[-3] and not is_rising)))
