"""What the levels of a convergence study show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck.case import Problem
from crosscheck.results import GRAVITY, Result
from crosscheck.solvers import solver_of
from crosscheck.studies._estimator import estimate_convergence
from crosscheck.studies._rates import ROUND_OFF, Rate, rate_in_order, rate_of
from crosscheck.studies._theory import (
    BEYOND_GRADING,
    NEGLIGIBLE,
    TRIVIAL_NOTES,
    corner_remark,
    family_of,
    order_at_corners,
    order_in_radius,
    order_in_size,
)

_POINT_EXCESS = 4.0
"""At a point, the error is seldom more than this many times its rms around there."""

_STILL = 0.2
"""A value that a level moves by less than this share of its error is not on its way to the exact one."""

_FELT = 0.1
"""A lasting error of this share of the finest level's is what the next levels would show."""


@dataclass(frozen=True)
class Level:
    """`around` is the rms error around the checked points, by family."""

    result: Result
    around: Mapping[str, float]


def findings_of(
    problem: Problem,
    vary: str,
    levels: Sequence[Level],
    lasting: Mapping[str, float],
    of_reference: Mapping[str, float],
    stated_order: float | None = None,
) -> dict[str, Any]:
    """`lasting` is the error that each family is known to tend to, and `of_reference` the reference's own."""
    results = [level.result for level in levels]
    if any(result.verdict == "error" for result in results):
        return unsolved_finding(vary)
    if any("dofs" not in result.fem for result in results):
        cause, text = _plateau_cause(problem, vary, results[-1])
        outcome = {"verdict": "fail", "cause": cause, "text": f"A level's matrix is singular. {text}", "exit_status": 1}
        return unsolved_finding(vary) | outcome
    floor = solver_of(problem).floor
    values = np.array([(result.parameters or {})[vary] for result in results], float)
    sizes = values if vary == "fem.mesh_size" else 1 / values
    members: dict[str, list[str]] = {}
    for check in results[-1].checks:
        if check.note not in TRIVIAL_NOTES:
            members.setdefault(family_of(check.quantity, check.unit), []).append(check.quantity)
    families, quantities = [], []
    for name, names in members.items():
        uncertainty = of_reference.get(name, 0.0)
        negligible = max(NEGLIGIBLE[name], floor, uncertainty)
        expected = stated_order or _expected_order(problem, vary, name, results)
        errors, measure = _errors_of(names, name, levels)
        if expected and vary == "fem.mesh_size" and not stated_order and measure.size:
            expected = _with_corners(problem, expected, sizes, measure, negligible)
        records = [_quantity(quantity, results, sizes, expected, negligible) for quantity in names]
        if measure.size:
            rate = _rate(problem, vary, sizes, measure, expected, negligible)
            if rate.regime == "asymptotic" and vary == "fem.mesh_size" and _worst_stands_still(names, results):
                rate = Rate(rate.observed, "pre-asymptotic")
            if rate.verdict != "fail" and lasting.get(name, 0.0) > _FELT * errors[-1]:
                rate = Rate(rate.observed, "plateau")
            is_stalled = rate.regime in ("plateau", "wrong-order", "pre-asymptotic")
            if is_stalled and vary == "fem.outer_radius" and _all_pass(names, results[-2:]):
                rate = Rate(None, "floor")
            if measure[-1] < uncertainty and uncertainty > results[-1][names[0]].tolerance:
                rate = Rate(rate.observed, "pre-asymptotic")  # that floor is too high to prove anything
            families.append(
                {
                    "name": name,
                    "errors": errors.tolist(),
                    "measure": measure.tolist(),
                    "observed_order": rate.observed,
                    "expected_order": expected,
                    "regime": rate.regime,
                    "verdict": rate.verdict,
                    "floor": negligible,
                    "lasting": lasting.get(name),
                }
            )
            for record in records:
                if rate.verdict != "fail" and record["regime"] in ("plateau", "wrong-order"):
                    record["regime"] = "pre-asymptotic"  # one value alone is too noisy to say that
        quantities += records
    has_unknowns = any(not record["errors"] for record in quantities)
    details = {"vary": vary, "levels": values.tolist(), "sizes": sizes.tolist(), "families": families}
    return _headline(problem, vary, results[-1], families, has_unknowns) | details | {"quantities": quantities}


