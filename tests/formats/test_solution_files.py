import re

import numpy as np
import openpyxl
import pytest
from foreign_files import POINTS, field, multipoles, potential, rows, table
from reading import assert_exact, read, spaced
from support import SI

import crosscheck
from crosscheck import InputError
from crosscheck.formats import FieldSamples, Request, read_solution

Z, B, A, C, N = POINTS, field(), potential(), multipoles(), np.arange(1, 7)
UNITS = 1e4 * C / C[0].real
GRID = (np.arange(-2, 3)[:, None] * 0.005 + 1j * np.arange(-2, 3) * 0.005).ravel()
COMSOL = "% Model:   ours.mph\n% Version:  COMSOL 6.1\n% Dimension:  2\n% Nodes:   43\n% Length unit:  mm\n"
MAXWELL = (
    "Grid Output Min: [-10mm -10mm 0mm] Max: [10mm 10mm 0mm] Grid Size: [5mm 5mm 1mm]\n"
    'X, Y, Z, Vector data "<Bx,By,Bz>"\n'
)
POISSON = (
    "Los Alamos National Laboratory Poisson Superfish\nProgram SF7 7.17 released 1-13-2006\n"
    "X and Y increments:  4  4\n\n"
)
FEMM = (
    "[Format] = 4.0\n[Frequency] = 0\n[LengthUnits] = millimeters\n[ProblemType] = planar\n<BHPoints> = 2\n0 0\n"
    "1 9\n[Solution]\n"
)


def roxie_output():
    def block(letter, values):
        """Three to a line."""
        entries = [f" {letter}{n:2d}: {value:14.7f}" for n, value in zip(N, values, strict=True)]
        return "".join(entries[:3]) + "\n" + "".join(entries[3:]) + "\n"

    normal, skew = block("b", UNITS.real), block("a", UNITS.imag)
    return (
        f" REFERENCE RADIUS (mm) .........   17.0000\n MAIN FIELD (T) ...........  {C[0].real:.10f}\n\n"
        f" NORMAL RELATIVE MULTIPOLES (1.D-4):\n{normal}\n SKEW RELATIVE MULTIPOLES (1.D-4):\n{skew}"
    )


