"""Asks the user's solver for all that a case checks: B from its A, or A from its B, where it gives only one."""

from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array, panels
from crosscheck._errors import SolverError
from crosscheck.case import Case, Problem, problem_of
from crosscheck.formats import FieldSamples, Part
from crosscheck.solvers._points import field_points, sample_points
from crosscheck.solvers._users import UsersSolver

_HALVINGS, _EVEN_PANELS = 6, 16
_NODES = (6, 5)
"""Two Gauss rules. Their difference is the uncertainty, which a mesh's jumps in B can make large."""

_STEP = 1e-6
"""Of the distance from the origin. It must not cross a surface that a point stands beside."""

_STENCIL = np.array([1, -1, 1j, -1j])
_NAMES = {"A": "A", "B1": "B", "B2": "B", "B": "B"}


def sampled(case: Case, solver: UsersSolver, more: Array | None = None) -> list[Part]:
    """`more` are further points to grade."""
    problem = problem_of(case)
    graded = np.append(sample_points(problem), [] if more is None else more)
    rules = [_flux_rule(problem, probe, nodes) for probe in _flux_probes(problem) for nodes in _NODES]
    found = solver.sample(case, np.concatenate([graded, *(points for points, _ in rules)]))
    _require_finite(problem, solver, found)
    parts: list[Part] = [_rows(found, slice(len(graded)))]
    if found.named:
        parts.append(found.named)
    if rules and "A" not in found.values and "B2" in found.values:
        parts.append(_potentials(problem, _rows(found, slice(len(graded), None)), [weights for _, weights in rules]))
    if found.values.keys() == {"A"} and (places := field_points(problem)).size:
        parts.append(_differenced(case, solver, places))
    return parts


def _rows(samples: FieldSamples, rows: slice) -> FieldSamples:
    return replace(
        samples,
        points=samples.points[rows],
        values={kind: column[rows] for kind, column in samples.values.items()},
        rounding={kind: column[rows] for kind, column in samples.rounding.items()},
    )


def _require_finite(problem: Problem, solver: UsersSolver, found: FieldSamples) -> None:
    for kind, column in found.values.items():
        if (holes := ~np.isfinite(column)).any():
            raise SolverError(
                f"{solver.name} gave no finite {_NAMES[kind]} at {holes.sum()} points, first at "
                f"{problem.place(found.points[holes][0])}."
            )


def _flux_probes(problem: Problem) -> list[complex]:
    return problem.probes.tolist() if problem.magnet.axisymmetric else []


def _flux_rule(problem: Problem, point: complex, nodes: int) -> tuple[Array, Array]:
    """For A_φ = ∫ Bz r dr / r, from the axis. The panels shrink towards each ring's edges, where Bz has a kink."""
    if not point.real:
        return np.zeros(0, complex), np.zeros(0)
    edges = [corner.real for ring in problem.magnet.conductors for corner in ring.corners()]
    ends = np.unique([0, point.real, *(edge for edge in edges if edge < point.real)])
    graded = 0.5 ** np.arange(1, _HALVINGS + 1)
    fractions = np.concatenate([graded, 1 - graded, np.linspace(0, 1, _EVEN_PANELS + 1)])
    breaks = ends[:-1, None] + np.diff(ends)[:, None] * fractions
    radii, weights = panels(np.unique(np.round(breaks / point.real, 12)) * point.real, nodes)
    return radii + 1j * point.imag, radii * weights / point.real


def _potentials(problem: Problem, along: FieldSamples, weights: list[Array]) -> FieldSamples:
    rule = np.repeat(np.arange(len(weights)), [len(part) for part in weights])

    def integrals(values: Array) -> Array:
        return np.bincount(rule, np.concatenate(weights) * values, len(weights)).reshape(-1, len(_NODES)).T

    best, other = integrals(along.values["B2"])
    digits = integrals(along.rounding.get("B2", np.zeros(len(rule))))[0]
    return FieldSamples(along.layout, problem.probes, {"A": best}, rounding={"A": np.abs(best - other) + digits})


def _differenced(case: Case, solver: UsersSolver, places: Array) -> FieldSamples:
    """B from central differences. A_φ is odd in r, which gives its slope on the axis."""
    problem = problem_of(case)
    magnet = problem.magnet
    if magnet.axisymmetric:
        steps = np.full(len(places), _STEP * min(magnet.size, magnet.gap))
    else:
        steps = _STEP * np.maximum(np.abs(places), 0.1 * magnet.size)
    around = places + steps * _STENCIL[:, None]
    signs = np.where(around.real < 0, -1, 1) if magnet.axisymmetric else np.ones(around.shape)
    found = solver.sample(case, (signs * around.real + 1j * around.imag).ravel())
    _require_finite(problem, solver, found)
    if "A" not in found.values:
        raise SolverError(f"{solver.name} gave A at some points, and B at others.\nGive the same for all.")
    right, left, above, below = signs * found.values["A"].reshape(around.shape)
    digits = np.maximum(found.rounding.get("A", 0.0), np.spacing(np.abs(found.values["A"])))
    along_x, along_y = (right - left) / (2 * steps), (above - below) / (2 * steps)
    doubt = digits.reshape(around.shape).max(axis=0) / steps
    if not magnet.axisymmetric:
        return FieldSamples(found.layout, places, {"B1": along_y, "B2": -along_x}, rounding={"B1": doubt, "B2": doubt})
    on_axis = places.real < steps
    over_r = np.where(on_axis, along_x, (above + below) / 2 / np.where(on_axis, 1, places.real))
    values = {"B1": -along_y, "B2": along_x + over_r}
    return FieldSamples(found.layout, places, values, rounding={"B1": doubt, "B2": 2 * doubt})
