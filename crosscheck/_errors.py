"""The two ways in which work stops, each with the exit status that the command line gives it."""

import os
from collections.abc import Iterable


class CrosscheckError(Exception):
    """An error whose message is written for the user."""

    exit_status = 3


class InputError(CrosscheckError, ValueError):
    """A case, a file or an option is wrong. The message names it and gives the remedy."""

    exit_status = 2


class SolverError(CrosscheckError, RuntimeError):
    """The input is valid, but meshing or solving could not finish."""


def is_debugging() -> bool:
    """Whether the user wants tracebacks, in place of our messages."""
    return bool(os.environ.get("CROSSCHECK_DEBUG"))


def unexpected(error: Exception) -> str:
    """What to tell the user of an error that is not ours."""
    if isinstance(error, MemoryError):
        return "the machine ran out of memory.\nUse a larger fem.mesh_size or a lower fem.order."
    return (
        f"crosscheck stopped on {type(error).__name__}: {error}\n"
        "Look for extreme values in the input. If there are none, this is a bug: CROSSCHECK_DEBUG=1 shows where."
    )


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    return f"Choose from: {', '.join(by_lower_case.values())}."
