"""The model as JSON: all that a script needs beside the mesh, in SI units."""

from collections.abc import Iterable

import numpy as np

from crosscheck._json import dumps, strict
from crosscheck._units import MU0
from crosscheck.case import Winding
from crosscheck.solvers._model import ForeignModel
from crosscheck.solvers._regions import Named, Region, amplitude

_FORMAT = 1
"""Keys may be added under one number. It rises only if one changes its meaning."""


def json_text(model: ForeignModel, named: Named, stem: str) -> str:
    lines = [
        {
            "name": border.name,
            "tag": border.tag,
            "zero_potential": border.name in model.held,
            "cos_terms": _cos_terms([border.sheet] if border.sheet else []),
        }
        for border in named.borders
    ]
    document = {
        "format": _FORMAT,
        "mesh": f"{stem}.msh",
        "points": f"{stem}-points.csv",
        "axisymmetric": model.magnet.axisymmetric,
        "mu_0": MU0,
        "regions": [_region_record(region) for region in named.regions],
        "lines": lines,
        "settings": {
            "order": model.order,
            "mesh_size": model.problem.file.fem.mesh_size,
            "geometry": "straight" if model.straight else "quadratic",
            "outer": model.outer,
            "outer_radius": named.meshed.boundary.radius,
        },
    }
    return dumps(strict(document)) + "\n"


def _region_record(region: Region) -> dict[str, object]:
    record: dict[str, object] = {
        "name": region.name,
        "tag": region.tag,
        "mu_r": None if region.steel else region.mu_r,
        "current_density": region.density,
        "cos_terms": _cos_terms(region.windings),
    }
    if region.steel:
        record["bh_points"] = np.column_stack(region.steel.polyline).tolist()
    return record


def _cos_terms(windings: Iterable[Winding]) -> list[dict[str, float]]:
    return [{"amplitude": amplitude(winding), "m": winding.order, "phase": winding.phase} for winding in windings]
