"""Mistakes in the case's own numbers. They follow from the names of a table's keys, so a new shape brings its own."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck.case import Problem
from crosscheck.diagnosis._guess import Change, Guess, Mistake, Statement, rounded
from crosscheck.diagnosis._keys import flat
from crosscheck.diagnosis._piece_moves import PieceMove, piece_moves

_CURRENTS, _ANGLES = ("current", "current_density", "scale"), ("phi", "phi_start", "phi_end", "phase")
_TOGETHER = (("r_inner", "r_outer"), ("phi_start", "phi_end"), ("z_start", "z_end"))
_PLACES = (("x", "y"), ("r", "phi"))
_RADIAN = math.degrees(1)

_LEAST_RELUCTIVITY_STEP = 1e-3
_USUAL_MU_R = (2.0, 30.0, 1e5)
_MOST_CORNERS = 8
"""A polygon with more is only turned or moved as a whole."""

_VAGUE = 0.05
"""A value that is less certain than this share is given to two digits, unless they would hide its change."""

_LESS_LIKELY = 0.01
"""What each key of a dimension adds to its rank."""

WHOLE, COPY, CORNER = 1, 2, 3
"""Ranks."""


@dataclass(frozen=True)
class _Move:
    """`values` gives the keys' new values, for `size` free numbers."""

    cause: str
    values: Callable[[Array], dict[str, Any]]
    size: int = 1
    starts: tuple[tuple[float], ...] = ()
    rank: int = WHOLE
    is_partial: bool = False
    where: str = ""


def key_mistakes(problem: Problem) -> list[Mistake]:
    """The likeliest kinds first, since a large magnet has more than can be tried."""
    tables = problem.tables
    moves = {label: list(_moves(problem, label)) for label in tables}
    copies = Counter(conductor.label for conductor in problem.magnet.conductors)
    copies.update({label: 1 - copies[label] for label in tables if label.startswith("strands.")})  # they count as one
    wholes = [(move.rank, _mistake(problem, {label: move})) for label in tables for move in moves[label]]
    in_copies = [
        (move.cause, _mistake(problem, {label: move}, chosen))
        for label in tables
        for move in moves[label]
        for chosen in _copy_sets(copies[label], getattr(tables[label], "poles", None), move)
    ]
    of_pieces = [(move, _piece_mistake(problem, move)) for move in piece_moves(problem)]
    if of_pieces:
        # A corner's slopes are mostly those of its sides, which are paid for already.
        of_keys = [replace(mistake, is_rare=False) for _, mistake in wholes]
        of_iron = [mistake for move, mistake in of_pieces if not move.is_alone]
        # Shaped iron sets the field more than the coil's place does, so its dimensions come before the coil's.
        ordered = sorted([*of_iron, *of_keys], key=lambda mistake: mistake.cause == "dimension")
        wholes = [(WHOLE, mistake) for mistake in ordered]
    return [
        *(mistake for rank, mistake in wholes if rank == WHOLE),
        *_shared_values(problem),
        *_whole_poles(problem, copies),
        *(mistake for cause, mistake in in_copies if cause == "current"),
        *(mistake for rank, mistake in wholes if rank != WHOLE),
        *(mistake for move, mistake in of_pieces if move.is_alone),
        *(mistake for cause, mistake in in_copies if cause != "current"),
    ]


def _piece_mistake(problem: Problem, move: PieceMove) -> Mistake:
    length, reach = problem.magnet.size / problem.unit, problem.magnet.iron_reach / problem.unit
    if move.kind == "corner":
        rank = CORNER
    elif move.is_alone:
        rank = COPY
    else:
        rank = WHOLE

    def of_table(label: str) -> _Move:
        return _Move(
            "dimension",
            lambda x: move.values(problem, label, np.clip(length * x, -reach, reach)),
            size=move.size,
            rank=rank,
            where=move.where,
        )

    return replace(_mistake(problem, {label: of_table(label) for label in move.labels}), is_rare=move.is_alone)


def _numbers(table: Any) -> dict[str, float]:
    return {key: value for key, value in table.model_dump().items() if isinstance(value, float)}


