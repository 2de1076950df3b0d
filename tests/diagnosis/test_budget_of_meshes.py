"""The error budget of files that hold only a mesh and A, so that the model must be read off the solution."""

import numpy as np
import pytest
import skfem
from first_order import dipole, polar_mesh, solved, toroid
from skfem.models import laplace
from support import MU0

import crosscheck

WHOLE = [
    (0, 48, 400),
    (60, 72, 400),
    (108, 120, -400),
    (132, 228, -400),
    (240, 252, -400),
    (288, 300, 400),
    (312, 360, 400),
]


def mistakes(result):
    assert result.diagnoses
    found = [item for item in result.diagnoses if item.cause not in ("coarse-mesh", "faceted-geometry")]
    assert found == list(result.diagnoses[: len(found)])
    return [(item.cause, item.key, item.value and pytest.approx(item.value, rel=1e-4)) for item in found]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({}, []),
        ({"blocks": WHOLE, "span": 360, "held": ""}, []),
        ({"mu_r": 500}, [("permeability", "layer.0.mu_r", 500)]),
        ({"mu_r": 1, "far": 20_000}, [("missing-iron", "layer.0.mu_r", 1)]),
        ({"yoke": (70, 140)}, [("dimension", "layer.0.r_outer", 140)]),
        ({"blocks": [(0, 48, 400), (60.5, 72.5, 400)]}, [("dimension", "sector.1.phi_start", 60.5)]),
        ({"blocks": [(0, 48, 400), (60, 72, -400)]}, [("current", "sector.1.current_density", -400)]),
        ({"held": "x"}, [("symmetry", None, None)]),
        ({"far": 160, "degrees": 2}, [("outer-boundary", None, None)]),
    ],
)
def test_a_planar_model_is_read_off_its_solution(budgeted, model, expected):
    assert mistakes(budgeted(*dipole(**model))) == expected


@pytest.mark.parametrize(("mu_r", "expected"), [(1000, []), (500, [("permeability", "layer.0.mu_r", 500)])])
def test_single_precision_is_no_mistake(budgeted, mu_r, expected):
    assert mistakes(budgeted(*dipole(mu_r=mu_r), precision=np.float32)) == expected


def test_one_wrong_copy_is_named_by_its_place(budgeted):
    blocks = [(start, end, -value if start == 108 else value) for start, end, value in WHOLE]
    first = budgeted(*dipole(blocks=blocks, span=360, held="")).diagnoses[0]
    assert (first.cause, first.key) == ("current", None)
    assert "the copy of `sector.1` at (-14.4" in first.text


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({}, []),
        ({"top": 500}, []),
        ({"top": 500, "held_top": True}, [("symmetry", None, None)]),
        ({"gap": 1100}, [("dimension", "plates.gap", 1.1)]),
        ({"ring": (1000, 1300, 120, 920)}, [("dimension", "ring.0.z_start", 0.12)]),
    ],
)
def test_a_ring_model_is_read_off_its_solution(budgeted, model, expected):
    assert mistakes(budgeted(*toroid(**model), case="toroid")) == expected


def test_a_held_at_zero_on_a_plate_is_the_boundarys_fault(budgeted):
    assert budgeted(*toroid(top=1000, held_top=True), case="toroid").diagnoses[0].cause == "outer-boundary"


def test_a_flat_on_the_yoke_is_no_chord(budgeted):
    mesh = polar_mesh([28, 43, 70, 160, 3000], [0, 48, 60, 72, 90])
    corners = (mesh.p[0] + 1j * mesh.p[1])[mesh.t]
    radius, angle = np.abs(corners).mean(axis=0), np.angle(corners.mean(axis=0), deg=True)
    density = 400.0 * ((radius > 28) & (radius < 43) & ((angle < 48) | ((angle > 60) & (angle < 72))))
    nodes = mesh.p[0] + 1j * mesh.p[1]
    on_flat = np.isclose(np.abs(nodes), 160) & (np.angle(nodes, deg=True) < 24.1)
    nodes[on_flat] *= np.cos(np.radians(12)) / np.cos(np.angle(nodes[on_flat]) - np.radians(12))
    mesh = skfem.MeshTri(np.array([nodes.real, nodes.imag]), mesh.t)
    mu_r = np.where((radius > 70) & (radius < 160), 1000.0, 1.0)
    result = budgeted(mesh, solved(mesh, mu_r, density, lambda z: (np.abs(z.real) < 1e-9) | (np.abs(z) > 2990)))
    assert (result.verdict, result.budget) == ("fail", None)


