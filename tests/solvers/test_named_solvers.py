import json
import sys
from pathlib import Path

import pytest
from machine import needs_getdp
from support import assert_passes, solved

import crosscheck

OUTSIDE = [pytest.param("getdp", marks=needs_getdp), "ngsolve"]


@pytest.mark.parametrize("solver", OUTSIDE)
@pytest.mark.parametrize("name", ["toroid", "cos-theta-sheet", "line-in-tube"])
def test_an_outside_solver_reaches_one_unit_with_its_own_defaults(solver, name):
    result = crosscheck.run(name, solver=solver)
    assert_passes(result)
    assert {check.tolerance for check in result.checks} == {1e-4}
    assert (result.fem["solver"], result.input["fem"]["order"]) == (solver, result.fem["order"])


@pytest.mark.parametrize("solver", OUTSIDE)
def test_a_stated_tolerance_and_a_poor_setting_are_obeyed(solver):
    strict = crosscheck.load("sector-dipole", {"multipoles.tolerance": 1e-9, "fem.order": 2})
    assert crosscheck.run(strict, solver=solver).verdict == "fail"
    # Both solve the same discrete problem as ours, so they must have the same error.
    poor = {"order": 2, "mesh_size": 1, "geometry": "straight", "outer": "dirichlet"}
    theirs, ours = solved("sector-dipole", solver=solver, **poor), solved("sector-dipole", **poor)
    assert theirs.verdict == "fail"
    assert theirs["B1"].fem == pytest.approx(ours["B1"].fem, rel=1e-9)


@pytest.mark.parametrize("solver", ["scikit-fem", *OUTSIDE])
def test_multipoles_converge_at_twice_the_order(solver):
    found = crosscheck.converge("sector-dipole", levels=4, solver=solver)["convergence"]
    assert (found["verdict"], found["expected_order"]) == ("pass", 4)
    assert found["observed_order"] == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(
    ("solver", "setting"),
    [
        ("getdp", "fem.order=3"),
        ("getdp", "fem.geometry=exact"),
        ("ngsolve", "fem.outer=robin"),
        ("ngsolve", "fem.outer_radius=500"),
        ("ngsolve", "fem.quadrature=4"),
        ("fast", "fem.linear_solver=cg"),
        ("scikit-fem", "fem.linear_tolerance=0.001"),
    ],
)
def test_a_setting_that_cannot_be_obeyed_is_refused(cli, solver, setting):
    outcome = cli("run", "sector-dipole", "--solver", solver, "--set", setting, "--json")
    assert f"{solver} cannot obey {setting.partition('=')[0]} = " in outcome.refusal


def test_a_missing_solver_gives_the_line_that_installs_it(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "ngsolve", None)
    outcome = cli("run", "toroid", "--solver", "getdp", "--solver", "ngsolve", "--solver", "fast", "--json")
    assert [(c["fem"]["solver"], c["verdict"]) for c in outcome.json["cases"]] == [
        ("getdp", "error"),
        ("ngsolve", "error"),
        ("fast", "pass"),
    ]
    assert "apt-get install getdp" in outcome.err
    assert "pip install ngsolve" in outcome.err


def test_a_baseline_holds_each_solver_against_its_own_result(cli):
    def run(*more):
        return cli("run", "toroid", "--baseline", "b.json", "--junit", "j.xml", "--json", *more)

    assert run("--solver", "fast", "--solver", "ngsolve", "--update-baseline").status == 0
    assert run("--solver", "ngsolve", "--solver", "fast").status == 0
    assert 'name="toroid [ngsolve]"' in Path("j.xml").read_text()
    (gone,) = run().json["baseline"]["regressions"]
    assert (gone["case"], gone["text"]) == ("toroid [ngsolve]", "the case has gone")


def test_the_other_studies_take_a_solver(cli):
    commands = [
        ("sweep", "sector-dipole", "--vary", "layer.0.mu_r=10,100"),
        ("tune", "toroid", "--tolerance", "1e-3", "--set", "fem.mesh_size=1"),
        ("excite", "sector-dipole", "--scale", "1,2"),
    ]
    for command in commands:
        outcome = cli(*command, "--solver", "ngsolve", "--json")
        assert (outcome.status, {case["fem"]["solver"] for case in outcome.json["cases"]}) == (0, {"ngsolve"})


@pytest.mark.parametrize(("key", "reason"), [("solver", "is not a choice"), ("command", "is not a known key")])
def test_neither_a_case_nor_a_saved_result_can_run_a_command(cli, key, reason):
    words = f"{sys.executable} -c open('ran','w') {{output}}"
    assert reason in cli("run", "toroid", "--set", f"fem.{key}={json.dumps(words)}").refusal

    saved = cli("run", "toroid", "--json").json
    saved["command"] = f'crosscheck run toroid --command "{words}"'
    saved["cases"][0]["fem"][key] = saved["cases"][0]["input"]["fem"][key] = words
    Path("saved.json").write_text(json.dumps(saved))
    cli("report", "saved.json")
    with pytest.raises(crosscheck.InputError, match=reason):
        crosscheck.write_report(crosscheck.Study.load("saved.json"), "again", maps=True)
    assert not Path("ran").exists()
