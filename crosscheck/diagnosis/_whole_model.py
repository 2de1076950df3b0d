"""Mistakes that leave the magnet as it is: in signs, units and axes, and in what a column holds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.case import Magnet, Problem
from crosscheck.diagnosis._evidence import Evidence, HarmonicEvidence, PointEvidence
from crosscheck.diagnosis._guess import Guess, Mistake, Statement, definite, rounded

GAIN, LENGTH = "gain", "length-unit"
"""Families."""

_FIELD_UNITS = {
    1e4: "gauss read as tesla",
    1e-4: "tesla read as gauss",
    1e3: "millitesla read as tesla",
    1e-3: "tesla read as millitesla",
    10.0: "kilogauss read as tesla, or gauss as millitesla",
    0.1: "tesla read as kilogauss, or millitesla as gauss",
    1e6: "microtesla read as tesla",
    1 / MU0: "H in A/m in place of B",
}
_LENGTH_UNITS = {
    1e3: "millimetres and metres",
    1e2: "centimetres and metres",
    10.0: "millimetres and centimetres",
    25.4: "inches and millimetres",
    2.54: "inches and centimetres",
    1 / 0.0254: "inches and metres",
}
_FACTORS = {
    0.5: "a half model, or half the current",
    0.25: "a quarter model",
    2.0: "a symmetry counted twice, or twice the current",
    4.0: "a quarter model's current counted four times",
}


def whole_model_mistakes(problem: Problem, evidence: Evidence) -> Iterator[Mistake]:
    yield from _factors()
    yield from _lengths()
    yield from _missing_iron(problem.magnet)
    if isinstance(evidence, HarmonicEvidence):
        for shift, question in ((1, "US numbering read as European"), (-1, "European numbering read as US")):
            statement = Statement(f"each order n holds harmonic n {shift:+d}", f"{question} (see --numbering)")
            yield definite("numbering", partial(Guess.read, order_shift=shift), statement)
    if isinstance(evidence, PointEvidence):
        yield from _columns(problem.magnet, evidence)
    if not problem.magnet.axisymmetric:
        yield _rotation()
    yield _origin(problem)


def _factors() -> Iterator[Mistake]:
    reversed_field = Statement("the field has the opposite sign", "is the current reversed, or the axis")
    yield definite("sign", partial(Guess.read, gain=-1.0), reversed_field, family=GAIN)
    for factor, mistake in _FIELD_UNITS.items():
        for gain in (factor, -factor):
            statement = Statement(f"the field is {gain:g} times the reference", f"{mistake} (see --field-unit)")
            yield definite("field-unit", partial(Guess.read, gain=gain), statement, family=GAIN)

    def describe(x: Array, doubt: float) -> Statement:
        gain = 1 + x[0]
        guesses = (text for factor, text in _FACTORS.items() if math.isclose(abs(gain), factor, rel_tol=0.01))
        return Statement(
            f"the field is {rounded(gain, doubt):.7g} times the reference",
            next(guesses, "a wrong current, number of turns or conductor area"),
        )

    yield Mistake("scale", lambda guess, x: guess.read(gain=1 + x[0]), describe, size=1, family=GAIN)


def every_current() -> Mistake:
    """In saturating iron, a factor on the currents is no factor on the field."""

    def apply(guess: Guess, x: Array) -> Guess:
        def scaled(magnet: Magnet) -> Magnet:
            return replace(
                magnet, conductors=tuple(replace(c, current=c.current * (1 + x[0])) for c in magnet.conductors)
            )

        return guess.rebuilt(scaled)

    def describe(x: Array, doubt: float) -> Statement:
        factor = rounded(1 + x[0], doubt)
        return Statement(
            f"your model carries {factor:.7g} times the case's currents", "a wrong number of turns, or area"
        )

    return Mistake("scale", apply, describe, size=1)


def _lengths() -> Iterator[Mistake]:
    def stretched(guess: Guess, stretch: float, power: int | None) -> Guess:
        guess = guess.framed(stretch=stretch)
        # Drawn 1/stretch times as large, B changes by stretch^power, and A by one length more.
        return guess if power is None else guess.read(gain=stretch**power, gain_of_a=1 / stretch)

    for ratio, units in _LENGTH_UNITS.items():
        questions = {
            None: f"{units} mixed up (see --length-unit)",
            1: f"was the model drawn with {units} mixed up, and the same currents",
            -1: f"was the model drawn with {units} mixed up, and the same current densities",
        }
        for stretch in (ratio, 1 / ratio):
            for power, question in questions.items():
                statement = Statement(f"the lengths are {1 / stretch:.4g} times the case's", question)
                yield definite(LENGTH, partial(stretched, stretch=stretch, power=power), statement, is_rare=True)


def _missing_iron(magnet: Magnet) -> Iterator[Mistake]:
    def without(magnet: Magnet, absent: list[str]) -> Magnet:
        return magnet.with_permeabilities(dict.fromkeys(absent, 1.0))

    labels = list(dict.fromkeys(medium.label for medium in magnet.media if not medium.is_air))
    choices = [[label] for label in labels]
    if len(labels) > 1:
        choices.append(labels)
    for absent in choices:
        statement = Statement(
            f"the field is that of the coil without {' and '.join(absent)}", "was that region left as air"
        )
        if len(absent) == 1:
            statement = replace(statement, key=f"{absent[0]}.mu_r", value=1.0)
        yield definite("missing-iron", partial(Guess.rebuilt, rebuild=partial(without, absent=absent)), statement)


def _columns(magnet: Magnet, evidence: PointEvidence) -> Iterator[Mistake]:
    if evidence.has("B1", "B2"):
        swapped = Statement("the two components of B are swapped", "are the columns in another order")
        yield definite("rotation", partial(Guess.read, is_swapped=True), swapped)
    if magnet.axisymmetric and evidence.has("A"):
        for factor, name in ((math.tau, "the flux 2πrA"), (1.0, "rA")):
            statement = Statement(f"the column of A holds {name}", "can the solver export A itself")
            yield definite("flux-for-potential", partial(Guess.read, gain_of_a=factor, power_of_r=1), statement)


def _rotation() -> Mistake:
    def describe(x: Array, doubt: float) -> Statement:
        degrees = rounded(math.degrees(math.remainder(x[0], math.tau)), math.degrees(doubt))
        return Statement(f"the field is turned by {degrees:.7g}°", "other axes, or skew in place of normal")

    # A symmetric magnet has several answers, and the first of equals is taken.
    angles = np.radians([sign * degrees for degrees in (15, 30, 45, 60, 90, 135, 180) for sign in (1, -1)])[:-1]
    return Mistake(
        "rotation", lambda guess, x: guess.framed(turn=x[0]), describe, size=1, starts=angles[:, None].tolist()
    )


def _origin(problem: Problem) -> Mistake:
    magnet = problem.magnet

    def origin(x: Array) -> complex:
        return magnet.size * (1j * x[0] if magnet.axisymmetric else complex(*x))

    def describe(x: Array, doubt: float) -> Statement:
        place = complex(*(rounded(part, doubt * magnet.size) for part in (origin(x).real, origin(x).imag)))
        return Statement(f"the case's origin lies at {problem.place(place)} in your model", "was it drawn off centre")

    # Plates are often drawn about their middle.
    starts = [[-magnet.gap / 2 / magnet.size]] if math.isfinite(magnet.gap) else []
    size = 1 if magnet.axisymmetric else 2
    return Mistake(
        "origin", lambda guess, x: guess.framed(origin=origin(x)), describe, size=size, starts=starts, rank=1.5
    )
