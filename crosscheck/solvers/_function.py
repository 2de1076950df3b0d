"""A solver that is a Python function."""

import inspect
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck._errors import InputError, SolverError
from crosscheck.case import Case, problem_of
from crosscheck.formats import FieldSamples
from crosscheck.solvers._users import EXPORTS, SETTINGS, UsersSolver

_INPUTS = (*SETTINGS, *EXPORTS, "case")
_FRAMES_SHOWN = 3


class Function(UsersSolver):
    """It takes points of shape (n, 2), and whichever inputs it names. It returns B in two columns, or A in one.

    A setting for which it has a default is passed only if the case states it; with `keeps_defaults`, never.
    """

    kind = "function"

    def __init__(self, function: Callable[..., Any], keeps_defaults: bool = False) -> None:
        self._function = function
        try:
            parameters = list(inspect.signature(function).parameters.values())[1:]
        except (TypeError, ValueError):
            parameters = []
        self._optional = {p.name for p in parameters if p.default is not p.empty}
        optional_inputs = () if keeps_defaults else SETTINGS
        named = {p.name for p in parameters if p.name not in self._optional or p.name in optional_inputs}
        self.takes = frozenset(named & set(_INPUTS) | {"points"})

    @property
    def name(self) -> str:
        return f"the function {getattr(self._function, '__name__', type(self._function).__name__)}"

    def how_to_take(self, inputs: tuple[str, ...]) -> str:
        return f"Give it a parameter named {' or '.join(dict.fromkeys([*inputs, 'case']))}."

    def sample(self, case: Case, points: Array) -> FieldSamples:
        unstated = self._optional - problem_of(case).file.fem.model_fields_set
        with self.inputs(case) as (_, values):
            given = {name: value for name, value in values.items() if name not in unstated}
            try:
                answer = self._function(as_columns(points), **given)
            except (Exception, SystemExit) as error:
                frames = traceback.format_tb(error.__traceback__)[1:][-_FRAMES_SHOWN:]
                where = "".join(frames).rstrip()
                raise SolverError(f"{self.name} raised {type(error).__name__}: {error}\n{where}".rstrip()) from error
        return FieldSamples("function", points, self._columns(answer, len(points)))

    def _columns(self, answer: Any, count: int) -> dict[str, Array]:
        remedy = "Return B in a row of two components for each, or else A as one number for each."
        if answer is None:
            raise SolverError(f"{self.name} returned nothing for {count} points.\n{remedy}")
        try:
            values = np.ma.filled(np.ma.asarray(answer).astype(float, casting="same_kind"), np.nan)
        except (TypeError, ValueError):
            raise InputError(f"The solver returned no array of real numbers for {count} points.\n{remedy}") from None
        if values.shape in ((count,), (count, 1)):
            return {"A": values.ravel()}
        if values.shape == (2, count) and count != 2:
            values = values.T
        if values.shape != (count, 2):
            raise InputError(f"The solver returned the shape {values.shape} for {count} points.\n{remedy}")
        return {"B1": values[:, 0], "B2": values[:, 1]}
