"""The records of cases and studies, and their JSON. Nothing here solves. Internal."""

from crosscheck.results._drawing import DeviationMap
from crosscheck.results._names import distinct_names, kin_key, numbered, other_solver
from crosscheck.results._result import (
    BY_DEFINITION,
    GRAVITY,
    ZERO_BY_SYMMETRY,
    Approximation,
    Check,
    Diagnosis,
    Result,
    Zone,
    error_result,
    verdict_of,
)
from crosscheck.results._saved import damaged, require_sound
from crosscheck.results._study import Study

__all__ = [
    "BY_DEFINITION",
    "GRAVITY",
    "ZERO_BY_SYMMETRY",
    "Approximation",
    "Check",
    "DeviationMap",
    "Diagnosis",
    "Result",
    "Study",
    "Zone",
    "damaged",
    "distinct_names",
    "error_result",
    "kin_key",
    "numbered",
    "other_solver",
    "require_sound",
    "verdict_of",
]
