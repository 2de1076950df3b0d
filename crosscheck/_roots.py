"""Root finding for functions that cost a solve each."""

import math
from collections.abc import Callable
from functools import cache

from crosscheck._errors import SolverError


def rising_root(function: Callable[[float], float], start: float, step: float = 1.3, tolerance: float = 1e-8) -> float:
    """Where a function of a positive number passes upwards through 0, searched outwards from `start`."""
    from scipy.optimize import brentq

    known = cache(function)
    near = start
    ratio = step if known(start) < 0 else 1 / step
    for _ in range(12):
        far = near * ratio
        if known(near) * known(far) <= 0:
            return float(brentq(known, near, far, xtol=1e-300, rtol=tolerance))
        near, ratio = far, ratio * math.sqrt(ratio)
    raise SolverError(f"no current between {start:g} and {near:g} times the case's reaches the value sought.")
