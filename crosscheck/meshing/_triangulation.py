"""gmsh's mesh at one size, made again until its curved cells are fair."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck.case import Problem
from crosscheck.meshing._gmsh import triangulate
from crosscheck.meshing._grading import graded, sizes_after
from crosscheck.meshing._layout import Layout
from crosscheck.meshing._mesh import EDGES, Mesh, edge_keys, found_among
from crosscheck.meshing._sizing import tempered
from crosscheck.meshing._skeleton import NARROWEST_ARC, probe_vertices, skeleton_of, uncrowded

_FAIR_QUALITY = 0.25
_MOST_REPAIRS = 11

_FLAT_ANGLE = 2.9
"""In radians. Two edges that meet at a wider angle are, or nearly are, parts of one smooth curve."""

_SPLITS_BEFORE_VERTICES = 3
"""Up to size 1, splitting an arc soon makes gmsh add a vertex by itself. Saved baselines rest on those meshes."""


def fair_mesh(problem: Problem, layout: Layout, mesh_size: float, admit: Callable[[int], None]) -> Mesh:
    """`admit` is told about how many cells there will be at least, and may refuse them before gmsh starts."""
    length = problem.magnet.size
    layout = replace(layout, sizing=tempered(layout.sizing, mesh_size, length))
    skeleton = skeleton_of(layout, mesh_size, length)
    added = np.zeros(0, complex)
    for repairs in range(_MOST_REPAIRS + 1):
        admit(len(skeleton.edges))
        vertices = np.append(probe_vertices(layout, skeleton, mesh_size), added)
        points, triangles = triangulate(skeleton, vertices, lambda z: mesh_size * layout.sizing(z), length)
        keys, cell_keys = edge_keys(skeleton.edges), edge_keys(np.sort(triangles, axis=1)[:, EDGES])
        _, kept = found_among(keys, cell_keys.ravel())
        if not kept.all():
            # Their chords cross, though the curves do not.
            if repairs == _MOST_REPAIRS:
                raise _no_mesh(problem, skeleton.middles[kept.argmin()])
            skeleton = uncrowded(skeleton.split(~kept))
            continue
        mesh = Mesh.from_triangles(points, triangles, skeleton.edges, skeleton.bulges)
        quality = mesh.quality()
        poor = quality < _FAIR_QUALITY
        if not poor.any() or repairs == _MOST_REPAIRS:
            break

        # A cell with a flat corner is degenerate however short its arcs are: splitting them only makes more such
        # cells. It takes a new vertex on the side opposite that corner.
        opposite = np.zeros(cell_keys.shape, bool)
        if mesh_size > 1 or repairs >= _SPLITS_BEFORE_VERTICES:
            opposite = poor[:, None] & _faces_flat_corner(mesh, np.isin(cell_keys, keys))
        sides, first = np.unique(cell_keys[opposite], return_index=True)
        added = np.append(added, mesh.middles[opposite][first][~np.isin(sides, keys)])

        bulging = poor & ~opposite.any(axis=1)
        to_split = np.isin(keys, cell_keys[bulging]) & (skeleton.sweeps > NARROWEST_ARC)
        to_split |= np.isin(keys, cell_keys[bulging & (quality <= 0)]) | np.isin(keys, sides)
        if not (to_split.any() or opposite.any()):
            break
        skeleton = uncrowded(skeleton.split(to_split))
    if quality.min() <= 0:
        raise _no_mesh(problem, mesh.centres[quality.argmin()])
    if corners := layout.corners + sizes_after(mesh, layout.layered):
        mesh = graded(mesh, corners)
        require_valid(problem, mesh)
    return mesh


def require_valid(problem: Problem, mesh: Mesh) -> None:
    if (is_invalid := mesh.inside_out()).any():
        raise _no_mesh(problem, mesh.centres[is_invalid.argmax()])


def _faces_flat_corner(mesh: Mesh, on_skeleton: Array) -> Array:
    """For each edge of each cell: whether the other two are on the skeleton, and meet at a flat angle."""
    others_on_skeleton = np.roll(on_skeleton, 1, axis=1) & np.roll(on_skeleton, -1, axis=1)
    return others_on_skeleton & (mesh.opposite_angles() > _FLAT_ANGLE)


def _no_mesh(problem: Problem, point: complex) -> SolverError:
    return SolverError(
        f"no valid mesh was found near {problem.place(point)}: curved cells there turn inside out.\n"
        "Let features that nearly touch either touch or stand further apart, or try another fem.mesh_size."
    )
