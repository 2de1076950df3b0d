"""The harness catches wrong solvers: each case passes until its fault is planted."""

import pytest
from skfem import BilinearForm
from skfem.helpers import dot, grad
from support import case, layers, line, magnet_of, solved

import crosscheck
from crosscheck.fem import Solution, _forms, _model
from crosscheck.meshing import _build, symmetries


def scale_loads(monkeypatch, factor):
    honest = _model.loads_of
    monkeypatch.setattr(_model, "loads_of", lambda *given: (factor * honest(*given)[0], honest(*given)[1]))


def assert_fault_is_caught(name, plant):
    assert crosscheck.run(name).passed
    plant()
    assert crosscheck.run(name).verdict == "fail"


@pytest.mark.parametrize("name", ["sector-dipole", "toroid", "line-outside-cylinder"])
def test_a_flipped_sign(monkeypatch, name):
    assert_fault_is_caught(name, lambda: scale_loads(monkeypatch, -1))


@pytest.mark.parametrize("name", ["sector-dipole", "toroid", "saturation-current", "schwerg-fig10"])
def test_a_ten_thousandth_of_the_current_missing(monkeypatch, name):
    assert_fault_is_caught(name, lambda: scale_loads(monkeypatch, 1 - 1e-4))


@pytest.mark.parametrize("name", ["thin-shield", "busbar-outside-tube"])
def test_permeability_off_by_a_tenth_in_a_thin_tube(monkeypatch, name):
    assert_fault_is_caught(
        name, lambda: monkeypatch.setattr(_model, "reluctivity_of", lambda mu: 1 / (1.1 * mu) if mu > 1 else 1)
    )


def test_the_axisymmetric_term_dropped(monkeypatch):
    scalar_laplacian = BilinearForm(lambda u, v, w: w.nu * dot(grad(u), grad(v)) * w.x[0])
    assert_fault_is_caught("toroid", lambda: monkeypatch.setattr(_forms, "axisymmetric", scalar_laplacian))


@pytest.mark.parametrize(("name", "radius"), [("sector-dipole", 200), ("line-in-air", 500), ("toroid", 5)])
def test_zero_potential_on_a_near_boundary(name, radius):
    assert solved(name, outer_radius=radius).passed
    assert solved(name, outer_radius=radius, outer="dirichlet").verdict == "fail"


def test_a_solver_that_answers_nan_fails_and_still_gives_strict_json(monkeypatch, cli):
    monkeypatch.setattr(Solution, "largest_field", lambda *_: float("nan"))
    outcome = cli("run", "schwerg-fig10", "--json")
    assert (outcome.status, outcome.case["checks"][0]["verdict"]) == (1, "fail")


def test_a_nanotesla_field_is_judged_against_itself(monkeypatch):
    faint = case(
        layer=layers((1, 2, 1e5)), line=[line(0.5, 0, 100, poles=2)], fringe={"radius": 3}, field={"points": [[3, 1]]}
    )
    assert crosscheck.reference(faint)["B_fringe"].reference < 1e-9
    assert_fault_is_caught(faint, lambda: scale_loads(monkeypatch, 1.0001))
    assert {check.verdict for check in crosscheck.run(faint).checks} == {"fail"}


def test_a_symmetry_that_the_magnet_lacks(monkeypatch):
    wrong = next(symmetries(magnet_of(crosscheck.load("sector-dipole"))))
    assert_fault_is_caught(
        "quadrupole-and-cable", lambda: monkeypatch.setattr(_build, "symmetry_to_mesh", lambda _: wrong)
    )
