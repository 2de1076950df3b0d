"""The order at which theory expects each kind of quantity to converge."""

import math

import numpy as np

from crosscheck.case import Problem
from crosscheck.reference import referee_of
from crosscheck.results import BY_DEFINITION, ZERO_BY_SYMMETRY

NEGLIGIBLE = {
    "multipoles": 1e-10,
    "A at points": 1e-9,
    "B at points": 1e-8,
    "peaks and currents": 1e-8,
    "energy": 1e-9,
    "forces": 1e-9,
    "conductors' peaks": 1e-8,
}
"""A thousandth of each family's default tolerance. Below it, round-off and a distant boundary may stop the fall."""

BEYOND_GRADING = 1e-7
"""Below this error, the smallest cells at a corner of iron may be what is left of it."""

TRIVIAL_NOTES = (ZERO_BY_SYMMETRY, BY_DEFINITION)
"""A check with one of these has no error that a mesh could lessen."""

_OF_INTEGRALS = {"W": "energy", "L": "energy", "B_max": "conductors' peaks"} | {f"F{axis}": "forces" for axis in "xyrz"}

_SLOWEST, _AS_SLOW = 0.6, 1.25
"""An observed order between these shares of the corners' own is put down to them."""


def family_of(quantity: str, unit: str) -> str:
    """Quantities that converge alike."""
    if quantity[1:].isdecimal():
        return "multipoles"
    if named := _OF_INTEGRALS.get(quantity.partition("[")[0]):
        return named
    if unit == "T m":
        return "A at points"
    return "B at points" if "[" in quantity else "peaks and currents"


def order_in_size(problem: Problem, family: str, geometry: str) -> int:
    """Multipoles are integrals, so they gain twice the order, until a coil's corners hold them to p + 3.

    There B goes as ρ ln ρ, which also leaves the energy order 6, a force order 4, and a peak order 1.
    """
    order, magnet = problem.file.fem.order, problem.magnet
    if family in ("multipoles", "energy", "forces"):
        expected = 2 * order
    else:
        expected = order + 1 if family == "A at points" else order
    if any(conductor.corners() for conductor in magnet.conductors):
        limits = {"multipoles": order + 3, "energy": 6, "forces": 4, "conductors' peaks": 1}
        expected = min(expected, limits.get(family, expected))
    if magnet.axisymmetric or geometry == "exact":
        return expected
    of_facets = {"straight": 2, "quadratic": 4}[geometry]
    # On a faceted surface itself, B sees the slope of the facets and not only their sag.
    if family == "conductors' peaks" or (family == "peaks and currents" and problem.file.saturation is not None):
        of_facets -= 1
    return min(expected, of_facets)


def order_at_corners(problem: Problem) -> float:
    """What the sharpest corner of iron leaves of every order, once its cells are no longer graded: twice its exponent.

    That is 4/3 at a right angle. It is endless where there is no such corner.
    """
    exponents = [corner.exponent for corner in problem.magnet.corners if corner.exponent < 1]
    return round(2 * min(exponents), 2) if exponents else math.inf


def corner_remark(problem: Problem, observed: float | None) -> str:
    """For an order that is no higher than sharp corners allow."""
    if observed is None:
        return ""
    order = order_at_corners(problem)
    if not _SLOWEST < observed / order < _AS_SLOW:
        return ""
    return f" The iron's sharp corners allow order {order:g}, unless the mesh is graded ever more finely towards them."


def order_in_radius(problem: Problem, radius: float) -> int | None:
    """In 1/R: the boundary sends back the slowest harmonic that its condition does not match."""
    magnet, kind = problem.magnet, problem.file.fem.outer
    referee = referee_of(magnet)
    if referee.method and not magnet.axisymmetric and kind != "open":
        circle = radius * np.exp(2j * np.pi * np.arange(64) / 64)
        spectrum = np.abs(np.fft.rfft(referee.field.potential(circle.real, circle.imag)))[1:]
        present = np.flatnonzero(spectrum > 1e-9 * spectrum.max()) + 1
        return next((2 * n for n in present.tolist() if n > 1 or kind != "robin"), None)
    if magnet.axisymmetric and abs(sum(ring.current for ring in magnet.conductors)) > 0:
        if magnet.gap == math.inf and kind != "robin":
            return 3
        return 2 if magnet.strata[0].mu_r == math.inf and kind == "dirichlet" else None
    return None
