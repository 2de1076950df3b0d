"""A closed contour in the air around a body of iron, on which its force is an integral of Maxwell's stress."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck.case import TOUCHING, Arc, Conductor, Curve, Magnet, Outline, Segment, stretches_of

_SHARE_OF_ROOM = 0.437
"""No round number, so that the contour does not run along a conductor's edge."""

_MOST_ROOM = 0.1
"""Of the magnet's size."""


@dataclass(frozen=True)
class Shell:
    """`curves` lie `distance` off the body, which is on their left where `senses` is 1.

    They cut through the `crossed` conductors, whose own `edges` lie within the shell.
    """

    curves: list[Curve]
    senses: list[int]
    crossed: list[Conductor]
    edges: list[tuple[Conductor, Curve]]


def shell_around(magnet: Magnet, body: tuple[int, ...]) -> Shell:
    """Without sharp corners, where the stress is infinite, the body's own surface will do."""
    faces = magnet.faces_of(body)
    own = Outline([face.curve for face in faces], [1 if face.left in body else -1 for face in faces])
    corners = [corner for corner in magnet.corners if corner.media & set(body)]
    # On a surface, a field gives B of the less permeable side.
    if not any(corner.is_sharp for corner in corners) and magnet.mu_r[list(body)].min() >= 1:
        return Shell(list(own.curves), own.senses.astype(int).tolist(), [], [])
    distance = _SHARE_OF_ROOM * _room(magnet, body, own)
    offsets = [(c.shifted(-sense * distance), int(sense)) for c, sense in zip(own.curves, own.senses, strict=True)]
    offsets = [(curve, sense) for curve, sense in offsets if not (isinstance(curve, Arc) and curve.radius <= 0)]
    offsets += [(Arc(corner.point, distance), 1) for corner in corners]
    crossed = [
        conductor
        for conductor, home in zip(magnet.conductors, magnet.homes, strict=True)
        if home not in body and conductor.area and not conductor.harmonic
        if own.nearest(np.array(conductor.bounds[0]))[0] < conductor.bounds[1] + distance
    ]
    edges = [(conductor, curve) for conductor in crossed for curve in conductor.outline()]
    curves = [curve for curve, _ in offsets] + [curve for _, curve in edges]
    axis = [Segment(-2j * magnet.iron_reach, 2j * magnet.iron_reach)] if magnet.axisymmetric else []
    stretches = stretches_of([*curves, *axis], np.zeros(0, complex), magnet.iron_reach)
    stretches = [stretch for stretch in stretches if stretch.index < len(curves)]
    middles = np.array([stretch.part.at(0.5) for stretch in stretches])
    is_within = own.nearest(middles)[0] < distance * (1 - 1e-9)
    is_kept = ~is_within & ~np.isin(magnet.medium_within(middles), body) & ((middles.real > 0) | (not axis))
    kept = [s for s, keep in zip(stretches, is_kept, strict=True) if keep and s.index < len(offsets)]
    within = [s for s, inner in zip(stretches, is_within, strict=True) if inner and s.index >= len(offsets)]
    return Shell(
        curves=[stretch.part for stretch in kept],
        senses=[offsets[stretch.index][1] for stretch in kept],
        crossed=crossed,
        edges=[(edges[stretch.index - len(offsets)][0], stretch.part) for stretch in within],
    )


def _room(magnet: Magnet, body: tuple[int, ...], own: Outline) -> float:
    """From the body to what its contour must not cross: other iron, lines, shells and sheets."""
    others = [face.curve for face in magnet.faces if face.left not in body and face.right not in body]
    outside = [c for c, home in zip(magnet.conductors, magnet.homes, strict=True) if home not in body]
    others += [curve for conductor in outside if conductor.harmonic for curve in conductor.outline()]
    wires = np.array([conductor.bounds[0] for conductor in outside if not conductor.outline()], complex)
    room = min(_MOST_ROOM * magnet.size, own.nearest(wires)[0].min(initial=np.inf))
    if others:
        for one, other in permutations((own, Outline(others))):
            room = min(room, one.nearest(_marks(other, room))[0].min())
    if room < 1e3 * TOUCHING * magnet.iron_reach:
        raise SolverError(
            f"the reference has no force on {magnet.media[body[0]].label}, as a shell touches it.\n"
            "Leave a gap between them."
        )
    return float(room)


def _marks(outline: Outline, room: float) -> Array:
    """Two curves are nearest at an end of one, or along an arc."""
    counts = [2 + (int(50 * curve.length / room) if curve.sweep else 0) for curve in outline.curves]
    return np.concatenate([c.at(np.linspace(0, 1, min(n, 4000))) for c, n in zip(outline.curves, counts, strict=True)])
