import ast

import pytest
import skfem
from support import ROOT, assert_passes, case, layers, line, sector, solved

import crosscheck
from crosscheck.fem import _dissection, _space

TUBE = layers((0.07, 0.1, 300))
MULTIPOLES = {"r_ref": 0.02, "n_max": 6}


def largest_difference(one, other):
    return max(abs(a.fem - b.fem) / a.scale for a, b in zip(one.checks, other.checks, strict=True))


@pytest.mark.parametrize("name", ["sector-dipole", "toroid", "cos-theta-sheet", "net-current-in-ideal-iron"])
def test_it_passes_at_default_settings_and_agrees_with_fast(name):
    plain = solved(name, solver="scikit-fem")
    assert_passes(plain)
    assert plain.fem["solver"] == "scikit-fem"
    assert largest_difference(plain, solved(name)) < 1e-9


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("collar", {"outer": "robin"}),
        ("collar", {"outer": "dirichlet", "geometry": "straight"}),
        ("double-shield", {"symmetry": "none"}),
        ("sector-dipole", {"outer": "neumann", "symmetry": "none", "geometry": "quadratic"}),
        ("helmholtz-coils", {"outer": "robin"}),
        ("line-array", {}),
    ],
)
def test_it_agrees_with_fast_far_more_closely_than_either_is_right(name, settings):
    plain, batched = (solved(name, solver=solver, order=3, **settings) for solver in ("scikit-fem", "fast"))
    assert largest_difference(plain, batched) < 1e-9 < 1e-2 * batched.worst.deviation


def test_nested_ideal_layers_around_a_net_current():
    magnet = case(line=[line(0.03, 0.01)], layer=layers((0.05, 0.06, 1e7), (0.07, 0.1, "inf")), multipoles=MULTIPOLES)
    assert_passes(crosscheck.run(magnet.with_overrides({"fem.order": 8}), solver="scikit-fem"))


def test_saturating_iron_meets_the_closed_form_of_a_centred_conductor():
    result = solved("saturating-tube", solver="scikit-fem", order=6)
    assert result.fem["iterations"] > 1
    assert result.worst.deviation < 1e-5


def test_it_shares_neither_assembly_nor_linear_solver_with_fast(monkeypatch):
    monkeypatch.setattr(_space, "Sample", None)
    monkeypatch.setattr(_dissection.Dissection, "solve", None)
    assert solved("sector-dipole", solver="scikit-fem", order=3).worst.deviation < 1e-3
    with pytest.raises(TypeError):
        solved("sector-dipole", order=3)


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ({}, "pass"),
        ({"quadrature": 12}, "pass"),
        ({"quadrature": 22}, "pass"),
        ({"quadrature": 5}, "fail"),
        ({"quadrature": 1}, "fail"),
        ({"linear_solver": "cg"}, "pass"),
        ({"linear_solver": "cg", "linear_tolerance": 1e-3}, "fail"),
    ],
)
def test_the_settings_that_its_users_tune_decide_the_verdict(settings, verdict):
    block = sector(0.03, 0.04, 0, 60, current=1000, poles=2)
    magnet = case(
        sector=[block], layer=TUBE, multipoles=MULTIPOLES, fem={"order": 6, **settings, "solver": "scikit-fem"}
    )
    result = crosscheck.run(magnet)
    assert result.verdict == verdict
    if verdict == "fail":
        *_, to_blame = settings
        assert f"fem.{to_blame}" in result.message


def test_only_public_names_of_scikit_fem_are_imported():
    imported = [
        (node.module, alias.name)
        for path in (ROOT / "crosscheck").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("skfem")
        for alias in node.names
    ]
    assert {module for module, _ in imported} == {"skfem", "skfem.helpers"}
    assert {name for module, name in imported if module == "skfem"} <= set(skfem.__all__)
