"""The views of an MSH file: $NodeData, $ElementData and $ElementNodeData, each matched to the mesh by tag."""

import io
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array
from crosscheck.formats._mesh import (
    POINT,
    TRIANGLE,
    Block,
    Mesh,
    MeshArray,
    joined,
    loose_cells,
    several_steps,
    unusable,
)
from crosscheck.formats._msh_elements import VOLUME, ElementType
from crosscheck.formats._msh_file import MshFile, read_msh, refusing_damage
from crosscheck.formats._msh_stream import Stream
from crosscheck.formats._samples import is_3d

Scheme = dict[int, list[Array]]
"""For each kind of cell, by its corners: the coefficients of its shape functions, and their monomials' powers."""
Rows = tuple[Array, Array]
"""Tags, and values of shape (tags, nodes, components)."""

_NODAL_TOLERANCE = 1e-3
"""gmsh prints a scheme's coefficients, which grow with the order, to few digits. Another basis is off by about 1."""


@dataclass
class _View:
    """`rows` go by how many nodes an element has values for."""

    section: str
    name: str
    scheme: str | None
    step: tuple[int, float]
    rows: dict[int, Rows] = field(default_factory=dict)

    def absorbs(self, other: "_View") -> bool:
        """Takes in another partition of itself, or a copy. A view that differs on a shared tag is another view."""
        if (self.section, self.name, self.scheme, self.step) != (other.section, other.name, other.scheme, other.step):
            return False
        merged = dict(self.rows)
        for width, rows in other.rows.items():
            united = _united([self.rows[width], rows]) if width in self.rows else rows
            if united is None:
                return False
            merged[width] = united
        self.rows = merged
        return True


def msh_arrays(path: Path) -> list[MeshArray]:
    file = read_msh(path)
    if any(run.kind.corners == VOLUME for run in file.elements):
        raise is_3d(str(path), "it has volume cells")
    views: list[_View] = []
    schemes: dict[str, Scheme] = {}
    for section, body in file.views:
        with refusing_damage(path.name, section):
            if section == "InterpolationScheme":
                title, _, numbers = body.strip().partition(b"\n")
                schemes[_text(title)] = _scheme(Stream(numbers, None))
                continue
            view = _view(file, section, body)
            if not any(earlier.absorbs(view) for earlier in views):
                views.append(view)
    with refusing_damage(path.name, "Elements"):
        elements = _elements_by_type(file)
    arrays = []
    for view in views:
        steps = {other.step for other in views if other.name == view.name}
        with refusing_damage(path.name, view.section):
            if len(steps) > 1:
                arrays.append(several_steps(view.name, len(steps)))
            elif not view.rows:
                arrays.append(unusable(view.name, "has no values.\nSolve the model, and save it again."))
            elif view.section == "NodeData":
                arrays.append(_at_nodes(view, file, elements))
            else:
                arrays.append(_on_elements(view, file, elements, schemes))
    return arrays


def _text(line: bytes) -> str:
    return line.decode(errors="replace").strip().strip('"')


def _united(parts: list[Rows]) -> Rows | None:
    """Sorted by tag, each tag once; None if a tag has two different values."""
    if len({values.shape[1:] for _, values in parts}) > 1:
        return None
    values = np.concatenate([values for _, values in parts])
    tags, first, row = np.unique(np.concatenate([tags for tags, _ in parts]), return_index=True, return_inverse=True)
    return (tags, values[first]) if np.array_equal(values[first][row], values, equal_nan=True) else None


def _each_once(parts: list[Rows]) -> Rows:
    if (united := _united(parts)) is None:
        raise ValueError("one tag stands for two different things")
    return united


def _view(file: MshFile, section: str, body: bytes) -> _View:
    source = io.BytesIO(body)
    lines = (line for line in source if line.strip())

    def counted_lines() -> list[bytes]:
        count = int(next(lines, b""))
        return [line for _, line in zip(range(count), lines, strict=False)]

    strings = [_text(line) for line in counted_lines()]
    times = [float(line) for line in counted_lines()]
    step, components, left = [int(line) for line in counted_lines()][:3]
    stream = Stream(source.read(), file.binary_types)
    runs: dict[int, list[Rows]] = {}
    while left > 0:
        if section == "ElementNodeData":
            width = stream.peek_integers(2)[1]
            tags, _, values = stream.like_rows(left, [("int", 1), ("int", 1), ("real", width * components)], key=1)
        else:
            width = 1
            tags, values = stream.rows(left, [("int", 1), ("real", components)])
        runs.setdefault(width, []).append((tags[:, 0], values.reshape(len(tags), width, components)))
        left -= len(tags)
    stream.finish()
    return _View(
        section=section,
        name=strings[0] if strings else "",
        scheme=strings[1] if len(strings) > 1 and strings[1] else None,
        step=(step, times[0] if times else 0.0),
        rows={width: _each_once(parts) for width, parts in runs.items()},
    )


