"""The verdict on energy, inductance, forces and the conductors' peaks, from a file's names and values."""

from collections.abc import Sequence
from dataclasses import replace

from crosscheck._errors import suggestion
from crosscheck.compare._integral_questions import INTEGRAL_QUESTIONS
from crosscheck.compare._reference import Reference
from crosscheck.formats import NamedValues
from crosscheck.results import Check

BY_NAME = "needs a line with its name, value and unit"


def named_checks(reference: Reference, parts: Sequence[NamedValues]) -> tuple[list[Check], list[str]]:
    """Also notes on the names that the case does not ask for."""
    given = {name: value for part in parts for name, value in part.values.items()}
    questions = [question for question in reference.questions if isinstance(question, INTEGRAL_QUESTIONS)]
    asked = [target.quantity for question in questions for target in question.targets]
    checks = []
    for target in (reference.targets[name] for name in asked):
        if found := given.get(target.quantity):
            check = target.judged(found.value, uncertainty=found.rounding)
            checks.append(replace(check, note="needs more digits") if check.verdict == "unchecked" else check)
        else:
            checks.append(target.unmeasured(BY_NAME))
    hint = "" if asked else "Add [energy], [forces] or [conductor_field]."
    return checks, [
        f"{name} is not checked by the case, and was not compared. {hint or suggestion(name, asked)}"
        for name in given
        if name not in asked
    ]
