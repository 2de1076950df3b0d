"""The geometry as a gmsh script, and the mesh as MSH 2.2, which nearly every solver imports."""

import math
from collections.abc import Iterable

import numpy as np

from crosscheck._arrays import Array, cross
from crosscheck.meshing import EDGES, Mesh
from crosscheck.solvers._faces import faces_of
from crosscheck.solvers._model import ForeignModel
from crosscheck.solvers._regions import Named

_AT_IRON_CORNER = 0.01
"""The size there, over that which the cells grow to across its clearing."""

_LINE, _TRIANGLE, _LINE_3, _TRIANGLE_6 = 1, 2, 8, 9
"""gmsh's element types, of first and of second order."""


def msh_text(named: Named) -> str:
    mesh = named.meshed.mesh
    first, numbers, _ = mesh.edges
    second_order = mesh.geometry != "straight"
    points = np.append(mesh.points, mesh.middles.ravel()[first]) if second_order else mesh.points
    nodes = 1 + np.column_stack([mesh.cells, len(mesh.points) + numbers])
    anticlockwise = np.where(mesh.doubled_areas[:, None] > 0, nodes, nodes[:, [0, 2, 1, 5, 4, 3]])
    line, triangle = (_LINE_3, _TRIANGLE_6) if second_order else (_LINE, _TRIANGLE)
    line_nodes, triangle_nodes = (3, 6) if second_order else (2, 3)
    elements = []
    for border in named.borders:
        cells, edges = border.edges
        rows = np.column_stack([nodes[cells[:, None], EDGES[edges]], nodes[cells, 3 + edges]])
        elements += _elements(line, border.tag, border.tag, rows[:, :line_nodes])
        if second_order and not border.sheet:
            # scikit-fem names a boundary by its two-node lines alone, and other solvers need the middle nodes. So
            # each edge is given both ways, in entities apart. A sheet is not, as its current would count twice.
            entity = border.tag + len(named.borders)
            elements += _elements(_LINE, border.tag, entity, rows[:, :2])
    for region in named.regions:
        elements += _elements(triangle, region.tag, region.tag, anticlockwise[region.cells, :triangle_nodes])
    names = [f'1 {b.tag} "{b.name}"' for b in named.borders] + [f'2 {r.tag} "{r.name}"' for r in named.regions]
    sections = {
        "PhysicalNames": names,
        "Nodes": [f"{index} {z.real!r} {z.imag!r} 0" for index, z in enumerate(points.tolist(), 1)],
        "Elements": [f"{index} {' '.join(map(str, element))}" for index, element in enumerate(elements, 1)],
    }
    body = "".join(
        f"${name}\n{len(lines)}\n" + "\n".join(lines) + f"\n$End{name}\n" for name, lines in sections.items()
    )
    return f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{body}"


def _elements(kind: int, physical: int, entity: int, nodes: Array) -> list[tuple[int, ...]]:
    """The 2 counts the tags that follow it."""
    return [(kind, 2, physical, entity, *row) for row in nodes.tolist()]


def geo_text(model: ForeignModel) -> str:
    """Each connected patch of one region is a surface, bounded by the edges of a coarse mesh."""
    named = model.outline()
    mesh = named.meshed.mesh
    faces = faces_of(named)
    patches, number, ends = faces.of_cell, faces.edges_of_cell, faces.ends
    drawn = np.flatnonzero(faces.is_drawn)
    corners = np.unique(ends[drawn])

    lines = [
        "// Written by crosscheck export. Lengths are in metres. Mesh it with: gmsh -2 FILE.geo",
        f"Geometry.Tolerance = {1e-9 * model.magnet.size / named.meshed.boundary.radius:.1e};",
    ]
    lines += [_point(index + 1, mesh.points[index]) for index in corners.tolist()]
    for edge in drawn.tolist():
        start, end = (ends[edge] + 1).tolist()
        # gmsh would cut an arc as flat as the far end of a gap into cells of no area.
        if abs(faces.bulges[edge]) > 1e-5 * abs(mesh.points[end - 1] - mesh.points[start - 1]):
            centre = len(mesh.points) + edge + 1
            lines += [
                _point(centre, _centre(mesh.points[start - 1], mesh.points[end - 1], faces.middles[edge])),
                f"Circle({edge + 1}) = {{{start}, {centre}, {end}}};",
            ]
        else:
            lines.append(f"Line({edge + 1}) = {{{start}, {end}}};")
    loop_count = 0
    for patch in range(faces.count):
        loops = _loops(mesh, np.flatnonzero(patches == patch), number, faces.rim(patch))
        lines += [f"Curve Loop({loop_count + k}) = {_listed(loop)};" for k, loop in enumerate(loops, 1)]
        lines.append(f"Plane Surface({patch + 1}) = {_listed(range(loop_count + 1, loop_count + len(loops) + 1))};")
        loop_count += len(loops)
    lines += [
        f'Physical Surface("{r.name}", {r.tag}) = {_listed(np.unique(patches[r.cells]) + 1)};' for r in named.regions
    ]
    lines += [f'Physical Curve("{b.name}", {b.tag}) = {_listed(number[b.edges] + 1)};' for b in named.borders]
    lines += _sizes(model, mesh.points[corners], first_tag=len(mesh.points) + len(ends) + 1)
    return "\n".join(lines) + "\n"


