import numpy as np
import pytest
from foreign_files import POINTS, potential, rows, saved
from mesh_files import assert_exact, read

from crosscheck import InputError

Z = POINTS[[0, 5, 10, 40, 20, 25, 30]]
TRIANGLES = np.array([[0, 1, 3, 0], [1, 2, 3, 1], [4, 5, 6, 2]])
LABELS = "[NumBlockLabels] = 3\n0 0 1 -1 0 0 0 1 0\n0 0 1 -1 0 0 0 1 2\n0 0 2 -1 0 0 0 1 {flag}\n"


def ans(z=Z, values=None, triangles=TRIANGLES, model="", digits=17, **keys):
    keys = {"Format": "4.0", "Frequency": 0, "LengthUnits": "millimeters", "ProblemType": "planar"} | keys
    nodes = rows(z * 1e3, potential(z) if values is None else values, -1, separator="\t", digits=digits)
    return (
        "".join(f"[{key}] = {value}\n" for key, value in keys.items())
        + f"{model}[Solution]\n{len(z)}\n{nodes}{len(triangles)}\n{rows(*triangles.T, separator=' ')}1\n1 0\n"
    )


def part_of(folder, text, **request):
    (part,) = read(saved(folder, text, "answer.ans"), length_unit=None, field_unit=None, **request)
    return part


@pytest.mark.parametrize("keys", [{}, {"Coordinates": "polar"}, {"PrevType": 0, "PrevSoln": '"mesh.ans"'}])
def test_nodes_and_triangles(tmp_path, keys):
    part = part_of(tmp_path, ans(**keys))
    assert_exact(part, "A")
    assert part.cells.points[part.cells.triangles] == pytest.approx(Z[TRIANGLES[:, :3]])


@pytest.mark.parametrize(
    ("unit", "metres"), [("inches", 0.0254), ("centimeters", 0.01), ("meters", 1), ("mils", 2.54e-5), ("microns", 1e-6)]
)
def test_length_units(tmp_path, unit, metres):
    assert part_of(tmp_path, ans(LengthUnits=unit)).points == pytest.approx(Z * 1e3 * metres)


def test_printed_digits_are_rounding(tmp_path):
    part = part_of(tmp_path, ans(digits=6))
    assert (abs(part.values["A"] - potential(Z)) <= part.rounding["A"]).all()
    assert (abs((part.points - Z).real) <= part.point_rounding.real + 1e-18).all()
    assert part.rounding["A"].max() < 1e-9


def test_a_file_cut_within_a_number_lacks_that_node(tmp_path):
    text = ans()
    part = part_of(tmp_path, text[: text.index(f"{potential(Z)[4]:.17g}") + 5])
    assert_exact(part, "A")
    assert (part.missing, part.cells) == (3, None)


def test_flux_on_the_axis_is_not_hidden(tmp_path):
    z = np.array([0, 0.01j, 0.02])
    text = ans(z, np.array([0, 1e-3, 1e-3]), np.array([[0, 1, 2, 0]]), ProblemType="axisymmetric")
    expected = [0, np.nan, 1e-3 / (2 * np.pi * 0.02)]
    assert part_of(tmp_path, text, axisymmetric=True).values["A"] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("model", "axisymmetric", "kept"),
    [
        (LABELS.format(flag=1), True, 4),
        (LABELS.format(flag=0), True, 7),
        (LABELS.format(flag=1), False, 7),
        ("<BdryType> = 4\n" + LABELS.format(flag=0), False, 4),
    ],
)
def test_a_kelvin_exterior_is_left_out_and_said(tmp_path, model, axisymmetric, kept):
    text = ans(Z + 0.1, model=model, ProblemType="axisymmetric" if axisymmetric else "planar")
    part = part_of(tmp_path, text, axisymmetric=axisymmetric)
    assert part.points == pytest.approx(Z[:kept] + 0.1)
    if kept == len(Z):
        assert not part.notes
    else:
        (note,) = part.notes
        assert "3 nodes were left out" in note


@pytest.mark.parametrize(("growth", "kept"), [(1.1, 3), (2, 6)])
def test_open_boundary_shells_are_left_out_but_thick_iron_is_not(tmp_path, growth, kept):
    inner = 0.01 * np.exp(2j * np.pi * np.arange(3) / 3)
    model = '<BlockName> = "Air"\n<BlockName> = "u1"\n' + LABELS.format(flag=0)
    triangles = np.array([[0, 1, 2, 0], [0, 3, 4, 2], [1, 4, 5, 2]])
    assert len(part_of(tmp_path, ans(np.append(inner, growth * inner), None, triangles, model)).points) == kept


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ans(Frequency="1e-3"), "complex values"),
        (ans(Format=1, model="<ex> = 1\n"), "electrostatic problem"),
        (ans(Format=1, model="<Kx> = 1\n"), "heat-flow problem"),
        (ans(PrevType=2, PrevSoln='"rated.ans"'), "frozen permeability"),
        (ans(ProblemType="axisymmetric"), "but the case is planar"),
        (ans(ProblemType="spherical"), "neither planar nor axisymmetric"),
        (ans(LengthUnits="furlongs"), "no unit for lengths"),
        (ans().replace("]\n7\n", "]\n6\n"), "where its 6 nodes end"),
        (ans().replace("]\n7\n", "]\n8\n"), "lacks its x, y and A"),
        (ans().replace("4 5 6", "4 5 7"), "a triangle whose nodes are missing"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_file_is_refused_with_its_true_reason(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        part_of(tmp_path, text)
