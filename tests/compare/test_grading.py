import numpy as np
import pytest
from foreign_files import BORE, CASE, LEAD, ORDERS, POINTS, field, multipoles, potential, rows, saved, table
from grading import CIRCLE, exact_table, graded, table_of
from support import INDEPENDENT, assert_passes, exact, pairs, ring

import crosscheck
from crosscheck.compare._run import Runner


def test_one_bad_row_in_thousands_fails_and_is_named(tmp_path):
    z = np.random.default_rng(0).uniform(-0.02, 0.02, 10_000).view(complex)
    b = field(z)
    b[3456] *= 1.001
    result = graded(tmp_path, table(z, b))
    assert (result.verdict, result.fem["outside_tolerance"], result.diagnoses) == ("fail", 1, ())
    assert "index 3456" in result.worst.note


def test_skipped_rows_are_counted(tmp_path, cli):
    text = table() + rows(np.array([LEAD, BORE * 1j, 0.01]), np.array([1, 1, np.nan]) + 0j) + "0.01,0.0\n"
    assert graded(tmp_path, text).fem["skipped"] == {"not a number": 2, "on a wire": 1, "on an interface": 1}
    outcome = cli("compare", "line-in-air", saved(tmp_path, table(np.array([0.05 + 0j]))), "--json")
    assert (outcome.status, outcome.case["verdict"]) == (2, "error")


