"""What a case holds: the whole file's tables, and the magnet in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._units import METRES
from crosscheck.case import _tables as tables
from crosscheck.case._conductors import Sources
from crosscheck.case._iron_table import Iron
from crosscheck.case._magnet import Magnet
from crosscheck.case._settings import Fem
from crosscheck.case._steel import BUILT_IN_STEELS
from crosscheck.case._strands import Strands

SOURCE_KINDS = ("line", "disc", "sector", "polygon", "shell", "sheet", "strands", "ring")
MATERIAL_KINDS = ("layer", "iron")
CHECKS = ("multipoles", "field", "saturation", "fringe", "energy", "forces", "conductor_field")


class CaseFile(tables.Table):
    """A magnet, the checks to make on it, and the finite-element settings."""

    title: str = ""
    units: Annotated[Literal["m", "cm", "mm"], tables.AnyCase] = "m"
    layer: tuple[tables.Layer, ...] = ()
    plates: tables.Plates | None = None
    iron: tuple[Iron, ...] = ()
    line: tuple[tables.Line, ...] = ()
    disc: tuple[tables.Disc, ...] = ()
    sector: tuple[tables.Sector, ...] = ()
    polygon: tuple[tables.Polygon, ...] = ()
    shell: tuple[tables.Shell, ...] = ()
    sheet: tuple[tables.Sheet, ...] = ()
    strands: tuple[Strands, ...] = ()
    ring: tuple[tables.Ring, ...] = ()
    multipoles: tables.Multipoles | None = None
    field: tables.FieldPoints | None = None
    saturation: tables.Saturation | None = None
    fringe: tables.Fringe | None = None
    energy: tables.Energy | None = None
    forces: tables.Forces | None = None
    conductor_field: tables.ConductorField | None = None
    published: tuple[tables.Published, ...] = ()
    sweep: tables.Sweep | None = None
    fem: Fem = Fem.model_construct()

    @property
    def checks(self) -> list[str]:
        """The check tables that it has."""
        return [name for name in CHECKS if getattr(self, name)]

    @property
    def materials(self) -> dict[str, tables.Layer | Iron | tables.Plates]:
        """By their labels."""
        return _by_label(self, MATERIAL_KINDS)


def _by_label(file: CaseFile, kinds: tuple[str, ...]) -> dict[str, Any]:
    """The tables of these kinds, and then the plates."""
    found = {f"{kind}.{index}": table for kind in kinds for index, table in enumerate(getattr(file, kind))}
    if file.plates:
        found["plates"] = file.plates
    return found


@dataclass(frozen=True)
class Origin:
    """Where a case came from: the `label` that messages give it, and the folder that its files are in.

    `path` is its own file, if it has one.
    """

    name: str
    label: str
    folder: Path
    path: Path | None = None


@dataclass(frozen=True)
class Problem:
    """The inside of a `Case`, for the rest of the package. Lengths outside `file` are in metres.

    In `file`, outlines and strands stand in place of the `drawings` that they were read from. `notes` say how.
    """

    origin: Origin
    file: CaseFile
    magnet: Magnet
    drawings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def unit(self) -> float:
        return METRES[self.file.units]

    @property
    def r_ref(self) -> float | None:
        return self.file.multipoles.r_ref * self.unit if self.file.multipoles else None

    @property
    def centre(self) -> complex:
        """The centre of the reference circle."""
        table = self.file.multipoles
        return complex(*table.centre) * self.unit if table and table.centre else 0j

    @cached_property
    def aperture(self) -> float:
        """The radius about `centre` up to which multipoles describe the field."""
        return self.magnet.aperture_about(self.centre)

    @property
    def fringe_radius(self) -> float | None:
        return self.file.fringe.radius * self.unit if self.file.fringe else None

    @property
    def probes(self) -> Array:
        points = self.file.field.points if self.file.field else ()
        return np.array([complex(*point) for point in points], complex) * self.unit

    @property
    def mesh_file(self) -> Path | None:
        return self.origin.folder / self.file.fem.mesh if self.file.fem.mesh else None

    @property
    def files(self) -> list[Path]:
        """What the case reads, each once: its own file if it has one, its B-H files, its drawings and its mesh."""
        named = [table.bh for table in self.file.materials.values()]
        curves = [name for name in named if name and name not in BUILT_IN_STEELS]
        paths = [self.origin.path, *(self.origin.folder / name for name in (*curves, *self.drawings)), self.mesh_file]
        return list(dict.fromkeys(path for path in paths if path))

    @cached_property
    def tables(self) -> dict[str, Any]:
        """Those that describe the magnet, by their labels: "layer.0", "plates", "sector.1"."""
        return _by_label(self.file, (*MATERIAL_KINDS, *SOURCE_KINDS))

    @cached_property
    def sources(self) -> Sources:
        by_label = groupby(self.magnet.conductors, lambda conductor: conductor.label)
        return {label: tuple(islice(conductors, self.tables[label].written)) for label, conductors in by_label}

    def with_tables(self, changed: Mapping[str, Any]) -> CaseFile:
        """The file with these of the `tables` replaced, and not validated again."""
        update = {
            kind: tuple(changed.get(f"{kind}.{index}", table) for index, table in enumerate(getattr(self.file, kind)))
            for kind in (*MATERIAL_KINDS, *SOURCE_KINDS)
        }
        return self.file.model_copy(update=update | {"plates": changed.get("plates", self.file.plates)})

    def with_settings(self, **settings: Any) -> "Problem":
        """With these keys of `[fem]` changed, and not validated again."""
        fem = self.file.fem.model_copy(update=settings)
        return replace(self, file=self.file.model_copy(update={"fem": fem}))

    def length(self, metres: float) -> str:
        """A length as a message gives it."""
        return f"{metres / self.unit:.6g} {self.file.units}"

    def place(self, point: complex) -> str:
        x, y = (
            0.0 if abs(part) < 1e-7 * abs(point) + 1e-13 * self.magnet.size else part / self.unit
            for part in (point.real, point.imag)
        )
        return f"({x:.6g}, {y:.6g}) {self.file.units}"

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.origin.label}: {message}")
