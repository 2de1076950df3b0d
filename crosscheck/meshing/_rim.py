"""The edges of a mesh that carry a condition or a current. An edge is a cell, and its number in that cell."""

from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Problem
from crosscheck.meshing._mesh import EDGES, Mesh
from crosscheck.meshing._meshed import Meshed

Edges = tuple[Array, Array]

_ON_CIRCLE = 2e-7


@dataclass(frozen=True)
class Rim:
    """`held` edges have A = 0 by symmetry: on the axis, or on a mirror across which A is odd."""

    held: Edges
    outer: Edges


def rim_of(problem: Problem, meshed: Meshed) -> Rim:
    magnet, mesh = problem.magnet, meshed.mesh
    first, _, counts = mesh.edges
    cells, edges = np.divmod(np.sort(first[counts == 1]), 3)
    ends = mesh.corners[cells[:, None], EDGES[edges]]
    held, outer = np.zeros(len(cells), bool), np.ones(len(cells), bool)
    for mirror in meshed.symmetry.mirrors:
        on_mirror = mirror.touches(ends, magnet.size).all(axis=1)
        held |= on_mirror & (mirror.parity < 0)
        outer &= ~on_mirror
    if magnet.axisymmetric:
        held |= (ends.real <= 1e-9 * (magnet.size + np.abs(ends))).all(axis=1)
    if meshed.boundary.is_wall:
        outer &= np.abs(np.diff(ends.imag)[:, 0]) > 1e-9 * magnet.gap
    outer &= ~held
    return Rim(held=(cells[held], edges[held]), outer=(cells[outer], edges[outer]))


def edges_on_circle(mesh: Mesh, radius: float, centre: complex = 0j) -> Edges:
    """Each of them once."""

    def is_on(points: Array) -> Array:
        return np.abs(np.abs(points - centre) - radius) < _ON_CIRCLE * radius

    cells, edges = np.nonzero(is_on(mesh.points)[mesh.cells[:, EDGES]].all(axis=2) & (mesh.bulges != 0))
    keep = np.flatnonzero(is_on(mesh.middles[cells, edges]))
    keep = keep[np.unique(mesh.edges.numbers[cells[keep], edges[keep]], return_index=True)[1]]
    return cells[keep], edges[keep]
