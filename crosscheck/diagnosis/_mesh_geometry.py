"""Finds the values of a case's keys at which its curves follow every outline of a file's mesh.

The sides that follow no curve propose values, and the change that leaves fewest of them is made, until none is left.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.case import TURN, Curve, Problem, pieces_in
from crosscheck.diagnosis._keys import value_of, with_values
from crosscheck.diagnosis._mesh_outline import Sides
from crosscheck.diagnosis._mesh_pieces import numbers_for
from crosscheck.diagnosis._mesh_triangles import components
from crosscheck.diagnosis._piece_moves import PieceMove, piece_moves

Table = Any
"""One table of a case file, with its keys as attributes."""

Update = dict[str, Any]
Changes = dict[str, Update]
"""By a table's label, such as "sector.1": its new values, in the case's units."""

_MOST_STEPS, _MOST_TIES, _MOST_VALUES = 6, 3, 6
"""Limits on the search: changes made one after another, equally good ones tried, and values tried for one key."""

_MOST_WORK = 20_000
"""The curves that are held against the sides before the search gives up, which is about a second's worth."""

_PIECE_WORK = 3
"""Each curve of a piece counts this many times more, as its copies have to be joined."""


def nearest_copy(point: complex, target: complex, poles: int | None) -> complex:
    """Of the places to which `poles` copies a point, the nearest to `target`."""
    if not poles:
        return point
    copies = np.outer([point, point.conjugate()], np.exp(1j * TURN * np.arange(poles) / poles)).ravel()
    return complex(copies[np.abs(copies - target).argmin()])


class _Trial(NamedTuple):
    """An update of one table, what its curves then follow, and how many sides that leaves astray."""

    label: str
    update: Update
    follows: Array
    astray: int


