"""A case: its tables as the user wrote them, and the same in SI."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from pydantic import ValidationError

from crosscheck._errors import InputError
from crosscheck._json import strict
from crosscheck._units import METRES
from crosscheck.case._drawings import with_drawing_read
from crosscheck.case._layers import strata_of, strata_of_plates
from crosscheck.case._magnet import Magnet
from crosscheck.case._media import Piece, Stratum
from crosscheck.case._messages import explain
from crosscheck.case._overrides import overridden
from crosscheck.case._pieces import piece_of, require_few_sides
from crosscheck.case._problem import MATERIAL_KINDS, SOURCE_KINDS, CaseFile, Origin, Problem
from crosscheck.case._rules import check_geometry
from crosscheck.case._size import require_short_lists, within_limits
from crosscheck.case._steel import BUILT_IN_STEELS
from crosscheck.case._strands import with_strands_read
from crosscheck.case._toml import require_shallow


class Case:
    """A validated case. `Case(data)` builds one from a mapping with the keys of a case file.

    Files that it names are looked for in `folder`. Bad input raises `InputError`.
    """

    def __init__(self, data: Mapping[str, Any], name: str = "case", folder: str | Path = ".") -> None:
        self._build(data, Origin(name=name, label=name, folder=Path(folder).absolute()))

    def _build(self, data: Mapping[str, Any], origin: Origin) -> None:
        self._origin = origin
        require_shallow(data, origin.label)
        try:
            file = CaseFile.model_validate(data)
        except ValidationError as error:
            raise InputError(explain(error, CaseFile, origin.label)) from None
        kinds = [key for key in data if key in SOURCE_KINDS]
        try:
            require_short_lists(file)
            self._problem = _problem_of(origin, file, kinds)
            check_geometry(self._problem)
        except InputError as error:
            raise InputError(f"{origin.label}: {error}") from None
        # The first source is the one that I_sat refers to, so the order of the kinds is kept.
        dumped = file.model_dump(exclude_none=True)
        # A saved input that names no solver means the default one, so the default is never written.
        self._full_fem = {key: value for key, value in dumped["fem"].items() if (key, value) != ("solver", "fast")}
        dumped["fem"] = file.fem.model_dump(exclude_none=True, exclude_unset=True)
        keys = dict.fromkeys(["title", "units", "layer", "plates", "iron", *kinds, *dumped])
        self._data = {key: strict(dumped[key]) for key in keys if dumped.get(key) or key in file.checks}

    @property
    def name(self) -> str:
        return self._origin.name

    @property
    def title(self) -> str:
        return self._problem.file.title

    def with_overrides(self, overrides: Mapping[str, Any]) -> Case:
        """A copy with keys changed, as in `{"fem.order": 2, "layer.0.mu_r": 500}`."""
        return case_from(overridden(self._data, overrides, self._origin.label), self._origin)

    def scaled(self, factor: float) -> Case:
        """A copy with every current multiplied by `factor`."""
        data = strict(self._data)
        for _, source in _tables_in(data, *SOURCE_KINDS):
            key = next(key for key in ("current", "current_density", "scale") if key in source)
            source[key] *= factor
        return case_from(data, self._origin)

    def to_dict(self) -> dict[str, Any]:
        """The input as strict JSON, with defaults filled in, and the files that it names copied in. `Case` reads it."""
        data = strict(self._data | {"fem": self._full_fem})
        if self._problem.drawings:
            for kind in data.keys() & {"iron", "strands"}:
                tables = getattr(self._problem.file, kind)
                data[kind] = [strict(table.model_dump(exclude_none=True)) for table in tables]
        steels = {medium.label: medium.steel for medium in self._problem.magnet.media}
        for label, table in _tables_in(data, *MATERIAL_KINDS, "plates"):
            if (steel := steels[label]) and table.get("bh") not in BUILT_IN_STEELS:
                for key in ("bh", "material", "bh_columns"):
                    table.pop(key, None)
                table["bh_points"] = np.column_stack([steel.b, steel.h]).tolist()
        if mesh := self._problem.mesh_file:
            data["fem"]["mesh"] = path_in_results(mesh)
        return data

    def __repr__(self) -> str:
        return f"<Case {self.name!r}>"


def case_from(data: Mapping[str, Any], origin: Origin) -> Case:
    case = Case.__new__(Case)
    case._build(data, origin)
    return case


def problem_of(case: Case) -> Problem:
    return case._problem


def data_of(case: Case, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with keys changed, not yet validated. No file is read."""
    return overridden(case._data, overrides, case._origin.label)


