"""Grading a table of multipoles."""

import pytest
from foreign_files import CASE, ORDERS, POINTS, field, multipoles, rows
from grading import graded
from support import assert_passes

import crosscheck
from crosscheck.compare._grade import graded_parts
from crosscheck.formats import FieldSamples, HarmonicTable


@pytest.mark.parametrize("title", ["radius = 10 mm", "r0 = 10 mm", "Harmonics at r = 10 mm", "R ref: 1 cm"])
def test_a_tables_radius_is_obeyed_however_it_is_spelt(tmp_path, title):
    assert_passes(graded(tmp_path, f"{title}\nn,Bn [T],An [T]\n" + rows(ORDERS, multipoles(r_ref=0.01))))


@pytest.mark.parametrize("title", ["x0 = 5 mm", "taken at 10 mm", "r_ref = 17 mm, bore radius = 70 mm"])
def test_a_length_above_a_table_is_not_passed_over(tmp_path, title):
    with pytest.raises(crosscheck.InputError, match="r_ref = 17 mm"):
        graded(tmp_path, f"{title}\nn,Bn [T],An [T]\n" + rows(ORDERS, multipoles()))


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
