"""Finds what is wrong with another solver's answer. Internal."""

from crosscheck.diagnosis._budget import MeshFindings, mesh_findings
from crosscheck.diagnosis._budget_rows import GradedPotential
from crosscheck.diagnosis._causes import diagnose
from crosscheck.diagnosis._common_factors import common_factor
from crosscheck.diagnosis._conclusion import Findings
from crosscheck.diagnosis._evidence import HarmonicEvidence, PointEvidence

__all__ = [
    "Findings",
    "GradedPotential",
    "HarmonicEvidence",
    "MeshFindings",
    "PointEvidence",
    "common_factor",
    "diagnose",
    "mesh_findings",
]
