"""The exact field of any planar conductors in any concentric linear media."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck._errors import InputError, SolverError
from crosscheck._units import MU0
from crosscheck.analytic._free_space import FreeSpace
from crosscheck.analytic._layers import Stack, finite_mu_r
from crosscheck.analytic._peak import largest_on_circle
from crosscheck.analytic._series import inner_series, outer_series, terms_needed
from crosscheck.analytic._taylor import taylor_coefficients
from crosscheck.case import TOUCHING, TURN, Magnet

_MOST_TERMS = 2_000_000


def image_factor(mu_inside: float, mu_outside: float) -> float:
    """Current of the image line, per unit current, behind a circular interface.

    0 with no contrast, and 1 for ideal iron. It is −α12 of Schwerg and Vollinger, Eq. 5.
    """
    if math.inf in (mu_inside, mu_outside):
        return float(mu_outside == math.inf) - float(mu_inside == math.inf)
    return (mu_outside - mu_inside) / (mu_outside + mu_inside)


class PlanarField:
    """A and B of a planar case at any points, in SI units. Get one from `solve` or `line_array`.

    On an interface B is that of the less permeable side. On a line current both are NaN.
    """

    def __init__(self, magnet: Magnet) -> None:
        self._magnet = magnet
        self._mu = [finite_mu_r(medium) * MU0 / TURN for medium in magnet.strata]
        self._sources = {}
        for home in np.unique(magnet.homes).tolist():
            members = np.flatnonzero(magnet.homes == home)
            ranges = magnet.radial_ranges[members]
            conductors = [magnet.conductors[index] for index in members.tolist()]
            self._sources[home] = FreeSpace(conductors, float(ranges.min()), float(ranges.max()))

    def potential(self, x: ArrayLike, y: ArrayLike) -> Array:
        """A_z in T m. Its constant is such that the innermost medium adds none to −μI/2π ln(distance / 1 m)."""
        return self._evaluate(np.asarray(x) + 1j * np.asarray(y), field=False)

    def field(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Bx and By in T."""
        values = self._evaluate(np.asarray(x) + 1j * np.asarray(y), field=True)
        return values.imag, values.real

    def potential_and_field(self, x: ArrayLike, y: ArrayLike) -> Array:
        """A_z, Bx and By along a new first axis."""
        return np.stack([self.potential(x, y), *self.field(x, y)])

    def multipoles(self, r_ref: float, n_max: int = 15, centre: complex | ArrayLike = 0j) -> Array:
        """B_n + i A_n in T, for n = 1 ... n_max, about `centre`: x + iy, or (x, y).

        They describe the field up to the nearest source or interface, if no current flows at the centre.
        """
        point = _as_point(centre)
        if not point:
            return self._central_multipoles(r_ref, n_max)
        magnet = self._magnet
        index, reach = int(magnet.medium_at(np.array(point))), magnet.aperture_about(point)
        if reach <= TOUCHING * abs(point) or magnet.strata[index].steel:
            raise InputError(
                f"centre = ({point.real:g}, {point.imag:g}) m lies on an edge, a line or saturating iron, where the "
                "field has no multipoles.\nMove the centre."
            )
        return taylor_coefficients(
            lambda offset: self._in_medium(index, point + offset, field=True), reach, r_ref, n_max
        )

    def _central_multipoles(self, r_ref: float, n_max: int) -> Array:
        total, core = np.zeros(n_max, complex), self._magnet.strata[0]
        n = np.arange(1, n_max + 1)
        if 0 in self._sources:
            total += self._mu[0] * self._sources[0].coefficients(n_max, r_ref, -1)
        if core.end < math.inf:
            u, _ = self._response(n_max, first_images=True)
            total += u[0] * (r_ref / core.end) ** n
        return -n * total / r_ref

    def peak_field(self) -> float:
        """The largest |B| in the most permeable layer. It lies on a surface, as |B| is subharmonic."""
        surfaces = self._magnet.yoke_surfaces
        return max((self._largest(abs(face.curve.start), index) for face, index in surfaces), default=0.0)

    def saturation_scale(self, b_sat: float) -> float:
        """The factor on every current at which the peak field is `b_sat`."""
        return b_sat / peak if (peak := self.peak_field()) else math.inf

    def wall_flux(self) -> float:
        """The greatest flux per metre through the wall of the most permeable layer; NaN unless it is a tube."""
        walls = [self._magnet.strata[index] for index in self._magnet.yokes]
        if len(walls) != 1 or not 0 < walls[0].start < walls[0].end < math.inf:
            return math.nan
        index, ratio = self._magnet.yokes[0], walls[0].end / walls[0].start

        def flux(z: Array) -> Array:
            return np.abs(self._in_medium(index, z, field=False) - self._in_medium(index, ratio * z, field=False))

        return largest_on_circle(flux, walls[0].start, self._magnet)[0]

    def largest_field(self, radius: float) -> float:
        """The largest |B| on a circle about the origin."""
        return self._largest(radius, int(self._magnet.medium_at(np.array(radius))))

    def _largest(self, radius: float, index: int) -> float:
        return largest_on_circle(lambda z: np.abs(self._in_medium(index, z, field=True)), radius, self._magnet)[0]

    def _evaluate(self, z: Array, field: bool) -> Array:
        result = np.full(z.shape, np.nan, complex if field else float)
        media = np.where(np.isfinite(z), self._magnet.medium_at(z), -1)
        for index in range(len(self._mu)):
            if (within := media == index).any():
                result[within] = self._in_medium(index, z[within], field)
        return result

    def _in_medium(self, index: int, z: Array, field: bool) -> Array:
        medium = self._magnet.strata[index]
        u, v = self._remainder
        total = np.zeros(z.shape, complex if field else float)
        if not field:
            total += self._levels[index]
        if medium.end < math.inf:
            total += inner_series(u[index], medium.end, z, field)
        if medium.start:
            total += outer_series(v[index].conj(), medium.start, z, field)
            enclosed = self._mu[index] * self._magnet.enclosed_currents[index - 1]
            total += enclosed / z if field else -enclosed * np.log(np.abs(z) / medium.start)
        return total + self._closed_forms(index, z, field)

    def _closed_forms(self, index: int, z: Array, field: bool) -> Array:
        """The direct, first-image and first-transmitted terms, whose series would converge slowly."""
        medium, mu = self._magnet.strata[index], self._mu
        total = np.zeros(z.shape, complex if field else float)
        if own := self._sources.get(index):
            total += mu[index] * own.evaluate(z, field)
            off_centre = np.where(z == 0, 1e-40 * self._magnet.size, z)
            for other, radius, part in (
                (index + 1, medium.end, own.exterior),
                (index - 1, medium.start, own.interior),
            ):
                if 0 <= other < len(mu):
                    image = part(radius**2 / off_centre.conj(), field)
                    if field:
                        image = -image.conj() * (radius / off_centre) ** 2
                    total += mu[index] * image_factor(mu[index], mu[other]) * image
        if inner := self._sources.get(index - 1):
            total += _transmitted(mu[index - 1], mu[index]) * inner.exterior(z, field)
        if outer := self._sources.get(index + 1):
            total += _transmitted(mu[index + 1], mu[index]) * outer.interior(z, field)
        return total

    @cached_property
    def _levels(self) -> list[float]:
        """The constant in each medium that makes the mean potential continuous."""
        levels, reached = [], 0.0
        for index, (medium, mu) in enumerate(zip(self._magnet.strata, self._mu, strict=True)):
            own = self._sources.get(index)
            levels.append(reached - (mu * own.central_potential if own and index else 0.0))
            if medium.end < math.inf:
                reached = levels[-1] - (mu * own.current * math.log(medium.end) if own else 0.0)
                if index:
                    reached -= mu * self._magnet.enclosed_currents[index - 1] * math.log(medium.end / medium.start)
        return levels

    @cached_property
    def _remainder(self) -> tuple[Array, Array]:
        """What the closed forms leave. Each term has crossed a whole medium, which sets how fast they fall."""
        media = self._magnet.strata
        crossing = [0.0, *(medium.start / medium.end for medium in media), 0.0]
        ratio = 0.0
        for home, source in self._sources.items():
            inward = media[home].start / source.r_inner if home else 0.0
            outward = source.r_outer / media[home].end
            before, own, after = crossing[home : home + 3]
            ratio = max(ratio, outward * max(own, after), inward * max(own, before))
        count = terms_needed(ratio) + max(source.highest_harmonic for source in self._sources.values())
        if count > _MOST_TERMS:
            raise SolverError(
                "the exact series does not converge: a source touches a layer thinner than 2e-5 of its radius.\n"
                "Move the source away, or thicken the layer."
            )
        return self._response(count, first_images=False)

    def _response(self, count: int, first_images: bool) -> tuple[Array, Array]:
        media, mu = self._magnet.strata, self._mu
        stack, nothing = Stack(media, count), np.zeros(count, complex)
        total_u, total_v = np.zeros((2, len(media), count), complex)
        for home, source in self._sources.items():
            outermost = home == len(media) - 1
            at_outer = nothing if outermost else source.coefficients(count, media[home].end, 1).conj()
            at_inner = source.coefficients(count, media[home].start, -1) if home else nothing
            u, v = stack.response(home, mu[home] * at_outer, mu[home] * at_inner)
            if not first_images and not outermost:
                u[home] -= mu[home] * image_factor(mu[home], mu[home + 1]) * at_outer
                v[home + 1] -= _transmitted(mu[home], mu[home + 1]) * at_outer
            if not first_images and home:
                v[home] -= mu[home] * image_factor(mu[home], mu[home - 1]) * at_inner
                u[home - 1] -= _transmitted(mu[home], mu[home - 1]) * at_inner
            total_u += u
            total_v += v
        return total_u, total_v


def _as_point(centre: complex | ArrayLike) -> complex:
    given = np.asarray(centre)
    is_number = given.shape == () and given.dtype.kind in "iufc"
    is_pair = given.shape == (2,) and given.dtype.kind in "iuf"
    if not ((is_number or is_pair) and np.isfinite(given).all()):
        raise InputError(f"centre = {centre!r} is not a point.\nGive x + iy or (x, y), finite and in metres.")
    return complex(*given.ravel().tolist())


def _transmitted(mu_source: float, mu_beyond: float) -> float:
    """μ (1 + image factor): the permeability with which a source is seen across one interface."""
    return 2 * mu_source * mu_beyond / (mu_source + mu_beyond)
