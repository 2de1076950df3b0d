"""Energy, inductance, forces and peak fields, as lines of a name, a value and a unit; or as a header and one row."""

import re

from crosscheck._errors import InputError
from crosscheck.formats._digits import rounding_of_cell
from crosscheck.formats._repeats import several_solutions
from crosscheck.formats._samples import NamedValue, NamedValues
from crosscheck.formats._table import has_content, is_row, loose_cells, split_cells

_NAME = r"(?P<name>W|L|(?i:(?:stored[ _])?energy|inductance)|(?P<stem>(?i:F[xyzr]|B_?max))\[(?P<owner>[^\]]+)\])"
_LABEL = rf'\s*"?{_NAME}\s*(?:[\[(](?P<unit>[^\])]*)[\])])?"?'
_LINE = re.compile(rf'{_LABEL}\s*[\s,;:=|]\s*"?(?P<rest>[-+.(\d].*|(?i:nan|inf).*|)')
_VALUE = re.compile(
    r'(?P<value>[-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][-+]?\d+)?)"?[\s,;|"\[(]*(?P<unit>[^\d\s,;|"\])]*)[\s,;|"\])]*'
)
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9}
_PER_LENGTH = {None: 1.0, "m": 1.0, "cm": 1e2, "mm": 1e3}
_WORDS = {"joules": "J", "joule": "J", "henries": "H", "henry": "H", "newtons": "N", "newton": "N", "tesla": "T"}
_UNIT_OF = {"W": "J", "L": "H", "F": "N", "B": "T"}
_MOST_LINES, _MOST_TITLES = 2000, 10


def named_values(lines: list[str], axisymmetric: bool, name: str) -> tuple[NamedValues | None, list[str]]:
    """Also the lines with those values blanked out, which may hold a table of the field; or none if nothing is left."""
    ends = [*range(min(len(lines), _MOST_LINES)), *range(max(len(lines) - _MOST_LINES, _MOST_LINES), len(lines))]
    filled = [index for index in ends if has_content(lines[index])]
    if in_columns := _in_columns([lines[index] for index in filled]):
        if not all(map(_unit_text, in_columns)):
            _require_no_other_unit([line for line in lines[:_MOST_TITLES] if not _LINE.fullmatch(line)], name)
        return _collected(in_columns, axisymmetric, name), []
    found = {index: match for index in ends if (match := _LINE.fullmatch(lines[index].partition(" #")[0]))}
    if len(filled) in (2, 3) and (across := _across(*(lines[index] for index in filled))):
        return _collected(across, axisymmetric, name), []
    has_table = any(index not in found and _starts_with_number(lines[index]) for index in filled)
    if has_table:  # its header may give a width as W, or a length as L
        found = {index: match for index, match in found.items() if match["stem"] or _has_own_unit(match)}
    if not found:
        return None, lines
    if not has_table and not all(map(_unit_text, found.values())):
        _require_no_other_unit([line for index, line in enumerate(lines[:_MOST_LINES]) if index not in found], name)
    rest = ["" if index in found else line for index, line in enumerate(lines)] if has_table else []
    return _collected(list(found.values()), axisymmetric, name), rest


def _require_no_other_unit(lines: list[str], name: str) -> None:
    """Values with no unit are read in SI, which a title or a header must not contradict."""
    if stated := re.search(r"(?<![\w.])(?:[kMmuμ][JHNT]|[JHN]/[cm]m|k?G)\b", "\n".join(lines)):
        raise InputError(f"{name} speaks of {stated[0]}, but not beside a value.\nWrite each as in W, 1.2345, kJ/m.")


def _starts_with_number(line: str) -> bool:
    return line.lstrip(' \t"')[:1] in "+-.0123456789" and is_row(line)