LAYOUTS = {
    "plain": (table(), {}),
    "semicolons, decimal commas": (table().replace(",", ";").replace(".", ","), {}),
    "tabs, upper case, blank rows, title": (
        "Run 12 of 3 May\n\n" + table().upper().replace(",", "\t").replace("\n", "\n\n"),
        {},
    ),
    "negatives in brackets": (re.sub(r"(?<!e)-([\d.e-]+)", r"(\1)", table()), {}),
    "UTF-16": (table().replace("\n", "\r\n").encode("utf-16"), {}),
    "code page": (
        ("Feld für 20 °C\nx (µm);y (µm);Bx (mT);By (mT)\n" + rows(Z * 1e6, B * 1e3, separator=";")).encode("cp1252"),
        {},
    ),
    "other order, units below": (
        "By Bx y x\nG G cm cm\n" + spaced(B.imag * 1e4, B.real * 1e4, Z.imag * 100, Z.real * 100),
        {},
    ),
    "labels": ("name,x_mm,y_mm,Bx_T,By_T\n" + "".join(f"P,{row}\n" for row in rows(Z * 1e3, B).split()), {}),
    "units by flags": ("x,y,Bx,By\n" + rows(Z * 1e3, B * 1e4), {"length_unit": "mm", "field_unit": "gauss"}),
    "columns by flag": (rows(B, 7, Z), {"columns": "Bx,By,-,x,y", **SI}),
    "potential": ("x [m],y [m],Az [Wb/m]\n" + rows(Z, A), {}),
    "polar": ("r [mm],phi [deg],Br [T],Bphi [T]\n" + rows(abs(Z) * 1e3, np.angle(Z, deg=True), B / (Z / abs(Z))), {}),
    "magnitude": ("x [m],y [m],|B| [T]\n" + rows(Z, abs(B)), {}),
    "COMSOL": (COMSOL + "% x     y      mf.Bx (T)     mf.By (T)   mf.normB (T)\n" + spaced(Z * 1e3, B, abs(B)), {}),
    "COMSOL csv": (
        (
            "% Version,COMSOL 6.1\n% Length unit,mm\n"
            '% x,y,"Magnetic flux density, x-component (mT)","Magnetic flux density, y-component (mT)"\n'
        )
        + rows(Z * 1e3, B * 1e3),
        {},
    ),
    "Maxwell, rows in metres": (MAXWELL + spaced(GRID, 0, field(GRID), 0), {}),
    "Maxwell, rows in mm": (MAXWELL + spaced(GRID * 1e3, 0, field(GRID), 0), {}),
    "Opera": (
        " 5 5 1 2\n 1 X [CM]\n 2 Y [CM]\n 3 BX [GAUSS]\n 4 BY [GAUSS]\n 0\n" + spaced(GRID * 100, field(GRID) * 1e4),
        {},
    ),
    "CST": (
        "   x [mm]   y [mm]   z [mm]   x [V.s/m^2]   y [V.s/m^2]   z [V.s/m^2]\n"
        + "-" * 70
        + "\n"
        + spaced(Z * 1e3, 5, B, 0),
        {},
    ),
    "Poisson": (
        POISSON
        + "  X   Y   Bx   By   Az   dBy/dx\n (cm) (cm)  (G)  (G)  (G-cm)  (G/cm)\n"
        + spaced(GRID * 100, field(GRID) * 1e4, potential(GRID) * 1e6, 1),
        {},
    ),
    "ROXIE map2d": (
        " BL. COND. NO. X-POS/MM Y-POS/MM BX/T BY/T AREA/MM**2 CURRENT FILL FAC.\n\n"
        + spaced(1, 1, 1, Z * 1e3, B, 0.9, 300, 0.9),
        {},
    ),
    "GetDP SimpleTable": (spaced(Z, 0, B, 0), SI),
    "GetDP SimpleTable of A": (spaced(Z, 0, A), SI),
    "GetDP Table": (spaced(15, 7, Z, 0, 0, 0, 0, B, 0), SI),
    "FEMM": (FEMM + "43\r\n" + rows(Z * 1e3, A, 0, separator="\t") + "1\n0\t1\t2\t0\n", {}),
    "multipoles": ("n,Bn [T],An [T]\n" + rows(N, C), {}),
    "multipoles, US": ("n,Bn [mT],An [mT]\n" + rows(N - 1, C * 1e3), {}),
    "multipoles, US by flag": (
        "n,bn [units],an [units]\n" + rows(N - 1, UNITS).partition("\n")[2],
        {"numbering": "us"},
    ),
    "multipoles, relative": ("N,BN,AN\n" + rows(N, UNITS), {}),
    "multipoles at another radius": ("# r_ref = 10 mm\nn,Bn [T],An [T]\n" + rows(N, multipoles(r_ref=0.01)), {}),
    "ROXIE output": (roxie_output(), {}),
    "Poisson harmonics": (
        "Normalization radius = 1.7\n\n n  n(An)/r  n(Bn)/r  Abs(n(Cn)/r)\n" + spaced(N, -C * 1e4, abs(C) * 1e4),
        {},
    ),
}

COMPONENTS = {
    "potential": {"A"},
    "magnitude": {"B"},
    "COMSOL": {"B1", "B2", "B"},
    "Poisson": {"B1", "B2", "A"},
    "GetDP SimpleTable of A": {"A"},
    "FEMM": {"A"},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_read_rightly(tmp_path, layout):
    text, flags = LAYOUTS[layout]
    (part,) = read(tmp_path, text, **flags)
    assert_exact(part)
    if isinstance(part, FieldSamples):
        assert len(part.points) in (len(Z), len(GRID))
        assert part.values.keys() == COMPONENTS.get(layout, {"B1", "B2"})
    else:
        assert len(part.orders) == (5 if layout == "multipoles, US by flag" else 6)


def test_a_bad_first_row_is_counted_and_not_taken_for_a_title(tmp_path):
    header, _, body = table().partition("\n")
    (part,) = read(tmp_path, f"{header}\nabout {body}")
    assert np.isnan(part.points).tolist() == [True] + 42 * [False]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Our run"],
        [],
        ["x (mm)", "y (mm)", "Bx (T)", "By (T)"],
        *zip(Z.real * 1e3, Z.imag * 1e3, B.real, B.imag, strict=True),
    ):
        book.active.append(row)
    book.save(tmp_path / "answer.xlsx")
    (part,) = read_solution(tmp_path / "answer.xlsx", Request())
    assert_exact(part)
    assert len(part.points) == len(Z)


