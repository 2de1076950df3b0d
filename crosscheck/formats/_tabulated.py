"""From one table of a text file to the parts that it holds."""

import re
from dataclasses import replace

import numpy as np

from crosscheck._errors import InputError
from crosscheck.formats._columns import NAME_THEM, NoFieldError, field_samples, is_field, named_columns, role_of
from crosscheck.formats._dialects import Dialect
from crosscheck.formats._digits import Digits
from crosscheck.formats._getdp import unlabelled
from crosscheck.formats._harmonic_tables import harmonic_tables, is_harmonic_table
from crosscheck.formats._headings import Heading, headings_beyond, headings_from, headings_of, unit_of
from crosscheck.formats._samples import FieldSamples, Part, Request
from crosscheck.formats._table import NumericTable, numeric_table, split_cells

_LIKE_A_FIELD = re.compile(r"(\w+\.)?(b_?([xyzr]|phi)|a_?([xyzr]|phi))([\W_\d].*)?|.*[\W_]b[xyzr]|.*flux.?density.*")
_IN_PLANE_POTENTIAL = re.compile(r".*(a|potential)[\W_]*[xyr]([\W_]*component)?")
_SI_UNITS = {"B": "T", "A": "T m"}
_LISTED_COLUMNS = 8
_SKIPPED = Heading("-", "-")


def table_parts(lines: list[str], span: range, dialect: Dialect, request: Request, name: str) -> list[Part]:
    """`span` holds the table and the text above it. Raises `NoFieldError` for a table of something else."""
    table = numeric_table(lines, name, span.start + dialect.start, span)
    table = replace(table, above=[dialect.plain_header(line) for line in table.above])
    count = len(table.values)
    if dialect.rows is not None and count > dialect.rows:
        raise InputError(
            f"{name} has {count} rows, but its header gives {dialect.rows}.\n"
            "Export it again, with nothing appended to it."
        )
    missing = max((dialect.rows or 0) - count, table.unread)
    if dialect.coordinates:
        values = np.column_stack([dialect.coordinates(count), table.values])
        table = replace(table, values=values, digits=(Digits(), Digits(), *table.digits))
    dialect, headings = _headings(table, dialect, request, name)
    if is_harmonic_table(headings):
        # What is said above the table outranks a footer, and the last word counts.
        text = "\n".join(lines[table.lines[-1] : span.stop] + lines[: table.lines[0] - 1])
        return [*harmonic_tables(table, headings, text, request, name)]
    if not dialect.coordinates:
        _require_numbers(table, headings, lines[table.lines[0] - 1], name)
    current = dialect.current_column(headings) if dialect.current_column else None
    others = [_SKIPPED if index == current else heading for index, heading in enumerate(headings)]
    notes = (*dialect.notes, *_unused_columns(table, others, name))
    parts = _field_parts(table, headings, dialect, request, name)
    if dialect.current_column:
        parts = [_as_strands(part, table, current) for part in parts]
    return [replace(part, notes=(*notes, *part.notes), missing=missing) for part in parts]


def _headings(table: NumericTable, dialect: Dialect, request: Request, name: str) -> tuple[Dialect, list[Heading]]:
    """Also the dialect, which a table with no header shows only by its shape."""
    width = table.values.shape[1]
    headings = dialect.headings or headings_of(table)
    if headings:
        headings = [dialect.plain_heading(heading) for heading in headings]
    if request.columns:
        # Renaming a column keeps the unit that the header gave it.
        given = headings_from(request.columns)
        stated = headings if headings and len(headings) == len(given) else given
        headings = [
            new if new.unit or new.stated else new.with_unit(old.unit) for new, old in zip(given, stated, strict=True)
        ]
    elif not headings and (guess := unlabelled(table.values, name)):
        layout, columns = guess
        note = f"With no header, the columns were read as {columns}; --columns changes that."
        dialect, headings = replace(dialect, name=layout, notes=(*dialect.notes, note)), headings_from(columns)
    if not headings or len(headings) != width:
        named = f"{len(headings)} are named" if headings else "no header names them"
        raise InputError(
            f"{name} has {width} columns, and {named}.\n"
            "Name each with --columns, as in --columns x,y,Bx,By; a - skips one."
        )
    empty = next(filter(role_of, headings_beyond(table)), None)
    if empty and not request.columns and not is_harmonic_table(headings):
        raise InputError(
            f'{name}: the column "{empty.text}" has no numbers, from line {table.lines[0]} on.\n'
            "Export it again, or name only the columns before it with --columns."
        )
    if dialect.fields_in_si:
        headings = [_in_si(heading) for heading in headings]
    return dialect, headings


def _in_si(heading: Heading) -> Heading:
    unit = _SI_UNITS.get((role_of(heading) or "-")[0])
    return heading.with_unit(unit_of(unit)) if unit and not heading.unit else heading


