"""The first-order elements that solvers use. Each node's equation is Σ stiffness · A / μr = μ0 Σ load · J."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array
from crosscheck.diagnosis._mesh_triangles import Triangles

_ON_AXIS = 1e-8
"""In metres: FEMM's own test."""

_QUIET_SHARE = 25
"""At least this percentile of the nodes is taken to lie in no conductor and on no interface."""


def _rule(*orbits: tuple[float, float]) -> tuple[Array, Array]:
    """Barycentric points and weights. An orbit is a weight, and the coordinate that two corners share."""
    points = [np.where(np.eye(3), 1 - 2 * shared, shared) for _, shared in orbits]
    return np.concatenate(points), np.repeat([weight for weight, _ in orbits], 3)


_RULES = (
    _rule((1 / 3, 1 / 3)),
    _rule((1 / 3, 1 / 6)),
    _rule((-9 / 48, 1 / 3), (25 / 48, 1 / 5)),
    _rule((0.223381589678011, 0.445948490915965), (0.109951743655322, 0.091576213509771)),
    _rule((0.075, 1 / 3), (0.132394152788506, 0.470142064105115), (0.125939180544827, 0.101286507323456)),
)
"""The usual rules of degree 1 to 5. None is exact for 1 / r, so a solution shows which one made it."""


@dataclass(frozen=True, eq=False)
class Elements:
    """`stiffness` has the shape (cells, 3, 3), and `load` (cells, 3)."""

    mesh: Triangles
    stiffness: Array
    load: Array

    @cached_property
    def fluxes(self) -> Array:
        """What each cell would give its corners' equations, if it were air."""
        return np.einsum("cij,cj->ci", self.stiffness, self.mesh.potential[self.mesh.cells])

    @cached_property
    def magnitudes(self) -> Array:
        """The size of the terms in each node's sum of `fluxes`, to which its noise is in proportion."""
        values = np.abs(self.mesh.potential)[self.mesh.cells]
        return self.mesh.at_nodes(np.einsum("cij,cj->ci", np.abs(self.stiffness), values)) + np.finfo(float).tiny

    @cached_property
    def noise(self) -> float:
        """The share of `magnitudes` by which the equations of nodes in a uniform, empty region are missed."""
        misses = np.abs(self.mesh.at_nodes(self.fluxes)) / self.magnitudes
        return float(np.percentile(misses[~self.mesh.on_rim], _QUIET_SHARE))


def elements_of(mesh: Triangles, axisymmetric: bool, is_femm: bool) -> Elements:
    """For rings, the kind whose equations the file's A fits best."""
    if not axisymmetric:
        stiffness = _slope_products(mesh) * mesh.areas[:, None, None]
        return Elements(mesh, stiffness, np.repeat(mesh.areas[:, None] / 3, 3, axis=1))
    if is_femm:
        return _femm_rings(mesh)
    return min(_ring_kinds(mesh), key=lambda elements: elements.noise)


def _slope_products(mesh: Triangles) -> Array:
    """The dot products of the gradients of each cell's hat functions."""
    return (mesh.slopes[:, :, None] * mesh.slopes[:, None, :].conj()).real


def _ring_kinds(mesh: Triangles) -> Iterator[Elements]:
    radii, areas = mesh.corners.real, mesh.areas[:, None, None]
    products = _slope_products(mesh)
    # With A linear, r |B|² = r |∇A|² + 2 A ∂A/∂r + A² / r. Every rule is exact for the first two terms.
    radial = mesh.slopes.real / 3
    exact = products * mesh.centres.real[:, None, None] + radial[:, :, None] + radial[:, None, :]
    for points, weights in _RULES:
        at_points = radii @ points.T
        last = (weights / at_points) @ (points[:, :, None] * points[:, None, :]).reshape(-1, 9)
        yield Elements(mesh, (exact + last.reshape(-1, 3, 3)) * areas, (weights * at_points) @ points * areas[:, 0])
    # With the flux r A linear, and 1 / r taken at the centre.
    scaled = products * radii[:, :, None] * radii[:, None, :] / mesh.centres.real[:, None, None]
    yield Elements(mesh, scaled * areas, radii * areas[:, 0] / 3)
    yield _femm_rings(mesh)


def _femm_rings(mesh: Triangles) -> Elements:
    """FEMM takes the flux r A to be linear in r² and z, and gives each corner a third of the load."""
    radii, middle = mesh.corners.real, mesh.centres.real
    radial, axial = mesh.slopes.real * radii, mesh.slopes.imag * radii
    axial *= (3 * middle[:, None] - radii) / (2 * middle[:, None])
    # The cell's area in the plane of r² and z is this many times 2 r of its own.
    stretch = (radial * radii).sum(axis=1) / (2 * middle)
    stiffness = radial[:, :, None] * radial[:, None, :] / middle[:, None, None]
    stiffness += axial[:, :, None] * axial[:, None, :] * _mean_inverse(radii)[:, None, None]
    load = np.repeat((middle * mesh.areas / 3)[:, None], 3, axis=1)
    return Elements(mesh, stiffness * (mesh.areas / stretch)[:, None, None], load)


def _mean_inverse(radii: Array) -> Array:
    """Of 1 / r over each cell: twice the second divided difference of r ln r. With a side on the axis, 1 / mean r."""
    low, middle, high = np.maximum(np.sort(radii, axis=1), np.finfo(float).tiny ** 0.5).T

    def slope(start: Array, end: Array) -> Array:
        step = np.maximum((end - start) / start, np.finfo(float).eps)
        return np.log(end / high) + np.log1p(step) / step

    mean = 2 * (slope(middle, high) - slope(low, middle)) / (high - low)
    return np.where(middle < _ON_AXIS, 3 / (low + middle + high), mean)
