"""What is particular to each program's text files."""

import numpy as np
import pytest
from foreign_files import field, multipoles, pair_field, potential, rows, saved
from reading import assert_exact, read, spaced
from support import READERS, SI

from crosscheck import InputError
from crosscheck.formats import Request, read_solution

Z = (np.arange(-1, 2)[:, None] * 0.005 + 1j * np.arange(-1, 2) * 0.005).ravel()
B, A, C, N = field(Z), potential(Z), multipoles(), np.arange(1, 7)
COMSOL = "% Version: COMSOL 6.1\n% Dimension: 2\n% Nodes: 9\n% Length unit: mm\n"
SECTIONS = COMSOL + "% Coordinates\n" + rows(Z * 1e3) + "% Elements (triangles)\n1,2,4\n% Data (Az (Wb/m))\n" + rows(A)
GRID = "Grid Output Min: [-5mm -5mm 0mm] Max: [5mm 5mm 0mm] Grid Size: [5mm 5mm 0mm]"
FIELDS = "Field interpolation at cycle 9.\n K L X Y Bx By Az Fn\n (cm) (cm) (G) (G) (G-cm)\n"
FIELDS += spaced(1, 1, Z * 100, B * 1e4, A * 1e6, 24)
ROXIE = (READERS / "roxie_two_coils.output").read_text()


def maxwell(expression, *columns, grid=GRID):
    kind = "Vector" if len(columns) > 1 else "Scalar"
    return f'{grid}\nX, Y, Z, {kind} data "{expression}"\n' + spaced(Z, 0, *columns)


def analysis(radius=1.7):
    return (
        f"Vector potential coefficients\nNormalization radius = {radius}\n n An Bn Abs(Cn)\n"
        + spaced(N, -C * 1.7e4 / N, 1)
        + f"\nField coefficients\nNormalization radius = {radius}\n n n(An)/r n(Bn)/r Abs(n(Cn)/r)\n"
        + spaced(N, -C * 1e4, abs(C) * 1e4)
    )


def outpoi(body, **variables):
    listed = "".join(f"{key}   A   {value}   What it means\n" for key, value in variables.items())
    return f"Poisson Superfish\n{listed}\n{body}\nProblem variables computed by this code.\nICYCLE 9 Iteration number\n"


@pytest.mark.parametrize(
    ("file", "flags", "right", "wrong"),
    [
        ("mx_mag.fld", {}, {"B"}, set()),
        ("mx_smooth_wrong_bx.fld", {}, {"B2"}, {"B1"}),
        ("outpoi_fields.txt", {}, {"B1", "B2"}, set()),
        ("comsol_param_long.txt", {}, {"B1", "B2"}, set()),
        ("comsol_sections.txt", {}, {"B1", "B2"}, set()),
        ("paraview.csv", SI, {"B1", "B2"}, set()),
        ("saveline.dat", SI, {"B1", "B2"}, set()),
    ],
)
def test_files_of_fields(file, flags, right, wrong):
    (part,) = read_solution(READERS / file, Request(**flags))
    b = pair_field(part.points)
    expected = {"B1": b.real, "B2": b.imag, "B": np.abs(b)}
    assert (len(part.points), part.missing, part.values.keys()) == (9, 0, right | wrong)
    agree = {key for key, got in part.values.items() if (abs(got - expected[key]) < part.rounding[key] + 1e-17).all()}
    assert agree == right


def test_comsol_sections_give_the_mesh():
    (part,) = read_solution(READERS / "comsol_sections.txt", Request())
    assert part.is_mesh
    assert part.cells.triangles.tolist() == [[0, 1, 3], [1, 3, 4]]


def test_all_of_poissons_harmonics_are_read():
    (part,) = read_solution(READERS / "poisson_wrong_b3.txt", Request())
    np.testing.assert_allclose(part.normal, [-8e-3, 0, 1.28e-2, 0, -2.048e-4])
    np.testing.assert_allclose(part.rounding[0, ::2], [5e-8, 5e-7, 5e-9])