def _require_numbers(table: NumericTable, headings: list[Heading], first_row: str, name: str) -> None:
    """Cells such as "1.25 mm" would else be reported only as rows that are no numbers."""
    cells = split_cells(first_row, table.separator)
    for heading, values, cell in zip(headings, table.values.T, cells, strict=False):
        if re.fullmatch(r"[-+]?[\d.,]*\d\s*[^\W\d]+", cell) and role_of(heading) and np.isnan(values).all():
            raise InputError(
                f'{name}: the column "{heading.text}" holds text, such as "{cell}" in line {table.lines[0]}.\n'
                "Leave only the number in each cell, and put the unit in the header."
            )


def _unused_columns(table: NumericTable, headings: list[Heading], name: str) -> list[str]:
    """A note that lists them. One that may be a component of B or A is refused, since it could be the wrong one."""
    unused = []
    for heading, values in zip(headings, table.values.T, strict=True):
        if role_of(heading) or heading.text in ("", "-"):
            continue
        is_zero = not np.nan_to_num(values).any()
        if heading.is_imaginary or (is_zero and _IN_PLANE_POTENTIAL.fullmatch(heading.name)):
            continue
        kind = heading.unit.kind if heading.unit else None
        if kind in ("A", "B") or (kind is None and "/" not in heading.text and _LIKE_A_FIELD.fullmatch(heading.name)):
            raise InputError(
                f'{name}: the column "{heading.text}" looks like B or A, but is no component that is known.\n'
                f"{NAME_THEM}"
            )
        unused.append(f'"{heading.text}"')
    if len(unused) > _LISTED_COLUMNS:
        unused[_LISTED_COLUMNS:] = [f"and {len(unused) - _LISTED_COLUMNS} more"]
    return [f"Columns that were not compared: {', '.join(unused)}."] if unused else []


def _field_parts(
    table: NumericTable, headings: list[Heading], dialect: Dialect, request: Request, name: str
) -> list[FieldSamples]:
    """One part for each set of field columns: a table may give B twice, in two frames or from two methods."""
    roles = [role_of(heading) for heading in headings]
    if not request.axisymmetric and {"Br", "Bphi"} <= {*roles} and {"Bx", "By"} & {*roles}:
        headings = [
            replace(heading, group="polar") if role in ("Br", "Bphi") else heading
            for heading, role in zip(headings, roles, strict=True)
        ]
    groups = sorted({heading.group for heading, role in zip(headings, roles, strict=True) if is_field(role)})
    values, length = dialect.masked(table.values, headings), dialect.length_unit(table.values)
    parts = []
    for group in groups or [""]:
        in_group = [
            _SKIPPED if is_field(role) and heading.group != group else heading
            for heading, role in zip(headings, roles, strict=True)
        ]
        columns = named_columns(values, in_group, name, table.digits)
        layout = f"{dialect.name}, {group}" if group else dialect.name
        parts.append(field_samples(layout, columns, request, length, name))
    return parts


def _as_strands(part: FieldSamples, table: NumericTable, column: int | None) -> FieldSamples:
    if column is None:
        return replace(part, currents=np.full(len(part.points), np.nan))
    currents = table.values[:, column]
    rounding = table.digits[column].rounding(currents)
    # Currents that all end in a 0 were typed in, and not rounded.
    ten_last_digits = 20 * np.maximum(rounding, 1e-300)  # the rounding is half of one
    steps = np.nan_to_num(currents / ten_last_digits)
    is_rounded = bool((np.abs(steps - steps.round()) > 1e-6).any())
    return replace(part, currents=currents, current_rounding=rounding if is_rounded else None)


def with_notes(parts: list[Part], notes: list[str]) -> list[Part]:
    """Notes on the whole file go with its first part."""
    return [replace(parts[0], notes=(*parts[0].notes, *notes)), *parts[1:]]


def all_parts(lines: list[str], tables: list[tuple[range, Dialect]], request: Request, name: str) -> list[Part]:
    """Those of every table. A table of something else is noted, or refused if there is no other."""
    parts: list[Part] = []
    notes, refusals = [], []
    for span, dialect in tables:
        where = name if len(tables) == 1 else f"{name}, from line {span.start + 1},"
        try:
            parts += table_parts(lines, span, dialect, request, where)
        except NoFieldError as refusal:
            refusals.append(refusal)
            notes.append(f"The table from line {span.start + 1} holds no B or A, and was not compared.")
    if not parts:
        raise refusals[0]
    if len(tables) > 1 and request.columns and len({_header(lines, span, name) for span, _ in tables}) > 1:
        raise InputError(
            f"{name} holds {len(tables)} tables with different headers, and --columns names only one.\n"
            "Save each as a file of its own, or rename the columns in the file."
        )
    return with_notes(parts, notes)


def _header(lines: list[str], span: range, name: str) -> tuple[str, ...]:
    return tuple(heading.name for heading in headings_of(numeric_table(lines, name, span.start, span)) or ())
