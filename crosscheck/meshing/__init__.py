"""Meshes for a case, made by gmsh or read from the user's file. Internal."""

from crosscheck.meshing._build import coarse_mesh, finished, mesh_of
from crosscheck.meshing._layout import Boundary, Layout, layout_of
from crosscheck.meshing._locate import Locator
from crosscheck.meshing._mesh import BARYCENTRIC_SLOPES, CHILDREN, EDGES, Mesh, barycentric, edge_keys
from crosscheck.meshing._meshed import Meshed
from crosscheck.meshing._symmetry import Symmetry, symmetries

__all__ = [
    "BARYCENTRIC_SLOPES",
    "CHILDREN",
    "EDGES",
    "Boundary",
    "Layout",
    "Locator",
    "Mesh",
    "Meshed",
    "Symmetry",
    "barycentric",
    "coarse_mesh",
    "edge_keys",
    "finished",
    "layout_of",
    "mesh_of",
    "symmetries",
]
