"""The element size and the boundary's radius at which a right model would meet its tolerance."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Magnet
from crosscheck.diagnosis._budget_rows import GradedPotential
from crosscheck.diagnosis._budget_terms import coordinates
from crosscheck.diagnosis._mesh_rim import ON_CURVE, Rim
from crosscheck.diagnosis._mesh_triangles import Triangles
from crosscheck.reference import Field

_MESH_AIM, _BOUNDARY_AIM = 0.5, 0.3
"""The shares of the tolerance that the two are sized for. The worst node of a new mesh is a matter of chance."""

_WORST_NODE_ORDER = 1.6
"""A's error goes as the size squared. Its worst node lags, as a mesher refines even a coarse mesh near corners."""

_BLUNT = 0.95
"""A corner with a higher exponent, such as one between the sides of a polygon that stands for an arc, needs nothing."""

_FIRST_GROWTH = 0.7
"""An even mesh is as good at a corner as one whose elements are about this share of their distance from it."""

_INNER_ZONES = 2
"""The aperture and the coil, whose cells give a mesh's size."""

_CLEAR = 1.2
"""How a boundary's error falls is known only beyond this many times the magnet's reach."""

_STEP, _SECANT_STEPS, _RIM_POINTS = 1.1, 3, 12
"""The first move of the boundary, how often the power of the fall is measured, and at how many points."""

_LEAST_POWER = 0.5
"""An error that falls more slowly than this power of the radius is not one that distance mends."""


def element_size(mesh: Triangles, graded: GradedPotential) -> float:
    """The side of the typical triangle in the aperture and the coil, weighted by area."""
    is_inner = np.zeros(len(mesh.points), bool)
    is_inner[graded.nodes] = graded.zones < _INNER_ZONES
    areas = mesh.areas[is_inner[mesh.cells].all(axis=1)]
    areas = areas if areas.size else mesh.areas
    return _side(math.exp(np.average(np.log(areas), weights=areas)))


def _side(area: float) -> float:
    """Of the equilateral triangle with this area."""
    return math.sqrt(4 / math.sqrt(3) * area)


def refinement(potential_usage: float, field_usage: float) -> float:
    """By how much every element must shrink. B's error goes as its size."""
    return max((potential_usage / _MESH_AIM) ** (1 / _WORST_NODE_ORDER), field_usage / _MESH_AIM)


class Grading(NamedTuple):
    """Elements of `size` at a corner, and larger by `growth` times their distance from it."""

    size: float
    growth: float
    exponent: float


def grading(mesh: Triangles, magnet: Magnet, usage: float) -> Grading | None:
    """What the sharp corners in the mesh need, beside a finer mesh everywhere. None if it has none.

    With A as the distance to the power p, its error goes as h^p at the corner and as h^2p far away. Where elements
    that grow by g reach the size h of the rest, it goes as h^p g^(2 − p).
    """
    sizes, exponents = [], []
    for corner in magnet.corners:
        if corner.exponent < _BLUNT:
            apart = np.abs(mesh.points - corner.point)
            if apart.min() < ON_CURVE * magnet.iron_reach:
                around = mesh.areas[(mesh.cells == apart.argmin()).any(axis=1)]
                sizes.append(_side(around.mean()))
                exponents.append(corner.exponent)
    if not sizes:
        return None
    cut, exponent = max(usage / _MESH_AIM, 1.0), min(exponents)
    growth = _FIRST_GROWTH * cut ** ((exponent / _WORST_NODE_ORDER - 1) / (2 - exponent))
    return Grading(size=float(np.median(sizes)) / cut ** (1 / exponent), growth=growth, exponent=exponent)


class OuterBoundary:
    """The edges at which the mesh ends in open space. Between plates, distances are radial."""

    def __init__(self, mesh: Triangles, rim: Rim, magnet: Magnet) -> None:
        self._magnet = magnet
        starts, ends = mesh.points[mesh.starts[rim.outer]], mesh.points[mesh.ends[rim.outer]]
        self._marks = np.array([mark for conductor in magnet.conductors for mark in conductor.landmarks()])
        self._centre = 0.5j * (self._marks.imag.min() + self._marks.imag.max()) if magnet.axisymmetric else 0j
        is_natural = np.isin(rim.outer, rim.natural)
        on_face = np.zeros(len(starts), bool)
        if math.isfinite(magnet.gap) and magnet.strata[0].mu_r == math.inf:
            on_face = np.isclose(starts.imag, ends.imag, rtol=0, atol=1e-6 * magnet.gap)
            on_face &= np.abs(starts.imag / magnet.gap - 0.5) < 0.5 + 1e-6
        on_plate = on_face & is_natural
        self.holds_a_plate = bool((on_face & np.isin(rim.outer, rim.level)).any())
        self._is_wall = bool(on_plate.any())
        self._corners = np.append(starts[~on_plate], ends[~on_plate])
        chosen = np.flatnonzero(~on_plate)
        chosen = chosen[:: 1 + len(chosen) // _RIM_POINTS]
        self._middles, self._is_natural = (starts + ends)[chosen] / 2, is_natural[chosen]
        self._directions = (ends - starts)[chosen] / np.abs(ends - starts)[chosen]
        self._is_known = rim.is_known

    def _reach(self, points: Array) -> Array:
        return points.real if self._is_wall else np.abs(points - self._centre)

    @property
    def radius(self) -> float | None:
        """Of a circle. Of any other shape, the distance to its nearest node."""
        if not self._corners.size:
            return None
        reach = self._reach(self._corners)
        is_round = reach.max() < _CLEAR * reach.min()
        return float(reach.max() if is_round else reach.min()) or None

    @property
    def condition(self) -> str:
        if not self._is_known:
            return "its outer boundary"
        if self._is_natural.any():
            return "the natural condition" if self._is_natural.all() else "a constant A and the natural condition"
        return "A = 0" if self._magnet.axisymmetric else "a constant A"

    def sufficient_radius(self, exact: Field, usage: float) -> float | None:
        """The error goes as the part of the exact field that the boundary forbids."""
        magnet, radius = self._magnet, self.radius
        reach = max(magnet.size, magnet.iron_reach)
        if magnet.axisymmetric:
            reach = self._reach(np.concatenate([self._marks, *(piece.outline.starts for piece in magnet.pieces)])).max()
        if not (radius and self._is_known and radius > _CLEAR * reach):
            return None
        factor, now = _STEP, self._forbidden(exact, 1.0)
        # Between plates a far field is dear, and falls ever faster, so the first estimate errs on the safe side.
        for _ in range(1 if math.isfinite(magnet.gap) else _SECANT_STEPS):
            power = np.log(now / self._forbidden(exact, factor)) / math.log(factor)
            if not power > _LEAST_POWER:
                return None
            factor = max(float((usage / _BOUNDARY_AIM) ** (1 / power)), _STEP)
        return radius * factor

    def _forbidden(self, exact: Field, factor: float) -> float:
        points = self._centre + factor * (self._middles - self._centre)
        if self._is_wall:
            points = factor * self._middles.real + 1j * self._middles.imag
        if self._magnet.axisymmetric and not self._is_natural.any():
            # Between plates the flux that a wall turns back spreads out, long after the field there is gone.
            return float(np.abs(exact.potential(*coordinates(points, self._magnet))).max() / factor)
        first, second = exact.field(*coordinates(points, self._magnet))
        turned = (first + 1j * second) / self._directions
        return float(np.abs(np.where(self._is_natural, turned.real, turned.imag)).max())
