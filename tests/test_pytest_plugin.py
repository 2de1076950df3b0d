import subprocess
import sys
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest
from foreign_files import wire_solver
from records import check, result
from support import ROOT

import crosscheck
from crosscheck.testing import assert_agrees, assert_converges


def test_case_files_are_collected_only_on_request(pytester):
    good = (ROOT / "cases/line-in-air.toml").read_text()
    pytester.makefile(
        ".toml", good=good, coarse=good + "[fem]\norder = 1\n", broken="[[line]]\nx = 1", pyproject="[project]"
    )
    assert pytester.runpytest_subprocess().ret == pytest.ExitCode.NO_TESTS_COLLECTED
    outcome = pytester.runpytest_subprocess("--crosscheck", ".")
    outcome.assert_outcomes(passed=1, failed=2)
    outcome.stdout.fnmatch_lines(
        ["*line.0.current is missing*", "*Multipoles at r_ref = 20 mm*", "*Try a higher fem.order*"]
    )


def test_the_plugin_imports_nothing_heavy():
    code = (
        "import pytest, sys; before = set(sys.modules); import crosscheck.pytest_plugin; "
        "print(*set(sys.modules) - before)"
    )
    assert {
        name.split(".")[0] for name in subprocess.check_output([sys.executable, "-c", code], text=True).split()
    } == {"crosscheck"}


def test_assert_agrees_on_a_case():
    assert assert_agrees("line-in-air", overrides={"fem.order": 4}, tolerance=1e-2).passed
    with pytest.raises(AssertionError, match=r"(?s)Multipoles at r_ref.*fail"):
        assert_agrees("line-in-air", overrides={"fem.order": 4})


def test_assert_agrees_on_a_users_solver():
    assert assert_agrees("line-in-air", wire_solver, tolerance=1e-9)["By[0]"].verdict == "pass"
    with pytest.raises(AssertionError, match=r"0\.5 times the reference"):
        assert_agrees("line-in-air", lambda points: wire_solver(points, 500))
    with pytest.raises(AssertionError, match="no finite B"):
        assert_agrees("line-in-air", lambda points: np.where(points[:, :1] > 0.06, np.nan, wire_solver(points)))


def test_assert_converges_rejects_a_wrong_rate():
    sizes = np.array([0.4, 0.2, 0.1])
    assert_converges(sizes=sizes, errors=3 * sizes**2, order=2)
    for errors in (sizes, sizes**3, sizes * 0):
        with pytest.raises(AssertionError, match=r"size +error +order"):
            assert_converges(sizes=sizes, errors=errors, order=2)
    assert assert_converges("schwerg-fig5", overrides={"fem.order": 1}, order=2).passed
    with pytest.raises(AssertionError, match="Expected order 4"):
        assert_converges("schwerg-fig5", overrides={"fem.order": 1}, order=4)


@pytest.mark.parametrize(
    ("flags", "outcome"), [([], "skipped"), (["--strict"], "failed"), (["--crosscheck-strict"], "failed")]
)
def test_an_unchecked_case_is_skipped_unless_strict(pytester, flags, outcome):
    pytester.makefile(".toml", collar=(ROOT / "cases/schwerg-fig11.toml").read_text())
    lowered = "--crosscheck-set=multipoles.tolerance=5e-13"
    pytester.runpytest_subprocess("--crosscheck", lowered, *flags).assert_outcomes(**{outcome: 1})


@pytest.fixture
def collected(pytester, monkeypatch):
    """Runs the plugin in this process, where a case of order 1 fails and any other passes, with no solve."""

    def run(case):
        return result(case.name, check(0.25 if case.to_dict()["fem"]["order"] == 1 else 0.0))

    monkeypatch.setattr(crosscheck, "run", run)
    wire = (ROOT / "cases/line-in-air.toml").read_text()
    for name in ("v1/magnet.toml", "v2/magnet.toml", "v2/LOUD.TOML", "v2/.hidden.toml", "v2/ruff.toml"):
        (pytester.path / name).parent.mkdir(exist_ok=True)
        (pytester.path / name).write_text(wire)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return partial(pytester.runpytest_inprocess, "-p", "crosscheck.pytest_plugin", "--crosscheck")


def test_crosscheck_set_changes_every_case(collected):
    collected().assert_outcomes(passed=3)
    outcome = collected("--crosscheck-set", "fem.order=1", "--crosscheck-set", "fem.mesh_size=2")
    outcome.assert_outcomes(failed=3)
    outcome.stdout.fnmatch_lines(["*2.5e-01*fail*"])


def test_a_bad_setting_fails_each_case_with_its_remedy(collected):
    outcome = collected("--crosscheck-set", "fem.oder=1")
    outcome.assert_outcomes(failed=3)
    outcome.stdout.fnmatch_lines(["*Did you mean order?*"])


def test_cases_of_one_stem_are_distinct_in_pytests_junit(collected, pytester):
    collected("--junitxml=junit.xml")
    tests = ElementTree.parse(pytester.path / "junit.xml").iter("testcase")
    assert len({(test.get("classname"), test.get("name")) for test in tests}) == 3
