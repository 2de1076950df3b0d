"""Energy, forces and the conductors' peak fields, from a reference's field."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, cast

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck._units import MU0
from crosscheck.analytic import ConcentricField
from crosscheck.case import (
    TURN,
    Conductor,
    Curve,
    Magnet,
    Outline,
    Patch,
    Problem,
    Sources,
    Winding,
    beside,
    polar_patches,
    stretches_of,
)
from crosscheck.reference._field import Field, Integrals, SelfIntegrating
from crosscheck.reference._maxima import maxima_along, maximum_over
from crosscheck.reference._quadrature import along, over
from crosscheck.reference._shells import shell_around
from crosscheck.reference._spectral import SpectralField

_OVER_CONDUCTORS, _OVER_RINGS, _OVER_STEEL = 1e-10, 3e-9, 1e-9
"""Tolerances of the quadrature. The field of rings is dear."""

_OCTAVES_OF_ENDLESS_STEEL = 12

_AROUND_LINE = 3e-4
"""Of the way to the next thing. The mean of B on that circle is the field of all but the line."""

_OFF_EDGE, _OFF_EDGE_IN_IRON = 1e-9, 5e-8
"""A peak is sought this share inside a conductor's edges. On a surface, B would be that of the air."""

_OFF_SHEET = 1e-7

_STEEPEST = 50.0
"""The peak changes by at most this many times that share."""


