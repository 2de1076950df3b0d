"""The rules of a file's verdict: what is asked, zones, digits and missing rows."""

import re

import numpy as np
import pytest
from foreign_files import CASE, LEAD, ORDERS, POINTS, field, multipoles, potential, rows, saved, table
from grading import CIRCLE, exact_table, graded, zones
from support import assert_passes, case, layers, line

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare._grade import graded_parts
from crosscheck.formats import Cells, FieldSamples, HarmonicTable
from crosscheck.solvers import sample_points
from crosscheck.testing import assert_agrees


def test_a_departure_that_vanishes_at_every_point_does_not_pass(tmp_path):
    """On 8 points of the circle, harmonic 9 can cancel an error in the dipole."""
    result = graded(tmp_path, table(CIRCLE[::8]))
    assert (result.verdict, result["B1"].verdict) == ("unchecked", "unchecked")


def test_one_component_on_a_line_does_not_stand_for_a_half_model(tmp_path):
    z = np.linspace(-0.016, 0.016, 81) + 0.003j
    by = crosscheck.analytic.solve("sector-dipole").field(z.real, z.imag)[1]
    result = graded(tmp_path, "x [m],y [m],By [T]\n" + rows(z, by, digits=16), "sector-dipole")
    assert (result.verdict, result["A1"].verdict) == ("unchecked", "unchecked")


def test_the_cases_points_are_found_wherever_they_stand(tmp_path):
    points = sample_points(problem_of(crosscheck.load("line-in-air")))
    assert_passes(graded(tmp_path, exact_table("line-in-air", points[::-1]), "line-in-air"))
    result = graded(tmp_path, exact_table("line-in-air", points[1:]), "line-in-air")
    assert (result.verdict, result["By[1]"].verdict) == ("unchecked", "pass")
    assert result["By[0]"].note == "needs Bx, By at (10, 10) mm"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (1.0003, "fail"), (0, "fail")])
def test_every_row_at_a_point_of_the_case_is_graded(tmp_path, order, factor, verdict):
    asked = CASE.with_overrides({"field": {"points": [[0.005, 0.003]]}})
    points = np.append(POINTS, [0.005 + 0.003j] * 2)
    fields = field(points) * np.append(np.ones(len(points) - 1), factor)
    result = crosscheck.grade(asked, saved(tmp_path, table(points[::order], fields[::order])))
    assert result["By[0]"].verdict == verdict


def test_a_peak_needs_every_place_where_it_could_be(tmp_path):
    case = crosscheck.load("saturation-current", {"multipoles": None})
    points = sample_points(problem_of(case))
    assert_passes(graded(tmp_path, exact_table(case, points), case))
    assert graded(tmp_path, exact_table(case, points[1:]), case)["B_peak"].verdict == "unchecked"
    result = graded(tmp_path, exact_table(case, points, np.where(np.arange(len(points)) == 1, 1.001, 1)), case)
    assert result["I_sat"].fem == pytest.approx(3711.11 / 1.001, rel=2e-5)
    assert result["I_sat"].verdict == "fail"


def test_a_peak_that_has_moved_to_a_lower_maximum_is_seen(tmp_path):
    def two_wires(x):
        wires = [line(0.049, 0), line(x, 0, -1000)]
        return case(layer=layers((0.05, np.inf, 1000)), line=wires, saturation={"b_sat": 2})

    right, wrong = two_wires(-0.0489), two_wires(-0.0492)
    points, ring = sample_points(problem_of(right)), 0.0500002 * np.exp(2j * np.pi * np.arange(720) / 720)
    assert graded(tmp_path, exact_table(wrong, points[:1]), right)["B_peak"].verdict == "unchecked"
    for places in (points, ring):
        check = graded(tmp_path, exact_table(wrong, places), right, zones={"iron": "off"})["B_peak"]
        # Beside a wire, the iron sees twice its free field.
        assert (check.verdict, check.fem) == ("fail", pytest.approx(4e-4 / 0.0008, rel=0.02))