def _moves(problem: Problem, label: str) -> Iterator[_Move]:
    table = problem.tables[label]
    numbers = _numbers(table)
    for key, value in numbers.items():
        if key == "mu_r":
            yield _permeability(value)
        elif key in _CURRENTS and value:
            yield _current(key, value)
        elif key not in _CURRENTS and math.isfinite(value):
            yield (move := _shift(problem, numbers, (key,)))
            if _shared_kind(key) == "radius" and _has_sheet_on_surface(problem, value):
                yield _reversed(move)
    for keys in _TOGETHER:
        if all(math.isfinite(numbers.get(key, math.inf)) for key in keys):
            yield _shift(problem, numbers, keys)
    for keys in _PLACES:
        if all(key in numbers for key in keys):
            yield _shift(problem, numbers, keys, size=len(keys))
    if "x" in numbers:
        yield _turn(lambda z: {"x": z[0].real, "y": z[0].imag}, np.array([complex(table.x, table.y)]))
    if points := getattr(table, "points", None):
        yield from _outline_moves(problem, np.array([complex(*point) for point in points]))


def _has_sheet_on_surface(problem: Problem, radius: float) -> bool:
    is_surface = any(radius in (layer.r_inner, layer.r_outer) for layer in problem.file.layer)
    return is_surface and any(sheet.radius == radius for sheet in problem.file.sheet)


def _reversed(move: _Move) -> _Move:
    """Where the field has a kink, the slope on one side says nothing of the other."""
    return replace(move, values=lambda x: move.values(-x))


def _permeability(mu_r: float) -> _Move:
    """The field is nearly linear in 1/μr, which ideal iron has too."""
    step = max(1 / mu_r, _LEAST_RELUCTIVITY_STEP)

    def values(x: Array) -> dict[str, Any]:
        reluctivity = 1 / mu_r + step * x[0]
        return {"mu_r": 1 / reluctivity if reluctivity else math.inf}

    return _Move("permeability", values, starts=tuple(((1 / usual - 1 / mu_r) / step,) for usual in _USUAL_MU_R))


def _current(key: str, value: float) -> _Move:
    return _Move("current", lambda x: {key: value * (1 + x[0])})


def _shift(problem: Problem, numbers: dict[str, float], keys: tuple[str, ...], size: int = 1) -> _Move:
    """With one free number, the keys move together."""
    length = max(problem.magnet.size / problem.unit, numbers[keys[0]])
    steps = np.array([_RADIAN if key in _ANGLES else length for key in keys])
    start = np.array([numbers[key] for key in keys])
    return _Move("dimension", lambda x: dict(zip(keys, (start + steps * x).tolist(), strict=True)), size=size)


def _turn(values: Callable[[Array], dict[str, Any]], points: Array) -> _Move:
    return _Move("dimension", lambda x: values(points * cmath.rect(1, x[0])))


def _outline_moves(problem: Problem, corners: Array) -> Iterator[_Move]:
    length = problem.magnet.size / problem.unit

    def values(moved: Array) -> dict[str, Any]:
        return {"points": as_columns(moved).tolist()}

    def shift(chosen: Array, rank: int) -> _Move:
        return _Move(
            "dimension",
            lambda x: values(corners + chosen * length * complex(*x)),
            size=2,
            rank=rank,
            is_partial=not chosen.all(),
        )

    yield _turn(values, corners)
    yield shift(np.ones(len(corners)), WHOLE)
    if len(corners) > _MOST_CORNERS:
        return
    for corner in corners:
        yield shift(corners == corner, CORNER)
        side = (corners == corner) | (np.roll(corners, 1) == corner)
        yield shift(side, WHOLE if len(corners) <= 4 else CORNER)


def _copy_sets(count: int, poles: int | None, move: _Move) -> list[tuple[int, ...]]:
    """Each copy; and for a current, the two of each pole, which a model may draw as one block."""
    if count < 2 or move.rank != WHOLE or move.is_partial:
        return []
    sets: list[tuple[int, ...]] = [(copy,) for copy in range(count)]
    if move.cause == "current" and count != poles:
        sets += [(copy, copy + 1) for copy in range(0, count, 2)]
    return sets


def _shared_values(problem: Problem) -> Iterator[Mistake]:
    """Keys with one value are often one number of the model: the radius of all blocks, or where two layers meet."""
    sharing: dict[tuple[str, float], dict[str, str]] = {}
    for label, table in problem.tables.items():
        for key, value in _numbers(table).items():
            kind = _shared_kind(key)
            if kind and value and math.isfinite(value):
                sharing.setdefault((kind, value), {})[label] = key
    for (kind, value), keys in sharing.items():
        sources = {label: key for label, key in keys.items() if hasattr(problem.tables[label], "conductors")}
        choices = [keys] if sources == keys else [keys, sources]
        for chosen in choices:
            moves = {
                label: _permeability(value) if kind == "mu_r" else _shift(problem, {key: value}, (key,))
                for label, key in chosen.items()
            }
            if len(moves) > 1:
                yield _mistake(problem, moves)


