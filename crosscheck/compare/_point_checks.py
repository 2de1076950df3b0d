"""The verdict on the fields and peaks that a case asks for, from a file's rows at those places."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck.case import Problem
from crosscheck.compare._questions import field_names, planar
from crosscheck.compare._reference import BLURRED, Reference
from crosscheck.compare._rows import Column, Rows
from crosscheck.compare._surface import surface_doubt
from crosscheck.compare._target import Target
from crosscheck.meshing import Symmetry
from crosscheck.reference import PEAK_SPACING, Peak, across_surface, off_surfaces, peaks_of
from crosscheck.results import Check

_SAME_PLACE = 1e-4
"""Of the magnet's size. What the exact field changes over that distance still counts as uncertainty."""

_REPEATED = 1e-9
"""Of the magnet's size. Rows this close are one point, as a node is that each of its cells lists."""

_SAME_CIRCLE = 1e-2
_NEAR_SATURATION, _PEAK_STEP = 1e-2, 1e-3
_FEW_DIGITS = "needs more digits, or a row nearer its place"


def probe_checks(reference: Reference, rows: Rows) -> list[Check]:
    problem = reference.problem
    if not problem.probes.size:
        return []
    from scipy.spatial import cKDTree

    names = dict(zip(("B1", "B2"), field_names(problem), strict=True))
    if problem.magnet.axisymmetric:
        names["A"] = "Aphi"
    places = off_surfaces(problem, problem.probes)
    nearest, trees = {}, {}
    for kind in names.keys() & rows.columns.keys():
        trees[kind] = cKDTree(
            as_columns(rows.points[rows.columns[kind].rows]), balanced_tree=False, compact_nodes=False
        )
        nearest[kind] = trees[kind].query(as_columns(places), distance_upper_bound=_SAME_PLACE * problem.magnet.size)[1]
    checks = []
    for index, probe in enumerate(problem.probes.tolist()):
        where = _exactly(problem, places[index])
        lacking = [k for k in names if k not in nearest or nearest[k][index] == len(rows.columns[k].rows)]
        for kind, name in names.items():
            target = reference.targets[f"{name}[{index}]"]
            if kind in lacking:
                checks.append(target.unmeasured(f"needs {', '.join(names[k] for k in lacking)} at {where}"))
                continue
            column, tree = rows.columns[kind], trees[kind]
            same = tree.query_ball_point(tree.data[nearest[kind][index]], _REPEATED * problem.magnet.size)
            # On the axis, A and Br are 0 in every model, however few digits show it.
            is_null = problem.magnet.axisymmetric and kind != "B2" and probe.real == 0
            checks.append(_explained(_worst_of(target, column, np.array(same), is_null)))
    return checks


def _worst_of(target: Target, column: Column, at: Array, is_null: bool) -> Check:
    """Each of the rows at one point must agree, in whatever order the file lists them."""
    observed = column.observed[at]
    uncertainty = np.abs(column.exact[at] - target.value) + np.where(is_null & (observed == 0), 0, column.rounding[at])
    errors = np.abs(observed - target.value)
    surest, furthest = (
        target.judged(float(observed[row]), uncertainty=float(uncertainty[row]))
        for row in ((errors - uncertainty).argmax(), (errors + uncertainty).argmax())
    )
    return surest if surest.verdict == "fail" else furthest


def peak_checks(reference: Reference, rows: Rows, part: Symmetry) -> list[Check]:
    """`part` is the symmetry of which the file's points fill one wedge."""
    checks = []
    for quantity in ("B_peak", "B_fringe"):
        if quantity in reference.targets:
            checks.append(_peak_check(reference, rows, part, reference.targets[quantity]))
            if quantity == "B_peak":
                checks.append(_current_check(reference, checks[-1]))
    return checks


def _peak_check(reference: Reference, rows: Rows, part: Symmetry, target: Target) -> Check:
    """A pass needs a row at the peak, and at every place where a mistake could put it. Any row can be too high."""
    problem, column = reference.problem, rows.magnitudes()
    peaks = peaks_of(problem, reference.guide, target.quantity)
    if column is None:
        return target.unmeasured(_peak_remedy(problem, peaks, target))
    top, close = peaks[0].value, target.tolerance * target.scale / 2
    # The rows stand a few millionths off the surface. The exact field's change over that step is added.
    step = target.value - top
    within = np.flatnonzero(
        _is_where_the_peak_is_sought(problem, rows.points[column.rows], target) & (column.exact <= top + close)
    )
    if within.size:
        highest = within[(column.observed - column.rounding)[within].argmax()]
        check = target.judged(
            float(column.observed[highest]) + step, uncertainty=float(column.rounding[highest]) + close
        )
        if check.verdict == "fail" and column.observed[highest] > top:
            return check
    # A lower peak leaves more room before it matters.
    found = {peak: _row_at(peak, close + (top - peak.value) / 2, column, rows, part) for peak in peaks}
    shown = {peak: at for peak, at in found.items() if at is not None}
    lacking = [peak for peak in peaks if peak not in shown]
    at_top = [at for at in shown.values() if abs(column.exact[at] - top) <= close]
    if not at_top:
        return target.unmeasured(_peak_remedy(problem, lacking or peaks, target))
    largest = max(column.observed[[*shown.values(), *within]])
    uncertainty = max(column.rounding[at] + abs(column.exact[at] - top) for at in at_top)
    check = target.judged(float(largest) + step, uncertainty=float(uncertainty))
    if check.verdict == "fail":
        return check
    if lacking:
        return target.unmeasured(_peak_remedy(problem, lacking, target))
    if check.verdict == "pass" and target.quantity == "B_peak":
        uncertainty += surface_doubt(reference, rows, peaks[0].point)
        check = target.judged(float(largest) + step, uncertainty=float(uncertainty))
        if check.verdict != "pass":
            facing = _exactly(problem, across_surface(problem, peaks[0].point))
            return target.unmeasured(f"needs B at {facing} to agree as well, which shows where the iron's surface is")
    return _explained(check)


