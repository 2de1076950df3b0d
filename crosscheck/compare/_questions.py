"""The questions that a case asks. The reference, our FEM and another solver's file all answer them alike.

To add a check: write a table in `case`, a `Question` here, and list it in `_QUESTIONS`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import UNITS
from crosscheck.analytic import Harmonics
from crosscheck.case import Problem
from crosscheck.compare._integral_questions import ConductorField, Energy, Forces
from crosscheck.compare._question import FLOORED, Question
from crosscheck.compare._scales import floored, point_floors, vanishes
from crosscheck.compare._target import Target
from crosscheck.reference import Field, PlanarAnswer
from crosscheck.results import BY_DEFINITION

MULTIPOLE_TOLERANCE, POTENTIAL_TOLERANCE, FIELD_TOLERANCE = 1e-7, 1e-6, 1e-5
_SATURATED_MULTIPOLE_TOLERANCE = 1e-5

CLEAR_MAIN = 3.0
"""A file's main field must be this many times its uncertainty, before anything is divided by it."""

_LEAST_MAIN = 1e-9
"""A harmonic below this fraction of the largest is taken to be absent."""


class Multipoles(Question):
    """B_n and A_n in T, and then, if there is a main field, b_n and a_n in units."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        assert problem.file.multipoles and problem.r_ref
        self._table = problem.file.multipoles
        self.r_ref, self.centre, self.n_max = problem.r_ref, problem.centre, self._table.n_max
        exact = self._coefficients(guide)
        strongest, largest = 1 + int(np.abs(exact).argmax()), float(np.abs(exact).max())
        self.main = self._table.main or strongest
        main_field = Harmonics(exact, self.r_ref).main_field(self.main)
        self.has_main = not vanishes(largest, self.magnet)
        if self.has_main and abs(main_field) < _LEAST_MAIN * largest:
            raise problem.refusal(
                f"multipoles.main = {self.main} is a harmonic that this magnet lacks.\n"
                f"Its largest is n = {strongest}, where 1 is the dipole. Write that, or leave main out."
            )
        self.skew = main_field != exact[self.main - 1].real
        self.targets = self._targets(exact, main_field)

    def _targets(self, exact: Array, main_field: float) -> list[Target]:
        scale = abs(main_field) if self.has_main else floored(0.0, self.magnet)
        kinds = [("B", "T", scale), ("A", "T", scale)]
        if self.has_main:
            kinds += [("b", "units", UNITS), ("a", "units", UNITS)]
        quantities = [(f"{letter}{n}", unit, size) for letter, unit, size in kinds for n in range(1, self.n_max + 1)]
        default = _SATURATED_MULTIPOLE_TOLERANCE if self.magnet.saturates else MULTIPOLE_TOLERANCE
        tolerance = self._table.tolerance or default
        return [
            Target(quantity=name, unit=unit, value=value, scale=size, tolerance=tolerance, note=self._note(name))
            for (name, unit, size), value in zip(quantities, self.listed(exact), strict=True)
        ]

    def _note(self, quantity: str) -> str | None:
        if not self.has_main:
            return FLOORED
        return BY_DEFINITION if quantity == self.main_name.lower() else None

    def _coefficients(self, answer: Field) -> Array:
        return planar(answer).multipoles(self.r_ref, self.n_max, self.centre)

    @property
    def main_name(self) -> str:
        return f"{'A' if self.skew else 'B'}{self.main}"

    @property
    def main_index(self) -> int:
        """Of the main field among the targets."""
        return self.main - 1 + (self.n_max if self.skew else 0)

    def ask(self, answer: Field) -> list[float]:
        return self.listed(self._coefficients(answer))

    def listed(self, coefficients: Array) -> list[float]:
        """The value of each target, from B_n + i A_n."""
        absolute = np.append(coefficients.real, coefficients.imag)
        if not self.has_main:
            return absolute.tolist()
        main = coefficients[self.main - 1]
        main_field = main.imag if self.skew else main.real
        relative = UNITS * (absolute / (main_field or math.nan))
        return _without_negative_zeros(np.append(absolute, relative)).tolist()

    def description(self) -> dict[str, Any]:
        circle: dict[str, Any] = {"r_ref": self.r_ref}
        if self.centre:
            circle["centre"] = [self.centre.real, self.centre.imag]
        return circle | {"main": self.main_name if self.has_main else None, "convention": self._table.convention}


class _Column(NamedTuple):
    """One quantity at every point. Its scale is its `size`, but no less than its `floor`."""

    name: str
    unit: str
    values: Array
    size: Array
    floor: Array
    tolerance: float


class FieldAtPoints(Question):
    """Point by point, the components of B, and then for rings A."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        self.points = problem.probes
        columns = self._columns(guide)
        before, after = self.magnet.sides(self.points)
        self.targets = []
        for i, medium in enumerate(self.magnet.medium_at(self.points)):
            for column in columns:
                note = None
                if before[i] != after[i]:
                    note = f"on an interface: the {self.magnet.media[medium].label} side"
                elif column.size[i] < column.floor[i]:
                    note = FLOORED
                target = Target(
                    quantity=f"{column.name}[{i}]",
                    unit=column.unit,
                    value=float(column.values[i]),
                    scale=float(max(column.size[i], column.floor[i])),
                    tolerance=column.tolerance,
                    note=note,
                )
                self.targets.append(target)

    def _columns(self, guide: Field) -> list[_Column]:
        assert self.problem.file.field
        tolerance, values = self.problem.file.field.tolerance, self._values(guide)
        least_potential, least_field = point_floors(self.magnet, guide, self.points)
        magnitude = np.hypot(values[0], values[1])
        columns = [
            _Column(name, "T", component, size=magnitude, floor=least_field, tolerance=tolerance or FIELD_TOLERANCE)
            for name, component in zip(field_names(self.problem), values[:2], strict=True)
        ]
        if self.magnet.axisymmetric:
            potential, tolerance = values[2], tolerance or POTENTIAL_TOLERANCE
            columns.append(
                _Column("Aphi", "T m", potential, size=np.abs(potential), floor=least_potential, tolerance=tolerance)
            )
        return columns

    def _values(self, answer: Field) -> Array:
        if self.magnet.axisymmetric:
            potential, radial, axial = answer.potential_and_field(self.points.real, self.points.imag)
            return _without_negative_zeros(np.array([radial, axial, potential]))
        return _without_negative_zeros(np.array(answer.field(self.points.real, self.points.imag)))

    def ask(self, answer: Field) -> list[float]:
        return self._values(answer).T.ravel().tolist()


