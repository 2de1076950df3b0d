import math

import mpmath
import numpy as np
import pytest
from random_cases import KINKED, axisymmetric_case, planar_case, with_integrals
from support import MU0, assert_passes, box, case, layers, line, ring, sector

import crosscheck
from crosscheck.case import Steel

ALL = {"energy": {}, "forces": {}}


def assert_both(result, quantity, expected, rel=1e-8):
    check = result[quantity]
    assert abs(check.reference - expected) < rel * check.scale
    assert abs(check.fem - expected) < max(rel, check.tolerance) * check.scale


def test_two_lines_attract_as_ampere_says():
    result = crosscheck.run(case(line=[line(0.01, 0.02, 300), line(0.04, -0.02, 500)], forces={}))
    pull = MU0 * 300 * 500 / (2 * math.pi * 0.05)
    for quantity, share in (("Fx[line.0]", 0.6), ("Fy[line.0]", -0.8), ("Fx[line.1]", -0.6)):
        assert_both(result, quantity, share * pull)


def test_a_line_and_a_bore_attract_through_the_image():
    result = crosscheck.run(case(layer=layers((0.05, math.inf, 9)), line=[line(0.03, 0)], forces={}))
    pull = MU0 * 0.8 * 1000**2 / (2 * math.pi * (0.05**2 / 0.03 - 0.03))
    assert_both(result, "Fx[line.0]", pull)
    assert_both(result, "Fx[layer.0]", -pull)


@pytest.mark.parametrize("mu_r", [1, 50])
def test_the_energy_of_a_sheet(mu_r):
    sheet = {"radius": 0.03, "harmonic": 3, "current": 700}
    result = crosscheck.run(case(layer=layers((0.04, math.inf, mu_r)), sheet=[sheet], energy={"turns": 5}))
    energy = MU0 * math.pi * 700**2 / (4 * 3) * (1 + (mu_r - 1) / (mu_r + 1) * 0.75**6)
    assert_both(result, "W", energy)
    assert_both(result, "L", 2 * energy / (700 / 3 / 5) ** 2)


@pytest.mark.parametrize("mu_r", [1, 50])
def test_the_energy_of_a_thick_shell(mu_r):
    """It is the sum of its sheets, each pair of which has the energy of the test above, times (inner / outer)^m."""
    shell = {"r_inner": 0.02, "r_outer": 0.03, "harmonic": 1, "current_density": 1e8}
    result = crosscheck.run(case(layer=layers((0.04, math.inf, mu_r)), shell=[shell], energy={}))
    own = 2 * ((0.03**4 - 0.02**4) / 12 - 0.02**3 * 0.01 / 3)
    images = (mu_r - 1) / (mu_r + 1) * ((0.03**3 - 0.02**3) / 3 / 0.04) ** 2
    assert_both(result, "W", MU0 * math.pi * 1e16 / 4 * (own + images))


def test_the_mutual_inductance_of_two_thin_rings_and_their_force():
    def mutual(distance):
        m = 4 * 0.1 * 0.15 / (0.25**2 + distance**2)
        return MU0 * mpmath.sqrt(0.015 / m) * ((2 - m) * mpmath.ellipk(m) - 2 * mpmath.ellipe(m))

    def rings(sign):
        return [ring(0.0999, 0.1001, -1e-4, 1e-4, current=1.0), ring(0.1499, 0.1501, 0.0599, 0.0601, current=sign)]

    aiding, opposed = (crosscheck.run(case(ring=rings(sign), **ALL)) for sign in (1.0, -1.0))
    for side in ("reference", "fem"):
        difference = getattr(aiding["W"], side) - getattr(opposed["W"], side)
        assert difference / 2 == pytest.approx(float(mutual(0.06)), rel=2e-5)
        assert getattr(aiding["Fz[ring.1]"], side) == pytest.approx(float(mpmath.diff(mutual, 0.06)), rel=2e-5)


def test_the_peak_in_a_round_wire_and_in_a_sheet():
    result = crosscheck.run(case(disc=[{"x": 0.02, "y": 0.01, "radius": 0.004, "current": 900}], conductor_field={}))
    assert_both(result, "B_max[disc.0]", MU0 * 900 / (2 * math.pi * 0.004))
    result = crosscheck.run(case(sheet=[{"radius": 0.03, "harmonic": 1, "current": 700}], conductor_field={}))
    assert_both(result, "B_max[sheet.0]", MU0 * 700 / (2 * 0.03))


def two_pieces(shift=0.0, lift=0.0):
    """A coil that touches one piece, and a keeper that both pull."""
    keeper = box(0.05 + shift, 0.08 + shift, -0.02, 0.03)
    coils = [(box(0.0, 0.02, 0.0, 0.01), 2000), (box(0.01, 0.03, 0.02 + lift, 0.03 + lift), -2000)]
    return case(
        iron=[{"outline": box(-0.03, 0.03, -0.02, 0.0), "mu_r": 200}, {"outline": keeper, "mu_r": 30}],
        polygon=[{"points": points, "current": current} for points, current in coils],
        fem={"order": 8},
        **ALL,
    )


@pytest.fixture(scope="module")
def among_pieces():
    return crosscheck.run(two_pieces())


@pytest.mark.parametrize("side", ["reference", "fem"])
def test_all_forces_sum_to_zero(among_pieces, side):
    assert_passes(among_pieces)
    for axis in "xy":
        forces = [getattr(check, side) for check in among_pieces.checks if check.quantity.startswith(f"F{axis}")]
        assert len(forces) == 4
        assert abs(sum(forces)) < (1e-9 if side == "reference" else 1e-6) * among_pieces["Fx[iron.0]"].scale


