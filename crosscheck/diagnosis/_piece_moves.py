"""The ways in which a piece of iron may be drawn wrongly: a side, a corner, a circle or a whole outline moved."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Circle, Problem, Segment, distance
from crosscheck.diagnosis._keys import value_of
from crosscheck.meshing import symmetries

_MOST_CORNERS = 100
"""Iron with more, as it is written, has too many moves to try."""

_SAME_PLACE = 2e-5
"""Of the iron's reach."""

_OBLIQUE = 0.2
"""Two sides are neither in line nor square if the sine and the cosine of their angle both exceed this."""

_NIL = 1e-9

Rates = dict[tuple[str, str], Array]
"""By a table's label and a key: its change for each free number."""


@dataclass(frozen=True, eq=False)
class PieceMove:
    """A free number is a length in the case's units. One that `is_alone` leaves its mirror images where they are.

    `marks` are the points that move, with their `steps` for each number. `inward` is the number that takes the radius
    of an arc or a circle to nothing, or 0 for what is straight.
    """

    kind: Literal["side", "corner", "bulge", "radius", "shift"]
    where: str
    rates: Rates
    marks: Array
    steps: Array
    inward: float = 0.0
    is_alone: bool = False

    @property
    def size(self) -> int:
        return len(next(iter(self.rates.values())))

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(label for label, _ in self.rates))

    def values(self, problem: Problem, label: str, numbers: Array) -> dict[str, float]:
        table = problem.tables[label]
        own = {key: rate for (owner, key), rate in self.rates.items() if owner == label}
        return {key: value_of(table, key) + float(rate @ numbers) for key, rate in own.items()}


@dataclass(frozen=True)
class _Handle:
    """A corner, or the centre of a circle with a `radius`. `keys` are those of its two coordinates."""

    label: str
    keys: tuple[str, str]
    point: complex
    radius: float = 0.0


@dataclass(frozen=True)
class _Side:
    """It turns left by `turn` radians. A seam is no surface: it lies on the axis, or against a copy."""

    start: _Handle
    end: _Handle
    turn: float
    is_seam: bool = False

    @property
    def chord(self) -> complex:
        return self.end.point - self.start.point

    @property
    def middle(self) -> complex:
        return self.start.point + self.chord * (1 - 1j * math.tan(self.turn / 4)) / 2

    def tangent(self, fraction: float) -> complex:
        return cmath.rect(1, cmath.phase(self.chord) + (fraction - 0.5) * self.turn)


def piece_moves(problem: Problem) -> list[PieceMove]:
    """Each once, those that keep the magnet's symmetry first."""
    if not (problem.file.iron and is_tractable(problem)):
        return []
    distinct: dict[object, PieceMove] = {}
    for move in sorted(_Drawing(problem).moves(), key=lambda move: move.is_alone):
        if move.rates:
            rates = np.array([move.rates[key] for key in sorted(move.rates)])
            first = rates.flat[np.flatnonzero(np.abs(rates) > _NIL)[0]]
            shape = tuple(np.round(rates / first, 6).flat) if move.size == 1 else (move.kind, move.size)
            distinct.setdefault((frozenset(move.rates), shape), move)
    return list(distinct.values())


def is_tractable(problem: Problem) -> bool:
    loops = [loop for table in problem.file.iron for loop in table.loops().values()]
    return sum(1 if isinstance(loop, Circle) else len(loop) for loop in loops) <= _MOST_CORNERS


def spare_holes(problem: Problem) -> Iterator[list[tuple[str, str]]]:
    """The label and key of holes that hold no source: each with its mirror images, and then by itself."""
    if is_tractable(problem) and problem.file.iron:
        yield from _Drawing(problem).spare_holes()


