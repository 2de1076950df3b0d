"""Harmonics that are fitted to a file's points pass only where those points pin them down."""

import numpy as np
import pytest
from foreign_files import CASE, LEAD, field, potential, rows, table
from grading import CIRCLE, exact_table, graded
from support import INDEPENDENT, assert_passes

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare._grade import graded_parts
from crosscheck.formats import Cells, FieldSamples
from crosscheck.solvers import sample_points


def test_a_departure_that_vanishes_at_every_point_does_not_pass(tmp_path):
    """On 8 points of the circle, harmonic 9 can cancel an error in the dipole."""
    result = graded(tmp_path, table(CIRCLE[::8]))
    assert (result.verdict, result["B1"].verdict) == ("unchecked", "unchecked")


def test_one_component_on_a_line_does_not_stand_for_a_half_model(tmp_path):
    z = np.linspace(-0.016, 0.016, 81) + 0.003j
    by = crosscheck.analytic.solve("sector-dipole").field(z.real, z.imag)[1]
    result = graded(tmp_path, "x [m],y [m],By [T]\n" + rows(z, by, digits=16), "sector-dipole")
    assert (result.verdict, result["A1"].verdict) == ("unchecked", "unchecked")


def test_harmonics_do_not_pass_by_averaging_a_rough_mesh(tmp_path):
    rng = np.random.default_rng(0)
    z = 0.02 * np.sqrt(rng.random(3000)) * np.exp(2j * np.pi * rng.random(3000))
    rough = field(z) * (1 + rng.normal(0, 5e-4, 6000).view(complex))
    assert graded(tmp_path, table(z, rough))["b3"].verdict == "unchecked"


def test_multipoles_are_fitted_about_the_cases_centre(tmp_path):
    centre = -0.01 + 0.03j
    case = CASE.with_overrides({"multipoles.centre": [centre.real, centre.imag]})
    result = graded(tmp_path, table(sample_points(problem_of(case))), case)
    assert_passes(result)
    assert result["A1"].fem + 1j * result["B1"].fem == pytest.approx(field(np.array(centre)), rel=1e-8)


def coarse_mesh(factor):
    """Few nodes in the aperture, as a mesh of high order has."""
    rng = np.random.default_rng(0)
    z = np.append(0.03 * np.sqrt(rng.random(15)), rng.uniform(0.045, 0.069, 60)) * np.exp(2j * np.pi * rng.random(75))
    z = np.append(z, LEAD + 1e-4)
    a = factor * potential(z)
    a[-1] = 0  # inside the model's wire
    cells = Cells(z, np.arange(75).reshape(-1, 3))
    return graded_parts(CASE, [FieldSamples("mesh", z, {"A": a}, is_mesh=True, cells=cells)], "mesh", 1e-4).result()


def test_the_few_nodes_of_a_coarse_mesh_pin_its_harmonics_down():
    assert_passes(coarse_mesh(1))
    wrong = coarse_mesh(1.003)
    assert (wrong["B1"].verdict, wrong["B1"].deviation) == ("fail", pytest.approx(3e-3, rel=0.05))


def test_a_mesh_is_drawn_with_the_deviation_of_each_node(tmp_path):
    result = coarse_mesh(1.003)
    drawn = result.drawing.deviations
    row = max((check for check in result.checks if check.zone), key=lambda check: check.deviation)
    assert np.nanargmax(drawn) == int(row.note.split()[-1])
    assert np.isnan(drawn[-1])
    assert "Each cell has its worst value" in crosscheck.write_report(result, tmp_path).read_text("utf-8")


def test_a_quadrant_of_a_whole_model_does_not_hide_a_fault_across_from_it(tmp_path):
    """The stray wire gives an A1 of 9.7e-5, and less on the quadrant's arc."""
    stray = crosscheck.load("sector-dipole").to_dict() | {"line": [{"r": 29, "phi": 225, "current": 100}]}
    result = graded(tmp_path, exact_table(crosscheck.Case(stray), CIRCLE[:16]), "sector-dipole", tolerance=4.8e-5)
    assert result["A1"].verdict != "pass"


def test_a_forbidden_harmonic_that_a_wedge_could_hide_does_not_pass(tmp_path):
    z, exact = 0.5 * CIRCLE[:16], crosscheck.analytic.solve("sector-dipole")
    main = abs(INDEPENDENT["sector-dipole"]["B1"])
    skew = 2.5e-4 * main * 0.017 / 4 * ((z / 0.017) ** 4).imag  # a4 = 2.5 units
    text = "x [m],y [m],A [T m]\n" + rows(z, exact.potential(z.real, z.imag) + skew)
    assert graded(tmp_path, text, "sector-dipole")["A4"].verdict != "pass"


def test_points_too_few_to_pass_a_harmonic_can_still_fail_it(tmp_path):
    assert graded(tmp_path, table(CIRCLE[::8], 1.01 * field(CIRCLE[::8])))["B1"].verdict == "fail"
    assert graded(tmp_path, table(CIRCLE[::8], 1.0005 * field(CIRCLE[::8])))["B1"].verdict == "fail"
