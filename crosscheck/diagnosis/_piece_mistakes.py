"""Mistakes in a piece of iron that are no new value of a key: a hole left out, or a whole yoke off centre."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Arc, Curve, Magnet, Problem, Segment
from crosscheck.diagnosis._guess import Change, Guess, Mistake, Statement, definite, require_sound_pieces, rounded
from crosscheck.diagnosis._piece_moves import piece_moves, spare_holes

_CAUSE = "dimension"


def piece_mistakes(problem: Problem) -> Iterator[Mistake]:
    seen: set[tuple[str, str]] = set()
    for holes in spare_holes(problem):
        changes = [Change(label, {key: None}) for label, key in holes]
        keys = [f"{label}.{key}" for label, key in holes]
        statement = Statement(
            f"your model has iron in place of {' and '.join(f'`{key}`' for key in keys)}",
            "was the hole left out, or given the iron's material",
            key=keys[0],
        )
        yield definite(_CAUSE, partial(_changed, changes=changes), statement, family="hole", is_rare=holes[0] in seen)
        seen.update(holes)
    for index, table in enumerate(problem.file.iron):
        if table.poles:
            yield _off_centre(problem, f"iron.{index}")


def shrunk_arcs(problem: Problem, share: float) -> list[Guess]:
    """The case with each arc or circle of its pieces in turn smaller by this share."""
    moves = [move for move in piece_moves(problem) if move.inward and not move.is_alone]
    # One that a layer shares shrinks with that layer.
    moves = [move for move in moves if not any(move.rates.keys() < other.rates.keys() for other in moves)]
    guesses = []
    for move in moves:
        numbers = np.array([share * move.inward])
        guesses.append(Guess(tuple(Change(label, move.values(problem, label, numbers)) for label in move.labels)))
    return guesses


def _changed(guess: Guess, changes: list[Change]) -> Guess:
    return guess.changed(*changes)


def _off_centre(problem: Problem, label: str) -> Mistake:
    """With the copies that `poles` makes, which its keys could only move apart."""
    size, reach = problem.magnet.size, problem.magnet.iron_reach

    def moved(magnet: Magnet, step: complex) -> Magnet:
        pieces = [
            replace(piece, curves=tuple(_moved(curve, step) for curve in piece.curves))
            if piece.label == label
            else piece
            for piece in magnet.pieces
        ]
        magnet = replace(magnet, pieces=tuple(pieces))
        require_sound_pieces(problem, magnet)
        return magnet

    def apply(guess: Guess, x: Array) -> Guess:
        return guess.rebuilt(partial(moved, step=complex(*np.clip(size * x, -reach, reach))))

    def describe(x: Array, doubt: float) -> Statement:
        step = complex(*(rounded(size * part, size * doubt) for part in x))
        return Statement(f"your model has all of {label} moved by {problem.place(step)}")

    return Mistake(_CAUSE, apply, describe, size=2, rank=1.2)


def _moved(curve: Curve, step: complex) -> Curve:
    if isinstance(curve, Arc):
        return replace(curve, centre=curve.centre + step)
    return Segment(curve.start + step, curve.end + step)
