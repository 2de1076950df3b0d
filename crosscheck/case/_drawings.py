"""From the loops of a DXF file to the keys of an `[[iron]]` table."""

import math
from pathlib import Path

import numpy as np

from crosscheck._errors import InputError
from crosscheck._limits import MAX_IRON_SIDES
from crosscheck._units import METRES
from crosscheck.case._arrangement import beside
from crosscheck.case._curves import reach_of
from crosscheck.case._iron_table import Iron, Loop
from crosscheck.case._named_files import named_file
from crosscheck.case._outline import Outline
from crosscheck.case._pieces import coincide, outline_of


def with_drawing_read(table: Iron, label: str, units: str, folder: Path) -> tuple[Iron, tuple[str, ...]]:
    """The table with outlines and holes in place of `dxf`, and notes on how the file was read."""
    if table.dxf is None:
        return table, ()
    from crosscheck.formats import read_loops

    with named_file(f"{label}.dxf", table.dxf, folder) as path:
        drawing = read_loops(path, table.dxf_layer, METRES[units])
    if (count := sum(map(len, drawing.loops))) > MAX_IRON_SIDES:
        raise InputError(
            f'{label}.dxf = "{table.dxf}" has {count:,} sides, and the limit is {MAX_IRON_SIDES:,}.\n'
            "Draw curves as arcs, and leave out small details far from the aperture."
        )
    outlines, holes = _nested([tuple(corner if corner[2] else corner[:2] for corner in loop) for loop in drawing.loops])
    shape = {"outline": outlines[0], "more_outlines": tuple(outlines[1:]) or None, "holes": tuple(holes) or None}
    counted = f"{table.dxf} gives {_count(len(outlines), 'outline')} and {_count(len(holes), 'hole')}."
    notes = tuple(f"{label}: {note}" for note in (counted, *drawing.notes))
    return table.model_copy(update=shape | {"dxf": None, "dxf_layer": None}), notes


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def _nested(loops: list[Loop]) -> tuple[list[Loop], list[Loop]]:
    """Outlines and holes, the largest first. A loop inside an odd number of others is a hole."""
    shapes: list[tuple[Outline, Loop]] = []
    for shape, loop in sorted(((outline_of(loop), loop) for loop in loops), key=lambda pair: -pair[0].area):
        alike = (other for other, _ in shapes if math.isclose(other.area, shape.area, rel_tol=1e-6))
        if not any(coincide(shape, other) for other in alike):  # one that is drawn twice is no hole in itself
            shapes.append((shape, loop))
    outlines: list[Loop] = []
    holes: list[Loop] = []
    for index, (shape, loop) in enumerate(shapes):
        left, right = beside(list(shape.curves), reach_of(shape.curves))
        within = np.where(shape.senses > 0, left, right)
        depth = sum(bool(larger.winding(within).all()) for larger, _ in shapes[:index])
        (holes if depth % 2 else outlines).append(loop)
    return outlines, holes
