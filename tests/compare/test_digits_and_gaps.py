"""What printing lost, and rows that are missing, leave a file's verdict open."""

import numpy as np
import pytest
from foreign_files import CASE, ORDERS, POINTS, field, multipoles, potential, rows, table
from grading import graded, zones
from support import assert_passes

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare._grade import graded_parts
from crosscheck.formats import FieldSamples


@pytest.mark.parametrize(
    ("digits", "factor", "verdict"),
    [
        (3, 1, "unchecked"),
        (4, 1, "unchecked"),
        (7, 1, "pass"),
        (3, 1.0003, "unchecked"),
        (3, 1.05, "fail"),
        (7, 1.0003, "fail"),
    ],
)
def test_printed_digits_count_against_either_verdict(tmp_path, digits, factor, verdict):
    assert (
        graded(tmp_path, "x [m],y [m],Bx [T],By [T]\n" + rows(POINTS, factor * field(), digits=digits)).verdict
        == verdict
    )
    listing = "n,Bn [T],An [T]\n" + rows(ORDERS, factor * multipoles(), digits=digits)
    assert graded(tmp_path, listing).verdict == verdict


def test_rounded_places_leave_a_verdict_open_and_chosen_ones_do_not(tmp_path):
    chosen = np.round(POINTS, 4)
    assert graded(tmp_path, table(chosen, field(POINTS))).verdict == "unchecked"
    assert_passes(graded(tmp_path, table(chosen, field(chosen))))


@pytest.mark.parametrize(("count", "form"), [(9, "{:.5f}"), (64, "{:.9e}")])
def test_places_cut_to_millimetres_do_not_fail_an_exact_file(tmp_path, count, form):
    z = 0.017 * np.exp(2j * np.pi * np.arange(count) / count)
    lines = [
        f"{p.real:.3f},{p.imag:.3f},{form.format(b.real)},{form.format(b.imag)}\n"
        for p, b in zip(z, field(z), strict=True)
    ]
    assert graded(tmp_path, "x [m],y [m],Bx [T],By [T]\n" + "".join(lines)).verdict == "unchecked"


def test_zero_on_the_axis_needs_no_digits(tmp_path):
    points = problem_of(crosscheck.load("helmholtz-coils")).probes
    values = crosscheck.analytic.solve("helmholtz-coils").potential_and_field(points.real, points.imag)
    table = np.column_stack([points.real, points.imag, *values])
    np.savetxt(tmp_path / "f.csv", table, "%.6e", ",", header="r [m],z [m],Aphi [T m],Br [T],Bz [T]")
    assert_passes(crosscheck.grade("helmholtz-coils", tmp_path / "f.csv"))


def test_the_rounding_of_a_potentials_constant_counts(tmp_path):
    z = POINTS[[0, 10, 20, 30]]
    a = potential(z)
    # The rows that set the constant round down, and the first rounds up.
    rounded = a + np.array([0.49e-5, -0.49e-5, -0.49e-5, -0.49e-5])
    part = FieldSamples("table", z, {"A": rounded}, rounding={"A": np.full(4, 0.5e-5)})
    assert zones(graded_parts(CASE, [part], "rounded", 1e-4).result()) == {"aperture": "unchecked"}


def test_a_row_that_agrees_within_its_rounding_does_not_pass_its_zone(tmp_path):
    b = field()
    part = FieldSamples("table", POINTS, {"B1": b.real, "B2": b.imag}, rounding={"B2": 2e-4 * np.abs(b)})
    assert zones(graded_parts(CASE, [part], "rounded", 1e-4).result())["aperture"] == "unchecked"


def test_rough_digits_of_a_main_field_leave_its_harmonics_open(tmp_path):
    listing = "n,bn,an\n" + rows(ORDERS, 1e4 * multipoles() / multipoles()[0].real)
    for digits, verdict in ((3, "unchecked"), (9, "pass")):
        assert graded(tmp_path, f"main field = {multipoles()[0].real:.{digits}g} T\n{listing}")["B1"].verdict == verdict


def test_a_row_that_is_no_number_cannot_help_a_pass(tmp_path):
    b = field()
    b[-1] = complex(np.nan, np.nan)
    assert zones(graded(tmp_path, table(b=b))) == {"aperture": "pass", "coil": "unchecked"}
    assert_passes(graded(tmp_path, table(b=b), zones={"coil": "off"}))
    b[-1] = complex(np.nan, 1)
    assert graded(tmp_path, table(b=b)).verdict == "fail"
    assert graded(tmp_path, table() + "nan,nan,nan,nan\n")["file"].verdict == "unchecked"


def test_a_file_that_is_cut_short_cannot_pass(tmp_path):
    head = "% Version: COMSOL 6.1\n% Nodes: 50\n% Length unit: m\n% x  y  mf.Bx (T)  mf.By (T)\n"
    result = graded(tmp_path, head + rows(POINTS, field(), separator="  "))
    assert result.verdict == "unchecked"
    assert "7 of 50 are missing" in result.message


def test_a_file_cut_within_its_last_number_is_no_wrong_model(tmp_path):
    lines = [
        ",".join(f"{v:.6e}" for v in (z.real, z.imag, b.real, b.imag)) for z, b in zip(POINTS, field(), strict=True)
    ]
    text = "\n".join(["x [m],y [m],Bx [T],By [T]", *lines])
    assert graded(tmp_path, text).verdict == "pass"
    for lost in (1, 4, 7):
        assert graded(tmp_path, text[:-lost]).verdict == "unchecked"
