"""Multipoles fitted to another solver's points, with the fit's own uncertainty.

What is fitted is the file's departure from the exact field, by least squares in which harmonic n is expected to be
at most some size times (r / aperture)^(n − 1). A harmonic that the points cannot see keeps that much uncertainty.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.special import gammaincinv

from crosscheck._arrays import Array
from crosscheck.analytic import harmonic_design
from crosscheck.case import TURN
from crosscheck.compare._reference import Reference
from crosscheck.compare._rows import Rows
from crosscheck.compare._zones import ZONES
from crosscheck.meshing import Symmetry

_COMPONENTS = {"B1": "Bx", "B2": "By", "A": "A"}
_MOST_POINTS, _MOST_HARMONICS = 800, 240
_FITTED_SHARE = 0.9
"""Of the aperture's radius. Nearer the coil the series is slow, and cells touch its corners."""

_RESOLVED_SHARE, _SERIES_ERROR = 0.75, 1e-7
"""The series is long enough for that error at that radius. Further out, what it leaves counts as noise."""

_SIGMAS = 3.0
_UNLUCKY = 0.02
"""Few residuals may be small by luck, so the noise is the largest that leaves them this chance."""

_LESS_LIKELY = 2.0
"""A noise is ruled out if it makes the data this much less likely than the best one does, in the logarithm."""

_LIKE_SIZE = 3.0
"""A departure is taken to be at most this many times as large as the points show it."""

_BETWEEN_NODES = 100.0
"""A mesh has nodes around the aperture too. Between them, it departs at most this many times as far as at them."""

_FEW_STEPS, _COMMON_ROUNDING = 40.0, 1.5
"""Values that vary by less than that many times their rounding all round alike, and that does not average out."""

_KEPT_NOISE = 0.25
"""The share of a mesh's noise that an analysis on the reference circle is taken to keep."""

_ON_CIRCLE = 1.02
"""Points up to this many times the reference radius count as on its circle."""

_ROUND_OFF = 1e-13


@dataclass(frozen=True)
class Fit:
    """B_1 ... B_n and then A_1 ... A_n, in T. `imposed` marks those that a part model's symmetry sets to 0."""

    values: Array
    uncertainties: Array
    imposed: Array


class _Equations(NamedTuple):
    """A row for each value. `tails` is the share of the series that is left out there, and `bands` go by radius."""

    design: Array
    data: Array
    rounding: Array
    round_alike: Array
    tails: Array
    bands: Array
    of_potential: Array


