"""VTK's types of cell, as blocks of a mesh."""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._mesh import LINE, POINT, QUAD, TRIANGLE, Block
from crosscheck.formats._samples import is_3d

POLY_VERTEX, POLY_LINE, STRIP, POLYGON = 2, 4, 6, 7
_PIXEL, _LAGRANGE_TRIANGLE, _LAGRANGE_QUAD = 8, 69, 70
_CORNERS = {
    **dict.fromkeys((1, POLY_VERTEX), POINT),
    **dict.fromkeys((3, POLY_LINE, 21, 35, 68), LINE),  # the last three are quadratic, cubic and Lagrange
    5: TRIANGLE,
    9: QUAD,
}
_QUADRATIC = {22: TRIANGLE, 34: TRIANGLE, 23: QUAD, 28: QUAD}
_VOLUMES = {*range(10, 17), 24, 25, 26, 27, 29, 31, 32, 33, 37, 41, 42, *range(71, 75), *range(78, 82)}


def vtk_blocks(connectivity: Array, ends: Array, types: Array, name: str) -> tuple[tuple[Block, ...], Array]:
    """The blocks, and the file's index of each of their cells in turn."""
    ends = ends.astype(int)
    sizes = np.diff(ends, prepend=0)
    if len(ends) != len(types) or (sizes < 1).any() or sizes.sum() != len(connectivity):
        raise ValueError("its cells' offsets do not fit their nodes")
    blocks, indices = [], [np.zeros(0, int)]
    for code in np.unique(types).tolist():
        for size in np.unique(sizes[types == code]).tolist():
            rows = np.flatnonzero((types == code) & (sizes == size))
            if len(rows) == len(types):
                nodes = connectivity.reshape(-1, size)
            else:
                nodes = connectivity[ends[rows, None] - size + np.arange(size)]
            blocks.append(vtk_block(code, nodes, name))
            indices.append(rows)
    return tuple(blocks), np.concatenate(indices)


def vtk_block(code: int, nodes: Array, name: str) -> Block:
    nodes, size = nodes.astype(int, copy=False), nodes.shape[1]
    if code in _VOLUMES:
        raise is_3d(name, "it has volume cells")
    if code in _CORNERS:
        return Block(corners=_CORNERS[code], nodes=nodes)
    if code in _QUADRATIC:
        return Block(corners=_QUADRATIC[code], nodes=nodes, order=2)
    if code == POLYGON:
        return Block(corners=size, nodes=nodes)
    if code == _PIXEL:
        return Block(corners=QUAD, nodes=nodes[:, [0, 1, 3, 2]])
    if code == _LAGRANGE_TRIANGLE:
        # It has (order + 1)(order + 2) / 2 nodes.
        return Block(corners=TRIANGLE, nodes=nodes, order=(math.isqrt(8 * size + 1) - 3) // 2)
    if code == _LAGRANGE_QUAD and math.isqrt(size) ** 2 == size:
        # VTK runs the third and the fourth edge along the axes, and so against the way round.
        order, columns = math.isqrt(size) - 1, np.arange(size)
        edges = columns[QUAD : QUAD * order].reshape(QUAD, order - 1)
        edges[2:] = edges[2:, ::-1].copy()
        return Block(corners=QUAD, nodes=nodes[:, columns], order=order)
    raise InputError(
        f"{name} has cells of VTK type {code} with {size} nodes, which are not read.\n"
        "Apply ParaView's Triangulate or Tessellate filter, and save it as .vtu."
    )
