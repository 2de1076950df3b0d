"""A table of text, which the terminal, Markdown and HTML each lay out."""

from collections.abc import Sequence
from dataclasses import dataclass

from crosscheck._text import one_line


@dataclass(frozen=True)
class Table:
    """`align` has a "<" or ">" for each column."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    footnote: str = ""

    def as_text(self) -> str:
        rows = [[one_line(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        lines = [
            "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, self.align, widths, strict=True))
            for row in rows
        ]
        indented = [f"  {line}".rstrip() for line in lines]
        return "\n".join(filter(None, [one_line(self.title), *indented, one_line(self.footnote)]))

    def only(self, columns: Sequence[int]) -> "Table":
        rows = [[row[column] for column in columns] for row in (self.header, *self.rows)]
        return Table(self.title, rows[0], rows[1:], "".join(self.align[column] for column in columns))
