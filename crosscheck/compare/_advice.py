"""What to try when our own FEM fails a check."""

from collections.abc import Sequence

from crosscheck._limits import MAX_CORNER_LAYERS
from crosscheck.case import Problem
from crosscheck.results import Check, Result
from crosscheck.solvers import SOLVERS

_AMPLY_SMALL = 1e-4
"""A residual this far below a check's tolerance is not what fails it."""


def advice(problem: Problem, result: Result, excused: Sequence[Check] = ()) -> str | None:
    """The `excused` checks would fail, but for the finite μr that the solver was given for ideal iron."""
    if result.verdict == "fail":
        return _remedies(problem, result)
    if excused:
        return f"{excused[0].quantity} is {excused[0].note}."
    if result.reference and not result.passed:
        return (
            f"The reference's own error of {result.reference['error']:.2g} leaves some checks open.\n"
            "Set a tolerance well above it."
        )
    if not result.passed:
        return _what_is_open(problem, result)
    return None


def _what_is_open(problem: Problem, result: Result) -> str:
    """For saturating iron that only FEM can solve."""
    open_checks = [check for check in result.checks if check.verdict == "unchecked"]
    estimate = max((check.error_estimate or 0.0) / check.scale for check in open_checks)
    passed = " Ampère's law holds in the iron." if any(check.verdict == "pass" for check in result.checks) else ""
    settings, left_out = problem.file.fem, ""
    if settings.outer != "open" or settings.outer_radius or settings.mesh:
        left_out = " The errors that are stated leave out what the outer boundary costs: move it to see that."
    return (
        "No value here was held against a reference, since only finite elements can solve this saturating iron.\n"
        f"The mesh was checked: solving again with halved cells puts its error below {estimate:.0e}.{left_out}{passed} "
        "For a second opinion, use --solver ngsolve or --solver getdp."
    )


def _remedies(problem: Problem, result: Result) -> str:
    settings, worst = problem.file.fem, result.worst
    assert worst
    tries = []
    solver = SOLVERS[settings.solver]
    usual = 2 * settings.order + 3
    if settings.quadrature and settings.quadrature < usual:
        tries.append(f"a higher fem.quadrature than {settings.quadrature}, such as {usual}")
    if settings.linear_tolerance and settings.linear_tolerance > _AMPLY_SMALL * worst.tolerance:
        tries.append(f"a smaller fem.linear_tolerance than {settings.linear_tolerance:g}")
    if result.fem["geometry"] != solver.best_geometry and not problem.magnet.axisymmetric:
        tries.append(
            f'fem.geometry = "{solver.best_geometry}", as {result.fem["geometry"]} edges only approximate the arcs'
        )
    if settings.corner_layers is not None and any(corner.is_sharp for corner in problem.magnet.corners):
        if settings.corner_layers < MAX_CORNER_LAYERS:
            tries.append(f"more fem.corner_layers than {settings.corner_layers}, or leaving that key out")
        else:
            tries.append("leaving fem.corner_layers out")
    if settings.outer != "open":
        tries.append(f'fem.outer = "open" or a larger fem.outer_radius, as "{settings.outer}" bends the field')
    elif problem.magnet.axisymmetric and (settings.outer_radius or settings.mesh):
        tries.append("an outer boundary that is further away")
    if result.reference and worst.tolerance < result.reference["error"]:
        tries.append(f"a tolerance above the reference's error of {result.reference['error']:g}")
    higher = f"a higher fem.order than {settings.order}, or " if settings.order < solver.orders[-1] else ""
    tries.append(f"{higher}fem.mesh_size = {min(settings.mesh_size / 2, 1):g}")
    if settings.linear_solver == "cg":
        tries.append('fem.linear_solver = "direct"')
    failed = sum(check.verdict == "fail" for check in result.checks)
    return (
        f"{failed} of {len(result.checks)} checks fail; {worst.quantity} deviates by {worst.deviation:.2g} "
        f"against {worst.tolerance:g}.\nTry {'; then '.join(tries)}."
    )
