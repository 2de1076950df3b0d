"""Each slip in docs/errata.md: the mended form matches the general solution, and the printed one does not."""

import math

import mpmath as mp
import numpy as np
import pytest
from support import MU0, UNIT_CURRENT, exact, layers, sector

import crosscheck
from crosscheck import analytic
from crosscheck.analytic.toroid import Toroid, image_sum

N = np.arange(1, 201)
A, B, MU, LINE, PHI = 1.2, 1.6, 30.0, 0.6, 0.7
K = (MU - 1) / (MU + 1)
ETA = (A / B) ** (2 * N)
ECHO = 1 - K**2 * ETA
TUBE = analytic.line_array(LINE, 0, UNIT_CURRENT, [(A, B, MU)])
BORE = analytic.line_array(LINE, 0, UNIT_CURRENT, [(A, math.inf, MU)])


def pin(truth, mended, printed):
    assert mended == pytest.approx(truth, rel=1e-8, abs=0)
    assert printed != pytest.approx(truth, rel=1e-3, abs=0)


def polar(field, r):
    """B_r + i B_φ."""
    return complex(*field.field(r * math.cos(PHI), r * math.sin(PHI))) * np.exp(-1j * PHI)


def potential(field, r):
    return field.potential(r * math.cos(PHI), r * math.sin(PHI))


def cosines(terms):
    return (terms * np.cos(N * PHI)).sum()


def test_schwerg_14_is_twice_too_large():
    truth = crosscheck.reference("saturation-current")["I_sat"].reference
    printed = analytic.printed_saturation_current(2, 0.075, 0.125, turns=90)
    pin(truth, analytic.two_lead_saturation_current(2, 0.075, 0.125, 500, turns=90), printed)
    assert (round(truth, 2), round(float(printed), 2)) == (3711.11, 7407.41)


def test_schwerg_25_is_relative_to_the_free_line():
    change = (TUBE.multipoles(0.4, 3) - BORE.multipoles(0.4, 3)).real
    printed = (-K * (1 - K**2) / ECHO * (LINE / B) ** (2 * N))[:3]
    pin(change, printed * analytic.line_array(LINE, 0, UNIT_CURRENT).multipoles(0.4, 3).real, printed)


def test_schwerg_29_has_the_exponent_n_plus_m():
    n, m = N[:60:2, None], N[:60:2]
    common = 4 * (1 - K**2) ** 2 / (ECHO[n - 1] * ECHO[m - 1]) / 2.0 ** (n + m + 2) * np.cos((n - m) * PHI)
    leads = analytic.line_array([LINE, -LINE], 0, [UNIT_CURRENT, -UNIT_CURRENT], [(A, B, MU)])
    pin(abs(polar(leads, 2)) ** 2, (common * LINE ** (n + m)).sum(), (common * LINE ** (2 * n)).sum())


def test_schwerg_52_lacks_the_power_of_the_lines_radius():
    terms = -(1 - K**2) / ECHO / 2.0 ** (N + 1) * np.sin(N * PHI)
    pin(polar(TUBE, 2).real, terms @ LINE**N, terms.sum())


def test_schwerg_79_and_81_have_a_stray_permeability():
    inside = cosines((LINE / 0.9) ** N / 0.9 - K * (0.9 * LINE / A**2) ** N / 0.9)
    pin(polar(BORE, 0.9).imag, 1 / 0.9 + inside, 1 / 0.9 + MU0 * inside)
    beyond = (1 - K) * cosines((LINE / 1.5) ** N / 1.5)
    pin(polar(BORE, 1.5).imag / MU, 1 / 1.5 + beyond, 1 / 1.5 + MU * MU0 * beyond)


def test_devred_114_and_118_need_the_square_of_the_radius():
    def in_wall(square):
        harmonics = (1 + K) / ECHO * ((LINE / 1.4) ** N - K * ETA * (LINE * 1.4 / square) ** N)
        return cosines(harmonics / N) - math.log(1.4) - (MU - 1) * math.log(1.4 / A)

    def in_bore(square):
        return cosines(((0.5 / LINE) ** N + K * (LINE * 0.5 / square) ** N) / N) - math.log(LINE)

    pin(potential(TUBE, 1.4), in_wall(A**2), in_wall(A))
    pin(potential(BORE, 0.5), in_bore(A**2), in_bore(A))


def test_devred_136_needs_eta_to_the_2n():
    def shielding(eta):
        return 1 - K**2 / (1 + 4 * MU / (MU + 1) ** 2 * eta / (1 - eta))

    pin(analytic.iron_factor(3, [(A, B, MU)])[2], shielding(ETA[2]), shielding(ETA[0]))


def test_gupta_64b_68_and_69_need_the_exponent_2n():
    def between(thickness):
        return cosines((LINE / 0.9) ** N * (1 + K * (0.9 / A) ** (2 * N) * (1 - thickness) / ECHO) / N) - math.log(0.9)

    pin(potential(TUBE, 0.9), between(ETA), between(ETA[0]))


