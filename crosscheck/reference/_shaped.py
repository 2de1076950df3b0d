"""The field of a magnet whose iron has any shape, and the questions that a case asks of it."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.analytic import largest_on_circle, taylor_coefficients
from crosscheck.case import TOUCHING, Face
from crosscheck.reference._maxima import maxima_along
from crosscheck.reference._surface_currents import SurfaceCurrents

_STEP_OFF = 2e-6
"""B on a face is extrapolated from points this share of the face's length off it, over the order."""


class ShapedField:
    """A and B at any points, in SI units. On a face, B is that of the less permeable side."""

    def __init__(self, currents: SurfaceCurrents) -> None:
        self._currents, self._magnet = currents, currents.magnet

    def potential(self, x: ArrayLike, y: ArrayLike) -> Array:
        points, is_point = self._points(x, y)
        result = np.full(points.shape, np.nan)
        result[is_point] = self._currents.at(points[is_point], gradient=False)
        return np.where(points.real == 0, 0.0, result) if self._magnet.axisymmetric else result

    def field(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        points, is_point = self._points(x, y)
        result = np.full(points.shape, complex(np.nan, np.nan))
        result[is_point] = self._field(points[is_point])
        on_axis = (points.real == 0) & self._magnet.axisymmetric
        return np.where(on_axis, 0.0, result.real), result.imag

    def potential_and_field(self, x: ArrayLike, y: ArrayLike) -> Array:
        return np.stack([self.potential(x, y), *self.field(x, y)])

    def multipoles(self, r_ref: float, n_max: int = 15, centre: complex = 0j) -> Array:
        """B_n + i A_n in T, for n = 1 ... n_max, about `centre`."""

        def analytic(offsets: Array) -> Array:
            return -self._currents.at(centre + offsets, gradient=True).conj()

        return taylor_coefficients(analytic, self._magnet.aperture_about(centre), r_ref, n_max)

    def peak_field(self) -> float:
        """The largest |B| in the most permeable iron, which must have no sharp corner."""
        return self._peak

    def saturation_scale(self, b_sat: float) -> float:
        return b_sat / self._peak if self._peak else math.inf

    def largest_field(self, radius: float) -> float:
        """The largest |B| on a circle about the origin."""
        return largest_on_circle(lambda points: np.abs(self._field(points)), radius, self._magnet)[0]

    @cached_property
    def _peak(self) -> float:
        return max((self._largest_on(face, yoke) for face, yoke in self._magnet.yoke_surfaces), default=0.0)

    def _largest_on(self, face: Face, medium: int) -> float:
        def magnitude(points: Array) -> Array:
            return np.abs(self._on_face(points, face, towards_left=face.left == medium))

        return float(maxima_along(magnitude, face.curve, self._magnet)[0][0])

    def _points(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        points = np.asarray(np.asarray(x) + 1j * np.asarray(y))
        if self._magnet.axisymmetric and (points.real < 0).any():
            raise InputError(f"r = {points.real.min():g} m is negative.\nPoints are (r, z), with r ≥ 0.")
        return points, np.isfinite(points)

    def _field(self, points: Array) -> Array:
        """The two components as one complex number."""
        magnet, result = self._magnet, np.empty(len(points), complex)
        apart, nearest = magnet.surfaces.nearest(points)
        is_on = apart < TOUCHING * magnet.iron_reach
        result[~is_on] = self._off_faces(points[~is_on])
        for index in np.unique(nearest[is_on]).tolist():
            face, chosen = magnet.faces[index], is_on & (nearest == index)
            result[chosen] = self._on_face(points[chosen], face, magnet.mu_r[face.left] <= magnet.mu_r[face.right])
        return result

    def _on_face(self, points: Array, face: Face, towards_left: bool) -> Array:
        curve = face.curve
        length = min(curve.length / max(curve.sweep, 1), self._magnet.iron_reach)
        fractions = curve.fraction(points)
        normal = (1j if towards_left else -1j) * curve.tangent(fractions)
        step = normal * _STEP_OFF * length / self._currents.resolution.order
        near, further = self._off_faces(np.concatenate([curve.at(fractions) + k * step for k in (1, 2)])).reshape(2, -1)
        return 2 * near - further

    def _off_faces(self, points: Array) -> Array:
        return self._currents.at(points, gradient=True) * (1j if self._magnet.axisymmetric else -1j)