def unsolved_finding(vary: str) -> dict[str, Any]:
    head = {"observed_order": None, "expected_order": None, "verdict": "error", "regime": None, "vary": vary}
    return head | {"text": "A level could not be solved.", "quantities": []}


def _expected_order(problem: Problem, vary: str, family: str, results: list[Result]) -> int | None:
    if vary == "fem.mesh_size":
        return order_in_size(problem, family, results[-1].fem["geometry"])
    return order_in_radius(problem, results[0].fem["outer_radius"]) if vary == "fem.outer_radius" else None


def _errors_of(names: list[str], family: str, levels: Sequence[Level]) -> tuple[Array, Array]:
    """At each level, the largest error of these quantities, and the steadier measure that is judged.

    Both are empty if none has an exact value.
    """
    known = [name for name in names if levels[-1].result[name].reference is not None]
    if not known:
        return np.zeros(0), np.zeros(0)
    errors = np.array([max(level.result[name].deviation or 0.0 for name in known) for level in levels])
    around = np.array([level.around.get(family, 0.0) for level in levels])
    measure = np.maximum(around, errors / _POINT_EXCESS) if around.all() else errors
    return errors, measure


def _worst_stands_still(names: list[str], results: list[Result]) -> bool:
    """Around a point, the mesh's own error may go on falling, and hide that the value there has settled wrongly."""
    worst = max((results[-1][name] for name in names), key=lambda check: check.usage)
    before = results[-2][worst.quantity].fem
    if worst.verdict != "fail" or worst.fem is None or before is None:
        return False
    return abs(worst.fem - before) < _STILL * (worst.deviation or 0.0) * worst.scale


def _all_pass(names: list[str], results: list[Result]) -> bool:
    return all(result[name].verdict == "pass" for result in results for name in names)


def _with_corners(problem: Problem, smooth: float, sizes: Array, measure: Array, negligible: float) -> float:
    """Our own meshes keep the order of a smooth field, until the error is down to that of their smallest cells."""
    is_spent = measure[-1] < BEYOND_GRADING and rate_of(sizes, measure, smooth, negligible).verdict != "pass"
    is_graded = not problem.mesh_file and problem.file.fem.corner_layers is None
    return smooth if is_graded and not is_spent else min(smooth, order_at_corners(problem))


def _rate(problem: Problem, vary: str, sizes: Array, errors: Array, expected: float | None, negligible: float) -> Rate:
    if vary == "fem.order":
        return rate_in_order(1 / sizes, errors, negligible)
    if vary == "fem.outer_radius" and problem.file.fem.outer == "open" and not problem.magnet.axisymmetric:
        return Rate(None, "independent")
    return rate_of(sizes, errors, expected, negligible)


def _quantity(
    name: str, results: list[Result], sizes: Array, expected: float | None, negligible: float
) -> dict[str, Any]:
    check, values = results[-1][name], np.array([result[name].fem for result in results], float)
    if not np.isfinite(values).all():
        raise SolverError(
            f"{results[-1].name}: {name} is not a finite number on every level.\nStart from a finer mesh."
        )
    estimate = estimate_convergence(sizes, values, floor=ROUND_OFF * check.scale)
    record = {
        "quantity": name,
        "unit": check.unit,
        "values": values.tolist(),
        "errors": None,
        "observed_order": estimate.order,
        "expected_order": expected,
        "regime": estimate.regime,
        "extrapolated": estimate.extrapolated,
        "gci": None if estimate.uncertainty is None else estimate.uncertainty / check.scale,
        "covered": None,
    }
    if check.reference is None:
        return record
    errors = (values - check.reference) / check.scale
    rate = rate_of(sizes, errors, expected, negligible)
    covered = None if estimate.uncertainty is None else bool(abs(errors[-1]) * check.scale <= estimate.uncertainty)
    return record | {
        "errors": np.abs(errors).tolist(),
        "observed_order": rate.observed,
        "regime": rate.regime,
        "covered": covered,
    }


