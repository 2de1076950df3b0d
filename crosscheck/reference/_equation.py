"""The integral equation for the current on the iron's surface, by Nyström's method.

With n to the left of a face, λ = (μ_right − μ_left) / (μ_right + μ_left), and G the mean of the gradients on its two
sides, the tangential H is continuous if

    σ = 2 λ n · (G[σ] + G[conductors]).

σ is μ0 times the current per length.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from crosscheck._arrays import Array, chunks
from crosscheck.case import TOUCHING
from crosscheck.reference._compression import Compression
from crosscheck.reference._mirrors import Copy, Mirrors
from crosscheck.reference._panels import NEAR, Panels, Quadrature, radii
from crosscheck.reference._paving import Paving

_MOST_ELIMINATED, _RESIDUAL, _MOST_STEPS = 4000, 1e-13, 250


@dataclass(frozen=True)
class Balance:
    """Ampère's law around a hole, which the equation hardly fixes where the iron is nearly ideal.

    The integral of σ times its face's entry in `shares` is `total`. `perimeter` is the hole's.
    """

    shares: Array
    total: float
    perimeter: float


class Equation:
    """`contrasts` gives λ for each face. A face with none is left out."""

    def __init__(self, paving: Paving, mirrors: Mirrors, quadrature: Quadrature, contrasts: Array) -> None:
        self._copies, self._quadrature, self._rule = mirrors.copies, quadrature, quadrature.rule
        self._panels = panels = paving.panels
        takes_part = contrasts[panels.face] != 0
        self._coarse = paving.coarse[takes_part[paving.coarse]]
        self._stars = [star[:, :, takes_part[star[0, 0]]] for star in paving.stars if takes_part[star[0, 0]].any()]
        self._places = panels.places(self._rule.nodes)
        self._pulls = 2j * (contrasts[panels.face] * panels.sense)[:, None] * panels.tangents(self._rule.nodes)
        self._length = float(np.abs(panels.origin).max())
        self.finest = np.flatnonzero(takes_part & (paving.halves[:, 0] < 0))

    @property
    def points(self) -> Array:
        """The nodes of the `finest` panels."""
        return self._panels.origin[self.finest, None] + self._places[self.finest]

    def drive(self, gradients: Array) -> Array:
        """The right side that a field causes, from its gradients at the `points`."""
        return (self._pulls[self.finest].conj() * gradients).real

    def solved(self, drive: Array, balances: list[Balance], further_levels: int) -> Array:
        """σ at the nodes of every panel."""
        order, coarse = self._rule.order, self._coarse
        right = np.zeros(self._places.shape)
        right[self.finest] = drive
        matrix, constant = self._between_coarse_panels(), np.zeros(len(coarse) * order)
        for balance in balances:
            shares = np.repeat(balance.shares[self._panels.face[coarse]], order)
            weights = shares * self._quadrature.lengths(self._panels[coarse]).ravel()
            for row in np.flatnonzero(shares):
                matrix[row] += np.sign(shares[row]) / balance.perimeter * weights
            constant += np.sign(shares) / balance.perimeter * balance.total

        # The field that falls on a corner from outside is g = constant − matrix @ σ.
        known, corners = right[coarse].ravel() + constant, []
        position = np.zeros(len(self._panels), int)
        position[coarse] = np.arange(len(coarse))
        for star in self._stars:
            rows = (position[star[0]].reshape(-1, 1) * order + np.arange(order)).ravel()
            corner = Compression(self._within(star), right[star], self._rule, further_levels)
            matrix[rows] = corner.response @ matrix[rows]
            known[rows] = corner.response @ constant[rows] + corner.offset
            corners.append((star, rows, corner))
        matrix[np.diag_indices_from(matrix)] += 1
        solution = _solution_of(matrix, known)

        density = np.zeros(self._places.shape)
        density[coarse] = solution.reshape(-1, order)
        for star, rows, corner in corners:
            density[star] = corner.expanded(np.linalg.solve(corner.response, solution[rows] - corner.offset))
        return density

    def _between_coarse_panels(self) -> Array:
        """Without what the panels of one corner do to each other."""
        panels, order, quadrature = self._panels[self._coarse], self._rule.order, self._quadrature
        nodes = panels.origin[:, None] + self._places[self._coarse]
        corner_of = np.full(len(self._panels), -1)
        for number, star in enumerate(self._stars):
            corner_of[star] = number
        corner_of = corner_of[self._coarse]
        owners, pulls = np.repeat(np.arange(len(panels)), order), self._pulls[self._coarse].ravel()
        matrix, lengths = np.zeros((nodes.size, len(panels), order)), quadrature.lengths(panels)
        for copy in self._copies:
            points, towards = copy.of_points(nodes.ravel()), -copy.sign * copy.of_vectors(pulls).conj()
            stays = np.array([self._keeps(copy, star) for star in self._stars] + [False])[corner_of]
            is_own = (stays[:, None] & (corner_of[:, None] == corner_of))[owners]
            is_near = _are_near(points, panels)
            for part in chunks(len(points), nodes.size, budget=1 << 17):
                at = points[part]
                with np.errstate(divide="ignore", invalid="ignore"):
                    r = radii(at, self._length)[:, None, None]
                    block = (
                        towards[part, None, None] * quadrature.kernel.plain(at[:, None, None] - nodes, r, True)
                    ).real
                block[is_own[part] | is_near[part]] = 0
                matrix[part] += block * lengths
            rows, near = np.nonzero(is_near & ~is_own)
            on_curve = (panels.face[owners[rows]] == panels.face[near]) & (copy == Copy())
            weights = quadrature.weights(panels[near], points[rows] - panels.origin[near], on_curve)
            matrix[rows, near] += (towards[rows, None] * weights).real
        return matrix.reshape(nodes.size, nodes.size)

    def _keeps(self, copy: Copy, star: Array) -> bool:
        """Whether the corner lies on its own image."""
        corner = self._panels.origin[star[0, 0, :1]]
        return bool(abs(copy.of_points(corner) - corner)[0] < 8 * TOUCHING * self._length)

    def _within(self, star: Array) -> list[Array]:
        """K at each level of a corner. Straight arms in the plane look the same at every level."""
        levels = np.concatenate([star[1:], star[:-1, 1:]], axis=1)
        if self._quadrature.kernel.is_planar and not self._panels.bend[star[0, 0]].any():
            return [self._among(levels[:1], star)[0]] * len(levels)
        return list(self._among(levels, star))

    def _among(self, levels: Array, star: Array) -> Array:
        """`levels` index panels by [level, panel, arm]. What the inner two panels do to each other is left at 0."""
        order, arms = self._rule.order, levels.shape[2]
        indices = levels.reshape(len(levels), -1)
        is_outer = np.arange(3 * arms) >= 2 * arms
        rows, columns = np.nonzero(np.repeat(is_outer[:, None] | is_outer, order, axis=0))
        points = self._places[indices].reshape(len(levels), -1)[:, rows].ravel()
        pulls = self._pulls[indices].reshape(len(levels), -1)[:, rows].ravel()
        same_arm = np.tile(rows // order % arms == columns % arms, len(levels))
        sources = self._panels[indices[:, columns].ravel()]
        matrices = np.zeros((len(levels), 3 * arms * order, 3 * arms, order))
        for copy in self._copies:
            if self._keeps(copy, star):
                weights = self._quadrature.weights(sources, copy.of_vectors(points), same_arm & (copy == Copy()))
                entries = (copy.of_vectors(pulls).conj()[:, None] * weights).real
                matrices[:, rows, columns] -= copy.sign * entries.reshape(len(levels), -1, order)
        return matrices.reshape(len(levels), 3 * arms * order, -1)


def _are_near(points: Array, panels: Panels) -> Array:
    """By [point, panel]: whether the plain rule would lose digits."""
    return np.abs(points[:, None] - (panels.origin + panels.middle)) < NEAR * panels.half


def _solution_of(matrix: Array, known: Array) -> Array:
    """The equation is of the second kind, so that a large one takes GMRES far less time than elimination."""
    if len(known) > _MOST_ELIMINATED:
        from scipy.sparse.linalg import gmres

        solution, has_failed = gmres(matrix, known, rtol=_RESIDUAL, restart=_MOST_STEPS, maxiter=2)
        if not has_failed:
            return solution
    # The transpose is in LAPACK's order, so no copy is made.
    return lu_solve(lu_factor(matrix.T, overwrite_a=True, check_finite=False), known, trans=1, check_finite=False)