def test_the_points_that_a_note_asks_for_settle_it(tmp_path):
    note = graded(tmp_path, exact_table("saturation-current", CIRCLE), "saturation-current")["B_peak"].note
    points = np.array([complex(float(x), float(y)) for x, y in re.findall(r"\((\S+), (\S+)\)", note)])
    points = np.append(CIRCLE, points)
    assert graded(tmp_path, exact_table("saturation-current", points), "saturation-current")["B_peak"].verdict == "pass"


def test_a_narrower_bore_does_not_pass_on_the_field_in_the_iron(tmp_path):
    """There the field of two leads does not depend on the bore's radius, though the peak does."""
    narrower = crosscheck.load("saturation-current", {"layer.0.r_inner": 0.1249})
    points = sample_points(problem_of(crosscheck.load("saturation-current")))
    in_iron = graded(tmp_path, exact_table(narrower, points[np.abs(points) > 0.125]), "saturation-current")
    assert (zones(in_iron), in_iron["I_sat"].verdict) == ({"iron": "pass"}, "unchecked")
    assert "where the iron's surface is" in in_iron.message
    assert graded(tmp_path, exact_table(narrower, points), "saturation-current").verdict == "fail"


def test_a_faint_fringe_field_is_held_against_itself_all_around(tmp_path):
    faint = case(layer=layers((0.07, 0.16, 1e5)), line=[line(0.04, 0, poles=2)], fringe={"radius": 0.2})
    angles = np.radians(np.arange(360))
    assert_passes(graded(tmp_path, exact_table(faint, 0.2 * np.exp(1j * angles)), faint))
    bump = 1 + 0.5 * (np.arange(360) == 47)
    assert graded(tmp_path, exact_table(faint, 0.2 * np.exp(1j * angles), bump), faint).verdict == "fail"


@pytest.mark.parametrize("title", ["radius = 10 mm", "r0 = 10 mm", "Harmonics at r = 10 mm", "R ref: 1 cm"])
def test_a_tables_radius_is_obeyed_however_it_is_spelt(tmp_path, title):
    assert_passes(graded(tmp_path, f"{title}\nn,Bn [T],An [T]\n" + rows(ORDERS, multipoles(r_ref=0.01))))


@pytest.mark.parametrize("title", ["x0 = 5 mm", "taken at 10 mm", "r_ref = 17 mm, bore radius = 70 mm"])
def test_a_length_above_a_table_is_not_passed_over(tmp_path, title):
    with pytest.raises(crosscheck.InputError, match="r_ref = 17 mm"):
        graded(tmp_path, f"{title}\nn,Bn [T],An [T]\n" + rows(ORDERS, multipoles()))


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


@pytest.mark.parametrize(
    ("text", "open_ones"),
    [
        ("n,Bn [T]\n" + rows(ORDERS, multipoles().real), {f"{letter}{n}" for letter in "Aa" for n in ORDERS}),
        ("n,Bn [T],An [T]\n" + rows(ORDERS[:5], multipoles(5)), {"B6", "A6", "b6", "a6"}),
        (
            "n,bn,an\n" + rows(ORDERS, 1e4 * multipoles() / multipoles()[0].real),
            {f"{letter}{n}" for letter in "BA" for n in ORDERS},
        ),
    ],
)
def test_what_a_table_of_multipoles_lacks_is_listed(tmp_path, text, open_ones):
    result = graded(tmp_path, text)
    assert result.verdict == "unchecked"
    assert {check.quantity for check in result.checks if check.verdict != "pass"} == open_ones


def test_multipoles_on_a_small_circle_are_held_to_the_cases(tmp_path):
    listed = multipoles(r_ref=0.0085)
    assert_passes(graded(tmp_path, "# r_ref = 8.5 mm\nn,Bn [T],An [T]\n" + rows(ORDERS, listed)))
    listed[5] += 1e-5 * listed[0].real
    result = graded(tmp_path, "# r_ref = 8.5 mm\nn,Bn [T],An [T]\n" + rows(ORDERS, listed))
    assert (result.verdict, result["b6"].deviation) == ("fail", pytest.approx(2**5 * 1e-5))


