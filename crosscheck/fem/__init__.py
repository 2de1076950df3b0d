"""The finite-element solver. Internal."""

from crosscheck.fem._lattice import lattice_of
from crosscheck.fem._model import Model
from crosscheck.fem._solution import Solution

__all__ = ["Model", "Solution", "lattice_of"]
