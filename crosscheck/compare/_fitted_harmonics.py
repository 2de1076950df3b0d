"""The verdict on each multipole that a case asks for, from a file's values at points."""

import math
from dataclasses import replace

import numpy as np

from crosscheck._units import UNITS
from crosscheck.compare._fit import Fit, HarmonicFit
from crosscheck.compare._questions import CLEAR_MAIN
from crosscheck.compare._reference import Reference
from crosscheck.compare._rows import Rows
from crosscheck.compare._target import Target
from crosscheck.meshing import Symmetry
from crosscheck.reference import circle_count
from crosscheck.results import ZERO_BY_SYMMETRY, Check


def fitted_checks(reference: Reference, rows: Rows, part: Symmetry) -> tuple[list[Check], list[str]]:
    """Checks, and notes. `part` is the symmetry of which the file's points fill one wedge."""
    problem, question = reference.problem, reference.multipoles
    if not question:
        return [], []
    targets = [reference.targets[target.quantity] for target in question.targets]
    fit = HarmonicFit(reference, rows)
    remedy = _remedy(reference)
    if fit.is_empty:
        return [target.unmeasured(remedy) for target in targets], []

    def judged(fitted: Fit) -> list[Check]:
        checks = _judged(targets, fitted, question.main_index, remedy)
        if not fit.may_be_exact:
            return checks
        # Rounding along a smooth curve has a pattern, which a fit may take for a harmonic.
        pairs = zip(targets, checks, strict=True)
        return [target.unmeasured(remedy) if check.verdict == "fail" else check for target, check in pairs]

    part = part.about(problem.centre)
    notes = [f"The points fill 1/{part.copies} of the aperture, so the fit takes the model to have that symmetry."]
    # A mesh ends where its model does. A table may be a part of a whole model, and so has more to prove.
    assumed = part if rows.is_mesh else Symmetry()
    likely = fit.likely(assumed)
    checks = list(map(_combined, judged(fit.cautious(assumed)), judged(likely)))
    verdicts = {check.verdict for check in checks}
    if assumed == part or "unchecked" not in verdicts or "fail" in verdicts:
        return checks, notes if assumed.mirrors else []
    symmetric = fit.cautious(part)
    doubt = np.abs(likely.values - symmetric.values) + likely.uncertainties + fit.alone()
    with_symmetry = judged(replace(symmetric, uncertainties=symmetric.uncertainties + doubt))
    return [new if old.verdict == "unchecked" else old for old, new in zip(checks, with_symmetry, strict=True)], notes


def _combined(cautious: Check, likely: Check) -> Check:
    return likely if cautious.verdict == "unchecked" and likely.verdict == "fail" else cautious


def _judged(targets: list[Target], fit: Fit, main: int, remedy: str) -> list[Check]:
    """`targets` are in T, and then perhaps in units."""
    values, uncertainties, imposed = fit.values.tolist(), fit.uncertainties.tolist(), fit.imposed.tolist()
    if len(targets) > len(values):
        main_field, main_doubt = values[main], uncertainties[main]
        if abs(main_field) > CLEAR_MAIN * main_doubt:
            units = UNITS * fit.values / main_field
            doubts = (UNITS * fit.uncertainties + np.abs(units) * main_doubt) / (abs(main_field) - main_doubt)
            doubts[main] = 0.0 if main_doubt < targets[main].tolerance * abs(main_field) else math.inf
        else:
            units, doubts = np.zeros(len(values)), np.full(len(values), math.inf)
        values += units.tolist()
        uncertainties += doubts.tolist()
        imposed *= 2
    checks = []
    for target, value, uncertainty, is_imposed in zip(targets, values, uncertainties, imposed, strict=True):
        check = target.judged(value + 0.0, ZERO_BY_SYMMETRY if is_imposed else None, uncertainty)
        if check.verdict == "unchecked" and uncertainty > target.tolerance * target.scale:
            # What the points leave open, the fit fills in from the exact field, so it must not be shown as the file's.
            check = target.unmeasured(remedy)
        elif check.verdict == "unchecked":
            check = replace(check, note=remedy)
        checks.append(check)
    return checks


def _remedy(reference: Reference) -> str:
    problem = reference.problem
    assert problem.r_ref
    about = f" about {problem.place(problem.centre)}" if problem.centre else ""
    return (
        f"needs Bx and By, or A, to 7 digits at {circle_count(problem)} points around the circle of radius "
        f"{problem.length(problem.r_ref)}{about}"
    )
