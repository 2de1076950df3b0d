"""The `[[strands]]` table: many line currents that count as one source."""

from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import model_validator

from crosscheck._arrays import as_columns
from crosscheck._errors import InputError
from crosscheck._limits import MAX_SOURCES
from crosscheck._units import METRES
from crosscheck.case._conductors import Conductor, Line, with_poles
from crosscheck.case._named_files import named_file
from crosscheck.case._tables import Number, Poles, Source

_SAME_PLACE = 2e-5
"""Of the coil's reach: above the rounding of a file, and far below a strand's width."""


class Strands(Source):
    """The strands of a real coil, each as a line current."""

    file: str | None = None
    rows: tuple[tuple[Number, Number, Number], ...] | None = None
    poles: Poles | None = None
    scale: Number = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one("file", "rows")
        return self

    @property
    def written(self) -> int:
        return sum(bool(row[2]) for row in self.rows or ())

    def conductors(self, label: str, unit: float) -> list[Conductor]:
        carrying = [row for row in self.rows or () if row[2]]
        if not carrying:
            raise InputError(f"{label} has no strand with a current.\nCheck its column of currents.")
        if len(carrying) * (2 * self.poles if self.poles else 1) > MAX_SOURCES:
            raise InputError(
                f"{label} has over {MAX_SOURCES:,} strands, with the copies that poles makes. That is the limit.\n"
                "Merge neighbouring strands."
            )
        lines = [Line(label, current, complex(x, y) * unit) for x, y, current in carrying]
        copies: list[Conductor] = [*lines]
        if self.poles:
            copies += [copy for line in lines for copy in with_poles(line, self.poles)[1:]]
            _require_apart(copies, f"{label}.poles = {self.poles}", unit)
        return copies if self.scale == 1 else [replace(copy, current=self.scale * copy.current) for copy in copies]


def _require_apart(copies: list[Conductor], key: str, unit: float) -> None:
    from scipy.spatial import cKDTree

    places = np.array([copy.bounds[0] for copy in copies]) / unit
    pairs = as_columns(places)
    to_neighbour = cKDTree(pairs).query(pairs, 2)[0][:, 1]  # the nearest of all is the strand itself
    is_shared = to_neighbour <= _SAME_PLACE * np.abs(places).max()
    if is_shared.any():
        x, y = pairs[is_shared][0].round(9)
        raise InputError(
            f"{key} puts two strands at ({x:.6g}, {y:.6g}).\n"
            "If the list holds the whole coil, remove poles. Else keep only half of one pole in it."
        )


def with_strands_read(table: Strands, label: str, units: str, folder: Path) -> tuple[Strands, tuple[str, ...]]:
    """The table with `rows` in place of `file`, and notes on how that was read."""
    if table.file is None:
        return table, ()
    from crosscheck.formats import read_strands

    with named_file(f"{label}.file", table.file, folder) as path:
        found = read_strands(path, METRES[units])
    rows = tuple(map(tuple, found.rows.tolist()))
    return table.model_copy(update={"file": None, "rows": rows}), tuple(f"{label}: {note}" for note in found.notes)
