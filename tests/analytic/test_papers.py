"""The papers' closed forms, as special cases of the one general solution. Lines carry μ0 I / 2π = 1."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from support import MU0, UNIT_CURRENT, exact, layers, sector

import crosscheck
from crosscheck import InputError, analytic
from crosscheck.analytic import Harmonics

N = np.arange(1, 301)
A, B, MU, R_LINE, PHI = 1.0, 1.6, 30.0, 0.6, 0.7
K = (MU - 1) / (MU + 1)


def potential(field, r):
    return field.potential(r * math.cos(PHI), r * math.sin(PHI))


def series(terms):
    return (terms * np.cos(N * PHI) / N).sum()


def test_schwerg_three_materials_eqs_1_to_4():
    mu1, mu2, mu3 = 2.0, 30.0, 5.0
    a12, a23 = (mu1 - mu2) / (mu1 + mu2), (mu2 - mu3) / (mu2 + mu3)
    echo = 1 + a12 * a23 * (A / B) ** (2 * N)
    field = analytic.line_array(R_LINE, 0, UNIT_CURRENT, [(0, A, mu1), (A, B, mu2), (B, math.inf, mu3)])
    gauge = (mu1 - mu2) * math.log(A) + (mu2 - mu3) * math.log(B)
    for r in (0.3, 0.85):
        images = (a12 * (r * R_LINE / A**2) ** N + a23 * (r * R_LINE / B**2) ** N) / echo
        direct = (min(r, R_LINE) / max(r, R_LINE)) ** N
        assert potential(field, r) == pytest.approx(mu1 * (series(direct - images) - math.log(max(r, R_LINE))))
    in_wall = (1 + a12) * ((R_LINE / 1.3) ** N - a23 * (1.3 * R_LINE / B**2) ** N) / echo
    assert potential(field, 1.3) + gauge == pytest.approx(
        (mu2 - mu3) * math.log(B) + mu2 * (series(in_wall) - math.log(1.3))
    )
    outside = (1 + a12) * (1 + a23) * (R_LINE / 2) ** N / echo
    assert potential(field, 2) + gauge == pytest.approx(mu3 * (series(outside) - math.log(2)))


def test_schwerg_bore_multipoles_eq_16_and_collar_eq_31():
    n = N[:8]
    assert analytic.iron_factor(R_LINE, [(A, math.inf, MU)], 8) == pytest.approx(1 + K * (R_LINE / A) ** (2 * n))
    a12, a23 = -1 / 3, -498 / 502
    images = (a12 * 0.75 ** (2 * n) + a23 * 0.6 ** (2 * n)) / (1 + a12 * a23 * 0.8 ** (2 * n))
    assert analytic.iron_factor(0.075, [(0.1, 0.125, 2), (0.125, math.inf, 500)], 8) == pytest.approx(1 - images)


def test_schwerg_worked_example_of_fig_8():
    change = analytic.iron_factor(0.5, [(1, 2.5, 9)]) / analytic.iron_factor(0.5, [(1, math.inf, 9)]) - 1
    assert -0.012 < change[0] < -0.01
    assert np.abs(change[1:]).max() < 1e-3


def test_jacksons_screening_factor_and_the_fringe_field_eq_28():
    factors = analytic.screening_factor([(A, B, MU)], 300)
    assert factors[0] == pytest.approx(4 * MU * B**2 / ((MU + 1) ** 2 * B**2 - (MU - 1) ** 2 * A**2))
    assert factors == pytest.approx((1 - K**2) / (1 - K**2 * (A / B) ** (2 * N)))
    leads = analytic.line_array([R_LINE, -R_LINE], 0, [UNIT_CURRENT, -UNIT_CURRENT], [(A, B, MU)])
    assert leads.largest_field(2) == pytest.approx((factors * (R_LINE / 2) ** N * (N % 2)).sum())


def test_schwerg_field_line_angle_eq_82():
    phi = np.array([0.4, 1.5, 2.8, 4.0])
    expected = np.arctan(-1 / (2 * (R_LINE**N * np.sin(N * phi[:, None])).sum(axis=1)))
    assert analytic.field_line_angle(phi, R_LINE, 1.0) == pytest.approx(expected)


def test_ansorge_limits_the_mean_field_in_the_wall():
    case = crosscheck.load("saturation-thin-yoke")
    flux = quad(lambda x: abs(analytic.solve(case).field(x, 0)[1]), 0.125, 0.16)[0]
    (estimate,) = (item for item in crosscheck.reference(case).approximations if item.model == "ansorge")
    assert estimate.value == pytest.approx(1000 * 2.0 / (flux / 0.035))


@pytest.mark.parametrize(
    ("name", "overrides", "angle"),
    [
        ("saturation-current", {}, 0),
        ("saturation-spread-coil", {}, 77),
        ("saturation-spread-coil", {"layer.0.r_outer": 300}, 0),
    ],
)
def test_where_the_yoke_saturates_first(name, overrides, angle):
    field, phi = analytic.solve(crosscheck.load(name, overrides)), np.radians(np.arange(91))
    magnitude = np.hypot(*field.field(0.12500001 * np.cos(phi), 0.12500001 * np.sin(phi)))
    assert magnitude.argmax() == angle
    assert field.peak_field() == pytest.approx(magnitude.max(), rel=1e-4)


def test_devred_images_in_a_bore_and_outside_a_cylinder():
    for r_line, iron, extra, z in ((0.6, (A, math.inf, MU), [], 0.2 + 0.7j), (1.7, (0, A, MU), [0], -1.2 + 0.9j)):
        r_image, share = analytic.image_line(r_line, A, MU)
        assert (r_image, share) == pytest.approx((1 / r_line, K))
        bx, by = analytic.line_array(r_line, 0, UNIT_CURRENT, [iron]).field(z.real, z.imag)
        assert by + 1j * bx == pytest.approx(
            1 / (z - r_line) + K / (z - 1 / r_line) - sum(K / (z - at) for at in extra)
        )


def test_devred_inside_a_cylinder_eq_94_and_beyond_a_bore_eq_74():
    cylinder = analytic.line_array(1.7, 0, -UNIT_CURRENT, [(0, A, MU)])
    assert potential(cylinder, 0.5) - potential(cylinder, 0) == pytest.approx(-series((1 + K) * (0.5 / 1.7) ** N))
    bore = analytic.line_array(R_LINE, 0, -UNIT_CURRENT, [(A, math.inf, MU)])
    assert potential(bore, 1.5) == pytest.approx(MU * math.log(1.5) - series((1 + K) * (R_LINE / 1.5) ** N))


def test_devred_line_outside_a_tube_eqs_133_137_and_141():
    eta, r_line = (A / B) ** (2 * N), 2.5
    damping = 1 / (1 + 4 * MU / (MU + 1) ** 2 * eta / (1 - eta))
    field = analytic.line_array(r_line, 0, -UNIT_CURRENT, [(A, B, MU)])
    assert analytic.iron_factor(r_line, [(A, B, MU)], 12) == pytest.approx((1 - K**2 * damping)[:12])
    in_wall = (1 + K) * damping / (1 - eta) * ((1.3 / r_line) ** N - K * (A**2 / (1.3 * r_line)) ** N)
    assert potential(field, 1.3) - potential(field, 0) == pytest.approx(-series(in_wall))
    between = (2 / r_line) ** N + K * damping * (B**2 / (2 * r_line)) ** N
    assert potential(field, 2) - potential(field, 0) == pytest.approx(-series(between))


@pytest.mark.parametrize("m", [1, 2, 5])
def test_gupta_sheet_in_an_iron_shell_eqs_111_to_118(m):
    field = exact(layer=layers((A, B, MU)), sheet=[{"radius": R_LINE, "harmonic": m, "current": 2 * m / MU0}])
    echo = 1 - K**2 * (A / B) ** (2 * m)
    image = K * (1 - (A / B) ** (2 * m)) / echo
    expected = {
        0.3: (0.3 / R_LINE) ** m * (1 + image * (R_LINE / A) ** (2 * m)),
        0.8: (R_LINE / 0.8) ** m * (1 + image * (0.8 / A) ** (2 * m)),
        1.3: (R_LINE / 1.3) ** m * (1 + K) * (1 - K * (1.3 / B) ** (2 * m)) / echo,
        2.0: (R_LINE / 2.0) ** m * (1 - K**2) / echo,
    }
    assert [potential(field, r) for r in expected] == pytest.approx(np.array([*expected.values()]) * math.cos(m * PHI))


@pytest.mark.parametrize(("m", "integral"), [(1, 0.5), (2, math.log(2)), (4, (4 - 1) / 2)])
def test_gupta_thick_shell_eq_104(m, integral):
    field = exact(shell=[{"r_inner": 0.5, "r_outer": 1, "harmonic": m, "current_density": 1 / MU0}])
    assert field.multipoles(0.3, 6) == pytest.approx(-(0.3 ** (m - 1)) * integral / 2 * (N[:6] == m))


def test_gupta_block_eqs_82_and_83():
    got = exact(sector=[sector(1, 1.5, 10, 50, current_density=UNIT_CURRENT)]).multipoles(0.6, 7)
    for n in (1, 3, 4, 7):
        radial = 0.6 ** (n - 1) / (n * (n - 2)) * (1.5 ** (2 - n) - 1)
        first, last = n * math.radians(10), n * math.radians(50)
        assert got[n - 1] == pytest.approx(
            radial * complex(math.sin(last) - math.sin(first), math.cos(last) - math.cos(first))
        )


def test_gupta_intersecting_circles_give_a_uniform_field():
    field = analytic.solve("intersecting-circles")
    assert field.multipoles(0.02, 4) == pytest.approx([MU0 * 300e6 * 0.016 / 2, 0, 0, 0])
    assert field.field(0.01, -0.02) == pytest.approx((0, MU0 * 300e6 * 0.016 / 2))


def test_beths_jump_across_a_sheet():
    field, outward = exact(sheet=[{"radius": 2, "harmonic": 3, "current": 500}]), np.exp(1j * PHI)
    right, left = (
        complex(*field.field((r * outward).real, (r * outward).imag)[::-1]) / MU0 for r in (2 + 1e-9, 2 - 1e-9)
    )
    assert right - left == pytest.approx(analytic.sheet_jump(250 * math.cos(3 * PHI), 1j * outward))


def test_an_array_of_lines_tends_to_the_sheet_that_it_samples():
    phi = 2 * np.pi * np.arange(10_000) / 10_000
    field = analytic.line_array(np.cos(phi), np.sin(phi), np.cos(2 * phi) * 2 * np.pi / 10_000)
    assert field.multipoles(0.5, 20) == pytest.approx(-MU0 / 4 * (N[:20] == 2), abs=1e-20)


class TestHarmonics:
    line = Harmonics(-((0.5 / (1.2 * np.exp(0.3j))) ** N[:8]) / 0.5, 0.5)

    def test_us_numbering_starts_at_0(self):
        assert self.line.us()[2] == self.line.european()[3] == self.line.us(main=0)[2]
        assert self.line.european()[1].real == pytest.approx(1e4)
        units = np.array([*self.line.us().values()])
        assert Harmonics.from_units(units.real, units.imag, self.line.main_field(), 0.5).coefficients == pytest.approx(
            self.line.coefficients
        )

    def test_beam_dynamics_strengths_are_derivatives_over_the_rigidity(self):
        strengths = self.line.beam_dynamics(rigidity=7)
        assert strengths[3] == pytest.approx(-6 / (1.2 * np.exp(0.3j)) ** 4 / 7)
        values = np.array([*strengths.values()])
        assert Harmonics.from_beam_dynamics(values.real, values.imag, 7, 0.5).coefficients == pytest.approx(
            self.line.coefficients
        )

    def test_another_reference_radius_describes_the_same_field(self):
        assert self.line.at_radius(0.1).field(0.2, 0.1) == pytest.approx(self.line.field(0.2, 0.1))
        assert self.line.at_radius(0.1).coefficients[2] == pytest.approx(self.line.coefficients[2] / 25)

    @pytest.mark.parametrize("component", ["A", "Bx", "By", "Br", "Bphi"])
    def test_any_component_gives_the_harmonics(self, component):
        z = 0.4 * np.exp(2j * np.pi * np.arange(64) / 64)
        field = (1 / (z - 1.2 * np.exp(0.3j))).conj() * 1j
        local = field / (z / 0.4)
        samples = {
            "A": -np.log(np.abs(z - 1.2 * np.exp(0.3j))),
            "Bx": field.real,
            "By": field.imag,
            "Br": local.real,
            "Bphi": local.imag,
        }
        got = Harmonics.from_samples(z.real, z.imag, samples[component], component, 0.5, 8).coefficients.view(float)
        expected = self.line.coefficients.copy().view(float)
        expected[{"Bx": [0], "By": [1]}.get(component, [])] = np.nan
        assert got == pytest.approx(expected, nan_ok=True)

    def test_too_few_samples_are_refused(self):
        with pytest.raises(InputError, match="do not fix 8 harmonics"):
            Harmonics.from_samples([0.1, 0.2], [0, 0], [1, 1], "By", 0.5, 8)
