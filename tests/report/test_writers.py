"""Each writer shows the verdicts and the numbers that the result holds."""

import csv
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from foreign_files import saved
from grading import exact_table
from records import broken, check, result, study, unrefereed

import crosscheck
from crosscheck.report import _document, junit, study_text

GOOD = result("good")
BAD = result("bad", check(), check(0.25, "Bx[1]"), message="Bx[1] is off.\nTry a higher order.", notes=("A note.",))
OPEN = result("open", unrefereed(1.5))
MIXED = study(GOOD, BAD, OPEN, broken())
REGRESSED = crosscheck.check_baseline(study(result("good", check(1e-4), order=3), result("new")), study(GOOD))
NAMESAKES = study(result("m", path="v1/m.toml"), result("m", path="v2/m.toml"))
BAD_SUMMARY = "bad fail Bx[1] 2.5e-01 1.0e-03 1,234 0.25"
BAD_CHECK = "Bx[1] T 2 2.5 2.5e-01 1.0e-03 fail"


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.setattr(_document, "case_charts", lambda _result: [])

    def write(reported, name):
        crosscheck.write_report(reported, tmp_path)
        return (tmp_path / name).read_text("utf-8")

    return write


@pytest.fixture(params=["terminal", "report.md", "report.html"])
def words(request, written):
    """A study's text in each layout, with the markup taken out."""

    def shown(reported):
        if request.param == "terminal":
            return " ".join(study_text(reported, tables=True).split())
        text = written(reported, request.param).replace("\\", "")
        return " ".join(re.sub(r"<[^>]*>|.&nbsp;|\|", " ", text).split())

    return shown


def outcomes(xml):
    return {test.get("name"): [part.tag for part in test] for test in ElementTree.fromstring(xml).iter("testcase")}


@pytest.mark.parametrize(
    ("strict", "unchecked", "failures", "skipped"), [(False, "skipped", "1", "1"), (True, "failure", "2", "0")]
)
def test_junit_marks_and_counts_each_outcome(strict, unchecked, failures, skipped):
    xml = junit(MIXED, strict)
    assert outcomes(xml) == {"good": [], "bad": ["failure"], "open": [unchecked], "broken": ["error"]}
    suite = ElementTree.fromstring(xml).find("testsuite")
    assert suite.attrib == {"name": "crosscheck", "tests": "4", "failures": failures, "errors": "1", "skipped": skipped}
    failure = suite.find("testcase/failure")
    assert (failure.get("message"), suite[0].get("time")) == ("Bx[1] is off. Try a higher order.", "0.250")
    assert BAD_CHECK in " ".join(failure.text.split())


def test_junit_has_a_test_for_the_baseline_under_a_name_of_its_own():
    assert outcomes(junit(REGRESSED, False))["baseline"] == ["failure"]
    assert "good By[0] grew 100-fold" in junit(REGRESSED, False)
    named = study(result("baseline"))
    assert outcomes(junit(crosscheck.check_baseline(named, named), False)) == {"baseline": [], "baseline (2)": []}


def test_the_csv_has_a_row_for_each_check_and_each_error(written):
    assert list(csv.reader(written(MIXED, "result.csv").splitlines())) == [
        line.split(",")
        for line in (
            "case,dofs,quantity,unit,reference,fem,deviation,tolerance,verdict,error_estimate,note",
            "good,1234,By[0],T,2.0,2.000002,1e-06,0.001,pass,,",
            "bad,1234,By[0],T,2.0,2.000002,1e-06,0.001,pass,,",
            "bad,1234,Bx[1],T,2.0,2.5,0.25,0.001,fail,,",
            "open,1234,By[0],T,,1.5,,0.001,unchecked,0.0001,",
            "broken,,,,,,,,error,,broken.toml: line.0.x is missing. Add it.",
        )
    ]


def test_the_csv_has_a_column_for_each_parameter_and_distinct_names(written):
    points = study(*(replace(GOOD, parameters={"x": x, "y": "-y"}) for x in (-1, 2)))
    rows = list(csv.DictReader(written(points, "result.csv").splitlines()))
    assert [(row["case"], row["x"], row["y"]) for row in rows] == [("good", "-1", "'-y"), ("good", "2", "'-y")]
    assert [row["case"] for row in csv.DictReader(written(NAMESAKES, "result.csv").splitlines())] == ["v1/m", "v2/m"]


def test_every_layout_shows_each_verdict_with_its_numbers(words):
    text = words(MIXED)
    for expected in (
        "4 cases: 1 pass, 1 unchecked, 1 fail, 1 error",
        "good: pass",
        "bad: fail",
        "open: unchecked",
        "broken: error",
        BAD_SUMMARY,
        BAD_CHECK,
        "By[0] T - 1.5 ± 1.0e-04 1.0e-03 unchecked",
        "Bx[1] is off. Try a higher order. A note.",
        "order 4, mesh_size 1, exact geometry, open boundary, full model, 120 cells",
    ):
        assert expected in text


def test_every_layout_shows_a_regression_and_what_changed(words):
    text = words(REGRESSED)
    for expected in (
        "Baseline: fail",
        "good By[0] 1.0e-06 1.0e-04 grew 100-fold",
        "good fem.order 4 3",
        "Not in the baseline: new.",
    ):
        assert expected in text


def test_every_layout_tells_namesakes_apart(words):
    assert re.findall(r"(\S+/m): pass", words(NAMESAKES)) == ["v1/m", "v2/m"]


def test_a_harmonic_shows_the_worse_of_its_two_checks(words):
    pair = check(quantity="B3", note="zero by symmetry"), check(0.25, "b3", unit="units")
    assert "B3 2 2.000002 2.00000 2.50000 2.5e-01 fail" in words(study(result("a", *pair)))


@pytest.mark.parametrize(("reported", "verdict"), [(study(GOOD), "pass"), (REGRESSED, "fail"), (MIXED, "error")])
def test_the_heading_has_the_whole_studys_verdict(written, reported, verdict):
    assert written(reported, "report.md").startswith(f"# crosscheck run: {verdict}\n")
    page = written(reported, "report.html")
    assert f"<title>crosscheck run: {verdict}</title>" in page
    assert re.search(rf'<h1>crosscheck run: <span class="verdict {verdict}">.&nbsp;{verdict}<', page)


def test_the_page_links_each_row_to_its_case_with_failures_first(written):
    page = written(MIXED, "report.html")
    links = re.findall(r'href="#(case-\d)">(\w+)', page)
    assert links == re.findall(r'id="(case-\d)">\s*<h2>(\w+)', page)
    assert [name for _, name in links] == ["broken", "bad", "open", "good"]


def test_the_short_form_on_the_terminal_keeps_the_remedy():
    text = study_text(MIXED)
    assert "bad: Bx[1] is off.\n  Try a higher order." in text
    assert "Fields and currents" not in text


def test_a_long_sweep_still_shows_its_failure(words):
    points = [replace(BAD if x == 70 else GOOD, parameters={"x": x}) for x in range(80)]
    assert "bad [x=70] fail" in words(study(*points, kind="sweep"))


def test_a_report_says_which_zones_a_file_leaves_unjudged(cli, tmp_path):
    points = 0.017 * np.exp(2j * np.pi * np.arange(64) / 64)
    outcome = cli("compare", "sector-dipole", saved(tmp_path, exact_table("sector-dipole", points)), "--strict")
    assert outcome.status == 0
    assert "No row lies in the coil or the iron or the outside" in outcome.out