class HarmonicFit:
    """Each value of A or B in the aperture is an equation. They are in tesla: A is divided by `r_ref`."""

    def __init__(self, reference: Reference, rows: Rows) -> None:
        problem, question = reference.problem, reference.multipoles
        assert question
        self._n_max, self._r_ref, self._aperture = question.n_max, question.r_ref, problem.aperture
        self._exact = np.array([target.value for target in question.targets[: 2 * self._n_max]])
        main = question.targets[0].scale
        rim = problem.centre + 0.97 * self._aperture * np.exp(1j * TURN * (np.arange(64) + 0.37) / 64)
        self._whole_field = max(main, float(np.percentile(np.hypot(*reference.guide.field(rim.real, rim.imag)), 90)))
        self._least_noise = _ROUND_OFF * main
        self._unasked_size = self._whole_field
        around = rows.used & (rows.zones == ZONES.index("coil"))
        if rows.is_mesh and around.any():
            self._unasked_size *= min(1.0, _BETWEEN_NODES * rows.worst_deviations()[around].max())

        resolved = max(self._r_ref / self._aperture, _RESOLVED_SHARE)
        self._count = self._n_max + min(math.ceil(math.log(_SERIES_ERROR) / math.log(resolved)), _MOST_HARMONICS)
        orders = np.arange(self._n_max)
        self._asked = np.append(orders, self._count + orders)
        self._decay = np.tile((self._r_ref / self._aperture) ** orders, 2)
        blocks = [self._block(rows, kind, problem.centre) for kind in _COMPONENTS if kind in rows.columns]
        self.is_empty = not any(len(block.data) for block in blocks)
        if not self.is_empty:
            self._all = _Equations(*map(np.concatenate, zip(*blocks, strict=True)))
            shown = max(np.abs(self._all.data).max(), self._all.rounding.max())
            self._like_size = max(_LIKE_SIZE * shown, self._least_noise)

    def _block(self, rows: Rows, kind: str, centre: complex) -> _Equations:
        column = rows.columns[kind]
        points = rows.points[column.rows] - centre
        reach = max(_FITTED_SHARE * self._aperture, min(_ON_CIRCLE * self._r_ref, (self._r_ref + self._aperture) / 2))
        chosen = np.flatnonzero((np.abs(points) <= reach) & ~rows.doubtful[column.rows])
        if len(chosen) > 20 * _MOST_POINTS:
            chosen = np.random.default_rng(0).choice(chosen, 20 * _MOST_POINTS, replace=False)
        # A mesh may repeat a node for each of its cells, which adds no knowledge.
        _, first, same = np.unique(np.round(points[chosen] / self._r_ref, 9), return_index=True, return_inverse=True)
        errors = np.bincount(same, np.clip(column.errors[chosen], -1e100, 1e100)) / np.bincount(same)
        kept = np.random.default_rng(0).permutation(len(first))[:_MOST_POINTS]
        at = chosen[first[kept]]
        unit = self._r_ref if kind == "A" else 1.0
        radii = np.abs(points[at])
        design = harmonic_design(points[at], _COMPONENTS[kind], self._aperture, self._count) / unit
        constant = np.full(len(at), 1e2 if kind == "A" else 0.0)  # far freer than any harmonic
        edges = [_ON_CIRCLE * self._r_ref, max(_ON_CIRCLE * self._r_ref, (self._r_ref + reach) / 2)]
        swing = np.ptp(column.exact[at]) if len(at) else 0.0
        return _Equations(
            design=np.column_stack([design, constant]),
            data=errors[kept] / unit,
            rounding=np.minimum(column.rounding[at], 1e100) / unit,
            round_alike=swing < _FEW_STEPS * column.rounding[at],
            tails=(radii / self._aperture) ** self._count / np.sqrt(1 - (radii / self._aperture) ** 2),
            bands=np.searchsorted(edges, radii),
            of_potential=np.full(len(at), kind == "A"),
        )

    def cautious(self, symmetry: Symmetry) -> Fit:
        """Holds even if the harmonics that the points miss are off by the coil's whole field. A pass needs this."""
        asked = max(self._whole_field, self._like_size)
        return self._fit(symmetry, asked, max(self._unasked_size, min(_BETWEEN_NODES * self._like_size, asked)))

    def likely(self, symmetry: Symmetry) -> Fit:
        """Holds if they are off by about as much as what the points show. It resolves more, and may fail a file."""
        return self._fit(symmetry, self._like_size, self._like_size)

    @property
    def may_be_exact(self) -> bool:
        """Whether the exact field, printed to the file's digits, could be these data. A's datum is rounded too."""
        return bool((np.abs(self._all.data) <= self._all.rounding * np.where(self._all.of_potential, 2, 1)).all())

    def alone(self) -> Array:
        """The uncertainty of each harmonic if no other were in doubt: endless if the points are blind to it."""
        columns = self._all.design[:, self._asked] * self._weights(self._noise, self._like_size)[:, None]
        return _SIGMAS * self._decay / np.maximum(np.linalg.norm(columns, axis=0), 1e-100)

    @cached_property
    def _groups(self) -> Array:
        """Equations that share their noise. Cells near the coil are often worse than those within the circle."""
        return np.unique(2 * self._all.bands + self._all.of_potential, return_inverse=True)[1]

    @cached_property
    def _roughness(self) -> Array:
        """The fit smooths a mesh's own error away, but an analysis on the reference circle would keep some of it."""
        equations, orders = self._all, np.tile(np.arange(1, self._n_max + 1), 2)
        beyond_digits = np.sqrt(np.maximum(self._noise**2 - equations.rounding**2, 0))
        by_kind = []
        for chosen, weight in ((equations.of_potential, orders), (~equations.of_potential, np.ones(len(orders)))):
            if chosen.any():
                innermost = chosen & (equations.bands == equations.bands[chosen].min())
                by_kind.append(_KEPT_NOISE * np.median(beyond_digits[innermost]) * weight)
        return np.min(by_kind, axis=0)

    @cached_property
    def _noise(self) -> Array:
        """Of each equation. It starts as the departure itself, and falls as far as harmonics explain that."""
        groups = self._groups
        most = np.sqrt(np.bincount(groups, self._all.data**2) / np.bincount(groups))
        noise = most
        for _ in range(8):
            weights = self._weights(noise[groups], self._like_size)
            left = _factored(self._all.design * self._like_size * weights[:, None])[0]
            residuals = self._all.data - left @ (left.T @ (weights * self._all.data)) / weights
            freedom = np.maximum(np.bincount(groups, 1 - (left**2).sum(axis=1)), 0.1)
            lucky = 2 * gammaincinv(freedom / 2, _UNLUCKY)
            before, noise = noise, np.minimum(most, np.sqrt(np.bincount(groups, residuals**2) / lucky))
            if (noise >= 0.7 * before).all():
                break
        # With few rows to spare, residuals say little. That harmonics explain the data so well still does.
        trials, chances = [noise[groups]], [self._log_chance(noise[groups])]
        while len(trials) < 12 and chances[-1] > max(chances) - _LESS_LIKELY:
            trials.append(trials[-1] / 2)
            chances.append(self._log_chance(trials[-1]))
        largest = next(
            trial for trial, chance in zip(trials, chances, strict=True) if chance > max(chances) - _LESS_LIKELY
        )
        return np.maximum(largest, self._least_noise)

    def _log_chance(self, noise: Array) -> float:
        """Of the data, given this noise: the marginal likelihood, less a constant."""
        weights = self._weights(noise, self._like_size)
        left, upper = _factored(self._all.design * self._like_size * weights[:, None])
        data = weights * self._all.data
        explained = left.T @ data
        unknowns = solve_triangular(upper, explained)
        misfit = np.sum((data - left @ explained) ** 2) + unknowns @ unknowns
        return float(np.log(weights).sum() - np.log(np.abs(np.diag(upper))).sum() - misfit / 2)

    def _weights(self, noise: Array, size: float) -> Array:
        floor = max(self._least_noise, _ROUND_OFF * size)
        return 1 / np.sqrt(noise**2 + self._all.rounding**2 / 3 + (size * self._all.tails) ** 2 + floor**2)

    def _fit(self, symmetry: Symmetry, asked_size: float, unasked_size: float) -> Fit:
        sizes = np.full(2 * self._count + 1, unasked_size)
        sizes[self._asked] = sizes[-1] = asked_size
        modes, weights = sizes[:, None] * _modes(symmetry, self._count), self._weights(self._noise, unasked_size)
        left, upper = _factored(self._all.design @ modes * weights[:, None])
        asked = self._decay[:, None] * modes[self._asked]
        spread = solve_triangular(upper, asked.T, trans="T").T
        gains = spread @ left.T * weights
        rounding, alike = self._all.rounding, self._all.round_alike
        # The rest averages out, but for a part as large as one value's own.
        common = _COMMON_ROUNDING * max(np.median(rounding[self._groups == group]) for group in set(self._groups))
        from_digits = np.abs(gains) @ (rounding * alike) + np.minimum(np.abs(gains) @ (rounding * ~alike), common)
        return Fit(
            values=self._exact + gains @ self._all.data,
            uncertainties=_SIGMAS * np.linalg.norm(spread, axis=1) + from_digits + self._roughness,
            imposed=np.count_nonzero(modes[self._asked], axis=1) == 0,
        )


def _factored(design: Array) -> tuple[Array, Array]:
    """Q's rows for the data, and R, of the design above an identity: that expects each unknown to be about 1."""
    left, upper = np.linalg.qr(np.concatenate([design, np.eye(design.shape[1])]))
    return left[: len(design)], upper


def _modes(symmetry: Symmetry, count: int) -> Array:
    """A column of B_n, A_n and the constant of A for each harmonic that the symmetry leaves free."""
    if not symmetry.mirrors:
        return np.eye(2 * count + 1)
    directions = symmetry.harmonic_directions(np.arange(1, count + 1))
    harmonics = np.concatenate([np.diag(directions.real), np.diag(directions.imag)])[:, directions != 0]
    return block_diag(harmonics, 1.0)
