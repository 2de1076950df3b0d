"""The field in the steel of a round magnet, by Newton's method on the polar grid.

In s = ln r the equation keeps its form, with |B| = |∇A| / r: find A with ∫ ν ∇A · ∇v + ∮ (Y A) v = ∮ f v for every v,
where the admittance Y and the load f are the linear strata's.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck._units import MU0
from crosscheck.case import Magnet
from crosscheck.reference._differences import Differences
from crosscheck.reference._linear_strata import LinearStrata
from crosscheck.reference._polar_grid import Across, Around

_MOST_STEPS, _MOST_INNER_STEPS, _MOST_HALVINGS = 200, 400, 40
_TOLERANCE = 1e-6
"""Of a step that is then taken, beside the solution, both in the steel's own norm. It leaves a hundredth of that."""

_INNER_TOLERANCE = 1e-2
_REUSED_BELOW = 1e-2
"""After a step this small, the preconditioner is kept."""


class SteelEquation:
    """`inner_steps` counts those of conjugate gradients in the last solve."""

    def __init__(self, magnet: Magnet, across: Across, around: Around, strata: LinearStrata) -> None:
        self._across, self._around, self._strata = across, around, strata
        self._radii, self._weights = np.exp(across.samples)[:, None], across.weights[:, None]
        homes = magnet.stratum_at(self._radii[:, 0])
        self._steels = [(homes == k, stratum.steel) for k, stratum in enumerate(magnet.strata) if stratum.steel]
        self._differences = Differences(magnet, across, around)
        self._load = np.zeros((len(across.nodes), around.count))
        self._load[strata.rows] = around.values(strata.loads.T)
        self.inner_steps = 0

    def solved(self, scale: float, start: Array | None) -> Array:
        """With every current times `scale`."""
        potential, size = np.zeros_like(self._load) if start is None else start, math.inf
        self.inner_steps = 0
        for _ in range(_MOST_STEPS):
            gradient = self._gradient(potential)
            nu, slope = self._reluctivities(gradient)
            along = gradient / np.maximum(np.hypot(*gradient), 1e-300)
            tensor = nu * np.eye(2)[..., None, None] + (slope - nu) * along * along[:, None]
            if size > _REUSED_BELOW:
                inverse = self._differences.inverse(tensor)
            residual = scale * self._load - self._response(potential, nu * gradient)
            step = self._step(tensor, residual, inverse)
            change = self._gradient(step)
            length = self._length(gradient, change, step, float((residual * step).sum()))
            potential = potential + length * step
            size = math.sqrt(self._norm(change) / (self._norm(gradient + change) or 1.0))
            if size < _TOLERANCE:
                return potential
        raise SolverError(
            f"the spectral reference did not converge: its last step was {size:.1e} of the field.\n"
            "Look for a kink in the B-H table."
        )

    def _gradient(self, potential: Array) -> Array:
        """At the samples."""
        across, around = self._across, self._around
        harmonics = around.harmonics(potential)
        parts = _times(across.slopes, harmonics), _times(across.values, 1j * around.orders * harmonics)
        return around.values(np.stack(parts), finer=2)

    def _norm(self, gradient: Array) -> float:
        return self._integral(gradient**2)

    def _integral(self, values: Array) -> float:
        """In units of the step between the nodes' angles."""
        return float((values.sum(axis=-1) @ self._across.weights).sum()) / 2

    def _reluctivities(self, gradient: Array) -> Array:
        """H/B and dH/dB, relative to air's."""
        b = np.hypot(*gradient) / self._radii
        found = np.empty((2, *b.shape))
        for rows, steel in self._steels:
            found[:, rows] = steel.reluctivities(b[rows])
        return MU0 * found

    def _response(self, potential: Array, flux: Array) -> Array:
        across, around = self._across, self._around
        radial, angular = self._weights * around.harmonics(flux)
        total = around.values(_times(across.slopes.T, radial) - 1j * around.orders * _times(across.values.T, angular))
        total[self._strata.rows] += self._of_strata(potential)
        return total

    def _of_strata(self, potential: Array) -> Array:
        around = self._around
        return around.values(self._strata.response(around.harmonics(potential[self._strata.rows]).T).T)

    def _step(self, tensor: Array, residual: Array, inverse: Callable[[Array], Array]) -> Array:
        def tangent(values: Array) -> Array:
            self.inner_steps += 1
            step = values.reshape(residual.shape)
            across_steel, around_steel = self._gradient(step)
            return self._response(step, tensor[0] * across_steel + tensor[1] * around_steel).ravel()

        matrix, preconditioner = (LinearOperator((residual.size,) * 2, f, dtype=float) for f in (tangent, inverse))
        step, _ = cg(matrix, residual.ravel(), rtol=_INNER_TOLERANCE, maxiter=_MOST_INNER_STEPS, M=preconditioner)
        return step.reshape(residual.shape)

    def _length(self, gradient: Array, change: Array, step: Array, fall: float) -> float:
        """Near where the energy, which is convex along the step and starts to `fall`, stops falling."""

        def work(length: float) -> float:
            moved = gradient + length * change
            return self._integral(self._reluctivities(moved)[0] * moved * change)

        elsewhere, at_start = float((step[self._strata.rows] * self._of_strata(step)).sum()), work(0.0)
        low, high, length = 0.0, 1.0, 1.0
        for _ in range(_MOST_HALVINGS):
            rise = work(length) - at_start + length * elsewhere - fall
            if abs(rise) <= 0.3 * fall or (length == 1 and rise < 0):
                break
            low, high = (length, high) if rise < 0 else (low, length)
            length = (low + high) / 2
        return length


def _times(matrix: Array, harmonics: Array) -> Array:
    """A real matrix times a complex one, at half the cost."""
    return (matrix @ np.ascontiguousarray(harmonics).view(float)).view(complex)
