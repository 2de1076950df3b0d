"""The reference for iron of any shape, against closed forms that share nothing with it."""

import math

import mpmath
import numpy as np
import pytest
from support import MU0, b_at, box, case, exact, layers, line, pairs, ring, sector

import crosscheck
from crosscheck.analytic import line_array
from crosscheck.case import problem_of
from crosscheck.reference import _method, _surface_currents, quick_field, referee_of

PERMEABILITIES = [2, 50, 1400, 1e4, 1e6]
AROUND = np.exp(1j * np.array([0.0, 0.4, 1.9, 3.3, 5.0]))


def referee(**tables):
    found = referee_of(problem_of(case(**tables)).magnet)
    assert found.method == "boundary-integral"
    return found


def tube(inner, outer, mu_r, x=0.0):
    return {"outline": {"radius": outer}, "holes": [{"x": x, "radius": inner}], "mu_r": mu_r}


@pytest.mark.parametrize("mu_r", PERMEABILITIES)
@pytest.mark.parametrize(
    "sources",
    [
        {"sector": [sector(0.4, 0.8, 0, 60, current=1e4, poles=2)]},
        {"line": [line(0.6, 0.3)]},
        {"line": [line(1.9, 0.7)]},
    ],
    ids=["dipole", "net current", "shielded bore"],
)
def test_a_tube_written_as_iron_has_the_field_of_the_layer(mu_r, sources):
    found, wanted = referee(iron=[tube(1, 1.5, mu_r)], **sources).field, exact(layer=layers((1, 1.5, mu_r)), **sources)
    multipoles = wanted.multipoles(0.3)
    assert np.abs(found.multipoles(0.3) - multipoles).max() < 1e-11 * np.abs(multipoles).max()
    for radius in (0.2, 0.99, 1.01, 1.3, 1.51, 4):
        fields = b_at(wanted, radius * AROUND)
        assert np.abs(b_at(found, radius * AROUND) - fields).max() < 1e-11 * np.abs(fields).max()
    points = np.outer([0.5, 1, 1.2, 1.5, 3], AROUND)
    potentials = wanted.potential(points.real, points.imag)
    assert np.ptp(found.potential(points.real, points.imag) - potentials) < 1e-11 * np.ptp(potentials)


@pytest.mark.parametrize("mu_r", [3, 1e3, 1e6])
def test_peaks_and_points_on_a_face_are_those_of_the_layer(mu_r):
    sources = {"sector": [sector(0.6, 0.9, 0, 30, current=1e4, poles=4)]}
    found, wanted = referee(iron=[tube(1, 1.5, mu_r)], **sources).field, exact(layer=layers((1, 1.5, mu_r)), **sources)
    assert found.peak_field() == pytest.approx(wanted.peak_field(), rel=1e-11, abs=0)
    assert found.largest_field(2) == pytest.approx(wanted.largest_field(2), rel=1e-11, abs=0)
    for points in (AROUND, 1.5 * AROUND):
        assert np.abs(b_at(found, points) - b_at(wanted, points)).max() < 1e-11 * np.abs(b_at(wanted, points)).max()


@pytest.mark.parametrize("mu_r", PERMEABILITIES)
@pytest.mark.parametrize("shift", [0.1, 0.49])
def test_an_eccentric_tube_is_a_centred_one_after_a_moebius_map(mu_r, shift):
    inner, outer, wires, currents = 1.0, 1.5, np.array([0.7 + 0.3j, -0.2 - 0.4j]), np.array([500.0, -500.0])
    # The two points that are each other's images in both circles go to 0 and to infinity.
    middle = (outer**2 + shift**2 - inner**2) / (2 * shift)
    near, far = middle - math.sqrt(middle**2 - outer**2), middle + math.sqrt(middle**2 - outer**2)

    def mapped(z):
        return (z - near) / (far - z)

    centred = line_array(
        mapped(wires).real, mapped(wires).imag, currents, [(mapped(shift + inner), mapped(outer), mu_r)]
    )
    lines = [line(z.real, z.imag, current) for z, current in zip(wires.tolist(), currents.tolist(), strict=True)]
    found = referee(iron=[tube(inner, outer, mu_r, shift)], line=lines).field
    for points in (shift + 0.3 * AROUND, shift + 1.005 * AROUND, 2.5 * AROUND):
        wanted = b_at(centred, mapped(points)) * ((far - near) / (far - points) ** 2).conj()
        assert np.abs(b_at(found, points) - wanted).max() < 1e-11 * np.abs(wanted).max()


