"""The .fld files of Ansys Maxwell's field calculator."""

import math
import re

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._dialects import Dialect, find_line
from crosscheck.formats._headings import Heading, Unit, unit_of
from crosscheck.formats._samples import is_complex

_FLOAT = r"[-+]?\d*\.?\d+\.?(?:e[-+]?\d+)?"
_GRID_SLACK = 1e-5
"""Of the grid's extent: its header has fewer digits than its rows."""


def maxwell_dialect(top: list[str], name: str) -> Dialect | None:
    top = top[:10]
    data = find_line(r'^(.*?)\b(complex vector|complex scalar|complex|vector|scalar) data\W*?"*([\w<].*)', top)
    if not data:
        return None
    axes, kind, expression = data[1], data[2].lower(), data[3].strip('",; \t')
    if "complex" in kind or re.search(r"(?i)cmplx|complex|imag\(|real\(|atphase", expression):
        raise is_complex(name)
    if re.search(r"(?i)phi|theta", axes):
        raise InputError(f"{name} is on a cylindrical or spherical grid.\nExport it on a Cartesian one.")
    if (frame := find_line(r'\bCS:\s*"*([^"]+)', top)) and frame[1].strip().lower() != "global":
        raise InputError(
            f'{name} is in the coordinate system "{frame[1]}", and does not say where that lies.\n'
            "Export it in the global one."
        )
    names = _components(expression)
    if kind == "vector" and len(names) != 3:
        names = [f"{expression} {index}" for index in (1, 2, 3)]
    elif kind != "vector" and len(names) != 1:
        names = [expression]
    low, high, step = (_triple(label, top) for label in ("min", "max", "grid size"))
    return Dialect(
        name="Maxwell",
        headings=[_heading(text) for text in (*"xyz", *names)],
        rows=_count(low, high, step),
        length_unit=lambda values: _fitting_unit(values, low, high, _stated_units(top)),
        fields_in_si=True,
        notes=("Maxwell's calculator writes fields in SI units.",),
    )


def _heading(text: str) -> Heading:
    """An expression that is not understood must not be taken for the component that it mentions."""
    return Heading(text, text.lower() if text.isalpha() else "expression")


def _stated_units(top: list[str]) -> list[Unit]:
    grid = " ".join(line.lower() for line in top if re.search("(?i)min:|grid size", line))
    return [unit for text in re.findall(r'(?<=\d)[a-z]+|(?<=unit: ")\w+', grid) if (unit := unit_of(text))]


def _components(expression: str) -> list[str]:
    """The columns of "Smooth(<Bx,By,0>)", "Mag_B" and the like; none for any other expression."""
    if call := re.fullmatch(r"(\w+)\((.*)\)", expression):
        function, inner = call[1].lower(), _components(call[2])
        if function == "smooth":
            return inner
        if len(inner) == 3 and function in ("scalarx", "scalary", "scalarz"):
            return [inner["xyz".index(function[-1])]]
        letters = [name[0] for name in inner if name != "-"]
        if function == "mag" and len(letters) > 1 and len(set(letters)) == 1:
            return [f"Mag{letters[0]}"]
        return []
    if vector := re.fullmatch(r"<(.*)>", expression):
        names = ["-" if name == "0" else name for name in re.findall(r"[^\s,;\"]+", vector[1])]
        return names if all(re.fullmatch(r"-|[A-Za-z]+", name) for name in names) else []
    if named := re.fullmatch(r"(?i)([a-z])_vector", expression):
        return [named[1] + axis for axis in "xyz"]
    if re.fullmatch(r"(?i)mag_[bh]|[abh][xyz]", expression):
        return [expression.replace("_", "")]
    return []


def _triple(label: str, top: list[str]) -> Array | None:
    """From "Min: [-10mm 2mm 0mm]", in metres."""
    found = find_line(rf"{label}:\s*\[(.*?)\]", top)
    stated = re.findall(rf"({_FLOAT})\s*([a-z]+)", found[1].lower()) if found else []
    metres = [float(value) * unit.factor for value, text in stated if (unit := unit_of(text))]
    return np.array(metres) if len(metres) == 3 else None


def _count(low: Array | None, high: Array | None, step: Array | None) -> int | None:
    """The grid's points, if its steps fit its extent."""
    if low is None or high is None or step is None:
        return None
    steps = (high - low) / np.where(step > 0, step, np.inf)
    if (steps < 0).any() or not np.allclose(steps, np.rint(steps), rtol=0, atol=1e-6):
        return None
    return math.prod(round(count) + 1 for count in steps)


def _fitting_unit(values: Array, low: Array | None, high: Array | None, stated: list[Unit]) -> Unit | None:
    """The grid is stated in the model's unit, but the rows are mostly in metres: see which fits."""
    points = values[np.isfinite(values[:, :3]).all(axis=1), :3]
    if low is None or high is None or not len(points):
        return None
    slack = _GRID_SLACK * float((high - low).max())
    for unit in (Unit("length", "m"), *stated):
        metres = points * unit.factor
        if np.allclose(metres[0], low, atol=slack, rtol=0) and (metres <= high + slack).all():
            return unit
    return None
