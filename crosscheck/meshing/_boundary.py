"""Where the model ends."""

import math
from dataclasses import dataclass, replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Problem
from crosscheck.meshing._symmetry import middle_height

_FAR_IN_STEEL, _FAR_IN_AIR, _FAR_WITH_PLATES = 1e4, 1e3, 2e4
"""Where no exact condition is known, an open boundary lies this many times the case's reach away."""


@dataclass(frozen=True)
class Boundary:
    """The outer boundary: an arc about `centre`, or with `is_wall` the end r = `radius` of a gap."""

    centre: complex
    radius: float
    is_wall: bool = False

    def reach(self, points: Array) -> Array:
        return points.real if self.is_wall else np.abs(points - self.centre)


def planar_boundary(problem: Problem) -> Boundary:
    magnet, settings = problem.magnet, problem.file.fem
    rim = float(magnet.interfaces.max(initial=0))
    asked = [abs(problem.centre) + (problem.r_ref or 0), problem.fringe_radius or 0, *np.abs(problem.probes)]
    contents = max(float(magnet.radial_ranges.max()), *asked, *(piece.reach for piece in magnet.pieces))
    reach = max(rim, contents) or magnet.size
    if settings.outer_radius:
        # A boundary on the yoke's own surface is a common model, and fine if nothing lies beyond it.
        ends_on_rim = contents < rim and magnet.strata[-1].is_air
        if ends_on_rim and math.isclose(settings.outer_radius * problem.unit, rim):
            return Boundary(0j, rim)
        return _checked(problem, Boundary(0j, settings.outer_radius * problem.unit), reach)
    if settings.outer != "open":
        return Boundary(0j, 3 * reach)
    if magnet.strata[-1].steel:  # the condition is that of a linear medium
        return Boundary(0j, _FAR_IN_STEEL * reach)
    # The open boundary is exact, so the air around a yoke needs no mesh unless something is in it.
    # On near-ideal iron, though, nothing would hold the harmonics that its finite sum leaves out.
    on_rim = contents < 0.95 * rim and magnet.strata[-1].is_air and magnet.strata[-2].mu_r <= 1e5
    on_rim = on_rim and not problem.file.forces  # the force on a yoke takes air on both of its sides
    return Boundary(0j, rim if on_rim else 1.5 * reach)


def axisymmetric_boundary(problem: Problem) -> Boundary:
    magnet, settings = problem.magnet, problem.file.fem
    centre, gap = 1j * middle_height(magnet), magnet.gap
    contents = np.append([corner for ring in magnet.conductors for corner in ring.corners()], problem.probes)
    contents = np.append(contents, [curve.at(np.linspace(0, 1, 33)) for curve in magnet.piece_curves])
    ideal = magnet.strata[0].mu_r == math.inf and bool((magnet.medium_at(problem.probes) == 1).all())
    boundary = Boundary(centre, 1.0, is_wall=ideal)
    reach = max(float(boundary.reach(contents).max()), 0 if ideal or gap == math.inf else gap / 2)
    if settings.outer_radius:
        return _checked(problem, replace(boundary, radius=settings.outer_radius * problem.unit), reach)
    if ideal:
        # Between ideal plates all but the 1/r term dies as exp(−πr/gap), and that term needs no wall.
        return replace(boundary, radius=reach + 5 * gap)
    if settings.outer != "open":
        return replace(boundary, radius=5 * reach)
    # The truncation error falls as 1/R³ in air, but only as 1/R² while plates carry the flux outwards.
    return replace(boundary, radius=(_FAR_IN_AIR if gap == math.inf else _FAR_WITH_PLATES) * reach)


def _checked(problem: Problem, boundary: Boundary, reach: float) -> Boundary:
    if boundary.radius <= reach * (1 + 1e-6):
        raise problem.refusal(
            f"fem.outer_radius = {problem.length(boundary.radius)} cuts off part of the case, which reaches "
            f"{problem.length(reach)}.\nMake it larger than every layer, source and point that is checked."
        )
    return boundary