def test_an_ideal_window_frame_has_the_field_of_a_lattice_of_images():
    width, height, wire, points = 1.0, 0.4, 0.7 + 0.15j, np.array([0j, 0.3 + 0.2j, -0.99 + 0.39j, 0.5 - 0.4j])
    frame = {"outline": box(-1.5, 1.5, -0.9, 0.9), "holes": [box(-width, width, -height, height)], "mu_r": math.inf}
    found = referee(iron=[frame], line=[line(wire.real, wire.imag, 1000), line(-0.2, -0.3, -1000)]).field

    def of_images(z):
        """By + iBx. Each row of images sums to a cotangent."""
        row = np.array([z, 2 * width - z.conjugate()])
        rows = np.append(row, row.conj() + 2j * height)[:, None] + 4j * height * np.arange(-40, 41)
        return MU0 / (8 * width) * (1 / np.tan(np.pi * (points[:, None] - rows.ravel()) / (4 * width))).sum(axis=1)

    wanted = 1000 * (of_images(wire) - of_images(-0.2 - 0.3j))
    assert np.abs(b_at(found, points) - 1j * wanted.conj()).max() < 1e-11 * np.abs(wanted).max()
    assert abs(b_at(found, np.array([2 + 0.3j]))[0]) < 1e-20


@pytest.mark.parametrize(("mu_r", "slack"), [(math.inf, 1e-11), (1e9, 1e-7)])
def test_a_coil_that_fills_the_height_of_a_window_gives_a_uniform_field(mu_r, slack):
    frame = {"outline": box(-3, 3, -2, 2), "holes": [box(-2, 2, -1, 1)], "mu_r": mu_r}
    found = referee(iron=[frame], polygon=[{"points": box(1.2, 2, -1, 1), "current": -1e4, "poles": 2}]).field
    assert b_at(found, np.array([0j, 1.1 + 0.99j, -0.5 - 1j])) == pytest.approx(1j * MU0 * 1e4 / 2, rel=slack, abs=0)


def test_pieces_that_touch_and_a_wire_in_iron_are_as_layers():
    lines = [line(0.5, 0.2), line(-1.1, 0.4, 30)]
    halves = [{"outline": [[s, 0], [1.3 * s, 0, 180], [-1.3 * s, 0], [-s, 0, -180]], "mu_r": 7} for s in (1, -1)]
    found = referee(iron=halves, layer=layers((1.3, 2, 5e3)), line=lines).field
    wanted = exact(layer=layers((1, 1.3, 7), (1.3, 2, 5e3)), line=lines)
    points = np.outer([0.3, 1.2, 1.7, 3], AROUND[1:])
    assert b_at(found, points) == pytest.approx(b_at(wanted, points), rel=1e-11, abs=0)


def on_axis(coil):
    """B_z of a thick solenoid, in mpmath."""

    def end(z):
        return z * (
            mpmath.asinh(coil["r_outer"] / mpmath.sqrt(z**2)) - mpmath.asinh(coil["r_inner"] / mpmath.sqrt(z**2))
        )

    return lambda z: MU0 * coil["current_density"] / 2 * (end(coil["z_end"] - z) - end(coil["z_start"] - z))


COIL = ring(1.5, 2.0, -0.6, 1.1, current_density=1e4)


