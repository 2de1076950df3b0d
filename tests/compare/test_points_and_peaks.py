"""A file answers for a point, a peak or a fringe field only if it has rows where that is decided."""

import re

import numpy as np
import pytest
from foreign_files import CASE, POINTS, field, saved, table
from grading import CIRCLE, exact_table, graded, zones
from support import assert_passes, case, layers, line

import crosscheck
from crosscheck.case import problem_of
from crosscheck.solvers import sample_points
from crosscheck.testing import assert_agrees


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


def test_a_probe_is_not_answered_from_afar(tmp_path):
    """The field of a cos θ sheet is the same all over its bore, but a wrong model's is not."""
    even = case(sheet=[{"radius": 0.05, "harmonic": 1, "current": 1e3}], field={"points": [[0.01, 0.01]]})
    assert graded(tmp_path, exact_table(even, CIRCLE), even)["By[0]"].verdict == "unchecked"


def test_a_function_that_gives_b_shows_a_rings_potential_too():
    exact = crosscheck.analytic.solve("helmholtz-coils")
    result = assert_agrees("helmholtz-coils", lambda points: exact.field(*points.T), tolerance=1e-7)
    assert result["Aphi[2]"].verdict == "pass"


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
