"""How fine the cells are at the sources' corners, for energy, forces and peak fields."""

import numpy as np

from crosscheck.case import Outline, Problem
from crosscheck.meshing._boundary import Boundary
from crosscheck.meshing._symmetry import Symmetry

_AT_SOURCE_CORNERS = {"energy": 0.5, "forces": 0.1, "conductor_field": 1e-3}
"""Cells shrink towards a source's corner down to this fraction of its thickness, by what is asked of it."""

_LEAST_FOR_GMSH = 1e-7
"""Of the boundary's radius. Among cells ten times smaller, gmsh's round-off leaves triangles that overlap."""

_BESIDE = 2.0
"""Of a conductor's thickness."""


def asks_of_sources(problem: Problem) -> bool:
    return any(getattr(problem.file, table) for table in _AT_SOURCE_CORNERS)


def source_corners(problem: Problem, symmetry: Symmetry) -> list[tuple[complex, float]]:
    """B goes as ρ ln ρ there."""
    if not asks_of_sources(problem):
        return []
    share = min(share for table, share in _AT_SOURCE_CORNERS.items() if getattr(problem.file, table))
    written = [body for conductors in problem.sources.values() for body in conductors]
    found = [(z, body.area / body.bounds[1]) for body in problem.magnet.conductors for z in body.corners()]
    corners, thicknesses = np.array(found, complex).reshape(-1, 2).T
    # A copy's corners count where they lie in a source as written or beside it. The force on iron feels them all.
    edges = Outline([curve for body in written for curve in body.outline()])
    is_near = edges.nearest(corners)[0] < _BESIDE * thicknesses.real
    for body in written:
        is_near |= body.contains(corners)
    radii = np.where(is_near, share, _AT_SOURCE_CORNERS["forces"]) * thicknesses.real
    counts = is_near | bool(problem.file.forces and problem.magnet.bodies)
    return list(zip(symmetry.fold(corners[counts]).points.tolist(), radii[counts].tolist(), strict=True))


def split_for_gmsh(corners: list[tuple[complex, float]], boundary: Boundary) -> tuple[list[tuple[complex, float]], ...]:
    """The sizes that gmsh can reach, and the corners that are graded further afterwards."""
    least = _LEAST_FOR_GMSH * boundary.radius
    return [(z, max(size, least)) for z, size in corners], [(z, size) for z, size in corners if size < least]
