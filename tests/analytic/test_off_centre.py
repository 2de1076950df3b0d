"""Multipoles about any centre, against closed forms built apart from the code."""

import math

import mpmath as mp
import numpy as np
import pytest
from support import UNIT_CURRENT, exact, layers, sector

from crosscheck import InputError, analytic

LINE, MU_R, N_MAX = 0.6 + 0.3j, 40.0, 40
IMAGE = (MU_R - 1) / (MU_R + 1)
FILLS = pytest.mark.parametrize("fill", [1e-6, 0.3, 0.95, 0.999999])


def of_lines(lines, centre, r_ref):
    """Σ I / (z − a), expanded about the centre."""
    with mp.workdps(40):
        offsets = [(mp.mpc(place) - mp.mpc(centre), current) for place, current in lines]
        return np.array([complex(-sum(i * (r_ref / d) ** n / d for d, i in offsets)) for n in range(N_MAX)])


def assert_agree(found, expected):
    assert np.abs(found - expected).max() < 1e-12 * np.abs(expected).max()


@FILLS
@pytest.mark.parametrize("centre", [1e-9, 0.2 - 0.1j, 0.59 + 0.31j, -0.99j])
def test_in_a_bore_a_line_has_one_image(centre, fill):
    r_ref = fill * min(abs(LINE - centre), 1 - abs(centre))
    field = analytic.line_array(LINE.real, LINE.imag, UNIT_CURRENT, [(1, math.inf, MU_R)])
    expected = of_lines([(LINE, 1), (1 / LINE.conjugate(), IMAGE)], centre, r_ref)
    assert_agree(field.multipoles(r_ref, N_MAX, centre), expected)


@FILLS
def test_in_the_iron_it_has_one_on_the_axis(fill):
    centre, field = 1.2 + 0.9j, analytic.line_array(LINE.real, LINE.imag, UNIT_CURRENT, [(1, math.inf, MU_R)])
    expected = of_lines([(LINE, MU_R * (1 - IMAGE)), (0, MU_R * IMAGE)], centre, 0.5 * fill)
    assert_agree(field.multipoles(0.5 * fill, N_MAX, centre), expected)


@FILLS
@pytest.mark.parametrize("mu_r", [3, 1e3, 1e6])
def test_outside_a_tube_two_leads_have_a_row_of_images(mu_r, fill):
    """Harmonic n leaves a tube times (1 − k²) / (1 − k² (a/b)^2n): a geometric series of lines further in."""
    centre, r_ref, k = 1.5 + 2j, 0.5 * fill, (mu_r - 1) / (mu_r + 1)
    weight = 4 * mu_r / (mu_r + 1) ** 2
    images = [(sign * mp.mpc(LINE) / 4**m, sign * weight * k ** (2 * m)) for m in range(30) for sign in (1, -1)]
    x, y, current = np.outer([LINE.real, LINE.imag, UNIT_CURRENT], [1, -1])
    field = analytic.line_array(x, y, current, [(1, 2, mu_r)])
    assert_agree(field.multipoles(r_ref, N_MAX, centre), of_lines(images, centre, r_ref))


@FILLS
def test_central_multipoles_feed_down(fill):
    field = exact(layer=layers((2, 3, 500)), sector=[sector(1, 1.4, 3, 31, current=1e4, poles=4)])
    centre, r_ref = 0.2 + 0.1j, fill * (1 - abs(0.2 + 0.1j))
    central = field.multipoles(1.0, 200)
    expected = [
        r_ref**n * sum(central[k] * math.comb(k, n) * centre ** (k - n) for k in range(n, 200)) for n in range(N_MAX)
    ]
    assert_agree(field.multipoles(r_ref, N_MAX, centre), np.array(expected))


def test_a_small_circle_keeps_the_digits_of_a_high_main_harmonic():
    field = exact(sheet=[{"radius": 1, "harmonic": 6, "current": UNIT_CURRENT}])
    centre, r_ref = 1e-4 + 2e-4j, 1e-3
    expected = [-math.pi * math.comb(5, n) * r_ref**n * centre ** (5 - n) for n in range(6)]
    assert_agree(field.multipoles(r_ref, 6, centre), np.array(expected))


def test_where_two_discs_cancel_the_field_is_uniform():
    discs = [{"x": x, "y": 0, "radius": 1, "current_density": j} for x, j in ((0.2, 1e6), (-0.2, -1e6))]
    assert_agree(exact(disc=discs).multipoles(0.4, 5, 0.1 + 0.3j), np.eye(5)[0] * -2e-7 * math.pi * 1e6 * 0.4)


def test_a_centre_is_a_complex_number_or_a_pair():
    field = analytic.line_array(1, 0, 1)
    for centre in ((0.1, 0.2), [0.1, 0.2], np.array([0.1, 0.2])):
        assert (field.multipoles(0.3, centre=centre) == field.multipoles(0.3, 15, 0.1 + 0.2j)).all()
    assert (field.multipoles(0.3, centre=(0, 0)) == field.multipoles(0.3)).all()


@pytest.mark.parametrize("centre", [(1, 2, 3), (1j, 2), "1", None, math.nan, (1, 0), 2j])
def test_a_centre_that_is_no_point_or_has_no_room_is_refused(centre):
    with pytest.raises(InputError, match="centre = "):
        analytic.line_array(1, 0, 1, [(2, 3, 10)]).multipoles(0.1, centre=centre)
