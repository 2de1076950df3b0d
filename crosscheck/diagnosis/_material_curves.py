"""Mistakes in a B-H curve: linear iron, another reading of the table, or a factor on it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Magnet, Steel
from crosscheck.case import steel_readings as readings
from crosscheck.diagnosis._guess import Guess, Mistake, Statement, definite, rounded

CAUSE = "material-curve"

_WITHIN = {
    readings.smoothly: "",
    readings.in_straight_lines: "joins the points of the B-H table by straight lines",
    readings.by_reluctivity: "interpolates the B-H table linearly in H/B against B²",
    readings.by_permeability: "interpolates the B-H table linearly in B/H",
}
_BEYOND = {
    readings.smoothly: "",
    readings.as_air: "goes on past the table's end with the slope of air",
    readings.along_last_line: "goes on past the table's end along its last line",
    readings.at_last_permeability: "keeps the last permeability past the table's end",
}
_LIKELIEST = (
    (readings.in_straight_lines, readings.as_air),
    (readings.in_straight_lines, readings.along_last_line),
    (readings.in_straight_lines, readings.smoothly),
    (readings.smoothly, readings.along_last_line),
)

_NEVER_REACHED = 10.0
"""In T. What follows a table that goes this far is of no account."""

_MOST_CHANGE = 0.9
"""By which a factor on a curve may fall below 1: it must stay positive."""


def curve_mistakes(magnet: Magnet, is_dear: bool) -> Iterator[Mistake]:
    """Where each guess `is_dear`, only the likeliest readings are tried."""
    steels = [medium.steel for medium in magnet.media if medium.steel]
    may_end = min(steel.b[-1] for steel in steels) < _NEVER_REACHED
    tried = _LIKELIEST if is_dear else product(_WITHIN, _BEYOND)
    for within, beyond in tried:
        said = [text for text in (_WITHIN[within], _BEYOND[beyond]) if text]
        if said and (may_end or beyond is readings.smoothly):
            statement = Statement(f"your model {', and '.join(said)}", "can it be given the exported curve")
            change = partial(readings.reread, within=within, beyond=beyond)
            mistake = definite(CAUSE, partial(_with_steels, change=change), statement, family="table")
            yield replace(mistake, rank=len(said))
    yield _linear(magnet)
    yield _factor(readings.stacked, _describe_stacking)
    yield _factor(lambda steel, factor: Steel(steel.b, factor * steel.h), _describe_hardness)


def _with_steels(guess: Guess, change: Callable[[Steel], Steel]) -> Guess:
    return guess.rebuilt(partial(Magnet.with_steels, change=change))


def _linear(magnet: Magnet) -> Mistake:
    """The free number is ln μr."""
    saturating = {medium.label: medium.mu_r for medium in magnet.media if medium.steel}

    def apply(guess: Guess, x: Array) -> Guess:
        mu_r = dict.fromkeys(saturating, math.exp(float(np.clip(x[0], 0, 30))))
        return guess.rebuilt(lambda magnet: magnet.with_permeabilities(mu_r))

    def describe(x: Array, doubt: float) -> Statement:
        mu_r = rounded(math.exp(x[0]), math.exp(x[0]) * min(doubt, 0.5))
        return Statement(
            f"your model has linear iron, with mu_r = {mu_r:.7g}, in place of the B-H curve",
            "was the material set to nonlinear",
            key=f"{next(iter(saturating))}.mu_r",
            value=mu_r,
        )

    starts = [[math.log(mu_r)] for mu_r in (max(saturating.values()), 1e3, 1e2)]
    return Mistake(CAUSE, apply, describe, size=1, starts=starts, family="table", is_remote=True)


def _factor(change: Callable[[Steel, float], Steel], said: Callable[[float], Statement]) -> Mistake:
    def apply(guess: Guess, x: Array) -> Guess:
        return _with_steels(guess, lambda steel: change(steel, 1 + max(x[0], -_MOST_CHANGE)))

    return Mistake(CAUSE, apply, lambda x, doubt: said(rounded(1 + x[0], doubt)), size=1, rank=1)


def _describe_stacking(factor: float) -> Statement:
    question = f"was a stacking factor of {1 / factor:.4g} left out"
    if factor < 1:
        question = f"was a stacking factor of {factor:.4g} applied that the case lacks, or applied twice"
    return Statement(f"your model has a steel with {factor:.5g} times the case's polarisation", question)


def _describe_hardness(factor: float) -> Statement:
    return Statement(
        f"your model has a steel that takes {factor:.5g} times the case's H",
        "is it another steel, or H in another unit",
    )
