"""Saturating iron: Newton's method, in which each step solves with a tangent to the B-H curve in its place."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from crosscheck._arrays import Array, chunks
from crosscheck._errors import SolverError
from crosscheck._units import MU0
from crosscheck.case import Magnet
from crosscheck.fem import _forms as forms
from crosscheck.fem._condense import Condensed
from crosscheck.fem._dissection import Memory
from crosscheck.fem._products import OF_ALL, OF_GRADIENTS
from crosscheck.fem._space import GRADIENT, VALUE_AND_GRADIENT, Space
from crosscheck.fem._system import Rims, System
from crosscheck.meshing import Meshed

_MOST_ITERATIONS, _MOST_HALVINGS = 80, 30

_FLAT_ENOUGH = 0.3
"""A step ends where the energy's slope along it is this share of what it was."""


@dataclass(frozen=True)
class NewtonReport:
    """`residual` is the energy norm of the last step, or a bound on the next one's, over that of the solution."""

    iterations: int
    residual: float
    extrapolated: bool = False

    def in_steel(self, magnet: Magnet, media: Array, b: Array) -> "NewtonReport":
        """Says whether |B|, in cells of these media, passes the end of a table."""
        ends = np.array([medium.steel.b[-1] if medium.steel else math.inf for medium in magnet.media])
        return replace(self, extrapolated=bool((b > ends[media, None]).any()))


@dataclass(frozen=True)
class _State:
    """A on the cells' rims. At the iron's quadrature points, `field` is B, turned as in the forms."""

    rims: Rims
    field: Array

    def towards(self, other: "_State", step: float) -> "_State":
        return _State(self.rims.towards(other.rims, step), self.field + step * (other.field - self.field))


class _Tangent(NamedTuple):
    """The B-H curve at a `field`: H/B, and dH/dB `along` it."""

    field: Array
    magnitude: Array
    along: Array
    nu: Array
    slope: Array

    def strength(self, field: Array) -> Array:
        """The H that it gives for another field."""
        beyond = (self.along * field).sum(0) - self.magnitude
        return self.nu * field + (self.slope - self.nu) * beyond * self.along


