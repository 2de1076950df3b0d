"""A finite-element solution, and the questions that the comparison asks of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array, chunks, panels
from crosscheck._errors import SolverError
from crosscheck._roots import rising_root
from crosscheck.case import TURN, Arc, Curve, Magnet, Sources, distance
from crosscheck.fem._circles import CircleEdges, crossing_angles
from crosscheck.fem._element import inverse_jacobian, prolongation, shape_functions
from crosscheck.fem._integrals import SolutionIntegrals
from crosscheck.fem._newton import NewtonReport
from crosscheck.fem._space import Space
from crosscheck.meshing import EDGES, Locator, Meshed

_MOST_MAXIMA, _NEARLY_AS_HIGH, _ZOOMS = 8, 0.95, 4
"""The highest maxima along a curve are each searched on ever finer grids."""

_LEAST_WAVES = 8
_NODES_FOR_HALF_WAVE = 7
"""Gauss nodes that integrate half a wave of a harmonic to about 1e-12, beside those that A itself needs."""


class Solution:
    """In each cell, A is `levels` plus the functions with `coefficients`.

    With saturating iron, `rescaled` solves again for a multiple of these currents.
    """

    def __init__(
        self,
        magnet: Magnet,
        meshed: Meshed,
        space: Space,
        coefficients: Array,
        levels: Array,
        newton: NewtonReport | None = None,
        rescaled: Callable[[float], Solution] | None = None,
    ) -> None:
        self.magnet, self.meshed, self.space, self.newton = magnet, meshed, space, newton
        self._coefficients, self._levels, self._rescaled = coefficients, levels, rescaled
        self._integrals: SolutionIntegrals | None = None
        self._locators: dict[int, Locator] = {}

    def potential(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.potential_and_field(x, y)[0]

    def field(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        _, first, second = self.potential_and_field(x, y)
        return first, second

    def potential_and_field(self, x: ArrayLike, y: ArrayLike) -> Array:
        """A and the components of B along a new first axis. Between cells, B is their mean."""
        points = (np.asarray(x) + 1j * np.asarray(y)).ravel()
        return self._at(points, self.magnet.medium_at(points)).reshape(3, *np.broadcast(x, y).shape)

    def in_cells(self, cells: Array, reference: Array) -> tuple[Array, Array]:
        """The places of the same reference points in each cell, and A and B there."""
        places, *tangents = self.meshed.mesh.map(cells, reference)
        local = self._coefficients[cells] @ shape_functions(self.space.order, reference)
        potential = local[0] + self._levels[cells, None]
        return places, self._with_curl(potential, _gradient(local, tangents), places)

    def on_halved_cells(self) -> Array:
        """Its coefficients on the cells of `Mesh.refined`."""
        return np.concatenate(self._coefficients @ prolongation(self.space.order))

    def multipoles(self, r_ref: float, n_max: int, centre: complex = 0j) -> Array:
        """From the Fourier integral of A. If edges follow the circle, it converges at twice the elements' order."""
        n = np.arange(1, n_max + 1)
        fourier = self._fourier_about(centre, r_ref, n) if centre else self._central_fourier(r_ref, n)
        symmetry = self.meshed.symmetry.about(centre)
        if symmetry.mirrors:
            directions = symmetry.harmonic_directions(n)
            fourier = directions * (directions.conj() * fourier).real
        return -n * fourier / r_ref + 0.0

    def _central_fourier(self, radius: float, n: Array) -> Array:
        """Over the model's part of a circle about the origin."""
        symmetry = self.meshed.symmetry
        edges = CircleEdges(self.space, radius, len(n))
        if self.meshed.mesh.geometry == "exact" and math.isclose(edges.span, symmetry.wedge):
            angles, weights = edges.angles.ravel(), edges.weights.ravel()
            values = (self._coefficients[edges.cells, edges.functions] @ edges.traces).ravel()
        else:
            angles, weights = panels(self._crossings(radius, 2 * len(n)), self.space.order + 3)
            media = np.full(len(angles), self.magnet.medium_at(np.array(0j)))
            values = self._at(radius * np.exp(1j * angles), media, levelled=False)[0]
        if not symmetry.fixes_potential:
            values = values - values @ weights / weights.sum()
        return np.exp(-1j * n[:, None] * angles) @ (values * weights) * 2 / symmetry.wedge

    def _fourier_about(self, centre: complex, radius: float, n: Array) -> Array:
        """Over the whole of any circle in one medium, through whichever copies of the model it passes."""
        half_waves = np.linspace(0, TURN, 2 * max(len(n), _LEAST_WAVES) + 1)
        breaks = np.union1d(half_waves, crossing_angles(self.meshed, centre, radius))
        angles, weights = panels(breaks, self.space.order + _NODES_FOR_HALF_WAVE)
        media = np.full(len(angles), self.magnet.medium_at(np.array(centre)))
        values = self._at(centre + radius * np.exp(1j * angles), media, levelled=False)[0]
        values = values - values @ weights / TURN
        return np.exp(-1j * n[:, None] * angles) @ (values * weights) / math.pi

    def peak_field(self) -> float:
        """The largest |B| on the surfaces of the most permeable layer, from that layer's own cells."""
        return self._peak

    @cached_property
    def _peak(self) -> float:
        return max((self._largest_on(face.curve, medium) for face, medium in self.magnet.yoke_surfaces), default=0.0)

    def saturation_scale(self, b_sat: float) -> float:
        """The factor on every current at which the peak field is `b_sat`."""
        peak, rescaled = self.peak_field(), self._rescaled
        if not (peak and rescaled):
            return b_sat / peak if peak else math.inf
        return rising_root(lambda factor: rescaled(factor).peak_field() / b_sat - 1, b_sat / peak)

    def largest_field(self, radius: float) -> float:
        return self._largest_on(Arc(0j, radius), int(self.magnet.medium_at(np.array(radius))))

    def integrals(self, sources: Sources) -> SolutionIntegrals:
        self._integrals = self._integrals or SolutionIntegrals(self, sources)
        return self._integrals

    def _largest_on(self, curve: Curve, medium: int) -> float:
        def magnitude(fractions: Array) -> Array:
            values = self._at(curve.at(fractions.ravel()), np.full(fractions.size, medium))
            return np.hypot(values[1], values[2]).reshape(fractions.shape)

        breaks = self._breaks_along(curve)
        if not breaks.size:
            return 0.0
        fractions = np.sort(np.append(breaks, panels(breaks, self.space.order + 2)[0]))
        values = magnitude(fractions)
        padded, heights = np.pad(fractions, 1, mode="edge"), np.pad(values, 1)
        tops = np.flatnonzero((values >= heights[:-2]) & (values >= heights[2:]))
        tops = tops[np.argsort(-values[tops])[:_MOST_MAXIMA]]
        tops = tops[values[tops] >= _NEARLY_AS_HIGH * values.max()]
        low, high, best = padded[tops], padded[tops + 2], values.max()
        for _ in range(_ZOOMS):
            grid = np.linspace(low, high, 21, axis=1)
            values = magnitude(grid)
            rows, top = np.arange(len(grid)), values.argmax(axis=1)
            low, high = grid[rows, np.maximum(top - 1, 0)], grid[rows, np.minimum(top + 1, 20)]
            best = max(best, values.max())
        return float(best)

    def _breaks_along(self, curve: Curve) -> Array:
        """The fractions of a curve at which it passes from cell to cell. None if it lies in another copy."""
        if isinstance(curve, Arc) and curve.sweep >= TURN and not curve.centre:
            return self._crossings(curve.radius, 16) / TURN - curve.angle / TURN
        points = self.meshed.mesh.points
        fractions = curve.fraction(points[distance(curve, points) < 1e-7 * curve.length])
        return np.unique(np.clip(np.append(fractions, [0, 1]), 0, 1)) if fractions.size else fractions

    def _crossings(self, radius: float, per_turn: int) -> Array:
        """Sorted angles in the model at which a circle passes from cell to cell, and some even ones."""
        mesh, symmetry = self.meshed.mesh, self.meshed.symmetry
        beyond = np.abs(mesh.corners) - radius
        beyond[np.abs(beyond) < 1e-9 * radius] = 0
        first, last = beyond[:, EDGES[:, 0]], beyond[:, EDGES[:, 1]]
        cut = first * last < 0
        between = mesh.corners[:, EDGES[:, 0]][cut] + mesh.chords[cut] * first[cut] / (first - last)[cut]
        angles = (np.angle(np.append(mesh.corners[beyond == 0], between)) - symmetry.start) % (2 * math.pi)
        even = np.linspace(0, symmetry.wedge, 2 + per_turn // symmetry.copies)
        return symmetry.start + np.unique(np.append(even, angles[angles < symmetry.wedge]).round(13))

    def _at(self, points: Array, media: Array, levelled: bool = True) -> Array:
        folding = self.meshed.symmetry.fold(points)
        media = self.magnet.first_alike[media]
        potential, gradient = np.zeros(len(points)), np.zeros(len(points), complex)
        for medium in np.unique(media).tolist():
            chosen = np.flatnonzero(media == medium)
            for part in chunks(len(chosen), 8 * self.space.functions):
                potential[chosen[part]], gradient[chosen[part]] = self._in_medium(
                    folding.points[chosen[part]], medium, levelled
                )
        return self._with_curl(folding.sign * potential, folding.gradient(gradient), points)

    def _in_medium(self, points: Array, medium: int, levelled: bool) -> tuple[Array, Array]:
        if medium not in self._locators:
            cells = np.flatnonzero(self.magnet.first_alike[self.meshed.media] == medium)
            if not cells.size:
                raise SolverError(f"the mesh has no cells in {self.magnet.media[medium].label}, where B is asked for.")
            self._locators[medium] = Locator(self.meshed.mesh, cells)
        hits = self._locators[medium](points)
        local = np.einsum(
            "hf,dfh->dh", self._coefficients[hits.cells], shape_functions(self.space.order, hits.reference)
        )
        gradient = _gradient(local, self.meshed.mesh.map_each(hits.cells, hits.reference)[1:])
        if levelled:
            local[0] += self._levels[hits.cells]
        parts = local[0], gradient.real, gradient.imag
        counts = np.bincount(hits.points)
        potential, along_x, along_y = (np.bincount(hits.points, part) / counts for part in parts)
        return potential, along_x + 1j * along_y

    def _with_curl(self, potential: Array, gradient: Array, points: Array) -> Array:
        if not self.magnet.axisymmetric:
            return np.stack([potential, gradient.imag, -gradient.real])
        on_axis = points.real < 1e-9 * self.magnet.size
        over_r = np.where(on_axis, gradient.real, potential / np.where(on_axis, 1, points.real))
        return np.stack([np.where(on_axis, over_r * points.real, potential), -gradient.imag, gradient.real + over_r])


def _gradient(local: Array, tangents: Array | list[Array]) -> Array:
    """∂x + i ∂y from the value and reference derivatives in `local`."""
    (xi_x, xi_y), (eta_x, eta_y) = inverse_jacobian(*tangents)[0]
    return local[1] * (xi_x + 1j * xi_y) + local[2] * (eta_x + 1j * eta_y)
