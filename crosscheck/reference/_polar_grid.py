"""The steel of a round magnet as a rectangle in s = ln r and φ: Legendre polynomials across, a Fourier series around.

A function is held by its values at the nodes, as [row, angle]. Integrals are taken at twice as many samples each way,
since a B-H curve is far less smooth than A.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import roots_jacobi

from crosscheck._arrays import Array, gauss
from crosscheck.case import TURN, Magnet, Stratum

_WIDEST = 1.0
"""In s. A thicker layer is cut into several bands."""

_ENDLESS = np.array([0, 0.7, 1.8, 4, 7, 14])
"""A solid core, or steel with no outer surface, is followed this far in s from the surface that it has."""

_LEAST_DEGREE, _MORE_IF_ROUGH = 4, 1.4

_MOST_DEGREE = {False: 40, True: 10}
"""By whether the table is rough. A long polynomial would carry that to its ends, and magnify it."""


@dataclass(frozen=True)
class Around:
    """A repeats `repeats` times in a turn, and if it `alternates`, with the opposite sign halfway."""

    repeats: int
    alternates: bool
    count: int

    @classmethod
    def up_to(cls, highest: int, repeats: int, alternates: bool) -> "Around":
        """With an even count over half a period, or an odd one over the whole, no harmonic is seen by half."""
        if alternates:
            return cls(repeats, True, 2 * next_fast_len(math.ceil(highest / repeats / 2)))
        count = 2 * math.ceil(highest / repeats) + 1
        while next_fast_len(count) != count:
            count += 2
        return cls(repeats, False, count)

    @cached_property
    def orders(self) -> Array:
        return self.repeats * (np.arange(1, self.count, 2) if self.alternates else np.arange(1 + self.count // 2))

    @property
    def step(self) -> float:
        return TURN / self.repeats / self.count / (1 + self.alternates)

    def harmonics(self, values: Array) -> Array:
        """c_n of values = Re Σ c_n e^inφ, along the last axis, for the `orders`."""
        count = values.shape[-1]
        if self.alternates:
            return rfft(np.concatenate([values, -values], axis=-1))[..., 1 : self.count : 2] / count
        return rfft(values)[..., : len(self.orders)] * (np.where(self.orders, 2, 1) / count)

    def values(self, harmonics: Array, finer: int = 1) -> Array:
        """At the nodes, or at `finer` times as many angles."""
        count = finer * self.count
        if not self.alternates:
            return irfft(harmonics * (count / np.where(self.orders, 2, 1)), count)
        spectrum = np.zeros((*harmonics.shape[:-1], count + 1), complex)
        spectrum[..., 1 : self.count : 2] = harmonics * count
        return irfft(spectrum)[..., :count]


@dataclass(frozen=True)
class Band:
    """One polynomial in s, from `low` to `high` in the stratum `index`. Its nodes are the grid's `rows`."""

    index: int
    low: float
    high: float
    rows: slice

    @property
    def degree(self) -> int:
        return self.rows.stop - self.rows.start - 1

    @property
    def half(self) -> float:
        return (self.high - self.low) / 2

    @property
    def nodes(self) -> Array:
        return self.low + self.half * (1 + _lobatto(self.degree)[0])

    def interpolation(self, s: Array) -> Array:
        """The matrices from the values at the nodes to the value, and the slope, at `s`."""
        to_series, x = _lobatto(self.degree)[1], (s - self.low) / self.half - 1
        polynomials = legendre.legvander(x, self.degree)
        return np.stack([polynomials @ to_series, polynomials[:, :-1] @ legendre.legder(to_series) / self.half])


class Across:
    """Bands that touch share a row. The matrices `values` and `slopes` lead from the `nodes` to the `samples`."""

    def __init__(self, magnet: Magnet, degree: int) -> None:
        self.bands: list[Band] = []
        for index, stratum in enumerate(magnet.strata):
            breaks = _breaks(stratum) if stratum.steel else np.zeros(0)
            for low, high in pairwise(breaks.tolist()):
                is_rough = bool(stratum.steel and stratum.steel.is_rough)
                count = math.ceil(degree * _share_of_degree(high - low) * (_MORE_IF_ROUGH if is_rough else 1))
                self._add_bands(index, low, high, max(_LEAST_DEGREE, count), _MOST_DEGREE[is_rough])
        self.nodes = np.zeros(self.bands[-1].rows.stop)
        samples, weights, matrices = [], [], []
        for band in self.bands:
            self.nodes[band.rows] = band.nodes
            fractions, shares = gauss(2 * band.degree)
            samples.append(band.low + 2 * band.half * fractions)
            weights.append(2 * band.half * shares)
            matrices.append(band.interpolation(samples[-1]) @ np.eye(len(self.nodes))[band.rows])
        self.samples, self.weights = np.concatenate(samples), np.concatenate(weights)
        self.values, self.slopes = np.concatenate(matrices, axis=1)

    def _add_bands(self, index: int, low: float, high: float, count: int, most_degree: int) -> None:
        """With `count` steps in all, and the narrowest at the ends."""
        parts = math.ceil(count / most_degree)
        breaks = low + (high - low) * (1 - np.cos(np.linspace(0, math.pi, parts + 1))) / 2
        for start, end in pairwise([low, *breaks[1:-1].tolist(), high]):
            first = self.bands[-1].rows.stop if self.bands else 0
            if self.bands and self.bands[-1].index >= index - 1:
                first -= 1  # the row that they share
            self.bands.append(Band(index, start, end, slice(first, first + math.ceil(count / parts) + 1)))

    def of(self, index: int) -> list[Band]:
        return [band for band in self.bands if band.index == index]

    def ends(self, index: int) -> tuple[int, int]:
        """The first row of a stratum, and its last."""
        bands = self.of(index)
        return bands[0].rows.start, bands[-1].rows.stop - 1

    @staticmethod
    def trusted(stratum: Stratum) -> tuple[float, float]:
        """The range of s in which an end that the stratum lacks is not felt."""
        breaks = _breaks(stratum).tolist()
        return breaks[0 if stratum.start else 1], breaks[-1 if stratum.end < math.inf else -2]


def _breaks(stratum: Stratum) -> Array:
    if not stratum.start:
        return math.log(stratum.end) - _ENDLESS[::-1]
    if stratum.end == math.inf:
        return math.log(stratum.start) + _ENDLESS
    low, high = math.log(stratum.start), math.log(stratum.end)
    return np.linspace(low, high, 1 + math.ceil((high - low) / _WIDEST))


def _share_of_degree(width: float) -> float:
    """A thin band needs fewer nodes. So do the wide ones of endless steel, where the field is smooth."""
    return math.sqrt(width) if width < 1.5 * _WIDEST else 0.25


@cache
def _lobatto(degree: int) -> tuple[Array, Array]:
    """The Gauss-Lobatto nodes on [−1, 1], and the matrix from values there to a Legendre series."""
    nodes = np.concatenate([[-1], roots_jacobi(degree - 1, 1, 1)[0], [1]])
    return nodes, np.linalg.inv(legendre.legvander(nodes, degree))
