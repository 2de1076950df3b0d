"""A larger `mesh_size` costs no more cells."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from random_cases import planar_case

import crosscheck
from crosscheck import SolverError
from crosscheck.case import problem_of
from crosscheck.meshing import Mesh, Mesher, _build, layout_of, mesh_of, symmetries
from crosscheck.meshing._ladder import size_to_mesh
from crosscheck.meshing._triangulation import fair_mesh


def admit_any(cells):
    pass


def worst_growth(case, sizes):
    """The most that the cells grow from any size to any larger one."""
    mesher = Mesher(problem_of(case), math.inf)
    cells = np.array([len(meshed.mesh.cells) * 4**halvings for meshed, halvings in map(mesher.coarse, sorted(sizes))])
    return (cells / np.minimum.accumulate(cells)).max()


@pytest.mark.parametrize("name", ["saturation-current", "cos-theta-shell"])
def test_a_larger_size_costs_no_more_cells(name):
    assert worst_growth(crosscheck.load(name), [0.3, 0.5, 0.501, 0.77, 1, 1.01, 1.9, 2, 2.5, 3.3, 4, 17, 100]) <= 1.2


@pytest.mark.parametrize(
    ("seed", "sizes"),
    [(58, [0.94, 1]), (66, [0.8633, 0.8733]), (70182, [0.52, 0.53, 0.59, 0.6, 0.61])],
    ids=["dip", "spike", "dip that ends on a spike"],
)
def test_nor_does_it_around_a_thin_layer(seed, sizes):
    assert worst_growth(crosscheck.Case(planar_case(seed)), sizes) <= 1.2


@pytest.mark.parametrize(("size", "stretch"), [(2.5, 1), (1, 4)], ids=["solved", "exported"])
def test_a_disc_smaller_than_a_cell_gets_a_vertex_and_not_endless_arcs(size, stretch):
    problem = problem_of(crosscheck.load("saturation-current"))
    layout = layout_of(problem, next(symmetries(problem.magnet)))
    stretched = replace(layout, sizing=lambda point: stretch * layout.sizing(point))
    coarse, default = fair_mesh(problem, stretched, size, admit_any), fair_mesh(problem, layout, 1, admit_any)
    assert len(coarse.cells) < len(default.cells)
    assert coarse.quality().min() >= 0.25


def test_the_angles_of_half_a_disc_follow_its_tangents():
    points, arcs = np.array([1, 1j, -1]), np.array([[0, 1], [1, 2]])
    bulges = np.exp([0.25j * np.pi, 0.75j * np.pi]) - points[arcs].mean(axis=1)
    mesh = Mesh.from_triangles(points, np.array([[0, 1, 2]]), arcs, bulges)
    assert np.degrees(mesh.opposite_angles()[0]) == pytest.approx([90, 90, 180])


@pytest.mark.parametrize("size", [0.501, 0.55, 0.73, 0.99, 1])
def test_a_size_up_to_1_keeps_its_own_mesh_where_the_count_is_in_step(size):
    assert size_to_mesh(size, lambda size: round(100 / size)) == size


@pytest.mark.parametrize("seed", range(5))
def test_however_ragged_the_counts_a_larger_size_costs_no_more(seed):
    rng = np.random.default_rng(seed)
    cells = cache(lambda size: round(100 / size**2 * rng.uniform(1, 1.6)))
    counts = np.array([cells(size_to_mesh(size, cells)) for size in np.linspace(0.501, 1, 400).tolist()])
    assert (counts / np.minimum.accumulate(counts)).max() <= 1.2


def test_the_default_size_is_meshed_once_and_never_gives_way():
    asked = []

    def cells(size):
        asked.append(size)
        return round(1000 * size)

    assert size_to_mesh(1.0, cells) == 1
    assert set(asked) == {1}


def test_no_mesh_is_coarser_than_was_asked():
    rng = np.random.default_rng(0)
    for wanted in np.geomspace(0.501, 100, 200).tolist():
        assert size_to_mesh(wanted, lambda _: int(rng.integers(10, 100))) <= wanted


def test_a_large_size_that_cannot_be_meshed_gets_a_smaller_ones_mesh(monkeypatch):
    def fails_past_1(problem, layout, size, admit):
        if size > 1:
            raise SolverError("no mesh")
        return fair_mesh(problem, layout, size, admit)

    monkeypatch.setattr(_build, "fair_mesh", fails_past_1)
    large, default = (mesh_of(problem_of(crosscheck.load("toroid", {"fem.mesh_size": size}))) for size in (3, 1))
    assert np.array_equal(large.mesh.points, default.mesh.points)