class Search:
    def __init__(self, problem: Problem, sides: Sides) -> None:
        self._problem, self._sides = problem, sides
        self._work = 0
        magnet = problem.magnet
        labels = [medium.label for medium in magnet.media if not medium.is_air]
        labels += [conductor.label for conductor in magnet.conductors if conductor.area]
        self._tables = {label: problem.tables[label] for label in labels}

    def solutions(self) -> Iterator[Changes]:
        """Each leaves no side astray. The first is empty if the case does so as it is."""
        followed = {label: self._followed(label, {}, self._sides) for label in self._tables}
        yield from self._continued({}, followed, _MOST_STEPS)

    def _continued(self, changes: Changes, followed: dict[str, Array], steps: int) -> Iterator[Changes]:
        counts = sum(followed.values(), np.zeros((3, len(self._sides.starts)), int))
        is_astray = counts.min(axis=0) == 0
        if not is_astray.any():
            yield changes
            return
        if not steps:
            return
        strays, trials = self._sides.only(is_astray), []
        for label in self._tables:
            by_others = counts - followed[label] > 0
            for update in self._proposals(label, changes.get(label, {}), strays):
                if self._work > _MOST_WORK:
                    return
                if (self._followed(label, update, strays) | by_others[:, is_astray]).all(axis=0).any():
                    follows = self._followed(label, update, self._sides)
                    astray = int((~(follows | by_others).all(axis=0)).sum())
                    trials.append(_Trial(label=label, update=update, follows=follows, astray=astray))
        fewest = min((trial.astray for trial in trials), default=math.inf)
        if fewest >= is_astray.sum():
            return
        best = sorted((trial for trial in trials if trial.astray == fewest), key=lambda trial: len(trial.update))
        for label, update, follows, _ in best[:_MOST_TIES]:
            yield from self._continued(changes | {label: update}, followed | {label: follows}, steps - 1)

    def _followed(self, label: str, update: Update, sides: Sides) -> Array:
        if label.startswith("iron"):
            curves = self._piece_curves(label, update)
        else:
            curves = self._curves(label, self._tables[label].model_copy(update=update))
        self._work += len(curves)
        return sides.followed(curves)

    def _piece_curves(self, label: str, update: Update) -> list[Curve]:
        """It has none if the new values make no piece."""
        problem = self._problem
        (piece,) = (piece for piece in problem.magnet.pieces if piece.label == label)
        if update:
            self._work += _PIECE_WORK * len(piece.curves)
            try:
                file = problem.file.model_copy(update={"iron": (with_values(self._tables[label], update),)})
                (piece,) = pieces_in(file, problem.origin.folder)
            except (InputError, ValidationError):
                return []
        return list(piece.curves)

    def _curves(self, label: str, table: Table) -> list[Curve]:
        magnet, unit = self._problem.magnet, self._problem.unit
        if label == "plates":
            return [magnet.surface_at(0.0), magnet.surface_at(table.gap * unit)]
        if label.startswith("layer"):
            return [magnet.surface_at(r * unit) for r in (table.r_inner, table.r_outer) if 0 < r < math.inf]
        return [curve for conductor in table.conductors(label, unit) for curve in conductor.outline()]

    def _proposals(self, label: str, made: Update, strays: Sides) -> Iterator[Update]:
        original, unit = self._tables[label], self._problem.unit
        ends = np.stack([strays.starts, strays.ends]) / unit
        slack = strays.slack(strays.starts) / unit
        if label.startswith("iron"):
            yield from self._of_piece(label, made, ends, float(slack.min()))
            return
        propose = _PROPOSERS.get(label.partition(".")[0])
        if not propose:
            return
        for update in propose(original.model_copy(update=made), ends, slack):
            yield {key: value for key, value in (made | update).items() if value != getattr(original, key)}

    def _of_piece(self, label: str, made: Update, ends: Array, slack: float) -> Iterator[Update]:
        table, tried = self._tables[label], []
        for move in self._piece_moves:
            if label not in move.labels:
                continue
            numbers = list(numbers_for(move, self._problem, ends, slack))
            if move.kind == "shift" and move.size == 2:
                numbers += [np.array([step.real, step.imag]) for step in _centres(ends) - move.marks[0]]
            for values in (move.values(self._problem, label, each) for each in numbers):
                moved = {key: new for key, new in values.items() if abs(new - value_of(table, key)) > slack / 2}
                update = made | {key: new if abs(new) > slack / 2 else 0.0 for key, new in moved.items()}
                if update != made and update not in tried:
                    tried.append(update)
                    yield update

    @cached_property
    def _piece_moves(self) -> list[PieceMove]:
        return piece_moves(self._problem)


def _values(coordinates: Array, slack: Array) -> list[float]:
    """The extremes of a coordinate over the sides' two ends, and the values that most sides keep all along."""
    kept = np.abs(coordinates[0] - coordinates[1]) <= slack
    order = np.argsort(coordinates[0, kept])
    values = coordinates[0, kept][order]
    groups = np.split(values, np.flatnonzero(np.diff(values) > slack[kept][order][1:]) + 1)
    common = [float(np.median(group)) for group in sorted(groups, key=len, reverse=True)[:_MOST_VALUES] if group.size]
    extremes = [float(coordinates.min()), float(coordinates.max())]
    return common + [value for value in extremes if all(abs(value - other) > slack.min() for other in common)]


def _ranges(table: Table, keys: tuple[str, str], lows: list[float], highs: list[float]) -> Iterator[Update]:
    """Either end of a range at a new value, or both."""
    old_low, old_high = getattr(table, keys[0]), getattr(table, keys[1])
    for low, high in itertools.product([old_low, *lows], [old_high, *highs]):
        if low < high and (low, high) != (old_low, old_high):
            yield {keys[0]: low, keys[1]: high}


def _of_layer(table: Table, ends: Array, slack: Array) -> Iterator[Update]:
    radii = _values(np.abs(ends), slack)
    yield from _ranges(table, ("r_inner", "r_outer"), radii, radii)


