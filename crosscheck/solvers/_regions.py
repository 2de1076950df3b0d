"""A mesh in named regions that do not overlap, and named lines, as other programs want it."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from crosscheck._arrays import Array, cross
from crosscheck.case import Conductor, Line, Magnet, Steel, Winding
from crosscheck.meshing import EDGES, Mesh, Meshed

EDGE_MIDDLES = np.array([[0.5, 0.5, 0.0], [0.0, 0.5, 0.5]])
"""In the reference triangle."""


@dataclass(frozen=True)
class Region:
    """`density` is uniform, in A/m²; `windings` add theirs to it. A `steel` takes the place of `mu_r`."""

    name: str
    tag: int
    mu_r: float
    density: float
    windings: tuple[Winding, ...]
    cells: Array
    steel: Steel | None


@dataclass(frozen=True)
class Border:
    """A named line: the outer boundary, the axis, or a current sheet. `edges` are (cell, edge of the cell)."""

    name: str
    tag: int
    edges: tuple[Array, Array]
    sheet: Winding | None = None


@dataclass(frozen=True)
class Named:
    meshed: Meshed
    regions: list[Region]
    borders: list[Border]

    def scaled(self, factor: float) -> "Named":
        """With every current times `factor`."""

        def wound(winding: Winding) -> Winding:
            return replace(winding, current=factor * winding.current)

        regions = [replace(r, density=factor * r.density, windings=tuple(map(wound, r.windings))) for r in self.regions]
        borders = [replace(border, sheet=wound(border.sheet) if border.sheet else None) for border in self.borders]
        return Named(self.meshed, regions, borders)


def named(magnet: Magnet, meshed: Meshed) -> Named:
    regions = _regions(magnet, meshed)
    return Named(meshed, regions, _borders(magnet, meshed, len(regions) + 1))


def amplitude(winding: Winding) -> float:
    """In A/m² for a shell, and in A/m for a sheet."""
    return winding.current * math.tau / winding.area if winding.area else winding.current / winding.r_outer


def ideal_mu_r(magnet: Magnet) -> float:
    """What stands for ideal iron. Around a net current, round-off in an ordinary solver grows with it."""
    return 1e8 if magnet.axisymmetric or not magnet.enclosed_currents.any() else 1e6


def _regions(magnet: Magnet, meshed: Meshed) -> list[Region]:
    density, holders, kinds = _currents(magnet, meshed)
    groups: dict[tuple[str, int, tuple[Winding, ...], str], list[Array]] = {}
    kinds = kinds * len(magnet.media) + meshed.media
    by_kind = np.argsort(kinds, kind="stable")
    alike = np.split(by_kind, np.flatnonzero(np.diff(kinds[by_kind])) + 1)
    for cells in sorted(alike, key=lambda cells: cells[0]):
        kind, index = divmod(int(kinds[cells[0]]), len(magnet.media))
        conductors, medium = holders[kind], magnet.media[index]
        name = "_and_".join(dict.fromkeys(map(_signed_label, conductors)))
        material = index
        if medium.is_air:
            material = -1
        elif medium.label == "plates":  # both are one region
            material = 0
        windings = tuple(conductor for conductor in conductors if isinstance(conductor, Winding))
        groups.setdefault((name, material, windings, f"{density[cells[0]]:.11e}"), []).append(cells)
    regions: list[Region] = []
    for (name, _, windings, _), parts in sorted(groups.items(), key=lambda item: item[0][:2]):
        cells, tag = np.sort(np.concatenate(parts)), len(regions) + 1
        medium = magnet.media[meshed.media[cells[0]]]
        name = _identifier(name or f"{medium.label}_{medium.name}")
        if any(region.name == name for region in regions):
            name = f"{name}_{tag}"
        mu_r = ideal_mu_r(magnet) if medium.mu_r == math.inf else medium.mu_r
        uniform = float(density[cells[0]])
        regions.append(
            Region(name, tag, mu_r=mu_r, density=uniform, windings=windings, cells=cells, steel=medium.steel)
        )
    return regions


def _currents(magnet: Magnet, meshed: Meshed) -> tuple[Array, list[list[Conductor]], Array]:
    """Each cell's uniform density; the sets of conductors that overlap; and each cell's index among those."""
    density, kinds = np.zeros(len(meshed.media)), np.zeros(len(meshed.media), int)
    holders: list[list[Conductor]] = [[]]
    for region in meshed.regions:
        conductor, area = region.conductor, region.shape.area
        if isinstance(conductor, Line) and meshed.mesh.geometry != "exact":
            # The disc is ours and not the user's, so it carries the whole current whatever its edges.
            share = meshed.symmetry.share(np.array(conductor.position), magnet.size)
            area = _area(meshed.mesh, region.cells) / float(share)
        density[region.cells] += conductor.net_current / area
        earlier, which = np.unique(kinds[region.cells], return_inverse=True)
        kinds[region.cells] = len(holders) + which
        holders += [[*holders[kind], conductor] for kind in earlier]
    return density, holders, kinds


def _area(mesh: Mesh, cells: Array) -> float:
    """The Jacobian of a quadratic cell is a quadratic, which the middles of its edges integrate exactly."""
    _, along_xi, along_eta = mesh.map(cells, EDGE_MIDDLES)
    return float(np.abs(cross(along_xi, along_eta)).sum() / 6)


def _signed_label(conductor: Conductor) -> str:
    if conductor.harmonic:
        return conductor.label
    return conductor.label + ("_plus" if conductor.current >= 0 else "_minus")


def _identifier(text: str) -> str:
    """Letters, digits and underscores mean nothing to any script."""
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:100]


def _borders(magnet: Magnet, meshed: Meshed, first_tag: int) -> list[Border]:
    mesh, boundary = meshed.mesh, meshed.boundary
    first, _, counts = mesh.edges
    cells, edges = np.divmod(first, 3)
    places = np.column_stack([mesh.corners[cells[:, None], EDGES[edges]], mesh.middles[cells, edges]])
    is_far = np.isclose(boundary.reach(places), boundary.radius, rtol=1e-8, atol=0).all(axis=1)
    chosen: dict[str, tuple[Array, Winding | None]] = {"outer": ((counts == 1) & is_far, None)}
    if magnet.axisymmetric:
        on_axis = (places.real < 1e-9 * (magnet.size + np.abs(places))).all(axis=1)
        chosen["axis"] = on_axis, None
    for sheet in magnet.sheets:
        on_sheet = np.isclose(np.abs(places), sheet.r_outer, rtol=1e-8, atol=0).all(axis=1)
        chosen[_identifier(sheet.label)] = on_sheet, sheet
    return [
        Border(name, tag, (cells[on], edges[on]), sheet)
        for tag, (name, (on, sheet)) in enumerate(chosen.items(), first_tag)
    ]
