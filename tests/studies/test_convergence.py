import pytest
from foreign_files import wire_solver
from support import case, layers, sector

import crosscheck
from crosscheck.compare import Runner
from crosscheck.fem import Solution
from crosscheck.fem._space import Space
from crosscheck.meshing import Mesh
from crosscheck.report import study_text

SOME_DIPOLE = case(
    layer=layers((0.09, 0.13, 300)),
    sector=[sector(0.04, 0.065, 0, 67, current_density=3e8, poles=2)],
    multipoles={"r_ref": 0.025},
)


def findings(name, vary="fem.mesh_size", levels=None, **fem):
    source = crosscheck.load(name) if isinstance(name, str) else name
    return crosscheck.converge(
        source.with_overrides({f"fem.{key}": value for key, value in fem.items()}), vary, levels
    )["convergence"]


@pytest.mark.parametrize(("name", "order"), [("block-in-air", 2), ("block-in-iron", 4), ("line-in-bore", 1)])
def test_one_noisy_point_or_round_off_does_not_decide(name, order):
    assert findings(name, order=order)["verdict"] == "pass"


def test_an_error_that_rises_with_the_order_does_not_pass():
    assert findings("sector-dipole", "fem.order", 4, geometry="quadratic")["verdict"] == "unchecked"
    found = findings("sector-dipole", "fem.order", geometry="quadratic")
    assert (found["verdict"], found["cause"]) == ("fail", "faceted-geometry")


def test_with_no_order_given_a_rate_is_shown():
    study = crosscheck.converge("schwerg-fig5", levels=4)
    assert (study.results[0].fem["order"], study["convergence"]["observed_order"]) == (2, pytest.approx(4, abs=0.1))


def test_a_failure_is_confirmed_on_a_further_level():
    study = crosscheck.converge(crosscheck.load("line-in-air", {"fem.order": 1, "fem.outer": "dirichlet"}))
    assert (study.verdict, study["convergence"]["cause"], len(study.results)) == ("fail", "outer-boundary", 6)


def test_straight_edges_sold_as_curved_are_failed(monkeypatch):
    honest, details = Mesh.with_geometry, Runner._details
    monkeypatch.setattr(Mesh, "with_geometry", lambda self, _: honest(self, "straight"))
    monkeypatch.setattr(Runner, "_details", lambda *given: details(*given) | {"geometry": "exact"})
    found = findings("sector-dipole", levels=4)
    assert (found["regime"], found["expected_order"], round(found["observed_order"])) == ("wrong-order", 4, 2)


def test_an_order_lost_at_points_is_failed(monkeypatch):
    honest = Space.__init__
    monkeypatch.setattr(Space, "__init__", lambda self, mesh, order: honest(self, mesh, order - 1))
    found = findings("toroid", levels=5, order=2)
    assert (found["verdict"], found["regime"]) == ("fail", "wrong-order")


def test_a_peak_that_stalls_is_failed_though_the_field_around_it_converges(monkeypatch):
    honest = Solution.largest_field
    monkeypatch.setattr(Solution, "largest_field", lambda *given: 1.01 * honest(*given))
    assert findings("schwerg-fig10", levels=4, order=3)["regime"] == "plateau"


@pytest.mark.parametrize(
    ("order", "geometry", "expected"), [(1, "exact", 2), (2, "exact", 4), (3, "exact", 6), (2, "straight", 2)]
)
def test_a_sector_dipole_shows_the_order_of_theory(order, geometry, expected):
    found = findings(SOME_DIPOLE, order=order, geometry=geometry)
    assert (found["expected_order"], found["verdict"]) == (expected, "pass")
    assert found["observed_order"] == pytest.approx(expected, abs=0.4)
    main = found["quantities"][0]
    assert (main["quantity"], main["covered"]) == ("B1", True)
    assert main["errors"][-1] < main["gci"]


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_axisymmetric_solver_shows_its_orders(order):
    found = findings("toroid", order=order)
    assert (found["expected_order"], found["verdict"]) == (order, "pass")
    assert found["observed_order"] == pytest.approx(order, abs=0.4)
    assert found["families"][1]["observed_order"] > order + 1 - 0.4


def test_a_planted_wrong_rate_is_failed(monkeypatch, cli):
    honest = Solution.multipoles
    monkeypatch.setattr(
        Solution, "multipoles", lambda self, *given: honest(self, *given) * (1 + 1 / len(self.meshed.media))
    )
    outcome = cli("converge", "sector-dipole", "--set", "fem.order=2", "--levels", 4, "--json")
    assert (outcome.status, outcome.json["convergence"]["verdict"], len(outcome.json["cases"])) == (1, "fail", 4)
    assert outcome.json["convergence"]["observed_order"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("name", "fem", "expected"),
    [("sector-dipole", {"order": 4}, 7), ("saturation-current", {"order": 3, "geometry": "straight"}, 1)],
)
def test_corners_and_facets_lower_the_expected_order(name, fem, expected):
    assert findings(name, levels=3, **fem)["expected_order"] == expected


