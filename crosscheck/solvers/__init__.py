"""Every solver behind one interface, and the files for solving a case elsewhere. Internal."""

from crosscheck.solvers._catalogue import SOLVERS, solver_of
from crosscheck.solvers._choice import SolverChoice, chosen, split_choice
from crosscheck.solvers._command import Command, CommandSolver
from crosscheck.solvers._converged import foreign_referee, quick_solution
from crosscheck.solvers._export import export, export_files
from crosscheck.solvers._function import Function
from crosscheck.solvers._interface import OUTSIDE_TOLERANCE, Model, Singular, Solver
from crosscheck.solvers._points import sample_points
from crosscheck.solvers._sampling import sampled
from crosscheck.solvers._users import UsersSolver, settings_of

__all__ = [
    "OUTSIDE_TOLERANCE",
    "SOLVERS",
    "Command",
    "CommandSolver",
    "Function",
    "Model",
    "Singular",
    "Solver",
    "SolverChoice",
    "UsersSolver",
    "chosen",
    "export",
    "export_files",
    "foreign_referee",
    "quick_solution",
    "sample_points",
    "sampled",
    "settings_of",
    "solver_of",
    "split_choice",
]