class Saturation(Question):
    """The peak field in the iron, and the current per turn at which it is `b_sat`."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        assert problem.file.saturation
        self.table = problem.file.saturation
        peak, *current = self.ask(guide)
        if vanishes(peak, self.magnet):
            raise problem.refusal(
                "[saturation] finds no field in the iron, so no current saturates it.\nRemove the check."
            )
        tolerance = self.table.tolerance or FIELD_TOLERANCE
        self.targets = [
            Target("B_peak", "T", value=peak, scale=peak, tolerance=tolerance),
            *(Target("I_sat", "A", value=value, scale=abs(value), tolerance=tolerance) for value in current),
        ]

    def ask(self, answer: Field) -> list[float]:
        field = planar(answer)
        peak = field.peak_field()
        if peak and not self.magnet.saturates:
            scale = self.table.b_sat / peak  # spares linear iron a second search for the peak
        else:
            scale = field.saturation_scale(self.table.b_sat)
        return [peak, scale * self.magnet.conductors[0].lead_current / self.table.turns]


class Peak(Saturation):
    """The peak field alone. In saturating iron, the current takes several more solves."""

    def ask(self, answer: Field) -> list[float]:
        return [planar(answer).peak_field()]


class Fringe(Question):
    """The largest |B| on a circle about the origin."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        assert problem.file.fringe and problem.fringe_radius
        self._radius = problem.fringe_radius
        (value,) = self.ask(guide)
        scale, tolerance = floored(value, self.magnet), problem.file.fringe.tolerance or FIELD_TOLERANCE
        note = FLOORED if vanishes(value, self.magnet) else None
        self.targets = [Target("B_fringe", "T", value=value, scale=scale, tolerance=tolerance, note=note)]

    def ask(self, answer: Field) -> list[float]:
        return [planar(answer).largest_field(self._radius)]


_QUESTIONS: dict[str, Callable[[Problem, Field], Question]] = {
    "multipoles": Multipoles,
    "field": FieldAtPoints,
    "saturation": Saturation,
    "fringe": Fringe,
    "energy": Energy,
    "forces": Forces,
    "conductor_field": ConductorField,
}


def questions_of(problem: Problem, guide: Field, with_current: bool = True) -> list[Question]:
    """`guide` is the exact field, or where there is none the linear one: it sets the scales."""
    kinds = _QUESTIONS if with_current else _QUESTIONS | {"saturation": Peak}
    return [kinds[table](problem, guide) for table in problem.file.checks]


def planar(answer: Field) -> PlanarAnswer:
    """The case's rules allow the questions that need this only of a planar magnet."""
    return cast(PlanarAnswer, answer)


def _without_negative_zeros(values: Array) -> Array:
    return values + 0.0


def field_names(problem: Problem) -> tuple[str, str]:
    return ("Br", "Bz") if problem.magnet.axisymmetric else ("Bx", "By")


def column_names(problem: Problem) -> dict[str, str]:
    """By the kind of a file's column."""
    first, second = field_names(problem)
    return {"B1": first, "B2": second, "B": "|B|", "A": "Aphi" if problem.magnet.axisymmetric else "Az"}
