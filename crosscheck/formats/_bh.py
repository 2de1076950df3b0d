"""B-H curves: from a plain table, a workbook or a library of materials."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._units import MU0
from crosscheck.formats._bh_columns import ONLY_SOFT, ZERO_B, ZERO_H, Curve, curve_in
from crosscheck.formats._bh_libraries import chosen_material, curve_of, library_in
from crosscheck.formats._table import NumericTable, numeric_table, read_lines
from crosscheck.formats._workbook import SeveralSheets, is_workbook

_ONLY_NUMBERS = re.compile(r"[-+.,;|\"\s]*\d[-+.,;|\"\s\deE]*")
_LEAST_LAST_SLOPE = 0.9
"""In μ0. In saturation the slope of B falls to μ0, and that of J to 0."""


def read_curve(path: Path, material: str | None, columns: str | None) -> Curve:
    """`material` names an entry of a library, or a sheet of a workbook."""
    name = path.name
    try:
        lines = read_lines(path, sheet=material)
    except SeveralSheets as error:
        raise InputError(
            f"{name} has tables on {len(error.titles)} sheets.\n"
            f'Give the layer a material = "...", one of: {", ".join(error.titles)}.'
        ) from None
    if not is_workbook(path) and (library := library_in(lines)):
        chosen = chosen_material(library, material, name)
        (b, h, notes), rows = curve_of(chosen, lines, name)
        return rising_curve(b, h, rows, name, notes)
    if material and not is_workbook(path):
        raise InputError(f'{name} is a plain table, with no material "{material}".\nRemove the material key.')
    table = _whole_table(lines, name)
    b, h, notes = curve_in(table, columns, name)
    return rising_curve(b, h, table.lines, name, notes)


def _whole_table(lines: list[str], name: str) -> NumericTable:
    """Text below the table is a footer. Numbers above or below it are rows that would be lost."""
    table = numeric_table(lines, name)
    last = np.flatnonzero(np.isfinite(table.values).any(axis=1))[-1] + 1
    table = replace(table, values=table.values[:last], lines=table.lines[:last])
    for number, line in enumerate(lines, 1):
        if table.lines[0] <= number <= table.lines[-1] or not _ONLY_NUMBERS.fullmatch(line):
            continue
        # Whole numbers above a table are a count of its rows, or a date.
        if number > table.lines[-1] or re.search(r"\d\.\d+[,;|\"\s]|[,;|\"\s]\d+\.\d", line.strip()):
            raise InputError(
                f'{name}: row {number}, "{line.strip()[:60]}", does not fit the table\'s columns.\n'
                "Mend the row, or delete it."
            )
    return table


def rising_curve(b: Array, h: Array, rows: Array, name: str, notes: tuple[str, ...] = ()) -> Curve:
    """Checked, without repeated rows, and with the origin. `rows` number the points for messages."""
    if (unread := ~np.isfinite(b + h)).any():
        raise InputError(f"{name}: row {rows[unread.argmax()]} lacks a number for B or H.\nMend the row, or delete it.")
    if len(b) > 2 and (np.diff(b) <= 0).all() and (np.diff(h) <= 0).all():
        b, h, rows = b[::-1], h[::-1], rows[::-1]
    at_origin = (np.abs(b) <= ZERO_B) & (np.abs(h) <= ZERO_H)
    b, h = np.append(0, np.where(at_origin, 0, b)), np.append(0, np.where(at_origin, 0, h))
    fresh = np.append(True, (np.diff(b) != 0) | (np.diff(h) != 0))
    b, h, rows = b[fresh], h[fresh], np.append(0, rows)[fresh]
    if (backwards := (np.diff(b) <= 0) | (np.diff(h) <= 0)).any():
        at = int(backwards.argmax()) + 1
        remedy = "B and H must both rise from 0. Mend the row, or delete it."
        if at == 1:
            remedy = f"It does not start from the origin, so it is a permanent magnet or a hysteresis loop. {ONLY_SOFT}"
        raise InputError(
            f"{name}: the curve goes backwards at row {rows[at]}: B = {b[at]:g} T at H = {h[at]:g} A/m follows "
            f"{b[at - 1]:g} T at {h[at - 1]:g} A/m.\n{remedy}"
        )
    if len(b) < 2:
        raise InputError(f"{name} has no point but the origin.\nGive the curve up to saturation.")
    last_slope = float(b[-1] - b[-2]) / float(h[-1] - h[-2]) / MU0
    if last_slope < _LEAST_LAST_SLOPE:
        notes += (
            f"the table ends with a slope of {last_slope:.2g} μ0. Is it the polarisation J, and not B? "
            'Then name a file\'s columns, as in bh_columns = "H [A/m], J [T]".',
        )
    return b, h, notes
