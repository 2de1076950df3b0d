"""FEMM's input, a .fem file. Its rows refer to nodes from 0, and to properties from 1, with 0 for none."""

from collections.abc import Iterable, Mapping

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck._units import MU0
from crosscheck.solvers._faces import Faces, faces_of
from crosscheck.solvers._femm_model import FemmModel
from crosscheck.solvers._regions import Region

_PRESCRIBED_A, _MIXED = 0, 2
_AMPERES_PER_MEGAMPERE = 1e6

_SAME_PLACE = 1e-8
"""Points nearer than this, over the drawing's size there, are one node."""


def fem_text(model: FemmModel) -> str:
    drawing, faces = model.drawing, faces_of(model.drawing)
    corners = np.unique(faces.ends[faces.is_drawn])
    points, currents = _nodes(model, drawing.meshed.mesh.points[corners])
    # FEMM would hold A = 0 at a node whose property has no current.
    distinct_currents = np.unique(currents[currents != 0])
    properties = np.where(currents != 0, 1 + np.searchsorted(distinct_currents, currents), 0)
    conditions = _conditions(model)
    segments, arcs = _edges(model, faces, corners, list(conditions))
    settings = {
        "Format": "4.0",
        "Frequency": 0,
        "Precision": 1e-10,
        "MinAngle": 30,
        "DoSmartMesh": 0,
        "Depth": 1,
        "LengthUnits": "meters",
        "ProblemType": "axisymmetric" if model.axisymmetric else "planar",
        "Coordinates": "cartesian",
        "ACSolver": 0,
        "Comment": '"Written by crosscheck export"',
    }
    sections = {
        "PointProps": [_point_current(index, current) for index, current in enumerate(distinct_currents.tolist(), 1)],
        "BdryProps": list(conditions.values()),
        "BlockProps": [_material(region) for region in drawing.regions],
        "CircuitProps": [],
        "NumPoints": _rows(points.real, points.imag, properties, 0),
        "NumSegments": segments,
        "NumArcSegments": arcs,
        "NumHoles": [],
        "NumBlockLabels": _labels(model, faces),
    }
    lines = [f"[{key}] = {value}" for key, value in settings.items()]
    for key, entries in sections.items():
        lines += [f"[{key}] = {len(entries)}", *entries]
    return "\n".join(lines) + "\n"


def _nodes(model: FemmModel, corners: Array) -> tuple[Array, Array]:
    """The corners and then the other points that must be nodes, and the current at each."""
    from scipy.spatial import KDTree  # slow to import, and every run imports this file

    points = np.concatenate([corners, [line.position for line in model.currents], model.nodes])
    currents = np.zeros(len(points))
    currents[len(corners) : len(corners) + len(model.currents)] = [line.current for line in model.currents]
    places = as_columns(points)
    slack = _SAME_PLACE * (np.abs(corners).min(where=corners != 0, initial=np.inf) + np.abs(points))
    first = np.array([min(same) for same in KDTree(places).query_ball_point(places, slack)])
    first[: len(corners)] = np.arange(len(corners))
    kept, node = np.unique(first, return_inverse=True)
    if model.axisymmetric:
        # FEMM knows the axis by r = 0, and refuses any r below that.
        points.real[points.real < slack] = 0
    return points[kept], np.bincount(node, currents)


def _conditions(model: FemmModel) -> dict[str, str]:
    """By the name of the line. One with no entry takes the natural condition."""
    conditions = {}
    if model.outer == "dirichlet":
        conditions["outer"] = _condition("outer", _PRESCRIBED_A)
    elif model.outer == "asymptotic":
        # dA/dr + A/r = 0 is exact for a dipole, and a net current only shifts A by a constant.
        outermost = model.drawing.borders[0].edges[0][0]
        mu_r = next(region.mu_r for region in model.drawing.regions if outermost in region.cells)
        conditions["outer"] = _condition("outer", _MIXED, c0=1 / (MU0 * mu_r * model.boundary.radius))
    if model.axisymmetric:
        conditions["axis"] = _condition("axis", _PRESCRIBED_A)
    return conditions


