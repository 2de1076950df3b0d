"""From named columns to points and fields in the plane of the case."""

import re
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._headings import Heading, Unit
from crosscheck.formats._samples import Request, is_3d, is_complex, missing_units

_AXIS = r"(?P<axis>x|y|z|rho|r|phi|theta)"
_FLUX = r"(?:r?b(?:field)?|vector|(?:magnetic)?fluxdensity)"
_ROLES = (
    ("", rf"(?:pos|coord|points)?{_AXIS}(?:pos|position|coord|coordinate)?|radius|angle"),
    ("B", rf"{_FLUX}{_AXIS}(?:comp|component)?"),
    ("B", rf"{_FLUX}(?:mod|mag|norm|abs|tot|msabs.*)?|(?:norm|mag|abs)b"),
    ("A", r"r?a(?:z|phi|theta)?|r?pot|(?:magnetic)?vectorpotential(?:(?:z|phi)component)?"),
)
_SAME_AXIS = {"rho": "r", "radius": "r", "theta": "phi", "angle": "phi"}
_NAME_THEM = "Name them with --columns, as in --columns x,y,Bx,By; a - skips a column."


@dataclass(frozen=True)
class Column:
    values: Array
    heading: Heading


def role_of(heading: Heading) -> str | None:
    """One of x, y, z, r and phi; B with or without one of those; A; or None for a column that is not needed."""
    name = re.sub(
        r"[^a-z0-9]", "", re.sub(r"^[a-z]+\d*\.(?=[a-z])", "", heading.name.replace("φ", "phi").replace("θ", "phi"))
    )
    name = re.sub(r"(?<=[xyz])re(al)?$", "", name)
    for kind, pattern in _ROLES:
        if found := re.fullmatch(pattern, name):
            axis = found.groupdict().get("axis") or ("" if kind else name)
            # CST calls the field's columns x, y and z too, and only their unit differs.
            return ("B" if heading.unit and heading.unit.kind == "B" and not kind else kind) + _SAME_AXIS.get(
                axis, axis
            )
    return None


def named_columns(values: Array, headings: list[Heading], name: str) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column, heading in zip(values.T, headings, strict=True):
        if re.search(r"(?<=[xyz])_?im(ag)?\b|\bim(ag\w*)?\b", heading.text.lower()):
            if np.nan_to_num(column).any():
                raise is_complex(name)
        elif role := role_of(heading):
            if role in columns:
                raise InputError(
                    f'{name}: "{columns[role].heading.text}" and "{heading.text}" are both {role}.\n{_NAME_THEM}'
                )
            columns[role] = Column(column, heading)
    if not any(role[0] in "AB" for role in columns):
        only_h = any(re.fullmatch(r"(\w+\.)?r?h[xyzr]", heading.name) for heading in headings)
        listed = ", ".join(heading.text for heading in headings[:12])
        raise InputError(
            f"{name} holds H, and not B.\nExport B or A."
            if only_h
            else f"{name} has no B or A among its columns: {listed}.\n{_NAME_THEM}"
        )
    return columns


def in_plane(
    columns: dict[str, Column], request: Request, length: Unit | None, name: str
) -> tuple[Array, dict[str, Array], list[str]]:
    """Points, values and notes. `length` is the unit that the file states apart from its column names."""
    _require_plane(columns, name)
    lengths = [role for role in "xyzr" if role in columns]
    length = next((unit for role in lengths if (unit := columns[role].heading.unit)), length)
    factors = {role: request.factor("length", columns[role].heading.unit or length) for role in lengths}
    fields = [role for role in columns if role[0] in "AB"]
    shared = next((unit for role in fields if role[0] == "B" and (unit := columns[role].heading.unit)), None)
    for role in fields:
        heading = columns[role].heading
        factors[role] = request.factor(role[0], heading.unit or (None if heading.stated else shared), length)
    if not all(factors[role] for role in lengths) or not all(
        factors[role] for role in fields if role != "A" or fields == ["A"]
    ):
        raise missing_units(name, not all(factors[role] for role in lengths), not all(factors[role] for role in fields))
    first, second = _plane(columns, request.axisymmetric, name)
    si = {role: columns[role].values * factor for role, factor in factors.items() if factor}
    notes = (
        [f'"{columns["A"].heading.text}" has no known unit, and was not compared.']
        if "A" in fields and "A" not in si
        else []
    )
    _require_2d(columns, si, (first, second), request.axisymmetric, name)
    if second == "phi":
        points = si["r"] * np.exp(1j * _radians(columns["phi"], name))
    else:
        points = np.asarray(si.get(first, 0.0) + 1j * si.get(second, 0.0))
        notes += [f"There is no {role} column, so {role} = 0 was taken." for role in (first, second) if role not in si]
    return points, _components(si, points, (first, second), request.axisymmetric, name), notes


