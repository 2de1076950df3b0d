"""From named columns to points and fields in the plane of the case."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._digits import Digits, are_shorter, filled_in, pooled, rounding_of_values, were_chosen
from crosscheck.formats._headings import Heading, Unit, unit_of
from crosscheck.formats._samples import FieldSamples, Request, is_3d, is_complex, missing_units

_AXIS = r"(?P<axis>x|y|z|rho|r|phi|theta)"
_FLUX = r"(?:r?b(?:field)?|vector|(?:magnetic)?fluxdensity)"
_ROLES = (
    ("", rf"(?:pos|coord|coordinate|points)?{_AXIS}(?:pos|position|coord|coordinate)?|radius|angle"),
    ("B", rf"{_FLUX}{_AXIS}(?:comp|component)?"),
    ("B", rf"{_FLUX}(?:mod|mag|norm|abs|tot|msabs.*)?|(?:norm|mag|abs)b"),
    ("A", r"r?a(?:z|phi|theta)?|r?pot|(?:magnetic)?vectorpotential(?:(?:z|phi)component)?"),
)
_SAME_AXIS = {"rho": "r", "radius": "r", "theta": "phi", "angle": "phi"}
_GRADIENT_UNIT = re.compile(r"[mk]?[TG]/[cm]?m")
_Y_AS_X = {"x": "y", "y": "x", "Bx": "By", "By": "Bx"}
_POTENTIAL_UNITS: dict[tuple[float | None, float | None], str] = {(1.0, 1.0): "T m", (1e-4, 1e-2): "G cm"}
"""By the units of B and of length. Outside SI and CGS, programs differ: T and mm go with T m or with T mm."""
NAME_THEM = "Name them with --columns, as in --columns x,y,Bx,By; a - skips a column."


_OUT_OF_PLANE = 1e-3
"""Of the largest component. Below this, a component across the plane is a solver's noise."""


class NoFieldError(InputError):
    """A table holds something other than B or A."""


@dataclass(frozen=True)
class Column:
    """`digits` is None for values that did not come as text."""

    values: Array
    heading: Heading
    digits: Digits | None = None


def role_of(heading: Heading) -> str | None:
    """One of x, y, z, r and phi; B with or without one of those; A; or None for a column that is not needed."""
    name = heading.name.replace("φ", "phi").replace("θ", "phi")
    name = re.sub(r"^[a-z]+\d*\.(?=[a-z])", "", name)  # a prefix, as in COMSOL's mf.Bx
    name = re.sub(r"[^a-z0-9]", "", name)
    name = re.sub(r"(?<=[xyz])re(al)?$", "", name)
    unit_kind = heading.unit.kind if heading.unit else None
    if unit_kind == "H" or _is_electric(heading) or _GRADIENT_UNIT.fullmatch(heading.stated):
        return None
    for kind, pattern in _ROLES:
        if found := re.fullmatch(pattern, name):
            axis = found.groupdict().get("axis") or ("" if kind else name)
            # CST calls the field's columns x, y and z too, and only their unit differs.
            prefix = "B" if unit_kind == "B" and not kind else kind
            return prefix + _SAME_AXIS.get(axis, axis)
    return None


def is_field(role: str | None) -> bool:
    """Whether a role is A, or B or one of its components."""
    return role is not None and role[0] in "AB"


