import json
import subprocess

import numpy as np
import pytest
from machine import needs_getdp
from random_cases import KINKED
from support import MU0, assert_passes, box, case, ring, straight_curve

import crosscheck
from crosscheck.case import Steel, problem_of, steel_readings
from crosscheck.compare import Runner
from crosscheck.formats import read_curve
from crosscheck.solvers import foreign_referee, sample_points

STEEL = Steel(*np.array([[0, 0], *KINKED], float).T)


def tube(bh="soft-iron", **overrides):
    """A dipole at 2.4 T, with few cells."""
    magnet = crosscheck.Case(
        {
            "layer": [{"r_inner": 0.04, "r_outer": 0.06, "bh": bh}],
            "shell": [{"r_inner": 0.02, "r_outer": 0.03, "harmonic": 1, "current_density": 1.6e8}],
            "multipoles": {"r_ref": 0.012, "n_max": 7},
        }
    )
    return magnet.with_overrides(overrides)


@pytest.mark.parametrize(
    ("solver", "order", "size"),
    [("fast", 4, 2), ("scikit-fem", 4, 2), ("ngsolve", 4, 2), pytest.param("getdp", 2, 1, marks=needs_getdp)],
)
def test_every_solver_saturates_the_can_of_a_solenoid(solver, order, size):
    """The values are from NGSolve on a graded mesh of its own. Linear iron gives 1.2539 T."""
    outline = [[30, -90], [150, -90], [150, 90], [30, 90], [30, 60], [120, 60], [120, -60], [30, -60]]
    magnet = case(
        units="mm",
        iron=[{"outline": outline, "bh": "soft-iron"}],
        ring=[ring(60, 90, -50, 40, current=120_000)],
        field={"points": [[5, 0]]},
        fem={"solver": solver, "order": order, "mesh_size": size},
    )
    assert Runner(magnet).model.solve().field(0.005, 0)[1] == pytest.approx(1.2512093, rel=3e-4)


def test_our_own_result_is_unchecked_where_it_has_no_reference_and_says_so():
    result = crosscheck.run(crosscheck.load("toroid", {"plates.bh": "soft-iron", "fem.order": 4}))
    assert (result.verdict, result.reference) == ("unchecked", None)
    assert "No value here was held against a reference" in result.message
    assert min(check.error_estimate for check in result.checks) > 0


def test_saturating_plates_with_a_straight_table_are_linear_ones():
    straight = {"plates.bh_points": straight_curve(100), "fem.order": 4}
    result, exact = (
        crosscheck.run(crosscheck.load("toroid-finite-mu", straight)),
        crosscheck.reference("toroid-finite-mu"),
    )
    errors = [abs(check.fem - exact[check.quantity].reference) / check.error_estimate for check in result.checks]
    assert 0.01 < max(errors) < 1
    assert crosscheck.Case(result.input).to_dict() == result.input


@pytest.mark.parametrize("solver", ["ngsolve", pytest.param("getdp", marks=needs_getdp)])
def test_other_solvers_pass_against_the_spectral_reference(solver):
    result = crosscheck.run(tube(), solver=solver)
    assert_passes(result)
    assert result.reference["method"] == "spectral"
    assert {item.model for item in result.approximations} == {"linear", "straight-lines"}


@needs_getdp
def test_an_export_is_solved_by_getdp_and_passes(tmp_path):
    magnet = tube(**{"fem.mesh_size": 3})
    crosscheck.export(magnet, tmp_path)
    subprocess.run(["getdp", tmp_path / "case.pro", "-solve", "Magnetostatics", "-v", "1"], check=True)
    result = crosscheck.grade(magnet, tmp_path / "case-getdp.txt", tolerance=1e-3)
    assert_passes(result)
    assert [zone.zone for zone in result.zones] == ["aperture", "outside"]
    (steel,) = (r for r in json.loads((tmp_path / "case.json").read_text())["regions"] if r["mu_r"] is None)
    b, h = np.array(steel["bh_points"]).T
    assert np.interp(1000, h, b) == pytest.approx(MU0 * 1000 + 2 * 1000 / 1400, rel=1e-5)
    assert np.array_equal(read_curve(tmp_path / "case.fem", None, None)[:2], [b, h])


def test_converged_fem_gives_the_spectral_field_of_a_tube_that_is_drawn_as_a_piece():
    piece = {"outline": {"radius": 0.06}, "holes": [{"radius": 0.04}], "bh": "soft-iron"}
    drawn, round_one = (foreign_referee(problem_of(m)) for m in (tube(layer=None, iron=[piece]), tube()))
    assert (drawn.method, round_one.method) == ("converged-fem", "spectral")
    points = np.array([0.005 + 0.003j, 0.035j, -0.07 + 0.01j, 0.2 - 0.3j, 15 + 2j])
    found, expected = (np.array(side.field.field(points.real, points.imag)) for side in (drawn, round_one))
    assert (np.hypot(*(found - expected)) < 1e-5 * np.hypot(*expected)).all()


def graded(tmp_path, magnet, model):
    points = sample_points(problem_of(magnet))
    furthest = points[np.abs(points).argmax()]
    solution = Runner(model.with_overrides({"field.points": [[furthest.real, furthest.imag]]})).model.solve()
    rows = np.column_stack([points.real, points.imag, *solution.field(points.real, points.imag)])
    np.savetxt(tmp_path / "b.csv", rows, delimiter=",", header="x [m],y [m],Bx [T],By [T]", comments="")
    return crosscheck.grade(magnet, tmp_path / "b.csv")


def with_steel(steel):
    return tube(**{"layer.0.bh_points": np.column_stack([steel.b, steel.h]).tolist()})