@pytest.mark.parametrize("kind", ["B", "A"])
@pytest.mark.parametrize("share", [1, 2, 4])
def test_multipoles_are_fitted_from_a_whole_half_or_quarter_model(tmp_path, kind, share):
    z, dipole = CIRCLE[: 64 // share], crosscheck.analytic.solve("sector-dipole")
    text = table_of(dipole, z) if kind == "B" else "x [m],y [m],A [T m]\n" + rows(z, dipole.potential(z.real, z.imag))
    result = graded(tmp_path, text, "sector-dipole")
    assert_passes(result)
    assert abs(result["B7"].fem - INDEPENDENT["sector-dipole"]["B7"]) <= min(result["B7"].error_estimate, 1e-9)
    assert result["B7"].error_estimate < 1e-6 * result["B7"].scale
    assert (result["B2"].note == "zero by symmetry") == (share == 4)


def test_the_fits_uncertainty_follows_the_noise(tmp_path):
    noise = np.random.default_rng(0).normal(0, 1e-7, 2 * len(POINTS)).view(complex)
    check = graded(tmp_path, table(b=field() + noise))["B3"]
    assert abs(check.fem - multipoles()[2].real) < check.error_estimate < 2e-7


def test_points_that_resolve_no_multipole_claim_none(tmp_path):
    result = graded(tmp_path, table(0.01 + np.linspace(0, 1e-5, 30) * (1 + 1j)))
    assert [zone.verdict for zone in result.zones] == ["pass"]
    assert (result.verdict, result["b3"].verdict, result["b3"].fem) == ("unchecked", "unchecked", None)


def walled(mu_r):
    data = crosscheck.load("line-in-air").to_dict() | {"layer": [{"r_inner": 300, "r_outer": np.inf, "mu_r": mu_r}]}
    return exact_table(crosscheck.Case(data), np.append(POINTS, 0.1j))


def faceted():
    turns = np.exp(1j * np.radians([0, 20, 40, 60]))
    corners = np.append(0.05 * turns, 0.03 * turns[::-1])
    polygon = {"points": pairs(corners), "current_density": 1e8, "poles": 2}
    return table_of(exact(layer=[{"r_inner": 0.05, "r_outer": 0.1, "mu_r": 800}], polygon=[polygon]), CIRCLE)


def toroid_with_a_wall():
    _, solution = Runner(crosscheck.load("toroid", {"fem.outer": "dirichlet", "fem.outer_radius": 5})).solve()
    points = np.array([0.0625, 0.125, 0.25, 0.6, 1.1]) + 0.5j
    return "r [m],z [m],Br [T],Bz [T]\n" + rows(points, *solution.field(points.real, points.imag))


TURN = np.exp(1j * np.radians(7))
FAULTS = {
    "sign": ("sign", CASE, lambda: table(b=-field())),
    "gauss": ("field-unit", CASE, lambda: table(b=1e4 * field())),
    "half": ("scale", CASE, lambda: table(b=0.5 * field())),
    "a little current missing": ("scale", CASE, lambda: "x [m],y [m],A [T m]\n" + rows(POINTS, 0.999 * potential())),
    "mm called m": ("length-unit", CASE, lambda: table(1e3 * POINTS, field())),
    "m called mm": ("length-unit", CASE, lambda: table(1e-3 * POINTS, field())),
    "drawn in the wrong unit": ("length-unit", CASE, lambda: table(1e3 * POINTS, 1e-3 * field())),
    "turned": ("rotation", CASE, lambda: table(b=TURN * field(POINTS / TURN))),
    "turned multipoles": ("rotation", CASE, lambda: "n,Bn [T],An [T]\n" + rows(ORDERS, multipoles() / TURN**ORDERS)),
    "swapped": ("rotation", CASE, lambda: table(b=1j * field().conj())),
    "US orders from 1": ("numbering", CASE, lambda: "n,Bn [T],An [T]\n" + rows(ORDERS, multipoles(7)[1:])),
    "European orders one up": ("numbering", CASE, lambda: "n,Bn [T],An [T]\n" + rows(ORDERS + 1, multipoles())),
    "no iron": ("missing-iron", CASE, lambda: table(b=field(iron=False))),
    "no plates": (
        "missing-iron",
        "toroid",
        lambda: table_of(
            exact(ring=[ring(1, 1.3, 0.1, 0.9, current_density=1e9 / (4 * np.pi))]), np.array([0.1 + 0.5j, 0.4 + 0.2j])
        ),
    ),
    "A = 0 nearby": ("outer-boundary", "line-in-air", lambda: walled(1e-12)),
    "natural boundary nearby": ("outer-boundary", "line-in-air", lambda: walled(1e12)),
    "a wall in the gap": ("outer-boundary", "toroid", toroid_with_a_wall),
    "polygons for sectors": ("faceted-geometry", "block-in-iron", faceted),
    "straight edges": (
        "faceted-geometry",
        "sector-dipole",
        lambda: table_of(
            Runner(crosscheck.load("sector-dipole", {"fem.geometry": "straight", "fem.order": 6})).solve()[1], CIRCLE
        ),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_cause_is_named_first_and_the_file_still_fails(tmp_path, fault):
    cause, case, text = FAULTS[fault]
    result = graded(tmp_path, text(), case)
    assert (result.verdict, [diagnosis.cause for diagnosis in result.diagnoses][:1]) == ("fail", [cause])


def test_a_diagnosis_gives_its_figures(tmp_path):
    noise = 1 + np.random.default_rng(0).normal(0, 2e-5, len(POINTS))
    (diagnosis,) = graded(tmp_path, table(b=0.5 * field() * noise)).diagnoses
    assert (
        diagnosis.text
        == "the field is 0.5 times the reference, and agrees to 5e-06 after that: a half model, or half the current?"
    )


@pytest.mark.parametrize("level", [1e-3, 0.05, 10])
@pytest.mark.parametrize("seed", range(2))
def test_noise_gets_no_diagnosis(tmp_path, level, seed):
    noise = np.random.default_rng(seed).normal(0, level, 2 * len(POINTS)).view(complex)
    result = graded(tmp_path, table(b=field() * (1 + noise)))
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_many_axisymmetric_points_are_interpolated_without_loss():
    r, z = np.random.default_rng(0).uniform((0, 0.3), (1.2, 0.7), (21_000, 2)).T
    solution = crosscheck.analytic.solve("toroid-finite-mu")
    assert (
        np.abs(solution.potential_and_field(r, z)[:, :200] - solution.potential_and_field(r[:200], z[:200])).max()
        < 1e-8
    )


def test_a_file_can_have_a_baseline(cli, tmp_path):
    answer = saved(tmp_path, exact_table("sector-dipole", CIRCLE))
    command = "compare", "sector-dipole", answer, "--baseline", "base.json", "--json"
    assert cli(*command, "--update-baseline").status == cli(*command).status == 0
    saved(tmp_path, exact_table(crosscheck.load("sector-dipole").scaled(1.00001), CIRCLE))
    outcome = cli(*command)
    assert (outcome.case["verdict"], outcome.status) == ("pass", 1)
