"""Newton's method, for the solvers that assemble for themselves."""

import math
from collections.abc import Callable
from typing import Any

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck.fem import NewtonReport

_NEWTON_TOLERANCE, _MOST_NEWTON_STEPS = 1e-7, 80

_NEAR, _LEAST_GAIN = 1e-2, 5.0
"""A tangent serves while the steps are this small, and each is this many times smaller than the last."""

_FLAT_ENOUGH = 0.3
"""A step ends where the energy's slope along it is this share of what it was."""

LinearSolver = Callable[[Any, Array], Array]


def newton(
    residual: Callable[[Array], Array],
    jacobian: Callable[[Array], Any],
    solver: LinearSolver,
    potential: Array,
    load: Array,
) -> tuple[Array, NewtonReport]:
    matrix, last_size = None, math.inf
    for iteration in range(1, _MOST_NEWTON_STEPS + 1):
        excess = residual(potential)
        if matrix is None:
            matrix = jacobian(potential)
        step = solver(matrix, -excess)
        fall, energy = abs(float(step @ excess)), abs(float((potential + step) @ load))
        size = math.sqrt(fall / energy) if energy else 0.0
        if size < _NEWTON_TOLERANCE:
            return potential + step, NewtonReport(iteration, size)
        potential = potential + _step_length(residual, potential, step, fall) * step
        # Assembly takes most of the time, so a tangent is kept while it serves.
        if size > min(_NEAR, last_size / _LEAST_GAIN):
            matrix = None
        last_size = size
    raise SolverError(
        f"Newton's method did not converge: the residual is {size:.1e} after {_MOST_NEWTON_STEPS} iterations.\n"
        "Look for a kink in the B-H table, or try another fem.order."
    )


def _step_length(residual: Callable[[Array], Array], potential: Array, step: Array, fall: float) -> float:
    """The energy is convex along the step, so bisection finds where it stops falling."""
    low, high, length = 0.0, 1.0, 1.0
    for _ in range(30):
        slope = step @ residual(potential + length * step)
        if abs(slope) < _FLAT_ENOUGH * fall or (length == 1 and slope < 0):
            break
        if slope < 0:
            low = length
        else:
            high = length
        length = (low + high) / 2
    return length