def named_columns(values: Array, headings: list[Heading], name: str, digits: Sequence[Digits]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for index, (column, heading) in enumerate(zip(values.T, headings, strict=True)):
        if heading.is_imaginary:
            if np.nan_to_num(column).any():
                raise is_complex(name)
        elif role := role_of(heading):
            if role in columns:
                raise InputError(
                    f'{name}: "{columns[role].heading.text}" and "{heading.text}" are both {role}.\n{NAME_THEM}'
                )
            columns[role] = Column(column, heading, digits[index])
    if not any(map(is_field, columns)):
        raise _no_field(headings, name)
    return columns


def _is_electric(heading: Heading) -> bool:
    return bool(re.fullmatch(r"[kM]?V/[cm]?m", heading.stated))


def _no_field(headings: list[Heading], name: str) -> NoFieldError:
    def is_h(heading: Heading) -> bool:
        named = re.fullmatch(r"(\w+\.)?(r?h_?[xyzr]|normh|mag_?h)|(h-field|magnetic field strength).*", heading.name)
        return bool(named or (heading.unit and heading.unit.kind == "H"))

    if any(map(is_h, headings)):
        return NoFieldError(f"{name} holds H, and not B.\nExport B or A.")
    if any(map(_is_electric, headings)):
        return NoFieldError(f"{name} holds an electric field, and not B.\nExport B or A from a magnetostatic solve.")
    listed = ", ".join(heading.text for heading in headings[:12])
    return NoFieldError(f"{name} has no B or A among its columns: {listed}.\n{NAME_THEM}")


def field_samples(
    layout: str, columns: dict[str, Column], request: Request, length: Unit | None, name: str
) -> FieldSamples:
    """`length` is the unit that the file states apart from its column names."""
    _require_plane(columns, name)
    if request.axisymmetric and _lies_in_y_z(columns):
        columns = {_Y_AS_X.get(role, role): column for role, column in columns.items()}
    factors = _factors(columns, request, length, name)
    fields = [role for role in columns if is_field(role)]
    first, second = _plane(columns, request.axisymmetric, name)
    si = {role: columns[role].values.astype(float) * factor for role, factor in factors.items() if factor}
    notes = []
    if "A" in fields and "A" not in si:
        notes.append(
            f'"{columns["A"].heading.text}" has no known unit, and was not compared: state one, as in Az [T m].'
        )
    across = _require_2d(columns, si, second, request.axisymmetric, name)
    if second == "phi":
        factors["phi"] = radians = _to_radians(columns["phi"].heading, name)
        si["phi"] = columns["phi"].values * radians
    rounding = _rounding(columns, (first, second), factors)
    if second == "phi":
        direction = np.exp(1j * si["phi"])
        points = si["r"] * direction
        point_rounding = _turned(rounding["r"], np.abs(si["r"]) * rounding["phi"], direction)
    else:
        points = np.asarray(si.get(first, 0.0) + 1j * si.get(second, 0.0))
        point_rounding = np.asarray(rounding.get(first, 0.0) + 1j * rounding.get(second, 0.0))
        notes += [f"There is no {role} column, so {role} = 0 was taken." for role in (first, second) if role not in si]
    if not request.axisymmetric and not {"Bx", "By"} & si.keys() and {"Br", "Bphi"} & si.keys():
        if second != "phi":
            direction = np.exp(1j * np.angle(points))
            rounding["phi"] = np.abs(point_rounding) / np.where(points == 0, np.inf, np.abs(points))
        _add_cartesian(si, rounding, direction, name)
        del si["Br"], si["Bphi"]
    roles = _components(si, second, request.axisymmetric)
    _require_all_used(columns, {role for role in fields if role in si} - across, {*roles.values()}, name)
    return FieldSamples(
        layout=layout,
        points=points,
        values={key: si[role] for key, role in roles.items()},
        notes=tuple(notes),
        rounding={key: rounding[role] for key, role in roles.items()},
        point_rounding=point_rounding,
    )


def _factors(columns: dict[str, Column], request: Request, length: Unit | None, name: str) -> dict[str, float | None]:
    """To SI. A column that states no unit takes that of its fellows. Only an A beside B may be left without."""
    headings = {role: column.heading for role, column in columns.items()}
    lengths = [role for role in "xyzr" if role in columns]
    fluxes = [role for role in columns if role[0] == "B"]
    length = next((unit for role in lengths if (unit := headings[role].unit)), length)
    flux = next((unit for role in fluxes if (unit := headings[role].unit)), None)

    def unit_for(role: str, shared: Unit | None) -> Unit | None:
        return headings[role].unit or (None if headings[role].stated else shared)

    factors = {role: request.factor("length", unit_for(role, length)) for role in lengths}
    factors |= {role: request.factor("B", unit_for(role, flux)) for role in fluxes}
    if "A" in columns:
        system = (request.factor("B", flux), request.factor("length", length))
        factors["A"] = request.factor("A", unit_for("A", unit_of(_POTENTIAL_UNITS.get(system, ""))), length)
    lacks_length = not all(factors[role] for role in lengths)
    lacks_field = not all(factors[role] for role in fluxes or ["A"])
    if lacks_length or lacks_field:
        raise missing_units(name, length=lacks_length, field=lacks_field)
    return factors


def _require_all_used(columns: dict[str, Column], given: set[str], used: set[str], name: str) -> None:
    if not used:
        raise InputError(f"{name} has no component of B in the plane of the case.\nExport those in the plane, or A.")
    if given - used:
        role = min(given - used)
        raise InputError(
            f'{name}: "{columns[role].heading.text}" belongs to other axes than the other components.\n{NAME_THEM}'
        )


def _rounding(columns: dict[str, Column], plane: tuple[str, str], factors: dict[str, float | None]) -> dict[str, Array]:
    """In SI, of the fields that have a unit and of the coordinates in the plane."""
    fields = {role: column for role, column in columns.items() if is_field(role)}
    axes = {role: columns[role] for role in plane if role in columns}
    field_digits = pooled([column.digits for column in fields.values() if column.digits])
    printed = _field_rounding(fields) | _coordinate_rounding(axes, field_digits)
    return {role: values * factor for role, values in printed.items() if (factor := factors[role])}


def _field_rounding(fields: dict[str, Column]) -> dict[str, Array]:
    """In each column's own unit."""
    formats = {role: column.digits for role, column in fields.items() if column.digits}
    rounding = {}
    for role, column in fields.items():
        if column.digits is None:
            rounding[role] = rounding_of_values(column.values)
        else:
            alike = [digits for other, digits in formats.items() if other[0] == role[0]]
            rounding[role] = filled_in(column.digits, alike, list(formats.values())).rounding(column.values)
    return rounding


def _coordinate_rounding(axes: dict[str, Column], fields: Digits) -> dict[str, Array]:
    """In each column's own unit."""
    formats = {role: column.digits for role, column in axes.items() if column.digits}
    if len(formats) < len(axes):
        return {role: rounding_of_values(column.values) for role, column in axes.items()}
    both = list(formats.values())
    if are_shorter(pooled(both), fields) and were_chosen([column.values for column in axes.values()], both):
        return {role: np.zeros(len(column.values)) for role, column in axes.items()}
    if "phi" not in axes:
        return {role: pooled(both).rounding(column.values) for role, column in axes.items()}
    # A radius and an angle need not be printed alike, and the radius of a circle is chosen.
    rounding = {role: filled_in(formats[role], (), both).rounding(column.values) for role, column in axes.items()}
    if were_chosen([axes["r"].values], [formats["r"]]):
        rounding["r"] = np.zeros_like(rounding["r"])
    return rounding


def _turned(radial: Array, azimuthal: Array, direction: Array) -> Array:
    """Bounds on the x and y parts, as one complex number, from bounds along `direction` and across it."""
    cos, sin = np.abs(direction.real), np.abs(direction.imag)
    return np.nan_to_num(radial * cos + azimuthal * sin + 1j * (radial * sin + azimuthal * cos))


def _require_plane(columns: dict[str, Column], name: str) -> None:
    if not {*"xyzr"} & columns.keys():
        raise InputError(f"{name} has no coordinates among its columns.\n{NAME_THEM}")
    for axes in (("x", "y", "z"), ("r", "phi", "z")):
        if all(axis in columns and _varies(columns[axis].values) for axis in axes):
            raise is_3d(name, "all three coordinates vary")


def _lies_in_y_z(columns: dict[str, Column]) -> bool:
    used = {axis for axis in "xyzr" if axis in columns and np.nan_to_num(columns[axis].values).any()}
    return used == {"y", "z"}


def _plane(columns: dict[str, Column], axisymmetric: bool, name: str) -> tuple[str, str]:
    axes = [axis for axis in ("x", "y", "z", "r", "phi") if axis in columns]
    varying = [axis for axis in axes if _varies(columns[axis].values)]
    if not axisymmetric:
        if "A" in columns and re.search("phi|φ|theta", columns["A"].heading.name):
            raise InputError(
                f'{name} holds "{columns["A"].heading.text}", so it is axisymmetric, but the case is planar.\n'
                "Use the file's own case."
            )
        if "z" in varying or ("r" in axes and "z" in axes and "x" not in axes and "phi" not in axes):
            raise InputError(
                f"{name} varies along z, so it is axisymmetric or a cut through a 3D model, but the case is "
                "planar.\nUse the file's own case, or rename its axes with --columns."
            )
        if "x" not in axes and "r" in axes and "phi" not in axes:
            raise InputError(f"{name} gives r but no angle.\n{NAME_THEM}")
        return ("r", "phi") if "x" not in axes and "r" in axes else ("x", "y")
    # A 2D model is drawn in the x-y plane or in the x-z plane, with x as r.
    upright = [axis for axis in ("y", "z") if axis in axes and np.nan_to_num(columns[axis].values).any()]
    if len(upright) == 2 and "r" not in axes:
        raise is_3d(name, "its points lie in no plane through the axis")
    if "r" in axes and "z" in axes:
        return "r", "z"
    radial = "r" if "r" in axes else "x"
    if upright:
        return radial, upright[0]

    def strength(axis: str) -> float:
        if "B" + axis in columns:
            return float(np.nan_to_num(np.abs(columns["B" + axis].values)).max())
        return 0 if axis in axes else -1

    return radial, max("yz", key=strength)


def _varies(values: Array) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size) and np.ptp(finite) > 1e-9 * np.abs(finite).max() + 1e-14


