"""What another solver's file holds, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from crosscheck._arrays import Array
from crosscheck._errors import InputError, suggestion
from crosscheck._units import METRES, TESLAS
from crosscheck.formats._headings import Unit, unit_of


@dataclass(frozen=True)
class Cells:
    """A file's mesh, to draw on. Its samples are at the `points`, or with `centred` one in each of the `triangles`."""

    points: Array
    triangles: Array
    centred: bool = False


@dataclass(frozen=True)
class StatedModel:
    """What a file says that it solved: `mu_r` and `density` in each triangle, and `currents` at `places`.

    `mu_r` is NaN where no one number describes the material.
    """

    mu_r: Array
    density: Array
    places: Array
    currents: Array


@dataclass(frozen=True)
class FieldSamples:
    """`values` by "A", "B1" and "B2" (x and y, or r and z) and "B" (the magnitude). What is no number is NaN.

    `missing` rows were promised, and are not there. `rounding` is how far each value may lie from what the solver
    had, given its printed digits. `point_rounding` is the same for the points: the two coordinates' as one
    complex number. Rows that have `currents` are strands, and hold the field of all the other strands. `named` are
    values that came with the rows.
    """

    layout: str
    points: Array
    values: dict[str, Array]
    notes: tuple[str, ...] = ()
    missing: int = 0
    is_mesh: bool = False
    cells: Cells | None = None
    rounding: Mapping[str, Array] = field(default_factory=dict)
    point_rounding: Array | None = None
    stated: StatedModel | None = None
    currents: Array | None = None
    current_rounding: Array | None = None
    named: "NamedValues | None" = None


@dataclass(frozen=True)
class HarmonicTable:
    """One analysis about `centre`, or else about the case's.

    `normal` and `skew` go by European order: in T, or if `relative` in units of the harmonic `main_order`, whose
    field is `main_field`. Both of those may be unknown. `rounding` has a row for each of the two parts.
    What is not given, or is no number, is NaN. `missing` counts the rows that were promised or could not be read.
    """

    layout: str
    orders: Array
    normal: Array
    skew: Array
    relative: bool
    r_ref: float | None
    main_field: float | None = None
    notes: tuple[str, ...] = ()
    centre: complex | None = None
    main_order: int | None = None
    rounding: Array | None = None
    main_rounding: float = 0.0
    missing: int = 0


@dataclass(frozen=True)
class NamedValue:
    value: float
    rounding: float


@dataclass(frozen=True)
class NamedValues:
    """By the names that a case gives them, such as "W" or "Fx[polygon.0]". A planar one is for 1 m of magnet."""

    values: dict[str, NamedValue]
    notes: tuple[str, ...] = ()
    layout = "names and values"
    missing = 0


Part = FieldSamples | HarmonicTable | NamedValues
"""A file may hold several: tables, analyses, or values at nodes and in cells."""


@dataclass(frozen=True)
class Request:
    """What the user has said about a file."""

    axisymmetric: bool = False
    columns: str | None = None
    length_unit: str | None = None
    field_unit: str | None = None
    numbering: str | None = None

    def __post_init__(self) -> None:
        for flag, text, kinds, known in (
            ("--length-unit", self.length_unit, ("length",), METRES),
            ("--field-unit", self.field_unit, ("B", "A"), TESLAS),
        ):
            if text is not None and getattr(unit_of(text), "kind", None) not in kinds:
                raise InputError(f"{flag} {text} is not known.\nChoose from: {', '.join(known)}.")
        if self.numbering not in (None, "european", "us"):
            raise InputError(
                f"--numbering {self.numbering} is not known.\n{suggestion(self.numbering or '', ('european', 'us'))}"
            )

    def factor(self, kind: str, stated: Unit | None, length: Unit | None = None) -> float | None:
        """To SI, for a "length", "B" or "A". A flag outranks the file; A may follow from B's unit and the length's."""
        flagged = unit_of((self.length_unit if kind == "length" else self.field_unit) or "")
        for unit in (flagged, stated):
            if unit and unit.kind == kind:
                return unit.factor
        if kind == "A" and flagged and (metres := self.factor("length", length)):
            # Solvers that work in tesla give A in T m whatever their length unit.
            return 1.0 if flagged.name == "T" else flagged.factor * metres
        return None


def missing_units(name: str, *, length: bool = False, field: bool = False) -> InputError:
    flags = {}
    if length:
        flags["lengths"] = "--length-unit mm"
    if field:
        flags["the field"] = "--field-unit T"
    return InputError(
        f"{name} gives no unit for {' or '.join(flags)}.\n"
        f"State {'them' if len(flags) > 1 else 'it'}, as in {' '.join(flags.values())}."
    )


def require_geometry(name: str, is_axisymmetric: bool, request: Request) -> None:
    """For a file that states which of the two it is."""
    if is_axisymmetric != request.axisymmetric:
        stated, wanted = ("axisymmetric", "planar") if is_axisymmetric else ("planar", "axisymmetric")
        raise InputError(f"{name} is {stated}, but the case is {wanted}.\nUse the file's own case.")


def is_3d(name: str, reason: str) -> InputError:
    return InputError(f"{name} is 3D: {reason}.\nExport one plane of a 2D model: x and y, or r and z.")


def is_complex(name: str) -> InputError:
    return InputError(
        f"{name} holds complex values, so it is no magnetostatic solution.\nExport B from a static solve."
    )