def _loops(mesh: Mesh, cells: Array, number: Array, on_rim: Array) -> list[list[int]]:
    """Signed curve numbers, with the patch on their left; the outer loop first."""
    rows, edges = np.nonzero(on_rim[number[cells]])
    forward = (mesh.doubled_areas[cells[rows]] > 0) == (edges < 2)
    leaving: dict[int, list[tuple[int, int]]] = {}
    ends = mesh.cells[cells[rows, None], EDGES[edges]].tolist()
    for (a, b), edge, ahead in zip(ends, number[cells[rows], edges].tolist(), forward, strict=True):
        if ahead:
            leaving.setdefault(a, []).append((b, edge + 1))
        else:
            leaving.setdefault(b, []).append((a, -edge - 1))
    loops = []
    for start in list(leaving):
        while leaving[start]:
            at, area = start, 0.0
            curves: list[int] = []
            while not curves or at != start:
                following, curve = leaving[at].pop()
                area += cross(mesh.points[at], mesh.points[following])
                at = following
                curves.append(curve)
            loops.append((-area, curves))
    return [curves for _, curves in sorted(loops)]


def _sizes(model: ForeignModel, corners: Array, first_tag: int) -> list[str]:
    anchors = [
        *zip(model.anchors.tolist(), model.anchor_sizes.tolist(), strict=True),
        *((z, model.size(z)) for z in corners.tolist()),
        *((z, _AT_IRON_CORNER * model.growth * radius) for z, radius in model.layout.clearings),
    ]
    lines = ["// Cells grow away from the outlines, and from the points to sample."]
    by_size: dict[int, list[int]] = {}
    for tag, (z, size) in enumerate(anchors, first_tag):
        lines.append(_point(tag, z))
        by_size.setdefault(math.floor(math.log2(size)), []).append(tag)
    for field, (power, tags) in enumerate(by_size.items(), 1):
        lines.append(f"Field[{2 * field - 1}] = Distance; Field[{2 * field - 1}].PointsList = {_listed(tags)};")
        lines.append(
            f'Field[{2 * field}] = MathEval; Field[{2 * field}].F = "{1.4 * 2.0**power:.3g} + '
            f'{model.growth:.3g} * F{2 * field - 1}";'
        )
    last = 2 * len(by_size) + 1
    return [
        *lines,
        f"Field[{last}] = Min; Field[{last}].FieldsList = {{2:{last - 1}:2}}; Background Field = {last};",
        "Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0; Mesh.MeshSizeFromCurvature = 40;",
        "Mesh.Algorithm = 5; Mesh.RandomFactor = 1e-14; Mesh.LcIntegrationPrecision = 1e-4;",
        f"Mesh.ElementOrder = {1 if model.straight else 2}; Mesh.MshFileVersion = 2.2;",
    ]


def _centre(start: complex, end: complex, middle: complex) -> complex:
    a, b = start - middle, end - middle
    return middle + (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * cross(a, b))


def _point(tag: int, z: complex) -> str:
    return f"Point({tag}) = {{{float(z.real)!r}, {float(z.imag)!r}, 0}};"


def _listed(tags: Iterable[int]) -> str:
    return "{" + ", ".join(map(str, tags)) + "}"
