"""Which of a file's values cannot be held against an exact field, and why."""

import math

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck.case import Problem
from crosscheck.meshing import Symmetry, layout_of

ON_SURFACE = 2e-6
"""A solver's own nodes lie on a surface only to about six digits, so a point this near may be on either side."""

_BLURS_FROM_WIRE = 10
"""Nearer than this many times its own rounding, a point's place says little of the field there."""


def exclusions(problem: Problem, points: Array, blur: Array | float, kind: str) -> dict[str, Array]:
    """The rows to leave out of one column, by reason. `blur` is how far each point may be from its printed place."""
    magnet, found = problem.magnet, {}
    if magnet.axisymmetric:
        found["at r < 0"] = points.real < -np.maximum(ON_SURFACE * magnet.size, blur)
    else:
        endless = magnet.has_endless_field
        if endless.any():
            # A is endless from there outwards, and B only there.
            media = magnet.medium_at(points)
            strata = np.where(media < len(magnet.strata), media, magnet.stratum_at(points))
            affected = np.logical_or.accumulate(endless)[strata] if kind == "A" else endless[media]
            found["where ideal iron makes the field infinite"] = affected
    if kind != "A":
        sheets = [c.radial_range[0] for c in magnet.conductors if c.harmonic and not c.area]
        on_surface = magnet.to_surface(points) <= np.maximum(ON_SURFACE * magnet.length_at(points), blur)
        for radius in sheets:
            on_surface |= np.abs(np.abs(points) - radius) <= np.maximum(ON_SURFACE * radius, blur)
        found["on an interface"] = on_surface
    return found


def by_wires(problem: Problem, points: Array, blur: Array | float) -> tuple[Array, Array]:
    """The points on a line current, and those that may lie inside the wire that a model has in its place.

    A file does not tell that wire's size: it is allowed the disc that we would mesh.
    """
    magnet = problem.magnet
    if not (magnet.lines and points.size):
        return np.zeros(len(points), bool), np.zeros(len(points), bool)
    from scipy.spatial import cKDTree

    discs = layout_of(problem, Symmetry(), math.inf).stand_ins.values()
    radii = np.array([1.001 * disc.radius for disc in discs])
    least = np.maximum(ON_SURFACE * magnet.size, _BLURS_FROM_WIRE * blur)
    tree = cKDTree([(disc.centre.real, disc.centre.imag) for disc in discs])
    distances, nearest = tree.query(as_columns(points), distance_upper_bound=max(radii.max(), np.max(least)))
    return distances < least, distances < np.append(radii, 0)[nearest]