class FieldIntegrals:
    """They are `Integrals`. The `magnet` has steel only if the field is that of saturating iron."""

    def __init__(self, field: Field, magnet: Magnet, sources: Sources) -> None:
        self._field, self._magnet, self._sources = field, magnet, sources
        self._margin = _OFF_EDGE if magnet.is_air[magnet.homes].all() else _OFF_EDGE_IN_IRON
        self.errors = {"energy": 0.0, "forces": 0.0, "peaks": _STEEPEST * self._margin}

    @cached_property
    def energy(self) -> float:
        """½ ∫ J A, and what the steel stores beyond ½ H B."""
        conductors = [conductor for conductor in self._magnet.conductors if conductor.current]
        owned = [(conductor, patch) for conductor in conductors for patch in self._patches(conductor)]
        tolerance = _OVER_RINGS if self._magnet.axisymmetric else _OVER_CONDUCTORS

        def density(z: Array, index: Array) -> Array:
            return _densities([c for c, _ in owned], index, z) * self._potential(z) * self._weight(z) / 2

        total = self._counted("energy", over(density, [patch for _, patch in owned], tolerance))
        for sheet in (c for c in conductors if isinstance(c, Winding) and not c.area):
            total += self._on_sheet("energy", sheet, lambda z: self._potential(z) / 2)
        return (total + self._counted("energy", over(self._excess_energy, self._steel_patches(), _OVER_STEEL))).real

    @cached_property
    def forces(self) -> dict[str, complex]:
        found = {label: self._on_conductors(conductors) for label, conductors in self._sources.items()}
        return found | {name: self._on_body(body) for name, body in self._magnet.bodies.items()}

    @cached_property
    def peaks(self) -> dict[str, tuple[float, complex]]:
        return {label: self._peak_in(conductor) for label, (conductor,) in self._sources.items()}

    def _potential(self, z: Array) -> Array:
        if self._magnet.axisymmetric:
            return self._field.potential(np.abs(z.real), z.imag)
        return self._field.potential(z.real, z.imag) - self._level

    @cached_property
    def _level(self) -> float:
        """A planar A counts from its mean in the conductors, so that its constant costs no digits."""
        points = self._magnet.inner_points[[bool(conductor.outline()) for conductor in self._magnet.conductors]]
        return float(np.nan_to_num(self._field.potential(points.real, points.imag)).mean()) if points.size else 0.0

    def _flux_density(self, z: Array) -> Array:
        first, second = self._field.field(np.abs(z.real) if self._magnet.axisymmetric else z.real, z.imag)
        return first + 1j * second

    def _weight(self, z: Array) -> Array | float:
        return TURN * z.real if self._magnet.axisymmetric else 1.0

    def _counted(self, quantity: str, integrals: tuple[Array, Array]) -> complex:
        self.errors[quantity] += float(integrals[1].sum())
        return complex(integrals[0].sum())

    def _patches(self, conductor: Conductor) -> list[Patch]:
        """A shell is cut at each sheet or other shell's surface within it, where A is not smooth."""
        if not isinstance(conductor, Winding) or not conductor.area:
            return conductor.patches()
        radii = [other.radial_range for other in self._magnet.conductors if isinstance(other, Winding)]
        cuts = np.unique(np.clip(radii, conductor.r_inner, conductor.r_outer)).tolist()
        waves = 2 * conductor.order
        return [patch for low, high in pairwise(cuts) for patch in polar_patches(0j, low, high, 0.0, TURN, waves)]

    def _steel_patches(self) -> list[Patch]:
        patches = []
        for layer in (stratum for stratum in self._magnet.strata if stratum.steel):
            inner = layer.start or layer.end / 2
            outer = min(layer.end, inner * 2**_OCTAVES_OF_ENDLESS_STEEL)
            radii = np.union1d(layer.start, np.geomspace(inner, outer, 1 + math.ceil(math.log2(outer / inner))))
            for low, high in pairwise(radii.tolist()):
                patches += polar_patches(0j, low, high, 0.0, TURN)
        return patches

    def _excess_energy(self, z: Array, _: Array) -> Array:
        return self._magnet.excess_energy(self._magnet.stratum_at(z), np.abs(self._flux_density(z)))

    def _on_sheet(self, quantity: str, sheet: Winding, function: Callable[[Array], Array]) -> complex:
        """∫ function dI."""
        count = 4 * sheet.order
        arcs = [sheet.outline()[0].part(step / count, (step + 1) / count) for step in range(count)]
        return self._counted(quantity, along(lambda z, *_: sheet.per_radian(np.angle(z)) / abs(z) * function(z), arcs))

    def _on_conductors(self, conductors: Sequence[Conductor]) -> complex:
        """J × B is J ∇A. Where J is uniform, that makes an integral along the edges."""
        conductors = [conductor for conductor in conductors if conductor.current]
        total = self._on_edges([(c, curve) for c in conductors if c.area for curve in c.outline()])
        for winding in (conductor for conductor in conductors if isinstance(conductor, Winding)):
            total += self._within_shell(winding) if winding.area else self._on_sheet("forces", winding, self._across)
        if lines := [conductor for conductor in conductors if not conductor.outline()]:
            total += self._on_lines(lines)
        return total

    def _on_edges(self, edges: list[tuple[Conductor, Curve]]) -> complex:
        """∮ J A n, with n out of each conductor."""
        if not edges:
            return 0j
        owners, curves = [conductor for conductor, _ in edges], [curve for _, curve in edges]
        lefts = beside(curves, self._magnet.size)[0]
        senses = np.array([1 if c.contains(lefts[i : i + 1])[0] else -1 for i, c in enumerate(owners)])

        def density(z: Array, index: Array, normal: Array) -> Array:
            return _densities(owners, index, z) * self._lifted(z) * senses[index] * normal

        return self._counted("forces", along(density, curves))

    def _lifted(self, z: Array) -> Array:
        """A, or for rings the flux."""
        return self._potential(z) * self._weight(z)

    def _within_shell(self, shell: Winding) -> complex:
        """− ∫ A ∇J."""

        def density(z: Array, _: Array) -> Array:
            slope = shell.density(z * np.exp(0.5j * math.pi / shell.order)) * shell.order
            return -self._potential(z) * slope * 1j / z.conj()

        return self._counted("forces", over(density, self._patches(shell), _OVER_CONDUCTORS))

    def _across(self, z: Array) -> Array:
        """i B, as the mean of a sheet's two sides."""
        return 0.5j * (self._flux_density(z * (1 + 1e-11)) + self._flux_density(z * (1 - 1e-11)))

    def _on_lines(self, lines: list[Conductor]) -> complex:
        from scipy.spatial import cKDTree

        magnet, places = self._magnet, np.array([line.bounds[0] for line in lines])
        everywhere = np.unique([line.position for line in magnet.lines])
        apart = cKDTree(as_columns(everywhere)).query(as_columns(places), 3)[0]
        room = np.where(apart > 1e-9 * magnet.size, apart, np.inf).min(axis=1, initial=magnet.size)
        edges = [curve for conductor in magnet.conductors for curve in conductor.outline()]
        room = np.minimum(room, Outline([*edges, *magnet.surfaces.curves]).nearest(places)[0])
        around = places[:, None] + _AROUND_LINE * room[:, None] * np.exp(1j * TURN * (np.arange(4) + 0.5) / 4)
        return complex(1j * self._flux_density(around).mean(axis=1) @ [line.current for line in lines])

    def _on_body(self, body: tuple[int, ...]) -> complex:
        """The stress on a contour around it, less the forces on the currents within that."""
        shell = shell_around(self._magnet, body)
        senses = np.array(shell.senses)

        def traction(z: Array, index: Array, normal: Array) -> Array:
            outwards = senses[index] * normal
            stress = self._flux_density(z) ** 2 * outwards.conj() / (2 * MU0) * self._weight(z)
            if not shell.crossed:
                return stress
            return stress - sum(c.density(z) * c.contains(z) for c in shell.crossed) * self._lifted(z) * outwards

        held = [c for c, home in zip(self._magnet.conductors, self._magnet.homes, strict=True) if home in body]
        total = self._counted("forces", along(traction, shell.curves))
        return total - self._on_edges(shell.edges) - self._on_conductors(held)

    def _peak_in(self, conductor: Conductor) -> tuple[float, complex]:
        def magnitude(z: Array) -> Array:
            return np.abs(self._flux_density(z))

        found = [maximum_over(magnitude, conductor.patches(), self._margin)] if conductor.area else []
        for ridge in self._ridges(conductor):
            values, places = maxima_along(magnitude, ridge, self._magnet)
            found.append((float(values[0]), complex(places[0])))
        return max(found, key=lambda peak: peak[0])

    def _ridges(self, conductor: Conductor) -> list[Curve]:
        """Where |B| has a kink or a jump: its edges, and those of other conductors within it."""
        magnet, (centre, radius) = self._magnet, conductor.bounds

        def edges_of(one: Conductor) -> list[Curve]:
            steps = (0.0,) if one.area else (-_OFF_EDGE, _OFF_EDGE)
            return [curve.shifted(step * one.bounds[1]) for curve in one.outline() for step in steps]

        near = [c for c in magnet.conductors if c is not conductor and abs(c.bounds[0] - centre) < c.bounds[1] + radius]
        own, others = edges_of(conductor), [curve for other in near for curve in edges_of(other)]
        if not conductor.area:
            return own
        stretches = stretches_of([*own, *others], np.zeros(0, complex), magnet.size)
        middles = np.array([stretch.part.at(0.5) for stretch in stretches])
        is_kept = np.array([stretch.index < len(own) for stretch in stretches]) | conductor.contains(middles)
        is_kept &= magnet.medium_at(middles) == magnet.homes[magnet.conductors.index(conductor)]
        ridges = [stretches[index].part for index in np.flatnonzero(is_kept)]
        for sheet in (other for other in near if not other.area):
            # On a sheet, B could be that of its far side. The search over the section comes near enough.
            apart = [np.abs(np.abs(ridge.at(np.array([0, 0.5, 1.0]))) / sheet.bounds[1] - 1) for ridge in ridges]
            ridges = [
                ridge if gaps.min() > 5 * _OFF_EDGE else ridge.part(_OFF_SHEET, 1 - _OFF_SHEET)
                for ridge, gaps in zip(ridges, apart, strict=True)
                if gaps[1] > _OFF_EDGE / 2
            ]
        return ridges


def integrals_of(answer: Field, problem: Problem) -> Integrals:
    """A finite-element solution brings its own."""
    if isinstance(answer, SelfIntegrating):
        return answer.integrals(problem.sources)
    magnet = problem.magnet
    if not isinstance(answer, SpectralField | ConcentricField):
        magnet = magnet.with_permeabilities({medium.label: medium.mu_r for medium in magnet.media if medium.steel})
    return _of_field(cast(Hashable, answer), magnet, tuple(problem.sources.items()))


@lru_cache(maxsize=8)
def _of_field(field: Any, magnet: Magnet, sources: tuple[tuple[str, tuple[Conductor, ...]], ...]) -> Integrals:
    """Kept, since a study asks for the same ones at every level."""
    return FieldIntegrals(field, magnet, dict(sources))


def _densities(conductors: list[Conductor], index: Array, z: Array) -> Array:
    densities = np.array([conductor.current / conductor.area for conductor in conductors])[index]
    for number, conductor in enumerate(conductors):
        if conductor.harmonic:
            densities[index == number] = conductor.density(z[index == number])
    return densities