def test_gupta_71a_lacks_the_exponent_2n():
    def radial(ratio):
        return -((1 + K) * (1 - K * ratio) / ECHO * (LINE / 1.4) ** N / 1.4 * np.sin(N * PHI)).sum()

    pin(polar(TUBE, 1.4).real, radial((1.4 / B) ** (2 * N)), radial(1.4 / B))


def test_gupta_73b_sums_from_1():
    mended = 1 / 2 + cosines((1 - K**2) / ECHO * (LINE / 2) ** N / 2)
    pin(polar(TUBE, 2).imag, mended, mended + 1 / 2)


BLOCK = exact(sector=[sector(1, 1.5, 10, 50, current_density=UNIT_CURRENT)])
FIRST, LAST = math.radians(10), math.radians(50)


def test_gupta_80_82b_and_83b_are_twice_too_large():
    angular = complex(math.sin(2 * LAST) - math.sin(2 * FIRST), math.cos(2 * LAST) - math.cos(2 * FIRST))
    printed = -0.6 * math.log(1.5) * angular
    dipole, quadrupole = BLOCK.multipoles(0.6, 2)
    pin(quadrupole, printed / 2, printed)
    relative = 0.6 * math.log(1.5) / 0.5 * angular.real / (math.sin(LAST) - math.sin(FIRST))
    pin(quadrupole.real / dipole.real, relative / 2, relative)


def test_gupta_85_needs_another_power_and_the_net_current():
    def azimuthal(extra):
        angular = np.sin(N * (LAST - PHI)) - np.sin(N * (FIRST - PHI))
        return ((1.5 ** (N + extra) - 1) / (N * (N + 2) * 2.0 ** (N + 1))) @ angular

    net = (1.5**2 - 1) * (LAST - FIRST) / 2 / 2
    pin(polar(BLOCK, 2).imag, azimuthal(2) + net, azimuthal(1) + net)
    pin(polar(BLOCK, 2).imag, azimuthal(2) + net, azimuthal(2))


def test_guptas_thickness_factor_multiplies_the_image_alone():
    image, thickness = K * (LINE / A) ** 2, (1 - ETA[0]) / ECHO[0]
    pin(analytic.iron_factor(LINE, [(A, B, MU)])[0], 1 + image * thickness, (1 + image) * thickness)


def test_guptas_k_n_must_be_integrated_over_a_thick_block():
    block = [sector(0.6, 0.9, 0, 60, current_density=UNIT_CURRENT, poles=2)]
    (in_bore,) = exact(layer=layers((A, math.inf, MU)), sector=block).multipoles(0.4, 1)
    (in_air,) = exact(sector=block).multipoles(0.4, 1)
    pin((in_bore / in_air).real, 1 + K * (0.9**3 - 0.6**3) / (3 * 0.3 * A**2), 1 + K * (0.75 / A) ** 2)


def test_guptas_last_example_lacks_the_radius():
    by = exact(sheet=[{"radius": 2, "harmonic": 1, "current": 100}]).field(0, 0)[1]
    pin(by / MU0, -100 / (2 * 2), -100 / 2)


def fourier_series(r, a, b, eps, sign):
    """Eq. 40 at mid-height, for walls at z = ±1, with `sign` between the Struve terms of Eq. 39."""

    def bracket(n, radius):
        x = n * mp.pi * radius
        return radius * (mp.besselk(1, x) * mp.struvel(0, x) + sign * mp.struvel(1, x) * mp.besselk(0, x))

    with mp.workdps(40):
        terms = [
            (-1) ** n
            * mp.sin(2 * n * mp.pi * eps)
            / n**2
            * mp.besseli(1, n * mp.pi * r)
            * (bracket(n, b) - bracket(n, a))
            for n in range(1, 6)
        ]
        return float(100 * ((1 - 2 * eps) * (b - a) * r / 2 - sum(terms) / mp.pi))


def test_the_toroids_fourier_series_needs_doubled_radii_and_a_plus_sign():
    truth = Toroid(1, 1.3, 0.1).image_loops(0.25, 0.5)
    mended = fourier_series(0.5, 2, 2.6, 0.1, +1) / 4
    pin(truth, mended, fourier_series(0.25, 1, 1.3, 0.1, +1))
    pin(truth, mended, fourier_series(0.5, 2, 2.6, 0.1, -1) / 4)
    pin(truth, mended, 2.9978)


def test_the_toroid_does_feel_a_permeability_of_100():
    assert image_sum(1, 0.5) - image_sum(1, 0.5, mu_r=100) == pytest.approx(0.0206, abs=5e-5)
    ideal, finite = (crosscheck.reference(name)["Aphi[0]"].reference for name in ("toroid", "toroid-finite-mu"))
    assert 1 - finite / ideal == pytest.approx(0.021, abs=5e-4)


def test_the_toroids_table_1_has_two_misprints():
    assert image_sum(1.5, 0.4, terms=200) == pytest.approx(2.357181, abs=1e-6)
    assert image_sum(0.9, 0.4, terms=100) == pytest.approx(1.163136, abs=1e-6)
