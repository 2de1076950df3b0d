"""A coil as a list of strands: ROXIE's .map2d, or a plain table of x, y and current."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._columns import role_of
from crosscheck.formats._dialects import TOP_LINES
from crosscheck.formats._headings import Heading, headings_of
from crosscheck.formats._roxie import current_column, roxie_dialect
from crosscheck.formats._table import COMMENT_MARKS, NumericTable, has_word, numeric_table, read_lines

_AMPERES = {"": 1.0, "a": 1.0, "amp": 1.0, "amps": 1.0, "ampere": 1.0, "amperes": 1.0, "ka": 1e3, "mA": 1e-3}
_CURRENT = re.compile(r"(?:i|iz|current|curr|strand[ _]?current)(?:[ _](?:in )?(\w+))?", re.IGNORECASE)
_FORM = "Head the columns as in x [mm], y [mm], current [A]."


@dataclass(frozen=True)
class StrandList:
    """`rows` are x and y in the unit that was asked for, and the current in A."""

    rows: Array
    notes: tuple[str, ...]


def read_strands(path: Path, unit: float) -> StrandList:
    """`unit` is the case's, in metres. It is also that of a table which states none."""
    lines, name = read_lines(path), path.name
    table = numeric_table(lines, name)
    roxie = roxie_dialect([line.strip() for line in lines[:TOP_LINES]], name)
    headings = roxie.headings if roxie else headings_of(table)
    if headings is None:
        if table.values.shape[1] != 3 or any(map(_may_be_a_header, table.above[-1:])):
            raise InputError(f"{name} has {table.values.shape[1]} columns, and no name for each.\n{_FORM}")
        headings = [Heading(word, word) for word in ("x", "y", "current")]
    if len(headings) != table.values.shape[1]:
        raise InputError(
            f"{name} names {len(headings)} columns, and has {table.values.shape[1]}.\nUse the file as ROXIE wrote it."
        )
    x, y = (_only([i for i, heading in enumerate(headings) if role_of(heading) == axis], axis, name) for axis in "xy")
    current = current_column(headings) if roxie else None
    if current is None:
        current = _only([i for i, h in enumerate(headings) if _may_be_current(h, table.values[:, i])], "current", name)
    unused = [heading.text for index, heading in enumerate(headings) if index not in (x, y, current) and not roxie]
    if turns := [text for text in unused if "turn" in text.lower()]:
        raise InputError(
            f'{name} has the column "{turns[0]}", but a row is one strand.\nMultiply the currents by it, and remove it.'
        )
    rows = table.values[:, [x, y, current]]
    _require_whole(table, rows, name)
    stated = [_metres(headings[index], name) for index in (x, y)]
    lengths = [own or other or unit for own, other in zip(stated, stated[::-1], strict=True)]
    notes = []
    if not any(stated):
        notes.append(f"{name} states no length unit, so it is read in the case's.")
    if unused:
        notes.append(f"{name} has columns that were not used: {', '.join(unused[:8])}.")
    factors = [lengths[0] / unit, lengths[1] / unit, _amperes(headings[current], name)]
    return StrandList(rows=rows * factors, notes=tuple(notes))


def _may_be_current(heading: Heading, values: Array) -> bool:
    """An i that counts the rows is none."""
    if heading.stated.lower() in ("a", "ka", "ma"):
        return True
    is_count = len(values) > 1 and not heading.stated and values[0] in (0, 1) and (np.diff(values) == 1).all()
    return bool(_CURRENT.fullmatch(heading.name)) and not is_count


def _may_be_a_header(line: str) -> bool:
    """Its columns could then be others than x, y and current."""
    return has_word(line) and not line.lstrip().startswith(COMMENT_MARKS)


def _only(columns: list[int], what: str, name: str) -> int:
    if len(columns) != 1:
        raise InputError(f"{name} has {len(columns) or 'no'} columns for {what}.\n{_FORM}")
    return columns[0]


def _require_whole(table: NumericTable, rows: Array, name: str) -> None:
    """A strand that is left out would make it another magnet."""
    if table.unread:
        raise InputError(
            f"{name} has numbers above line {table.lines[0]} that do not fit its table.\nMend those lines."
        )
    if (is_bad := ~(np.abs(rows) < 1e30).all(axis=1)).any():
        raise InputError(f"{name}: line {table.lines[is_bad][0]} lacks a number for x, y or the current.\nMend it.")


def _metres(heading: Heading, name: str) -> float | None:
    if heading.unit and heading.unit.kind == "length":
        return heading.unit.factor
    if heading.stated:
        raise InputError(f'{name}: "{heading.text}" has no known unit of length.\n{_FORM}')
    return None


def _amperes(heading: Heading, name: str) -> float:
    stated = heading.stated
    if not stated and (suffix := _CURRENT.fullmatch(heading.text)):
        stated = suffix[1] or ""
    factor = _AMPERES.get(stated) or _AMPERES.get(stated.lower())
    if factor is None:
        raise InputError(f'{name}: "{heading.text}" is no current in A, kA or mA.\n{_FORM}')
    return factor
