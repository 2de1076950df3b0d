"""Finite elements against the boundary integrals, and all that is built on the two."""

import math

import numpy as np
import pytest
from foreign_files import rows
from grading import graded
from random_shapes import FAMILIES, shaped_case
from support import INDEPENDENT, assert_passes, box, case, line, ring, solved

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare._zones import ZONES, Zoning
from crosscheck.reference import referee_of
from crosscheck.solvers import sample_points


@pytest.mark.parametrize("seed", range(len(FAMILIES)))
def test_a_random_magnet_passes_untuned(seed):
    result = crosscheck.run(shaped_case(seed))
    assert_passes(result)
    assert result.reference["method"] == "boundary-integral"


PLATE = {"outline": box(-2, 2, -1.5, -1), "mu_r": 1e3}
WIRE = {"line": [line(1.2, 0.4)], "field": {"points": [[0.3, 0.9]]}}
HARD = {
    "a roller just above a plate": {"iron": [PLATE, {"outline": {"y": -0.499, "radius": 0.5}, "mu_r": 1e3}], **WIRE},
    "a rounded corner on a plate": {
        "iron": [PLATE, {"outline": [[-1, -1], [0, -1, 90], [0.3, -0.7], [-1, 0]], "mu_r": 500}],
        **WIRE,
    },
    "a weak pin that rests in its hole": {
        "iron": [
            {"outline": {"radius": 0.8}, "holes": [{"radius": 0.5}], "mu_r": 1e3},
            {"outline": {"y": -0.1, "radius": 0.4}, "mu_r": 1.01},
        ],
        **WIRE,
    },
    "an arc that leaves a face at a tangent": {
        "iron": [{"outline": [[-2, -2], [0, -2], [0, -1, -90], [-0.5, -1.5], [-2, -1.5]], "mu_r": 1e3}],
        **WIRE,
    },
    "a slender core": {
        "iron": [{"outline": box(0, 0.02, -2, 2), "mu_r": 5e3}],
        "ring": [ring(0.03, 0.05, -0.1, 0.1, current=10)],
        "field": {"points": [[0.1, 0.5]]},
    },
}


@pytest.mark.parametrize("name", HARD)
def test_hard_iron_passes_untuned(name):
    assert_passes(crosscheck.run(case(**HARD[name])))


def test_a_solver_does_not_fail_by_our_stand_in_for_ideal_iron():
    pytest.importorskip("ngsolve")
    ideal = crosscheck.load(
        "window-frame-dipole", {"iron.0.mu_r": math.inf, "field": {"points": [[170, 0]], "tolerance": 1e-7}}
    )
    result = crosscheck.run(ideal, solver="ngsolve")
    assert result.verdict == "unchecked"
    assert "that stands for inf" in result.message


@pytest.mark.parametrize("solver", ["fast", "scikit-fem"])
@pytest.mark.parametrize(("mu_r", "second"), [(math.inf, -1), (1e6, 0.3)])
def test_each_hole_of_a_nearly_ideal_yoke_finds_its_own_level(solver, mu_r, second):
    yoke = {"outline": {"radius": 4}, "holes": [{"x": x, "y": 0.4, "radius": 1} for x in (-1.5, 1.2)], "mu_r": mu_r}
    lines = [line(x + dx, 0.5, 1e3 * share) for x in (-1.5, 1.2) for dx, share in ((0.6, 1), (-0.6, second))]
    checks = {"multipoles": {"r_ref": 0.3, "centre": [1.2, 0.4]}, "field": {"points": [[0, 2], [-1.5, 0]]}}
    assert_passes(crosscheck.run(case(iron=[yoke], line=lines, **checks), solver=solver))


def test_a_yoke_that_is_not_symmetric_is_not_taken_to_be():
    result = crosscheck.run(crosscheck.load("window-frame-dipole", {"iron.0.outline.2.0": 150.001}))
    assert (result.verdict, result.fem["symmetry"]) == ("pass", "none")


