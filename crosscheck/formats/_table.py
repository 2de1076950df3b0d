"""One tolerant reader for tables of numbers: any separator, decimal mark, encoding or title; xlsx too."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._files import read_bytes, read_text
from crosscheck.formats._digits import Digits, digits_of, is_cut_short, sampled_rows
from crosscheck.formats._workbook import is_workbook, sheet_text

COMMENT_MARKS = ("#", "%", "!", "//")
_SEPARATORS = ("\t", ";", ",", "|", None)
_DIGITS = r"[-+]?(?:\d+(?:[.,' ]\d+)*[.,]?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_NUMBER = re.compile(rf"{_DIGITS}-?|\({_DIGITS}\)")
_MISSING = re.compile(
    r"|[-+]?(nan|inf|infinity)(\(\w*\))?|n/?a|null|none|-|#[a-z/0!?]+|[-+]?1\.#\w+|\*+", re.IGNORECASE
)
_COMPLEX = re.compile(r"\d ?[-+] ?[\d.]+(?:[eE][-+]?\d+)?[ij]\b")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_WORD = re.compile(r"(?<![\d.])[^\W\d_]|[^\W\d_]{2}")
_THREE_NUMBERS = re.compile(r"(?:^|[\s,;])(?:[-+]?\d+\.\d+(?:[eE][-+]?\d+)?(?:[\s,;]+|$)){3}")
_REMARK = re.compile(r"\s(#|%|!|//)\s.*")
_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\u2019": "'"}
_ROWS_OF_A_FORM = 20
_SAMPLE, _BLOCK = 600, 20_000


@dataclass(frozen=True)
class NumericTable:
    """`values` has NaN for an empty cell, and all along a row that could not be read.

    `lines` numbers each row in the file, from 1. `above` is the text before the first row. `digits` tells how
    each column was printed. `unread` lines of numbers stand above the first row, and do not fit the table.
    """

    above: list[str]
    separator: str | None
    values: Array
    lines: Array
    digits: tuple[Digits, ...]
    unread: int


@dataclass(frozen=True)
class _Layout:
    """The commonest kind of row under one separator, and the index of the `first` such line.

    `shape` has a letter for each cell: "n" for a number, "t" for text and "-" for a blank. It is empty if no
    line is a row. The separator with the highest `score` is the file's.
    """

    separator: str | None
    shape: str = ""
    first: int = 0
    score: float = 0


def read_lines(path: Path, sheet: str | None = None) -> list[str]:
    """The lines of a text file, or the rows of a workbook's sheet joined by tabs."""
    start = read_bytes(path, 4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted Excel file.\nSave it as .xlsx or .csv.")
    text = sheet_text(path, sheet, _holds_table) if is_workbook(path) else read_text(path)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    return text.split("\n")


def split_cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.replace('"', " ").split()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def loose_cells(line: str) -> list[str]:
    """The filled cells of a line whose separator is not known yet."""
    line = _REMARK.sub("", line)
    separator = next((mark for mark in "\t;|" if mark in line), None)
    if separator is None and "," in line:
        words = line.split()
        has_decimal_commas = len(words) > 1 and all(re.fullmatch(r"[^,]+(,\d[^,]*)?", word) for word in words)
        separator = None if has_decimal_commas else ","
    return [cell for cell in split_cells(line, separator) if cell]


def has_word(line: str) -> bool:
    """Whether it has letters besides those of exponents."""
    return bool(_WORD.search(line))


def is_row(line: str) -> bool:
    """Whether a line is a row of a table, be it a bad one, and no title, header or footer."""
    if not has_content(line) or "=" in line:
        return False
    if _THREE_NUMBERS.search(line):
        return True
    if not has_word(line):
        return bool(re.search(r"\d|\*{3}\s+\*{3}", line))
    cells = re.findall(r"[^\s,;|\"]+", line)
    numbers = [bool(_NUMBER.fullmatch(cell) or _stands_for_number(cell)) for cell in cells]
    if sum(numbers) >= max(2, len(cells) / 2):
        return ": " not in line
    return numbers[0] and (len(cells) == 1 or bool(re.match(r"\s*\S*\d(\.\d|\s*[,;\t])", line)))


def _stands_for_number(cell: str) -> bool:
    """Such as NaN or #N/A, which are written where a number would be. An empty cell or a dash need not be."""
    return len(cell) > 1 and bool(_MISSING.fullmatch(cell))


def numeric_table(lines: list[str], name: str, start: int = 0, span: range | None = None) -> NumericTable:
    """The table that begins at or after `lines[start]`: the first of the commonest kind of row, and all below.

    Only the lines in `span` are looked at. Text below the last row is a footer, but text among the rows is a bad row.
    """
    span = span or range(len(lines))
    filled = (index for index in range(start, span.stop) if has_content(lines[index]))
    sample = list(islice(filled, _SAMPLE))
    layout = max((_layout(lines, sample, separator) for separator in _SEPARATORS), key=lambda found: found.score)
    separator, shape, first = layout.separator, layout.shape, layout.first
    if sample and all(_COMPLEX.search(lines[index]) for index in sample[-2:]):
        raise InputError(f"{name} holds complex numbers.\nExport a static solution, whose values are real.")
    if not shape:
        raise InputError(f"{name} holds no rows of numbers.\nGive a table with at least two numeric columns.")
    stop = _end_of_rows(lines, range(first, span.stop), separator, len(shape))
    step = max(1, (stop - first) // _SAMPLE)
    spread = [index for index in sorted({*sample, *range(first, stop, step)}) if first <= index < stop]
    spread = [index for index in spread if has_content(lines[index])]
    parser = _RowParser(separator, shape, _decimal_mark(lines, spread, separator, name))
    blocks = [parser.block(lines[top : min(top + _BLOCK, stop)], top) for top in range(first, stop, _BLOCK)]
    # All later work goes column by column, so each column is kept in one piece.
    values = np.concatenate([np.ascontiguousarray(block.T) for block, _ in blocks], axis=1).T
    rows = np.concatenate([indices for _, indices in blocks])
    printed = [parser.row(lines[index]) for index in rows[sampled_rows(values)]]
    digits = tuple(digits_of(column) for column in zip(*printed, strict=True))
    if rows[-1] == len(lines) - 1:  # the file ends within its last line
        *before, last = (parser.row(lines[index])[-1] for index in rows[-_ROWS_OF_A_FORM:])
        if is_cut_short(last, before):
            values[-1, -1] = np.nan
    unread = sum(map(_is_stray_row, lines[start:first]))
    return NumericTable(
        above=lines[span.start : first],
        separator=separator,
        values=values,
        lines=rows + 1,
        digits=digits,
        unread=unread,
    )


def _end_of_rows(lines: list[str], rows: range, separator: str | None, width: int) -> int:
    for index in reversed(rows):
        if not has_content(lines[index]):
            continue
        cells = [cell for cell in _cells(lines[index], separator) if cell]
        # A sentence may have as many words as the table has columns, but not as many cells.
        is_full = len(cells) >= width and (separator is not None or len(set(cells)) == 1)
        if is_full or is_row(lines[index]) or sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= max(2, width / 2):
            return index + 1
    return rows.start + 1


def _is_stray_row(line: str) -> bool:
    """Whole numbers above a table are counts or a date, but decimals are data."""
    cells = loose_cells(line)
    if len(cells) < 2 or not all(map(_NUMBER.fullmatch, cells)):
        return False
    return any(re.fullmatch(r"[-+]?\d*[.,]\d+([eEdD].*)?", cell) for cell in cells)


def has_content(line: str) -> bool:
    text = line.strip(' \t,;|"')
    return bool(text) and not (text.startswith(COMMENT_MARKS) and not _MISSING.fullmatch(re.split(r"[\t,; ]", text)[0]))


def _cells(line: str, separator: str | None) -> list[str]:
    return split_cells(_REMARK.sub("", line), separator)


def _kind_of_cell(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return "n"
    return "-" if _MISSING.fullmatch(cell) else "t"


def _layout(lines: list[str], sample: list[int], separator: str | None) -> _Layout:
    shapes = {}
    for index in sample:
        cells = _cells(lines[index], separator)
        kinds = [_kind_of_cell(cell) for cell in cells]
        if kinds.count("n") >= 2:
            shapes[index] = "".join(
                "n" if _stands_for_number(cell) else kind for kind, cell in zip(kinds, cells, strict=True)
            )
    # Trailing remarks come and go from row to row, so they are no part of the shape.
    counts = Counter(shape.rstrip("-t") for shape in shapes.values())
    if not counts:
        return _Layout(separator)
    best = max(counts, key=lambda shape: (counts[shape], len(shape)))
    # Columns that are empty in most rows are columns still.
    lengths = {len(shape) for shape in shapes.values() if shape.rstrip("-t") == best}
    best = max((s.rstrip("-t") for s in shapes.values() if len(s) in lengths and s.startswith(best)), key=len)
    kind = re.compile(best.replace("n", "[n-]") + "[-t]*")
    first = min(index for index, shape in shapes.items() if kind.fullmatch(shape))
    # Rows of NaN, or with a bad cell, may open the table: they are rows all the same.
    for index in reversed([index for index in sample if index < first]):
        if not _is_faulty_row(_cells(lines[index], separator), best):
            break
        first = index
    # Rows with no text count double, and blank cells only break a tie.
    score: float = max(counts.values())
    if "t" not in best:
        score *= 2
    if "-" in best:
        score -= 0.1
    return _Layout(separator=separator, shape=best, first=first, score=score)


def _is_faulty_row(cells: list[str], shape: str) -> bool:
    """Whether a line above the first clean row has numbers or NaN in all but one place, unlike a title."""
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    filled = numbers + sum(map(_stands_for_number, cells))
    if not len(shape) <= len(cells) <= len(shape) + 1 or filled < max(shape.count("n") - 1, 1):
        return False
    leading = cells[shape.index("n")]
    return filled >= 2 or bool(_NUMBER.fullmatch(leading) or re.search(r"\d[.,]\d", leading))


def _decimal_mark(lines: list[str], rows: list[int], separator: str | None, name: str) -> str:
    cells = {cell: row for row in reversed(rows) for cell in _cells(lines[row], separator) if _NUMBER.fullmatch(cell)}
    # A mark is decimal for sure where it cannot be one that groups thousands.
    sure = {
        max(".,", key=cell.rfind): cell for cell in cells if re.search("[.,]", cell) and not _GROUPED.fullmatch(cell)
    }
    if len(sure) == 2:
        raise InputError(
            f"{name}: line {cells[sure[',']] + 1} has {sure[',']} but line {cells[sure['.']] + 1} has {sure['.']}.\n"
            "Use one decimal mark throughout."
        )
    if not sure and (doubtful := [cell for cell in cells if "," in cell]):
        raise InputError(
            f"{name}: in line {cells[doubtful[0]] + 1}, the comma of {doubtful[0]} may be decimal or group thousands.\n"
            "Save the numbers with a decimal point and no grouping."
        )
    return next(iter(sure), ".")


@dataclass(frozen=True)
class _RowParser:
    separator: str | None
    shape: str
    decimal: str

    def block(self, chunk: list[str], start: int) -> tuple[Array, Array]:
        """The values of the rows among the lines from `start` on, and the index of each."""
        if has_content(chunk[0]) and (values := self._all_at_once(chunk)) is not None:
            return values, start + np.arange(len(chunk))
        rows = [index for index, line in enumerate(chunk, start) if has_content(line)]
        chunk = [chunk[index - start] for index in rows]
        if not chunk or (values := self._all_at_once(chunk)) is None:
            values = np.array([list(map(float, self.row(line))) for line in chunk]).reshape(-1, len(self.shape))
        return values, np.array(rows, int)

    def _all_at_once(self, lines: list[str]) -> Array | None:
        """The fast way, if every line is a clean row."""
        if set(self.shape) != {"n"}:
            return None
        if self.decimal == ",":
            if any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        try:
            values = np.loadtxt(lines, delimiter=self.separator, comments=None, ndmin=2)
        except ValueError:
            return None
        return values if values.shape == (len(lines), len(self.shape)) else None

    def row(self, line: str) -> list[str]:
        """Each cell as Python would read it, with the digits that it was printed with."""
        cells, width = _cells(line, self.separator), len(self.shape)
        # Without a separator, a short row cannot tell which of its cells is missing.
        short = len(cells) < width and self.separator is None
        if short or any(_NUMBER.fullmatch(cell) for cell in cells[width : width + 1]):
            return ["nan"] * width
        return [self._plain(cell) for cell in cells[:width]] + ["nan"] * (width - len(cells))

    def _plain(self, cell: str) -> str:
        if self.decimal == "." and "_" not in cell:
            try:
                float(cell)
            except ValueError:
                pass
            else:
                return cell
        cell = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", cell)  # a spreadsheet's negatives
        whole, _, fraction = cell.partition(self.decimal)
        if (
            not re.fullmatch(_DIGITS, cell)
            or re.search(r"[.,' ]", fraction)
            or re.search(r"[.,' ](?!\d{3}(\D|$))", whole)
        ):
            return "nan"
        return re.sub("[dD]", "e", re.sub(r"[.,' ]", "", whole) + ("." + fraction if fraction else ""))


def _holds_table(rows: list[str]) -> bool:
    return _layout(rows, list(range(min(len(rows), _SAMPLE))), "\t").score > 2
