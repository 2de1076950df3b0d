"""The model that a file solved: as its header states it, or as its A shows it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import MU0
from crosscheck.case import Magnet
from crosscheck.diagnosis._mesh_elements import Elements
from crosscheck.diagnosis._mesh_triangles import Inconclusive
from crosscheck.formats import StatedModel

_ONE_SIGN = 0.999
"""The loads of one wire add up to at least this share of their magnitudes."""

_LEAST_FILLED = 0.25
"""A wire's area is at least this times the square of its radius, even if a mirror halves it."""


@dataclass(frozen=True, eq=False)
class Wire:
    """What stands for a line current: `loads` in A at `nodes`. A point has no `area`."""

    nodes: Array
    loads: Array
    area: float = 0.0


@dataclass(frozen=True, eq=False)
class MeshModel:
    """`mu_r` and `density` are for each cell. The density leaves out the `wires`."""

    elements: Elements
    mu_r: Array
    density: Array
    wires: list[Wire]
    is_stated: bool

    def sources(self) -> Array:
        """The right side of each node's equation."""
        sources = self.elements.mesh.at_nodes(self.elements.load * self.density[:, None])
        for wire in self.wires:
            sources[wire.nodes] += wire.loads
        return MU0 * sources

    def reactions(self) -> Array:
        """What the file's A leaves of each equation: nothing, but where a boundary holds it."""
        return self.elements.mesh.at_nodes(self.elements.fluxes / self.mu_r[:, None]) - self.sources()


def model_as_stated(elements: Elements, stated: StatedModel, magnet: Magnet) -> MeshModel:
    mesh = elements.mesh
    if not (stated.mu_r > 0).all():
        raise Inconclusive("a material is not linear and isotropic")
    if magnet.axisymmetric and stated.currents.size:
        raise Inconclusive("a ring is drawn as a point")
    if len(stated.currents) > len(magnet.lines):
        raise Inconclusive("it has more point currents than the case has lines")
    wires = [
        Wire(nodes=np.abs(mesh.points - place).argmin(keepdims=True), loads=np.array([current]))
        for place, current in zip(stated.places, stated.currents, strict=True)
    ]
    return MeshModel(elements=elements, mu_r=stated.mu_r, density=stated.density, wires=wires, is_stated=True)


def with_wires(model: MeshModel, magnet: Magnet) -> MeshModel:
    """The same model, with each small conductor that stands for a line counted among its wires."""
    mesh = model.elements.mesh
    loads = mesh.at_nodes(model.elements.load * model.density[:, None])
    wires = wires_among(model.elements, loads, loads != 0, magnet)
    density = np.where(on_wires(wires, len(loads))[mesh.cells].all(axis=1), 0, model.density)
    return replace(model, density=density, wires=[*model.wires, *wires])


def on_wires(wires: list[Wire], count: int) -> Array:
    """Whether each of `count` nodes belongs to one of the wires."""
    on_wire = np.zeros(count, bool)
    for wire in wires:
        on_wire[wire.nodes] = True
    return on_wire


def wires_among(elements: Elements, loads: Array, is_loaded: Array, magnet: Magnet) -> list[Wire]:
    """The filled clusters of loaded nodes that have one sign, and lie nearer to a line than to any other source."""
    if not magnet.lines or not is_loaded.any():
        return []
    mesh, wires = elements.mesh, []
    clusters, loaded = mesh.clusters(is_loaded), np.flatnonzero(is_loaded)
    filled = is_loaded[mesh.cells].all(axis=1)
    areas = np.bincount(clusters[mesh.cells[filled, 0]], mesh.areas[filled], clusters.max() + 1)
    edges = np.append(mesh.inner, mesh.rim)
    edges = edges[is_loaded[mesh.starts[edges]] & is_loaded[mesh.ends[edges]]]
    # By Euler's formula.
    holes = 1 - np.bincount(clusters) + np.bincount(clusters[mesh.starts[edges]], minlength=len(areas))
    holes -= np.bincount(clusters[mesh.cells[filled, 0]], minlength=len(areas))
    lines = np.array([line.position for line in magnet.lines])
    bodies = [conductor for conductor in magnet.conductors if conductor.area]
    loaded = loaded[np.argsort(clusters[loaded], kind="stable")]
    for nodes in np.split(loaded, np.flatnonzero(np.diff(clusters[loaded])) + 1):
        total = loads[nodes].sum()
        if abs(total) <= _ONE_SIGN * np.abs(loads[nodes]).sum():
            continue
        centre = complex(loads[nodes] @ mesh.points[nodes] / total)
        to_line, area = np.abs(lines - centre).min(), float(areas[clusters[nodes[0]]])
        if any(body.contains(np.array([centre]))[0] or body.distance_from(centre) < to_line for body in bodies):
            continue
        # The nodes of an interface form a ring or an arc, which is not filled.
        is_filled = area > _LEAST_FILLED * np.abs(mesh.points[nodes] - centre).max() ** 2
        if len(nodes) <= 3:  # a point current loads the corners of one cell at most
            wires.append(Wire(nodes=nodes, loads=loads[nodes]))
        elif is_filled and not holes[clusters[nodes[0]]]:
            wires.append(Wire(nodes=nodes, loads=loads[nodes], area=area))
    return wires
