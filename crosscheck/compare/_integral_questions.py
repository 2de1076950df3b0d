"""The questions about whole sources and bodies: energy, inductance, forces and the conductors' peak fields."""

import math
from abc import abstractmethod

from crosscheck.case import Problem
from crosscheck.compare._question import FLOORED, Question
from crosscheck.compare._scales import FLOOR
from crosscheck.compare._target import Target
from crosscheck.reference import Field, Integrals, integrals_of

_TOLERANCE, _PEAK_TOLERANCE = 1e-6, 1e-5

_ROUND_OFF = 1e-9
"""What the sums leave, beside the quadrature's own estimate."""


class _OfIntegrals(Question):
    def ask(self, answer: Field) -> list[float]:
        return self._values(integrals_of(answer, self.problem))

    @abstractmethod
    def _values(self, integrals: Integrals) -> list[float]: ...

    def _unit(self, unit: str) -> str:
        return unit if self.magnet.axisymmetric else f"{unit}/m"


class Energy(_OfIntegrals):
    """The stored energy, and with `turns` the inductance that follows from it."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        assert problem.file.energy
        self._table = problem.file.energy
        integrals = integrals_of(guide, problem)
        values = self._values(integrals)
        if not values[0] > 1e-12 * self.magnet.typical_field * self.magnet.gross_current * self.magnet.size**2:
            raise problem.refusal("[energy] finds no field, as the sources cancel.\nRemove the check.")
        kinds = [("W", "J", None), ("L", "H", "2W / I²")]
        if self.magnet.saturates:
            kinds = [("W", "J", "∫∫ H dB"), ("L", "H", "2W / I²: from the energy, and neither Ψ / I nor dΨ / dI")]
        tolerance = self._table.tolerance or _TOLERANCE
        error = _ROUND_OFF + integrals.errors["energy"] / values[0]
        self.targets = [
            Target(name, self._unit(unit), value=value, scale=value, tolerance=tolerance, note=note, error=error)
            for (name, unit, note), value in zip(kinds, values, strict=False)
        ]

    def _values(self, integrals: Integrals) -> list[float]:
        if not (turns := self._table.turns):
            return [integrals.energy]
        return [integrals.energy, 2 * integrals.energy * (turns / self.magnet.conductors[0].lead_current) ** 2]


class Forces(_OfIntegrals):
    """On each source as written, and then on each body of iron. A body of revolution has only the axial one."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        assert problem.file.forces
        magnet, integrals = self.magnet, integrals_of(guide, problem)
        first, second = ("Fr", "Fz") if magnet.axisymmetric else ("Fx", "Fy")
        self._parts = [
            (f"{name}[{owner}]", owner, name == second)
            for owner in (*problem.sources, *magnet.bodies)
            for name in (first, second)
            if name != "Fr" or owner in problem.sources
        ]
        values = self._values(integrals)
        sizes = [
            math.hypot(*(v for v, part in zip(values, self._parts, strict=True) if part[1] == owner))
            for owner in integrals.forces
        ]
        floor = FLOOR * magnet.typical_field * magnet.gross_current * (magnet.size if magnet.axisymmetric else 1)
        scale = max(*sizes, floor)
        self.targets = [
            Target(
                quantity=name,
                unit=self._unit("N"),
                value=value,
                scale=scale,
                tolerance=problem.file.forces.tolerance or _TOLERANCE,
                note=FLOORED if scale == floor else _note_on_body(owner),
                error=_ROUND_OFF + integrals.errors["forces"] / scale,
            )
            for (name, owner, _), value in zip(self._parts, values, strict=True)
        ]

    def _values(self, integrals: Integrals) -> list[float]:
        forces = integrals.forces
        return [forces[owner].imag if is_second else forces[owner].real for _, owner, is_second in self._parts]


def _note_on_body(name: str) -> str | None:
    return "they touch, and count as one body" if "+" in name else None


class ConductorField(_OfIntegrals):
    """The largest |B| in each source as written."""

    def __init__(self, problem: Problem, guide: Field) -> None:
        super().__init__(problem)
        assert problem.file.conductor_field
        integrals = integrals_of(guide, problem)
        floor = FLOOR * self.magnet.typical_field
        self.targets = [
            Target(
                quantity=f"B_max[{label}]",
                unit="T",
                value=value,
                scale=max(value, floor),
                tolerance=problem.file.conductor_field.tolerance or _PEAK_TOLERANCE,
                note=f"at {problem.place(place)}",
                error=integrals.errors["peaks"],
            )
            for label, (value, place) in integrals.peaks.items()
        ]

    def _values(self, integrals: Integrals) -> list[float]:
        return [value for value, _ in integrals.peaks.values()]


INTEGRAL_QUESTIONS = Energy, Forces, ConductorField
