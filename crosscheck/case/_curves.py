"""Segments and arcs: the outlines of conductors and iron."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

TURN = 2 * math.pi


@dataclass(frozen=True, slots=True)
class Segment:
    start: complex
    end: complex

    @property
    def sweep(self) -> float:
        return 0.0

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def at(self, fraction: Any) -> Any:
        return self.start + fraction * (self.end - self.start)

    def fraction(self, points: Any) -> Any:
        """How far along the foot of each point lies: between 0 and 1 if it is on the segment."""
        return ((points - self.start) / (self.end - self.start)).real

    def tangent(self, fraction: Any) -> Any:
        return (self.end - self.start) / self.length + 0 * fraction

    def part(self, first: float, last: float) -> Segment:
        return Segment(self.at(first), self.end if last == 1 else self.at(last))

    def mirrored(self, axis: complex) -> Segment:
        """Its image under z -> axis * conj(z), run backwards: what lay on its left still does."""
        return Segment(axis * self.end.conjugate(), axis * self.start.conjugate())

    def radial_range(self) -> tuple[float, float]:
        return float(distance(self, 0j)), max(abs(self.start), abs(self.end))

    def shifted(self, step: float) -> Segment:
        """To its left."""
        move = 1j * step * self.tangent(0.0)
        return Segment(self.start + move, self.end + move)


@dataclass(frozen=True, slots=True)
class Arc:
    """From `angle` through `sweep` radians, anticlockwise; a whole circle by default."""

    centre: complex
    radius: float
    angle: float = 0.0
    sweep: float = TURN

    @property
    def start(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.angle)

    @property
    def end(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.angle + self.sweep)

    @property
    def length(self) -> float:
        return self.radius * self.sweep

    def at(self, fraction: Any) -> Any:
        angle = self.angle + fraction * self.sweep
        turn = cmath.rect(1, angle) if isinstance(angle, float) else np.exp(1j * angle)
        return self.centre + self.radius * turn

    def fraction(self, points: Any) -> Any:
        """How far along the foot of each point lies: between 0 and 1 if it is on the arc."""
        from_middle = (points - self.centre) * cmath.rect(1, -self.angle - self.sweep / 2)
        angle = cmath.phase(from_middle) if isinstance(from_middle, complex) else np.angle(from_middle)
        return 0.5 + angle / self.sweep

    def tangent(self, fraction: Any) -> Any:
        return 1j * np.exp(1j * (self.angle + fraction * self.sweep))

    def part(self, first: float, last: float) -> Arc:
        return Arc(self.centre, self.radius, self.angle + first * self.sweep, (last - first) * self.sweep)

    def mirrored(self, axis: complex) -> Arc:
        return Arc(axis * self.centre.conjugate(), self.radius, cmath.phase(axis) - self.angle - self.sweep, self.sweep)

    def radial_range(self) -> tuple[float, float]:
        furthest = self.at(min(max(self.fraction(2 * self.centre + 0j), 0.0), 1.0))
        return float(distance(self, 0j)), max(abs(furthest), abs(self.start), abs(self.end))

    def shifted(self, step: float) -> Arc:
        return Arc(self.centre, self.radius - step, self.angle, self.sweep)


Curve = Segment | Arc


def distance(curve: Curve, points: Any) -> Any:
    return np.abs(points - curve.at(np.clip(curve.fraction(points), 0, 1)))


def reach_of(curves: Iterable[Curve]) -> float:
    """Their greatest distance from the origin."""
    return max((curve.radial_range()[1] for curve in curves), default=0.0)


def side_from(start: complex, end: complex, turn: float) -> tuple[Curve, int]:
    """The side that turns left by `turn` radians on its way, and −1 if the curve has to run from `end` to `start`."""
    if not turn:
        return Segment(start, end), 1
    if turn < 0:
        return side_from(end, start, -turn)[0], -1
    centre = (start + end) / 2 + 0.5j * (end - start) * math.tan((math.pi - turn) / 2)
    return Arc(centre, abs(start - centre), cmath.phase(start - centre), turn), 1


def closed_path(corners: tuple[complex, ...]) -> list[Curve]:
    return [Segment(start, end) for start, end in zip(corners, corners[1:] + corners[:1], strict=True)]


def sector_path(r_inner: float, r_outer: float, angle: float, sweep: float) -> list[Curve]:
    """The outline of a part of an annulus; anticlockwise and closed if `r_inner` is 0."""
    arcs: list[Curve] = [Arc(0j, radius, angle, sweep) for radius in (r_outer, r_inner) if radius > 0]
    if sweep >= TURN:
        return arcs
    first, last = cmath.rect(1, angle), cmath.rect(1, angle + sweep)
    return [Segment(r_inner * first, r_outer * first), *arcs, Segment(r_outer * last, r_inner * last)]
