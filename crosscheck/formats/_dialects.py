"""What sets each solver's table apart. The tolerant reader does the rest.

To add a layout, write a function that recognises the top of such a file, and list it in `_DIALECTS`.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._headings import Heading, Unit, heading_of, headings_from, unit_of
from crosscheck.formats._samples import is_3d, is_complex

_FLOAT = r"[-+]?\d*\.?\d+\.?(?:e[-+]?\d+)?"


@dataclass(frozen=True)
class Dialect:
    """Rows begin at or after line `start`. `coordinates` supplies those that the rows leave out, given their
    number, and `length_unit` the unit that the column names leave out, given the rows."""

    name: str
    start: int = 0
    headings: list[Heading] | None = None
    rows: int | None = None
    coordinates: Callable[[int], Array] | None = None
    length_unit: Callable[[Array], Unit | None] = lambda _: None
    notes: tuple[str, ...] = ()


def dialect_of(lines: list[str], name: str) -> Dialect:
    top = [line.strip() for line in lines[:200]]
    return next(filter(None, (recognise(top, name) for recognise in _DIALECTS)), Dialect("table"))


def _find(pattern: str, top: list[str]) -> re.Match[str] | None:
    return next(filter(None, (re.search(pattern, line, re.IGNORECASE) for line in top)), None)


def _comsol(top: list[str], _name: str) -> Dialect | None:
    if not _find(r'^"?%\s*(version\W+comsol|dimension|length unit)', top):
        return None
    unit, nodes = _find(r'^"?%\s*length unit[\s:,;"]+([^\s,;"]+)', top), _find(r'^"?%\s*nodes\W+(\d+)', top)
    return Dialect(
        "COMSOL", rows=int(nodes[1]) if nodes else None, length_unit=lambda _: unit_of(unit[1]) if unit else None
    )


def _maxwell(top: list[str], name: str) -> Dialect | None:
    if not (data := _find(r'(complex\s+)?(vector|scalar) data\W+([^>"]*)', top[:10])):
        return None
    if data[1]:
        raise is_complex(name)
    names = re.findall(r"[^\s,;]+", data[3])
    names = (
        [f"B{axis}" for axis in "xyz"]
        if data[2].lower() == "vector" and [n.lower() for n in names] == ["b_vector"]
        else names
    )
    grid = _find(r"min:\s*\[(.*?)\].*max:\s*\[(.*?)\]", top[:10])
    bounds = (
        [
            (float(value), unit_of(unit))
            for value, unit in re.findall(rf"({_FLOAT})\s*([a-z]+)", " ".join(grid.groups()).lower())
        ]
        if grid
        else []
    )

    def length_unit(values: Array) -> Unit | None:
        """The grid is stated in the model's unit, but the rows are mostly in metres: see which fits."""
        if len(bounds) != 6 or not all(unit for _, unit in bounds):
            return None
        low, high = np.array([value * unit.factor for value, unit in bounds if unit]).reshape(2, 3)
        span = float((high - low).max())
        for unit in (Unit("length", "m"), *(unit for _, unit in bounds if unit)):
            points = values[np.isfinite(values[:, :3]).all(axis=1), :3] * unit.factor
            if (
                len(points)
                and np.allclose(points[0], low, atol=1e-5 * span, rtol=0)
                and (points <= high + 1e-5 * span).all()
            ):
                return unit
        return None

    headings = headings_from(",".join(["x", "y", "z", *(f"{n} [{'T m' if n[:1] in 'aA' else 'T'}]" for n in names)]))
    return Dialect(
        "Maxwell",
        headings=headings,
        length_unit=length_unit,
        notes=("Maxwell's calculator writes fields in SI units.",),
    )


