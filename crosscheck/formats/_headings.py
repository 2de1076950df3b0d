"""Column names and units, however a header spells them."""

import re
from dataclasses import dataclass, replace

from crosscheck._units import AMPERES_PER_METRE, METRES, TESLAS
from crosscheck.formats._table import NumericTable, has_word, split_cells

WEBERS_PER_METRE = {"T m": 1.0, "T cm": 1e-2, "T mm": 1e-3, "mT m": 1e-3, "mT mm": 1e-6, "G cm": 1e-6, "G mm": 1e-7}
_UNITS = {"length": METRES, "B": TESLAS, "H": AMPERES_PER_METRE, "A": WEBERS_PER_METRE}
_WORDS = {
    "metre": "m", "meter": "m", "inch": "in", "inches": "in", "tesla": "t", "gauss": "g", "gs": "g", "oersted": "oe",
    "micron": "um", "weber": "wb", "ampere": "a", "amp": "a", "milli": "m", "centi": "c", "micro": "u", "kilo": "k",
}  # fmt: skip
_SYNONYMS = {
    "wb/m": "tm",
    "vs/m": "tm",
    "mwb/m": "mtm",
    "wb/m2": "t",
    "vs/m2": "t",
    "am-1": "a/m",
    "kam-1": "ka/m",
    "at/m": "a/m",
    "aperm": "a/m",
}
_BY_SPELLING = {name.lower().replace(" ", ""): (kind, name) for kind, units in _UNITS.items() for name in units}


@dataclass(frozen=True)
class Unit:
    """`kind` is "length", "B", "H" or "A"."""

    kind: str
    name: str

    @property
    def factor(self) -> float:
        return _UNITS[self.kind][self.name]


@dataclass(frozen=True)
class Heading:
    """`name` is lower case. `stated` is what the heading gave as a unit, known to us or not.

    Field columns of another `group` are a second version of the field.
    """

    text: str
    name: str
    unit: Unit | None = None
    stated: str = ""
    group: str = ""

    @property
    def is_imaginary(self) -> bool:
        return bool(re.search(r"(?<=[xyz])_?im(ag)?\b|\bim(ag\w*)?\b", self.text.lower()))

    def with_unit(self, unit: Unit | None) -> "Heading":
        return replace(self, unit=unit, stated="")


def unit_of(text: str) -> Unit | None:
    spelling = re.sub("[µμ]", "u", text.lower()).replace("⁻¹", "-1").replace("²", "2")
    spelling = re.sub(r"[\s_]per[\s_]", "/", spelling)
    spelling = re.sub("|".join(f"{word}s?" for word in sorted(_WORDS, key=len, reverse=True)), _abbreviated, spelling)
    spelling = re.sub(r"[\s*·._^()\[\]]|-(?!1)", "", spelling)
    found = _BY_SPELLING.get(_SYNONYMS.get(spelling, spelling))
    return Unit(*found) if found else None


def _abbreviated(word: re.Match[str]) -> str:
    return _WORDS.get(word[0]) or _WORDS[word[0][:-1]]


def heading_of(text: str) -> Heading:
    """Reads "B (T)", "B [T]", "B/T", "B in T", "B_T", "H_A_per_m" and the like."""
    text = " ".join(text.strip(" \t\"'#%!").split())
    for bracket in reversed(list(re.finditer(r"[(\[]([^()\[\]]*)[)\]]", text))):
        if unit := unit_of(bracket[1]):
            return Heading(text, name=text[: bracket.start()].strip(" _/,").lower(), unit=unit, stated=bracket[1])
    for gap in re.finditer(r"\s+in\s+|\s*[/_,:]\s*|\s+", text, re.IGNORECASE):
        in_brackets = re.search(r"[(\[][^)\]]*$", text[: gap.start()])
        if gap.start() and not in_brackets and (unit := unit_of(text[gap.end() :])):
            return Heading(text, name=text[: gap.start()].lower(), unit=unit, stated=text[gap.end() :])
    if unknown := re.fullmatch(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|/(.*))", text):
        return Heading(text, name=unknown[1].lower(), stated=unknown[2] or unknown[3] or "")
    return Heading(text, text.lower())


def headings_from(option: str) -> list[Heading]:
    """From a list such as "x [mm], y [mm], Bx, By"."""
    return [heading_of(part) for part in option.split(",")]


def headings_of(table: NumericTable) -> list[Heading] | None:
    """From the nearest line above the numbers that has a cell for each column; units may have their own line."""
    width = table.values.shape[1]
    lines = [line for line in table.above if re.search(r"[^\W\d_]", line)][-5:]
    rows = [cells for line in lines if (cells := _cells_for(line, table.separator, width))]
    if not rows:
        return None
    if len(rows) > 1 and _is_unit_row(rows[-1]):
        return [
            heading_of(f"{name} [{unit.strip('()[]')}]" if unit.strip("-") and not heading_of(name).unit else name)
            for name, unit in zip(*rows[-2:], strict=True)
        ]
    found = [[heading_of(cell) for cell in row] for row in reversed(rows)]
    # A remark between the header and the numbers may have as many words by chance.
    return max(found, key=lambda row: any(heading.unit or len(heading.name) <= 2 for heading in row))


def _is_unit_row(cells: list[str]) -> bool:
    return any(map(unit_of, cells)) and all(unit_of(cell) or cell[:1] in "([-1" or "/" in cell for cell in cells)


def headings_beyond(table: NumericTable) -> list[Heading]:
    """Those to the right of the last column of numbers."""
    width = table.values.shape[1]
    header = next((line for line in reversed(table.above) if has_word(line)), "")
    if table.separator:
        return [heading_of(cell) for cell in split_cells(header, table.separator)[width:] if cell]
    return []


def ways_to_split(line: str, separator: str | None = None) -> list[list[str]]:
    """The cells that a header line may have, the likeliest first."""
    line = re.sub(r"^\s*(#+|%+|!|//)", "", line)
    words = re.findall(r"(?:\"[^\"]*\"|[^\s(\[\"]+|[(\[][^)\]]*[)\]])(?:\s*[(\[][^)\]]*[)\]]|\s+(?:/|in)\s+\S+)*", line)
    splits = [split_cells(line, mark) for mark in (separator, "\t", ";", ",") if mark and mark in line]
    return [
        *splits,
        *([cell for cell in split if cell] for split in splits),
        re.split(r"\s{2,}", line.strip()),
        words,
        re.findall(r"[(\[][^)\]]*[)\]]", line),
    ]


def _cells_for(line: str, separator: str | None, width: int) -> list[str] | None:
    for rank, cells in enumerate(ways_to_split(line, separator)):
        explicit = rank == 0 and separator and separator in line
        if (len(cells) == width or (explicit and len(cells) > width)) and sum(map(bool, cells[:width])) >= 2:
            return cells[:width]
    return None