def _require_plane(columns: dict[str, Column], name: str) -> None:
    if not {*"xyzr"} & columns.keys():
        raise InputError(f"{name} has no coordinates among its columns.\n{_NAME_THEM}")
    if any(
        all(axis in columns and _varies(columns[axis].values) for axis in axes) for axes in ("xyz", ("r", "phi", "z"))
    ):
        raise is_3d(name, "all three coordinates vary")


def _plane(columns: dict[str, Column], axisymmetric: bool, name: str) -> tuple[str, str]:
    axes = [axis for axis in ("x", "y", "z", "r", "phi") if axis in columns]
    varying = [axis for axis in axes if _varies(columns[axis].values)]
    if not axisymmetric:
        if "z" in varying or ("r" in axes and "z" in axes and "x" not in axes and "phi" not in axes):
            raise InputError(
                f"{name} varies along z, so it is axisymmetric or a cut through a 3D model, but the case is "
                "planar.\nUse the file's own case, or rename its axes with --columns."
            )
        if "x" not in axes and "r" in axes and "phi" not in axes:
            raise InputError(f"{name} gives r but no angle.\n{_NAME_THEM}")
        return ("r", "phi") if "x" not in axes and "r" in axes else ("x", "y")
    # A 2D model is drawn in the x-y plane or in the x-z plane, with x as r.
    upright = [axis for axis in ("y", "z") if axis in axes and np.nan_to_num(columns[axis].values).any()]
    if len(upright) == 2 and "r" not in axes:
        raise is_3d(name, "its points lie in no plane through the axis")
    strongest = max(
        "yz",
        key=lambda axis: (
            np.nan_to_num(np.abs(columns["B" + axis].values)).max() if "B" + axis in columns else -(axis not in axes)
        ),
    )
    return "r" if "r" in axes else "x", "z" if "r" in axes and "z" in axes else upright[0] if upright else strongest


def _varies(values: Array) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size) and np.ptp(finite) > 1e-9 * np.abs(finite).max() + 1e-14


def _require_2d(
    columns: dict[str, Column], si: dict[str, Array], plane: tuple[str, str], axisymmetric: bool, name: str
) -> None:
    across = ({"Bphi", "By" if plane[1] == "z" else "Bz"} if axisymmetric else {"Bz"}) & si.keys()
    # In an x-y drawing of a ring, a column called Bz may be the axial one.
    if axisymmetric and "By" not in si:
        across -= {"Bz"}
    largest = {role: np.nan_to_num(np.abs(si[role]), posinf=0).max() for role in si if role[0] == "B"}
    for role in across:
        if largest[role] > 1e-3 * max(largest.values()):
            raise is_3d(name, f'"{columns[role].heading.text}" points out of the plane, and is not 0')


def _radians(column: Column, name: str) -> Array:
    unit = re.search(r"deg|°|rad", column.heading.text.lower())
    if not unit:
        raise InputError(
            f'{name} gives no unit for "{column.heading.text}".\nState it, as in --columns "r,phi [deg],Br,Bphi".'
        )
    return column.values if unit[0] == "rad" else np.radians(column.values)


def _components(
    si: dict[str, Array], points: Array, plane: tuple[str, str], axisymmetric: bool, name: str
) -> dict[str, Array]:
    if axisymmetric:
        axial = "Bz" if plane[1] == "z" and "Bz" in si else "By" if "By" in si else "Bz"
        found = {"B1": si.get("Br", si.get("Bx")), "B2": si.get(axial)}
    elif "Bx" not in si and "By" not in si and {"Br", "Bphi"} & si.keys():
        if not {"Br", "Bphi"} <= si.keys():
            raise InputError(f"{name} has only one of Br and Bphi.\nExport both, or Bx and By, or A.")
        field = (si["Br"] + 1j * si["Bphi"]) * np.exp(1j * np.angle(points))
        found = {"B1": field.real, "B2": field.imag}
    else:
        found = {"B1": si.get("Bx"), "B2": si.get("By")}
    # The magnitude adds nothing to both components.
    found |= {"A": si.get("A"), "B": si.get("B") if any(values is None for values in found.values()) else None}
    return {role: values for role, values in found.items() if values is not None}
