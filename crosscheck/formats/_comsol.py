"""COMSOL's text and CSV exports: the spreadsheet form, and the sectionwise one."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._dialects import TOP_LINES, Dialect, find_line
from crosscheck.formats._headings import heading_of, unit_of
from crosscheck.formats._repeats import several_solutions
from crosscheck.formats._samples import Cells, FieldSamples, Part, Request, is_3d, is_complex
from crosscheck.formats._table import numeric_table
from crosscheck.formats._tabulated import table_parts

_SECTION = re.compile(r'"?%\s*(coordinates|elements|data|grid)\b\s*(?:\((.*)\))?[\s",;]*', re.IGNORECASE)


def comsol_dialect(top: list[str], name: str) -> Dialect | None:
    if not find_line(r'^"?%\s*(version\W+comsol|dimension|length unit)', top):
        return None
    unit = find_line(r'^"?%\s*length unit[\s:,;"]+([^\s,;"]+)', top)
    nodes = find_line(r'^"?%\s*nodes\W+(\d+)', top)
    notes = []
    if find_line(r'^"?%\s*dimension\W+3', top):
        notes.append("Its points are one plane of a 3D model.")
    header = next((line for line in reversed(top) if re.match(r'"?%', line) and "@" in line), "")
    if parameters := _without_parameters(header, name)[1]:
        notes.append(f"It is the solution at {parameters}.")
    return Dialect(
        name="COMSOL",
        rows=int(nodes[1]) if nodes else None,
        length_unit=lambda _: unit_of(unit[1]) if unit else None,
        plain_header=lambda line: _without_parameters(line, name)[0] if line.strip() == header else line,
        notes=tuple(notes),
    )


def _without_parameters(header: str, name: str) -> tuple[str, str]:
    """The header, and the "I=1000 A, t=0" that follows an @ in each of its names."""
    if "@" not in header:
        return header, ""
    parameters = header.rpartition("@")[2].strip(' \t",;')
    plain = re.sub(rf'\s*@\s*{re.escape(parameters)}(?=[\s,;"]|$)', "", header)
    if "@" in plain:
        raise several_solutions(name, f"it has columns at {parameters}, and at other values")
    if re.search(r"freq=[\d.]*[1-9]", parameters):
        raise is_complex(name)
    return plain, parameters


def comsol_sections(lines: list[str], request: Request, name: str) -> list[Part]:
    """The sectionwise form: nodes, elements, and then a column of values for each expression."""
    top = [line.strip() for line in lines[:TOP_LINES]]
    if not any(map(_SECTION.fullmatch, top)):
        return []
    dialect = comsol_dialect(list(takewhile(_is_preamble, top)), name)
    if not dialect:
        return []
    marks = [index for index, line in enumerate(lines) if line.startswith(("%", '"%')) and _SECTION.fullmatch(line)]
    sections: dict[str, list[tuple[str, list[str]]]] = {"coordinates": [], "elements": [], "data": [], "grid": []}
    for start, stop in pairwise([*marks, len(lines)]):
        title = _SECTION.fullmatch(lines[start])
        assert title
        body = [line.strip() for line in lines[start + 1 : stop] if line.strip()]
        label = title[2] or ""
        while body and body[0].startswith("%"):
            label = body.pop(0).lstrip("% ")
        sections[title[1].lower()].append((label, body))
    if sections["grid"]:
        raise InputError(f"{name} is in COMSOL's Grid format.\nExport it in the Spreadsheet or Sectionwise format.")
    if len(sections["coordinates"]) != 1 or not sections["data"]:
        raise InputError(f"{name} does not have one list of coordinates, and data on it.\nExport B or A as Data.")
    if any(re.search("tetra|hexa|prism|pyram", kind) for kind, _ in sections["elements"]):
        raise is_3d(name, "it has volume elements")
    nodes = sections["coordinates"][0][1]
    rows, names = _as_rows(nodes, sections["data"], top, name)
    dialect = replace(dialect, name="COMSOL sections", headings=[heading_of(text) for text in names])
    parts = table_parts(rows, range(len(rows)), dialect, request, name)
    triangles = [body for kind, body in sections["elements"] if "triangle" in kind]
    is_mesh = bool(sections["elements"])
    return [
        replace(part, is_mesh=is_mesh, cells=_cells(part.points, triangles, name))
        for part in parts
        if isinstance(part, FieldSamples)
    ]


def _is_preamble(line: str) -> bool:
    return not _SECTION.fullmatch(line)


def _as_rows(
    nodes: list[str], data: list[tuple[str, list[str]]], top: list[str], name: str
) -> tuple[list[str], list[str]]:
    """The rows of the spreadsheet form, and the names of its columns."""
    description = find_line(r"^%\s*description\W+(.*)", top)
    labels = [label or (description[1] if description else "Data") for label, _ in data]
    for label, (_, values) in zip(labels, data, strict=True):
        if len(values) != len(nodes) or not nodes:
            raise InputError(f'{name} has {len(nodes)} nodes, but {len(values)} values of "{label}".\nExport it again.')
    labels = _without_parameters("\t".join(labels), name)[0].split("\t")
    rows = [re.sub(r"[\s,;]+", " ", " ".join(row)) for row in zip(nodes, *(values for _, values in data), strict=True)]
    dimension = len(re.findall(r"[^\s,;]+", nodes[0]))
    is_axisymmetric = dimension == 2 and any(re.search(r"\.(Br|Aphi)\b", label) for label in labels)
    axes = "rz" if is_axisymmetric and not any(re.search(r"\.B[xy]\b", label) for label in labels) else "xyz"
    return rows, [*axes[:dimension], *labels]


def _cells(points: Array, blocks: list[list[str]], name: str) -> Cells | None:
    if not (lines := [line for block in blocks for line in block]):
        return None
    corners = numeric_table([re.sub(r"[,;]", " ", line) for line in lines], name).values
    if corners.shape != (len(lines), 3) or not np.isin(corners, np.arange(1, len(points) + 1)).all():
        raise InputError(f"{name} has a triangle that is not three of its {len(points)} nodes.\nExport it again.")
    return Cells(points=points, triangles=corners.astype(int) - 1)
