"""Arcs that a mesh has cut into straight edges."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Conductor, Disc, Magnet, Polygon, Problem, Sector, Winding
from crosscheck.diagnosis._fitting import Fit, Fitter
from crosscheck.diagnosis._guess import Guess, Mistake, Statement, definite
from crosscheck.diagnosis._piece_mistakes import shrunk_arcs

_CAUSE, _QUESTION = "faceted-geometry", "does the mesh have straight edges on the arcs"
RADII = ("radius", "r_inner", "r_outer")

_SHRINK, _MOST_SHRINK = 1e-3, 0.05
"""Of a circle's radius. The second is for chords of 45°."""

_UNEVEN = 30.0
"""A mesh with straight edges cuts every circle, and none this many times less than another."""

_CHORDS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_MOST_CONDUCTORS, _MOST_EVALUATED = 64, 3000
_GROSS = 0.15
"""Facets leave no larger deviation than this."""


def facet_fit(problem: Problem, fitter: Fitter) -> Fit | None:
    """The better of even chords on the conductors, and of each circle shrunk by its own amount."""
    magnet = problem.magnet
    round_ones = [c for c in magnet.conductors if isinstance(c, Disc | Sector | Winding) and c.area]
    if magnet.axisymmetric or magnet.saturates or len(round_ones) > _MOST_CONDUCTORS or fitter.case.left.min() > _GROSS:
        return None
    if not fitter.forward.can_solve:
        return None
    shrunk = [_instead(smaller) for smaller in _circles(magnet, round_ones)]
    fits = [_shrunk_circles(fitter, shrunk + shrunk_arcs(problem, _SHRINK))]
    if any(not conductor.harmonic for conductor in round_ones) and len(magnet.conductors) <= _MOST_CONDUCTORS:
        fits += [fitter.at((mistake,), np.zeros(0)) for count in _CHORDS for mistake in _even_chords(count)]
    return min(filter(None, fits), key=lambda fit: fit.score, default=None)


def _even_chords(count: int) -> list[Mistake]:
    widest = TURN / (6 * count)
    cuts = {
        f"each arc cut into {count}": partial(_cut, least=count, widest=TURN),
        f"chords of up to {math.degrees(widest):.3g}°": partial(_cut, least=1, widest=widest),
    }
    return [
        definite(
            _CAUSE,
            partial(Guess.rebuilt, rebuild=cut),
            Statement(f"the field is that of conductors with {words}", _QUESTION),
        )
        for words, cut in cuts.items()
    ]


def _shrunk_circles(fitter: Fitter, guesses: list[Guess]) -> Fit | None:
    """To first order, a chord only shrinks its circle."""
    from scipy.optimize import lsq_linear

    if not guesses or len(guesses) * len(fitter.forward.problem.magnet.conductors) > _MOST_EVALUATED:
        return None
    case = fitter.case
    shrunk = [fitter.forward.residuals(guess) for guess in guesses]
    slopes = np.nan_to_num((np.array(shrunk) - case.residuals).T / _SHRINK)
    # A row between a circle and its shrunk self jumps, and has no slope.
    slopes = np.where(np.abs(slopes) * _SHRINK < _GROSS, slopes, 0)
    fit, least = case, 0.0
    statement = Statement("the field is that of circles drawn a little small", _QUESTION)
    mistake = Mistake(_CAUSE, lambda guess, _: guess, lambda *_: statement, size=1)
    for _ in range(3):
        weights = 1 / fit.left[fitter.noise.index]
        shrinks: Array = lsq_linear(
            slopes * weights[:, None], -case.residuals * weights, (least, _MOST_SHRINK), method="bvls"
        ).x
        fit = Fit((mistake,), np.zeros(1), case.residuals + slopes @ shrinks, fitter.noise)
        felt = np.abs(slopes * shrinks).max(axis=0)
        least = shrinks[felt.argmax()] / _UNEVEN
    return fit


def _instead(magnet: Magnet) -> Guess:
    return Guess().rebuilt(lambda _: magnet)


def _circles(magnet: Magnet, round_ones: Sequence[Conductor]) -> list[Magnet]:
    """The magnet with each circle in turn a little smaller."""
    magnets = []
    for label, key in dict.fromkeys((c.label, key) for c in round_ones for key in RADII if getattr(c, key, 0)):
        conductors = tuple(_shrunk(c, key) if c.label == label else c for c in magnet.conductors)
        # A circle that a coil shares with a layer shrinks with that layer.
        own_radii = (getattr(c, key) for c in round_ones if c.label == label)
        if not any(np.isclose(magnet.interfaces, radius, atol=0).any() for radius in own_radii):
            magnets.append(replace(magnet, conductors=conductors))
    for index, radius in enumerate(magnet.interfaces.tolist()):
        moved = radius * (1 - _SHRINK)
        media = list(magnet.strata)
        media[index] = replace(media[index], end=moved)
        media[index + 1] = replace(media[index + 1], start=moved)
        # A coil against the iron shares its edges.
        conductors = tuple(
            _shrunk(c, "r_outer")
            if isinstance(c, Sector | Winding) and c.area and math.isclose(c.r_outer, radius)
            else c
            for c in magnet.conductors
        )
        if moved > media[index].start and not any(moved * (1 + 1e-9) < c.radial_range[1] <= radius for c in conductors):
            magnets.append(replace(magnet, strata=tuple(media), conductors=conductors))
    return magnets


def _shrunk(conductor: Conductor, key: str) -> Conductor:
    smaller = replace(conductor, **{key: getattr(conductor, key) * (1 - _SHRINK)})
    return replace(smaller, current=conductor.current * smaller.area / conductor.area)


def _cut(magnet: Magnet, least: int, widest: float) -> Magnet:
    def chords(sweep: float) -> int:
        return max(least, math.ceil(sweep / widest - 1e-9))

    def polygon(conductor: Conductor) -> Conductor:
        if isinstance(conductor, Disc):
            count = max(chords(TURN), 3)
            corners = conductor.centre + conductor.radius * np.exp(1j * TURN * np.arange(count) / count)
        elif isinstance(conductor, Sector) and conductor.sweep < math.pi and conductor.r_inner:
            turns = np.exp(1j * (conductor.angle + np.linspace(0, conductor.sweep, chords(conductor.sweep) + 1)))
            corners = np.append(conductor.r_outer * turns, conductor.r_inner * turns[::-1])
        else:
            return conductor
        shape = Polygon(conductor.label, 0.0, tuple(corners.tolist()))
        return replace(shape, current=conductor.current * shape.area / conductor.area)

    return replace(magnet, conductors=tuple(map(polygon, magnet.conductors)))
