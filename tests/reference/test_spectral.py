import math

import numpy as np
import pytest
from random_cases import saturating_case
from support import MU0, assert_passes, case, line, straight_curve

import crosscheck
from crosscheck.case import problem_of
from crosscheck.reference import _spectral, referee_of
from crosscheck.reference._spectral import SpectralField

POINTS = np.array([0.001 + 0.002j, 0.021 + 0.004j, -0.031 + 0.012j, 0.02 - 0.041j, -0.05 - 0.03j, 0.09j, 0.3 + 0.2j])


def straight(mu_r):
    return {"bh_points": straight_curve(mu_r)}


def spectral(magnet, level=2):
    field = SpectralField(problem_of(magnet).magnet)
    for _ in range(level):
        field = field.finer
    return field


@pytest.mark.parametrize(
    "radii",
    [[(0.03, 0.06)], [(0.03, math.inf)], [(0.03, 0.04), (0.04, 0.07)], [(0, 0.008), (0.03, 0.04), (0.05, 0.25)]],
    ids=["tube", "bore", "touching", "core and two tubes"],
)
def test_a_straight_table_gives_the_closed_form_of_linear_iron(radii):
    lines = [line(0.015, 0.003), line(-0.011, 0.012, -400)]
    steels, irons = (
        [{"r_inner": a, "r_outer": b, **material(300 * (1 + index))} for index, (a, b) in enumerate(radii)]
        for material in (straight, lambda mu_r: {"mu_r": mu_r})
    )
    found, exact = spectral(case(layer=steels, line=lines)), crosscheck.analytic.solve(case(layer=irons, line=lines))
    values, expected = (side.potential_and_field(POINTS.real, POINTS.imag) for side in (found, exact))
    assert (np.abs(values - expected).max(axis=1) < 1e-7 * np.abs(expected).max(axis=1)).all()


def test_around_a_centred_wire_it_follows_the_steels_formula():
    field = spectral(case(layer=[{"r_inner": 0.02, "r_outer": 0.06, "bh": "mild-steel"}], line=[line(0, 0, 2000)]))
    h = 2000 / (2 * math.pi * 0.025)
    assert field.field(0.025, 0)[1] == pytest.approx(MU0 * h + 1.9 * h / (h + 1200), rel=1e-7)
    h = 2000 * field.saturation_scale(1.5) / (2 * math.pi * 0.02)
    assert MU0 * h + 1.9 * h / (h + 1200) == pytest.approx(1.5, rel=1e-7)


@pytest.mark.parametrize("seed", [1, 3, 6, 10, 12, 13])
def test_random_magnets_pass_and_the_stated_error_covers_finer_fem(seed):
    magnet = crosscheck.Case(saturating_case(seed))
    result = crosscheck.run(magnet.with_overrides({"fem.mesh_size": 0.7}))
    assert_passes(result)
    worst = max(check.deviation for check in result.checks if check.quantity != "I_ampere")
    assert worst < result.reference["error"] + 1e-7


def test_a_reference_that_cannot_be_refined_enough_leaves_the_verdict_open(monkeypatch):
    monkeypatch.setattr(SpectralField, "is_worth_refining", lambda *_: False)
    result = crosscheck.run(crosscheck.load("saturating-dipole", {"multipoles.tolerance": 3e-7}))
    assert result.verdict == "unchecked"
    assert "The reference's own error" in result.message


def test_where_it_does_not_converge_there_is_no_reference(monkeypatch):
    def stuck(*_):
        raise crosscheck.SolverError("stuck")

    monkeypatch.setattr(_spectral.SteelEquation, "solved", stuck)
    assert referee_of(problem_of(crosscheck.load("saturating-dipole").scaled(0.123)).magnet).method is None


def test_the_peak_on_a_surface_is_right_even_on_the_coarsest_grid():
    tube, sheet = {"r_inner": 0.03, "r_outer": 0.04}, [{"radius": 0.028, "current": 1000, "harmonic": 6}]
    field = spectral(case(layer=[tube | straight(300)], sheet=sheet), level=0)
    exact = crosscheck.analytic.solve(case(layer=[tube | {"mu_r": 300}], sheet=sheet))
    assert field.peak_field() == pytest.approx(exact.peak_field(), rel=1e-7)
