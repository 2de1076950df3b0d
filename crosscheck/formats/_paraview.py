"""ParaView's CSV, which numbers the components of each vector: "Points:0", or "Points_0"."""

import re

import numpy as np

from crosscheck._arrays import Array
from crosscheck.formats._columns import is_field, role_of
from crosscheck.formats._dialects import Dialect, find_line
from crosscheck.formats._elmer import vector_heading
from crosscheck.formats._headings import Heading


def paraview_dialect(top: list[str], _name: str) -> Dialect | None:
    if not find_line(r"\bpoints[:_]0\b.*\bpoints[:_]1\b", top[:10]):
        return None
    return Dialect("ParaView CSV", plain_heading=_plain_heading, masked=_masked)


def _plain_heading(heading: Heading) -> Heading:
    if found := re.fullmatch(r"(.*)[:_]([012])", heading.text):
        return vector_heading(heading.text, found[1], "xyz"[int(found[2])])
    if found := re.fullmatch(r"(?i)(.*)[:_]magnitude", heading.text):
        return vector_heading(heading.text, found[1], "mag")
    return heading


def _masked(values: Array, headings: list[Heading]) -> Array:
    """A probe outside the mesh is written with zeros, and a mask of 0."""
    names = [heading.name for heading in headings]
    if "vtkvalidpointmask" not in names:
        return values
    is_outside = values[:, names.index("vtkvalidpointmask")] == 0
    holds_field = np.array([is_field(role_of(heading)) for heading in headings])
    return np.where(is_outside[:, None] & holds_field, np.nan, values)