def _of_sector(table: Table, ends: Array, slack: Array) -> Iterator[Update]:
    yield from _of_layer(table, ends, slack)
    # The copies that `poles` makes are folded onto the one that the table describes.
    angles, middle = np.angle(ends, deg=True), (table.phi_start + table.phi_end) / 2
    period = 360 / (table.poles or 1)
    angles = middle + (angles - middle + period / 2) % period - period / 2
    if table.poles:
        mirrored = middle + (-angles - middle + period / 2) % period - period / 2
        angles = np.where(np.abs(mirrored - middle) < np.abs(angles - middle), mirrored, angles)
    values = _values(angles, np.degrees(slack / np.abs(ends).max(axis=0)))
    yield from _ranges(table, ("phi_start", "phi_end"), values, values)


def _of_ring(table: Table, ends: Array, slack: Array) -> Iterator[Update]:
    radii, heights = _values(ends.real, slack), _values(ends.imag, slack)
    yield from _ranges(table, ("r_inner", "r_outer"), radii, radii)
    yield from _ranges(table, ("z_start", "z_end"), heights, heights)


def _of_plates(_table: Table, ends: Array, slack: Array) -> Iterator[Update]:
    return ({"gap": height} for height in _values(ends.imag, slack) if height > 0)


def _circles(ends: Array) -> Iterator[tuple[complex, float]]:
    """Through each of the longest chains of sides."""
    points, nodes = np.unique(ends, return_inverse=True)
    chains = components(len(points), *nodes.reshape(2, -1))
    for chain in np.argsort(-np.bincount(chains))[:_MOST_VALUES]:
        if len(on_chain := points[chains == chain]) > 3:
            yield _circle_through(on_chain)


def _centres(ends: Array) -> Array:
    return np.array([centre for centre, _ in _circles(ends)], complex)


def _of_disc(table: Table, ends: Array, slack: Array) -> Iterator[Update]:
    for centre, radius in _circles(ends):
        centre = nearest_copy(centre, complex(table.x, table.y), table.poles)
        read = {"x": centre.real, "y": centre.imag, "radius": radius}
        yield {key: value for key, value in read.items() if abs(value - getattr(table, key)) > slack.min() / 2}


def _of_polygon(table: Table, ends: Array, slack: Array) -> Iterator[Update]:
    old = np.array([complex(*point) for point in table.points])
    corners = np.unique(ends)
    # More corners than the polygon could have are the chords of some arc.
    if len(corners) > len(old) * 2 * (table.poles or 1) * _MOST_VALUES:
        return
    corners = np.array([nearest_copy(corner, old.mean(), table.poles) for corner in corners.tolist()])
    if np.abs(corners - old.mean()).min() > 2 * np.abs(old - old.mean()).max():
        return
    nearest = corners[np.abs(old[:, None] - corners).argmin(axis=1)]
    singly = [np.where(np.arange(len(old)) == index, nearest, old) for index in range(len(old))]
    shifted = [old + step for step in nearest - old]
    for new in (*singly, *shifted, nearest):
        x = np.where(np.abs(new.real - old.real) > slack.min() / 2, new.real, old.real)
        y = np.where(np.abs(new.imag - old.imag) > slack.min() / 2, new.imag, old.imag)
        if len(np.unique(new)) == len(np.unique(old)):
            yield {"points": tuple(zip(x.tolist(), y.tolist(), strict=True))}


def _circle_through(points: Array) -> tuple[complex, float]:
    """The centre and radius that fit best."""
    offsets = points - points.mean()
    scale = np.abs(offsets).max()
    columns = np.column_stack([2 * offsets.real / scale, 2 * offsets.imag / scale, np.ones(len(points))])
    x, y, _ = np.linalg.lstsq(columns, np.abs(offsets / scale) ** 2)[0]
    centre = complex(points.mean() + scale * complex(x, y))
    return centre, float(np.abs(points - centre).mean())


_PROPOSERS: dict[str, Callable[[Table, Array, Array], Iterator[Update]]] = {
    "layer": _of_layer,
    "plates": _of_plates,
    "sector": _of_sector,
    "ring": _of_ring,
    "disc": _of_disc,
    "polygon": _of_polygon,
}
"""By the kind of table. Each is given the stray sides' two ends, and their slack, in the case's units."""
