"""An outer boundary that is too near."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck.case import Arc, Magnet, Piece, Problem, Rooms, Stratum, beside, sector_path
from crosscheck.diagnosis._evidence import Evidence, PointEvidence
from crosscheck.diagnosis._fitting import Fit
from crosscheck.diagnosis._guess import Guess, Mistake, Statement, definite, rounded
from crosscheck.diagnosis._judge import Judge

_CAUSE, _QUESTION = "outer-boundary", "is the outer boundary too near"

_HELD, _NATURAL = "A = 0", "no tangential field"
_CONDITIONS = {_HELD: 1e-30, _NATURAL: math.inf}
"""These hold on the surface of a material with no permeability, and on that of ideal iron."""

_LEAST_GAP = 2e-3
"""Of its radius: how far a wall keeps beyond the magnet and the file's rows."""

_SOLVED_CONTRAST = 1e7
"""Beside pieces a wall is solved for, and has no more than this contrast, in μr or in area."""

_GAIN_WITH_OUTER_ROWS, _GAIN_IN_OUTER_ROWS, _GAIN_FROM_WITHIN = 100.0, 10.0, 1000.0
"""Coarse cells are too stiff, and act as a wall does. Their own noise gives them away, unless a fit gains this much."""


def may_be_coarse_air(magnet: Magnet, evidence: Evidence, fit: Fit, judge: Judge) -> bool:
    if not any(mistake.cause == _CAUSE and mistake.size for mistake in fit.mistakes):
        return False
    points = evidence.points if isinstance(evidence, PointEvidence) else np.zeros(1, complex)
    if np.abs(points).max() > _reach(magnet):
        return judge.gain(fit) < _GAIN_WITH_OUTER_ROWS or judge.outermost_gain(fit) < _GAIN_IN_OUTER_ROWS
    # In a bore, three free modes fit whatever happens outside.
    is_in_bore = points.real.max() < min(conductor.landmarks()[0].real for conductor in magnet.conductors)
    return len(fit.mistakes) > 1 or (fit.size > 1 and is_in_bore) or judge.gain(fit) < _GAIN_FROM_WITHIN


def _reach(magnet: Magnet) -> float:
    return max(magnet.size, magnet.iron_reach, *(abs(z) for ring in magnet.conductors for z in ring.corners()))


def boundary_mistakes(problem: Problem, evidence: Evidence) -> Iterator[Mistake]:
    magnet = problem.magnet
    if magnet.axisymmetric and not magnet.pieces:
        yield _returned_flux(magnet, modes=1)
        if magnet.gap == math.inf:
            yield _returned_flux(magnet, modes=3)
        return
    reach = _reach(magnet)
    if isinstance(evidence, PointEvidence):
        reach = max(reach, np.abs(evidence.points).max())
    yield _wall(problem, float(reach) * (1 + _LEAST_GAP))
    if yoke := _outermost(magnet):
        for condition, mu_r in _CONDITIONS.items():
            statement = Statement(f"your model ends on the surface of {yoke}, with {condition}", _QUESTION)
            yield definite(_CAUSE, partial(Guess.rebuilt, rebuild=partial(_on_the_rim, mu_r=mu_r)), statement)


def _outermost(magnet: Magnet) -> str | None:
    """The label of the iron on which a model could end. Pieces must close around the coil for that."""
    if not magnet.strata[-1].is_air or not magnet.faces:
        return None
    if not magnet.pieces:
        return magnet.strata[-2].label
    if not _rooms(magnet).at(magnet.inner_points).all():
        return None
    return magnet.owner_of(max(magnet.faces, key=lambda face: face.curve.radial_range()[1]))


def _rooms(magnet: Magnet) -> Rooms:
    return magnet.rooms(magnet.is_air)


