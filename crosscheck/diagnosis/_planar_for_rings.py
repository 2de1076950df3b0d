"""An axisymmetric case that was solved as a planar one: each ring is then a straight bar."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array, gauss
from crosscheck._units import MU0
from crosscheck.analytic import PlanarField, image_factor
from crosscheck.case import TURN, Conductor, Magnet, Polygon, Ring, Stratum
from crosscheck.diagnosis._guess import Guess, Mistake, Statement, definite

_NEAR_PERIODS, _FAR_PERIODS = 2, 100
"""Images in the plates are bars for the first many periods, and beyond that four lines each."""

_AXIS = {-1: "A = 0 on the axis", 1: "the natural condition on the axis", 0: "open space beyond the axis"}


def planar_mistakes(magnet: Magnet) -> Iterator[Mistake]:
    def solved(guess: Guess, parity: int, sign: int) -> Guess:
        if magnet.pieces:
            return guess.rebuilt(partial(_as_planar, parity=parity)).read(gain=sign)
        return replace(guess, field_of=partial(_Bars, parity=parity, sign=sign))

    # Between plates, the field of a net current depends on how far the model reaches.
    parities = list(_AXIS) if magnet.gap == math.inf else [-1]
    for parity in parities:
        statement = Statement(
            f"the field is that of straight bars, with {_AXIS[parity]}", "was the problem left planar"
        )
        for sign in (1, -1):  # the current flows along z, or along φ, which points the other way
            yield definite(
                "planar-for-axisymmetric", partial(solved, parity=parity, sign=sign), statement, is_rare=True
            )


def _as_planar(magnet: Magnet, parity: int) -> Magnet:
    """With its pieces of iron, and the image of both across the axis."""
    bars: list[Conductor] = [Polygon(ring.label, ring.current, tuple(ring.corners())) for ring in magnet.conductors]
    pieces = list(magnet.pieces)
    if parity:
        bars += [bar.mirrored(-1, parity) for bar in bars]
        pieces += [replace(piece, curves=tuple(curve.mirrored(-1) for curve in piece.curves)) for piece in pieces]
    return Magnet(tuple(bars), (Stratum(0, math.inf),), pieces=tuple(pieces))


class _Bars:
    """Across the axis stands an image with this `parity`, or none."""

    def __init__(self, magnet: Magnet, parity: int, sign: int) -> None:
        self._gap, self._image = magnet.gap, image_factor(1.0, magnet.strata[0].mu_r)
        rings = [ring for ring in magnet.conductors if isinstance(ring, Ring)]
        self._bars = [replace(ring, current=sign * ring.current) for ring in rings]
        if parity:
            self._bars += [
                Ring.between(bar.label, parity * bar.current, -bar.points[1].conjugate(), -bar.points[3].conjugate())
                for bar in self._bars
            ]

    def potential(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.potential_and_field(x, y)[0]

    def field(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        _, bx, by = self.potential_and_field(x, y)
        return bx, by

    def potential_and_field(self, x: ArrayLike, y: ArrayLike) -> Array:
        points = np.asarray(x) + 1j * np.asarray(y)
        if not self._image:
            return _in_air(self._bars, points)
        gap, k = self._gap, self._image
        upside_down = [bar.reflected(gap / 2) for bar in self._bars]
        # What comes from below a point, and the same seen upside down. In a plate, only one of them reaches it.
        lower = self._from_below(self._bars, points.real + 1j * np.maximum(points.imag, 0))
        upper = self._from_below(upside_down, points.real + 1j * np.maximum(gap - points.imag, 0)) * [[1], [-1], [1]]
        in_gap = lower + upper - _in_air(self._bars, points)
        return np.select([points.imag > gap, points.imag < 0], [(1 + k) * lower, (1 + k) * upper], in_gap)

    def _from_below(self, bars: list[Ring], points: Array) -> Array:
        """The bars and all their images in the lower plate."""
        period, k = 2j * self._gap, self._image
        first = [*bars, *(replace(bar.reflected(0), current=k * bar.current) for bar in bars)]
        near = [
            Ring.between(bar.label, bar.current * k ** (2 * n), bar.low - n * period, bar.high - n * period)
            for n in range(_NEAR_PERIODS)
            for bar in first
        ]
        low, high = np.array([[bar.low, bar.high] for bar in first]).T[..., None, None]
        nodes = gauss(2)[0]
        spots = low + nodes * (high - low).real + 1j * nodes[:, None] * (high - low).imag
        currents = np.repeat([bar.current / 4 for bar in first], 4)
        periods, weights = _periods()
        offsets = points[:, None, None] - spots.ravel()[:, None] + periods * period
        strengths = MU0 / TURN * currents[:, None] * weights * (k * k) ** periods
        field = (strengths / offsets).sum(axis=(1, 2))
        far = np.stack([-(strengths * np.log(np.abs(offsets))).sum(axis=(1, 2)), field.imag, field.real])
        return _in_air(near, points) + far


def _periods() -> tuple[Array, Array]:
    """Each of the far ones, and then the rest as an integral over 1/n: between ideal plates they fall only as 1/n²."""
    nodes, weights = gauss(12)
    counted, start = np.arange(_NEAR_PERIODS, _FAR_PERIODS), _FAR_PERIODS - 0.5
    return np.append(counted, start / nodes), np.append(np.ones(len(counted)), start * weights / nodes**2)


def _in_air(bars: list[Ring], points: Array) -> Array:
    polygons = tuple(Polygon(bar.label, bar.current, bar.points) for bar in bars)
    return PlanarField(Magnet(polygons, (Stratum(0, math.inf),))).potential_and_field(points.real, points.imag)
