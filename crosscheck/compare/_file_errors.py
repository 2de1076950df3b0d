"""What a series of files is judged by: each one's signed errors zone by zone, and the size of its elements."""

import math
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck.compare._grade import GradedFile
from crosscheck.compare._questions import column_names
from crosscheck.compare._zones import ZONES

_EQUILATERAL = math.sqrt(3) / 4
"""The area of that triangle, over the square of its side."""

_WORST = 1e100
"""A larger error says no more, and its square would overflow."""


@dataclass(frozen=True)
class RowErrors:
    """One column of a file within one zone. `errors` and `uncertainties` are relative to `scales`.

    `field` is "A" or "B", and `exact` is in `unit`.
    """

    field: str
    unit: str
    tolerance: float
    points: Array
    errors: Array
    uncertainties: Array
    exact: Array
    scales: Array


def row_errors(file: GradedFile) -> dict[tuple[str, str], RowErrors]:
    """By zone and by the column's name. Zones that are off, and rows that may lie in a wire, are left out."""
    rows, problem = file.rows, file.reference.problem
    names = column_names(problem)
    found = {}
    for kind, column in rows.columns.items():
        errors = np.clip(column.errors, -_WORST, _WORST) / column.scales
        uncertainties = np.minimum(rows.uncertainties(kind), _WORST) / column.scales + file.reference.referee.error
        for number, (zone, tolerance) in enumerate(zip(ZONES, file.tolerances, strict=True)):
            chosen = (rows.zones[column.rows] == number) & ~rows.doubtful[column.rows]
            if tolerance and chosen.any():
                found[zone, names[kind]] = RowErrors(
                    field="A" if kind == "A" else "B",
                    unit="T m" if kind == "A" else "T",
                    tolerance=tolerance,
                    points=rows.points[column.rows[chosen]],
                    errors=errors[chosen],
                    uncertainties=uncertainties[chosen],
                    exact=column.exact[chosen],
                    scales=column.scales[chosen],
                )
    return found


def element_sizes(file: GradedFile) -> dict[str, float]:
    """In the case's length unit: of each zone that the mesh reaches, and as "typical" of the aperture and the coil.

    Empty for a file with no mesh.
    """
    meshes = [part.cells for part in file.samples if part.cells and len(part.cells.triangles)]
    if not meshes:
        return {}
    first, second, third = meshes[0].points[meshes[0].triangles].T
    areas = np.abs(((second - first).conj() * (third - first)).imag) / 2 / file.reference.problem.unit**2
    zones = file.rows.zones_at((first + second + third) / 3)
    members = {zone: zones == number for number, zone in enumerate(ZONES)}
    near = members["aperture"] | members["coil"]
    members["typical"] = near if near.any() else np.ones(len(zones), bool)
    return {name: _size_of(areas[chosen]) for name, chosen in members.items() if areas[chosen].sum() > 0}


def _size_of(areas: Array) -> float:
    """Each cell counts by its area, so the many small ones along an arc do not hide the large ones between."""
    return math.sqrt(np.average(areas, weights=areas) / _EQUILATERAL)
