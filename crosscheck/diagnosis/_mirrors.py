"""A part model with the wrong condition on a mirror."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Conductor, Disc, Line, Magnet, Polygon, Problem, Ring, Sector, Winding
from crosscheck.diagnosis._evidence import Evidence, PointEvidence
from crosscheck.diagnosis._guess import Guess, Mistake, Statement, definite
from crosscheck.meshing import Mirror, Symmetry, symmetries

_MOST_MODELS, _MOST_CONDUCTORS = 4, 400

_SLICES, _DISC_CORNERS = 48, 48
"""A winding or a disc that a mirror cuts is drawn from this many blocks or corners."""

_CONDITIONS = {-1: "A = 0", 1: "no tangential field"}


def mirror_mistakes(problem: Problem, evidence: Evidence) -> Iterator[Mistake]:
    magnet = problem.magnet
    if len(magnet.conductors) > _MOST_CONDUCTORS:
        return
    points = evidence.places if isinstance(evidence, PointEvidence) else np.zeros(0, complex)
    models: dict[tuple[int, float], Symmetry] = {}
    for symmetry in symmetries(magnet):
        if symmetry.mirrors:  # wedges with the same mirrors are one model
            models.setdefault((symmetry.copies, round(symmetry.start / symmetry.wedge, 6) % 1), symmetry)
    for symmetry in sorted(models.values(), key=lambda symmetry: -symmetry.copies)[:_MOST_MODELS]:
        right = tuple(mirror.parity for mirror in symmetry.mirrors)
        for parities in product((1, -1), repeat=len(right)):
            # An odd number of pole pairs cannot alternate.
            if parities == right or (symmetry.copies % 4 and len(set(parities)) > 1):
                continue
            mirrors = tuple(replace(m, parity=parity) for m, parity in zip(symmetry.mirrors, parities, strict=True))
            wrong = replace(symmetry, mirrors=mirrors)
            sign = _sign_of_the_modelled_part(symmetry, wrong, points)
            rebuild = partial(_unfolded, symmetry=wrong, sign=sign)
            yield definite("symmetry", partial(Guess.rebuilt, rebuild=rebuild), _statement(problem, symmetry, wrong))


def _sign_of_the_modelled_part(right: Symmetry, wrong: Symmetry, points: Array) -> int:
    """The part that holds most of the file's points has the case's own currents."""
    if not points.size:
        return 1
    signs = right.fold(points).sign * wrong.fold(points).sign
    return -1 if signs.mean() < -0.5 else 1


def mirror_name(problem: Problem, mirror: Mirror, decimals: int) -> str:
    """`decimals` are those of its angle in degrees."""
    if problem.magnet.axisymmetric:
        return f"the plane z = {problem.length(mirror.point.imag)}"
    degrees = round(math.degrees(cmath.phase(mirror.direction)), decimals) % 180
    return {0.0: "the x axis", 90.0: "the y axis"}.get(degrees, f"the line at {degrees:g}°")


def _statement(problem: Problem, right: Symmetry, wrong: Symmetry) -> Statement:
    phrases = []
    for should, has in zip(right.mirrors, wrong.mirrors, strict=True):
        if has.parity != should.parity:
            line = mirror_name(problem, has, decimals=3)
            phrases.append(f"{_CONDITIONS[has.parity]} on {line}, where the case needs {_CONDITIONS[should.parity]}")
    return Statement(f"your model has {'; and '.join(phrases)}", "which condition does each mirror have")


def _unfolded(magnet: Magnet, symmetry: Symmetry, sign: int) -> Magnet:
    if magnet.axisymmetric:
        (mirror,) = symmetry.mirrors
        upper = [ring for whole in magnet.conductors for ring in _above(whole, mirror.point.imag, sign)]
        return replace(magnet, conductors=(*upper, *(r.reflected(mirror.point.imag, mirror.parity) for r in upper)))
    part = [piece for conductor in magnet.conductors for piece in _in_wedge(conductor, symmetry, magnet.size)]
    conductors = [
        (piece if image.flipped else piece.mirrored(1)).mirrored(image.turn, sign * image.sign)
        for image in symmetry.images()
        for piece in part
    ]
    return replace(magnet, conductors=tuple(conductors))


def _above(ring: Conductor, height: float, sign: int) -> list[Ring]:
    assert isinstance(ring, Ring)
    low = complex(ring.low.real, max(ring.low.imag, height))
    share = (ring.high - low).imag / (ring.high - ring.low).imag
    return [Ring.between(ring.label, sign * share * ring.current, low, ring.high)] if share > 1e-9 else []


def _in_wedge(conductor: Conductor, symmetry: Symmetry, size: float) -> list[Conductor]:
    centre, radius = conductor.bounds
    if isinstance(conductor, Line):
        share = float(symmetry.share(np.array(centre), size))
        return [replace(conductor, current=share * conductor.current)] if share else []
    heights = [float(mirror.height(centre)) for mirror in symmetry.mirrors]
    if min(heights) >= radius or min(heights) <= -radius:
        return [conductor] if min(heights) > 0 else []
    if isinstance(conductor, Winding):
        return _slices(conductor, symmetry)
    if isinstance(conductor, Sector):
        return _sector_parts(conductor, symmetry)
    corners = np.array(conductor.corners())
    if isinstance(conductor, Disc):
        corners = centre + radius * np.exp(1j * TURN * np.arange(_DISC_CORNERS) / _DISC_CORNERS)
    whole = Polygon(conductor.label, 0.0, tuple(corners.tolist()))
    for mirror in symmetry.mirrors:
        corners = _clipped(corners, mirror.height(corners), size)
    part = replace(whole, points=tuple(corners.tolist()))
    return [replace(part, current=conductor.current * part.area / whole.area)] if len(corners) > 2 else []


def _slices(winding: Winding, symmetry: Symmetry) -> list[Conductor]:
    edges = symmetry.start + np.linspace(0, symmetry.wedge, _SLICES + 1)
    currents = np.diff(winding.current * np.sin(winding.order * (edges - winding.phase)) / winding.order)
    inner = min(winding.r_inner, winding.r_outer * (1 - 1e-5))  # a sheet has no thickness
    sweep = symmetry.wedge / _SLICES
    return [
        Sector(winding.label, current, r_inner=inner, r_outer=winding.r_outer, angle=angle, sweep=sweep)
        for angle, current in zip(edges.tolist(), currents.tolist(), strict=False)
    ]


def _sector_parts(sector: Sector, symmetry: Symmetry) -> list[Conductor]:
    parts: list[Conductor] = []
    offset = (sector.angle - symmetry.start) % TURN
    for start in (offset - TURN, offset):
        first, last = max(start, 0), min(start + sector.sweep, symmetry.wedge)
        if last - first > 1e-9:
            current = sector.current * (last - first) / sector.sweep
            parts.append(replace(sector, current=current, angle=symmetry.start + first, sweep=last - first))
    return parts


def _clipped(corners: Array, heights: Array, size: float) -> Array:
    """The part of a polygon where the height is positive."""
    heights = np.where(np.abs(heights) < 1e-9 * size, 0, heights)
    following, next_heights = np.roll(corners, -1), np.roll(heights, -1)
    is_cut = heights * next_heights < 0
    crossings = corners + (following - corners) * heights / np.where(is_cut, heights - next_heights, 1)
    return np.column_stack([corners, crossings])[np.column_stack([heights >= 0, is_cut])]