def _edges(model: FemmModel, faces: Faces, corners: Array, conditioned: list[str]) -> tuple[list[str], list[str]]:
    """The rows of the segments, and of the arcs. An arc runs anticlockwise, and its sizes are in degrees."""
    conditions = np.zeros(len(faces.ends), int)
    for border in model.drawing.borders:
        if border.name in conditioned:
            conditions[faces.edges_of_cell[border.edges]] = 1 + conditioned.index(border.name)
    drawn, points = faces.is_drawn, model.drawing.meshed.mesh.points
    ends, conditions, sizes = faces.ends[drawn], conditions[drawn], model.size(faces.middles[drawn])
    chords = points[ends[:, 1]] - points[ends[:, 0]]
    sweeps = 4 * np.arctan((2j * faces.bulges[drawn] / chords).real)
    first, last = np.searchsorted(corners, np.where(sweeps[:, None] < 0, ends[:, ::-1], ends)).T
    straight, curved = sweeps == 0, sweeps != 0
    segments = _rows(first[straight], last[straight], sizes[straight], conditions[straight], 0, 0)

    sweeps = np.abs(sweeps[curved])
    radii = np.abs(chords[curved]) / (2 * np.sin(sweeps / 2))
    facets = np.minimum(sizes[curved] / radii, model.widest_facet(faces.middles[drawn][curved]))
    arcs = _rows(first[curved], last[curved], np.degrees(sweeps), np.degrees(facets), conditions[curved], 0, 0)
    return segments, arcs


def _labels(model: FemmModel, faces: Faces) -> list[str]:
    """One in the largest cell of each face. Its one size gives as many elements as the wanted sizes would."""
    mesh = model.drawing.meshed.mesh
    areas = np.abs(mesh.doubled_areas)
    materials = np.zeros(len(areas), int)
    for number, region in enumerate(model.drawing.regions, 1):
        materials[region.cells] = number
    by_area = np.argsort(-areas)
    largest = by_area[np.unique(faces.of_cell[by_area], return_index=True)[1]]
    elements = np.bincount(faces.of_cell, areas / model.size(mesh.centres) ** 2)
    sizes = np.sqrt(np.bincount(faces.of_cell, areas) / elements)
    places = mesh.centres[largest]
    circuit, magnetisation, group, turns, flags = 0, 0, 0, 1, 0
    return _rows(places.real, places.imag, materials[largest], sizes, circuit, magnetisation, group, turns, flags)


def _point_current(number: int, current: float) -> str:
    return _property("Point", f"current_{number}", {"I_re": current, "I_im": 0, "A_re": 0, "A_im": 0})


def _condition(name: str, kind: int, c0: float = 0) -> str:
    unused = _zeros(["A_0", "A_1", "A_2", "Phi", "c0i", "c1", "c1i", "Mu_ssd", "Sigma_ssd"])
    return _property("Bdry", name, {"BdryType": kind, "c0": c0} | unused)


def _material(region: Region) -> str:
    values = {"Mu_x": region.mu_r, "Mu_y": region.mu_r, "J_re": region.density / _AMPERES_PER_MEGAMPERE, "LamFill": 1}
    unused = _zeros(["H_c", "H_cAngle", "J_im", "Sigma", "d_lam", "Phi_h", "LamType", "NStrands", "WireD"])
    curve = _rows(*region.steel.polyline) if region.steel else []
    return _property("Block", region.name, values | unused | {"BHPoints": len(curve)}, curve)


def _zeros(keys: Iterable[str]) -> dict[str, float]:
    return dict.fromkeys(keys, 0)


def _property(kind: str, name: str, values: Mapping[str, float], rows: Iterable[str] = ()) -> str:
    entries = [f'    <{kind}Name> = "{name}"', *(f"    <{key}> = {value!r}" for key, value in values.items())]
    return "\n".join([f"  <Begin{kind}>", *entries, *(f"      {row}" for row in rows), f"  <End{kind}>"])


def _rows(*columns: Array | int) -> list[str]:
    lists = [column.tolist() for column in np.broadcast_arrays(*columns)]
    return ["\t".join(map(repr, row)) for row in zip(*lists, strict=True)]
