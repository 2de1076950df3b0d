import json
from xml.etree import ElementTree

import pytest
from support import DATA, ROOT

import crosscheck

GUARDED = ("run", "line-in-air", "toroid", "--json", "--baseline", "base.json")


def test_a_missing_baseline_is_an_error_and_only_the_flag_writes_one(cli, tmp_path):
    assert "The baseline base.json does not exist" in cli(*GUARDED).refusal
    assert not list(tmp_path.iterdir())
    assert cli(*GUARDED, "--update-baseline").status == 0
    assert cli(*GUARDED).json["baseline"]["verdict"] == "pass"


def test_growth_inside_the_tolerance_fails_and_shows_what_changed(cli, tmp_path):
    cli(*GUARDED, "--update-baseline")
    saved = (tmp_path / "base.json").read_text().replace('"gmsh": "', '"gmsh": "0.')
    (tmp_path / "base.json").write_text(saved)
    outcome = cli(*GUARDED, "--set", "fem.order=8", "--junit", "junit.xml")
    assert (outcome.status, [case["verdict"] for case in outcome.json["cases"]]) == (1, ["pass", "pass"])
    changes = {change["key"]: (change["before"], change["after"]) for change in outcome.json["baseline"]["changes"]}
    assert (changes["fem.order"], changes["gmsh"][0][:2]) == ((10, 8), "0.")
    assert (
        ElementTree.parse(tmp_path / "junit.xml").find("testsuite").attrib.items()
        >= {"tests": "3", "failures": "1"}.items()
    )
    assert (tmp_path / "base.json").read_text() == saved
    assert cli(*GUARDED, "--set", "fem.order=8", "--baseline-factor", 1e6).status == 0
    assert "fem.order" in cli("run", "line-in-air", "toroid", "--baseline", "base.json", "--set", "fem.order=8").out


def test_growth_below_the_round_off_floor_is_none():
    before, after = (crosscheck.run_all(["schwerg-fig11"], overrides={"fem.order": order}) for order in (12, 9))
    assert 2 * before.results[0].worst.deviation < after.results[0].worst.deviation < 1e-11
    assert crosscheck.check_baseline(after, before).passed


def test_a_case_or_check_that_has_gone_fails(cli):
    cli(*GUARDED, "--update-baseline")
    outcome = cli("run", "line-in-air", "--set", "multipoles.n_max=7", "--json", "--baseline", "base.json")
    gone = {
        (item["case"], item["quantity"]) for item in outcome.json["baseline"]["regressions"] if "gone" in item["text"]
    }
    assert outcome.status == 1
    assert gone == {("toroid", None)} | {("line-in-air", f"{letter}8") for letter in "BAba"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title = 'my case'", "is not valid JSON"),
        ("{}", "is no result"),
        ('{"format": 2, "cases": []}', "has format = 2"),
        ('{"format": 1, "cases": [3]}', "cases.0 = 3 is not a table"),
    ],
)
def test_what_is_no_baseline_is_neither_used_nor_overwritten(cli, tmp_path, text, words):
    (tmp_path / "base.json").write_text(text)
    assert words in cli(*GUARDED).refusal
    assert "It was not overwritten" in cli(*GUARDED, "--update-baseline").refusal
    assert (tmp_path / "base.json").read_text() == text


def test_a_run_with_an_error_does_not_replace_the_baseline(cli, tmp_path):
    assert "base.json was not written" in cli(*GUARDED, "nothing.toml", "--update-baseline").refusal
    assert not (tmp_path / "base.json").exists()


def test_the_frozen_meshes_keep_to_our_baseline():
    saved = crosscheck.Study.load(ROOT / "reports/baseline.json")
    study = crosscheck.check_baseline(crosscheck.run_all([ROOT / "meshes"]), saved)
    assert all(result.passed for result in study.results)
    assert {item["case"] for item in study["baseline"]["regressions"]} == crosscheck.built_in_cases().keys()


def test_a_result_of_format_1_opens_whole_and_runs_again():
    path = DATA / "result-format-1.json"
    study = crosscheck.Study.load(path)
    assert study.to_dict() == json.loads(path.read_text("utf-8"))
    for saved in study.results:
        again = crosscheck.run(crosscheck.Case(saved.input))
        assert [check.reference for check in again.checks] == pytest.approx(
            [check.reference for check in saved.checks], abs=1e-10
        )
