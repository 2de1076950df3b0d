"""The finding "convergence" of a series that was solved elsewhere: files of several levels, or a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.studies._estimator import ORDER_SLACK, estimate_convergence
from crosscheck.studies._rates import ROUND_OFF, rate_of
from crosscheck.studies._trends import Item, Trend

_HIGHEST_ORDER = 30
_UNSETTLED = 0.1
"""Of an error. While any family moves by this much, and ever more, that error is not proven to last."""


@dataclass(frozen=True)
class Doubts:
    """Sentences that say why the series cannot pass, and why it cannot fail, whatever its trends."""

    of_a_pass: Sequence[str] = ()
    of_a_failure: Sequence[str] = ()


@dataclass(frozen=True)
class _Outcome:
    trend: Trend
    verdict: str
    regime: str
    text: str
    sufficient_size: float | None = None


def require_order(expected_order: float | None) -> None:
    if expected_order is not None and not 0 < expected_order <= _HIGHEST_ORDER:
        raise InputError(
            f"--expected-order {expected_order:g} is out of range.\n"
            f"Give an order above 0 and up to {_HIGHEST_ORDER}, such as 2."
        )


def findings_of_trends(
    trends: Sequence[Trend], held: Sequence[Trend], expected_order: float | None, unit: str, doubts: Doubts
) -> dict[str, Any]:
    """The series has the order of the first of `held`, and each of those must reach `expected_order`."""
    outcome = _wrong_answer(trends, doubts) or _wrong_order(held, expected_order, doubts)
    if not outcome:
        outcome = _on_course(trends, held, expected_order, unit, doubts)
    observed = outcome.trend.observed_order
    if outcome.regime == "wrong-answer":
        observed = outcome.trend.order_of_changes
    return {
        "observed_order": observed,
        "expected_order": expected_order,
        "verdict": outcome.verdict,
        "regime": outcome.regime,
        "cause": None,
        "text": outcome.text,
        "exit_status": int(outcome.verdict == "fail"),
        "sufficient_size": outcome.sufficient_size,
        "vary": "size",
        "levels": trends[0].sizes.tolist(),
        "sizes": trends[0].sizes.tolist(),
        "families": [_family_record(trend, expected_order if trend in held else None, doubts) for trend in trends],
    }


def quantity_record(item: Item, sizes: Array, values: Array, expected_order: float | None) -> dict[str, Any]:
    """With the keys that `converge` gives a quantity, and its `exact` value."""
    errors = np.abs(values - item.exact) / item.scale
    record = {
        "quantity": item.name,
        "unit": item.unit,
        "values": values.tolist(),
        "exact": item.exact if abs(item.exact) > ROUND_OFF * item.scale else 0.0,
        "errors": errors.tolist(),
        "observed_order": None,
        "expected_order": expected_order,
        "regime": "pre-asymptotic",
        "extrapolated": None,
        "gci": None,
        "covered": None,
    }
    if len(sizes) < 3:
        return record
    estimate = estimate_convergence(sizes, values, floor=ROUND_OFF * item.scale)
    rate = rate_of(sizes, (values - item.exact) / item.scale, expected_order)
    # One value alone is too noisy to fail: that is for its family to say.
    regime = "pre-asymptotic" if rate.verdict == "fail" else rate.regime
    is_exact_by_luck = errors[-3:-1].min() <= ROUND_OFF < errors[-1]
    record |= {
        "observed_order": None if is_exact_by_luck else rate.observed,
        "regime": regime,
        "extrapolated": estimate.extrapolated,
    }
    if estimate.uncertainty is not None:
        gci = estimate.uncertainty / item.scale
        record |= {"gci": gci, "covered": bool(errors[-1] <= gci)}
    return record


def _family_record(trend: Trend, expected_order: float | None, doubts: Doubts) -> dict[str, Any]:
    family, regime, verdict = trend.family, trend.regime, trend.verdict
    if verdict != "fail" and (shortfall := _shortfall(trend, expected_order)):
        regime = shortfall
        verdict = "fail" if shortfall == "wrong-order" else "unchecked"
    if verdict == "fail" and doubts.of_a_failure:
        regime, verdict = "pre-asymptotic", "unchecked"
    return {
        "name": family.name,
        "errors": family.worst.tolist(),
        "measure": family.measure.tolist(),
        "tolerance": family.tolerance,
        "limit": trend.possible_error,
        "observed_order": trend.observed_order,
        "expected_order": expected_order,
        "regime": regime,
        "verdict": verdict,
    }


def _shortfall(trend: Trend, expected_order: float | None) -> str | None:
    """The regime of a family that has not shown the expected order."""
    if expected_order is None:
        return None
    if len(trend.sizes) < 3:
        return "pre-asymptotic"
    if trend.is_at_floor:
        shown = max(trend.observed_order or 0.0, trend.order_of_changes or 0.0)
        return None if shown >= expected_order - ORDER_SLACK else "pre-asymptotic"
    regime = rate_of(trend.sizes, trend.family.measure, expected_order).regime
    if regime in ("asymptotic", "round-off"):
        return None
    return "wrong-order" if regime == "wrong-order" and trend.is_steady else "pre-asymptotic"


def _wrong_answer(trends: Sequence[Trend], doubts: Doubts) -> _Outcome | None:
    if not (wrong := [trend for trend in trends if trend.is_wrong]):
        return None
    # A quantity that the case asks for says more than a patch of a zone.
    trend = max(wrong, key=lambda t: (t.family.zone is None, t.proven_errors.max() / t.family.tolerance))
    index = int(trend.proven_errors.argmax())
    item, limit = trend.family.items[index], float(trend.limits()[index])
    digits = int(np.clip(2 - math.floor(math.log10(trend.family.tolerance)), 4, 15))
    unit = f" {item.unit}" if item.unit else ""
    facts = (
        f"{item.name} tends to {item.exact + limit * item.scale:.{digits}g}{unit}, and the exact value is "
        f"{item.exact:.{digits}g}{unit}. That is {abs(limit):.1e} off, with a tolerance of {trend.family.tolerance:g}."
    )
    excuses = list(doubts.of_a_failure)
    restless = [other for other in trends if other.is_restless]
    # A part of the model whose mesh has not begun to follow the size keeps its error, as a mistake does.
    if restless and max(other.last_change for other in restless) > _UNSETTLED * abs(limit):
        excuses.append(f"But {_subject(restless[0])} has not settled, so the mesh may be the cause: add a finer level.")
    if excuses:
        return _Outcome(trend, "unchecked", "pre-asymptotic", " ".join([facts, *excuses]))
    text = (
        f"The series is converging to the wrong answer: {facts} "
        "No finer mesh will mend it, unless these levels leave some part of the model too coarse to show its error."
    )
    return _Outcome(trend, "fail", "wrong-answer", text)


def _wrong_order(held: Sequence[Trend], expected_order: float | None, doubts: Doubts) -> _Outcome | None:
    slow = [trend for trend in held if _shortfall(trend, expected_order) == "wrong-order"]
    if not slow or doubts.of_a_failure:
        return None
    return _Outcome(slow[0], "fail", "wrong-order", f"{_fall(slow[0])}, but {expected_order:g} is expected.")


def _on_course(
    trends: Sequence[Trend], held: Sequence[Trend], expected_order: float | None, unit: str, doubts: Doubts
) -> _Outcome:
    """Nothing is proven wrong."""
    short = [trend for trend in held if _shortfall(trend, expected_order)]
    leading = (short or held)[0]
    coarse = [trend for trend in trends if not trend.is_within_tolerance]
    stalled = [trend for trend in coarse if trend.sufficient_size is None]
    unproven = [trend for trend in trends if not trend.is_right]
    sentences = [f"{_fall(leading)}."]
    if expected_order:
        sentences = [f"{_fall(leading)}, {'but' if short else 'and'} {expected_order:g} is expected."]
    sufficient = None
    if stalled and len(leading.sizes) > 2:
        sentences.append(_stall(max(stalled, key=lambda trend: trend.family.worst[-1] / trend.family.tolerance)))
    elif coarse and not stalled:
        slowest = min(coarse, key=lambda trend: trend.sufficient_size or 0.0)
        sufficient = _rounded_down(slowest.sufficient_size or 0.0)
        sentences.append(_remedy(slowest, sufficient, unit, is_sure=not (unproven or doubts.of_a_pass)))
    if len(leading.sizes) < 3 and (unproven or short):
        sentences.append("Two levels cannot tell where the series ends: add a third.")
    elif unproven and not stalled:
        sentences.append(_doubt(max(unproven, key=lambda trend: trend.possible_error / trend.family.tolerance)))
    elif short:
        sentences.append("These levels cannot tell whether the order has settled: add a finer one.")
    sentences += doubts.of_a_pass
    is_proven = not (unproven or short or doubts.of_a_pass)
    if is_proven:
        sentences.insert(0, "The series converges to the exact answer.")
    regime = "pre-asymptotic" if stalled or short else leading.regime
    return _Outcome(leading, "pass" if is_proven else "unchecked", regime, " ".join(sentences), sufficient)


def _subject(trend: Trend) -> str:
    name = trend.family.name
    return f"the {name}" if name in ("multipoles", "peaks and currents") else name


def _fall(trend: Trend) -> str:
    error, order = f"The error in {_subject(trend)}", trend.observed_order
    if trend.family.resolution[-1] > trend.family.tolerance and order is None:
        return f"{error} is hidden by too few digits"
    if trend.is_at_floor and trend.is_growing:
        return f"{error} grows as the size falls"
    if trend.is_at_floor:
        floor = f"a floor of {trend.family.measure[-1]:.1e}, within the tolerance"
        return f"{error} is at {floor}" if order is None else f"{error} falls at order {order:.2f} to {floor}"
    if order is None:
        return f"{error} is hidden by too few digits"
    return f"{error} falls at order {order:.2f}" if order > 0 else f"{error} grows as the size falls"


def _stall(trend: Trend) -> str:
    return (
        f"The finest level is {trend.family.worst[-1]:.1e} off in {_subject(trend)}, which is not falling steadily. "
        "These levels cannot tell whether the mesh or the model is at fault: add a finer one."
    )


def _doubt(trend: Trend) -> str:
    is_blurred = trend.family.uncertainties.max() > trend.family.tolerance
    remedy = "give more digits, or more points" if is_blurred else "add a finer one"
    return f"These levels cannot rule out a lasting error of {trend.possible_error:.1e} in {_subject(trend)}: {remedy}."


def _remedy(trend: Trend, sufficient: float, unit: str, is_sure: bool) -> str:
    size = f"{sufficient:g} {unit}".strip()
    promise = "will do" if is_sure else "will do if the fall goes on"
    return (
        f"The finest level is too coarse, with {_subject(trend)} {trend.family.worst[-1]:.1e} off: "
        f"a size of {size}, {trend.sizes[-1] / sufficient:.3g} times finer, {promise}."
    )


def _rounded_down(size: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return float(f"{math.floor(size / step) * step:.2g}")