def test_the_papers_tube_is_the_yoke_that_has_not_slipped():
    tube = {item.quantity: item.value for item in solved("eccentric-yoke").approximations if item.model == "tube"}
    assert (tube["B1"], tube["B2"]) == (pytest.approx(INDEPENDENT["sector-dipole"]["B1"]), 0)


def test_the_papers_plates_stand_beside_finite_ones():
    endless = crosscheck.reference(crosscheck.load("toroid", {"plates.mu_r": 1000, "published": None}))
    finite = crosscheck.reference("toroid-finite-plates")
    assert [item.value for item in finite.approximations] == pytest.approx([i.value for i in endless.approximations])
    assert len(finite.approximations) == 8


@pytest.mark.parametrize(
    ("name", "change", "verdict"),
    [
        ("h-type-dipole", {}, "pass"),
        ("h-type-dipole", {"iron.0.outline.0.1": 20.01, "iron.0.outline.1.1": 20.01}, "fail"),
        ("yoke-with-holes", {}, "pass"),
        ("yoke-with-holes", {"iron.0.holes.0.radius": 18.1}, "fail"),
        ("canned-solenoid", {"iron.0.mu_r": 1400}, "fail"),
    ],
)
def test_a_file_at_the_exported_points_shows_a_small_mistake(tmp_path, monkeypatch, name, change, verdict):
    monkeypatch.setattr("crosscheck.compare._grade.fitted_causes", lambda *_: crosscheck.diagnosis.Findings())
    problem = problem_of(crosscheck.load(name))
    points, model = sample_points(problem), referee_of(problem_of(crosscheck.load(name, change)).magnet).field
    x, y = "rz" if problem.magnet.axisymmetric else "xy"
    a, first, second = model.potential_and_field(points.real, points.imag)
    if not problem.magnet.axisymmetric:
        a = a + 0.3  # a planar A has a free constant
    text = f"{x} [m],{y} [m],A [T m],B{x} [T],B{y} [T]\n" + rows(points, a, first, second, digits=17)
    assert graded(tmp_path, text, name).verdict == verdict


def test_excite_refuses_iron_that_has_no_peak_field():
    with pytest.raises(crosscheck.InputError, match="excite follows the iron's peak field"):
        crosscheck.excite("h-type-dipole", [1.0])


def test_rows_fall_in_the_zones_of_a_shaped_yoke():
    problem = problem_of(crosscheck.load("yoke-with-holes"))
    points = np.array([5, 25, 35j, 60, 120j, 62 + 100j, -62 - 100j, 200]) / 1e3
    zones = Zoning(problem, referee_of(problem.magnet).field).regions_at(points) % len(ZONES)
    assert [ZONES[zone] for zone in zones] == ["aperture", "coil", "coil", *["iron"] * 4, "outside"]


@pytest.mark.parametrize("size", [2.5, 4, 8])
def test_no_coarse_cell_spans_the_outer_air_and_acts_as_a_wall(size):
    result = crosscheck.run(case(**HARD["a slender core"], fem={"mesh_size": size, "order": 10}))
    assert result.worst.deviation < 1e-2


def test_a_plateau_on_a_very_coarse_mesh_is_not_blamed_on_the_solver(monkeypatch):
    monkeypatch.setattr("crosscheck.meshing._triangulation.tempered", lambda sizing, *_: sizing)
    coarse = case(**HARD["a slender core"], fem={"mesh_size": 4})
    found = crosscheck.converge(coarse, vary="fem.order")["convergence"]
    assert "fem.mesh_size = 4 may leave cells too large" in found["text"]
    assert crosscheck.run(coarse).message.endswith("or fem.mesh_size = 1.")


def test_a_line_at_the_origin_may_stand_beside_a_piece_that_is_no_tube():
    piece = {"outline": box(5, 7, 2, 4), "mu_r": 1000}
    assert_passes(crosscheck.run(case(iron=[piece], line=[line(0, 0)], field={"points": [[1, 0]]})))
