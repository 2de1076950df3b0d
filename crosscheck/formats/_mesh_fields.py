"""From the arrays on a mesh to samples of A and B: one part for each set of places."""

from dataclasses import dataclass, field, replace

import numpy as np

from crosscheck._errors import InputError
from crosscheck.formats._columns import Column, field_samples, role_of
from crosscheck.formats._digits import Digits
from crosscheck.formats._headings import Heading, Unit
from crosscheck.formats._mesh import Mesh, MeshArray, rounding_of_nodes
from crosscheck.formats._mesh_names import chosen_arrays
from crosscheck.formats._samples import Cells, FieldSamples, Request, is_3d

_ROUND_OFF = 1e-12
_STRAY_COMPONENT = 1e-6
"""The share of A that may lie in the plane."""


@dataclass
class _Part:
    """Arrays that share their places."""

    mesh: Mesh
    in_cells: bool
    columns: dict[str, Column] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def takes(self, array: MeshArray, columns: dict[str, Column]) -> bool:
        if self.in_cells != array.in_cells or self.columns.keys() & columns.keys():
            return False
        ours, theirs = self.mesh, array.mesh
        return ours is theirs or (
            np.array_equal(ours.points, theirs.points)
            and len(ours.blocks) == len(theirs.blocks)
            and all(np.array_equal(a.nodes, b.nodes) for a, b in zip(ours.blocks, theirs.blocks, strict=True))
        )


def mesh_samples(arrays: list[MeshArray], layout: str, request: Request, name: str, in_si: bool) -> list[FieldSamples]:
    """`in_si` is for a file that states so."""
    chosen, notes = chosen_arrays(arrays, request.columns, name)
    parts: list[_Part] = []
    for heading, given in chosen:
        if given.fault:
            raise InputError(f'{name}: "{given.name}" {given.fault}')
        if not len(given.values):
            raise InputError(f'{name}: "{given.name}" has no values.\nSolve the model, and save it again.')
        array = _on_surfaces(given) if given.in_cells else _centred_if_constant(given)
        if in_si and not heading.unit:
            heading = heading.with_unit(Unit("A", "T m") if role_of(heading) == "A" else Unit("B", "T"))
        columns, remarks = _columns(heading, array, request.axisymmetric, name)
        part = next((part for part in parts if part.takes(array, columns)), None)
        if part is None:
            part = _Part(array.mesh, array.in_cells)
            parts.append(part)
        part.columns |= columns
        part.notes += [*array.notes, *remarks]
    parts[0].notes += notes
    length = Unit("length", "m") if in_si else None
    return [_samples(part, layout, request, length, name) for part in parts]


def _on_surfaces(array: MeshArray) -> MeshArray:
    """Solvers fill the cells of a boundary with zeros, or with one side's values."""
    blocks = array.mesh.blocks
    kept = np.repeat([block.is_surface for block in blocks], [len(block.nodes) for block in blocks])
    if kept.all() or not kept.any():
        return array
    note = f'"{array.name}" was compared in the surface cells, and not in the {(~kept).sum()} lines and points.'
    mesh = Mesh(array.mesh.points, tuple(block for block in blocks if block.is_surface))
    return replace(array, mesh=mesh, values=array.values[kept], notes=(*array.notes, note))


def _centred_if_constant(array: MeshArray) -> MeshArray:
    """A first-order solver's B is one value in each cell, which GetDP and NGSolve repeat at the cell's own nodes."""
    blocks = array.mesh.blocks
    if not blocks or not all(block.is_surface for block in blocks):
        return array
    if sum(block.nodes.size for block in blocks) != len(array.values):
        return array
    used = np.concatenate([block.nodes.ravel() for block in blocks])
    if not np.array_equal(np.sort(used), np.arange(len(array.values))) or not np.isfinite(array.values).all():
        return array
    for block in blocks:
        values = array.values[block.nodes]
        if (np.ptp(values, axis=1).max(axis=1) > _ROUND_OFF * np.abs(values).max(axis=(1, 2))).any():
            return array
    note = f'"{array.name}" is constant in each cell, so it was compared at the centres.'
    first = np.concatenate([block.nodes[:, 0] for block in blocks])
    return replace(array, values=array.values[first], in_cells=True, notes=(*array.notes, note))


def _columns(heading: Heading, array: MeshArray, axisymmetric: bool, name: str) -> tuple[dict[str, Column], list[str]]:
    role, width = role_of(heading) or "", array.values.shape[1]
    if width == 1:
        return {role: Column(array.values[:, 0], heading)}, []
    if role == "B" and width <= 3:
        components = zip("xyz", array.values.T, strict=False)
        return {f"B{axis}": Column(values, heading) for axis, values in components}, []
    if role != "A" or width != 3:
        raise InputError(
            f'{name}: "{array.name}" has {width} components, so it is complex or it is not {role}.\n'
            "Save a static solution, or choose the arrays with --columns."
        )
    across = 1 if _lies_in_xz(array.mesh) else 2
    largest = np.nan_to_num(np.abs(array.values), posinf=0).max(axis=0)
    if np.delete(largest, across).max() > _STRAY_COMPONENT * largest[across]:
        raise is_3d(name, f'"{array.name}" does not point straight out of the plane')
    if axisymmetric and across == 2:
        note = f'With x as r and y as the axis, φ points along −z: Aφ is minus the z component of "{array.name}".'
        return {"A": Column(-array.values[:, across], heading)}, [note]
    return {"A": Column(array.values[:, across], heading)}, []


def _lies_in_xz(mesh: Mesh) -> bool:
    _, y, z = np.ptp(mesh.points, axis=0)
    return bool(z > y)


def _samples(part: _Part, layout: str, request: Request, length: Unit | None, name: str) -> FieldSamples:
    mesh = part.mesh
    surfaces = [block for block in mesh.blocks if block.is_surface]
    places, rounding = mesh.points, rounding_of_nodes(mesh.points)
    rows = np.arange(len(places))
    if part.in_cells:
        layout += ", in cells"
        places = np.concatenate([block.centres(mesh.points) for block in mesh.blocks])
        rounding = np.concatenate([rounding[block.nodes].max(axis=1) for block in mesh.blocks])
        triangles = [block.corner_triangles().reshape(-1, 3) for block in surfaces]
        # Each triangle that is drawn has a sample, so a quadrilateral's stands twice.
        copies = [np.full(len(block.nodes), max(block.corners - 2, 1)) for block in mesh.blocks]
        rows = np.repeat(np.arange(len(places)), np.concatenate(copies))
    else:
        triangles = [block.fine_triangles() for block in surfaces]
    # The places' rounding is that of the nodes, so none is inferred from these columns.
    coordinates = zip("xyz", places[rows].T, strict=True)
    columns = {axis: Column(values, Heading(axis, axis), Digits()) for axis, values in coordinates}
    columns |= {role: replace(column, values=column.values[rows]) for role, column in part.columns.items()}
    samples = field_samples(layout, columns, request, length, name)

    metres = request.factor("length", length) or 1.0
    to_plane = metres * np.array([1, 0, 1j] if _lies_in_xz(mesh) else [1, 1j, 0])
    cells = None
    if triangles:
        nodes = mesh.points @ to_plane if part.in_cells else samples.points
        cells = Cells(points=nodes, triangles=np.concatenate(triangles), centred=part.in_cells)
    return replace(
        samples,
        notes=tuple(dict.fromkeys([*part.notes, *samples.notes])),
        is_mesh=True,
        cells=cells,
        point_rounding=rounding[rows] @ to_plane,
    )
