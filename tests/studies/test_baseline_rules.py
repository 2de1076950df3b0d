"""What counts as a regression, on results that are made up."""

import math
from dataclasses import replace

import pytest
from records import broken, check, result, study, unrefereed

from crosscheck import InputError, check_baseline
from crosscheck.results import Zone

FILE = {"file": "answer.csv", "layout": "table", "rows": 9, "used": 9, "skipped": {}}
UNMEASURED = replace(check(), fem=None, deviation=None, verdict="unchecked")


def texts(before, after, factor=2.0):
    outcome = check_baseline(study(after), study(before), factor)
    regressions = outcome["baseline"]["regressions"]
    assert outcome["baseline"]["verdict"] == ("fail" if regressions else "pass")
    assert outcome.exit_status == max(after.exit_status, 1 if regressions else 0)
    return [item["text"] for item in regressions]


@pytest.mark.parametrize(
    ("before", "after", "factor", "text"),
    [
        (check(1e-6), check(1.9e-6), 2, None),
        (check(1e-6), check(2.1e-6), 2, "grew 2.1-fold"),
        (check(1e-6), check(2.1e-6), 3, None),
        (check(0.0), check(1.9e-11), 2, None),
        (check(0.0), check(2.1e-11), 2, "grew 2.1-fold"),
        (check(), check(math.nan), 2, "grew nan-fold"),
        (check(), check(quantity="Bx[0]"), 2, "the check has gone"),
        (check(), unrefereed(2.0), 2, "the check has lost its reference"),
        (check(), UNMEASURED, 2, "the file no longer shows it"),
        (unrefereed(2.0), unrefereed(2.00019), 2, None),
        (unrefereed(2.0), unrefereed(2.00021, 1.0), 2, "moved from 2 to 2.00021, beyond its error estimate"),
        (unrefereed(2.0), unrefereed(1.99979), 2, "moved from 2 to 1.99979, beyond its error estimate"),
        (unrefereed(2.0), unrefereed(2.00021), 3, None),
        (unrefereed(2.0, None), unrefereed(2 + 3e-11), 2, None),
        (unrefereed(2.0, None), unrefereed(2 + 5e-11), 2, "moved from 2 to 2, beyond its error estimate"),
        (unrefereed(2.0), unrefereed(math.nan), 2, "moved from 2 to nan, beyond its error estimate"),
        (unrefereed(2.0), unrefereed(None), 2, "the check has lost its value"),
    ],
)
def test_the_rule_for_a_check(before, after, factor, text):
    assert texts(result("a", before), result("a", after), factor) == ([text] if text else [])


@pytest.mark.parametrize(
    ("before", "after", "text"),
    [
        ((1e-6, "pass"), (1.9e-6, "pass"), None),
        ((1e-6, "pass"), (2.1e-6, "pass"), "grew 2.1-fold"),
        ((1e-6, "pass"), (1e-6, "unchecked"), "the zone is no longer checked"),
        ((1e-6, "pass"), (1e-6, "off"), "the zone has gone"),
        ((1e-6, "pass"), None, "the zone has gone"),
        ((1e-6, "off"), (1.0, "off"), None),
    ],
)
def test_the_rule_for_a_zone_which_stands_for_its_rows(before, after, text):
    def graded(state, row):
        zones = ()
        if state:
            deviation, verdict = state
            zones = (Zone("iron", rows=9, deviation=deviation, tolerance=1e-3, verdict=verdict),)
        return result("a", check(quantity=f"By[row {row}]", zone="iron"), fem=FILE, zones=zones)

    assert texts(graded(before, 1), graded(after, 2)) == ([text] if text else [])


def test_what_the_case_asks_of_a_file_is_guarded_too():
    before, after = (result("a", check(deviation), fem=FILE, zones=()) for deviation in (1e-6, 1e-5))
    assert texts(before, after) == ["grew 10-fold"]


def test_a_case_that_breaks_is_a_regression():
    assert texts(result("a"), broken("a")) == ["the case could not be solved"]


@pytest.mark.parametrize(
    ("saved", "words"),
    [(result("a", check(math.nan)), "fem = NaN"), (broken(), "holds no solved case")],
)
def test_a_baseline_that_guards_nothing_is_refused(saved, words):
    with pytest.raises(InputError, match=words):
        check_baseline(study(result("a")), study(saved))


def test_a_baseline_file_with_no_solved_case_is_refused(tmp_path):
    study(broken()).save(tmp_path / "base.json")
    with pytest.raises(InputError, match="holds no solved case"):
        check_baseline(study(result("a")), tmp_path / "base.json")


@pytest.mark.parametrize("factor", [0.5, math.nan, math.inf])
def test_a_factor_out_of_range_is_refused(factor):
    with pytest.raises(InputError, match="out of range"):
        check_baseline(study(result()), study(result()), factor)


def test_an_update_that_changes_nothing_writes_the_same_bytes(cli, tmp_path):
    saved = []
    for more in ([], ["--strict"]):
        cli("run", "line-in-air", "--set", "fem.order=1", "--json", "--baseline", "b.json", "--update-baseline", *more)
        saved.append((tmp_path / "b.json").read_bytes())
    assert saved[0] == saved[1]


@pytest.mark.parametrize(("deviation", "faults"), [(1.9e-5, 0), (2.1e-5, 1)])
def test_a_baseline_with_no_zones_allows_for_its_other_scale_and_no_more(deviation, faults):
    before = result("a", check(1e-6, "By[3]", scale=20.0), fem=FILE)
    after = result("a", check(deviation, "By[row 3]", zone="iron"), fem=FILE, zones=())
    assert len(texts(before, after)) == faults