@pytest.mark.parametrize("mu_r", [2, 1e3, 1e6])
def test_a_ball_strengthens_each_harmonic_by_its_own_factor(mu_r):
    found = referee(iron=[{"outline": [[0, -1, 180], [0, 1]], "mu_r": mu_r}], ring=[COIL]).field
    with mpmath.workdps(40):
        series = mpmath.taylor(on_axis(COIL), 0, 24)
    for z in (0.0, 0.4, -0.45):
        wanted = sum(term * z**k * mu_r * (2 * k + 3) / ((k + 1) * mu_r + k + 2) for k, term in enumerate(series))
        assert found.field(0.0, z)[1] == pytest.approx(float(wanted), rel=1e-10, abs=0)


@pytest.mark.parametrize("mu_r", [5, 1e3, 1e6])
def test_a_hollow_ball_shields_its_centre_by_the_textbook_factor(mu_r):
    found = referee(iron=[{"outline": [[0, -1, 180], [0, 1], [0, 0.8, -180], [0, -0.8]], "mu_r": mu_r}], ring=[COIL])
    factor = 9 * mu_r / ((2 * mu_r + 1) * (mu_r + 2) - 2 * 0.8**3 * (mu_r - 1) ** 2)
    assert found.field.field(0.0, 0.0)[1] == pytest.approx(factor * float(on_axis(COIL)(0)), rel=1e-10, abs=0)


def test_many_points_at_once_have_the_values_of_few():
    magnet = problem_of(crosscheck.load("h-type-dipole")).magnet
    field, rng = referee_of(magnet).field, np.random.default_rng(0)
    x, y = rng.uniform(-0.25, 0.25, (2, 6000))
    few = field.potential_and_field(x[:200], y[:200])
    assert np.abs(field.potential_and_field(x, y)[:, :200] - few).max() < 1e-12 * np.abs(few).max()
    assert np.abs(quick_field(magnet).potential_and_field(x[:200], y[:200]) - few).max() < 1e-5 * np.abs(few).max()


def test_a_sharp_wedge_loses_no_digits():
    """Five degrees. By reciprocity, the flux between two places is the same whichever pair carries the current."""
    wedge = {"outline": [[0, 0], [2, -0.087], [2, 0.087]], "mu_r": 1e3}
    places = np.array([[-0.2 + 0.1j, 0.5 - 0.4j], [0.3 + 0.05j, 2.5 + 1j]])
    fluxes = []
    for wires, ends in (places, places[::-1]):
        lines = [line(z.real, z.imag, current) for z, current in zip(wires.tolist(), (1, -1), strict=True)]
        fluxes.append(np.diff(referee(iron=[wedge], line=lines).field.potential(ends.real, ends.imag))[0])
    assert fluxes[0] == pytest.approx(fluxes[1], rel=1e-11, abs=0)


def test_the_stated_error_covers_the_true_one_and_counts_against_a_pass(monkeypatch):
    monkeypatch.setattr(_method, "_ORDERS", range(4, 5))
    monkeypatch.setattr(_surface_currents, "_MOST_REPAVINGS", 0)
    tables = {"line": [line(0.71, 0.3)], "multipoles": {"r_ref": 0.5}}
    result = crosscheck.run(case(iron=[tube(1, 1.5, 100)], **tables))
    wanted = crosscheck.reference(case(layer=layers((1, 1.5, 100)), **tables))
    true_error = max(
        abs(a.reference - b.reference) / a.scale for a, b in zip(result.checks, wanted.checks, strict=True)
    )
    assert 1e-7 < true_error < result.reference["error"]
    assert result.verdict == "unchecked"


def test_too_many_corners_are_refused_before_any_solve(monkeypatch):
    monkeypatch.setattr(_surface_currents, "Equation", None)
    rng = np.random.default_rng(0)
    corners = rng.uniform(2, 2.02, 600) * np.exp(2j * np.pi * np.arange(600) / 600)
    yoke = {"outline": pairs(corners), "holes": [{"radius": 1}], "mu_r": 100}
    with pytest.raises(crosscheck.InputError, match=r"case: .* the limit is 2,000"):
        crosscheck.reference(case(iron=[yoke], line=[line(0.5, 0.1)], multipoles={"r_ref": 0.3}))
