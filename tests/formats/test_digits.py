import numpy as np
import pytest
from foreign_files import POINTS, field, multipoles, potential
from reading import read

from crosscheck.formats._digits import rounding_of_values

Z, B, A = POINTS, field(), potential()
HEADER = "x [mm],y [mm],Bx [G],By [G]\n"


def printed(form, *columns):
    return "".join(",".join(form % value for value in row) + "\n" for row in zip(*columns, strict=True))


def part_of(folder, text):
    (part,) = read(folder, text)
    return part


def assert_tight(error, bound):
    """The bound holds, and some row comes near it."""
    assert (np.abs(error) <= bound * (1 + 1e-6)).all()
    assert (np.abs(error) > 0.5 * bound).any()


@pytest.mark.parametrize("form", ["%.2f", "%.5f", "%.3e", "%.7E", "%.4g", "%g", "%.10g"])
@pytest.mark.parametrize("count", [40, 5000])
def test_the_rounding_bounds_what_printing_lost(tmp_path, form, count):
    z = 0.02 * np.random.default_rng(1).uniform(-1, 1, (count, 2)) @ [1, 1j]
    b = field(z)
    part = part_of(tmp_path, HEADER + printed(form, z.real * 1e3, z.imag * 1e3, b.real * 1e4, b.imag * 1e4))
    assert_tight(part.values["B1"] - b.real, part.rounding["B1"])
    assert_tight(part.values["B2"] - b.imag, part.rounding["B2"])
    assert_tight((part.points - z).real, part.point_rounding.real)
    assert_tight((part.points - z).imag, part.point_rounding.imag)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0,0,0.0000,8.0000E+01", [[5e-5], [5e-4]]),
        ("0,0,0.0000E+00,8.0000E+01", [[5e-4], [5e-4]]),
        ("0,0,0,-80\n1,0,0.0,-81.234567", [[5e-7, 5e-7], [5e-7, 5e-7]]),
        ("0,0,1.234567,-8", [[5e-7], [5e-7]]),
        ("0,0,1.234567,-8.00", [[5e-7], [5e-3]]),
        ("0,0,0,0.0", [[0], [0]]),
        ('0,0,"(1,50)","1.234,5678"', [[5e-3], [5e-5]]),
    ],
)
def test_padded_zeros_count_and_trimmed_ones_do_not(tmp_path, rows, expected):
    part = part_of(tmp_path, HEADER + rows)
    np.testing.assert_allclose([part.rounding["B1"], part.rounding["B2"]], np.array(expected) * 1e-4)


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        (["12.50,1.00", "13.70,2.20", "19.10,0.00"], 0),
        (["1.125,3.333", "2.25,3.333", "3.375,3.333"], 0),
        (["1.333,0", "1.667,0", "2,0"], 5e-7),
        (["12.3,4.56"], 5e-5),
        (["-1.23,0", "0,0", "1.23,0"], 5e-6),
    ],
)
def test_chosen_points_are_exact(tmp_path, points, expected):
    part = part_of(tmp_path, HEADER + "".join(f"{point},1.5,2.5\n" for point in points))
    np.testing.assert_allclose(part.point_rounding.real, expected)


@pytest.mark.parametrize(("fields", "expected"), [("1.52371,2.50412", 0), ("1.5,2.5", [5e-4, 5e-5, 5e-5])])
def test_a_few_short_points_were_typed_unless_the_fields_are_cut_as_short(tmp_path, fields, expected):
    part = part_of(tmp_path, HEADER + "".join(f"{point},{fields}\n" for point in ["17,0", "0.5,12", "3,-4.5"]))
    np.testing.assert_allclose(part.point_rounding.real, expected)


def test_rounding_carries_through_polar_columns(tmp_path):
    local = B / (Z / abs(Z))
    columns = abs(Z) * 1e3, np.angle(Z, deg=True), local.real * 1e3, local.imag * 1e3
    part = part_of(tmp_path, "r [mm],phi [deg],Br [mT],Bphi [mT]\n" + printed("%.3f", *columns))
    assert_tight(part.values["B1"] - B.real, part.rounding["B1"])
    assert_tight(part.values["B2"] - B.imag, part.rounding["B2"])
    assert_tight((part.points - Z).real, part.point_rounding.real)


def test_the_rounding_of_multipoles(tmp_path):
    units = 1e4 * multipoles() / multipoles()[0].real
    body = printed("%.2f", np.arange(1, 7), units.real, units.imag)
    part = part_of(tmp_path, "# main field = -12.50 mT\nn,bn [units],an [units]\n" + body)
    np.testing.assert_allclose(part.rounding, np.full((2, 6), 0.005))
    assert part.main_rounding == pytest.approx(5e-6)


@pytest.mark.parametrize("stored", [A.astype(np.float32), A.astype(np.float32).astype(float), A.round(8)])
def test_arrays_with_no_text(stored):
    assert_tight(stored - A, rounding_of_values(stored))


def test_doubles_and_round_numbers_are_exact():
    assert rounding_of_values(A).max() < 1e-15 * np.abs(A).max()
    assert not rounding_of_values(np.array([0.0, 0.5, -0.008, np.nan])).any()
