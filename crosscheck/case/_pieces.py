"""From `[[iron]]` tables to pieces: outlines less holes, joined with the copies that `poles` makes."""

import cmath
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._limits import MAX_IRON_SIDES
from crosscheck._units import METRES
from crosscheck.case._arrangement import beside, distinct_parts, merged
from crosscheck.case._curves import TURN, Arc, Curve, reach_of, side_from
from crosscheck.case._iron_table import Circle, Iron, Loop
from crosscheck.case._layers import material_of
from crosscheck.case._media import Piece
from crosscheck.case._outline import Outline

_ON_MIRROR, _ON_AXIS = 1e-4, 1e-6
"""A corner within the first share of its reach of a mirror of `poles` is on it: the rest is rounding. On an axis,
which takes no rounding, the second."""

_SAME_CORNER, _LEAST_TURN = 1e-9, 1e-6


def piece_of(table: Iron, label: str, units: str, folder: Path) -> Piece:
    """A table that names a drawing must have had its outlines read in."""
    shaper = _Shaper(table, label, units)
    shape = shaper.shape()
    notes = []
    if shaper.moved:
        notes.append(f"{label}: corners were moved by up to {shaper.moved:.2g} {units}, onto the mirrors of poles.")
    mu_r, steel = material_of(table, label, folder)
    return Piece(
        curves=shape.curves,
        senses=tuple(shape.senses.astype(int).tolist()),
        mu_r=mu_r,
        label=label,
        name=table.name,
        steel=steel,
        notes=tuple(notes),
    )


def require_few_sides(tables: tuple[Iron, ...]) -> None:
    total = 0
    for index, table in enumerate(tables):
        sides = sum(1 if isinstance(loop, Circle) else len(loop) for loop in table.loops().values())
        total += sides * (2 * table.poles if table.poles else 1)
        if total > MAX_IRON_SIDES:
            raise InputError(
                f"iron.{index} takes the case to {total:,} sides of iron, with the copies that poles makes. The limit "
                f"is {MAX_IRON_SIDES:,}.\nDraw curves as arcs, and leave out small details far from the aperture."
            )


def outline_of(loop: Loop, unit: float = 1.0) -> Outline:
    """With what it encloses as its inside, whichever way round it runs."""
    if isinstance(loop, Circle):
        return Outline([Arc(complex(loop.x, loop.y) * unit, loop.radius * unit)])
    points = np.array([complex(*corner[:2]) for corner in loop]) * unit
    turns = [math.radians(corner[2]) if len(corner) == 3 and abs(corner[2]) > _LEAST_TURN else 0.0 for corner in loop]
    least = _SAME_CORNER * np.abs(points).max()
    triples = zip(points.tolist(), np.roll(points, -1).tolist(), turns, strict=True)
    sides = [side_from(start, end, turn) for start, end, turn in triples if abs(end - start) > least]
    drawn = Outline([curve for curve, _ in sides], [sense for _, sense in sides])
    return drawn if drawn.area >= 0 else Outline(drawn.curves, -drawn.senses)


def coincide(first: Outline, second: Outline) -> bool:
    """Whether two loops are the same, however their sides are divided."""
    marks = np.array([curve.at(fraction) for curve in first.curves for fraction in (0.0, 0.3, 0.6)])
    is_on = second.nearest(marks)[0].max() < _SAME_CORNER * np.abs(marks).max()
    return bool(is_on) and math.isclose(first.area, second.area, rel_tol=1e-6)


def _joined(outlines: list[Outline], signs: list[int]) -> Outline:
    senses = np.concatenate([sign * outline.senses for outline, sign in zip(outlines, signs, strict=True)])
    return Outline([curve for outline in outlines for curve in outline.curves], senses)


@dataclass(frozen=True)
class _Cover:
    """An outline's `parts`, with how often it covers the plane to the left and to the right of each."""

    parts: list[Curve]
    counts: Array

    @classmethod
    def of(cls, outline: Outline, length: float) -> "_Cover":
        parts = distinct_parts(list(outline.curves), length)
        return cls(parts, outline.winding(beside(parts, length)))

    def part_where(self, is_wrong: Array) -> Curve | None:
        wrong = np.flatnonzero(is_wrong.any(axis=0))
        return max((self.parts[index] for index in wrong), key=lambda part: part.length, default=None)

    def point_where(self, is_wrong: Array, length: float) -> complex | None:
        """Just beside the longest such part."""
        if (part := self.part_where(is_wrong)) is None:
            return None
        return complex(beside([part], length)[is_wrong[:, self.parts.index(part)].argmax(), 0])

    def rim(self) -> Outline:
        """Seams, which have iron on both sides, are gone from it."""
        senses = self.counts[0] - self.counts[1]
        return Outline([self.parts[index] for index in np.flatnonzero(senses)], senses[senses != 0])