def test_each_of_roxies_analyses_has_its_own_centre():
    parts = read_solution(READERS / "roxie_two_coils.output", Request())
    assert [(part.centre, part.r_ref, part.main_order) for part in parts] == [(0, 0.02, 1), (0.005, 0.02, 1)]
    for part in parts:
        wires = np.array([0.05, -0.05]) - part.centre.real
        exact = -(0.01 * (0.02 / wires) ** part.orders[:, None]) @ [1, -1]
        assert abs(part.main_field - exact[0]) <= part.main_rounding == pytest.approx(5e-7)
        assert (np.abs(part.normal - 1e4 * exact / exact[0]) <= part.rounding[0]).all()


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (SECTIONS, {}, ["A"]),
        (COMSOL + '% x,y,"mf.Bx (T) @ I=1, t=0","mf.By (T) @ I=1, t=0"\n' + rows(Z * 1e3, B), {}, ["B1 B2"]),
        (maxwell("Mag_B", abs(B)), {}, ["B"]),
        (maxwell("ScalarY(Smooth(<Bx,By,0>))", B.imag), {}, ["B2"]),
        (maxwell("<0,0,Az>", 0, 0, A), {}, ["A"]),
        (maxwell("A_Vector", 0, 0, A), {}, ["A"]),
        (maxwell("mine", B.imag), {"columns": "x,y,z,By"}, ["B2"]),
        (maxwell("B_Vector", B, 0) + maxwell("Mag_B", abs(B)), {}, ["B1 B2", "B"]),
        (spaced(Z, 0, 0, 0, A), SI, ["A"]),
        (spaced(15, 7, Z, 0, 0, 0, 0, 0, 0, A), SI, ["A"]),
        ("B_0,B_1,B_2,B_Magnitude,Points_0,Points_1,Points_2\n" + rows(B, 0, abs(B), Z, 0), SI, ["B1 B2 B"]),
        ("B:0,B:1,B e:0,B e:1,Points:0,Points:1\n" + rows(B, B, Z), SI, ["B1 B2", "B1 B2"]),
        (outpoi(FIELDS + analysis(), NTERM=6), {}, ["B1 B2 A", "multipoles"]),
        (outpoi(analysis(17), CONV=0.1, RNORM=17), {}, ["multipoles"]),
    ],
    ids=lambda value: " + ".join(value) if isinstance(value, list) else "",
)
def test_variants_of_a_layout(tmp_path, text, flags, expected):
    parts = read(tmp_path, text, **flags)
    for part in parts:
        assert_exact(part)
    assert [" ".join(getattr(part, "values", ["multipoles"])) for part in parts] == expected


def test_poissons_centre_is_in_the_problems_unit(tmp_path):
    (part,) = read(tmp_path, outpoi(analysis(17), CONV=0.1, XORG=5, YORG=-2))
    assert (part.r_ref, part.centre) == pytest.approx((0.017, 0.005 - 0.002j))


@pytest.mark.parametrize("row", ["3 ********** 0.0000E+00 1.2800E+02", "3-1.2800E+02-1.0000E+00 1.2800E+02"])
def test_an_unreadable_row_of_poissons_is_counted(tmp_path, row):
    lines = (READERS / "poisson_wrong_b3.txt").read_text().split("\n")
    (part,) = read(tmp_path, "\n".join([*lines[:5], row, *lines[6:]]))
    assert (np.isnan(part.normal).tolist(), part.missing) == ([False, False, True, False, False], 1)
    assert part.notes == ("1 of its rows are missing, or are not numbers.",)


