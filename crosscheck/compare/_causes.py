"""Hands a failed file's values to the diagnosis."""

import numpy as np

from crosscheck._arrays import Array
from crosscheck.compare._listed_harmonics import Analysis
from crosscheck.compare._reference import Reference
from crosscheck.compare._rows import Rows
from crosscheck.diagnosis import Findings, PointEvidence, diagnose
from crosscheck.results import Result

_PLANAR_PLACES, _AXISYMMETRIC_PLACES = 300, 140
"""In all zones together. The field of rings costs more."""

_MOST_IN_A_ZONE, _WORST_OF_A_ZONE = 128, 4


def fitted_causes(
    reference: Reference, result: Result, rows: Rows, analyses: list[Analysis], tolerances: list[float | None]
) -> Findings:
    problem, tolerance = reference.problem, result.fem["tolerance"]
    failed = [a.evidence for a in analyses if any(check.verdict == "fail" for check in a.checks)]
    zones = [zone for zone, limit in enumerate(tolerances) if limit]
    at_points = _point_evidence(rows, zones, problem.magnet.axisymmetric)
    # A cause must explain every row that is off, so a table speaks only if the points have no fault of their own.
    is_in_rows = any(zone.verdict == "fail" for zone in result.zones or ())
    evidence = failed[0] if failed and not is_in_rows else at_points
    return diagnose(problem, reference.guide, evidence, tolerance) if evidence else Findings()


def _point_evidence(rows: Rows, zones: list[int], axisymmetric: bool) -> PointEvidence | None:
    """A fair sample of each of these zones, small enough to test many causes on, and each one's worst rows."""
    chosen, extreme = _sample(rows, zones, _AXISYMMETRIC_PLACES if axisymmetric else _PLANAR_PLACES)
    if not chosen.any():
        return None
    picks = {kind: chosen[column.rows] for kind, column in rows.columns.items()}
    numbers, observed, scales, rounding = (
        np.concatenate([getattr(column, name)[picks[kind]] for kind, column in rows.columns.items()])
        for name in ("rows", "observed", "scales", "rounding")
    )
    kinds = np.repeat(list(picks), [pick.sum() for pick in picks.values()])
    of_a = kinds == "A"
    in_zone, is_extreme = rows.zones[numbers], extreme[numbers]
    datum = of_a & ~is_extreme & (not axisymmetric)
    if datum.any():
        datum &= in_zone == in_zone[datum].min()
        datum &= scales <= 2 * np.median(scales[datum])
    of_datum = rounding[datum].mean() if datum.any() else 0.0
    return PointEvidence(
        points=rows.points[numbers],
        kinds=kinds,
        observed=observed,
        scales=scales,
        rounding=rounding + of_a * of_datum,
        groups=4 * in_zone + 2 * of_a + is_extreme,  # one for each combination of the three
        datum=datum,
        extreme=is_extreme,
        apart=rows.strands.apart[numbers],
    )


def _sample(rows: Rows, zones: list[int], budget: int) -> tuple[Array, Array]:
    chosen, extreme = np.zeros((2, len(rows.points)), bool)
    deviations, rng = rows.worst_deviations(), np.random.default_rng(0)
    members = [np.flatnonzero(rows.used & ~rows.doubtful & (rows.zones == zone)) for zone in zones]
    for remaining, numbers in zip(range(len(members), 0, -1), sorted(members, key=len), strict=True):
        count = min(budget // remaining, _MOST_IN_A_ZONE)
        budget -= min(count, len(numbers))
        if len(numbers) > count:
            extreme[numbers[np.argpartition(-deviations[numbers], _WORST_OF_A_ZONE)[:_WORST_OF_A_ZONE]]] = True
            numbers = rng.choice(numbers, count, replace=False)
        chosen[numbers] = True
    return chosen | extreme, extreme & ~chosen