def _opera(top: list[str], name: str) -> Dialect | None:
    filled = [(index, line.strip(" \t,;")) for index, line in enumerate(top) if line.strip(" \t,;")]
    end = next((position for position, (_, line) in enumerate(filled) if re.fullmatch(r"0(\s+\[\w+\])?", line)), 0)
    columns = [
        found[1]
        for _, line in filled[:end]
        if (found := re.fullmatch(r"\d+[\s,;]+([a-z]\S*(?:[\s,;]+\[.*\])?)", line, re.IGNORECASE))
    ]
    if len(columns) < 2:
        return None
    counts = [int(count) for count in re.findall(r"\d+", filled[max(end - len(columns) - 1, 0)][1])[:3]]
    if len(counts) == 3 and min(counts) > 1:
        raise is_3d(name, f"its header gives a grid of {' × '.join(map(str, counts))} points")
    return Dialect(
        "Opera",
        filled[end][0] + 1,
        [heading_of(column) for column in columns],
        math.prod(counts) if len(counts) == 3 else None,
    )


def _poisson_grid(top: list[str], name: str) -> Dialect | None:
    """A .T7 file: r and z are each `min max intervals` in cm, r runs fastest, and B is in gauss."""
    filled = [
        (index, re.split(r"[\s;,]+", line.strip(" \t;,")))
        for index, line in enumerate(top)
        if re.match(r"[-+.\d]", line)
    ]
    if [len(cells) for _, cells in filled[:4]] != [3, 3, 2, 2] or not all(
        cells[2].isdecimal() for _, cells in filled[:2]
    ):
        return None
    try:
        (r_low, r_high, r_steps), (z_low, z_high, z_steps) = (
            [float(cell) for cell in cells] for _, cells in filled[:2]
        )
    except ValueError:
        return None
    rows = int((r_steps + 1) * (z_steps + 1))

    def coordinates(count: int) -> Array:
        if count > rows:
            raise InputError(f"{name} has {count} rows, but its header gives a grid of {rows}.\nExport it again.")
        layer, column = np.divmod(np.arange(count), r_steps + 1)
        return np.column_stack(
            [r_low + column * (r_high - r_low) / (r_steps or 1), z_low + layer * (z_high - z_low) / (z_steps or 1)]
        )

    return Dialect("Poisson T7", filled[2][0], headings_from("r [cm], z [cm], Br [G], Bz [G]"), rows, coordinates)


def _poisson(top: list[str], _name: str) -> Dialect | None:
    if not _find(r"poisson superfish|program sf7", top):
        return None
    steps = _find(r"increments:\s+(\d+)\s+(\d+)", top)
    units = next((index for index, line in enumerate(top) if re.fullmatch(r"(\([^()]*\)[\s,;]*){3,}", line)), 0)
    return Dialect("Poisson SF7", units, rows=(int(steps[1]) + 1) * (int(steps[2]) + 1) if steps else None)


def _roxie(top: list[str], _name: str) -> Dialect | None:
    if not (header := _find(r".*x-pos/mm.*y-pos/mm.*", top)):
        return None
    names = re.split(r"[\s,;]+", re.sub(r"(?i)fill\s+fac", "fill", header[0]))
    return Dialect("ROXIE map2d", headings=[heading_of(name) for name in names])


def _cst(top: list[str], _name: str) -> Dialect | None:
    return (
        Dialect("CST") if _find(r"^#?-{20,}$", top[:10]) and _find(r"#parameters|x \[\w+\]\s+y \[", top[:10]) else None
    )


def _getdp(top: list[str], _name: str) -> Dialect | None:
    return Dialect("GetDP") if _find(r"^#.*getdp", top[:5]) else None


_DIALECTS = (_comsol, _maxwell, _opera, _poisson, _poisson_grid, _roxie, _cst, _getdp)


def unlabelled(values: Array) -> tuple[str, str] | None:
    """The layout and columns of a table with no header, where its shape leaves little doubt."""

    def flat(column: int) -> bool:
        return not np.nan_to_num(values[:, column]).any()

    width = values.shape[1]
    if width in (9, 11) and (np.nan_to_num(values[:, :2]) % 1 == 0).all():
        return "GetDP Table", "-,-,x,y,z,-,-,-," + ("A" if width == 9 else "Bx,By,Bz")
    if width == 6 or (width == 4 and flat(2)):
        return "GetDP SimpleTable", "x,y,z," + ("A" if width == 4 else "Bx,By,Bz")
    return ("table", "x,y,Bx,By") if width == 4 else None
