"""The exact field of coaxial rings, in air or between two iron plates."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0, j1

from crosscheck._arrays import Array, chunks, panels
from crosscheck._errors import InputError
from crosscheck._units import MU0
from crosscheck.analytic._patches import interpolated
from crosscheck.analytic._planar import image_factor
from crosscheck.analytic._plate_modes import PlateModes
from crosscheck.analytic._rings import block
from crosscheck.case import Magnet, Ring

_MANY_POINTS = 20_000
_DECAY = 40
"""The Hankel integral ends where its integrand has fallen by e^−40, which is below round-off."""

_MIRROR = np.array([[1], [-1], [1]])
"""What a reflection in z does to (A_φ, B_r, B_z)."""


class AxisymmetricField:
    """A and B of an axisymmetric case at any points, in SI units. Get one from `solve`.

    On a plate's surface B is that of the less permeable side. Over 20,000 points in one call may be
    interpolated, to 1e-9 of the local field.
    """

    def __init__(self, magnet: Magnet) -> None:
        self._magnet = magnet
        self._rings = [ring for ring in magnet.conductors if isinstance(ring, Ring)]
        self._corners = np.array([ring.points for ring in self._rings]).ravel()
        self._image = image_factor(1.0, magnet.strata[0].mu_r)

    def potential(self, r: ArrayLike, z: ArrayLike) -> Array:
        """A_φ in T m."""
        return self.potential_and_field(r, z)[0]

    def field(self, r: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
        """B_r and B_z in T."""
        _, radial, axial = self.potential_and_field(r, z)
        return radial, axial

    def potential_and_field(self, r: ArrayLike, z: ArrayLike) -> Array:
        """A_φ, B_r and B_z along a new first axis, for the cost of one."""
        points = np.asarray(r) + 1j * np.asarray(z)
        if (points.real < 0).any():
            raise InputError(f"r = {points.real.min():g} m is negative.\nPoints are (r, z), with r ≥ 0.")
        result = np.full((3, *points.shape), np.nan)
        media = np.where(np.isfinite(points), self._magnet.medium_at(points), -1)
        for index in range(len(self._magnet.strata)):
            if (within := media == index).any():
                result[:, within] = self._in_medium(index, points[within])
        return result

    def _in_medium(self, index: int, points: Array) -> Array:
        magnet = self._magnet
        result = np.empty((3, len(points)))
        far = np.zeros(len(points), bool)
        if self._image:
            modes = PlateModes(rings=self._rings, gap=magnet.gap, mu_r=magnet.strata[0].mu_r, radius=magnet.size)
            far = modes.reaches(points, in_gap=index == 1)
            result[:, far] = modes.field(points[far], in_gap=index == 1)
        if not far.all():
            exact, near = partial(self._by_images, index), points[~far]
            result[:, ~far] = interpolated(exact, near, self._corners) if len(points) > _MANY_POINTS else exact(near)
        return result

    def _by_images(self, index: int, points: Array) -> Array:
        """Right anywhere, but between plates its cost grows as r over the larger of the gap and the depth in iron."""
        gap, k = self._magnet.gap, self._image
        if not k:
            return np.sum([_ring(ring, points) for ring in self._rings], axis=0)
        if index == 0:
            upside_down = [ring.reflected(gap / 2) for ring in self._rings]
            return (1 + k) * _MIRROR * self._from_below(upside_down, points.conj() + 1j * gap)
        if index == 2:
            return (1 + k) * self._from_below(self._rings, points)
        both = self._from_below(self._rings, np.append(points, points.conj() + 2j * gap))
        return both[:, : len(points)] + k * _MIRROR * both[:, len(points) :]

    def _from_below(self, rings: list[Ring], points: Array) -> Array:
        """The rings and all their images in the lower plate, at points above that plate."""
        total = self._distant_images(rings, points)
        for ring in rings:
            total += _ring(ring, points) + self._image * _ring(ring.reflected(0), points)
        return total

    def _distant_images(self, rings: list[Ring], points: Array) -> Array:
        """Images beyond the first, as a Hankel integral over the wavenumber.

        There they form a geometric series, which is summed exactly: no tail is left, even for ideal iron.
        """
        gap, k = self._magnet.gap, self._image
        result = np.empty((3, len(points)))
        # Points of like radius and height share a rule, since those set how fast the integrand varies.
        octaves = np.ceil(np.log2(1 + points.real / gap)) + 64 * np.ceil(np.log2(2 + points.imag / gap))
        for octave in np.unique(octaves):
            group = np.flatnonzero(octaves == octave)
            reach = points[group].real.max() + self._magnet.size
            wavenumber, weights = _wavenumbers(reach, gap + points[group].imag.min(), gap)
            spectrum = sum(_spectrum(ring, wavenumber, gap, k) for ring in rings)
            weights = weights * MU0 / 2 * k**2 * spectrum / (1 - k**2 - k**2 * np.expm1(-2 * gap * wavenumber))
            for part in chunks(len(group), len(wavenumber)):
                at = points[group[part], None]
                decay = weights * np.exp(-wavenumber * (at.imag + gap))
                first, zeroth = decay * j1(wavenumber * at.real), decay * j0(wavenumber * at.real)
                result[:, group[part]] = first.sum(axis=1), first @ wavenumber, zeroth @ wavenumber
        return result


def _ring(ring: Ring, points: Array) -> Array:
    return ring.current / ring.area * block(ring.low, ring.high, points)


def _wavenumbers(reach: float, least_distance: float, gap: float) -> tuple[Array, Array]:
    """Even panels that follow the Bessel functions, graded towards the pole just left of 0."""
    end = _DECAY / least_distance
    width = min(12 / reach, 4 / (least_distance + gap))
    even = np.arange(1, math.ceil(end / width) + 1) * width
    return panels(np.concatenate([[0], width * 0.25 ** np.arange(14, 0, -1), even]), 16)


def _spectrum(ring: Ring, wavenumber: Array, gap: float, image: float) -> Array:
    """∫ J a J1(κa) (e^κz + image · e^−κz) over the section, times e^−κ·gap."""
    low, high = ring.low, ring.high
    count = math.ceil(wavenumber[-1] * (high - low).real / 24)
    radii, weights = panels(np.linspace(low.real, high.real, count + 1), 20)
    radial = np.empty(len(wavenumber))
    for part in chunks(len(wavenumber), len(radii)):
        radial[part] = j1(wavenumber[part, None] * radii) @ (radii * weights)
    depth = -np.expm1(-wavenumber * (high - low).imag) / wavenumber
    axial = np.exp(wavenumber * (high.imag - gap)) + image * np.exp(-wavenumber * (low.imag + gap))
    return ring.current / ring.area * radial * depth * axial
