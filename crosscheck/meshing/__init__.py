"""Meshes for a case, made by gmsh or read from the user's file. Internal."""

from crosscheck.meshing._boundary import Boundary
from crosscheck.meshing._build import Mesher, coarse_mesh, finished, mesh_of
from crosscheck.meshing._ladder import COARSE_SIZES
from crosscheck.meshing._layout import MOST_MESHED_LINES, Layout, layout_of
from crosscheck.meshing._locate import Locator
from crosscheck.meshing._mesh import BARYCENTRIC_SLOPES, CHILDREN, CORNERS, EDGES, Mesh, barycentric, edge_keys
from crosscheck.meshing._meshed import Meshed, Region
from crosscheck.meshing._reference_circle import symmetry_to_mesh
from crosscheck.meshing._rim import Edges, edges_on_circle, rim_of
from crosscheck.meshing._symmetry import Image, Mirror, Symmetry, symmetries

__all__ = [
    "BARYCENTRIC_SLOPES",
    "CHILDREN",
    "COARSE_SIZES",
    "CORNERS",
    "EDGES",
    "MOST_MESHED_LINES",
    "Boundary",
    "Edges",
    "Image",
    "Layout",
    "Locator",
    "Mesh",
    "Meshed",
    "Mesher",
    "Mirror",
    "Region",
    "Symmetry",
    "barycentric",
    "coarse_mesh",
    "edge_keys",
    "edges_on_circle",
    "finished",
    "layout_of",
    "mesh_of",
    "rim_of",
    "symmetries",
    "symmetry_to_mesh",
]