@pytest.mark.parametrize(
    ("wire", "expected"),
    [
        ((25, 15, 3000), []),
        ((25, 16, 3000), [("dimension", "line.0.y", 16)]),
        ((30, 18, 3000), [("dimension", "line.0.x", 30)]),
        ((25, 15, 2900), [("current", "line.0.current", 2900)]),
    ],
)
def test_a_point_source_is_found(budgeted, wire, expected):
    mesh = polar_mesh([50, 70, 30_000], [0, 360], degrees=6)
    radius = np.hypot(*mesh.p)[mesh.t].mean(axis=0)
    mu_r = np.where((radius > 50) & (radius < 70), 100.0, 1.0)
    potential = solved(mesh, mu_r, 0 * mu_r, lambda z: np.abs(z) > 29_000, wires=[wire])
    assert mistakes(budgeted(mesh, potential, case="line-in-tube")) == expected


def test_the_facets_share_follows_from_the_angle_of_the_chords(budgeted):
    """Chords of angle t shrink a sector's radii by t² / 12 on average, and so its dipole field."""
    case = crosscheck.load("sector-dipole", {"layer.0.mu_r": 1})
    aperture = budgeted(*dipole(mu_r=1, far=20_000, blocks=WHOLE, span=360, held=""), case=case).budget["zones"][0]
    assert aperture["facets"] == pytest.approx(np.radians(4) ** 2 / 12, rel=0.05)


def test_the_advised_size_and_radius_meet_the_tolerance(budgeted):
    case = crosscheck.load("sector-dipole", {"layer.0.mu_r": 10})
    budget = budgeted(*dipole(mu_r=10, far=300, degrees=6), case=case, tolerance=2e-3).budget
    degrees = 6 * budget["sufficient_size"] / budget["size"]
    better = budgeted(*dipole(mu_r=10, far=budget["sufficient_radius"], degrees=degrees), case=case, tolerance=2e-3)
    assert 0.3 < max(zone.deviation for zone in better.zones) / 2e-3 < 1


@pytest.mark.parametrize("mu_r", [1000, 500])
def test_nothing_is_claimed_of_a_higher_order(budgeted, mu_r):
    result = budgeted(*dipole(mu_r=mu_r, element=skfem.ElementTriP2()))
    assert (result.verdict, result.diagnoses, result.budget) == ("fail", (), None)


@pytest.mark.parametrize(("factor", "expected"), [(1, ["coarse-mesh"]), (-1, []), (1.05, [])])
def test_the_budget_speaks_for_b_only_if_that_is_the_curl_of_a(budgeted, factor, expected):
    mesh, potential = dipole()
    along_x, along_y = 1e3 * skfem.Basis(mesh, skfem.ElementTriP1()).interpolate(potential).grad[..., 0]
    result = budgeted(mesh, potential, B=factor * np.column_stack([along_y, -along_x, 0 * along_x]))
    assert [item.cause for item in result.diagnoses] == expected


def test_our_own_first_order_file_is_read_back(cli):
    settings = "--set", "fem.order=1", "--set", "fem.geometry=straight", "--set", "layer.0.mu_r=50"
    cli("run", "sector-dipole", "--vtu", "--out", "out", *settings)
    first = cli("compare", "sector-dipole", "out/sector-dipole.vtu", "--json").case["diagnoses"][0]
    assert (first["key"], first["value"]) == ("layer.0.mu_r", pytest.approx(50))


def test_another_unit_is_left_to_the_fit(budgeted):
    mesh, potential = dipole()
    assert budgeted(mesh, 1e3 * potential).budget is None
    assert budgeted(mesh.scaled(1.1), potential).budget is None


def test_a_fault_in_the_budget_leaves_the_verdict(budgeted, monkeypatch):
    monkeypatch.delenv("CROSSCHECK_DEBUG")
    monkeypatch.setattr("crosscheck.diagnosis._budget.System", None)
    result = budgeted(*dipole())
    assert (result.verdict, result.budget) == ("fail", None)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ([(0.035, 0, 1000), (-0.03, 0, -1000)], ("dimension", "strands.0.rows.0.0", 0.035)),
        ([(0.03, 0, 1200), (-0.03, 0, -1200)], ("current", "strands.0.scale", 1.2)),
        ([(0.03, 0, 1000), (-0.03, 0, -1200)], ("current", None, None)),
    ],
    ids=["one moved", "all stronger", "one stronger"],
)
def test_mistakes_in_strands(budgeted, model, expected):
    mesh = skfem.MeshTri.init_tensor(*[np.linspace(-0.2, 0.2, 81)] * 2)
    basis, load = skfem.Basis(mesh, skfem.ElementTriP1()), np.zeros(mesh.nvertices)
    for x, y, current in model:
        load[np.hypot(mesh.p[0] - x, mesh.p[1] - y).argmin()] = MU0 * current
    potential = skfem.solve(*skfem.condense(laplace.assemble(basis), load, D=basis.get_dofs()))
    case = crosscheck.Case({"strands": [{"rows": [(0.03, 0, 1000), (-0.03, 0, -1000)]}]})
    assert expected in mistakes(budgeted(mesh.scaled((1e3, 1e3)), potential, case))
