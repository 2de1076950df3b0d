"""The field between plates far from the rings, against references built apart from the code."""

import math

import mpmath as mp
import numpy as np
import pytest
from machine import with_peak_memory
from scipy.special import hyp2f1
from support import MU0, exact, ring

GAP = 0.06
RINGS = [(0.04, 0.07, 0.0, 0.015, 900.0), (0.02, 0.03, 0.035, 0.05, -400.0)]


def between_plates(mu_r, rings=RINGS):
    return exact(plates={"gap": GAP, "mu_r": mu_r}, ring=[ring(*row[:4], current=row[4]) for row in rings])


def assert_close(got, expected, tolerance=1e-10):
    assert np.all(np.abs(got[0] - expected[0]) <= tolerance * np.abs(expected[0]))
    assert np.all(np.hypot(*(got - expected)[1:]) <= tolerance * np.hypot(*expected[1:]))


def loops():
    """The radius, height and current of the loops that stand for the rings."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    for inner, outer, start, end, current in RINGS:
        for a, across in zip(inner + (outer - inner) * (nodes + 1) / 2, weights, strict=True):
            for h, along in zip(start + (end - start) * (nodes + 1) / 2, weights, strict=True):
                yield a, h, current * across * along / 4


def of_loop(a, r, z):
    """A = μ0 a² r F(3/4, 5/4; 2; x) / 4s^(3/2), with s = a² + r² + z² and x = (2ar / s)², and its curl."""
    s = a**2 + r**2 + z**2
    x = (2 * a * r / s) ** 2
    f, x_slope = hyp2f1(0.75, 1.25, 2, x), x * 15 / 32 * hyp2f1(1.75, 2.25, 3, x)
    by_s = -(1.5 * f + 2 * x_slope) / s
    return MU0 * a**2 / (4 * s**1.5) * np.array([r * f, -2 * z * r * by_s, 2 * (f + x_slope + r**2 * by_s)])


def image_sum(mu_r, r, z):
    k = (mu_r - 1) / (mu_r + 1)
    count = math.ceil(-40 / math.log(abs(k)))
    n = np.arange(-count, count + 1)
    weights = k ** np.abs(n)
    if not 0 <= z <= GAP:  # a plate sees only the images on the other side
        weights *= (1 + k) * (n * z <= 0)
    return sum(
        current * of_loop(a, r, z - n * GAP - np.where(n % 2, GAP - h, h)) @ weights for a, h, current in loops()
    )


@pytest.mark.parametrize("mu_r", [0.2, 3, 40])
@pytest.mark.parametrize("r", [0.96, 0.98, 7, 700])
def test_distant_points_match_a_direct_sum_of_images(mu_r, r):
    heights = [-3 * r, -0.9 * r, -1e-3, 0.01, 0.05, GAP + 1e-3, 0.4 * r]
    expected = np.transpose([image_sum(mu_r, r, z) for z in heights])
    assert_close(between_plates(mu_r).potential_and_field(r, heights), expected)


@pytest.mark.parametrize("mu_r", [1.001, 800, 1e4, math.inf])
def test_the_two_contours_agree_where_both_are_cheap(mu_r):
    random = np.random.default_rng(0)
    r, part = np.geomspace(1, 4, 12), random.random(12)
    field = between_plates(mu_r)
    in_gap = np.geomspace(0.131, 0.2, 12) if mu_r == math.inf else r
    for index, points in enumerate([r - 0.9j * r * part, in_gap + 1j * GAP * part, r + 1j * (GAP + 0.9 * r * part)]):
        assert_close(field.potential_and_field(points.real, points.imag), field._by_images(index, points))


def test_the_field_in_an_ideal_gap_keeps_its_digits_as_it_dies_away():
    """30 gaps out, only the first term of the cosine series in z is left of B, and only the flux is left of A."""
    (inner, outer, start, end, current), r, z = RINGS[0], 1.8, 0.02
    t, density = mp.pi / GAP, current / ((outer - inner) * (end - start))
    radial = mp.quad(lambda a: a * mp.besseli(1, t * a), [inner, outer])
    mode = 2 * MU0 * density / GAP * radial * (mp.sin(t * end) - mp.sin(t * start))
    expected = [
        MU0 * density * (end - start) / GAP * (outer**3 - inner**3) / (6 * r),
        mode * mp.besselk(1, t * r) * mp.sin(t * z),
        -mode * mp.besselk(0, t * r) * mp.cos(t * z),
    ]
    assert_close(between_plates(math.inf, RINGS[:1]).potential_and_field(r, z), np.array(expected, float))


@pytest.mark.parametrize("mu_r", [1e6, 1e9])
def test_the_weak_field_between_very_permeable_plates_keeps_its_digits(mu_r):
    """The flux spreads from a point into each plate, and B_z = μ0 ΔU / gap. Struve's function sums its leak back."""
    inner, outer, start, end = 1e-6, 2e-6, GAP / 2 - 1e-6, GAP / 2 + 1e-6
    moment, r = (inner**2 + inner * outer + outer**2) / 3, 1e6 * GAP
    with mp.workdps(40):
        leak = 2 / (mp.mpf(mu_r) * GAP)
        tail = 1 / r - mp.pi / 2 * leak * (mp.struveh(0, leak * r) - mp.bessely(0, leak * r))
        expected = float(-MU0 * moment / (2 * GAP) * leak * tail)
    field = between_plates(mu_r, [(inner, outer, start, end, 1.0)])
    assert field.field(r, GAP / 2)[1] == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("mu_r", [800, math.inf])
def test_distance_costs_no_memory(mu_r):
    field = between_plates(mu_r)
    r = np.geomspace(1, 1e5, 40)[:, None]
    values, peak = with_peak_memory(lambda: field.potential_and_field(r, [-1e3, -0.01, 0.03, 0.07, 1e3]))
    assert np.isfinite(values).all()
    assert peak < 20e6
