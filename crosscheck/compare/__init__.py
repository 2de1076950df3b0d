"""Holds a solution against the reference, and records the outcome. Internal."""

from crosscheck.compare._approximations import saturation_estimates
from crosscheck.compare._file_errors import RowErrors, element_sizes, row_errors
from crosscheck.compare._grade import FILE_TOLERANCE, GradedFile, grade, graded_file
from crosscheck.compare._reference import Reference, reference
from crosscheck.compare._run import Runner, run
from crosscheck.compare._scales import point_floors
from crosscheck.compare._users_run import users_answer, users_run
from crosscheck.compare._zone_verdicts import ZoneTolerances
from crosscheck.compare._zones import ZONES

__all__ = [
    "FILE_TOLERANCE",
    "ZONES",
    "GradedFile",
    "Reference",
    "RowErrors",
    "Runner",
    "ZoneTolerances",
    "element_sizes",
    "grade",
    "graded_file",
    "point_floors",
    "reference",
    "row_errors",
    "run",
    "saturation_estimates",
    "users_answer",
    "users_run",
]
