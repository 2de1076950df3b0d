"""Reads the materials and currents off a first-order solution, with no use of region tags.

Inside a uniform region every node's equation gives the same μr J, which marks the regions out. Across their
borders the equations are linear in each region's 1 / μr and J.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.case import Magnet
from crosscheck.diagnosis._mesh_elements import Elements
from crosscheck.diagnosis._mesh_fit import Fit
from crosscheck.diagnosis._mesh_model import MeshModel, on_wires, wires_among
from crosscheck.diagnosis._mesh_triangles import Inconclusive, Triangles, components

_MOST_NOISE = 1e-6
"""Six printed digits leave less. The nodal values of a coarse solve of higher order leave more."""

_NOISE_TAIL, _ROUND_OFF = 100, 1e-11
"""An equation holds if it is missed by less than the first times the typical noise, or by less than the second."""

_MOST_REGIONS = 400
"""The fit is dense in the regions."""

_FIRM_CELLS = 8
"""So many cells fix their own values, even with no inner node."""

_MOST_FLOOR = 1e-9
"""An iterative solver leaves as much noise where A is small as elsewhere: up to this share of the typical terms."""


def model_as_solved(elements: Elements, magnet: Magnet) -> MeshModel:
    mesh = elements.mesh
    if elements.noise > _MOST_NOISE:
        raise Inconclusive("A is no first-order solution of this mesh")
    sums = mesh.at_nodes(elements.fluxes)
    share = max(_NOISE_TAIL * elements.noise, _ROUND_OFF)
    slack = share * elements.magnitudes + min(share, _MOST_FLOOR) * np.median(elements.magnitudes)
    is_held = mesh.nodes_of(mesh.rim[mesh.has_level_ends(mesh.rim)])
    is_loaded = (np.abs(sums) > slack) & ~is_held
    wires = wires_among(elements, sums, is_loaded, magnet)
    on_wire = on_wires(wires, len(sums))
    is_loaded &= ~on_wire

    weights = np.maximum(mesh.at_nodes(elements.load), np.finfo(float).tiny)
    is_uniform = _on_plateaus(mesh, np.where(is_loaded, sums / weights, 0), is_loaded * slack / weights, ~is_held)
    is_quiet = is_uniform & ~is_loaded
    # Inside an empty region an equation holds for any μr, and its noise would only bias the fit.
    fit = Fit(elements, equations=~mesh.on_rim & ~on_wire & ~is_quiet, is_quiet=is_quiet, magnet=magnet)
    for model in _models(fit, _plateau_regions(mesh, is_uniform)):
        reactions = model.reactions()
        if (np.abs(reactions) <= slack)[fit.equations].all():
            return replace(model, wires=[replace(wire, loads=reactions[wire.nodes] / MU0) for wire in wires])
    raise Inconclusive("A shows no uniform regions")


def _models(fit: Fit, plateaus: Array) -> Iterator[MeshModel]:
    """Cells with no inner node are grouped as the case would have them, or else taken one by one."""
    mesh, is_left = fit.elements.mesh, plateaus < 0
    as_in_case = _as_in_case(mesh, is_left, fit.magnet)
    for groups, snaps in ((as_in_case, True), (np.arange(len(mesh.cells)), True), (as_in_case, False)):
        numbers, regions = np.unique(np.where(is_left, -1 - groups, plateaus), return_inverse=True)
        if len(numbers) <= _MOST_REGIONS:
            is_firm = (numbers >= 0) | (np.bincount(regions) >= _FIRM_CELLS)
            yield fit.model(fit.snapped(regions, is_firm) if snaps else regions)


def _on_plateaus(mesh: Triangles, levels: Array, slack: Array, has_equation: Array) -> Array:
    """The nodes of cells whose three corners have one level. Those along a border may agree, but fill no cell."""
    is_flat = np.ptp(levels[mesh.cells], axis=1) <= slack[mesh.cells].min(axis=1)
    is_flat &= has_equation[mesh.cells].all(axis=1)
    return np.bincount(mesh.cells[is_flat].ravel(), minlength=len(levels)) > 0


def _plateau_regions(mesh: Triangles, is_uniform: Array) -> Array:
    """Each cell's region; −1 for one that has no uniform node."""
    edges, count = mesh.inner, len(mesh.cells)
    left, right = mesh.neighbours
    uniform_ends = is_uniform[mesh.starts[edges]].astype(int) + is_uniform[mesh.ends[edges]]
    # One node of a border may look uniform by chance, so a region spreads only over edges between two.
    within = uniform_ends == 2
    regions = components(count, left[within], right[within])
    is_placed = np.bincount(np.append(left[within], right[within]), minlength=count) > 0
    near = uniform_ends == 1
    sources, targets = np.append(left[near], right[near]), np.append(right[near], left[near])
    while (spreads := is_placed[sources] & ~is_placed[targets]).any():
        regions[targets[spreads]] = regions[sources[spreads]]
        is_placed[targets[spreads]] = True

    return np.where(is_placed, regions, -1)


def _as_in_case(mesh: Triangles, is_left: Array, magnet: Magnet) -> Array:
    """A number for each cell, the same for neighbours that are left and in which the case has the same."""
    count, rest = len(mesh.cells), np.flatnonzero(is_left)
    media, densities = np.full(count, -1), np.zeros(count)
    media[rest] = magnet.medium_at(mesh.centres[rest])
    for conductor in magnet.conductors:
        if conductor.area:
            densities[rest] += conductor.contains(mesh.centres[rest]) * conductor.current / conductor.area
    left, right = mesh.neighbours
    alike = is_left[left] & (media[left] == media[right]) & (densities[left] == densities[right])
    return components(count, left[alike], right[alike])
