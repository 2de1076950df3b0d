import math

import numpy as np
import pytest
from support import MU0, assert_passes

import crosscheck
from crosscheck.case import problem_of

HEADER = "  BL.   COND.    NO.    X-POS/MM     Y-POS/MM    BX/T       BY/T      AREA/MM**2 CURRENT FILL FAC.\n\n"
_ANGLES = np.radians(np.arange(-58.5, 60, 3))
PLACES = np.concatenate([sign * r * np.exp(1j * _ANGLES) for sign in (1, -1) for r in (28.5, 30, 31.5)])
CURRENTS = np.repeat([2000.0, -2000.0], len(PLACES) // 2)


def write_map2d(path, currents=CURRENTS, stated=None, bore=None):
    """By a direct sum over the other strands, and over the images of all in a bore of ideal iron."""
    apart = 1e-3 * (PLACES[:, None] - PLACES)
    np.fill_diagonal(apart, np.inf)
    kernel = 1 / apart
    if bore:
        kernel += 1e3 / (PLACES[:, None] - bore**2 / PLACES.conj())
    field = MU0 / (2 * math.pi) * kernel @ currents
    rows = zip(PLACES, field, currents if stated is None else stated, strict=True)
    lines = [
        f"{1:6d}{1:6d}{n:7d}{z.real:13.4f}{z.imag:13.4f}{b.imag:11.4f}{b.real:11.4f}{0.7:11.4f}{i:9.2f}{0.4:8.4f}\n"
        for n, (z, b, i) in enumerate(rows, 1)
    ]
    path.write_text(HEADER + "".join(lines))
    return path


def coil(path, **tables):
    return crosscheck.Case({"units": "mm", "strands": [{"file": str(path)}], **tables})


def conductors(case):
    return [(line.position, line.current) for line in problem_of(case).magnet.conductors]


@pytest.mark.parametrize(
    "text",
    [
        "x [cm],y [cm],current [kA]\n3,0.1,0.4\n-3,0.2,-0.5\n",
        "n;I_kA;Y (m);X (m)\n1;0,4;0,001;0,03\n2;-0,5;0,002;-0,03\n",
        "i,x [mm],y [mm],Iop [A]\n1,30,1,400\n2,-30,2,-500\n",
        "# my coil\n30 1 400\n-30 2 -500\n10 10 0\n",
    ],
)
def test_a_plain_table_is_read_in_its_own_units(tmp_path, text):
    (tmp_path / "coil.txt").write_text(text)
    found = conductors(coil(tmp_path / "coil.txt"))
    assert np.array(found) == pytest.approx(np.array([(0.03 + 0.001j, 400), (-0.03 + 0.002j, -500)]))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x,y,I\n30,1,400\n31,,400\n32,1,400\n", "line 3 lacks a number"),
        ("x,y,I,turns\n30,1,400,2\n", "a row is one strand"),
        ("x,y,J\n30,1,400\n", "no columns for current"),
        ("x,y,I [A/mm2]\n30,1,400\n", "no current in A"),
        ("x,y,I [MA]\n30,1,400\n", "no current in A"),
        ("x [furlong],y,I\n30,1,400\n", "no known unit"),
        ("1 30 1 400\n2 31 1 400\n", "no name for each"),
        ("x,y,I\n30,1,0\n", "no strand with a current"),
    ],
)
def test_a_table_that_could_be_another_coil_is_refused(tmp_path, text, complaint):
    (tmp_path / "coil.txt").write_text(text)
    with pytest.raises(crosscheck.InputError, match=complaint):
        coil(tmp_path / "coil.txt")


def test_poles_on_a_whole_coil_is_refused(tmp_path):
    with pytest.raises(crosscheck.InputError, match="remove poles"):
        coil(write_map2d(tmp_path / "a.map2d")).with_overrides({"strands.0.poles": 2})


def test_strands_scale_as_one_and_results_hold_them(tmp_path):
    case = coil(write_map2d(tmp_path / "a.map2d")).with_overrides({"strands.0.scale": 2}).scaled(0.25)
    saved = case.to_dict()
    (tmp_path / "a.map2d").unlink()
    assert conductors(crosscheck.Case(saved)) == conductors(case)
    assert [current for _, current in conductors(case)] == list(CURRENTS / 2)


def test_a_map2d_is_held_to_the_field_of_the_other_strands_and_the_iron(tmp_path):
    path = write_map2d(tmp_path / "a.map2d", bore=40)
    assert_passes(crosscheck.grade(coil(path, layer=[{"r_inner": 40, "r_outer": math.inf, "mu_r": math.inf}]), path))
    assert crosscheck.grade(coil(path), path).verdict == "fail"


def test_one_wrong_strand_fails_whether_the_field_or_the_current_shows_it(tmp_path):
    case, wrong = coil(write_map2d(tmp_path / "a.map2d")), CURRENTS.copy()
    wrong[7] *= 1.02
    in_field = crosscheck.grade(case, write_map2d(tmp_path / "b.map2d", wrong, stated=CURRENTS))
    assert (in_field.verdict, in_field["I_strand"].verdict) == ("fail", "pass")
    in_column = crosscheck.grade(case, write_map2d(tmp_path / "c.map2d", stated=wrong))
    assert (in_column.zones[0].verdict, in_column["I_strand"].fem, in_column.verdict) == ("pass", 2040, "fail")
    assert in_column.diagnoses[0].cause == "current"


def test_strands_that_have_moved_a_little_are_still_the_cases(tmp_path):
    case = coil(write_map2d(tmp_path / "a.map2d")).to_dict()
    case["strands"][0]["rows"] = (np.array(case["strands"][0]["rows"]) * [0.997, 0.997, -2]).tolist()
    result = crosscheck.grade(crosscheck.Case(case), tmp_path / "a.map2d")
    assert (result["d_strand"].verdict, result["I_strand"].verdict, result.zones[0].verdict) == ("fail",) * 3


def test_a_wrong_current_in_all_is_named_as_the_scale(tmp_path):
    result = crosscheck.grade(
        coil(write_map2d(tmp_path / "a.map2d")), write_map2d(tmp_path / "b.map2d", 1.01 * CURRENTS)
    )
    assert (result.diagnoses[0].key, result.diagnoses[0].value) == ("strands.0.scale", pytest.approx(1.01, abs=1e-4))


def test_strands_beside_steel_pass_on_a_mesh_that_does_not_follow_them(tmp_path):
    yoke = [{"r_inner": 34, "r_outer": 70, "bh": "soft-iron"}]
    result = crosscheck.run(coil(write_map2d(tmp_path / "a.map2d"), layer=yoke, multipoles={"r_ref": 17}))
    assert_passes(result)
    assert result.fem["dofs"] < 60_000
