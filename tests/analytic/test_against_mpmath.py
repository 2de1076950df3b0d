"""The layered solution and the free-space kernels, against references built apart from the code."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from support import MU0, UNIT_CURRENT, exact, pairs, ring, sector

from crosscheck import analytic


def matched_harmonic(n, radii, mus, r_line):
    """(u, v) of u r^n + v r^−n in each ring, for a line of μ0 I / 2π = 1, by matching A and H in one linear system."""
    radii, mus, r_line = [mp.mpf(r) for r in radii], [mp.mpf(mu) for mu in mus], mp.mpf(r_line)
    home, size = sum(r < r_line for r in radii), 2 * len(mus)
    matrix, right = mp.zeros(size), mp.zeros(size, 1)
    for k, r in enumerate(radii):
        for ring_index, sign in ((k, 1), (k + 1, -1)):
            for column, power in ((2 * ring_index, n), (2 * ring_index + 1, -n)):
                matrix[2 * k, column] = sign * r**power
                matrix[2 * k + 1, column] = sign * power * r**power / mus[ring_index]
            if ring_index == home:
                direct = (min(r, r_line) / max(r, r_line)) ** n / n
                right[2 * k] -= sign * mus[home] * direct
                right[2 * k + 1] -= sign * (n if r < r_line else -n) * direct
    matrix[size - 2, 1] = matrix[size - 1, size - 2] = 1
    solved = mp.lu_solve(matrix, right)
    return [(solved[2 * k], solved[2 * k + 1]) for k in range(len(mus))], home


permeability = st.floats(0, 9).map(lambda exponent: 10**exponent)


@given(
    permeability,
    permeability,
    st.floats(1.01, 2),
    st.sampled_from([0.7, 0.98, 1.005, 2.5, 3.2, 5]),
    st.integers(1, 100),
)
def test_multipoles_agree_to_1e_12_for_any_permeability_and_order(first, second, outer, r_line, n):
    field = analytic.line_array(r_line, 0, UNIT_CURRENT, [(1, outer, first), (3, 3.5, second)])
    with mp.workdps(250):
        rings, home = matched_harmonic(n, [1, outer, 3, 3.5], [1, first, 1, second, 1], r_line)
        direct = mp.mpf(r_line) ** -n / n if home == 0 else 0
        expected = -n * (rings[0][0] + direct) * mp.mpf(0.6) ** (n - 1)
    assert field.multipoles(0.6, 100)[n - 1] == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize("mu_r", [1, 7, 1e4, 1e9])
@pytest.mark.parametrize("r_line", [0.55, 1.4, 4])
def test_field_agrees_to_1e_12_in_every_region(mu_r, r_line):
    field = analytic.line_array([r_line, -r_line], 0, [UNIT_CURRENT, -UNIT_CURRENT], [(1, 2, mu_r)])
    with mp.workdps(90):
        harmonics = {n: matched_harmonic(n, [1, 2], [1, mu_r, 1], r_line) for n in range(1, 90, 2)}
        for region, z in enumerate([0.3 + 0.5j, -0.9 + 1.2j, 2 + 2.5j]):
            w, home = mp.mpc(z), harmonics[1][1]
            total = -2 * sum(
                n * (r[region][0] * w ** (n - 1) - r[region][1] * w ** (-n - 1)) for n, (r, _) in harmonics.items()
            )
            if region == home:
                total += [1, mu_r, 1][home] * (1 / (w - r_line) - 1 / (w + r_line))
            bx, by = field.field(z.real, z.imag)
            assert abs(by + 1j * bx - complex(total)) <= 1e-12 * abs(total)


def by_rays(z, reach, corners):
    """A and By + iBx of a convex unit-density conductor, over μ0/2π, by integrating along rays from an inner point."""
    breaks = sorted(np.angle(np.array(corners) - z))

    def integral(function):
        return quad(
            lambda t: function(reach(t), t),
            -math.pi,
            math.pi,
            points=breaks,
            epsabs=1e-14,
            complex_func=True,
            limit=200,
        )[0]

    return -integral(lambda s, _: s * s * (math.log(s) / 2 - 0.25)).real, -integral(lambda s, t: s * np.exp(-1j * t))


def test_polygon_inside_matches_integration_along_rays():
    corners, z = [1 + 0.2j, 2 + 0.1j, 2.2 + 0.9j, 1.1 + 0.6j], 1.5 + 0.4j

    def reach(angle):
        sides = zip(corners, corners[1:] + corners[:1], strict=True)
        hits = [((a - z) / (b - a)).imag / (np.exp(1j * angle) / (b - a)).imag for a, b in sides]
        return min(hit for hit in hits if hit > 0)

    potential, field = by_rays(z, reach, corners)
    got = exact(polygon=[{"points": pairs(corners), "current_density": UNIT_CURRENT}])
    assert got.potential_and_field(z.real, z.imag) == pytest.approx([potential, field.imag, field.real], rel=1e-12)


@pytest.mark.parametrize("z", [0, 0.2 + 0.1j, 0.95j, 1.3 - 0.6j, -1.5, 2.3 + 1j, 40j])
def test_sector_outside_matches_gauss_quadrature(z):
    nodes, weights = np.polynomial.legendre.leggauss(120)
    r, phi = 1.5 + nodes[:, None] / 2, math.radians(35) + math.radians(25) * nodes
    area, offsets = np.outer(weights, weights) * r * math.radians(25) / 2, z - r * np.exp(1j * phi)
    field = (area / offsets).sum()
    got = exact(sector=[sector(1, 2, 10, 60, current_density=UNIT_CURRENT)]).potential_and_field(z.real, z.imag)
    assert got == pytest.approx([-(area * np.log(np.abs(offsets))).sum(), field.imag, field.real], rel=1e-12)


def test_four_sectors_make_a_round_conductor_even_on_their_corners_and_edges():
    parts = [
        sector(a, b, p, q, current_density=1e6) for a, b in ((0, 0.5), (0.5, 1)) for p, q in ((0, 100), (100, 360))
    ]
    x, y = np.array([[0, 0], [0.5, 0], [1, 0], [0.3, 0], [0, 0.5], [0.2, -0.7], [0, 1.1]]).T
    bx, by = exact(sector=parts).field(x, y)
    slope = MU0 * 1e6 / 2 / np.maximum(x**2 + y**2, 1)
    assert np.allclose([bx, by], [-slope * y, slope * x], rtol=0, atol=1e-14)


@pytest.mark.parametrize("point", [(0.3, 0.5), (1e-7, 0.2), (1.5, 0.95), (60, -80)])
def test_ring_in_air_matches_elliptic_integrals(point):
    def potential(r, z):
        def of_loop(a, height):
            m = 4 * a * r / ((a + r) ** 2 + (z - height) ** 2)
            return mp.sqrt(a / (r * m)) * ((1 - m / 2) * mp.ellipk(m) - mp.ellipe(m)) / mp.pi

        return sum(wa * wz * of_loop(1.15 + 0.15 * a, 0.5 + 0.2 * h) for a, wa in rule for h, wz in rule) * 0.03

    rule = [(mp.mpf(x), mp.mpf(w)) for x, w in zip(*np.polynomial.legendre.leggauss(14), strict=True)]
    with mp.workdps(50):
        (r, z), step = map(mp.mpf, point), mp.mpf(10) ** -16
        here = potential(r, z)
        expected = [here, (here - potential(r, z + step)) / step, here / r + (potential(r + step, z) - here) / step]
    got = exact(ring=[ring(1, 1.3, 0.3, 0.7, current_density=1 / MU0)]).potential_and_field(*point)
    assert got[0] == pytest.approx(float(expected[0]), rel=1e-10, abs=0)
    assert got[1:] == pytest.approx(np.array(expected[1:], float), abs=1e-11 * abs(float(expected[2])))


def test_a_ring_that_fills_an_ideal_gap_is_an_endless_solenoid():
    field = exact(plates={"gap": 0.1, "mu_r": math.inf}, ring=[ring(0.2, 0.3, 0, 0.1, current_density=1e6)])
    r = np.array([0, 0.1, 0.2, 0.26, 0.3, 0.5, 20])
    for z in (0, 0.03, 0.1):
        assert np.allclose(field.field(r, z), [0 * r, MU0 * 1e6 * np.clip(0.3 - r, 0, 0.1)], rtol=0, atol=1e-12)


def test_a_slender_solenoid_keeps_its_digits_on_the_axis():
    z, inner, outer = np.array([0, 4.9, 5.2, 30]), mp.mpf(0.1), mp.mpf(0.1001)
    with mp.workdps(40):
        ends = [
            [s * (mp.asinh(outer / abs(s)) - mp.asinh(inner / abs(s))) for s in (mp.mpf(h) + 5, mp.mpf(h) - 5)]
            for h in z
        ]
        expected = [float((a - b) / 2) for a, b in ends]
    field = exact(ring=[ring(0.1, 0.1001, -5, 5, current_density=1 / MU0)])
    assert field.field(0, z)[1] == pytest.approx(expected, rel=1e-10, abs=0)
