"""Where two guesses differ, in the whole of the magnet and not only at a file's points."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Magnet
from crosscheck.diagnosis._evidence import PointEvidence
from crosscheck.diagnosis._fitting import Fit
from crosscheck.diagnosis._guess import Forward, Guess

_ALIKE, _UNMEASURABLE = 0.1, 1e-6
"""Two guesses are one if they differ in no medium by more than this share of what they change there."""

_ANGLES = np.array([0.3, 1.3, 2.4, 3.7, 5.1])
_MOST_CONDUCTORS, _MOST_PLACES_NAMED = 24, 3
_IN_A_PIECE = 16


class Telling:
    def __init__(self, forward: Forward) -> None:
        problem, exact = forward.problem, forward.exact
        self._problem = problem
        self._known: dict[Fit, Array] = {}
        places = _with_pieces(_places(problem.magnet), problem.magnet)
        magnitudes = np.hypot(*exact.field(places.real, places.imag))
        is_finite = magnitudes < 1e6 * np.nanmedian(magnitudes)  # ideal iron around a net current
        self._places, magnitudes = places[is_finite], magnitudes[is_finite]
        count = 2 * len(self._places)
        media = np.tile(problem.magnet.medium_at(self._places), 2)
        self._media = [media == medium for medium in np.unique(media)]
        nothing = np.zeros(count, bool)
        survey = PointEvidence(
            points=np.tile(self._places, 2),
            kinds=np.repeat(["B1", "B2"], len(self._places)),
            observed=np.zeros(count),
            scales=np.tile(np.maximum(magnitudes, 0.1 * np.median(magnitudes)), 2),
            rounding=np.zeros(count),
            groups=np.zeros(count, int),
            datum=nothing,
            extreme=nothing,
        )
        self._forward = forward.at(survey)
        self._case = self._forward.residuals(Guess())

    def are_alike(self, one: Fit, other: Fit) -> bool:
        if one.guess.reading.power_of_r != other.guess.reading.power_of_r:
            return False
        change, difference = np.abs(self._field(one) - self._case), np.abs(self._field(one) - self._field(other))
        # Medium by medium, as a net current moves the iron's field a thousand times more than any other.
        return all(
            difference[rows].max() <= _ALIKE * np.nanmax(change[rows], initial=0) + _UNMEASURABLE
            for rows in self._media
        )

    def remedy(self, leader: Fit, rivals: list[Fit]) -> str:
        gaps = (np.nan_to_num(np.abs(self._field(leader) - self._field(rival))) for rival in rivals)
        best = dict.fromkeys(int(gap.argmax()) % len(self._places) for gap in gaps)
        unit = self._problem.unit
        shown = [complex(*(float(f"{part / unit:.3g}") for part in (z.real, z.imag))) for z in self._places[list(best)]]
        return f"B at {' and '.join(self._problem.place(unit * z) for z in shown[:_MOST_PLACES_NAMED])} would."

    def _field(self, fit: Fit) -> Array:
        if fit not in self._known:
            self._known[fit] = self._forward.residuals(fit.guess)
        return self._known[fit]


def _with_pieces(places: Array, magnet: Magnet) -> Array:
    """Also some in each piece and beyond all iron. None is so near a face that a small move would cross it."""
    if not magnet.pieces:
        return places
    depths = []
    for piece in magnet.pieces:
        inner = piece.outline.inner_points()
        depth = magnet.to_surface(inner)
        deep = inner[depth >= np.median(depth)]
        places = np.append(places, deep[np.linspace(0, len(deep) - 1, _IN_A_PIECE).astype(int)])
        depths.append(np.median(depth))
    places = np.unique(np.append(places, 1.2 * magnet.iron_reach * np.exp(1j * _ANGLES)))
    if magnet.axisymmetric:
        places = places[places.real > 0]
    return places[magnet.to_surface(places) > min(*depths, magnet.size / 4) / 4]


def _places(magnet: Magnet) -> Array:
    """Some in every medium, and in and beside the conductors."""
    places = []
    for conductor in magnet.conductors[:: 1 + len(magnet.conductors) // _MOST_CONDUCTORS]:
        centre, radius = conductor.bounds
        if conductor.harmonic or not centre:
            places += list(1.01 * np.mean(conductor.radial_range) * np.exp(1j * _ANGLES))
        elif radius:
            places.append(centre + 0.3j * radius + 0.2 * radius)
        else:
            places.append(0.9 * centre)
    if magnet.axisymmetric:
        heights = np.array([corner.imag for ring in magnet.conductors for corner in ring.corners()])
        levels = heights.min() + np.ptp(heights) * np.array([-0.4, 0.13, 0.55, 1.3])
        if math.isfinite(magnet.gap):
            levels = magnet.gap * np.array([-0.2, 0.13, 0.55, 1.3])
        return np.append(places, magnet.size * np.array([[0.05], [0.45], [1.2], [2.0]]) + 1j * levels)
    radii = [0.5 * (magnet.aperture or magnet.size), 1.3 * magnet.size]
    radii += [(m.start + m.end) / 2 if m.end < math.inf else 1.3 * m.start for m in magnet.strata if m.start]
    return np.append(places, np.outer(radii, np.exp(1j * _ANGLES)))
