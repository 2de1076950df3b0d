"""The mirror symmetry of a magnet, and the part of the plane that is left to model."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from crosscheck._arrays import Array, cross
from crosscheck.case import TURN, Conductor, Magnet, Ring, Winding

_MOST_POLE_PAIRS = 8

_SAME_IRON, _FRACTIONS = 1e-11, np.linspace(0, 1, 6)

ON_MIRROR = 1e-13
"""A centre within this angle of a mirror lies on it. Only round-off is allowed for, as zeros are then imposed."""


@dataclass(frozen=True)
class Mirror:
    """A line with the model on its left. Across it A is even (`parity` 1) or odd (−1)."""

    point: complex
    direction: complex
    parity: int

    def height(self, points: Array | complex) -> Array:
        return cross(self.direction, points - self.point)

    def reflected(self, points: Array) -> Array:
        return self.point + self.direction**2 * (points - self.point).conj()

    def touches(self, points: Array, length: float) -> Array:
        return np.abs(self.height(points)) <= 1e-9 * (length + np.abs(points - self.point))


@dataclass(frozen=True)
class Folding:
    """Points moved into the model, and how to carry A and its gradient back."""

    points: Array
    sign: Array
    turn: Array
    flipped: Array

    def gradient(self, folded: Array) -> Array:
        return self.sign * self.turn * np.where(self.flipped, folded.conj(), folded)


@dataclass(frozen=True)
class Image:
    """One copy of the model: mirrored if `flipped`, then turned about `centre`, with A times `sign`."""

    centre: complex
    turn: complex
    flipped: bool
    sign: int

    def gradient(self, vectors: Array) -> Array:
        return self.sign * self.turn * (vectors.conj() if self.flipped else vectors)

    def moved(self, points: Array | complex) -> Array:
        return self.centre + self.sign * self.gradient(np.asarray(points) - self.centre)


@dataclass(frozen=True)
class Symmetry:
    """`copies` of the model make the whole. A planar model is the wedge from the angle `start`."""

    mirrors: tuple[Mirror, ...] = ()
    copies: int = 1
    start: float = 0.0

    @property
    def wedge(self) -> float:
        return TURN / self.copies

    @property
    def fixes_potential(self) -> bool:
        return any(mirror.parity < 0 for mirror in self.mirrors)

    def fold(self, points: Array) -> Folding:
        points = np.array(points, complex)
        sign, turn, flipped = (
            np.ones(points.shape),
            np.ones(points.shape, complex),
            np.zeros(points.shape, bool),
        )
        for mirror in self.mirrors * (self.copies // 4 + 1):
            if (beyond := mirror.height(points) < 0).any():
                axis = mirror.direction**2
                points[beyond] = mirror.reflected(points[beyond])
                sign[beyond] *= mirror.parity
                turn[beyond] *= np.where(flipped[beyond], axis.conjugate(), axis)
                flipped ^= beyond
        return Folding(points, sign, turn, flipped)

    def within(self, features: list[tuple[complex, float]], length: float) -> list[tuple[complex, float]]:
        """Of points with sizes, those in the model. Any other has an image that is nearer to every cell."""
        if not features:
            return []
        points = np.array([point for point, _ in features], complex)
        is_within = np.ones(len(points), bool)
        for mirror in self.mirrors:
            is_within &= mirror.height(points) > -1e-9 * length
        return list(compress(features, is_within))

    def images(self) -> list[Image]:
        """The copies that make the whole, the model itself first."""
        images = [Image(self.mirrors[0].point if self.mirrors else 0j, 1 + 0j, False, 1)]
        for step in range(self.copies - 1):
            mirror, last = self.mirrors[step % len(self.mirrors)], images[-1]
            turn = mirror.direction**2 * last.turn.conjugate()
            images.append(Image(last.centre, turn, not last.flipped, last.sign * mirror.parity))
        return images

    def all_mirrors(self) -> list[Mirror]:
        """Every mirror of the whole plane: those of a planar model, and their images."""
        return [
            Mirror(0j, cmath.rect(1, self.start + step * self.wedge), self.mirrors[step % 2].parity)
            for step in range(self.copies // 2)
        ]

    def about(self, centre: complex) -> Symmetry:
        """What a planar symmetry imposes on the field around a point: away from the origin, one mirror at most."""
        if not centre:
            return self
        for mirror in self.all_mirrors():
            if abs(mirror.height(centre)) <= ON_MIRROR * abs(centre):
                return Symmetry((mirror,), 2, cmath.phase(mirror.direction))
        return Symmetry()

    def share(self, points: Array, length: float) -> Array:
        """The fraction of a small disc at each point that lies in a planar model."""
        share = np.ones(points.shape)
        for mirror in self.mirrors:
            share *= np.where(mirror.touches(points, length), 0.5, mirror.height(points) > 0)
        return np.where(np.abs(points) <= 1e-9 * length, 1 / self.copies, share)

    def harmonic_directions(self, n: Array) -> Array:
        """With mirrors, c_n in A = Re Σ c_n e^inφ is a real multiple of this: of 0 if n is forbidden."""
        first, last = self.mirrors[0].parity, self.mirrors[-1].parity
        allowed = (2 * n) % self.copies == (0 if first == last else self.copies // 2)
        directions = allowed * np.exp(-1j * n * self.start) * (1 if first > 0 else -1j)
        real, imag = directions.real, directions.imag
        return real * (np.abs(real) > 1e-12) + 1j * imag * (np.abs(imag) > 1e-12)


def symmetries(magnet: Magnet) -> Iterator[Symmetry]:
    """The symmetries that the magnet has, the most useful first, and last of all none."""
    yield from _axisymmetric(magnet) if magnet.axisymmetric else _planar(magnet)
    yield Symmetry()


def middle_height(magnet: Magnet) -> float:
    if math.isfinite(magnet.gap):
        return magnet.gap / 2
    heights = [corner.imag for ring in magnet.conductors for corner in ring.corners()]
    return (min(heights) + max(heights)) / 2


def _axisymmetric(magnet: Magnet) -> Iterator[Symmetry]:
    height = middle_height(magnet)

    def image(ring: Conductor, sign: int) -> Conductor:
        return ring.reflected(height, sign) if isinstance(ring, Ring) else ring

    parity = _ParityTest(magnet)(image)
    if parity and magnet.has_like_iron(lambda z: z.conj() + 2j * height, _FRACTIONS, _SAME_IRON):
        yield Symmetry((Mirror(1j * height, 1 + 0j, parity),), 2)


def _planar(magnet: Magnet) -> Iterator[Symmetry]:
    test = _ParityTest(magnet)

    def parity_about(angle: float) -> int:
        axis = cmath.rect(1, 2 * angle)
        parity = test(lambda conductor, sign: conductor.mirrored(axis, sign))
        return parity if parity and magnet.has_like_iron(lambda z: axis * z.conj(), _FRACTIONS, _SAME_IRON) else 0

    leader = magnet.conductors[0]
    own_axis = leader.phase if isinstance(leader, Winding) else cmath.phase(leader.bounds[0])
    for start in dict.fromkeys((0.0, -math.pi / 2, math.pi / 4, -math.pi / 4, own_axis)):
        if parity := parity_about(start):
            first = Mirror(0j, cmath.rect(1, start), parity)
            for pairs in range(_MOST_POLE_PAIRS, 1, -1):
                end = start + math.pi / pairs
                if second := parity_about(end):
                    yield Symmetry((first, Mirror(0j, -cmath.rect(1, end), second)), 2 * pairs, start)
            yield Symmetry((first,), 2, start)


class _ParityTest:
    """1 or −1 if a reflection maps the conductors onto themselves or onto their negatives; else 0."""

    def __init__(self, magnet: Magnet) -> None:
        self._conductors = [conductor for conductor in magnet.conductors if conductor.current]
        self._length = magnet.size
        self._census = Counter(conductor.fingerprint(self._length) for conductor in self._conductors)

    def __call__(self, image: Callable[[Conductor, int], Conductor]) -> int:
        for sign in (1, -1):
            seen: Counter = Counter()
            for conductor in self._conductors:
                mark = image(conductor, sign).fingerprint(self._length)
                seen[mark] += 1
                if seen[mark] > self._census[mark]:
                    break
            else:
                return sign
        return 0
