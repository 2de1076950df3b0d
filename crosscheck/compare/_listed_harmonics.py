"""The verdict on multipoles that a file lists, about whichever centre and at whichever radius it took them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._units import UNITS
from crosscheck.compare._questions import CLEAR_MAIN
from crosscheck.compare._reference import Reference
from crosscheck.compare._target import Target
from crosscheck.diagnosis import HarmonicEvidence
from crosscheck.formats import HarmonicTable
from crosscheck.results import Check

_HIGHEST_ORDER = 200
_SAME_CENTRE = 1e-6
"""Of the reference radius."""


@dataclass(frozen=True)
class Analysis:
    """`side` is the case with the file's circle. The first about the case's own centre `is_asked`."""

    side: Reference
    is_asked: bool
    checks: list[Check]
    notes: list[str]
    evidence: HarmonicEvidence | None


def graded_analyses(reference: Reference, tables: list[HarmonicTable], name: str) -> list[Analysis]:
    analyses: list[Analysis] = []
    for table in tables:
        analyses.append(_graded(reference, table, name, may_answer=not any(a.is_asked for a in analyses)))
    return analyses


def _graded(reference: Reference, table: HarmonicTable, name: str, may_answer: bool) -> Analysis:
    problem, asked = reference.problem, reference.multipoles
    if problem.magnet.axisymmetric or not (r_ref := table.r_ref or problem.r_ref):
        raise problem.refusal(
            f"{name} holds multipoles, but the case has no [multipoles].\nAdd that table, with the file's r_ref."
        )
    if not (table.orders.min() >= 1 and table.orders.max() <= _HIGHEST_ORDER):
        raise InputError(
            f"{name} has orders from {table.orders.min()} to {table.orders.max()}.\n"
            f"Keep those from 1 to {_HIGHEST_ORDER}, in European numbering."
        )
    centre = problem.centre if table.centre is None else table.centre
    is_asked = may_answer and abs(centre - problem.centre) <= _SAME_CENTRE * r_ref
    side = _on_its_circle(reference, table, problem.centre if is_asked else centre, r_ref, is_asked, name)
    question = side.multipoles
    assert question
    values, rounding = _by_order(table, question.n_max)
    tesla, units = _in_tesla(table, values, rounding), _in_units(side, table, values, rounding)

    notes = []
    if not table.r_ref:
        notes.append(f"The file states no reference radius, so the case's {problem.length(r_ref)} was taken.")
    growth = asked.r_ref / r_ref if asked and is_asked else 1.0
    if not math.isclose(growth, 1):
        notes.append(
            f"The file's harmonics are at {problem.length(r_ref)}. Each deviation is the larger of that there and "
            f"that at the case's {problem.length(r_ref * growth)}."
        )
    checks, count = [], 2 * question.n_max
    for position, listed in enumerate(question.targets):
        index, order = position % count, position % question.n_max + 1
        target = side.targets[listed.quantity]
        if asked and is_asked and order <= asked.n_max:
            # On a larger circle a high harmonic weighs more.
            weight = growth ** (order - 1) * question.targets[0].scale / asked.targets[0].scale
            target = target._replace(scale=target.scale / max(weight, 1.0))
        elif order not in table.orders or np.isnan((table.normal, table.skew)[index // question.n_max]).all():
            continue
        value, uncertainty = (tesla if position < count else units)[:, index].tolist()
        checks.append(_check(target, value, uncertainty, is_listed=math.isfinite(values[index])))
    if table.relative and table.main_field is None and not (asked and is_asked):
        checks = [check for check in checks if check.unit != "T"]
    return Analysis(side=side, is_asked=is_asked, checks=checks, notes=notes, evidence=_evidence(side, tesla, units))


def _on_its_circle(
    reference: Reference, table: HarmonicTable, centre: complex, r_ref: float, is_asked: bool, name: str
) -> Reference:
    problem, asked = reference.problem, reference.multipoles
    multipoles: dict[str, Any] = {
        "r_ref": r_ref / problem.unit,
        "n_max": max(int(table.orders.max()), asked.n_max if asked else 15),
    }
    if centre:
        multipoles["centre"] = [centre.real / problem.unit, centre.imag / problem.unit]
    if asked and problem.file.multipoles:
        multipoles["convention"] = problem.file.multipoles.convention
    if asked and asked.has_main and is_asked:
        multipoles["main"] = asked.main
    elif table.main_order and table.main_order <= multipoles["n_max"]:
        multipoles["main"] = table.main_order
    overrides = dict.fromkeys([*problem.file.checks, "published"]) | {"multipoles": multipoles}
    try:
        return Reference(reference.case.with_overrides(overrides), tolerance=reference.tolerance, is_foreign=True)
    except InputError as error:
        raise InputError(
            f"{name} has an analysis at a radius of {problem.length(r_ref)} about {problem.place(centre)}, "
            f"which does not fit the case.\n{error}"
        ) from None


def _by_order(table: HarmonicTable, count: int) -> tuple[Array, Array]:
    """The normal parts and then the skew ones, with NaN for what the file lacks; and their rounding."""
    values, rounding = np.full((2, count), np.nan), np.zeros((2, count))
    values[:, table.orders - 1] = table.normal, table.skew
    if table.rounding is not None:
        rounding[:, table.orders - 1] = np.nan_to_num(table.rounding)
    return np.where(np.isfinite(values), values, np.nan).ravel(), rounding.ravel()


def _in_tesla(table: HarmonicTable, values: Array, rounding: Array) -> Array:
    """Values and their uncertainties, as two rows."""
    if not table.relative:
        return np.array([values, rounding])
    main = math.nan if table.main_field is None else table.main_field
    return np.array([values * main, rounding * abs(main) + np.abs(values) * table.main_rounding]) / UNITS


def _in_units(side: Reference, table: HarmonicTable, values: Array, rounding: Array) -> Array:
    """The same relative to the case's main harmonic, which need not be the one that the file divides by."""
    question = side.multipoles
    assert question
    index = question.main_index
    main, doubt = values[index], rounding[index]
    if table.relative and (main == UNITS or (np.isnan(main) and table.main_order in (None, question.main))):
        main, doubt = UNITS, 0.0
    if not abs(main) > CLEAR_MAIN * doubt:
        return np.full((2, len(values)), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        units = UNITS * (values / main)
        uncertainties = (UNITS * rounding + np.abs(units) * doubt) / (abs(main) - doubt)
    units[index], uncertainties[index] = UNITS, 0.0
    return np.array([units, uncertainties])


def _check(target: Target, value: float, uncertainty: float, is_listed: bool) -> Check:
    if math.isnan(value):
        return target.unmeasured("needs the main field, in T" if is_listed else "needs its value in the table")
    check = target.judged(value + 0.0, uncertainty=uncertainty if math.isfinite(uncertainty) else None)
    return replace(check, note="needs more digits") if check.verdict == "unchecked" else check


def _evidence(side: Reference, tesla: Array, units: Array) -> HarmonicEvidence | None:
    question = side.multipoles
    assert question
    is_absolute = np.isfinite(tesla[0]).any()
    values, rounding = tesla if is_absolute else units
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return None
    return HarmonicEvidence(
        orders=known % question.n_max + 1,
        skew=known >= question.n_max,
        observed=values[known],
        scales=np.full(len(known), question.targets[0].scale if is_absolute else UNITS),
        rounding=np.nan_to_num(rounding[known], posinf=0),
        r_ref=question.r_ref,
        centre=side.problem.centre,
        main=None if is_absolute else (question.main, question.skew),
    )
