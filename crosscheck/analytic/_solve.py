"""Picks the exact solution of a case, where there is one."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._errors import InputError
from crosscheck._files import PathLike
from crosscheck.analytic._axisymmetric import AxisymmetricField
from crosscheck.analytic._concentric import ConcentricField, is_concentric
from crosscheck.analytic._planar import PlanarField
from crosscheck.case import Case, Line, Magnet, as_case, problem_of, strata_from

Exact = PlanarField | AxisymmetricField
Layers = Iterable[tuple[float, float, float]]
"""(r_inner, r_outer, mu_r) of each layer, in metres."""


def solve(case: Case | PathLike) -> Exact:
    """The exact field of a case, of a case file, or of the built-in case of that name."""
    problem = problem_of(as_case(case))
    if problem.magnet.pieces:
        raise problem.refusal("[[iron]] has no closed form.\nAsk crosscheck.reference for the case's checks.")
    if exact := exact_field(problem.magnet):
        return exact
    raise problem.refusal(
        "iron with a B-H curve has a closed form only around a centred, round conductor.\n"
        "Ask crosscheck.reference for the case's checks, or give a mu_r in place of bh."
    )


def exact_field(magnet: Magnet) -> Exact | None:
    if magnet.pieces:
        return None
    if magnet.axisymmetric:
        return None if magnet.saturates else AxisymmetricField(magnet)
    if not magnet.saturates:
        return PlanarField(magnet)
    if is_concentric(magnet):
        return ConcentricField(magnet)
    steels = [medium.steel for medium in magnet.strata if medium.steel]
    if all(steel.is_straight for steel in steels):
        linear = PlanarField(magnet)
        if linear.peak_field() <= min(steel.b[-1] for steel in steels):
            return linear
    return None


def line_array(x: ArrayLike, y: ArrayLike, current: ArrayLike, layers: Layers = ()) -> PlanarField:
    """The exact field of line currents at (x, y) among `layers`, each (r_inner, r_outer, mu_r)."""
    positions, currents = (part.ravel() for part in np.broadcast_arrays(np.asarray(x) + 1j * np.asarray(y), current))
    if not (positions.size and np.isfinite(positions).all() and np.isfinite(currents).all()):
        raise InputError("line_array needs at least one line, with finite x, y and current.")
    pairs = zip(currents.astype(float).tolist(), positions.tolist(), strict=True)
    lines = tuple(Line("line", amperes, position) for amperes, position in pairs)
    return PlanarField(Magnet(lines, strata_from(layers)))
