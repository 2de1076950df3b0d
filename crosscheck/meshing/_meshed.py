"""A mesh together with what each cell is made of."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Conductor, Disc, Line, Magnet
from crosscheck.meshing._boundary import Boundary
from crosscheck.meshing._locate import Locator
from crosscheck.meshing._mesh import Mesh
from crosscheck.meshing._symmetry import Symmetry


@dataclass(frozen=True)
class Region:
    """The cells of one conductor. For a line, `shape` is the disc that stands in for it."""

    conductor: Conductor
    shape: Conductor
    cells: Array


@dataclass(frozen=True)
class Meshed:
    """`media` gives each cell's index among the magnet's media. `loose_lines` have no cells."""

    mesh: Mesh
    symmetry: Symmetry
    boundary: Boundary
    media: Array
    regions: list[Region]
    loose_lines: list[Line]

    @classmethod
    def classified(
        cls, mesh: Mesh, magnet: Magnet, symmetry: Symmetry, boundary: Boundary, stand_ins: dict[int, Disc]
    ) -> Meshed:
        """For a mesh that follows every outline, so that one point of a cell tells what it is."""
        order = np.argsort(mesh.centres.real)
        abscissae = mesh.centres.real[order]
        regions, loose = [], []
        for index, conductor in enumerate(magnet.conductors):
            shape = stand_ins.get(index, conductor)
            if isinstance(shape, Line):
                loose.append(shape)
            elif shape.area:
                centre, radius = shape.bounds
                first, last = abscissae.searchsorted((centre.real - radius, centre.real + radius))
                near = order[first:last]
                if (cells := near[shape.contains(mesh.centres[near])]).size:
                    regions.append(Region(conductor, shape, cells))
        media = magnet.medium_within(mesh.centres)
        return cls(mesh, symmetry, boundary, media, regions, loose)

    def saturating(self, magnet: Magnet) -> Array:
        """Whether each cell has a B-H curve."""
        return np.array([medium.steel is not None for medium in magnet.media])[self.media]

    def point_loads(self, magnet: Magnet) -> tuple[Array, Array, Array]:
        """The `loose_lines` as cells, reference points in them, and currents. Cells that meet at a line share it."""
        positions = np.array([line.position for line in self.loose_lines], complex)
        currents = np.array([line.current for line in self.loose_lines]) * self.symmetry.share(positions, magnet.size)
        media = magnet.medium_at(positions)
        parts = [(np.zeros(0, int), np.zeros((2, 0)), np.zeros(0))]
        for medium in np.unique(media[currents != 0]):
            chosen = (media == medium) & (currents != 0)
            hits = Locator(self.mesh, np.flatnonzero(self.media == medium))(positions[chosen])
            parts.append((hits.cells, hits.reference, (currents[chosen] / np.bincount(hits.points))[hits.points]))
        cells, reference, shares = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
        return cells, reference, shares

    def refined(self) -> Meshed:
        children = len(self.mesh.cells) * np.arange(4)[:, None]
        regions = [replace(region, cells=(region.cells + children).ravel()) for region in self.regions]
        return replace(self, mesh=self.mesh.refined(), media=np.tile(self.media, 4), regions=regions)
