"""Pairs the wires and point currents of a file with the lines of its case."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from crosscheck.case import Line, Magnet, Problem, Strands
from crosscheck.diagnosis._mesh_geometry import Changes, Table, Update, nearest_copy
from crosscheck.diagnosis._mesh_model import MeshModel, Wire
from crosscheck.diagnosis._mesh_rim import ON_CURVE, Rim
from crosscheck.diagnosis._mesh_triangles import Inconclusive, Triangles

_OFF_CENTRE = 0.02
"""Uneven chords move a wire's centre of current by up to this share of its radius."""

_LEAST_FILL = 0.6
"""A square fills more than this share of its circle."""


@dataclass(frozen=True, eq=False)
class Filament:
    """A wire as a line. `current` is what it carries, with its part beyond a mirror.

    `unfaceted` is what its density would give on a true circle.
    """

    wire: Wire
    position: complex
    radius: float
    current: float
    unfaceted: float

    def slack(self, size: float) -> float:
        return max(ON_CURVE * max(abs(self.position), size), _OFF_CENTRE * self.radius)


def filaments_of(model: MeshModel, rim: Rim, size: float) -> list[Filament]:
    return [_filament(wire, model.elements.mesh, rim, size) for wire in model.wires]


def _filament(wire: Wire, mesh: Triangles, rim: Rim, size: float) -> Filament:
    points, total = mesh.points[wire.nodes], float(wire.loads.sum())
    position, copies = complex(wire.loads @ points / total), 1
    touched = [mirror for mirror in rim.mirrors if (mirror.height(points) <= ON_CURVE * size).any()]
    if len(touched) == 1 and (wire.area or touched[0].height(position) <= ON_CURVE * size):
        position, copies = complex(position - 1j * touched[0].direction * touched[0].height(position)), 2
    elif len(touched) == 2:
        position, copies = 0j, rim.copies
    radius = float(np.abs(points - position).max())
    fill = copies * wire.area / (math.pi * radius**2) if wire.area else 1.0
    return Filament(
        wire=wire,
        position=position,
        radius=radius if wire.area else 0.0,
        current=copies * total,
        unfaceted=copies * total / (fill if fill > _LEAST_FILL else 1.0),
    )


def paired(filaments: list[Filament], magnet: Magnet, rim: Rim) -> list[tuple[Line, Filament | None]]:
    """Each line on the model's side of the mirrors, with the filament that stands for it."""
    from scipy.optimize import linear_sum_assignment

    positions = np.array([line.position for line in magnet.lines], complex)
    lines = [line for line, is_in in zip(magnet.lines, rim.holds(positions, magnet.size), strict=True) if is_in]
    if len(filaments) > len(lines):
        raise Inconclusive("it has more wires than the case has lines")
    if not lines:
        return []
    apart = np.subtract.outer([line.position for line in lines], [filament.position for filament in filaments])
    # The root keeps lines that are in place paired, however far another has moved.
    partners = dict(zip(*linear_sum_assignment(np.sqrt(np.abs(apart))), strict=True))
    return [(line, filaments[partners[index]] if index in partners else None) for index, line in enumerate(lines)]


def moved_lines(filaments: list[Filament], problem: Problem, rim: Rim) -> Changes:
    changes: Changes = {}
    for line, filament in paired(filaments, problem.magnet, rim):
        if not filament:
            continue
        slack = filament.slack(problem.magnet.size)
        if abs(filament.position - line.position) > slack:
            table = problem.tables[line.label]
            old, new, least = line.position / problem.unit, filament.position / problem.unit, slack / problem.unit
            update = (
                _moved_strand(table, old, new, least) if isinstance(table, Strands) else _moved_to(table, new, least)
            )
            changes[line.label] = changes.get(line.label, {}) | update
    return changes


def _moved_strand(table: Strands, old: complex, new: complex, slack: float) -> Update:
    """The numbers of the row that must change for its copy at `old` to lie at `new`."""
    written = [complex(x, y) for x, y, _ in table.rows or ()]
    row = int(np.argmin([abs(nearest_copy(old, place, table.poles) - place) for place in written]))
    moved = nearest_copy(new, written[row], table.poles)
    pairs = (moved.real, written[row].real), (moved.imag, written[row].imag)
    return {f"rows.{row}.{axis}": value for axis, (value, own) in enumerate(pairs) if abs(value - own) > slack / 2}


def _moved_to(table: Table, place: complex, slack: float) -> Update:
    """The keys of a line's table that must change for one of its copies to lie there."""
    if table.r is None:
        new = nearest_copy(place, complex(table.x, table.y), table.poles)
        steps = {"x": (new.real - table.x, slack), "y": (new.imag - table.y, slack)}
    else:
        direction = cmath.rect(1, math.radians(table.phi))
        new = nearest_copy(place, table.r * direction, table.poles)
        turn = math.degrees(cmath.phase(new / direction))
        steps = {"r": (abs(new) - table.r, slack), "phi": (turn, math.degrees(slack / max(abs(new), slack)))}
    return {key: getattr(table, key) + step for key, (step, least) in steps.items() if abs(step) > least / 2}
