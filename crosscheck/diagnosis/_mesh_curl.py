"""A budget is made from A. It speaks for a file's B only if that is the curl of its A."""

import numpy as np

from crosscheck._arrays import as_columns
from crosscheck.diagnosis._mesh_triangles import Inconclusive, Triangles
from crosscheck.formats import FieldSamples

_SAMPLED = 300
_AROUND_A_NODE = 6
"""Solvers smooth B in many ways, so at a node it need only lie among the values of so many cells."""

_OFF, _MOST_OFF = 0.01, 0.25
"""A value is off if it lies the first share of |B| beyond them. No more than the second share of the values may be."""


def require_curl(mesh: Triangles, samples: list[FieldSamples], axisymmetric: bool) -> None:
    parts = [part for part in samples if part.values.keys() - {"A"}]
    if not parts:
        return
    from scipy.spatial import KDTree

    values = mesh.potential[mesh.cells]
    gradients = (mesh.slopes * values).sum(axis=1)
    curls = 1j * (gradients + values.mean(axis=1) / mesh.centres.real) if axisymmetric else -1j * gradients
    tree = KDTree(as_columns(mesh.centres), balanced_tree=False, compact_nodes=False)
    for part in parts:
        rows = np.flatnonzero(np.isfinite(part.points))[:: 1 + len(part.points) // _SAMPLED]
        count = 1 if part.cells and part.cells.centred else _AROUND_A_NODE
        nearest = tree.query(as_columns(part.points[rows]), k=range(1, count + 1))[1]
        around = curls[np.minimum(nearest, len(curls) - 1)]
        sizes = np.abs(around).max(axis=1)
        # A weak field is mostly the elements' error.
        is_strong = sizes >= np.median(sizes)
        for kind, own in (("B1", around.real), ("B2", around.imag), ("B", np.abs(around))):
            if kind in part.values:
                given = part.values[kind][rows]
                beyond = np.abs(given - np.clip(given, own.min(axis=1), own.max(axis=1))) / sizes
                if not np.nanmean(np.minimum(beyond[is_strong], _OFF) / _OFF) < _MOST_OFF:
                    raise Inconclusive("B is not the curl of A")
