"""The tables of a case file, in the user's units. Each checks itself, and a source gives its SI shape."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from crosscheck._limits import MAX_POLYGON_CORNERS
from crosscheck.case import _conductors as shapes
from crosscheck.case._crossings import sides_cross


class KeyProblem(ValueError):
    """A fault in one key of a table. The loader adds the file, the table and the value."""

    def __init__(self, key: str, problem: str, remedy: str) -> None:
        super().__init__(problem)
        self.key, self.problem, self.remedy = key, problem, remedy


def _numeric(value: Any) -> Any:
    if isinstance(value, bool):
        raise KeyProblem("", "is not a number", "Write a number.")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


LARGEST_NUMBER = 1e30
NoBool = BeforeValidator(_numeric)
AnyCase = BeforeValidator(_lower_case)
Number = Annotated[float, Field(allow_inf_nan=False, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER), NoBool]
NonNegative = Annotated[float, Field(allow_inf_nan=False, ge=0, le=LARGEST_NUMBER), NoBool]
Positive = Annotated[float, Field(allow_inf_nan=False, gt=0, le=LARGEST_NUMBER), NoBool]
PositiveOrInfinite = Annotated[float, Field(gt=0), NoBool]
Harmonic = Annotated[int, Field(ge=1, le=200), NoBool]
Poles = Annotated[int, Field(ge=2, le=400, multiple_of=2), NoBool]
Point = tuple[Number, Number]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def _require_order(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if high <= low + 1e-9 * abs(low):
            raise KeyProblem(upper, f"is not above {lower} = {low:g}", f"Make {upper} the larger of the two.")

    def _require_one(self, first: str, second: str) -> None:
        given = [key for key in (first, second) if getattr(self, key) is not None]
        if len(given) != 1:
            problem = f"has both {first} and {second}" if given else f"has neither {first} nor {second}"
            raise KeyProblem("", problem, "Give exactly one of them.")


class Layer(Table):
    """A concentric layer of iron or steel."""

    name: str = ""
    r_inner: NonNegative
    r_outer: PositiveOrInfinite
    mu_r: PositiveOrInfinite | None = None
    bh: str | None = None
    bh_points: tuple[Point, ...] | None = None
    material: str | None = None
    bh_columns: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("r_inner", "r_outer")
        check_material(self, "layer")
        return self


def check_material(table: Any, noun: str) -> None:
    """For a table that takes `mu_r`, or `bh` and its companions."""
    if table.bh_points is None:
        table._require_one("mu_r", "bh")
    else:
        table._require_one("bh_points", "bh" if table.mu_r is None else "mu_r")
    for key in ("material", "bh_columns"):
        if getattr(table, key) is not None and table.bh is None:
            raise KeyProblem(key, f"describes a B-H file, but the {noun} has none", "Add bh, or remove it.")


class Plates(Table):
    """Iron that fills z < 0 and z > gap."""

    gap: Positive
    mu_r: PositiveOrInfinite | None = None
    bh: str | None = None
    bh_points: tuple[Point, ...] | None = None
    material: str | None = None
    bh_columns: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_material(self, "table")
        return self


class Source(Table):
    @property
    def written(self) -> int:
        """How many of its conductors, from the first, are no copies."""
        return 1

    def conductors(self, label: str, unit: float) -> list[shapes.Conductor]:
        """Its conductors in SI, given the case's length unit in metres."""
        shape = self._shape(label, unit)
        poles = getattr(self, "poles", None)
        return shapes.with_poles(shape, poles) if poles else [shape]

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        raise NotImplementedError


class UniformSource(Source):
    current: Number | None = None
    current_density: Number | None = None

    @model_validator(mode="after")
    def _check_current(self) -> Self:
        self._require_one("current", "current_density")
        return self

    def _carrying(self, shape: shapes.Conductor, unit: float) -> shapes.Conductor:
        return replace(shape, current=self.current or (self.current_density or 0.0) * shape.area / unit**2)


class Line(Source):
    """A line current at (x, y), or at (r, phi)."""

    x: Number | None = None
    y: Number | None = None
    r: NonNegative | None = None
    phi: Number | None = None
    current: Number
    poles: Poles | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = tuple(value is not None for value in (self.x, self.y, self.r, self.phi))
        if given not in ((True, True, False, False), (False, False, True, True)):
            raise KeyProblem("", "needs one position", "Give either x and y, or r and phi.")
        return self

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        position = complex(self.x or 0, self.y or 0) + cmath.rect(self.r or 0, math.radians(self.phi or 0))
        return shapes.Line(label, self.current, position * unit)


class Disc(UniformSource):
    """A round conductor."""

    x: Number
    y: Number
    radius: Positive
    poles: Poles | None = None

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        return self._carrying(shapes.Disc(label, 0, complex(self.x, self.y) * unit, self.radius * unit), unit)