@pytest.mark.parametrize(("move", "quantity"), [("shift", "Fx[iron.1]"), ("lift", "Fy[polygon.1]")])
def test_a_force_is_the_derivative_of_the_energy(among_pieces, move, quantity):
    before, after = (
        crosscheck.run(two_pieces(**{move: step}).with_overrides({"forces": None})) for step in (-1e-4, 1e-4)
    )
    for side in ("reference", "fem"):
        slope = (getattr(after["W"], side) - getattr(before["W"], side)) / 2e-4
        assert slope == pytest.approx(getattr(among_pieces[quantity], side), rel=3e-4)


def test_iron_that_touches_is_one_body():
    result = crosscheck.run(case(layer=layers((0.05, 0.06, 3), (0.06, 0.09, 800)), line=[line(0.03, 0)], forces={}))
    assert_both(result, "Fx[layer.0+layer.1]", -result["Fx[line.0]"].reference)


def test_in_saturating_iron_the_energy_is_the_integral_of_h_over_b():
    """A coaxial cable with a steel tube between its conductors, where H = I / 2πr."""
    inner, outer = sector(0, 0.01, 0, 360, current=800), sector(0.05, 0.06, 0, 360, current=-800)
    tube = {"r_inner": 0.02, "r_outer": 0.04}
    steel, air = (
        crosscheck.run(case(layer=[tube | material], sector=[inner, outer], energy={"turns": 1}))
        for material in ({"bh": "soft-iron"}, {"mu_r": 1})
    )

    def beyond_air(r):
        h = 800 / (2 * mpmath.pi * r)
        return 2 * mpmath.pi * r * 2.0 * 400 * (mpmath.log(1 + h / 400) - h / (h + 400))

    assert_both(steel, "W", air["W"].reference + float(mpmath.quad(beyond_air, [0.02, 0.04])), rel=1e-6)
    assert "from the energy" in steel["L"].note


def test_a_saturating_yoke_has_a_referee_for_all_three():
    magnet = crosscheck.load("coil-pulls-yoke", {"layer.0.bh": "soft-iron", "conductor_field": {}}).scaled(12)
    result = crosscheck.run(magnet)
    assert_passes(result)
    assert result.reference["method"] == "spectral"
    assert next(item.deviation for item in result.approximations if item.quantity == "W") > 1e-3


def test_the_energy_density_goes_on_past_the_table():
    steel, b = Steel(*np.array([[0, 0], *KINKED], float).T), np.linspace(0, 3, 300_001)
    assert steel.energy_density(b[-1:])[0] == pytest.approx(np.trapezoid(steel.field_strength(b)[0], b), rel=1e-8)


@pytest.mark.parametrize("data", [*map(planar_case, (1, 2, 32, 1086, 41009, 41121)), axisymmetric_case(2)])
def test_random_cases_pass_untuned(data):
    assert_passes(crosscheck.run(crosscheck.Case(with_integrals(data))))


WIRE = {"x": 0.02, "y": 0, "radius": 0.004, "current": 900}
FRAME = {"outline": box(-0.1, 0.1, -0.1, 0.1), "holes": [box(-0.05, 0.05, -0.02, 0.02)], "mu_r": 100}


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"disc": [WIRE], "energy": {}}, "net current.*\n.*return conductor"),
        ({"line": [line(0.02, 0, poles=2)], "energy": {}}, r"line current of line.0.*\n.*\[\[disc\]\]"),
        ({"line": [line(0.02, 0)], "conductor_field": {}}, "line current of line.0"),
        (
            {"disc": [WIRE, WIRE | {"x": 0.2, "current": -900}], "layer": layers((0.05, 0.1, math.inf)), "energy": {}},
            "finite mu_r",
        ),
        (
            {
                "iron": [FRAME],
                "polygon": [{"points": box(0.03, 0.05, -0.02, 0.02), "current": 9}],
                "conductor_field": {},
            },
            "sharp corner",
        ),
    ],
)
def test_what_is_infinite_is_refused(tables, complaint):
    with pytest.raises(crosscheck.InputError, match=complaint):
        case(**tables)


def test_a_table_with_no_keys_survives_overrides_and_saving():
    saved = crosscheck.load("coil-pulls-yoke", {"fem.order": 3}).with_overrides({"layer.0.mu_r": 9}).to_dict()
    assert (crosscheck.Case(saved).to_dict()["forces"], saved["energy"]) == ({}, {})


def test_the_energy_and_the_forces_converge_at_twice_the_order():
    found = crosscheck.converge(crosscheck.load("coil-pulls-yoke", {"fem.order": 2}), levels=4)["convergence"]
    assert found["verdict"] == "pass"
    assert {family["name"]: round(family["observed_order"]) for family in found["families"]} == {
        "energy": 4,
        "forces": 4,
    }


def test_a_bore_that_is_less_permeable_than_air_repels_a_line():
    result = crosscheck.run(case(layer=layers((0.05, math.inf, 0.5)), line=[line(0.03, 0)], forces={}))
    assert_both(result, "Fx[layer.0]", MU0 / 3 * 1000**2 / (2 * math.pi * (0.05**2 / 0.03 - 0.03)))


def test_the_peak_beside_a_sheet_is_that_of_the_conductors_own_side():
    block, sheet = sector(0.03, 0.04, 0, 40, current=100), {"radius": 0.03, "harmonic": 2, "current": 900}
    assert_passes(crosscheck.run(case(sector=[block], sheet=[sheet], conductor_field={})))


def test_a_thin_solenoid_gets_cells_finer_than_gmsh_can_make():
    assert_passes(crosscheck.run(case(ring=[ring(0.1, 0.1001, 0, 0.2, current=1000)], conductor_field={})))