def _in_columns(lines: list[str]) -> list[re.Match[str]]:
    """Under a header that names a column "value", in any order and among other columns."""
    for top, line in enumerate(lines[:_MOST_TITLES]):
        separator = next((mark for mark in "\t;|," if mark in line), None)
        cells = split_cells(line, separator)
        header = [re.split(r"\W", cell.lower())[0] for cell in cells]
        names = [index for index, cell in enumerate(header) if cell in ("name", "quantity")]
        if "value" not in header or not names:
            continue
        rows = [split_cells(row, separator) for row in lines[top + 1 :]]
        if any(len(row) != len(header) for row in rows):
            continue
        value = header.index("value")
        units = [index for index, cell in enumerate(header) if cell in ("unit", "units")]
        unit_in_header = re.sub(r"(?i)^value\W*(in )?|[\])]$", "", cells[value])
        as_lines = (";".join([row[names[0]], row[value], *(row[i] for i in units), unit_in_header]) for row in rows)
        return [match for match in map(_LINE.fullmatch, as_lines) if match]
    return []


def _across(header: str, *rows: str) -> list[re.Match[str]]:
    """A row of units may stand between the header and the values."""
    labels = re.findall(r"[^\s,;|\[(]+(?:\s*[\[(][^\])]*[\])])*", header)
    cells = loose_cells(rows[-1])
    if len(rows) > 1:
        units = loose_cells(rows[0])
        if len(units) != len(labels) or is_row(rows[0]):
            return []
        labels = [f"{label} [{unit.strip('[]()')}]" for label, unit in zip(labels, units, strict=True)]
    matches = [_LINE.fullmatch(f"{label};{cell}") for label, cell in zip(labels, cells, strict=False)]
    return [match for match in matches if match] if len(labels) == len(cells) > 1 and all(matches) else []


def _quantity(match: re.Match[str]) -> str:
    if not match["stem"]:
        return "L" if match["name"].lower() in ("l", "inductance") else "W"
    stem = "B_max" if match["stem"][0] in "bB" else match["stem"].capitalize()
    return f"{stem}[{match['owner'].strip()}]"


def _unit_text(match: re.Match[str]) -> str:
    value = _VALUE.fullmatch(match["rest"])
    text = (match["unit"] or (value["unit"] if value else "")).strip()
    return re.sub("(?i)" + "|".join(_WORDS), lambda word: _WORDS[word[0].lower()], text)


def _has_own_unit(match: re.Match[str]) -> bool:
    return _parsed_unit(_unit_text(match), _quantity(match)) is not None


def _parsed_unit(text: str, quantity: str) -> re.Match[str] | None:
    return re.fullmatch(rf"([kMmuμn]?){_UNIT_OF[quantity[0]]}(?:/(m|cm|mm))?", text)


def _collected(matches: list[re.Match[str]], axisymmetric: bool, name: str) -> NamedValues:
    values: dict[str, NamedValue] = {}
    for match in matches:
        quantity, value = _quantity(match), _value(match, axisymmetric, name)
        if values.setdefault(quantity, value) != value:
            raise several_solutions(name, f"{quantity} comes again, with another value")
    bare = [_quantity(match) for match in matches if not _unit_text(match)]
    return NamedValues(values, (f"{bare[0]} has no unit, so it is read in SI.",) if bare else ())


def _value(match: re.Match[str], axisymmetric: bool, name: str) -> NamedValue:
    quantity, number, text = _quantity(match), _VALUE.fullmatch(match["rest"]), _unit_text(match)
    usual = _UNIT_OF[quantity[0]] + ("" if axisymmetric or quantity[0] == "B" else "/m")
    # Such a comma may be decimal, or group thousands, or begin another column.
    if (
        not number
        or re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number["value"])
        or ("," in number["value"] and "," in match.string[: match.start("rest")])
    ):
        raise InputError(
            f'{name}: "{match.string.strip()[:60]}" is not one name and one number.\n'
            f"Write it as {quantity}, 123.45, {usual}."
        )
    unit = _parsed_unit(text or usual, quantity)
    if not unit or (unit[2] and "/" not in usual):
        raise InputError(f"{name}: {quantity} is given in {text}, which is no unit for it here.\nGive it in {usual}.")
    factor = _PREFIXES[unit[1]] * _PER_LENGTH[unit[2]]
    cell = re.sub("[dD]", "e", number["value"].replace(",", "."))
    return NamedValue(value=factor * float(cell), rounding=factor * rounding_of_cell(cell))
