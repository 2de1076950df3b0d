"""Case files, and the magnet that they describe. Internal: use `crosscheck.load` and `crosscheck.Case`."""

from crosscheck.case import _steel_readings as steel_readings
from crosscheck.case._arrangement import Stretch, beside, merged, stretches_of
from crosscheck.case._case import Case, case_from, data_of, file_keys, path_in_results, pieces_in, problem_of, strata_in
from crosscheck.case._catalogue import built_in_cases, built_in_files
from crosscheck.case._conductors import Conductor, Disc, Line, Polygon, Ring, Sector, Sources, Winding
from crosscheck.case._curves import TURN, Arc, Curve, Segment, closed_path, distance, sector_path
from crosscheck.case._faces import Corner, Face, Rooms
from crosscheck.case._iron_rules import check_pieces
from crosscheck.case._iron_table import Circle, Iron
from crosscheck.case._layers import strata_from
from crosscheck.case._load import as_case, expand, files_named, load, locate
from crosscheck.case._magnet import TOUCHING, Magnet
from crosscheck.case._media import Medium, Piece, Stratum
from crosscheck.case._outline import Outline
from crosscheck.case._overrides import displaced_by, parse_assignment, parse_settings, parse_value
from crosscheck.case._patches import Patch, polar_patches
from crosscheck.case._problem import CHECKS, CaseFile, Origin, Problem
from crosscheck.case._schema import case_schema
from crosscheck.case._settings import Fem
from crosscheck.case._steel import Steel
from crosscheck.case._strands import Strands

__all__ = [
    "CHECKS",
    "TOUCHING",
    "TURN",
    "Arc",
    "Case",
    "CaseFile",
    "Circle",
    "Conductor",
    "Corner",
    "Curve",
    "Disc",
    "Face",
    "Fem",
    "Iron",
    "Line",
    "Magnet",
    "Medium",
    "Origin",
    "Outline",
    "Patch",
    "Piece",
    "Polygon",
    "Problem",
    "Ring",
    "Rooms",
    "Sector",
    "Segment",
    "Sources",
    "Steel",
    "Strands",
    "Stratum",
    "Stretch",
    "Winding",
    "as_case",
    "beside",
    "built_in_cases",
    "built_in_files",
    "case_from",
    "case_schema",
    "check_pieces",
    "closed_path",
    "data_of",
    "displaced_by",
    "distance",
    "expand",
    "file_keys",
    "files_named",
    "load",
    "locate",
    "merged",
    "parse_assignment",
    "parse_settings",
    "parse_value",
    "path_in_results",
    "pieces_in",
    "polar_patches",
    "problem_of",
    "sector_path",
    "steel_readings",
    "strata_from",
    "strata_in",
    "stretches_of",
]