@pytest.mark.parametrize("layout", ["table", "x and y", "y and z", "T7", "FEMM"])
def test_axisymmetric_layouts(tmp_path, layout):
    points = (np.linspace(0, 0.5, 3) + 1j * np.linspace(0.2, 0.8, 4)[:, None]).ravel()
    a, radial, axial = crosscheck.analytic.solve("toroid").potential_and_field(points.real, points.imag)
    text = {
        "table": "r [m],z [m],Br [T],Bz [T],Aphi [T m]\n" + rows(points, radial, axial, a),
        "x and y": "x [m],y [m],z [m],Bx [T],By [T],Bz [T]\n" + rows(points, 0, radial, axial, 0),
        "y and z": "x [m],y [m],z [m],Bx [T],By [T],Bz [T]\n" + rows(0, points, 0, radial, axial),
        "T7": "0.0 50 2\r\n20 80 3\r\n" + spaced(radial * 1e4, axial * 1e4),
        "FEMM": FEMM.replace("planar", "axisymmetric") + "12\n" + spaced(points * 1e3, 2 * np.pi * points.real * a),
    }[layout]
    (part,) = read(tmp_path, text, axisymmetric=True)
    np.testing.assert_allclose(part.points, points, atol=1e-12)
    expected = {"A": a, "B1": radial, "B2": axial}
    assert part.values.keys() == {"table": {"A", "B1", "B2"}, "FEMM": {"A"}}.get(layout, {"B1", "B2"})
    for key, values in part.values.items():
        np.testing.assert_allclose(values, expected[key], rtol=1e-10)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("x,y,Bx,By\n" + rows(Z, B), {}, "no unit for lengths or the field"),
        ("x [mm],y [mm],Bx,By\n" + rows(Z, B), {}, "no unit for the field"),
        (
            " 5 5 1 2\n 1 X [LENGU]\n 2 Y [LENGU]\n 3 RBX [FLUXU]\n 4 RBY [FLUXU]\n 0\n" + spaced(GRID, GRID),
            {},
            "gives no unit",
        ),
        ("n,Bn,An\n" + rows(N, C), {}, "no unit for the field"),
        ("x,y,z,Bx,By,Bz\n" + rows(Z, A, B, 0), {}, "is 3D: all three"),
        ("x,y,z,Bx,By,Bz\n" + rows(Z, 0, B, abs(B)), SI, "is 3D"),
        (" 5 5 3 2\n 1 X [CM]\n 2 Y [CM]\n 3 BX [GAUSS]\n 0\n" + spaced(GRID, 1), {}, "is 3D: its header"),
        (MAXWELL.replace("Vector", "Complex Vector") + spaced(GRID, 0, GRID, GRID, GRID), {}, "complex values"),
        ("x,y,Bx,By\n0.01,0,1+2i,3-1.5i\n0.02,0,1+2i,3-1.5i\n", SI, "complex"),
        (FEMM.replace("= 0", "= 50") + "1\n0 0 0 0\n", {}, "complex values"),
        (FEMM.replace("[Solution]", ""), {}, "no \\[Solution\\]"),
        ("x,y,Hx,Hy\n" + rows(Z, B), SI, "holds H"),
        ("r,z,Br,Bz\n" + rows(abs(Z), A, B), SI, "the case is planar"),
        ("x,y,Bx,Bx\n" + rows(Z, B), SI, "are both Bx"),
        (rows(Z, A), SI, "no header names them"),
        (table(), {"columns": "x,y,Bx"}, "4 columns, and 3 are named"),
        (table(), {"length_unit": "furlong"}, "--length-unit furlong is not known"),
        ("x [m],y [m],Bx [T],By [T]\n", {}, "no rows of numbers"),
    ],
)
def test_a_file_is_refused_with_its_true_reason(tmp_path, text, flags, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, **flags)


def test_a_file_over_500_mb_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(500_000_001)
    with pytest.raises(InputError, match="the limit is 500 MB"):
        read_solution(tmp_path / "huge.csv", Request())
