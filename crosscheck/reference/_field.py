"""What a reference and a solution can both be asked. Lengths are in metres."""

from collections.abc import Collection
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck.analytic import AxisymmetricField
from crosscheck.case import Sources


class Field(Protocol):
    """A and B at points (x, y), or (r, z)."""

    def potential(self, x: ArrayLike, y: ArrayLike, /) -> Array: ...

    def field(self, x: ArrayLike, y: ArrayLike, /) -> tuple[Array, Array]: ...

    def potential_and_field(self, x: ArrayLike, y: ArrayLike, /) -> Array: ...


@runtime_checkable
class PlanarAnswer(Field, Protocol):
    """A planar field also has harmonics and peaks."""

    def multipoles(self, r_ref: float, n_max: int, centre: complex = 0j) -> Array: ...

    def peak_field(self) -> float: ...

    def saturation_scale(self, b_sat: float) -> float: ...

    def largest_field(self, radius: float) -> float: ...


class Integrals(Protocol):
    """Of the whole magnet. A force is Fx + iFy, or Fr + iFz. A peak is a source's largest |B|, and its place.

    `errors` are what working them out has added to the field's own: for "energy" and "forces" in their units, and for
    "peaks" as a share.
    """

    errors: dict[str, float]

    @property
    def energy(self) -> float: ...

    @property
    def forces(self) -> dict[str, complex]: ...

    @property
    def peaks(self) -> dict[str, tuple[float, complex]]: ...


@runtime_checkable
class SelfIntegrating(Protocol):
    def integrals(self, sources: Sources) -> Integrals: ...


def exact_columns(field: Field, points: Array, kinds: Collection[str], apart: Array | None = None) -> dict[str, Array]:
    """By the kinds "A", "B1", "B2" and "B", the magnitude. A planar A costs more, so it is given only if asked for.

    On a line current, B is that of the rest: the mean at two points that far `apart` from it, where its own cancels.
    """
    if apart is not None and apart.any():
        columns = exact_columns(field, points + apart, kinds)
        others = exact_columns(field, (points - apart)[apart > 0], kinds)
        for kind in columns.keys() & {"B1", "B2"}:
            columns[kind][apart > 0] = (columns[kind][apart > 0] + others[kind]) / 2
    elif isinstance(field, AxisymmetricField):  # which gives all three for the cost of one
        columns = dict(zip(("A", "B1", "B2"), field.potential_and_field(points.real, points.imag), strict=True))
    else:
        columns = {}
        if "A" in kinds:
            columns["A"] = field.potential(points.real, points.imag)
        if set(kinds) - {"A"}:
            columns["B1"], columns["B2"] = field.field(points.real, points.imag)
    if "B1" in columns:
        columns["B"] = np.hypot(columns["B1"], columns["B2"])
    return columns