class _Shaper:
    """`moved` is how far the furthest corner was moved onto a mirror, in the case's unit."""

    def __init__(self, table: Iron, label: str, units: str) -> None:
        self._poles, self._label, self._units = table.poles, label, units
        self.moved = 0.0
        loops = table.loops()
        self._outlines = {key: outline_of(self._on_mirrors(loop), METRES[units]) for key, loop in loops.items()}
        self._length = reach_of(curve for outline in self._outlines.values() for curve in outline.curves)

    def shape(self) -> Outline:
        for key, outline in self._outlines.items():
            self._require_simple(key, outline)
        copies = [(key, copy) for key, outline in self._outlines.items() for copy in self._copies(outline)]
        signs = [-1 if key.startswith("holes") else 1 for key, _ in copies]
        cover = _Cover.of(_joined([copy for _, copy in copies], signs), self._length)
        for is_wrong, refusal in ((cover.counts < 0, self._stray_hole), (cover.counts > 1, self._overlap)):
            if (point := cover.point_where(is_wrong, self._length)) is not None:
                raise refusal([key for key, copy in copies if copy.winding(np.array(point))], point)
        if not cover.counts.any():
            raise InputError(f"{self._label} has holes that leave no iron.\nMake the outline the larger.")
        return cover.rim()

    def _on_mirrors(self, loop: Loop) -> Loop:
        """A seam at 30° cannot be written exactly, and the thinnest crack there would be an air gap."""
        if isinstance(loop, Circle) or not self._poles:
            return loop
        points = np.array([complex(*corner[:2]) for corner in loop])
        wedge = math.pi / self._poles
        mirrors = np.exp(1j * wedge * np.round(np.angle(points) / wedge))
        along = points / mirrors
        heights = np.abs(along.imag)
        is_axis = np.abs((mirrors**2).imag) < 1e-9
        slack = np.where(is_axis, _ON_AXIS, _ON_MIRROR) * np.abs(points).max()
        is_near = (heights < slack) & (heights > 1e-15 * np.abs(along))
        self.moved = max(self.moved, float(heights[is_near & (heights > _ON_AXIS * np.abs(along))].max(initial=0)))
        points = np.where(is_near, along.real * mirrors, points)
        return tuple((z.real, z.imag, *corner[2:]) for z, corner in zip(points.tolist(), loop, strict=True))

    def _require_simple(self, key: str, outline: Outline) -> None:
        cover = _Cover.of(outline, reach_of(outline.curves)) if outline.curves else None
        if cover and (part := cover.part_where((cover.counts < 0) | (cover.counts > 1))):
            tips = np.array([(other.start, other.end) for other in cover.parts]).ravel()
            points, numbers = merged(tips, self._length)
            crossings = points[np.bincount(numbers) > 2]
            place = crossings[np.abs(crossings - part.at(0.5)).argmin()] if len(crossings) else part.start
            raise InputError(
                f"{self._name(key)} crosses itself at {self._place(place)}.\n"
                "List the corners in order around the edge. An arc with a positive angle turns left."
            )
        if not (cover and cover.counts.any()):
            raise InputError(
                f"{self._name(key)} encloses no area.\nGive three corners that are not in a line, or an arc."
            )

    def _stray_hole(self, around: list[str], point: complex) -> InputError:
        """`around` are the keys of the loops that hold the point."""
        holes, place = [key for key in around if key.startswith("holes")], self._place(point)
        if len(holes) > 1:
            other = holes[0] if holes[0] != holes[-1] else "a copy that poles makes of it"
            return InputError(f"{self._name(holes[-1])} overlaps {other} at {place}.\nDraw the two as one hole.")
        return InputError(
            f"{self._name(holes[0])} lies outside its piece at {place}.\n"
            "Move the hole, or draw a notch as a part of the outline."
        )

    def _overlap(self, around: list[str], point: complex) -> InputError:
        outlines, place = {key for key in around if not key.startswith("holes")}, self._place(point)
        if len(outlines) > 1 or not self._poles:
            return InputError(f"{self._label} has outlines that overlap at {place}.\nMake them one.")
        return InputError(
            f"{self._label} overlaps a copy that poles = {self._poles} makes of it, at {place}.\n"
            f"Draw only the part from 0° to {180 / self._poles:g}°, with five digits or more on those lines."
        )

    def _copies(self, outline: Outline) -> list[Outline]:
        """Mirrored in the x axis and turned, as a source is. A copy that falls on another counts once."""

        def mirrored(seed: Outline, axis: complex) -> Outline:
            return Outline([curve.mirrored(axis) for curve in seed.curves], seed.senses)

        copies, poles = [outline], self._poles or 0
        for seed in (mirrored(outline, 1), outline):
            for step in range(poles):
                copy = mirrored(seed, _exactly(cmath.rect(1, TURN * step / poles)))
                if not any(coincide(copy, other) for other in copies):
                    copies.append(copy)
        return copies

    def _name(self, key: str) -> str:
        return f"{self._label}.{key}"

    def _place(self, point: complex) -> str:
        unit = METRES[self._units]
        x, y = (round(part / self._length, 7) * self._length / unit + 0.0 for part in (point.real, point.imag))
        return f"({x:.5g}, {y:.5g}) {self._units}"


def _exactly(turn: complex) -> complex:
    """A quarter turn with no round-off, so that what lies on an axis stays on it."""
    return complex(*(0.0 if abs(part) < 1e-15 else part for part in (turn.real, turn.imag)))
