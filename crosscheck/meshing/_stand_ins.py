"""The discs that are meshed in place of line currents."""

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Arc, Disc, Line, Outline, Problem
from crosscheck.meshing._sizing import neighbours
from crosscheck.meshing._symmetry import Symmetry

_IN_SHELL = 2e-4
"""A line's disc within a shell, over the magnet's size. The field's mean on it is off by the square of that."""


def stand_ins_of(
    problem: Problem, symmetry: Symmetry, circles: list[Arc], probes: Array, most: float
) -> dict[int, Disc]:
    """Outside a uniform disc the field is exactly the line's, so each is as large as its free room allows."""
    magnet = problem.magnet
    indices = np.array([i for i, conductor in enumerate(magnet.conductors) if isinstance(conductor, Line)], int)
    if not indices.size:
        return {}
    everywhere = np.array([line.position for line in magnet.lines])
    modelled = symmetry.share(everywhere, magnet.size) > 0
    if modelled.sum() > most:
        return {}
    positions = everywhere[modelled]
    to_lines = np.abs(positions[:, None] - everywhere[neighbours(positions, everywhere)])
    room = 0.6 * np.where(to_lines > 1e-9 * magnet.size, to_lines, np.inf).min(axis=1)
    to_circles = np.min([np.abs(np.abs(positions - circle.centre) - circle.radius) for circle in circles], axis=0)
    to_circles = np.minimum(to_circles, magnet.to_surface(positions))
    if problem.file.forces:  # a disc feels the field at its centre only if no edge crosses it
        edges = Outline([curve for conductor in magnet.conductors for curve in conductor.outline()])
        to_circles = np.minimum(to_circles, edges.nearest(positions)[0])
        for shell in (conductor for conductor in magnet.conductors if conductor.harmonic):
            to_circles = np.minimum(to_circles, np.where(shell.contains(positions), _IN_SHELL * magnet.size, np.inf))
    to_probes = np.abs(positions[:, None] - probes).min(axis=1, initial=np.inf)
    sizes = 0.55 * np.minimum(room, np.minimum(to_circles, 0.7 * to_probes))
    return {
        index: Disc(magnet.conductors[index].label, magnet.conductors[index].current, position, size)
        for index, position, size in zip(indices[modelled].tolist(), positions.tolist(), sizes.tolist(), strict=True)
    }
