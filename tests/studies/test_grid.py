"""From values to points, and from points to what is plotted."""

import math

import pytest
from support import MU0
from sweeping import wire

import crosscheck
from crosscheck import InputError
from crosscheck.studies import parse_axes, parse_values
from crosscheck.studies._values import overrides_of


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5,inf", [1, 2.5, math.inf]),
        ("exact,straight", ["exact", "straight"]),
        ("[[0,1],[2,3]],[[4,5]]", [[[0, 1], [2, 3]], [[4, 5]]]),
        ("0:1:3", [0, 0.5, 1]),
        ("1:100:3:log,7", [1, 10, 100, 7]),
        ("0.1:0.4:4", [0.1, 0.2, 0.3, 0.4]),
        ("-0.1:0.2:4", [-0.1, 0, 0.1, 0.2]),
        ("1:1.000000002:3", [1, 1.000000001, 1.000000002]),
        ("-1:-100:3:log", [-1, -10, -100]),
        ("1E-200:1E-198:3:log", [1e-200, 1e-199, 1e-198]),
        ('"a,b.csv",e:/steel.csv', ["a,b.csv", "e:/steel.csv"]),
    ],
)
def test_values_are_as_they_would_be_written(text, values):
    assert parse_values(text, "--vary") == values


def test_a_range_of_whole_numbers_can_set_an_order():
    assert [type(value) for value in parse_values("1:3:3", "--vary")] == [int] * 3


@pytest.mark.parametrize("text", ["1:2:1", "1:2:100001", "1:2:2.5", "0:1:3:log", "-1:1:3:log", "1:2:3:ln", "1:inf:3"])
def test_bad_ranges_are_refused(text):
    with pytest.raises(InputError, match="is not a range"):
        parse_values(text, "--vary")


def test_a_key_is_given_once_and_with_values():
    with pytest.raises(InputError, match="given twice"):
        parse_axes(["a=1", "a=2"])
    with pytest.raises(InputError, match="has no values"):
        parse_axes(["a=,"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "from 1 to 100,000 points"),
        ({"vary": {"line.0.x": []}}, "from 1 to"),
        ({"vary": {"line.0.nonsense": range(400), "line.0.y": range(251)}}, "from 1 to"),
        ({"vary": {"layer.0.mu_r": [2, 3], "layer.*.mu_r": [4]}}, r"layer\.0\.mu_r would have no effect"),
        ({"vary": {"line.0.x+line.0.y": [0.03], "line.0.y": [0]}}, r"line\.0\.y would have no effect"),
        ({"vary": {"layer.0.mu_r": [10, 100], "layer.0.bh": ["soft-iron"]}}, r"mu_r would have no effect.*\.bh takes"),
        ({"vary": {"layer.0.bh": ["soft-iron"], "layer.*.mu_r": [10]}}, r"layer\.0\.bh would have no effect"),
        ({"vary": {"layer.0.material": ["a", "b"], "layer.0.mu_r": [10]}}, r"material would have no effect"),
        ({"vary": {"sector.0.current+sector.0.current_density": [1]}}, r"current would have no effect"),
        ({"vary": {"line.0.y": [0]}, "show": ["B9"]}, "B9 is not checked"),
        ({"vary": {"line.0.y": [0]}, "relative_to": {"layer.0.mur": 1}}, "mu_r"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        crosscheck.sweep(wire(tmp_path), **options)


def test_joined_keys_move_together_and_a_repeated_point_is_solved_once(tmp_path):
    seen = []
    vary = {"line.0.x + line.0.y": [0.03, 0.04, 0.03]}
    study = crosscheck.sweep(wire(tmp_path), vary, progress=lambda _result, *counts: seen.append(counts))
    lines = [result.input["line"][0] for result in study.results]
    assert [(line["x"], line["y"]) for line in lines] == [(0.03, 0.03), (0.04, 0.04), (0.03, 0.03)]
    assert seen == [(2, 3), (3, 3)]
    assert study.results[1:] == [study.results[1], study.results[0]]


def test_a_narrower_key_may_follow_a_wider_one():
    lines = [{"x": x, "y": 0, "current": 1} for x in (2, 3)]
    case = crosscheck.Case({"line": lines, "multipoles": {"r_ref": 1}, "fem": {"order": 2}})
    study = crosscheck.sweep(case, {"line.*.current": [5], "line.1.current": [7]})
    assert [line["current"] for line in study.results[0].input["line"]] == [5, 7]


def test_a_key_of_whole_numbers_has_its_exact_value_at_every_point():
    sheet = {"radius": 2, "harmonic": 1, "current": 1000}
    case = crosscheck.Case({"sheet": [sheet], "multipoles": {"r_ref": 1}, "fem": {"order": 2}})
    (series,) = crosscheck.sweep(case, {"sheet.0.harmonic": [1, 2, 3, 4]}, show=["B2"])["sweep"]["series"]
    quadrupole = -MU0 * 1000 / (2 * 2) * (1 / 2)  # -μ0 I0 / 2R times (r / R)^(n - 1)
    assert series["exact_x"] == [1, 2, 3, 4]
    assert series["exact"] == pytest.approx([0, quadrupole, 0, 0], abs=1e-12)


def test_each_setting_of_the_other_keys_has_its_curve(tmp_path):
    vary = {"line.0.current": [1, 10, 100], "layer.0.mu_r": [3, 9]}
    study = crosscheck.sweep(wire(tmp_path), vary, show=["B1"], relative_to={"layer.0.mu_r": 1})
    for series, mu_r in zip(study["sweep"]["series"], (3, 9), strict=True):
        image = (mu_r - 1) / (mu_r + 1) / 4
        assert (series["parameters"], series["unit"], series["log_x"]) == ({"layer.0.mu_r": mu_r}, "T", True)
        assert series["exact"] == pytest.approx([image] * 33)
        assert series["fem"] == pytest.approx([image] * 3, rel=0.05)
        assert series["fem"] != pytest.approx([image] * 3, rel=1e-9)


def test_whole_tables_can_be_values(tmp_path):
    (series,) = crosscheck.sweep(wire(tmp_path), {"fem": [{"order": 1}, {"order": 2}]})["sweep"]["series"]
    assert series["exact"][0] == series["exact"][1]
    assert series["fem"][0] != series["fem"][1]


def test_one_failing_point_fails_the_sweep_whatever_is_shown(tmp_path):
    study = crosscheck.sweep(wire(tmp_path), {"multipoles.tolerance": [1e-9, 0.1]}, show=["A1"])
    assert (study.verdict, [result.verdict for result in study.results]) == ("fail", ["fail", "pass"])
    assert study.headlines[0].worst == study.results[0].worst


def test_the_limit_on_unknowns_reaches_each_point(tmp_path):
    assert "max-dofs" in crosscheck.sweep(wire(tmp_path), {"line.0.y": [0]}, max_dofs=5).results[0].message


@pytest.mark.parametrize(
    "keys", [("layer.0.mu_r", "layer.1.bh"), ("layer.*.mu_r", "layer.0.bh"), ("layer.0.material", "layer.0.bh")]
)
def test_alternatives_that_both_have_an_effect_may_be_varied(keys):
    assert tuple(overrides_of(dict.fromkeys(keys, 1))) == keys
