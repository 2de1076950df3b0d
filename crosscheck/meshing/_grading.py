"""Layers of ever smaller cells around sharp corners of iron. Each gains as much as halving every cell twice."""

import numpy as np

from crosscheck._arrays import Array
from crosscheck.meshing._mesh import EDGES, Mesh, edge_keys

_RATIO = 0.25

_PART_OF_LAYER = 0.25
"""Slack, since the chord of an arc shrinks a little less than the arc does."""

_EDGE_FACING, _VERTEX_FACING = [1, 2, 0], [2, 0, 1]
"""In a cell, the edge opposite each vertex, and the vertex opposite each edge."""


def graded(mesh: Mesh, corners: list[tuple[complex, float]]) -> Mesh:
    """Until the cells at each corner are no longer than its size."""
    if not corners:
        return mesh
    places, sizes = np.array(corners).T
    vertices = np.array([np.abs(mesh.points - place).argmin() for place in places])
    is_meshed = np.abs(mesh.points[vertices] - places) < 0.1 * sizes.real
    vertices, sizes = vertices[is_meshed], sizes.real[is_meshed]
    finished = []
    while vertices.size:
        longest = np.zeros(len(mesh.points))
        np.maximum.at(longest, mesh.cells.ravel(), np.abs(mesh.chords).max(axis=1).repeat(3))
        is_coarse = longest[vertices] > sizes
        vertices, sizes = vertices[is_coarse], sizes[is_coarse]
        is_marked = np.zeros(len(mesh.points), bool)
        is_marked[vertices] = True
        is_near = is_marked[mesh.cells].any(axis=1)
        finished.append((mesh.cells[~is_near], mesh.bulges[~is_near]))
        # Of two that share an edge, the second waits for the next round.
        ends = mesh.cells[is_near][:, EDGES].reshape(-1, 2)
        is_marked[ends[is_marked[ends].all(axis=1), 1]] = False
        mesh = _layered(Mesh(mesh.points, mesh.cells[is_near], mesh.bulges[is_near]), is_marked)
    cells, bulges = zip(*finished, (mesh.cells, mesh.bulges), strict=True)
    return Mesh(mesh.points, np.concatenate(cells), np.concatenate(bulges))


def sizes_after(mesh: Mesh, layered: list[tuple[complex, int]]) -> list[tuple[complex, float]]:
    """For each corner, the size to which its count of layers takes the cells there."""
    sizes = []
    for place, layers in layered:
        touches = (mesh.cells == np.abs(mesh.points - place).argmin()).any(axis=1)
        longest = float(np.abs(mesh.chords[touches]).max())
        sizes.append((place, longest * _RATIO ** (layers - _PART_OF_LAYER)))
    return sizes


def _layered(mesh: Mesh, is_marked: Array) -> Mesh:
    """Each cell at a marked vertex becomes a small one, and two that fill the rest. Vertices keep their numbers."""
    touches = is_marked[mesh.cells].any(axis=1)
    rows, order = np.flatnonzero(touches), np.argsort(~is_marked[mesh.cells[touches]], axis=1, kind="stable").T
    vertices, facing = mesh.cells[rows, order], mesh.bulges[:, _EDGE_FACING][rows, order]
    tip, tails, base = vertices[0], vertices[1:], facing[0]

    # The two edges from the tip of each cell, as two rows.
    chords = mesh.points[tails] - mesh.points[tip]
    half_angles = 2 * np.arctan((2j * facing[[2, 1]] / chords).real)
    shrink = _RATIO * np.sinc(_RATIO * half_angles / np.pi) / np.sinc(half_angles / np.pi)
    steps = chords * shrink * np.exp(-1j * (1 - _RATIO) * half_angles)
    inner = -0.5j * steps * np.tan(_RATIO * half_angles / 2)
    outer = -0.5j * (chords - steps) * np.tan((1 - _RATIO) * half_angles / 2)
    keys = edge_keys(np.stack([np.broadcast_to(tip, tails.shape), tails], axis=-1))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    points = np.append(mesh.points, (mesh.points[tip] + steps).ravel()[first])
    cuts = len(mesh.points) + numbers.reshape(tails.shape)

    # The shorter diagonal leaves the fairer cells.
    diagonals = np.abs(points[cuts] - points[tails[::-1]])
    swap = diagonals[0] > diagonals[1]
    tails, cuts, inner, outer = (np.where(swap, pair[::-1], pair) for pair in (tails, cuts, inner, outer))
    none = np.zeros_like(base)
    cells = np.hstack([(tip, cuts[0], cuts[1]), (cuts[0], tails[1], cuts[1]), (cuts[0], tails[0], tails[1])]).T
    facing = np.hstack([(none, inner[1], inner[0]), (outer[1], none, none), (base, none, outer[0])]).T
    bulges = np.take_along_axis(facing, np.argsort(cells, axis=1)[:, _VERTEX_FACING], axis=1)
    return Mesh(
        points, np.vstack([mesh.cells[~touches], np.sort(cells, axis=1)]), np.vstack([mesh.bulges[~touches], bulges])
    )