def _scheme(stream: Stream) -> Scheme:
    """gmsh's codes for a point, a line, a triangle and a quadrangle are their numbers of corners."""
    scheme: Scheme = {}
    for _ in range(stream.one("int")):
        matrices = scheme.setdefault(stream.one("int"), [])
        for _ in range(stream.one("int")):
            rows, columns = stream.take("int", 2)
            matrices.append(stream.take("real", rows * columns).reshape(rows, columns))
    return scheme


def _elements_by_type(file: MshFile) -> dict[ElementType, Rows]:
    """Their tags, and their nodes as rows of the file's points."""
    runs: dict[ElementType, list[Rows]] = {}
    for run in file.elements:
        runs.setdefault(run.kind, []).append((run.tags, run.nodes))
    united = {kind: _each_once(parts) for kind, parts in runs.items()}
    return {kind: (tags, file.rows_of_nodes(nodes)) for kind, (tags, nodes) in united.items()}


def _partial(name: str, given: int, total: int, what: str) -> tuple[str, ...]:
    return (f'"{name}" is given on {given} of the {total} {what}.',) if given < total else ()


def _at_nodes(view: _View, file: MshFile, elements: dict[ElementType, Rows]) -> MeshArray:
    tags, values = view.rows[1]
    rows = file.rows_of_nodes(tags)
    renumbered = np.full(len(file.points), -1)
    renumbered[rows] = np.arange(len(rows))
    blocks = []
    for kind, (_, nodes) in elements.items():
        # First-order data on a curved mesh are at the corners only.
        for width, order in ((kind.nodes, kind.order), (kind.corners, 1)):
            cells = renumbered[nodes[:, :width]]
            if (covered := (cells >= 0).all(axis=1)).any():
                blocks.append(Block(corners=kind.corners, nodes=cells[covered], order=order))
                break
    return MeshArray(
        name=view.name,
        mesh=Mesh(file.points[rows], tuple(blocks)),
        values=values[:, 0],
        notes=_partial(view.name, len(rows), len(file.points), "nodes"),
    )


def _on_elements(
    view: _View, file: MshFile, elements: dict[ElementType, Rows], schemes: dict[str, Scheme]
) -> MeshArray:
    found: list[tuple[ElementType, Array, Array]] = []
    for tags, values in view.rows.values():
        matches = np.zeros(len(tags), int)
        for kind, (known, nodes) in elements.items():
            _, ours, theirs = np.intersect1d(tags, known, assume_unique=True, return_indices=True)
            matches[ours] += 1
            if len(ours):
                found.append((kind, nodes[theirs], values[ours]))
        if (matches != 1).any():
            raise ValueError(f"element {tags[matches != 1][0]} has values, and is not in the mesh once")
    blocks = [Block(corners=kind.corners, nodes=nodes, order=kind.order) for kind, nodes, _ in found]
    given = sum(len(block.nodes) for block in blocks if block.is_surface)
    total = sum(len(nodes) for kind, (_, nodes) in elements.items() if kind.corners >= TRIANGLE)
    notes = _partial(view.name, given, total, "surface cells")
    flat = np.concatenate([values.reshape(-1, values.shape[2]) for _, _, values in found])
    if view.section == "ElementData":
        return MeshArray(name=view.name, mesh=Mesh(file.points, tuple(blocks)), values=flat, in_cells=True, notes=notes)
    pieces = []
    for kind, nodes, values in found:
        width = values.shape[1]
        own = kind if width == kind.nodes else ElementType(corners=kind.corners, order=1, nodes=kind.corners)
        if width != own.nodes or (view.scheme and not _is_nodal(schemes.get(view.scheme, {}), own)):
            return unusable(
                view.name,
                f"has {width} coefficients on each {kind.name} that are not known to be values at its nodes.\n"
                "Save it on a mesh of its own order, or as $NodeData.",
            )
        pieces.append(loose_cells(file.points[nodes[:, :width]], own.corners, own.order))
    return MeshArray(name=view.name, mesh=joined(pieces), values=flat, notes=notes)


def _is_nodal(scheme: Scheme, kind: ElementType) -> bool:
    """Whether each shape function is 1 at its own node and 0 at the others."""
    if kind.corners == POINT:
        return True
    if len(scheme.get(kind.corners, ())) < 2:
        return False
    coefficients, powers = scheme[kind.corners][:2]
    if coefficients.shape != (kind.nodes, len(powers)):
        return False
    nodes = kind.reference_nodes()
    places = np.column_stack([nodes.real, nodes.imag, np.zeros(len(nodes))])[:, : powers.shape[1]]
    with np.errstate(all="ignore"):
        shapes = coefficients @ np.prod(places ** powers[:, None, :], axis=2)
    return bool(np.abs(shapes - np.eye(kind.nodes)).max() < _NODAL_TOLERANCE)
