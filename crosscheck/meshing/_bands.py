"""Rings of narrow cells: in steel, and beside the reference circle."""

import math

import numpy as np

from crosscheck.case import Arc, Magnet, Problem
from crosscheck.meshing._sizing import Band
from crosscheck.meshing._symmetry import Symmetry

_IN_STEEL = 0.2
"""The radians that a cell spans in a dipole's steel. It is halved if B is wanted in the steel or beyond."""

_CELLS_IN_ROUGH_STEEL = 900
"""There a measured table leaves B converging slowly, so it gets as many cells as some seconds allow."""

_FAR_FRONTS = 30
"""A net current's field falls only as 1/r, so endless steel passes through its table over this ratio of radii."""

_PHASE_PER_CELL = 9
"""The radians of a harmonic's wave that one cell of the default order resolves."""

_RESOLVED_HARMONICS = 11
"""Up to this order, the widest arc is narrow enough for that."""


def steel_bands(problem: Problem, symmetry: Symmetry) -> list[Band]:
    """A B-H curve leaves fronts in the steel, which B at a point feels far more than a harmonic does."""
    layers = [stratum for stratum in problem.magnet.strata if stratum.steel]
    reach = max([problem.fringe_radius or 0, *np.abs(problem.probes)])
    starts = [layer.start or layer.end / 2 for layer in layers]
    spans = [(start, min(layer.end, max(3 * start, 1.5 * reach))) for start, layer in zip(starts, layers, strict=True)]
    angle = _IN_STEEL * min(1.0, (4 / symmetry.copies) ** 0.5)
    is_rough = any(layer.steel and layer.steel.is_rough for layer in layers)
    wants_field = layers and (problem.file.saturation or reach > (0 if is_rough else layers[0].start))
    if wants_field and not _is_round(problem.magnet):
        angle /= 2
        if is_rough:
            area = symmetry.wedge * sum(math.log(outer / inner) for inner, outer in spans)
            angle = min(angle, math.sqrt(2 * area / _CELLS_IN_ROUGH_STEEL))
    bands = [Band(inner, outer, angle) for inner, outer in spans]
    if wants_field and is_rough and problem.magnet.strata[-1].steel and problem.magnet.enclosed_currents[-1]:
        bands.append(Band(spans[-1][1], _FAR_FRONTS * spans[-1][1], 1.5 * _IN_STEEL))
    return bands


def _is_round(magnet: Magnet) -> bool:
    return not magnet.pieces and not any(
        body.bounds[0] or body.harmonic or body.corners() for body in magnet.conductors
    )


def reference_bands(problem: Problem, references: list[Arc]) -> list[Band]:
    """High harmonics need narrow cells on the circle, and some way out from it."""
    table, r_ref = problem.file.multipoles, problem.r_ref
    if not (table and r_ref) or table.n_max <= _RESOLVED_HARMONICS:
        return []
    r_outer = min(max(r_ref, 0.6 * problem.aperture), 3 * r_ref)
    return [Band(r_ref, r_outer, _PHASE_PER_CELL / table.n_max, circle.centre) for circle in references]
