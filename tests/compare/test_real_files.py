"""Files from NGSolve and in other programs' layouts, each with its right verdict."""

import pytest
from grading import zones
from support import DATA, READERS, SI, assert_passes

import crosscheck

VERDICTS = DATA / "verdicts"


def solution(case, name, **options):
    return crosscheck.grade(case, VERDICTS / name, **(SI if name.endswith(".vtu") else {}), **options)


def of_the_pair(name, **options):
    return crosscheck.grade(READERS / "pair.toml", READERS / name, **options)


def test_iron_does_not_hide_a_wire_that_is_2_mm_off():
    result = solution("collar", "wire-2mm-off.vtu")
    assert (result.verdict, zones(result)["aperture"], result["B1"].verdict) == ("fail", "fail", "fail")
    assert {"Az", "Bx", "By"} <= {check.quantity[:2] for check in result.checks if check.zone}
    verdicts = {result[f"{letter}{n}"].verdict for letter in "BA" for n in range(1, 9)}
    assert verdicts == {"fail", "unchecked"}


def test_a_wire_that_is_20_um_off_fails():
    result = solution("line-in-tube", "wire-20um-off.vtu", zones={"coil": "off", "outside": "off"})
    assert (result.verdict, zones(result)["aperture"]) == ("fail", "fail")


@pytest.mark.parametrize(
    ("case", "name", "quantity", "words"),
    [
        ("helmholtz-coils", "zeros-on-axis.csv", "Bz[0]", "any model gives"),
        ("sector-dipole", "one-usable-row.csv", "b3", "a number is lacking in 63 rows"),
        ("sector-dipole", "centre-only.csv", "b3", "points around the circle of radius 17 mm"),
        ("sector-dipole", "magnitude-only.csv", "B1", "does not show the field's direction"),
        ("sector-dipole", "right-Bx-on-midplane.csv", "a10", "needs Bx and By, or A"),
    ],
)
def test_what_the_data_cannot_show_is_unchecked(case, name, quantity, words):
    result = solution(case, name)
    assert (result.verdict, result[quantity].verdict, result[quantity].fem) == ("unchecked", "unchecked", None)
    assert result[quantity].note.startswith("needs")
    assert words in result.message
    assert {check.quantity for check in crosscheck.reference(case).checks} <= {c.quantity for c in result.checks}


def test_a_node_15_m_away_does_not_fail_a_right_model():
    result = solution("sector-dipole", "right-nodal-B.vtu")
    # Its B is 7e-4 off in the cells between the blocks.
    assert zones(result) == {"aperture": "pass", "coil": "fail", "iron": "pass", "outside": "pass"}
    assert result.message.startswith("Harmonics pass; the aperture passes; the coil is 6.")
    assert_passes(solution("sector-dipole", "right-nodal-B.vtu", zones={"coil": 1e-3}))


def test_every_row_of_poissons_harmonics_is_graded():
    result = of_the_pair("poisson_wrong_b3.txt")
    assert (result.verdict, result.fem["used"]) == ("fail", 5)
    assert [check.quantity for check in result.checks if check.verdict == "fail"] == ["B3", "b3"]


def test_3d_integrals_are_refused():
    with pytest.raises(crosscheck.InputError, match="3D"):
        of_the_pair("roxie_3d.output")


def test_each_analysis_is_graded_about_its_own_centre(tmp_path):
    result = of_the_pair("roxie_two_coils.output")
    assert_passes(result)
    assert (result["b2"].fem, result["b2[analysis 2]"].fem) == (0, pytest.approx(808.08081))
    (tmp_path / "wrong.output").write_text((READERS / "roxie_two_coils.output").read_text().replace("266.47", "269.47"))
    wrong = crosscheck.grade(READERS / "pair.toml", tmp_path / "wrong.output")
    assert (wrong.verdict, wrong.worst.quantity.lower()) == ("fail", "b4[analysis 2]")


def test_a_wrong_component_under_another_heading_fails():
    result = of_the_pair("mx_smooth_wrong_bx.fld")
    assert (result.verdict, zones(result)) == ("fail", {"aperture": "fail"})


@pytest.mark.parametrize(
    ("name", "rows", "verdict"),
    [
        ("mx_mag.fld", 9, "unchecked"),
        ("outpoi_fields.txt", 9, "pass"),
        ("comsol_param_long.txt", 9, "pass"),
        ("comsol_sections.txt", 9, "pass"),
        ("paraview.csv", 9, "pass"),
        ("saveline.dat", 9, "pass"),
        ("view.msh", 3, "unchecked"),
        ("view.pos", 3, "unchecked"),
        ("lz4.vtu", 25, "pass"),
    ],
)
def test_right_values_are_read_and_agree(name, rows, verdict):
    """Magnitudes alone, or three points, are too little for a pass."""
    result = of_the_pair(name, **({} if name.endswith((".fld", ".txt")) else SI))
    (zone,) = result.zones
    assert (result.verdict, zone.rows) == (verdict, rows)
    assert zone.deviation < 1e-6


def test_node_data_goes_by_tag():
    result = crosscheck.grade("line-in-air", READERS / "renumbered.msh", **SI)
    assert result["b3"].verdict == "pass"
    assert max(zone.deviation for zone in result.zones) < 1e-12