def _is_where_the_peak_is_sought(problem: Problem, points: Array, target: Target) -> Array:
    if target.quantity == "B_peak":
        return np.isin(problem.magnet.medium_at(points), problem.magnet.yokes)
    return np.abs(np.abs(points) / problem.fringe_radius - 1) < _SAME_PLACE


def _peak_remedy(problem: Problem, lacking: list[Peak], target: Target) -> str:
    remedy = "needs B at " + ", ".join(_exactly(problem, peak.point) for peak in lacking[:2])
    if len(lacking) > 2:
        remedy += f" and {len(lacking) - 2} more of the exported points"
    if target.quantity == "B_peak":
        remedy += ", just inside the iron"
    return remedy


def _exactly(problem: Problem, point: complex) -> str:
    """With the digits that keep a point on its side of a surface, and no round-off."""
    scaled = point / problem.unit
    decimals = 7 - math.floor(math.log10(abs(scaled) or 1))
    return f"({round(scaled.real, decimals) + 0.0:.8g}, {round(scaled.imag, decimals) + 0.0:.8g}) {problem.file.units}"


def _row_at(peak: Peak, room: float, column: Column, rows: Rows, part: Symmetry) -> int | None:
    """The row near a peak that is most like it, if its exact |B| is within `room` of the peak's."""
    radius = abs(peak.point)
    near = np.flatnonzero(np.abs(np.abs(rows.points[column.rows]) / radius - 1) < _SAME_CIRCLE)
    folded, place = part.fold(rows.points[column.rows[near]]).points, part.fold(np.array([peak.point])).points
    near = near[np.abs(np.angle(folded / place)) <= PEAK_SPACING / 2]
    if not near.size:
        return None
    gaps = np.abs(column.exact[near] - peak.value)
    return int(near[gaps.argmin()]) if gaps.min() <= room else None


def _current_check(reference: Reference, peak: Check) -> Check:
    """The saturation current goes inversely with the peak field: in steel as a power of it, and only nearby."""
    target, table = reference.targets["I_sat"], reference.problem.file.saturation
    if peak.fem is None or peak.reference is None:
        return target.unmeasured(peak.note)
    if not peak.fem:
        return target.judged(np.inf)
    power = 1.0
    if table and reference.problem.magnet.saturates:
        guide = planar(reference.guide)
        scale = guide.saturation_scale(table.b_sat)
        if abs(scale - 1) > _NEAR_SATURATION:
            return target.unmeasured(f"needs a case and a model with {scale:.4g} times these currents")
        higher = guide.saturation_scale(table.b_sat * math.exp(_PEAK_STEP))
        power = math.log(higher / scale) / _PEAK_STEP
    current = target.value * (peak.reference / peak.fem) ** power
    doubt = power * (peak.error_estimate or 0.0) / peak.fem
    return _explained(target.judged(current, uncertainty=abs(current) * doubt))


def with_true_remedies(checks: Sequence[Check], reference: Reference, rows: Rows) -> list[Check]:
    """More digits do not help where it is the reference's error that leaves a check open."""
    of_rows, explained = float(rows.errors_of_reference.max()), []
    for check in checks:
        if check.note == _FEW_DIGITS:
            error = max(of_rows, reference.targets[check.quantity].error)
            if error > BLURRED * check.tolerance:
                check = replace(check, note=f"needs a wider tolerance, as the reference itself may be {error:.0e} off")
        explained.append(check)
    return explained


def with_current_in_doubt(checks: Sequence[Check]) -> tuple[Check, ...]:
    """I_sat takes the model to carry the case's current, which a file that fails elsewhere does not prove."""
    if all(check.verdict != "fail" for check in checks):
        return tuple(checks)
    note = "needs the rest to agree, which shows that the model carries the case's current"
    return tuple(
        replace(check, verdict="unchecked", note=note)
        if (check.quantity, check.verdict) == ("I_sat", "pass")
        else check
        for check in checks
    )


def _explained(check: Check) -> Check:
    return replace(check, note=_FEW_DIGITS) if check.verdict == "unchecked" else check
