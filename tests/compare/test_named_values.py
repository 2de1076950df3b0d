"""Grading a file of names and values, such as the energy and the forces that a solver prints."""

import pytest
from support import assert_passes

import crosscheck

DIPOLE = "dipole-energy-and-forces"


@pytest.fixture(scope="module")
def solved():
    return {check.quantity: check.fem for check in crosscheck.run(DIPOLE).checks}


def graded(tmp_path, values, **factors):
    """`factors` go by a name's first letter."""
    rows = "".join(f"{name},{value * factors.get(name[0], 1):.8e}\n" for name, value in values.items())
    (tmp_path / "values.csv").write_text(f"quantity,value\n{rows}")
    return crosscheck.grade(DIPOLE, tmp_path / "values.csv")


def test_a_table_of_names_and_values_passes_only_if_it_is_whole(tmp_path, solved):
    assert_passes(graded(tmp_path, solved))
    partial = graded(tmp_path, {"W": solved["W"]})
    assert (partial["W"].verdict, partial["L"].verdict, partial.verdict) == ("pass", "unchecked", "unchecked")


@pytest.mark.parametrize(
    ("factors", "said"),
    [
        ({"W": 0.5, "L": 0.5}, "a half model"),
        ({"W": 0.25, "L": 0.25}, "a quarter model"),
        ({"W": 0.35, "L": 0.35, "F": 0.35}, "depth of 0.35 m"),
        ({"W": 1.21, "F": 1.21, "B": 1.1}, "1.1 times the case's currents"),
        ({"L": 4}, "2 times the turns"),
        ({"F": -1}, "reversed"),
        ({"W": 0.7, "L": 0.7}, None),
        ({"W": 0.99, "L": 0.99, "F": 0.99}, None),
    ],
)
def test_a_common_factor_is_named(tmp_path, solved, factors, said):
    result = graded(tmp_path, solved, **factors)
    assert result.verdict == "fail"
    if said:
        (found,) = result.diagnoses
        assert said in found.text
    else:
        assert result.diagnoses == ()


@pytest.mark.parametrize(
    "text",
    [
        "W = {kW:.7f} kJ/m\nL: {mL:.7f} mH/m\n",
        "name;value;unit\nStored energy;{comma};J/m\nInductance;{mL:.7f};uH/mm\n",
        "W,L\nkJ/m,mH/m\n{kW:.7f},{mL:.7f}\n",
        "unit,value,name\nkJ/m,{kW:.7f},W\nmH/m,{mL:.7f},L\n",
        "W = {kW:.7f} kJoules  # as printed\nL = {mL:.7f} mH\n",
        "W [kJ/m],L [mH/m]\n{kW:.7f},{mL:.7f}\n",
        "W = {kW:.7f} kJ/m\nL = 0.5 m\nx [m],y [m],Bx [T],By [T]\n1,0,0,0\n2,0,0,0\nL = {mL:.7f} mH/m\n",
    ],
)
def test_names_are_read_with_their_units(tmp_path, solved, text):
    values = {"kW": solved["W"] / 1e3, "mL": solved["L"] * 1e3, "comma": f"{solved['W']:.4f}".replace(".", ",")}
    (tmp_path / "values.txt").write_text(text.format(**values))
    result = crosscheck.grade(DIPOLE, tmp_path / "values.txt")
    assert (result["W"].verdict, result["L"].verdict) == ("pass", "pass")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("W = 5 N\n", "no unit for it"), ("W,12,34\n", "one number"), ("W = 5 J/m\nW = 6 J/m\n", "comes again")],
)
def test_a_doubtful_value_is_refused(tmp_path, text, complaint):
    (tmp_path / "values.txt").write_text(text)
    with pytest.raises(crosscheck.InputError, match=complaint):
        crosscheck.grade(DIPOLE, tmp_path / "values.txt")


def test_a_unit_in_the_header_is_obeyed(tmp_path, solved):
    for factor, verdict in ((1e-3, "pass"), (1, "fail")):
        (tmp_path / "values.csv").write_text(f"quantity,value [kJ/m]\nW,{factor * solved['W']:.7f}\n")
        assert crosscheck.grade(DIPOLE, tmp_path / "values.csv")["W"].verdict == verdict
    (tmp_path / "values.csv").write_text(f"All in kJ/m\nW,{solved['W']:.7f}\n")
    with pytest.raises(crosscheck.InputError, match="speaks of kJ"):
        crosscheck.grade(DIPOLE, tmp_path / "values.csv")