class _Drawing:
    """All the `[[iron]]` tables, in the case's units."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._magnet = problem, problem.magnet
        self._slack = _SAME_PLACE * self._magnet.iron_reach / problem.unit
        images = next(symmetries(self._magnet)).images()
        self._images = [replace(image, centre=image.centre / problem.unit, sign=1) for image in images]
        self._loops: dict[tuple[str, str], list[_Handle]] = {}
        self._sides: dict[tuple[str, str], list[_Side]] = {}
        for index, table in enumerate(problem.file.iron):
            for key, loop in table.loops().items():
                self._read(f"iron.{index}", key, loop)
        self._handles = [handle for loop in self._loops.values() for handle in loop]
        self._points = np.array([handle.point for handle in self._handles])

    def _read(self, label: str, key: str, loop: Circle | Sequence[Sequence[float]]) -> None:
        if isinstance(loop, Circle):
            self._loops[label, key] = [_Handle(label, (f"{key}.x", f"{key}.y"), complex(loop.x, loop.y), loop.radius)]
            return
        corners = [_Handle(label, (f"{key}.{i}.0", f"{key}.{i}.1"), complex(*c[:2])) for i, c in enumerate(loop)]
        turns = [math.radians(corner[2]) if len(corner) > 2 else 0.0 for corner in loop]
        sides = [
            side for side in map(_Side, corners, corners[1:] + corners[:1], turns) if abs(side.chord) > self._slack
        ]
        apart = self._magnet.to_surface(np.array([side.middle for side in sides]) * self._problem.unit)
        is_seam = (apart / self._problem.unit > self._slack).tolist()
        self._loops[label, key] = corners
        self._sides[label, key] = [replace(side, is_seam=seam) for side, seam in zip(sides, is_seam, strict=True)]

    def moves(self) -> Iterator[PieceMove]:
        for sides in self._sides.values():
            for index, side in enumerate(sides):
                if not side.is_seam:
                    yield from self._of_side(*(sides[(index + step) % len(sides)] for step in (-1, 0, 1)))
        for (label, key), loop in self._loops.items():
            if loop[0].radius:
                yield from self._of_radius(loop[0])
            if key != "outline" or len(self._problem.tables[label].loops()) > 1:
                yield from self._of_shift([(label, key)], "")
        for label in dict.fromkeys(label for label, _ in self._loops):
            yield from self._of_shift([name for name in self._loops if name[0] == label], f"with all of {label} moved")
        for sides in self._sides.values():
            for before, side in zip(sides[-1:] + sides[:-1], sides, strict=True):
                yield from self._of_corner(before, side)

    def spare_holes(self) -> Iterator[list[tuple[str, str]]]:
        sources = self._magnet.inner_points / self._problem.unit
        holes = {name: loop for name, loop in self._loops.items() if name[1].startswith("holes")}
        middles = {name: complex(np.mean([handle.point for handle in loop])) for name, loop in holes.items()}
        together, alone = [], []
        for name, loop in holes.items():
            reach = max(abs(handle.point - middles[name]) + handle.radius for handle in loop)
            if np.abs(sources - middles[name]).min() > reach:
                images = np.array([image.moved(middles[name]) for image in self._images])
                together.append(tuple(n for n in holes if np.abs(images - middles[n]).min() < self._slack))
                alone.append((name,))
        yield from map(list, dict.fromkeys(together + alone))

    def _of_side(self, before: _Side, side: _Side, after: _Side) -> Iterator[PieceMove]:
        """Its ends slide along their other sides; or it keeps its length; or it takes its chamfers along."""
        where = f"at the side from {self._place(side.start)} to {self._place(side.end)}"
        sliding, rigid, chamfered = {}, {}, {}
        for handle, other, end in ((side.start, before, 0), (side.end, after, 1)):
            normal, along = 1j * side.tangent(end), other.tangent(1 - end)
            angle = along / normal
            sliding[handle] = along / angle.real if abs(angle.real) > _OBLIQUE else normal
            rigid[handle] = chamfered[handle] = sliding[handle] if other.is_seam else normal
            is_oblique = min(abs(angle.real), abs(angle.imag)) > _OBLIQUE
            if is_oblique and abs(other.chord) < abs(side.chord) and not other.is_seam:
                chamfered[other.end if end else other.start] = normal
        if side.turn:
            radius = abs(side.chord) / (2 * math.sin(side.turn / 2))
            for move in self._moves("side", where, {handle: np.array([step]) for handle, step in sliding.items()}):
                yield replace(move, inward=radius)
                if abs(side.middle + 1j * side.tangent(0.5) * radius) < self._slack:
                    yield self._with_layers(move, abs(radius), -math.copysign(1, radius))
            yield self._of_bulge(side, where)
            return
        for steps in (sliding, rigid, chamfered):
            for move in self._moves("side", where, {handle: np.array([step]) for handle, step in steps.items()}):
                yield move
                if steps is sliding and not move.is_alone:
                    yield self._with_coils(move, side)

    def _of_bulge(self, side: _Side, where: str) -> PieceMove:
        images = np.array([image.moved(side.middle) for image in self._images])
        rates = {}
        for other in (other for sides in self._sides.values() for other in sides):
            if other.turn and np.abs(images - other.middle).min() < self._slack:
                key = other.start.keys[0].removesuffix("0") + "2"
                rates[other.start.label, key] = np.array([math.degrees(other.turn) / abs(side.chord)])
        return PieceMove("bulge", where, rates, marks=np.zeros(0), steps=np.zeros((0, 1)))

    def _of_corner(self, before: _Side, after: _Side) -> Iterator[PieceMove]:
        """One on a seam or on a mirror stays there."""
        corner = after.start
        steps = [side.tangent(0.5) for side in (before, after) if side.is_seam]
        if len(steps) > 1:
            return
        if not steps:
            point = corner.point
            mirrors = [i for i in self._images if i.flipped and abs(i.moved(point) - point) < self._slack]
            steps = [cmath.sqrt(mirrors[0].turn)] if mirrors else [1, 1j]
        yield from self._moves("corner", f"at the corner {self._place(corner)}", {corner: np.array(steps, complex)})

    def _of_radius(self, circle: _Handle) -> Iterator[PieceMove]:
        images = [twin for image in self._images for twin in self._twins(circle, complex(image.moved(circle.point)))]
        for circles in (images, [circle]):
            rates = {(other.label, other.keys[0].removesuffix("x") + "radius"): np.ones(1) for other in circles}
            move = PieceMove(
                kind="radius",
                where="",
                rates=rates,
                marks=np.array([circle.point]),
                steps=np.zeros((1, 1)),
                inward=-circle.radius,
                is_alone=circles is not images,
            )
            yield move
            if abs(circle.point) < self._slack:
                yield self._with_layers(move, circle.radius, 1.0)

    def _of_shift(self, names: list[tuple[str, str]], where: str) -> Iterator[PieceMove]:
        has_seam = any(side.is_seam for name in names for side in self._sides.get(name, ()))
        if has_seam and not self._magnet.axisymmetric:
            return
        steps = np.array([1j] if has_seam else [1, 1j])
        handles = [handle for name in names for handle in self._loops[name]]
        moves = list(self._moves("shift", where, dict.fromkeys(handles, steps)))
        # What is its own mirror image can move across the mirror only by itself.
        if set(moves[0].rates) < set(moves[1].rates) or where:
            moves[1] = replace(moves[1], is_alone=False)
        yield from moves[::-1]

    def _moves(
        self, kind: Literal["side", "corner", "shift"], where: str, steps: dict[_Handle, Array]
    ) -> Iterator[PieceMove]:
        """With all its mirror images, and without. A corner that two pieces share moves in both."""
        for images in (self._images, self._images[:1]):
            shares: dict[_Handle, list[Array]] = {}
            for image in images:
                for handle, step in steps.items():
                    for twin in self._twins(handle, complex(image.moved(handle.point))):
                        shares.setdefault(twin, []).append(image.gradient(step))
            moved = {handle: np.mean(shares[handle], axis=0) for handle in self._handles if handle in shares}
            is_felt = np.abs(np.array(list(moved.values()))).max(axis=0) > _NIL
            moved = {handle: step[is_felt] for handle, step in moved.items()}
            yield PieceMove(
                kind=kind,
                where=where,
                rates=_rates(moved),
                marks=np.array([handle.point for handle in moved]),
                steps=np.array(list(moved.values())),
                is_alone=images is not self._images,
            )

    def _twins(self, handle: _Handle, point: complex) -> list[_Handle]:
        near = (self._handles[index] for index in np.flatnonzero(np.abs(self._points - point) < self._slack))
        return [other for other in near if abs(other.radius - handle.radius) < self._slack]

    def _with_layers(self, move: PieceMove, radius: float, rate: float) -> PieceMove:
        """A layer that lies against the iron is drawn with the same circle."""
        rates = dict(move.rates)
        for index, layer in enumerate(self._problem.file.layer):
            for key in ("r_inner", "r_outer"):
                if abs(getattr(layer, key) - radius) < self._slack:
                    rates[f"layer.{index}", key] = np.array([rate])
        return replace(move, rates=rates, inward=-radius / rate)

    def _with_coils(self, move: PieceMove, side: _Side) -> PieceMove:
        """A block that lies against the iron is drawn with the same side."""
        steps = {}
        for index, polygon in enumerate(self._problem.file.polygon):
            for number, point in enumerate(polygon.points):
                handle = _Handle(f"polygon.{index}", (f"points.{number}.0", f"points.{number}.1"), complex(*point))
                for image in self._images:
                    edge = Segment(complex(image.moved(side.start.point)), complex(image.moved(side.end.point)))
                    if distance(edge, handle.point) < self._slack:
                        steps[handle] = image.gradient(np.array([1j * side.tangent(0.5)]))
        return replace(move, rates=move.rates | _rates(steps))

    def _place(self, handle: _Handle) -> str:
        return f"({handle.point.real + 0.0:.6g}, {handle.point.imag + 0.0:.6g})"


def _rates(steps: dict[_Handle, Array]) -> Rates:
    return {
        (handle.label, key): rate
        for handle, step in steps.items()
        for key, rate in zip(handle.keys, (step.real, step.imag), strict=True)
        if np.abs(rate).max(initial=0) > _NIL
    }
