import math

import numpy as np
import pytest
from random_cases import KINKED
from support import INDEPENDENT, MU0, assert_passes, case, line, straight_curve

import crosscheck
from crosscheck.case import Steel
from crosscheck.fem import _newton

# NGSolve at order 8 on the formula of soft-iron: current density in A/mm², B1 in T, b3 and b5.
NGSOLVE = [(100, -1.2529754, -0.0044, 0.0), (400, -5.0089365, 0.0957, -0.0146), (800, -9.4093861, -1.8133, -0.3877)]
COARSE = {"fem.order": 5}


def dipole(**overrides):
    return crosscheck.load("saturating-dipole", overrides)


@pytest.fixture(scope="module")
def curve():
    return crosscheck.excite("saturating-dipole", [density / 800 for density, *_ in NGSOLVE])


def test_both_sides_match_another_solver(curve):
    for result, (_, *values) in zip(curve.results, NGSOLVE, strict=True):
        for name, value, tolerance in zip(("B1", "b3", "b5"), values, (1e-6, 1e-4, 1e-4), strict=True):
            assert [result[name].fem, result[name].reference] == pytest.approx([value] * 2, abs=tolerance)


def test_saturated_multipoles_pass_and_so_does_amperes_law(curve):
    result = curve.results[-1]
    assert (result.verdict, result.passed, curve.exit_status) == ("pass", True, 0)
    assert (result.reference["method"], result["B1"].tolerance) == ("spectral", 1e-5)
    assert result["I_ampere"].verdict == "pass"
    one_side = 800 * (43**2 - 28**2) * math.pi / 3  # A/mm² over 120° of the coil
    assert abs(result["I_ampere"].reference) == pytest.approx(one_side)
    assert {item.model for item in result.approximations} == {"linear"}
    assert result.fem["residual"] < 1e-7
    assert result.fem["peak_field"] > 3


def test_the_saturation_currents_are_where_the_curve_says(curve):
    currents, per_scale = curve["excitation"]["saturation_currents"], curve["excitation"]["points"][-1]["current"]
    assert {"linear", "printed", "ansorge"} < currents.keys()
    assert currents["reference"] == pytest.approx(currents["fem"], rel=1e-4)
    scales = [1e-4, *(currents[name] / per_scale for name in ("fem", "drop_0.1%", "drop_1%"))]
    low, peak, first, second = crosscheck.excite(dipole(**COARSE), scales)["excitation"]["points"]
    assert peak["peak_field"] == pytest.approx(2.0, rel=1e-3)
    assert [1 - point["transfer_function"] / low["transfer_function"] for point in (first, second)] == pytest.approx(
        [1e-3, 1e-2], rel=0.01
    )


def test_first_order_with_straight_edges_fails():
    assert crosscheck.run(dipole(**{"fem.order": 1, "fem.geometry": "straight"}))["B1"].verdict == "fail"


def test_the_peak_has_a_verdict_at_every_current_and_i_sat_once():
    study = crosscheck.excite(
        dipole(**{"saturation.b_sat": 1.0, "fem.order": 6, "saturation.tolerance": 1e-4}), [0.2, 0.3]
    )
    assert [result["B_peak"].verdict for result in study.results] == ["pass", "pass"]
    assert [sum(check.quantity == "I_sat" for check in result.checks) for result in study.results] == [1, 0]
    assert study.verdict == "pass"


def test_a_planted_fault_in_the_curve_fails(monkeypatch):
    monkeypatch.setattr(_newton, "MU0", 1.002 * MU0)
    result = crosscheck.run(dipole())
    assert (result["B1"].verdict, result["I_ampere"].verdict) == ("fail", "fail")


def test_a_centred_wire_follows_the_steels_formula():
    result = crosscheck.run("saturating-tube")
    h = 2000 / (2 * math.pi * 0.025)
    assert_passes(result)
    assert -result["Bx[1]"].reference == pytest.approx(MU0 * h + 1.9 * h / (h + 1200), rel=1e-7)
    field = crosscheck.analytic.solve("saturating-tube")
    assert (field.potential(0.02999, 0) - field.potential(0.03001, 0)) / 2e-5 == pytest.approx(
        field.field(0.03, 0)[1], rel=1e-6
    )


@pytest.mark.parametrize("current", [3, 60, 300, 5000])
def test_a_centred_wire_passes_on_a_kinked_table(current):
    tube = {"r_inner": 0.02, "r_outer": 0.06, "bh_points": KINKED}
    points = [[0.021, 0], [0, 0.033], [0.03, 0.04]]
    assert_passes(crosscheck.run(case(layer=[tube], line=[line(0, 0, current)], field={"points": points})))


def test_a_straight_table_gives_the_linear_result_until_it_is_left():
    straight = {"layer.0.bh_points": straight_curve(1000, (1, 2, 5)), "sector.*.current_density": 400}
    result = crosscheck.run(dipole(**straight))
    assert_passes(result)
    assert result["B1"].reference == pytest.approx(INDEPENDENT["sector-dipole"]["B1"])
    assert crosscheck.reference(dipole(**straight).scaled(2)).reference["method"] == "spectral"


def test_a_kinked_table_converges_from_no_current_to_ten_times_saturation():
    study = crosscheck.excite(dipole(**{"layer.0.bh_points": KINKED, "fem.order": 6}), [0, 0.01, 0.5, 5, -5])
    assert study.exit_status == 0
    assert [result.fem.get("extrapolated") for result in study.results] == [None, False, True, True, True]
    assert "extrapolated" in study.results[-1].notes[-1]
    assert study.results[-1]["B1"].fem == pytest.approx(-study.results[-2]["B1"].fem)


def test_the_curve_rises_smoothly_through_its_table_and_tends_to_the_slope_of_air():
    b, h = np.array([[0, 0], *KINKED], float).T
    steel, grid = Steel(b, h), np.linspace(0, 6, 60_001)
    strength, slope = steel.field_strength(grid)
    assert steel.field_strength(b)[0] == pytest.approx(h)
    assert slope.min() > 0
    assert np.diff(strength) / 1e-4 == pytest.approx((slope[1:] + slope[:-1]) / 2, rel=1e-3)
    assert slope[-1] == pytest.approx(1 / MU0, rel=1e-3)


def test_no_convergence_exits_with_3_and_keeps_what_was_finished(monkeypatch, cli):
    monkeypatch.setattr(_newton, "_MOST_ITERATIONS", 3)
    outcome = cli("excite", "saturating-dipole", "--scale", "0.001,1", "--set", "fem.order=6", "--json")
    assert (outcome.status, [case["verdict"] for case in outcome.json["cases"]]) == (3, ["pass", "error"])
    assert "did not converge" in outcome.err
    assert len(outcome.json["excitation"]["points"]) == 1


def test_linear_iron_has_a_flat_curve(cli):
    found = cli("excite", "saturation-current", "--scale", "1,2", "--json").json["excitation"]["saturation_currents"]
    assert found == pytest.approx(
        {"linear": 3711.111, "printed": 7407.407, "fem": 3711.111, "drop_0.1%": None, "drop_1%": None}
    )