def test_an_unreadable_entry_of_roxies_is_counted(tmp_path):
    first, second = read(tmp_path, ROXIE.replace("   1600.00000", "*************"))
    assert (np.flatnonzero(np.isnan(first.normal)).tolist(), first.missing, second.missing) == ([2], 1, 0)


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        (maxwell("Mag_B", abs(B)).rsplit("\n", 3)[0], 2),
        (COMSOL + "% x y Az (Wb/m)\n" + spaced(Z[:4], A[:4]), 5),
        ("Program SF7\nNumber of increments: 10\n X Y Bx By\n (cm) (cm) (G) (G)\n" + spaced(Z, B), 2),
        (outpoi(analysis(), NTERM=8), 2),
    ],
    ids=["Maxwell", "COMSOL", "SF7", "NTERM"],
)
def test_rows_short_of_the_header_are_missing(tmp_path, text, missing):
    assert [part.missing for part in read(tmp_path, text)] == [missing]


def test_a_probe_outside_paraviews_mesh_is_no_number(tmp_path):
    (part,) = read(tmp_path, "B:0,B:1,vtkValidPointMask,Points:0,Points:1\n" + rows(B, np.arange(9) > 0, Z), **SI)
    assert np.flatnonzero(np.isnan(part.values["B2"])).tolist() == [0]


def test_elmers_time_steps_are_refused(tmp_path):
    saved(tmp_path, (READERS / "saveline.dat.names").read_text(), "answer.txt.names")
    with pytest.raises(InputError, match="several solutions"):
        read(tmp_path, spaced(1, 1, 0, Z, 0, B, 0) + spaced(2, 1, 0, Z, 0, 2 * B, 0), **SI)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ((READERS / "roxie_3d.output").read_text(), {}, "is 3D: .* integrals"),
        ((READERS / "paraview.csv").read_text(), {}, "gives no unit"),
        (ROXIE.replace("5.0000", "0.0000"), {}, "several solutions"),
        (ROXIE.replace("-0.008081", "*********"), {}, "gives no number"),
        (ROXIE.replace("(1.D-4)", "(1.D-2)"), {}, "only relative multipoles in units of 1e-4"),
        (ROXIE + " HARMONIC ANALYSIS NUMBER ..... 3\n", {}, "lists no multipoles"),
        (outpoi(analysis(), XJFACT=0), {}, "electrostatic"),
        (outpoi(analysis(), MAP=2), {}, "conformal mapping"),
        (outpoi(FIELDS, ICYLIN=1), {}, "is axisymmetric, but the case is planar"),
        (outpoi(FIELDS, ICYLIN=0), {"axisymmetric": True}, "is planar, but the case is axisymmetric"),
        (outpoi(analysis().partition("Field coefficients")[0]), {}, 'no "Field coefficients"'),
        (outpoi(""), {}, "no field table and no harmonic analysis"),
        ("0 5 2\n1300.0\n0 1 2\n" + spaced(Z, B), {}, "RF fields"),
        (spaced(2, 7, Z, 0, Z, 0, Z, 0, 0, 0, 0, A, A, A), SI, "a whole element in each row"),
        (maxwell("<Hx,Hy,0>", B, 0), {}, "holds H"),
        (maxwell("*(<Bx,By,0>, 2)", B, 0), {}, "no B or A"),
        (maxwell("Real(<Bx,By,0>)", B, 0), {}, "complex"),
        (maxwell("Mag_B", abs(B), grid=GRID + ' CS: "Turned"'), {}, 'coordinate system "Turned"'),
        (maxwell("Mag_B", abs(B)) + "0 0 0 1\n", {}, "10 rows, but its header gives 9"),
        (COMSOL + "% x y Az (Wb/m) @ t=0 Az (Wb/m) @ t=0.1\n" + spaced(Z, A, A), {}, "several solutions"),
        (COMSOL + "% x y Az (Wb/m) @ freq=50\n" + spaced(Z, A), {}, "complex"),
        (SECTIONS + "0.5\n", {}, "9 nodes, but 10 values"),
        (SECTIONS.replace("1,2,4", "1,2,10"), {}, "not three of its 9 nodes"),
        (SECTIONS.replace("triangles", "tetrahedra"), {}, "is 3D"),
        (SECTIONS.replace("Coordinates", "Grid"), {}, "Grid format"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_header_that_changes_the_meaning_is_refused(tmp_path, text, flags, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, **flags)
