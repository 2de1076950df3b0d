"""How much a B-H table leaves open: solvers join its points in different ways. It fails nothing."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from crosscheck._errors import SolverError
from crosscheck.case import Magnet, Problem, steel_readings
from crosscheck.compare._approximations import Estimate
from crosscheck.compare._target import Target
from crosscheck.reference import Field
from crosscheck.results import Approximation, Check
from crosscheck.solvers import quick_solution

_MODEL, _MOST_LISTED = "straight-lines", 5


def table_fields(problem: Problem) -> tuple[Field, Field] | None:
    """With our curve and with straight lines. Their errors are alike, so the difference is good."""
    straight = partial(steel_readings.reread, within=steel_readings.in_straight_lines)
    try:
        return quick_solution(problem, problem.magnet), quick_solution(problem, problem.magnet.with_steels(straight))
    except SolverError:
        return None


def most_moved(
    targets: Iterable[Target], own: Mapping[str, float], straight: Mapping[str, float]
) -> Iterator[Estimate]:
    """`own` and `straight` are what the `table_fields` give."""
    changes = {target: straight[target.quantity] - own[target.quantity] for target in targets}
    for target in sorted(changes, key=lambda target: -abs(changes[target]) / target.scale)[:_MOST_LISTED]:
        if abs(changes[target]) > 1e-12 * target.scale:
            yield target.quantity, _MODEL, target.value + changes[target]


def notes_on_extrapolation(magnet: Magnet, field: Any) -> list[str]:
    end = min((float(medium.steel.b[-1]) for medium in magnet.media if medium.steel), default=math.inf)
    if end == math.inf:
        return []
    is_past_end = field.is_extrapolated if magnet.has_shaped_iron or magnet.axisymmetric else field.peak_field() > end
    if not is_past_end:
        return []
    return [f"The iron passes the end of its B-H table at {end:.3g} T, and solvers extrapolate in different ways."]


def notes_on_table(approximations: Sequence[Approximation], checks: Sequence[Check]) -> list[str]:
    straight = [item for item in approximations if item.model == _MODEL]
    if not straight:
        return []
    worst = max(straight, key=lambda item: item.deviation)
    tolerance = next(check.tolerance for check in checks if check.quantity == worst.quantity)
    remedy = " That is above the tolerance: give the table more points." if worst.deviation > tolerance else ""
    return [
        f"Straight lines between the B-H table's points would move {worst.quantity} by {worst.deviation:.0e}.{remedy}"
    ]