class Newton:
    """`linear` holds the cells that do not saturate. The others are assembled at each step, with their `loads`."""

    def __init__(
        self, magnet: Magnet, meshed: Meshed, space: Space, system: System, linear: Condensed, loads: Array
    ) -> None:
        self._space, self._system, self._linear = space, system, linear
        saturating = meshed.saturating(magnet)
        self._iron, self._others = np.flatnonzero(saturating), np.flatnonzero(~saturating)
        self._loads = loads[self._iron]
        self._magnet, self._media = magnet, meshed.media[self._iron]
        self._steels = [(self._media == i, medium.steel) for i, medium in enumerate(magnet.media) if medium.steel]
        self._sample = space.sample(self._iron)
        self._weight = self._sample.places.real if magnet.axisymmetric else np.ones((len(self._iron), 1))
        self._measure = self._weight * self._sample.measure
        self._parts = [(part, space.sample(self._iron[part])) for part in chunks(len(self._iron), space.functions**2)]

    def solve(self, scale: float, guess: Array | None, tolerance: float) -> tuple[Array, Array, NewtonReport]:
        """Each cell's coefficients and level. H(B) is odd, so a negative scale mirrors the positive one."""
        sign, cells = math.copysign(1, scale), self._linear.scaled(abs(scale))
        start = np.zeros((len(self._iron), self._space.functions)) if guess is None else sign * guess[self._iron]
        state, report = self._iterate(cells, abs(scale), self._field(start), tolerance)
        report = report.in_steel(self._magnet, self._media, np.hypot(*state.field))
        return sign * cells.expand(state.rims.cells), sign * state.rims.levels, report

    def _iterate(self, cells: Condensed, scale: float, start: Array, tolerance: float) -> tuple[_State, NewtonReport]:
        tangent, state = self._tangent(start), None
        memory: Memory = {}
        for iteration in range(1, _MOST_ITERATIONS + 1):
            trial = self._solution_with(tangent, cells, scale, memory)
            strength, curve = tangent.strength(trial.field), self._tangent(trial.field)
            residual = self._residual(strength, curve)
            if residual < tolerance:
                return trial, NewtonReport(iteration, residual)
            if state is None or (step := self._step_length(state, tangent, trial, curve, strength)) == 1:
                state, tangent = trial, curve
            else:
                state = state.towards(trial, step)
                tangent = self._tangent(state.field)
        raise SolverError(
            f"Newton's method did not converge at {scale:g} times the current: the residual is {residual:.1e} "
            f"after {_MOST_ITERATIONS} iterations.\nLook for a kink in the B-H table, or try another fem.order."
        )

    def _solution_with(self, tangent: _Tangent, cells: Condensed, scale: float, memory: Memory) -> _State:
        """With the tangent in place of the curve. The iron's part of `cells` is overwritten."""
        of_rings = self._magnet.axisymmetric
        pairs, terms = (OF_ALL, VALUE_AND_GRADIENT) if of_rings else (OF_GRADIENTS, GRADIENT)
        for part, sample in self._parts:
            material: dict[str, Any] = {"nu": tangent.nu[part], "slope": tangent.slope[part]}
            material |= {"of_rings": of_rings, "weight": self._weight[part]}
            matrices = sample.matrices(forms.saturating, pairs, along=tangent.along[:, part], **material)
            loads = sample.vectors(forms.saturating_load, terms, field=tangent.field[:, part], **material)
            cells.store(self._iron[part], matrices, loads + scale * self._loads[part])
        rims = self._system.solve(cells.matrices, cells.loads, memory)
        return _State(rims, self._field(cells.expand(rims.cells)[self._iron]))

    def _residual(self, strength: Array, curve: _Tangent) -> float:
        """`strength` obeys Ampère's law. Its distance from the curve's H bounds Newton's next step."""
        defect = curve.nu * curve.field - strength
        along = (defect * curve.along).sum(0)
        squared = ((defect - along * curve.along) ** 2).sum(0) / curve.nu + along**2 / curve.slope
        # Each steel is held to its own energy, since one may shield another.
        distances, energies = (
            np.bincount(self._media, (density * self._measure).sum(axis=1))
            for density in (squared, curve.nu * curve.magnitude**2)
        )
        return math.sqrt((distances / np.maximum(energies, 1e-300)).max())

    def _step_length(self, state: _State, tangent: _Tangent, trial: _State, curve: _Tangent, strength: Array) -> float:
        """Where the energy, which is convex on the way to `trial`, stops falling. Each has the tangent after it.

        `strength` is the H that `tangent` gives at the trial.
        """
        change = trial.field - state.field
        elsewhere = self._linear_energy(trial.rims.cells - state.rims.cells, trial.rims.boundary - state.rims.boundary)

        def rise(step: float, there: _Tangent) -> float:
            return self._integral(((there.nu * there.field - strength) * change).sum(0)) - (1 - step) * elsewhere

        low, high, step, fall = 0.0, 1.0, 1.0, -rise(0.0, tangent)
        for _ in range(_MOST_HALVINGS):
            slope = rise(step, curve)
            if abs(slope) < _FLAT_ENOUGH * fall or (step == 1 and slope < 0):
                break
            low, high = (step, high) if slope < 0 else (low, step)
            step = (low + high) / 2
            curve = self._tangent(state.field + step * change)
        return step

    def _field(self, coefficients: Array) -> Array:
        """As `forms.turned_field`."""
        field = self._sample.gradient(coefficients)
        if self._magnet.axisymmetric:
            field[0] += self._sample.values(coefficients) / self._weight
        return field

    def _tangent(self, field: Array) -> _Tangent:
        magnitude = np.sqrt((field**2).sum(0))
        nu, slope = np.empty((2, *magnitude.shape))
        for cells, steel in self._steels:
            nu[cells], slope[cells] = steel.reluctivities(magnitude[cells])
        return _Tangent(field, magnitude, field / np.maximum(magnitude, 1e-300), MU0 * nu, MU0 * slope)

    def _integral(self, values: Array) -> float:
        return float(np.vdot(values, self._measure))

    def _linear_energy(self, rims: Array, boundary: Array) -> float:
        own = rims[self._others]
        inside = np.vdot(own, self._linear.matrices[self._others] @ own[..., None])
        return float(inside + boundary @ self._system.conditions.matrix @ boundary)
