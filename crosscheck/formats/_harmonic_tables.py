"""Plain tables of multipoles, in either numbering."""

import re

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._digits import filled_in, rounding_of_cell
from crosscheck.formats._headings import Heading, unit_of
from crosscheck.formats._repeats import several_solutions
from crosscheck.formats._samples import HarmonicTable, Request, is_3d, missing_units
from crosscheck.formats._table import NumericTable

NUMBER = r"([-+]?\d*[.,]?\d+\.?(?:[ed][-+]?\d+)?)"
_ORDER = re.compile(r"n|order|harmonic|multipole|index")
_RADIUS = r"r[_ ]?ref|(?:reference |ref\.? )?radius|\br_?0|\br(?=[ \t]*=)"
_MAIN_FIELD = r"main field|b_?main|b_?ref"
_HIGHEST_ORDER = 1000
_PARTS = (re.compile(r"b_?\(?n\)?|normal.*|b"), re.compile(r"a_?\(?n\)?|skew.*|a"))


def is_harmonic_table(headings: list[Heading]) -> bool:
    names = [heading.name for heading in headings]
    has_parts = any(part.fullmatch(name) for name in names for part in _PARTS)
    return any(map(_ORDER.fullmatch, names)) and has_parts and not {"x", "r"} & {*names}


def harmonic_tables(
    table: NumericTable, headings: list[Heading], text: str, request: Request, name: str
) -> list[HarmonicTable]:
    """Two, if it has both absolute and relative columns. `text` is what the file says around the table."""
    order_column = next(index for index, heading in enumerate(headings) if _ORDER.fullmatch(heading.name))
    has_order = np.isfinite(table.values[:, order_column])
    values = table.values[has_order]
    orders = values[:, order_column]
    require_orders(orders, 0, name)
    is_us = _is_us(orders, text, request, name)
    shift = 1 if is_us else 0
    pairs = _pairs(headings, name)
    used = [order_column, *(index for pair in pairs for index in pair.values())]
    radius, _ = stated_quantity(_RADIUS, text, "length", request, name)
    notes = [f"The orders were read in {'US' if is_us else 'European'} numbering."]
    _refuse_other_lengths(text, name)
    for index, heading in enumerate(headings):
        if re.fullmatch(_RADIUS, heading.name):
            radius = _radius_in(values[:, index], heading, request, name)
        elif index not in used and heading.text not in ("", "-"):
            notes.append(f'The column "{heading.text}" was not compared.')
    main_order = re.findall(r"(?i)main[ _](?:harmonic|order)[ \t=:,;.]*(\d+)", text)
    tables = []
    for pair in pairs:
        described = [headings[index] for index in pair.values()]
        relative = _is_relative(described, values[:, list(pair.values())])
        parts, rounding = np.full((2, len(orders)), np.nan), np.zeros((2, len(orders)))
        formats = [table.digits[index] for index in pair.values()]
        for row, index in pair.items():
            factor = 1.0 if relative else _teslas(headings[index], described, request, name)
            parts[row] = values[:, index] * factor
            rounding[row] = filled_in(table.digits[index], formats).rounding(values[:, index]) * factor
        main, main_rounding = stated_quantity(_MAIN_FIELD, text, "B", request, name) if relative else (None, 0.0)
        unreadable = ~np.isfinite(parts[list(pair)]).all(axis=0)
        tables.append(
            HarmonicTable(
                layout="multipole table",
                orders=orders.astype(int) + shift,
                normal=parts[0],
                skew=parts[1],
                relative=relative,
                r_ref=radius,
                main_field=main,
                notes=tuple(notes),
                centre=_centre(text, request, name),
                main_order=int(main_order[-1]) + shift if main_order else None,
                rounding=rounding,
                main_rounding=main_rounding,
                missing=int((~has_order).sum() + unreadable.sum()) + table.unread,
            )
        )
    return tables


def _refuse_other_lengths(text: str, name: str) -> None:
    """A length above the table may be its radius or its centre, and taking the case's would be a silent guess."""
    for line in text.splitlines():
        is_known = re.search(rf"(?i){_RADIUS}|\bcent(re|er)", line)
        has_length = re.search(rf"(?i)(\b[xy]_?[0c]?\s*[=:]|\b(at|offset|shift\w*)\W+)\s*{NUMBER}\s*[cm]?m\b", line)
        if has_length and not is_known:
            raise InputError(
                f'{name}: the line "{line.strip()[:60]}" may give the radius or the centre of its harmonics.\n'
                "Write those as r_ref = 17 mm and centre = (5, 0) mm, or delete the line."
            )


def require_orders(orders: Array, lowest: int, name: str) -> None:
    if not len(orders):
        raise InputError(f"{name} has a harmonic analysis with no row that can be read.\nExport it again.")
    if (orders % 1).any() or not lowest <= orders.min() <= orders.max() < _HIGHEST_ORDER:
        raise InputError(f"{name}: the orders are not whole numbers from {lowest} up.\nGive one row for each harmonic.")
    distinct, counts = np.unique(orders, return_counts=True)
    if counts.max() > 1:
        raise several_solutions(name, f"the order {distinct[counts.argmax()]:g} comes {counts.max()} times")