def _shared_kind(key: str) -> str | None:
    """Only keys of one kind can be the same number of a model."""
    if key.startswith("r"):
        return "radius"
    if key.startswith(("z", "gap")):
        return "height"
    return key if key == "mu_r" else None


def _whole_poles(problem: Problem, copies: dict[str, int]) -> Iterator[Mistake]:
    """The current on one side of the magnet, in every source."""
    tables = {label: table for label, table in problem.tables.items() if copies[label]}
    shapes = {(getattr(table, "poles", None), copies[label]) for label, table in tables.items()}
    (poles, count), *others = shapes
    if others or not poles or len(tables) < 2:
        return
    moves = {
        label: _current(key, value)
        for label, table in tables.items()
        for key, value in _numbers(table).items()
        if key in _CURRENTS
    }
    for pole in np.arange(count).reshape(poles, -1).tolist():
        yield _mistake(problem, moves, tuple(pole))


def _mistake(problem: Problem, moves: dict[str, _Move], copies: tuple[int, ...] | None = None) -> Mistake:
    """All the moves take the same free numbers."""
    first = next(iter(moves.values()))

    def apply(guess: Guess, x: Array) -> Guess:
        return guess.changed(*(Change(label, move.values(x), copies) for label, move in moves.items()))

    def describe(x: Array, doubt: float) -> Statement:
        found = [entry for label, move in moves.items() for entry in _moved(label, move, x, doubt)]
        said = _statement(problem, found, next(iter(moves)), copies)
        return replace(said, finding=f"{first.where}, {said.finding}") if first.where else said

    rank = COPY if copies else first.rank
    # Of two that give the same magnet, a current is likelier than a dimension, and one key than several.
    order: float = rank
    if first.cause == "dimension":
        order += _LESS_LIKELY * len(flat(first.values(np.zeros(first.size))))
    starts = () if copies else first.starts
    return Mistake(first.cause, apply, describe, size=first.size, starts=starts, is_rare=rank != WHOLE, rank=order)


class _Moved(NamedTuple):
    key: str
    in_model: float
    in_case: float
    error: float

    def __str__(self) -> str:
        if self.error > _VAGUE * abs(self.in_model) > 0:
            roughly = float(f"{self.in_model:.2g}")
            is_hidden = abs(roughly - self.in_model) > abs(self.in_model - self.in_case) / 2
            return f"`{self.key}` = about {self.in_model if is_hidden else roughly:g}"
        return f"`{self.key}` = {self.in_model:.7g}"


def _moved(label: str, move: _Move, x: Array, doubt: float) -> list[_Moved]:
    """The keys that moved by more than their uncertainty, or else all."""
    before = flat(move.values(0 * x))
    nudged = [flat(move.values(x + step)) for step in doubt * np.eye(move.size)]
    entries = []
    for key, value in flat(move.values(x)).items():
        error = float(np.nan_to_num(max(abs(other[key] - value) for other in nudged)))
        # A permeability may be known only to be large, and is then no more 0 than it is anything else.
        shown = rounded(value, min(error, abs(value) / 2) if key == "mu_r" else error)
        entries.append(_Moved(f"{label}.{key}", in_model=shown, in_case=before[key], error=error))
    return [entry for entry in entries if abs(entry.in_model - entry.in_case) > entry.error] or entries


def _statement(problem: Problem, moved: list[_Moved], label: str, copies: tuple[int, ...] | None) -> Statement:
    shown = moved[:2]
    has = " and ".join(map(str, shown))
    should = " and ".join(f"{entry.in_case:.7g}" for entry in shown)
    finding = f"has {has}, where the case has {should}"
    if len(moved) > len(shown):
        finding += f", and {len(moved) - len(shown)} more that move with them"
    if not copies:
        key, value = moved[0].key, moved[0].in_model
        return Statement(f"your model {finding}", key=key, value=value if math.isfinite(value) else None)
    conductors = [conductor for conductor in problem.magnet.conductors if conductor.label == label]
    middle = np.mean([np.mean(conductors[copy].landmarks()) for copy in copies])
    angle = round(math.degrees(cmath.phase(middle))) % 360
    which = "one copy" if len(copies) == 1 else "one pole"
    return Statement(f"in {which}, at about {angle}°, your model {finding}")