def test_a_table_of_zeros_fails_and_is_not_normalised(tmp_path):
    result = graded(tmp_path, "n,Bn [T],An [T]\n" + "".join(f"{n},0.00000000,0.00000000\n" for n in ORDERS))
    assert (result["B1"].verdict, result["b3"].fem) == ("fail", None)


def test_a_function_that_gives_b_shows_a_rings_potential_too():
    exact = crosscheck.analytic.solve("helmholtz-coils")
    result = assert_agrees("helmholtz-coils", lambda points: exact.field(*points.T), tolerance=1e-7)
    assert result["Aphi[2]"].verdict == "pass"


def test_units_of_another_main_harmonic_are_not_taken_for_the_cases(tmp_path):
    listing = "main harmonic = 3\nn,bn,an\n" + rows(ORDERS, 1e4 * multipoles() / multipoles()[2].real)
    assert graded(tmp_path, listing)["b5"].verdict == "pass"
    without_dipole = "".join(line for line in listing.splitlines(True) if not line.startswith("1,"))
    assert graded(tmp_path, without_dipole).verdict == "unchecked"


def test_a_right_table_of_multipoles_does_not_cover_for_wrong_points():
    listed = HarmonicTable("listed", ORDERS, multipoles().real, multipoles().imag, relative=False, r_ref=0.017)
    points = FieldSamples("points", POINTS, {"B1": 1.01 * field().real, "B2": 1.01 * field().imag})
    assert graded_parts(CASE, [listed], "both", 1e-4).result()["B1"].verdict == "pass"
    assert graded_parts(CASE, [listed, points], "both", 1e-4).result()["B1"].verdict == "fail"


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
    assert (np.nanargmax(drawn), np.isnan(drawn[-1])) == (int(row.note.split()[-1]), True)
    assert "Each cell has its worst value" in crosscheck.write_report(result, tmp_path).read_text("utf-8")


def test_a_quadrant_of_a_whole_model_does_not_hide_a_fault_across_from_it(tmp_path):
    """The stray wire gives an A1 of 9.7e-5, and less on the quadrant's arc."""
    stray = crosscheck.load("sector-dipole").to_dict() | {"line": [{"r": 29, "phi": 225, "current": 100}]}
    result = graded(tmp_path, exact_table(crosscheck.Case(stray), CIRCLE[:16]), "sector-dipole", tolerance=4.8e-5)
    assert result["A1"].verdict != "pass"


def test_a_probe_is_not_answered_from_afar(tmp_path):
    """The field of a cos θ sheet is the same all over its bore, but a wrong model's is not."""
    even = case(sheet=[{"radius": 0.05, "harmonic": 1, "current": 1e3}], field={"points": [[0.01, 0.01]]})
    assert graded(tmp_path, exact_table(even, CIRCLE), even)["By[0]"].verdict == "unchecked"


def test_a_forbidden_harmonic_that_a_wedge_could_hide_does_not_pass(tmp_path):
    z, exact = 0.5 * CIRCLE[:16], crosscheck.analytic.solve("sector-dipole")
    skew = 2.5e-4 * 5.0098 * 0.017 / 4 * ((z / 0.017) ** 4).imag  # a4 = 2.5 units
    text = "x [m],y [m],A [T m]\n" + rows(z, exact.potential(z.real, z.imag) + skew)
    assert graded(tmp_path, text, "sector-dipole")["A4"].verdict != "pass"


def test_points_too_few_to_pass_a_harmonic_can_still_fail_it(tmp_path):
    assert graded(tmp_path, table(CIRCLE[::8], 1.01 * field(CIRCLE[::8])))["B1"].verdict == "fail"
    assert graded(tmp_path, table(CIRCLE[::8], 1.0005 * field(CIRCLE[::8])))["B1"].verdict == "fail"