def _is_us(orders: Array, text: str, request: Request, name: str) -> bool:
    if request.numbering == "european" and orders.min() == 0:
        raise InputError(f"{name} has an order 0, which European numbering lacks.\nLeave out --numbering.")
    if request.numbering:
        return request.numbering == "us"
    return orders.min() == 0 or bool(re.search(r"(?i)\b(us|american)[ -]+(conv|numb|nota)|convention\W+us\b", text))


def _pairs(headings: list[Heading], name: str) -> list[dict[int, int]]:
    """The columns of the normal part (0) and the skew part (1): of the absolute values, then of the relative ones."""
    found = [[index for index, heading in enumerate(headings) if part.fullmatch(heading.name)] for part in _PARTS]
    described = [headings[index] for columns in found for index in columns]
    is_mixed = any(map(_says_units, described)) and any(heading.unit for heading in described)
    has_both = is_mixed or max(map(len, found)) > 1
    pairs: list[dict[int, int]] = [{}, {}]
    for row, columns in enumerate(found):
        for index in columns:
            heading = headings[index]
            # Side by side, Bn is absolute and bn is relative.
            is_relative = _says_units(heading) or (not heading.unit and heading.text[0].islower())
            pair = pairs[1] if has_both and is_relative else pairs[0]
            if row in pair:
                raise InputError(
                    f'{name}: "{headings[pair[row]].text}" and "{heading.text}" are the same multipoles.\n'
                    "Choose with --columns, as in --columns n,Bn,An,-,-; a - skips a column."
                )
            pair[row] = index
    return [pair for pair in pairs if pair]


def _says_units(heading: Heading) -> bool:
    return bool(re.search(r"unit|1e-0?4|10\^?-4", heading.text.lower()))


def _is_relative(headings: list[Heading], values: Array) -> bool:
    if any(map(_says_units, headings)):
        return True
    return not any(heading.unit for heading in headings) and bool(np.isclose(np.abs(values), 1e4, rtol=1e-9).any())


def _teslas(heading: Heading, fellows: list[Heading], request: Request, name: str) -> float:
    if heading.unit and heading.unit.kind == "A":
        raise is_3d(name, f'"{heading.text}" is integrated along the magnet')
    shared = None if heading.stated else next((fellow.unit for fellow in fellows if fellow.unit), None)
    if not (factor := request.factor("B", heading.unit or shared)):
        raise InputError(f"{missing_units(name, field=True)} If they are relative, write bn [units] in the header.")
    return factor


def _radius_in(column: Array, heading: Heading, request: Request, name: str) -> float:
    if not (column == column[0]).all():
        raise InputError(f'{name}: "{heading.text}" differs from row to row.\nGive all harmonics at one radius.')
    if not (metres := request.factor("length", heading.unit)):
        raise missing_units(name, length=True)
    return float(column[0] * metres)


def _centre(text: str, request: Request, name: str) -> complex | None:
    """From "centre = (5, 0) mm" or "centre [mm]: 5, 0"."""
    stated = re.findall(r"(?im)\bcent(?:re|er)(?:[ \t]*[(\[](\w+)[)\]])?(?:e?d)?[ \t]*(?:[=:,;\t]|at\b)(.*\d.*)", text)
    if not stated:
        return None
    unit, rest = stated[-1]
    # With decimal commas, only semicolons can part the two.
    plain = rest.replace(",", ".") if re.search(r"\d[^;\t]*[;\t].*\d", rest) else rest.replace(",", " ")
    found = re.findall(rf"(?i){NUMBER}[ \t;)\]]*([a-zµμ]*)", plain)
    if len(found) != 2:
        raise InputError(f'{name}: the centre "{rest.strip()}" cannot be read.\nWrite it as centre = (5, 0) mm.')
    units = [unit_of(own) or unit_of(unit or found[-1][1]) for _, own in found]
    x, y = (number_of(value) for value, _ in found)
    x_metres, y_metres = (request.factor("length", unit) for unit in units)
    if (x or y) and not (x_metres and y_metres):
        raise missing_units(name, length=True)
    return complex(x * (x_metres or 0), y * (y_metres or 0))


def stated_quantity(label: str, text: str, kind: str, request: Request, name: str) -> tuple[float | None, float]:
    """A value and its rounding, from "r_ref = 17 mm" or "REFERENCE RADIUS (mm) ..... 17.0"."""
    found = re.findall(
        rf"(?i)(?:{label})[ \t]*(?:[(\[](\w+)[)\]])?(?:[ \t=:,;]|\.(?!\d)|(?<=\.)\.)*+{NUMBER}[ \t,;]*([a-zµ]*)", text
    )
    if not found:
        return None, 0.0
    if len({(number_of(value), (before or after).lower()) for before, value, after in found}) > 1 and label == _RADIUS:
        raise InputError(f"{name} states several radii above one table.\nKeep one line, as in r_ref = 17 mm.")
    before, value, after = found[-1]
    if not (factor := request.factor(kind, unit_of(before or after))):
        raise missing_units(name, length=kind == "length", field=kind == "B")
    return number_of(value) * factor, rounding_of_cell(value.replace(",", ".")) * factor


def number_of(text: str) -> float:
    return float(text.lower().replace(",", ".").replace("d", "e"))


def number_or_nan(cell: str) -> float:
    """Fortran prints stars for a number that does not fit."""
    return number_of(cell) if re.fullmatch(NUMBER, cell.strip(), re.IGNORECASE) else np.nan
