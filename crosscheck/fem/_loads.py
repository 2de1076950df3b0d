"""The currents, as each cell's load vector."""

import numpy as np

from crosscheck._arrays import Array, chunks
from crosscheck._units import MU0
from crosscheck.case import Line, Magnet
from crosscheck.fem import _forms as forms
from crosscheck.fem._circles import CircleEdges
from crosscheck.fem._element import shape_functions
from crosscheck.fem._space import Space
from crosscheck.meshing import Meshed


def loads_of(magnet: Magnet, meshed: Meshed, space: Space) -> tuple[Array, float]:
    """μ0 ∫ J v for every cell's functions, and the gross current that the mesh carries."""
    loads = np.zeros((len(meshed.mesh.cells), space.functions))
    current = _add_areas(loads, magnet, meshed, space)
    current += sum(conductor.gross_current for conductor in magnet.conductors if not conductor.area)
    for sheet in magnet.sheets:
        edges = CircleEdges(space, sheet.r_outer, sheet.order)
        np.add.at(loads, (edges.cells, edges.functions), edges.integrals(sheet.per_radian(edges.angles)))
    if meshed.loose_lines:
        cells, reference, currents = meshed.point_loads(magnet)
        np.add.at(loads, cells, (currents * shape_functions(space.order, reference)[0]).T)
    return MU0 * loads, current


def _add_areas(loads: Array, magnet: Magnet, meshed: Meshed, space: Space) -> float:
    form = forms.axisymmetric_load if magnet.axisymmetric else forms.planar_load
    carrying = np.zeros(len(loads), bool)
    for region in meshed.regions:
        carrying[region.cells] = True
    cells, areas = np.flatnonzero(carrying), np.zeros(len(loads))
    for part in chunks(len(cells), len(space.rule[1]), budget=1 << 17):
        sample = space.sample(cells[part])
        loads[cells[part]], areas[cells[part]] = sample.vectors(form, density=1.0), sample.measure.sum(axis=1)

    density, current = np.zeros(len(loads)), 0.0
    for region in meshed.regions:
        conductor, area = region.conductor, areas[region.cells].sum()
        if isinstance(conductor, Line):
            # The disc is ours and not the user's, so it carries the whole current even with straight edges.
            share = meshed.symmetry.share(np.array(conductor.position), magnet.size)
            density[region.cells] += share * conductor.current / area
            continue
        current += meshed.symmetry.copies * conductor.gross_current * area / conductor.area
        if not conductor.harmonic:
            density[region.cells] += conductor.current / conductor.area
    loads *= density[:, None]
    for region in (region for region in meshed.regions if region.conductor.harmonic):
        for part in chunks(len(region.cells), len(space.rule[1]), budget=1 << 17):
            sample = space.sample(region.cells[part])
            loads[region.cells[part]] += sample.vectors(form, density=region.conductor.density(sample.places))
    return float(current)
