"""The boundary conditions: which unknowns are zero, and what the outer boundary adds."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import TURN, Problem
from crosscheck.fem._circles import CircleEdges
from crosscheck.fem._space import Space
from crosscheck.meshing import EDGES, Meshed


@dataclass(frozen=True)
class Conditions:
    """`matrix` couples `dofs`. If nothing holds A, the net current leaves evenly, in the shares `outflow`."""

    fixed: Array
    dofs: Array = field(default_factory=lambda: np.zeros(0, int))
    matrix: Array = field(default_factory=lambda: np.zeros((0, 0)))
    outflow: Array | None = None


def conditions_of(problem: Problem, meshed: Meshed, space: Space, reluctivity: Array) -> Conditions:
    magnet, mesh, kind = problem.magnet, meshed.mesh, problem.file.fem.outer
    cells, edges = np.nonzero(np.bincount(space.facets.ravel())[space.facets] == 1)
    dofs = space.rim_dofs[cells[:, None], space.edge_functions[edges]]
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
    conditions = Conditions(dofs[held | (outer & (kind == "dirichlet"))].ravel())
    if kind == "robin" and not meshed.boundary.is_wall:
        return _robin(conditions, meshed, space, reluctivity, magnet.axisymmetric)
    if magnet.axisymmetric or kind == "dirichlet":
        return conditions
    if kind == "open":
        conditions = _open(conditions, problem, meshed, space)
    elif magnet.enclosed_currents[-1]:
        raise problem.refusal(
            f'fem.outer = "neumann" cannot hold a net current of {magnet.enclosed_currents[-1]:g} A: it sets '
            'H along the boundary to 0, against Ampère\'s law.\nUse "open", or add the return conductor.'
        )
    if conditions.fixed.size:
        return conditions
    # A is defined up to a constant, so one vertex may be pinned once the loads are balanced.
    outflow, lengths = np.zeros(space.rim_size), np.abs(np.angle(ends[outer, 1] / ends[outer, 0]))
    np.add.at(
        outflow,
        dofs[outer, : min(3, dofs.shape[1])],
        np.outer(lengths, [1 / 2, 1 / 2, 1 / 6][: dofs.shape[1]]),
    )
    return replace(conditions, fixed=dofs[outer][0, :1], outflow=outflow / lengths.sum())


def _robin(conditions: Conditions, meshed: Meshed, space: Space, reluctivity: Array, axisymmetric: bool) -> Conditions:
    """The condition that a dipole's field meets: ∂A/∂ρ = −A/ρ if planar, and −2A/ρ if axisymmetric."""
    boundary = meshed.boundary
    rim = CircleEdges(space, boundary.radius, space.order, boundary.centre)
    weights = reluctivity[rim.cells] * (boundary.radius * np.cos(rim.angles) if axisymmetric else 1.0)
    local = rim.integrals(weights * rim.traces[:, None, :]).transpose(1, 0, 2)
    dofs, index = np.unique(rim.dofs, return_inverse=True)
    matrix, index = np.zeros((len(dofs), len(dofs))), index.reshape(rim.dofs.shape)
    np.add.at(matrix, (index[:, :, None], index[:, None, :]), local)
    return replace(conditions, dofs=dofs, matrix=matrix)


def _open(conditions: Conditions, problem: Problem, meshed: Meshed, space: Space) -> Conditions:
    """Dirichlet-to-Neumann: beyond the circle, each harmonic n falls as r^−n in the outermost medium."""
    magnet, radius, symmetry = problem.magnet, meshed.boundary.radius, meshed.symmetry
    on_iron = meshed.media.max() < len(magnet.media) - 1
    if on_iron and magnet.media[-2].mu_r > 1e8:
        raise problem.refusal(
            f"the open boundary lies on {magnet.media[-2].label}, whose mu_r = {magnet.media[-2].mu_r:g} is "
            "too large for that.\n"
            'Leave some air around it, or set fem.outer = "dirichlet".'
        )
    decay = math.log(radius / max(float(magnet.radial_ranges.max()), 1e-9 * radius))
    highest = 100 if magnet.saturates else min(math.ceil(25 / decay), 400)
    n = np.arange(1, 1 + highest + max(conductor.harmonic for conductor in magnet.conductors))
    if symmetry.mirrors:
        directions = symmetry.harmonic_directions(n)
        n, directions = n[directions != 0], directions[directions != 0]
    else:
        n, directions = np.tile(n, 2), np.repeat([1, -1j], len(n))
    rim = CircleEdges(space, radius, int(n.max(initial=1)))
    local = rim.integrals(np.cos(n[:, None, None] * rim.angles + np.angle(directions)[:, None, None]))
    dofs, index = np.unique(rim.dofs, return_inverse=True)
    modes = np.zeros((len(dofs), len(n)))
    np.add.at(modes, index.reshape(rim.dofs.shape), local.transpose(1, 2, 0))
    weights = reluctivity_of(magnet.media[-1].mu_r) * n * 2 * symmetry.copies / TURN
    return replace(conditions, dofs=dofs, matrix=(modes * weights) @ modes.T)


def reluctivity_of(mu_r: float) -> float:
    """Relative to air's. Ideal iron keeps a trace, so that the field inside it is still defined."""
    return max(1 / mu_r, 1e-30)
