"""The layers of cells at the sharp corners of iron, and the orders of convergence with and without them."""

import math

import meshio
import numpy as np
import pytest
import skfem
from random_shapes import shaped_case
from support import assert_passes, box, case, line, ring, solved

import crosscheck
from crosscheck.case import problem_of
from crosscheck.fem import Space
from crosscheck.meshing import Mesh, mesh_of


def iron_area(magnet):
    meshed = mesh_of(problem_of(magnet))
    return Space(meshed.mesh, 8).sample(np.flatnonzero(meshed.media > 0)).measure.sum()


def with_layers(count, **more):
    return crosscheck.load("h-type-dipole", {"field": None, "fem.corner_layers": count, **more})


def test_without_its_layers_at_corners_the_mesh_fails(monkeypatch):
    monkeypatch.setattr("crosscheck.meshing._triangulation.graded", lambda mesh, _: mesh)
    assert solved("h-type-dipole").verdict == "fail"


def test_the_layers_keep_curved_faces_exact():
    """The cells of a lens, which has sharp corners between arcs, add up to its area."""
    lens = {"outline": [[2, -1, 90], [2, 1, 90]], "mu_r": 100}
    area = iron_area(case(iron=[lens], line=[line(0.5, 0.1)], multipoles={"r_ref": 0.3}))
    assert area == pytest.approx(math.pi - 2, rel=1e-12)


def test_each_counted_layer_at_a_corner_gains_what_its_exponent_allows():
    results = [crosscheck.run(with_layers(count)) for count in range(4)]
    gains = np.exp(-np.diff(np.log([result["B1"].deviation for result in results])))
    # A layer makes the cells 4 times smaller, and a right angle of iron converges at order 4/3.
    assert gains == pytest.approx(4 ** (4 / 3), rel=0.2)
    assert "more fem.corner_layers than 0" in results[0].message


@pytest.mark.parametrize("seed", [3, 24, 80])
def test_counted_layers_keep_within_curved_faces(seed):
    """Each of these has a sharp corner at the end of an arc."""
    coarse = shaped_case(seed).with_overrides({"fem.corner_layers": 3, "fem.mesh_size": 2})
    assert iron_area(coarse) == pytest.approx(iron_area(shaped_case(seed)), rel=1e-9)


@pytest.mark.parametrize("gap", [0.1, 0.02])
def test_counted_layers_resolve_a_narrow_gap(gap):
    half = [[2, gap / 2], [5, gap / 2], [5, 5], [9, 5], [9, 0], [11, 0], [11, 7], [2, 7]]
    halves = [{"outline": [[r, side * z] for r, z in half], "mu_r": 2000} for side in (1, -1)]
    pot = case(units="mm", iron=halves, ring=[ring(5.5, 8.5, -4, 4, current=20)], energy={}, fem={"corner_layers": 4})
    assert_passes(crosscheck.run(pot))


def test_no_more_layers_are_advised_than_can_be_had():
    message = crosscheck.run(with_layers(10, **{"fem.order": 1})).message
    assert "Try leaving fem.corner_layers out;" in message


def test_a_cell_folded_over_its_neighbour_is_inside_out():
    cells, straight = np.array([[0, 1, 2], [1, 2, 3]]), np.zeros((2, 3), complex)
    assert not Mesh(np.array([0, 1, 1j, 1 + 1j]), cells, straight).inside_out().any()
    assert Mesh(np.array([0, 1, 1j, 0.2 + 0.2j]), cells, straight).inside_out().all()


def test_a_graded_mesh_converges_as_if_there_were_no_corner():
    finding = crosscheck.converge(crosscheck.load("window-frame-dipole", {"fem.order": 2}), levels=3)["convergence"]
    assert (finding["verdict"], [family["expected_order"] for family in finding["families"]]) == ("pass", [4, 2])


def test_an_even_mesh_of_the_users_is_held_to_the_order_of_its_corners(tmp_path):
    grid = skfem.MeshTri.init_tensor(np.linspace(0, 8, 17), np.linspace(0, 8, 17))
    meshio.Mesh(np.pad(grid.p.T, ((0, 0), (0, 1))), [("triangle", grid.t.T)]).write(tmp_path / "grid.msh", "gmsh22")
    frame = {"outline": [[0, 1], [1, 1], [1, 2], [3, 2], [3, 0], [4, 0], [4, 3], [0, 3]], "poles": 2, "mu_r": 1e6}
    tables = {"iron": [frame], "polygon": [{"points": box(1.5, 2.5, 0.5, 1.5), "current": 1e3, "poles": 2}]}
    fem = {"mesh": "grid.msh", "outer": "dirichlet", "order": 3}
    magnet = crosscheck.Case(tables | {"field": {"points": [[0.3, 0.2]]}, "fem": fem}, folder=tmp_path)
    finding = crosscheck.converge(magnet)["convergence"]
    assert (finding["verdict"], finding["expected_order"]) == ("pass", 1.33)
    assert finding["observed_order"] == pytest.approx(4 / 3, abs=0.15)


def test_a_study_without_layers_expects_the_corners_order():
    found = crosscheck.converge(with_layers(0, **{"fem.order": 5}), levels=3)["convergence"]
    assert (found["verdict"], found["expected_order"]) == ("pass", pytest.approx(4 / 3, abs=0.02))


def test_counted_layers_are_refused_where_they_would_not_be_obeyed(tmp_path):
    with pytest.raises(crosscheck.InputError, match="corner_layers = 2 cannot be exported"):
        crosscheck.export(with_layers(2), tmp_path)
    with pytest.raises(crosscheck.InputError, match=r"cannot obey fem\.corner_layers"):
        crosscheck.run(with_layers(2), solver=lambda points: points)