def _wall(problem: Problem, reach: float) -> Mistake:
    """The free number is (reach / radius)², in which a dipole is linear. Its sign tells the condition."""
    least = 1 / _SOLVED_CONTRAST if problem.magnet.pieces else 1e-30

    def wall(x: Array) -> tuple[float, str]:
        radius = reach / math.sqrt(np.clip(abs(x[0]), least, 1))
        return radius, _NATURAL if x[0] < 0 else _HELD

    def walled(magnet: Magnet, radius: float, condition: str) -> Magnet:
        radius = max(radius, magnet.iron_reach * (1 + _LEAST_GAP))
        mu_r = _solvable(magnet, _CONDITIONS[condition])
        if magnet.axisymmetric:
            return replace(magnet, pieces=(*magnet.pieces, _hollow_sphere(radius, mu_r)))
        beyond = Stratum(radius, math.inf, mu_r, "wall")
        return replace(magnet, strata=(*magnet.strata[:-1], replace(magnet.strata[-1], end=radius), beyond))

    def apply(guess: Guess, x: Array) -> Guess:
        return guess.rebuilt(lambda magnet: walled(magnet, *wall(x)))

    def describe(x: Array, doubt: float) -> Statement:
        radius, condition = wall(x)
        relative_doubt = min(0.5, doubt / (2 * abs(x[0]) or 1))
        shown = problem.length(rounded(radius, radius * relative_doubt))
        return Statement(f"the field is like that within a circle of radius {shown} with {condition}", _QUESTION)

    # A higher harmonic feels a distant wall too little for its slope to show.
    return Mistake(_CAUSE, apply, describe, size=1, starts=[[0.5], [-0.5], [0.1], [-0.1]], family=_CAUSE)


def _solvable(magnet: Magnet, mu_r: float) -> float:
    return float(np.clip(mu_r, 1 / _SOLVED_CONTRAST, _SOLVED_CONTRAST)) if magnet.pieces else mu_r


def _hollow_sphere(radius: float, mu_r: float) -> Piece:
    curves = tuple(sector_path(radius, 2 * radius, -math.pi / 2, math.pi))
    senses = tuple(-1 if isinstance(curve, Arc) and curve.radius == radius else 1 for curve in curves)
    return Piece(curves, senses, mu_r, "wall")


def _on_the_rim(magnet: Magnet, mu_r: float) -> Magnet:
    if not magnet.pieces:
        return replace(magnet, strata=(*magnet.strata[:-1], replace(magnet.strata[-1], mu_r=mu_r, label="wall")))
    # One stratum holds the air both outside the iron and within it, so the wall fills the space up to a far circle.
    curves = [face.curve for face in magnet.faces]
    points = beside(curves, magnet.iron_reach)
    is_air = magnet.is_air[magnet.medium_within(points)]
    left, right = (is_air & (_rooms(magnet).at(points) == 0)).astype(int)
    rim = [(curve, sense) for curve, sense in zip(curves, (left - right).tolist(), strict=True) if sense]
    if magnet.axisymmetric:
        rim += [(curve.mirrored(-1), sense) for curve, sense in rim]
    rim += [(Arc(0j, 2 * magnet.iron_reach, start, math.pi), 1) for start in (-math.pi / 2, math.pi / 2)]
    wall = Piece(tuple(curve for curve, _ in rim), tuple(sense for _, sense in rim), _solvable(magnet, mu_r), "wall")
    return replace(magnet, pieces=(*magnet.pieces, wall))


@dataclass(frozen=True)
class _Returned:
    """Whatever its shape, a boundary adds a field that is regular inside: a uniform one, and the next two."""

    centre: float
    length: float
    strengths: tuple[float, ...]

    def potential_and_field(self, r: ArrayLike, z: ArrayLike) -> Array:
        r, z = np.asarray(r) / self.length, (np.asarray(z) - self.centre) / self.length
        modes = [
            [self.length * r / 2, 0 * r, 1 + 0 * r],
            [self.length * r * z / 2, -r / 2, z],
            [self.length * r * (z**2 - r**2 / 4) / 2, -r * z, z**2 - r**2 / 2],
        ]
        return np.tensordot(self.strengths, modes[: len(self.strengths)], axes=1)

    def potential(self, r: ArrayLike, z: ArrayLike) -> Array:
        return self.potential_and_field(r, z)[0]

    def field(self, r: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
        _, radial, axial = self.potential_and_field(r, z)
        return radial, axial


def _returned_flux(magnet: Magnet, modes: int) -> Mistake:
    centre = float(np.mean([ring.bounds[0].imag for ring in magnet.conductors]))

    def apply(guess: Guess, x: Array) -> Guess:
        return replace(guess, added=_Returned(centre, magnet.size, tuple(magnet.typical_field * x)))

    def describe(x: Array, _doubt: float) -> Statement:
        return Statement(f"the field has an added uniform B_z of {magnet.typical_field * x[0]:.3g} T", _QUESTION)

    return Mistake(_CAUSE, apply, describe, size=modes, family=_CAUSE)