class Sector(UniformSource):
    """A block between two radii and two angles."""

    r_inner: NonNegative
    r_outer: Positive
    phi_start: Number
    phi_end: Number
    poles: Poles | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("r_inner", "r_outer")
        self._require_order("phi_start", "phi_end")
        if self.phi_end - self.phi_start > 360 + 1e-9:
            raise KeyProblem("phi_end", "is over 360° past phi_start", "A sector spans at most one turn.")
        return self

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        span = self.phi_end - self.phi_start
        angles = math.radians(self.phi_start), math.radians(360 if span > 360 - 1e-9 else span)
        return self._carrying(shapes.Sector(label, 0, self.r_inner * unit, self.r_outer * unit, *angles), unit)


class Polygon(UniformSource):
    """A conductor with straight sides, such as a keystoned cable."""

    points: tuple[Point, ...]
    poles: Poles | None = None

    def _corners(self) -> tuple[complex, ...]:
        """Anticlockwise, without repeats such as a closing point."""
        points = [complex(*point) for point in self.points]
        corners = tuple(a for a, b in zip(points, points[1:] + points[:1], strict=True) if a != b)
        return corners if len(corners) < 3 or shapes.signed_area(corners) > 0 else corners[::-1]

    @model_validator(mode="after")
    def _check(self) -> Self:
        corners = self._corners()
        if len(corners) > MAX_POLYGON_CORNERS:
            problem = f"has {len(corners):,} corners, and the limit is {MAX_POLYGON_CORNERS:,}"
            raise KeyProblem("", problem, "Use fewer, or a [[disc]] or [[sector]] for a round outline.")
        start = np.array(corners)
        step = np.roll(start, -1) - start
        if sides_cross(start):
            raise KeyProblem("points", "has sides that cross", "List the corners in order around the edge.")
        if len(corners) < 3 or shapes.signed_area(corners) < 1e-10 * np.abs(step).max() ** 2:
            raise KeyProblem("points", "encloses no area", "Give at least three corners, not in a line.")
        return self

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        return self._carrying(shapes.Polygon(label, 0, tuple(z * unit for z in self._corners())), unit)


class Shell(Source):
    """A thick winding with J = current_density · cos(harmonic · (φ − phase))."""

    r_inner: NonNegative
    r_outer: Positive
    harmonic: Harmonic
    current_density: Number
    phase: Number = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("r_inner", "r_outer")
        return self

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        per_radian = self.current_density * (self.r_outer - self.r_inner) * (self.r_outer + self.r_inner) / 2
        radii = self.r_inner * unit, self.r_outer * unit
        return shapes.Winding(label, per_radian, *radii, self.harmonic, math.radians(self.phase))


class Sheet(Source):
    """A thin winding with dI/dφ = current · cos(harmonic · (φ − phase)), in A/rad."""

    radius: Positive
    harmonic: Harmonic
    current: Number
    phase: Number = 0.0

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        radius = self.radius * unit
        return shapes.Winding(label, self.current, radius, radius, self.harmonic, math.radians(self.phase))


class Ring(UniformSource):
    """An axisymmetric coil of rectangular section."""

    r_inner: NonNegative
    r_outer: Positive
    z_start: Number
    z_end: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("r_inner", "r_outer")
        self._require_order("z_start", "z_end")
        return self

    def _shape(self, label: str, unit: float) -> shapes.Conductor:
        low, high = complex(self.r_inner, self.z_start), complex(self.r_outer, self.z_end)
        return self._carrying(shapes.Ring.between(label, 0, low * unit, high * unit), unit)


class Multipoles(Table):
    """Check the harmonics on a circle that is free of current."""

    r_ref: Positive
    centre: Point | None = None
    n_max: Harmonic = 15
    main: Harmonic | None = None
    convention: Annotated[Literal["european", "us"], AnyCase] = "european"
    tolerance: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.main and self.main > self.n_max:
            raise KeyProblem("main", f"is above n_max = {self.n_max}", "Raise n_max, or lower main.")
        return self


class FieldPoints(Table):
    """Check the field at points: [x, y], or [r, z]."""

    points: Annotated[tuple[Point, ...], Field(min_length=1)]
    tolerance: Positive | None = None


class Saturation(Table):
    """Check the peak field in the iron, and the current at which it reaches b_sat."""

    b_sat: Positive
    turns: Positive = 1.0
    tolerance: Positive | None = None


class Fringe(Table):
    """Check the largest field on a circle."""

    radius: Positive
    tolerance: Positive | None = None


class Energy(Table):
    """Check the stored energy, and with turns the inductance."""

    turns: Positive | None = None
    tolerance: Positive | None = None


class Forces(Table):
    """Check the force on each source as written, and on the iron."""

    tolerance: Positive | None = None


class ConductorField(Table):
    """Check the largest field in each source as written."""

    tolerance: Positive | None = None


class Published(Table):
    """A value from the literature, shown beside the exact one. It fails nothing."""

    quantity: str
    value: Number
    model: str = "printed"


class Sweep(Table):
    """What `crosscheck sweep` does when it is given no --vary. The strings are those of its options."""

    vary: tuple[str, ...]
    show: tuple[str, ...] = ()
    relative_to: tuple[str, ...] = ()