def _require_2d(
    columns: dict[str, Column], si: dict[str, Array], upright: str, axisymmetric: bool, name: str
) -> set[str]:
    """Returns the components across the plane, which are as good as 0."""
    if not axisymmetric:
        across = {"Bz"}
    elif upright == "z":
        across = {"Bphi", "By"}
    else:
        across = {"Bphi", "Bz"}
    across = across & si.keys()
    # In an x-y drawing of a ring, a column called Bz may be the axial one.
    if axisymmetric and "By" not in si:
        across -= {"Bz"}
    largest = {role: np.nan_to_num(np.abs(si[role]), posinf=0).max() for role in si if role[0] == "B"}
    for role in sorted(across):
        if largest[role] > _OUT_OF_PLANE * max(largest.values()):
            raise is_3d(name, f'"{columns[role].heading.text}" points out of the plane, and is not 0')
    return across


def _to_radians(heading: Heading, name: str) -> float:
    unit = re.search(r"deg|°|rad", heading.text.lower())
    if not unit:
        raise InputError(
            f'{name} gives no unit for "{heading.text}".\nState it, as in --columns "r,phi [deg],Br,Bphi".'
        )
    return 1.0 if unit[0] == "rad" else np.pi / 180


def _add_cartesian(si: dict[str, Array], rounding: dict[str, Array], direction: Array, name: str) -> None:
    """Bx and By from Br and Bphi. An error in the angle turns the field."""
    if not {"Br", "Bphi"} <= si.keys():
        raise InputError(f"{name} has only one of Br and Bphi.\nExport both, or Bx and By, or A.")
    field = (si["Br"] + 1j * si["Bphi"]) * direction
    radial = rounding["Br"] + np.abs(si["Bphi"]) * rounding["phi"]
    azimuthal = rounding["Bphi"] + np.abs(si["Br"]) * rounding["phi"]
    bound = _turned(radial, azimuthal, direction)
    si.update(Bx=field.real, By=field.imag)
    rounding.update(Bx=bound.real, By=bound.imag)


def _components(si: dict[str, Array], upright: str, axisymmetric: bool) -> dict[str, str]:
    """The column that gives each of the values of `FieldSamples`."""
    roles = {"B1": "Bx", "B2": "By", "A": "A", "B": "B"}
    if axisymmetric and "Br" in si:
        roles["B1"] = "Br"
    if axisymmetric and "Bz" in si and (upright == "z" or "By" not in si):
        roles["B2"] = "Bz"
    return {key: role for key, role in roles.items() if role in si}