def test_the_first_level_is_the_cases_own_mesh():
    assert findings("schwerg-fig5", levels=3, mesh_size=0.8)["levels"] == [0.8, 0.4, 0.2]


def test_the_worst_family_decides(monkeypatch):
    honest = Solution.multipoles
    monkeypatch.setattr(Solution, "multipoles", lambda *given: 1.01 * honest(*given))
    found = findings("line-in-air", levels=4)
    assert ([family["verdict"] for family in found["families"]], found["verdict"]) == (["fail", "pass"], "fail")


def test_quantities_with_no_exact_value_keep_a_study_from_passing():
    found = findings(crosscheck.load("toroid", {"plates.bh": "soft-iron"}), levels=3, order=2)
    assert (found["families"], found["verdict"]) == ([], "unchecked")


def test_saturating_round_iron_converges_to_its_reference():
    found = findings(crosscheck.load("saturating-dipole").scaled(0.5), levels=4, order=2)
    assert found["verdict"] == "pass"
    assert found["families"][0]["observed_order"] > 3


def test_a_plateau_names_its_cause():
    edges = findings("sector-dipole", "fem.order", 5, geometry="straight")
    wall = findings("line-in-air", levels=3, order=4, outer="dirichlet")
    assert [(found["regime"], found["cause"]) for found in (edges, wall)] == [
        ("plateau", "faceted-geometry"),
        ("plateau", "outer-boundary"),
    ]
    assert "straight edges" in edges["text"]


def test_the_round_off_floor_is_no_failure():
    found = findings("schwerg-fig5", levels=3, order=10)
    assert (found["regime"], found["verdict"]) == ("round-off", "pass")


@pytest.mark.parametrize(
    ("name", "outer", "expected"),
    [("line-in-air", "dirichlet", 2), ("line-in-air", "robin", 4), ("helmholtz-coils", "dirichlet", 3)],
)
def test_the_outer_radius_shows_the_order_of_its_condition(name, outer, expected):
    found = findings(name, "fem.outer_radius", 3, outer=outer)
    assert (found["expected_order"], found["verdict"]) == (expected, "pass")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--levels", 2], "--levels 2 is out of range"),
        (["--levels", 9], "the limit is 3,000,000"),
        (["--vary", "layer.0.mu_r"], "cannot be varied by converge"),
    ],
)
def test_bad_studies_are_refused_at_once(cli, arguments, words):
    assert words in cli("converge", "sector-dipole", *arguments).refusal


@pytest.mark.parametrize(("name", "size"), [("sector-dipole", 8), ("toroid", 4)])
def test_a_study_of_a_coarse_case_starts_where_levels_are_halvings(name, size):
    study = crosscheck.converge(crosscheck.load(name).with_overrides({"fem.mesh_size": size}), levels=3)
    found = study["convergence"]
    assert found["levels"] == [1, 0.5, 0.25]
    cells = [result.fem["cells"] for result in study.results]
    assert cells == [cells[0], 4 * cells[0], 16 * cells[0]]
    assert found["verdict"] != "fail"
    assert f"starts from fem.mesh_size = 1, not {size}" in study_text(study)


def test_a_users_function_is_studied_from_the_cases_own_size():
    def solver(points, mesh_size):
        return wire_solver(points) * (1 + 1e-4 * mesh_size**2)

    coarse = crosscheck.load("line-in-air").with_overrides({"fem.mesh_size": 8})
    found = crosscheck.converge(coarse, levels=3, solver=solver)["convergence"]
    assert found["levels"] == [8, 4, 2]
    assert "notes" not in found


def test_a_near_boundary_does_not_hide_behind_the_error_of_first_order_elements():
    quadrupole = case(
        layer=layers((0.06, 0.09, 300)), line=[dict(r=0.04, phi=15, current=1000, poles=4)], fringe={"radius": 0.12}
    )
    found = findings(quadrupole, levels=5, order=1, outer="dirichlet")
    assert (found["verdict"], found["cause"]) == ("fail", "outer-boundary")
    # Within A = 0 at R, the field of harmonic n is 1 + (r / R)^2n times as large at its peak.
    assert found["families"][0]["lasting"] == pytest.approx(3.0**-4, rel=0.4)


def test_a_boundary_that_is_far_enough_is_no_plateau():
    ring = dict(r_inner=0.03, r_outer=0.04, z_start=-0.03, z_end=0.03, current=1000)
    solenoid = case(ring=[ring], field={"points": [[0, 0], [0.01, 0.02]]})
    found = findings(solenoid, "fem.outer_radius", outer="robin", order=6)
    assert (found["verdict"], found["regime"]) == ("pass", "floor")
