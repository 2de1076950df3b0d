"""Check finite-element magnet results against exact solutions."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from crosscheck._errors import CrosscheckError, InputError, SolverError

if TYPE_CHECKING:
    from crosscheck.case import Case, built_in_cases, load
    from crosscheck.compare._reference import reference
    from crosscheck.compare._result import Approximation, Check, Result
    from crosscheck.compare._run import run
    from crosscheck.compare._study import Study
    from crosscheck.studies._suite import run_all

__version__ = "0.1.0"

# Imported on first use, so that `--help` and other people's pytest runs pay for nothing.
_HOMES = {
    "Approximation": "compare._result",
    "Case": "case",
    "Check": "compare._result",
    "Result": "compare._result",
    "Study": "compare._study",
    "built_in_cases": "case",
    "load": "case",
    "reference": "compare._reference",
    "run": "compare._run",
    "run_all": "studies._suite",
}

__all__ = [
    "Approximation",
    "Case",
    "Check",
    "CrosscheckError",
    "InputError",
    "Result",
    "SolverError",
    "Study",
    "built_in_cases",
    "load",
    "reference",
    "run",
    "run_all",
]


def __getattr__(name: str) -> object:
    if name in ("analytic", "testing"):
        return _import_module(f"crosscheck.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'crosscheck' has no attribute {name!r}")
    globals()[name] = value = getattr(_import_module(f"crosscheck.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "analytic", "testing"]
