"""Energy, forces and the conductors' peak fields, from a finite-element solution's own cells."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from crosscheck._arrays import Array, chunks, cross, gauss
from crosscheck._errors import SolverError
from crosscheck._units import MU0
from crosscheck.case import TURN, Conductor, Line, Magnet, Outline, Sources, Winding
from crosscheck.fem._element import inverse_jacobian
from crosscheck.fem._space import Space
from crosscheck.meshing import BARYCENTRIC_SLOPES, CORNERS, EDGES, Image, Meshed, Region, barycentric, edges_on_circle

_MOST_CELLS_SEARCHED, _NEARLY_AS_HIGH, _ZOOMS = 24, 0.99, 6

_HAIR = 1e-9
"""A curved cell may have no area at its very corner."""


class _Solved(Protocol):
    magnet: Magnet
    meshed: Meshed
    space: Space

    def in_cells(self, cells: Array, reference: Array) -> tuple[Array, Array]: ...


class SolutionIntegrals:
    """As a reference's `Integrals`. They are exact for the solution, and so add no `errors`."""

    def __init__(self, solution: _Solved, sources: Sources) -> None:
        self._solution, self._sources = solution, sources
        self._magnet, self._meshed = solution.magnet, solution.meshed
        self.errors = dict.fromkeys(("energy", "forces", "peaks"), 0.0)
        self._images = solution.meshed.symmetry.images()

    @cached_property
    def energy(self) -> float:
        """½ ∫ J A, which by Galerkin's equations holds the energy beyond the mesh too; and the steel's excess."""
        magnet, meshed, total = self._magnet, self._meshed, 0.0
        for region in meshed.regions:
            for _, places, potential, _, measure in self._samples(region.cells):
                total += float((region.shape.density(places) * potential * measure).sum()) / 2
        in_steel = np.flatnonzero(meshed.saturating(magnet))
        for cells, _, _, turned, measure in self._samples(in_steel):
            total += float((magnet.excess_energy(meshed.media[cells], np.abs(turned)) * measure).sum())
        return len(self._images) * (total + sum(self._on_sheet(sheet)[0] for sheet in self._magnet.sheets) / 2)

    @cached_property
    def forces(self) -> dict[str, complex]:
        if self._meshed.point_loads(self._magnet)[0].size:
            raise SolverError("[forces] needs each line current as a region of the mesh.\nWrite each as a [[disc]].")
        found = {label: sum(map(self._on_conductor, conductors), 0j) for label, conductors in self._sources.items()}
        return found | {name: self._on_body(body) for name, body in self._magnet.bodies.items()}

    @cached_property
    def peaks(self) -> dict[str, tuple[float, complex]]:
        return {label: self._peak_in(conductor) for label, (conductor,) in self._sources.items()}

    def _samples(self, cells: Array) -> Iterator[tuple[Array, ...]]:
        """In batches: the cells, their quadrature points, A, B turned to lie along J × B, and the volume."""
        points, weights = self._solution.space.rule
        for part in chunks(len(cells), len(weights), budget=1 << 17):
            places, (potential, first, second) = self._solution.in_cells(cells[part], points)
            measure = np.abs(cross(*self._meshed.mesh.map(cells[part], points)[1:])) * weights
            if self._magnet.axisymmetric:
                yield cells[part], places, potential, second - 1j * first, TURN * places.real * measure
            else:
                yield cells[part], places, potential, 1j * first - second, measure

    def _beside(self, sheet: Conductor) -> Iterator[tuple[Array, Callable[[Array, Array], Array]]]:
        """The cells on both of its sides, in groups, each with the map from its edge to reference points."""
        facets = self._meshed.mesh.edges.numbers
        on_sheet = np.isin(facets, facets[edges_on_circle(self._meshed.mesh, sheet.bounds[1])])
        for edge, (start, end) in enumerate(CORNERS[EDGES][..., None]):
            if (cells := np.flatnonzero(on_sheet[:, edge])).size:
                yield cells, partial(_on_edge, start, end)

    def _on_sheet(self, sheet: Winding) -> tuple[float, complex]:
        """∫ A dI and the force, over the model. B is the mean of the two sides."""
        linked, force = 0.0, 0j
        fractions, weights = gauss(self._solution.space.order + 6 + sheet.order)
        for cells, on_edge in self._beside(sheet):
            first, last = self._meshed.mesh.map(cells, on_edge(np.array([0.0, 1.0]), fractions))[0].T
            places, (potential, along_x, along_y) = self._solution.in_cells(cells, on_edge(fractions, fractions))
            currents = sheet.per_radian(np.angle(places)) * np.abs(np.angle(last / first))[:, None] * weights / 2
            linked += float((currents * potential).sum())
            force += complex((currents * (1j * along_x - along_y)).sum())
        return linked, force

    def _of_whole_sheet(self, sheet: Winding) -> complex:
        """By virtual work, as for a body. That cannot tell apart sheets of one radius, which take B on their edges."""
        mesh, radius = self._meshed.mesh, sheet.r_outer
        if sum(math.isclose(other.r_outer, radius) for other in self._magnet.sheets) > 1:
            force = self._on_sheet(sheet)[1]
        else:
            shares = np.isclose(np.abs(mesh.corners), radius, rtol=1e-9, atol=0).astype(float)
            force = -self._stress_work(shares) - self._work_on_currents(shares)
        return sum(_turned(force, image) for image in self._images)

    def _cells_of(self, conductor: Conductor) -> Iterator[tuple[Image, Conductor, Array]]:
        """Each copy of the model that holds a part of it, with the shape that is meshed for it and those cells."""
        for image in self._images:
            if isinstance(conductor, Line):
                if region := self._stand_in(conductor, image):
                    yield image, region.shape, region.cells
            elif (cells := self._carrying[conductor.contains(image.moved(self._centres))]).size:
                yield image, conductor, cells

    @cached_property
    def _carrying(self) -> Array:
        return np.unique(np.concatenate([np.zeros(0, int), *(region.cells for region in self._meshed.regions)]))

    @cached_property
    def _centres(self) -> Array:
        return self._meshed.mesh.centres[self._carrying]

    @cached_property
    def _discs(self) -> tuple[list[Region], Array]:
        regions = [region for region in self._meshed.regions if isinstance(region.conductor, Line)]
        return regions, np.array([region.shape.bounds[0] for region in regions])

    def _stand_in(self, line: Line, image: Image) -> Region | None:
        regions, centres = self._discs
        apart = np.abs(image.moved(centres) - line.position)
        return regions[int(apart.argmin())] if apart.min() < 1e-8 * self._magnet.size else None

    def _on_conductor(self, conductor: Conductor) -> complex:
        """∫ J × B. A line's disc feels the mean of the others' field, which is that at its centre."""
        if isinstance(conductor, Winding) and not conductor.area:
            return self._of_whole_sheet(conductor)
        total = 0j
        for image, shape, cells in self._cells_of(conductor):
            for _, places, _, turned, measure in self._samples(cells):
                density = conductor.density(image.moved(places)) if conductor.area else conductor.current / shape.area
                total += complex((density * image.gradient(turned) * measure).sum())
        return total

    def _on_body(self, body: tuple[int, ...]) -> complex:
        """By virtual work: the change of energy as the body moves, and the air around it gives way by `share`."""
        magnet, meshed, total = self._magnet, self._meshed, 0j
        sheets = [sheet for sheet in self._magnet.sheets if magnet.homes[magnet.conductors.index(sheet)] in body]
        for image in self._images:
            shares = self._shares(body, image)[meshed.mesh.cells]
            total -= _turned(self._stress_work(shares) + self._work_on_currents(shares), image)
        return total - sum(map(self._on_conductor, sheets))

    def _shares(self, body: tuple[int, ...], image: Image) -> Array:
        """At each vertex. It is constant near all iron, where the stress may be infinite."""
        magnet, mesh, boundary = self._magnet, self._meshed.mesh, self._meshed.boundary
        points, faces = image.moved(mesh.points), magnet.faces_of(body)
        media = magnet.medium_within(image.moved(mesh.centres))
        others = [face.curve for face in magnet.faces if face not in faces]
        homes = zip(magnet.conductors, magnet.homes, strict=True)
        others += [c.outline()[0] for c, home in homes if c.harmonic and not c.area and home not in body]
        to_own = Outline([face.curve for face in faces]).nearest(points)[0]
        to_other = np.minimum(Outline(others).nearest(points)[0], np.abs(boundary.radius - boundary.reach(points)))
        shares = np.clip(3 / (1 + to_own / np.clip(to_other, 1e-30, magnet.size)) - 1, 0, 1)
        shares[mesh.cells[~magnet.is_air[media]]] = 0
        shares[mesh.cells[np.isin(media, body)]] = 1
        return shares

    def _stress_work(self, shares: Array) -> complex:
        """∫ T ∇share, with Maxwell's stress T."""
        total, points = 0j, self._solution.space.rule[0]
        for cells, _, _, turned, measure in self._samples(np.flatnonzero(np.ptp(shares, axis=1))):
            inverse = inverse_jacobian(*self._meshed.mesh.map(cells, points)[1:])[0]
            along_x, along_y = np.einsum("ca,abcq->bcq", shares[cells] @ BARYCENTRIC_SLOPES, inverse)
            mu = MU0 * self._magnet.mu_r[self._meshed.media[cells], None]
            total -= complex((turned**2 / (2 * mu) * (along_x - 1j * along_y) * measure).sum())
        return total

    def _work_on_currents(self, shares: Array) -> complex:
        total, weights = 0j, barycentric(self._solution.space.rule[0])
        for region in self._meshed.regions:
            for cells, places, _, turned, measure in self._samples(region.cells[shares[region.cells].any(axis=1)]):
                total += complex((region.shape.density(places) * turned * (shares[cells] @ weights) * measure).sum())
        return total

    def _peak_in(self, conductor: Conductor) -> tuple[float, complex]:
        if not conductor.area:
            found = [self._peak_among(cells, on_edge) for cells, on_edge in self._beside(conductor)]
            return max(found, key=lambda peak: peak[0])
        found = []
        distinct = {cells.tobytes(): (image, cells) for image, _, cells in self._cells_of(conductor)}
        for image, cells in distinct.values():
            value, place = self._peak_among(cells, _in_triangle)
            found.append((value, complex(image.moved(place))))
        return max(found, key=lambda peak: peak[0], default=(0.0, 0j))

    def _peak_among(self, cells: Array, reference: Callable[[Array, Array], Array]) -> tuple[float, complex]:
        """A grid in every cell, and then ever finer ones in the best cells."""

        def on_grid(cells: Array, u: Array, v: Array) -> tuple[Array, ...]:
            u, v = (part.ravel() for part in np.meshgrid(*(np.clip(part, _HAIR, 1 - _HAIR) for part in (u, v))))
            places, values = self._solution.in_cells(cells, reference(u, v))
            return np.hypot(values[1], values[2]), places, u, v

        even = np.linspace(0, 1, self._solution.space.order + 3)
        tops = np.concatenate([on_grid(cells[part], even, even)[0].max(axis=1) for part in chunks(len(cells), 4000)])
        rivals = np.argsort(-tops)[:_MOST_CELLS_SEARCHED]
        best, where = -math.inf, 0j
        for cell in cells[rivals[tops[rivals] >= _NEARLY_AS_HIGH * tops.max()]]:
            across, along, step = even, even, even[1]
            for _ in range(_ZOOMS):
                (values,), (places,), u, v = on_grid(np.array([cell]), across, along)
                top = values.argmax()
                across, along = (middle + step * np.linspace(-1, 1, 7) for middle in (u[top], v[top]))
                step /= 3
            if values[top] > best:
                best, where = float(values[top]), complex(places[top])
        return best, where


def _turned(force: complex, image: Image) -> complex:
    """The force in a copy of the model, whatever the sign of its currents."""
    return complex(image.sign * image.gradient(np.asarray(force)))


def _in_triangle(u: Array, v: Array) -> Array:
    return np.stack([u * (1 - v), v])


def _on_edge(start: Array, end: Array, fractions: Array, _: Array) -> Array:
    return start + fractions * (end - start)
