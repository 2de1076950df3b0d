"""The round and the endless iron that the papers would put in place of a magnet's own."""

import math
from dataclasses import replace

import numpy as np

from crosscheck.case import TOUCHING, Arc, Magnet, Outline, Ring, Segment, Stratum


def centred_tube(magnet: Magnet) -> Magnet | None:
    """For one piece whose round bore holds all else: a tube about the origin, with that bore.

    Its outer circle has the area of the piece's outline.
    """
    if len(magnet.pieces) != 1 or magnet.saturates or not magnet.strata[-1].is_air:
        return None
    piece, is_piece = magnet.pieces[0], np.arange(len(magnet.media)) == len(magnet.strata)
    bores = [wall for wall in magnet.rooms(~is_piece).walls if wall.winding(np.array(0j))]
    radius = _radius_of(bores[-1]) if bores else 0.0
    inner = magnet.strata[-1].start
    if not radius or max(inner, magnet.radial_ranges.max()) > radius * (1 + TOUCHING):
        return None
    outer = math.sqrt(magnet.rooms(is_piece).walls[0].area / math.pi)
    strata = list(magnet.strata[:-1])
    if radius > inner * (1 + TOUCHING):
        strata.append(Stratum(inner, radius))
    strata += [Stratum(strata[-1].end, outer, piece.mu_r, piece.label), Stratum(outer, math.inf)]
    return replace(magnet, strata=tuple(strata), pieces=())


def _radius_of(wall: Outline) -> float:
    """0 unless it is a circle."""
    arcs = [curve for curve in wall.curves if isinstance(curve, Arc)]
    if len(arcs) < len(wall.curves):
        return 0.0
    centre, radius = arcs[0].centre, arcs[0].radius
    is_round = all(abs(arc.centre - centre) + abs(arc.radius - radius) < 1e-4 * radius for arc in arcs)
    return radius if is_round else 0.0


def plates_around(magnet: Magnet, ring: Ring) -> tuple[float, float, float] | None:
    """The lower face's height, the gap and μr, if flat iron lies below and above all of the ring and its bore."""
    slack, flats = TOUCHING * magnet.size, []
    for face in magnet.faces:
        low, high = sorted((face.curve.start, face.curve.end), key=lambda end: end.real)
        is_flat = isinstance(face.curve, Segment) and abs(high.imag - low.imag) < slack
        if is_flat and low.real < slack and high.real > ring.high.real - slack:
            flats.append((low.imag, float(magnet.mu_r[[face.left, face.right]].max())))
    below = max((flat for flat in flats if flat[0] < ring.low.imag + slack), default=None)
    above = min((flat for flat in flats if flat[0] > ring.high.imag - slack), default=None)
    if not (below and above and below[1] == above[1]):
        return None
    return below[0], above[0] - below[0], below[1]
