"""FEMM's solutions: .ans files. Nodes are Cartesian whatever [Coordinates] says, which is only for display."""

import math
import re
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._digits import rounding_of_values
from crosscheck.formats._femm_exterior import exterior_of, has_exterior
from crosscheck.formats._femm_header import stated_model
from crosscheck.formats._headings import unit_of
from crosscheck.formats._mesh import rounding_of_nodes
from crosscheck.formats._samples import Cells, FieldSamples, Request, is_complex, missing_units, require_geometry

_OTHER_PHYSICS = {"<ox>": "current-flow", "<ex>": "electrostatic", "<kx>": "heat-flow"}
_SOLVE_AGAIN = "Solve it again, and give the .ans file as FEMM wrote it."


def femm_solution(lines: list[str], request: Request, name: str) -> list[FieldSamples] | None:
    """None for another program's file."""
    if not any(line.lower().lstrip().startswith("[format]") for line in lines[:20]):
        return None
    start = next((index for index, line in enumerate(lines) if line.strip().lower() == "[solution]"), len(lines))
    model = "\n".join(line.strip().lower() for line in lines[:start] if line.strip())
    keys = {key: value.strip(' \t"') for key, value in re.findall(r"^\[(\w+)\][ \t]*=(.*)", model, re.MULTILINE)}
    _require_magnetostatic(model, keys, name)
    if start == len(lines):
        raise InputError(f"{name} is a FEMM model with no [Solution].\nSolve it, and give the .ans file.")
    geometry = keys.get("problemtype", "planar")
    if geometry not in ("planar", "axisymmetric"):
        raise InputError(f"{name} has [ProblemType] = {geometry}, neither planar nor axisymmetric.\n{_SOLVE_AGAIN}")
    require_geometry(name, geometry == "axisymmetric", request)
    metres = request.factor("length", unit_of(keys.get("lengthunits", "").replace("mils", "mil")))
    if not metres:
        raise missing_units(name, length=True)

    body = [line for line in lines[start + 1 :] if line.strip()]
    if not body or not body[0].strip().isdecimal():
        raise InputError(f"{name} has no count of nodes after [Solution].\n{_SOLVE_AGAIN}")
    count = int(body[0])
    rows, rest = body[1 : 1 + count], body[1 + count :]
    if not rest and lines[-1].strip():
        rows = rows[:-1]  # the file was cut, perhaps within a number
    nodes = _numbers(rows, 3, "x, y and A", name)
    if not np.isfinite(nodes[:, :2]).all():
        raise InputError(f"{name} has a node whose coordinates are not finite.\n{_SOLVE_AGAIN}")
    triangles = _triangles(rest, count, name)
    notes: list[str] = []
    if triangles is not None:
        nodes, triangles, notes = _physical_part(model, nodes, triangles)
    elif has_exterior(model):
        raise InputError(f"{name} is cut short of its triangles, which mark its exterior region.\n{_SOLVE_AGAIN}")
    elif rest:
        notes = ["The file is cut short after its nodes, so its mesh is not drawn."]

    points = nodes[:, :2] @ [metres, 1j * metres]
    stated = None
    if triangles is not None:
        radii = points.real[triangles[:, :3]].mean(axis=1) if request.axisymmetric else None
        stated = stated_model(model, rest[1 + int(rest[0]) :], triangles[:, 3], radii, metres)
    samples = FieldSamples(
        layout="FEMM",
        points=points,
        values={"A": nodes[:, 2]},
        notes=tuple(notes),
        missing=count - len(rows),
        is_mesh=True,
        cells=None if triangles is None else Cells(points, triangles[:, :3]),
        rounding={"A": rounding_of_values(nodes[:, 2])},
        point_rounding=rounding_of_nodes(nodes[:, :2]) @ [metres, 1j * metres],
        stated=stated,
    )
    return [_from_flux(samples) if request.axisymmetric else samples]


def _require_magnetostatic(model: str, keys: dict[str, str], name: str) -> None:
    physics = next((physics for tag, physics in _OTHER_PHYSICS.items() if tag in model), None)
    if physics or keys.get("format") == "1":
        raise InputError(
            f"{name} is a FEMM {physics or 'electric or thermal'} problem, with no magnetic field.\n"
            "Give the .ans file of a magnetics problem."
        )
    if re.search("[1-9]", keys.get("frequency", "0").partition("e")[0]):
        raise is_complex(name)
    # With [PrevType] = 0, the previous solution lends only its mesh.
    if keys.get("prevsoln") and keys.get("prevtype") != "0":
        raise InputError(
            f"{name} was solved with the incremental or frozen permeability of a previous solution, so its A is not "
            "the whole field.\nClear the previous solution in the problem's definition, and solve it again."
        )


def _numbers(rows: list[str], width: int, meaning: str, name: str) -> Array:
    """The first `width` numbers of each row. Versions of FEMM differ in what follows them."""
    if not rows:
        raise InputError(f"{name} has no rows of {meaning} after [Solution].\n{_SOLVE_AGAIN}")
    try:
        return np.loadtxt(rows, usecols=range(width), comments=None, ndmin=2)
    except ValueError as error:
        detail = str(error).rstrip(".")
        raise InputError(f"{name}: a row after [Solution] lacks its {meaning} ({detail}).\n{_SOLVE_AGAIN}") from None


def _triangles(rest: list[str], node_count: int, name: str) -> Array | None:
    """Three nodes and a block label in each row, from 0; None if the file ends before they do."""
    if not rest:
        return None
    if not rest[0].strip().isdecimal():
        raise InputError(f'{name} has "{rest[0].strip()[:60]}" where its {node_count} nodes end.\n{_SOLVE_AGAIN}')
    count = int(rest[0])
    if count == 0 or len(rest) <= count:
        return None
    triangles = _numbers(rest[1 : 1 + count], 4, "three nodes and a label", name)
    if not ((triangles >= 0).all() and (triangles[:, :3] < node_count).all() and (triangles < 2**31).all()):
        raise InputError(f"{name} has a triangle whose nodes are missing.\n{_SOLVE_AGAIN}")
    return triangles.astype(int)


def _physical_part(model: str, nodes: Array, triangles: Array) -> tuple[Array, Array, list[str]]:
    outside, what = exterior_of(model, nodes[:, :2], triangles)
    if not outside.any() or outside.all():
        return nodes, triangles, []
    kept, renumbered = np.unique(triangles[~outside, :3], return_inverse=True)
    note = f"{len(nodes) - len(kept)} nodes were left out: they lie in {what}, which stands for open space."
    return nodes[kept], np.column_stack([renumbered.reshape(-1, 3), triangles[~outside, 3]]), [note]


def _from_flux(samples: FieldSamples) -> FieldSamples:
    """An axisymmetric file stores 2π r A. On the axis A is 0 if that flux is, and otherwise no number."""
    radius, flux = samples.points.real, samples.values["A"]
    off_axis = radius > 0
    per_flux = 1 / np.where(off_axis, 2 * math.pi * radius, np.inf)
    potential = np.multiply(flux, per_flux, out=np.where(flux == 0, 0.0, np.nan), where=off_axis)
    rounding = samples.rounding["A"] * per_flux
    if samples.point_rounding is not None:
        rounding += np.nan_to_num(np.abs(potential), posinf=0) * samples.point_rounding.real * 2 * math.pi * per_flux
    return replace(samples, values={"A": potential}, rounding={"A": rounding})
