"""A Python function of the user's as the solver."""

import numpy as np
import pytest
from foreign_files import wire_solver
from support import case, line, ring
from sweeping import cut_short

import crosscheck
from crosscheck.testing import assert_agrees, assert_converges

WIRE = case(line=[line(0.05, 0)], multipoles={"r_ref": 0.02, "n_max": 6}, field={"points": [[0.01, 0.03]]})


def wire_potential(points):
    return 0.3 - 2e-4 * np.log(np.hypot(points[:, 0] - 0.05, points[:, 1]))


@pytest.mark.parametrize("function", [wire_solver, wire_potential])
def test_a_function_may_give_a_or_b(function):
    assert assert_agrees(WIRE, function, tolerance=1e-6)["By[0]"].verdict == "pass"
    assert crosscheck.run(WIRE, solver=lambda points: 1.001 * function(points)).verdict == "fail"


@pytest.mark.parametrize("columns", [0, slice(1, 3)])
def test_rings_get_a_from_b_and_b_from_a(columns):
    coil = case(ring=[ring(0.1, 0.12, 0, 0.05, current=1e3)], field={"points": [[0, 0.1], [0.05, 0.02], [0.2, 0.03]]})
    exact = crosscheck.analytic.solve(coil)
    result = assert_agrees(coil, lambda points: exact.potential_and_field(*points.T)[columns].T, tolerance=1e-6)
    assert {"Aphi[2]", "Br[1]", "Bz[0]"} <= {check.quantity for check in result.checks}


def test_masked_values_are_no_answer():
    with pytest.raises(AssertionError, match="no finite B"):
        assert_agrees(WIRE, lambda points: np.ma.masked_array(wire_solver(points), True))


def test_a_function_is_told_the_case_and_the_level():
    def solver(points, case, mesh_size):
        return wire_solver(points, case.to_dict()["line"][0]["current"]) * (1 + 1e-5 * mesh_size)

    study = crosscheck.sweep(WIRE, {"line.0.current": [10, 20]}, solver=solver, jobs=2)
    assert [result["B1"].fem for result in study.results] == pytest.approx([-4e-5, -8e-5], rel=2e-5)
    assert study.passed
    with pytest.raises(AssertionError, match=r"Expected order 2 ±"):
        assert_converges(WIRE, solver=lambda points, mesh_size: wire_solver(points) * (1 + 1e-2 * mesh_size), order=2)


def test_assert_agrees_leaves_a_functions_defaults_alone():
    def solver(points, order=1000.0):
        return wire_solver(points, order)

    assert assert_agrees(WIRE, solver, overrides={"fem.order": 3}).passed


def test_a_function_that_raises_is_an_error_and_the_others_go_on():
    def solver(points, case):
        if not case.title:
            raise ZeroDivisionError
        return wire_solver(points)

    study = crosscheck.run_all([WIRE, WIRE.with_overrides({"title": "a"})], solver=solver)
    assert [result.verdict for result in study.results] == ["error", "pass"]
    assert "the function solver raised ZeroDivisionError" in study.results[0].message
    with pytest.raises(ZeroDivisionError):
        assert_agrees(WIRE, solver)


@pytest.mark.parametrize(
    ("error", "verdict"),
    [
        (lambda h: -5e-4 + 0.0242 * h - 0.0131 * h**2, "unchecked"),  # its last step points at the exact answer
        (lambda h: 1e-6, "unchecked"),
        (lambda h: 1e-2, "fail"),
    ],
)
def test_levels_that_show_no_true_order_do_not_pass(error, verdict):
    def solver(points, mesh_size):
        return wire_solver(points) * (1 + error(mesh_size))

    found = crosscheck.converge(WIRE, levels=4, solver=solver, expected_order=1)["convergence"]
    assert found["verdict"] == verdict
    assert "No finer mesh" not in found["text"]


def test_an_error_that_meets_the_tolerance_on_its_way_to_diverging_does_not_pass():
    def solver(points, mesh_size):
        return wire_solver(points) * (1 + 1e-3 * mesh_size**2 + 5e-6 / mesh_size)

    assert crosscheck.converge(WIRE, solver=solver)["convergence"]["verdict"] == "unchecked"


def test_a_sweep_never_reuses_the_points_of_a_solver_that_may_have_changed(tmp_path):
    vary = {"multipoles.n_max": [4, 5]}
    cut_short(WIRE, vary, tmp_path, 1, solver=wire_solver)
    edited = crosscheck.sweep(WIRE, vary, solver=lambda points: 2 * wire_solver(points), checkpoint=tmp_path)
    assert [result.verdict for result in edited.results] == ["fail", "fail"]


def test_excite_takes_a_function():
    def solver(points, case):
        return np.column_stack(crosscheck.analytic.solve(case).field(*points.T))

    found = crosscheck.excite("saturation-current", [0.5, 1], solver=solver)["excitation"]
    assert found["saturation_currents"]["fem"] == pytest.approx(3711.11, rel=1e-4)
