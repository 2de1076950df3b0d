"""Hands a failed file's mesh to the error budget."""

import numpy as np

from crosscheck.case import Case
from crosscheck.compare._rows import Rows
from crosscheck.compare._zones import ZONES
from crosscheck.diagnosis import GradedPotential, MeshFindings, mesh_findings
from crosscheck.formats import FieldSamples
from crosscheck.results import Result


def budget_of(
    case: Case, result: Result, samples: list[FieldSamples], rows: Rows, tolerances: list[float | None]
) -> MeshFindings | None:
    """None unless the file gives A at the nodes of one mesh, and that settles what is wrong."""
    with_potential = [index for index, part in enumerate(samples) if "A" in part.values]
    if len(with_potential) != 1 or "A" not in rows.columns:
        return None
    column, first_row = rows.columns["A"], sum(len(part.points) for part in samples[: with_potential[0]])
    zones = rows.zones[column.rows]
    graded = GradedPotential(
        nodes=column.rows - first_row,
        exact=column.exact,
        scales=column.scales,
        zones=zones,
        is_datum=rows.is_datum(),
        names=ZONES,
        tolerances=np.array([tolerance or np.inf for tolerance in tolerances]),
    )
    failed = [check for check in result.checks if check.verdict == "fail"]
    # What the case asks for has no zone. A harmonic is an integral of A, and converges as A does.
    harmonics = [check for check in failed if check.quantity.partition("[")[0][1:].isdecimal()]
    of_field = [check for check in failed if check.unit != "T m" and check not in harmonics]
    return mesh_findings(
        case,
        samples,
        graded,
        field_usage=max((check.usage for check in of_field), default=0.0),
        harmonic_usage=max((check.usage for check in harmonics), default=0.0),
    )