def file_keys(data: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each key that names a file: in full, and as its table and its name there. `data` need not be valid."""
    for label, table in _tables_in(data, *MATERIAL_KINDS, "plates", "strands", "fem"):
        for key in ("bh", "dxf", "file", "mesh"):
            if _has_text(table, key) and not (key == "bh" and table[key] in BUILT_IN_STEELS):
                yield f"{label}.{key}", table, key


def _tables_in(data: Mapping[str, Any], *kinds: str) -> Iterator[tuple[str, Any]]:
    """With their labels."""
    for kind in kinds:
        if isinstance(tables := data.get(kind), list):
            yield from ((f"{kind}.{index}", table) for index, table in enumerate(tables))
        elif tables:
            yield kind, tables


def _has_text(table: Any, key: str) -> TypeGuard[dict[str, Any]]:
    return isinstance(table, dict) and isinstance(table.get(key), str) and table[key] != ""


def path_in_results(path: Path) -> str:
    """From the working folder, where there is a way."""
    return Path(os.path.relpath(path) if path.drive == Path.cwd().drive else path).as_posix()


def _problem_of(origin: Origin, file: CaseFile, kinds: list[str]) -> Problem:
    drawings = tuple(filter(None, [*(table.dxf for table in file.iron), *(table.file for table in file.strands)]))
    iron, strands = [], []
    notes: list[str] = []
    for index, piece in enumerate(file.iron):
        piece, remarks = with_drawing_read(piece, f"iron.{index}", file.units, origin.folder)
        iron.append(piece)
        notes += remarks
    for index, coil in enumerate(file.strands):
        coil, remarks = with_strands_read(coil, f"strands.{index}", file.units, origin.folder)
        strands.append(coil)
        notes += remarks
    if drawings:
        file = file.model_copy(update={"iron": tuple(iron), "strands": tuple(strands)})
    require_few_sides(file.iron)
    magnet = _magnet_of(file, kinds, origin.folder)
    notes += [note for piece in magnet.pieces for note in piece.notes]
    notes += _notes_on_buried_sources(magnet)
    return Problem(origin=origin, file=file, magnet=magnet, drawings=drawings, notes=tuple(notes))


def _notes_on_buried_sources(magnet: Magnet) -> list[str]:
    """A frame around a drawing, or a hole that was left out, puts the coil in the iron."""
    notes = []
    for index, piece in enumerate(magnet.pieces, len(magnet.strata)):
        if magnet.conductors and index in magnet.homes:
            source = magnet.first_conductor_in(index).label
            notes.append(f"{source} lies inside {piece.label}. If it should lie in a hole, check the outlines.")
    return notes


def _magnet_of(file: CaseFile, kinds: list[str], folder: Path) -> Magnet:
    unit = METRES[file.units]
    conductors = within_limits(
        conductor
        for kind in kinds
        for index, source in enumerate(getattr(file, kind))
        for conductor in source.conductors(f"{kind}.{index}", unit)
    )
    return Magnet(
        conductors=conductors,
        strata=strata_in(file, folder),
        axisymmetric=bool(file.plates or file.ring),
        pieces=pieces_in(file, folder),
    )


def pieces_in(file: CaseFile, folder: Path) -> tuple[Piece, ...]:
    return tuple(piece_of(table, f"iron.{index}", file.units, folder) for index, table in enumerate(file.iron))


def strata_in(file: CaseFile, folder: Path) -> tuple[Stratum, ...]:
    if file.plates:
        return strata_of_plates(file.plates, file.units, folder)
    if file.ring:
        return (Stratum(-math.inf, math.inf),)
    return strata_of(file.layer, file.units, folder)
