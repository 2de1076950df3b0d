"""How far the peak in the iron could be off because the model's surface is not where the case has it.

The field within a bore's iron hardly depends on the bore's radius, but its value on the surface does. Only the field
on the other side shows where that is.
"""

import math
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Face, Magnet, Piece
from crosscheck.compare._reference import Reference
from crosscheck.compare._rows import Rows
from crosscheck.reference import exact_columns, quick_field, referee_of

_MOVE = 1e-6
"""Of the radius: less than any graded row's distance from the surface."""

_LIKE_AIR = 1.5
_NEAREST_ROWS, _MOST_TELLING = 200, 6


def surface_doubt(reference: Reference, rows: Rows, peak: complex) -> float:
    """In T. It is the peak's change under the largest move of its surface that the rows allow."""
    magnet = reference.problem.magnet
    face = magnet.faces[int(magnet.surfaces.nearest(np.array(peak))[1])]
    foot, yoke = face.curve.at(face.curve.fraction(peak)), int(magnet.medium_at(np.array(peak)))
    step = _MOVE * abs(foot)
    if (shrunk := _shrunk(magnet, face, yoke, step)) is None:
        return math.inf
    # A spectral field's error is far above so small a change, but it is the same for both on one grid.
    if magnet.saturates:
        own, moved = quick_field(magnet), quick_field(shrunk)
    else:
        own, moved = reference.guide, referee_of(shrunk).field
    if not (own and moved):
        return math.inf
    before = exact_columns(own, np.array([peak]), ["B"])["B"]
    after = exact_columns(moved, np.array([peak + step * (peak - foot) / abs(peak - foot)]), ["B"])["B"]

    changes, errors = [], []
    for kind in sorted(rows.columns.keys() - {"A"}):
        column = rows.columns[kind]
        points = rows.points[column.rows]
        is_across = magnet.medium_at(points) != yoke
        distances = np.abs(points - peak)
        near = np.concatenate([_nearest(distances, is_across), _nearest(distances, ~is_across)])
        in_case, if_moved = (exact_columns(field, points[near], [kind])[kind] for field in (own, moved))
        changes.append((if_moved - in_case) / column.scales[near])
        errors.append((np.abs(column.errors[near]) + column.rounding[near]) / column.scales[near])
    change, error = np.concatenate(changes), np.concatenate(errors) + reference.referee.error
    telling = np.argsort(-np.abs(change))[:_MOST_TELLING]
    moves = 1 / _MOVE
    if np.abs(change).max() > reference.referee.error:
        moves = np.abs(change[telling]) @ error[telling] / (change[telling] @ change[telling])
    return float(moves * abs(after[0] - before[0]))


def _shrunk(magnet: Magnet, face: Face, yoke: int, step: float) -> Magnet | None:
    """With the face moved into the yoke, away from any coil. Beside a piece, air takes its place: so it must face
    something like air."""
    strata, pieces = list(magnet.strata), list(magnet.pieces)
    medium = magnet.media[yoke]
    sides = [(other.left, other.right) for other in magnet.faces if yoke in (other.left, other.right)]
    if any(max(pair) >= len(strata) and magnet.mu_r[sum(pair) - yoke] > _LIKE_AIR for pair in sides):
        return None
    if isinstance(medium, Piece):
        curves = tuple(curve.shifted(sense * step) for curve, sense in zip(medium.curves, medium.senses, strict=True))
        pieces[yoke - len(strata)] = replace(medium, curves=curves)
    else:
        inner = int(np.abs(magnet.interfaces - abs(face.curve.start)).argmin())
        radius = strata[inner].end + (-step if yoke == inner else step)
        strata[inner] = replace(strata[inner], end=radius)
        strata[inner + 1] = replace(strata[inner + 1], start=radius)
    return replace(magnet, strata=tuple(strata), pieces=tuple(pieces))


def _nearest(distances: Array, among: Array) -> Array:
    rows = np.flatnonzero(among)
    return rows[np.argsort(distances[rows])[:_NEAREST_ROWS]]