def _headline(
    problem: Problem, vary: str, finest: Result, families: list[dict[str, Any]], has_unknowns: bool
) -> dict[str, Any]:
    if not families:
        text = "With no exact value, the orders are those that the levels show among themselves."
        return {"observed_order": None, "expected_order": None, "verdict": "unchecked", "regime": None, "text": text}
    worst = max(families, key=lambda family: (GRAVITY.index(family["verdict"]), family["errors"][-1]))
    verdict, text, cause = worst["verdict"], _sentence(worst, vary), None
    if vary == "fem.mesh_size" and worst["expected_order"] == order_at_corners(problem):
        text += corner_remark(problem, worst["expected_order"])
    if verdict == "fail":
        cause, explanation = _plateau_cause(problem, vary, finest)
        text += f" {explanation}"
    elif has_unknowns:
        verdict = "unchecked"
        text += " The other quantities have no exact value."
    return {
        "observed_order": worst["observed_order"],
        "expected_order": worst["expected_order"],
        "verdict": verdict,
        "regime": worst["regime"],
        "cause": cause,
        "text": text,
        "exit_status": int(verdict == "fail"),
    }


def _sentence(family: Mapping[str, Any], vary: str) -> str:
    error, regime, expected = f"The error in the {family['name']}", family["regime"], family["expected_order"]
    if regime == "independent":
        return "The open boundary is exact at any radius. To see what another costs: --set fem.outer=dirichlet."
    if regime == "floor":
        return f"{error} no longer depends on the boundary. The mesh leaves {family['errors'][-1]:.1e}, which passes."
    if regime == "plateau" and family["lasting"]:
        return f"{error} tends to a plateau at {family['lasting']:.1e}."
    if regime == "plateau":
        return f"{error} has reached a plateau at {family['errors'][-1]:.1e}."
    is_at_floor = family["measure"][-1] <= family["floor"]
    lower = "" if vary == "fem.order" else " To see a rate, lower the order: --set fem.order=2."
    if regime == "round-off":
        return f"{error} has reached the round-off floor.{lower}"
    if vary == "fem.order":
        gain = family["measure"][-3] / family["measure"][-1]
        trend = f"{error} changes by a factor of {1 / gain:.2g} over the last two orders"
    else:
        trend = f"{error} falls at order {family['observed_order']:.2f}"
    if regime == "asymptotic":
        return f"{trend}, and theory expects {expected:g}." if expected else f"{trend}."
    if regime == "wrong-order":
        return f"{trend}, but theory expects {expected:g}."
    if is_at_floor:
        return f"{trend}, and meets round-off before that has settled.{lower}"
    return f"{trend}, but these levels cannot tell whether it has settled. Add --levels."


def _plateau_cause(problem: Problem, vary: str, finest: Result) -> tuple[str | None, str]:
    """The settings that this study holds fixed, and that leave an error of their own."""
    settings, geometry = problem.file.fem, finest.fem["geometry"]
    faceted = vary != "fem.mesh_size" and geometry != "exact" and not problem.magnet.axisymmetric
    truncated = settings.outer != "open" or (
        problem.magnet.axisymmetric and bool(settings.outer_radius or settings.mesh)
    )
    if settings.quadrature and settings.quadrature < 2 * finest.fem["order"]:
        return "quadrature", f"The likely cause is fem.quadrature = {settings.quadrature}: raise it."
    if settings.linear_solver == "cg" and not truncated:
        return "linear-solver", 'The likely cause is the iteration: lower fem.linear_tolerance, or use "direct".'
    edges = "faceted-geometry", f'The likely cause is {geometry} edges: try fem.geometry = "exact".'
    if faceted and geometry == "straight":
        return edges
    if truncated and vary != "fem.outer_radius":
        return (
            "outer-boundary",
            'The likely cause is the outer boundary: try fem.outer = "open", or a larger fem.outer_radius.',
        )
    if faceted:
        return edges
    if vary == "fem.outer_radius":
        return "mesh", "The mesh now limits it: raise fem.order."
    if vary == "fem.order" and settings.mesh_size > 1:
        return None, f"fem.mesh_size = {settings.mesh_size:g} may leave cells too large for any order: try 1 first."
    return None, "No setting explains it, so suspect the solver."
