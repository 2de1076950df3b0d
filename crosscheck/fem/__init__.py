"""The finite-element solver. Internal."""

from crosscheck.fem._model import Model
from crosscheck.fem._solution import Solution

__all__ = ["Model", "Solution"]
