"""Segments and arcs: the outlines of conductors and iron."""

from __future__ import annotations

import cmath
import math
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


Curve = Segment | Arc


def distance(curve: Curve, points: Any) -> Any:
    return np.abs(points - curve.at(np.clip(curve.fraction(points), 0, 1)))


def closed_path(corners: tuple[complex, ...]) -> list[Curve]:
    return [Segment(start, end) for start, end in zip(corners, corners[1:] + corners[:1], strict=True)]


def sector_path(r_inner: float, r_outer: float, angle: float, sweep: float) -> list[Curve]:
    """The outline of a part of an annulus; anticlockwise and closed if `r_inner` is 0."""
    arcs: list[Curve] = [Arc(0j, radius, angle, sweep) for radius in (r_outer, r_inner) if radius > 0]
    if sweep >= TURN:
        return arcs
    first, last = cmath.rect(1, angle), cmath.rect(1, angle + sweep)
    return [Segment(r_inner * first, r_outer * first), *arcs, Segment(r_outer * last, r_inner * last)]