def test_linear_iron_in_place_of_the_curve_is_named(tmp_path):
    (found,) = graded(tmp_path, tube(), tube(**{"layer.0.mu_r": 1200})).diagnoses
    assert (found.cause, found.key, found.value) == ("material-curve", "layer.0.mu_r", pytest.approx(1200, rel=5e-3))


def test_a_stacking_factor_that_is_left_out_is_named(tmp_path):
    soft = Steel.built_in("soft-iron")
    laminated = Steel(0.97 * soft.b + 0.03 * MU0 * soft.h, soft.h)
    (found,) = graded(tmp_path, with_steel(laminated), tube()).diagnoses
    assert found.cause == "material-curve"
    assert "stacking factor of 0.97 left out" in found.text


def with_blocks(**more):
    """A dipole at 1.6 T, whose yoke is just past its knee."""
    block = {"points": box(0.025, 0.035, 0, 0.012), "current": -4e4, "poles": 2}
    yoke = {"r_inner": 0.05, "r_outer": 0.075, "bh": "soft-iron"}
    return case(layer=[yoke], polygon=[block], multipoles={"r_ref": 0.012}).with_overrides(more)


def drawn_tube(**more):
    """The same as a piece, which only FEM can solve."""
    piece = {"outline": {"radius": 0.075}, "holes": [{"radius": 0.05}], "bh": "soft-iron"}
    return with_blocks(layer=None, iron=[piece], **more)


def test_a_thinner_yoke_of_any_shape_is_named(tmp_path):
    (found,) = graded(tmp_path, drawn_tube(), with_blocks(**{"layer.0.r_outer": 0.0745})).diagnoses
    assert (found.key, found.value) == ("iron.0.outline.radius", pytest.approx(0.0745, rel=1e-4))


def test_a_thinner_yoke_that_went_untried_is_not_taken_for_a_stacking_factor(tmp_path, monkeypatch):
    monkeypatch.setattr("crosscheck.diagnosis._causes.key_mistakes", lambda _: [])
    result = graded(tmp_path, drawn_tube(), with_blocks(**{"layer.0.r_outer": 0.0745}))
    assert result.diagnoses == ()
    assert "This fits, but not every other cause could be tried: your model has a steel" in result.message


def test_the_errors_of_an_unchecked_result_own_up_to_a_near_boundary():
    messages = [crosscheck.run(drawn_tube(fem={"outer": outer, "order": 3})).message for outer in ("open", "dirichlet")]
    assert ["leave out what the outer boundary costs" in message for message in messages] == [False, True]


def test_straight_lines_are_what_they_say():
    straight = steel_readings.reread(STEEL, steel_readings.in_straight_lines, steel_readings.as_air)
    assert straight.field_strength(np.array([1.1, 1.7, 2.3]))[0] == pytest.approx([430, 8750, 14000 + 0.5 / MU0])


def test_a_file_at_another_current_does_not_prove_the_saturation_current(tmp_path):
    magnet = tube(**{"saturation.b_sat": 1.5})
    result = graded(tmp_path, magnet, magnet)
    assert (result["B_peak"].verdict, result["I_sat"].verdict) == ("pass", "unchecked")
    assert "times these currents" in result["I_sat"].note


@pytest.mark.parametrize(("gain", "verdict"), [(1.0, "pass"), (1.001, "fail")])
def test_a_users_solver_is_run_at_the_saturation_current_too(gain, verdict):
    magnet = tube(**{"saturation.b_sat": 1.5})

    def solver(points, case):
        is_as_written = case.to_dict()["shell"] == magnet.to_dict()["shell"]
        model = case.with_overrides({"field.points": [[0.08, 0]], "fem.order": 8})
        return np.column_stack(Runner(model).model.solve(1 if is_as_written else gain).field(*points.T))

    result = crosscheck.run(magnet, solver=solver)
    assert (result["B_peak"].verdict, result["I_sat"].verdict, result.verdict) == ("pass", verdict, verdict)


@pytest.mark.parametrize("solver", ["fast", "scikit-fem"])
@pytest.mark.parametrize(("radius", "current"), [(0.04, 4e4), (0.06, -4e4)])
def test_a_sheet_may_lie_on_the_surface_of_saturating_iron(solver, radius, current):
    magnet = tube(shell=None, sheet=[{"radius": radius, "harmonic": 1, "current": current}], **{"fem.order": 6})
    assert_passes(crosscheck.run(magnet, solver=solver))


def test_a_sheet_that_has_left_the_steel_is_not_taken_for_another_steel(tmp_path):
    magnet = tube(shell=None, sheet=[{"radius": 0.04, "harmonic": 1, "current": 4e4}], **{"fem.order": 6})
    (found,) = graded(tmp_path, magnet, magnet.with_overrides({"sheet.0.radius": 0.0395})).diagnoses
    assert (found.key, found.value) == ("sheet.0.radius", pytest.approx(0.0395, rel=1e-4))


def test_an_error_estimate_is_relative_to_the_saturated_field():
    yoke = {"outline": [[0, 5], [45, 5], [45, 60], [100, 60], [100, 0], [130, 0], [130, 90], [0, 90]], "poles": 2}
    coil = {"points": [[58, 12], [90, 12], [90, 50], [58, 50]], "current": -1e5, "poles": 2}
    magnet = case(
        units="mm", iron=[yoke | {"bh": "soft-iron"}], polygon=[coil], multipoles={"r_ref": 4}, fem={"order": 4}
    )
    main = crosscheck.run(magnet)["B1"]
    assert main.scale == main.fem < crosscheck.reference(magnet)["B1"].scale / 5
