"""A saved result is trusted only where it holds what belongs there."""

import json
import math
from dataclasses import replace

import pytest
from records import check, result, study, unrefereed

import crosscheck
from crosscheck.results import Zone, distinct_names, numbered

NO_NUMBERS = [math.nan, math.inf, -math.inf, "1e-6", "nan", None, True, [1e-6], {}, 10**400]
SIGNED = ["checks.0.reference", "checks.0.fem", "checks.1.fem", "approximations.0.value"]
UNSIGNED = [
    "checks.0.deviation",
    "checks.0.tolerance",
    "checks.0.scale",
    "checks.1.error_estimate",
    "approximations.0.deviation",
    "zones.0.deviation",
    "zones.0.tolerance",
    "zones.0.rows",
    "fem.dofs",
    "fem.seconds",
    "exit_status",
]
READERS = [("report", "saved.json"), ("run", "toroid", "--baseline", "saved.json")]


def save_with(path, key, value):
    case = result(
        "a",
        check(),
        unrefereed(2.0),
        zones=(Zone("iron", rows=9, deviation=1e-6, tolerance=1e-3, verdict="pass"),),
        approximations=(crosscheck.Approximation("By[0]", "bore", value=2.1, deviation=0.05),),
    )
    findings = {"tuning": {"tolerance": 1e-3, "trials": [{"order": 1, "mesh_size": 1, "dofs": 9, "deviation": 0.1}]}}
    node = document = replace(study(case), findings=findings).to_dict()
    *steps, last = (int(step) if step.isdecimal() else step for step in key.split("."))
    for step in steps:
        node = node[step]
    node[last] = value
    path.write_text(json.dumps(document))
    return path


def refusal(path):
    with pytest.raises(crosscheck.InputError) as raised:
        crosscheck.Study.load(path)
    return str(raised.value)


@pytest.mark.parametrize("key", [*(f"cases.0.{key}" for key in SIGNED + UNSIGNED), "tuning.trials.0.deviation"])
def test_what_is_no_number_is_refused_by_file_key_and_value(tmp_path, key):
    negative = [] if key.removeprefix("cases.0.") in SIGNED else [-1]
    for value in NO_NUMBERS + negative:
        path = save_with(tmp_path / "saved.json", key, value)
        assert refusal(path).startswith(f"{path} is damaged: {key} = {json.dumps(value)[:40]}")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("format", True, "format = true is not a whole number"),
        ("cases", {}, "cases = {} is not a list"),
        ("kind", "converge", "convergence is missing"),
        ("versions", [], "versions = [] is not a table"),
        ("cases.0.name", None, "name = null is not text"),
        ("cases.0.verdict", "good", "is not one of pass, fail"),
        ("cases.0.verdict", "fail", "exit_status = 0 is not"),
        ("cases.0.checks.0", {}, "checks.0.quantity is missing"),
        ("cases.0.checks.0.scale", 0, "scale = 0 is not a finite number above 0"),
        ("cases.0.checks.1.reference", 2.0, "checks.1.deviation = null"),
        ("cases.0.input.line.0.current", math.nan, "input.line.0.current = NaN"),
        ("cases.0", {"name": "a", "verdict": "pass", "checks": []}, "cases.0.checks is missing"),
    ],
)
def test_a_wrong_shape_is_refused(tmp_path, key, value, words):
    assert words in refusal(save_with(tmp_path / "saved.json", key, value))


def test_a_key_of_a_later_version_is_passed_over(tmp_path):
    loaded = crosscheck.Study.load(save_with(tmp_path / "saved.json", "cases.0.checks.0.later", [None, "x"]))
    assert loaded.results[0].checks[0] == check()


@pytest.mark.parametrize("command", READERS)
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("NaN", "deviation = NaN is not a finite number of 0 or more.\nRestore it"),
        ("1e999", "deviation = Infinity"),
        ("[" * 200 + "]" * 200, "over 32 deep"),
        ("[" * 100_000, "over 32 deep"),
        ("1" * 5000, "thousands of digits"),
    ],
    ids=["nan", "overflow", "deep", "deeper", "long"],
)
def test_the_commands_exit_with_2_and_write_nothing(cli, tmp_path, command, text, words):
    path = save_with(tmp_path / "saved.json", "cases.0.checks.0.deviation", "HERE")
    path.write_text(path.read_text().replace('"HERE"', text))
    outcome = cli(*command)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [path])
    assert outcome.err.startswith("saved.json ")
    assert words in outcome.err


def test_namesakes_get_as_many_folders_as_tell_them_apart():
    paths = ["x/a/v/m.toml", "x/b/v/m.toml", None, None]
    results = [*(result("m", path=path) for path in paths), result("other", path="x/other.toml")]
    assert distinct_names(results) == ["a/v/m", "b/v/m", "m", "m (2)", "other"]
    assert distinct_names([result("m", parameters={"x": x}) for x in (1, 2)]) == ["m", "m"]


def test_a_number_skips_a_name_that_is_taken():
    assert numbered(["m", "m", "m (2)", "m"]) == ["m", "m (3)", "m (2)", "m (4)"]
