"""A case is held against its own saved record, whatever else has its name."""

import json
import shutil
from dataclasses import replace
from itertools import permutations
from xml.etree import ElementTree

import pytest
from records import check, result, study
from support import WIRE_TOML

import crosscheck
from crosscheck import check_baseline
from crosscheck.report import study_text
from crosscheck.studies import as_baseline

FINE, COARSE = 1e-8, 1e-4
CASE = WIRE_TOML + "n_max = 3\ntolerance = 0.5\n"


def magnet(folder, deviation, **more):
    return result("magnet", check(deviation), path=folder and f"{folder}/magnet.toml", **more)


def found(now, saved):
    return check_baseline(study(*now), study(*saved))["baseline"]


def faults(now, saved):
    return [(item["case"], item["text"]) for item in found(now, saved)["regressions"]]


def write(path, order):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{CASE}[fem]\norder = {order}\n")


@pytest.mark.parametrize("lacks_paths", [False, True])
def test_a_copy_under_the_same_stem_does_not_hide_a_regression(cli, tmp_path, lacks_paths):
    write(tmp_path / "checks/v2/magnet.toml", 3)
    cli("run", "checks", "--json", "--baseline", "base.json", "--update-baseline")
    saved = json.loads((tmp_path / "base.json").read_text())
    assert saved["cases"][0].pop("path") == "checks/v2/magnet.toml"
    if lacks_paths:
        (tmp_path / "base.json").write_text(json.dumps(saved))
    write(tmp_path / "checks/v1/magnet.toml", 3)
    write(tmp_path / "checks/v2/magnet.toml", 1)
    outcome = cli("run", "checks", "--json", "--baseline", "base.json", "--junit", "junit.xml")
    assert outcome.status == 1
    assert {item["case"] for item in outcome.json["baseline"]["regressions"]} == {"v2/magnet"}
    tests = ElementTree.parse(tmp_path / "junit.xml").iter("testcase")
    assert [test.get("name") for test in tests] == ["v1/magnet", "v2/magnet", "baseline"]


def test_a_baseline_serves_on_another_machine_from_another_folder(cli, tmp_path, monkeypatch):
    write(tmp_path / "home/magnet.toml", 3)
    cli("run", "home", "--json", "--baseline", "home/base.json", "--update-baseline")
    assert str(tmp_path) not in (tmp_path / "home/base.json").read_text()
    shutil.move(tmp_path / "home", tmp_path / "build")
    write(tmp_path / "build/draft/magnet.toml", 1)
    monkeypatch.chdir(tmp_path / "build/draft")
    outcome = cli("run", "magnet.toml", "../magnet.toml", "--json", "--baseline", "../base.json")
    assert (outcome.status, outcome.json["baseline"]["new_cases"], outcome.json["baseline"]["notes"]) == (
        0,
        ["magnet"],
        [],
    )


def test_only_a_file_of_the_users_has_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "mine/a.toml", 1)
    loaded = crosscheck.load(tmp_path / "mine/a.toml")
    cases = ["toroid", crosscheck.load("toroid"), loaded, crosscheck.Case(loaded.to_dict())]
    assert [r.path for r in crosscheck.run_all(cases, max_dofs=1).results] == [None, None, "mine/a.toml", None]


def test_paths_outrank_inputs_and_order():
    saved = [magnet("v1", FINE, order=8), magnet("v2", COARSE, order=2)]
    for now in permutations([*saved, magnet("v0", COARSE, order=2)]):
        assert (faults(now, saved), found(now, saved)["new_cases"]) == ([], ["v0/magnet"])
    swapped = [magnet("v2", FINE, order=8), magnet("v1", COARSE, order=2)]
    assert faults(swapped, saved) == [("v1/magnet", "grew 1e+04-fold")]


def test_a_baseline_that_has_moved_matches_by_the_ends_of_its_paths(tmp_path):
    saved = study(magnet("v1", FINE, order=8), magnet("v2", COARSE, order=2))
    as_baseline(saved, "ci").save(tmp_path / "base.json")
    now = study(magnet("v2", FINE, order=8), magnet("v1", COARSE, order=2))
    regressions = check_baseline(now, tmp_path / "base.json")["baseline"]["regressions"]
    assert [item["case"] for item in regressions] == ["v1/magnet"]


def test_a_reports_result_has_paths_from_the_working_folder(tmp_path):
    replace(study(magnet(".", FINE)), command="crosscheck run").save(tmp_path / "result.json")
    now = study(magnet("draft", COARSE, order=2), magnet(".", FINE))
    assert check_baseline(now, tmp_path / "result.json").passed


def test_a_renamed_folder_matches_but_another_magnet_there_does_not():
    saved = [magnet("v1", FINE)]
    assert faults([magnet("renamed", FINE, order=5)], saved) == []
    assert faults([magnet("v2", FINE, current=2)], saved) == [("magnet", "the case has gone")]
    assert faults([magnet("v1", FINE, current=2)], saved) == []


@pytest.mark.parametrize(("difference", "notes"), [({"current": 2}, 0), ({"order": 2}, 2)])
def test_with_no_paths_namesakes_match_by_input_in_any_order(difference, notes):
    saved = [magnet(None, FINE), magnet(None, COARSE, **difference)]
    for now in permutations([magnet("v1", FINE), magnet("v2", COARSE, **difference)]):
        assert (faults(now, saved), len(found(now, saved)["notes"])) == ([], notes)
    for now in permutations([magnet("v1", COARSE, order=3), magnet("v2", COARSE, **difference)]):
        assert faults(now, saved) == [("v1/magnet", "grew 1e+04-fold")]


def test_the_magnet_outranks_the_settings():
    saved = [magnet(None, FINE, order=8), magnet(None, COARSE, current=2, order=2)]
    now = [magnet("v2", FINE, current=2, order=8), magnet("v1", COARSE, order=2)]
    assert faults(now, saved) == [("v1/magnet", "grew 1e+04-fold")]


def test_one_file_with_two_settings_matches_by_input():
    saved = [magnet("v1", FINE, order=8), magnet("v1", COARSE, order=2)]
    assert faults(saved[::-1], saved) == []


def test_cases_made_equal_by_a_setting_are_each_held_against_a_saved_one():
    saved = [magnet(None, FINE, order=8), magnet(None, COARSE, order=2)]
    assert faults([magnet("v1", FINE, order=9), magnet("v2", FINE, order=9)], saved) == []
    assert len(faults([magnet("v1", COARSE, order=3), magnet("v2", COARSE, order=3)], saved)) == 1


def test_a_guess_is_never_silent():
    outcome = check_baseline(study(magnet("v1", COARSE, current=2), magnet("v2", FINE)), study(magnet(None, FINE)))
    assert (outcome.passed, outcome["baseline"]["new_cases"]) == (True, ["v1/magnet"])
    assert "By its input, v2/magnet stood for it" in study_text(outcome)


def test_a_tie_fails():
    now = [magnet("v1", FINE, order=5), magnet("v2", FINE, order=6)]
    assert faults(now, [magnet(None, FINE)]) == [
        ("magnet", "cannot be told from its namesakes; it may now be v1/magnet or v2/magnet")
    ]
    saved = [magnet(None, COARSE, order=2), magnet(None, FINE, order=8)]
    assert len(faults([magnet("v1", FINE, order=5), magnet("v2", FINE, current=2)], saved)) == 2


def test_one_case_cannot_stand_for_two():
    saved = [magnet(None, FINE), magnet(None, FINE)]
    assert faults([magnet("v1", FINE)], saved) == [("magnet (2)", "the case has gone")]


def test_a_sweeps_points_match_by_their_parameters(tmp_path):
    write(tmp_path / "wire.toml", 1)
    crosscheck.sweep(tmp_path / "wire.toml", {"fem.order": [1, 3], "line.0.x": [1]}).save(tmp_path / "base.json")
    again = crosscheck.sweep(tmp_path / "wire.toml", {"line.0.x": [1.0], "fem.order": [3, 2]})
    finding = check_baseline(again, tmp_path / "base.json")["baseline"]
    assert [(item["case"], item["text"]) for item in finding["regressions"]] == [
        ("wire [fem.order=1, line.0.x=1]", "the case has gone")
    ]
    assert finding["new_cases"] == ["wire [line.0.x=1.0, fem.order=2]"]


def test_a_mesh_tells_namesakes_apart_from_any_folder():
    def meshed(mesh, deviation):
        return replace(magnet(None, deviation), input={"fem": {"mesh": mesh}})

    saved = [meshed("meshes/fine.msh", FINE), meshed("meshes/coarse.msh", COARSE)]
    assert faults([meshed("coarse.msh", COARSE), meshed("fine.msh", FINE)], saved) == []


def test_the_end_of_a_path_does_not_choose_between_two_saved_settings():
    saved = [magnet("v1", COARSE, order=2), magnet("v1", FINE, order=8)]
    assert faults([magnet("moved/v1", FINE, order=8), magnet("v2", COARSE, order=2)], saved) == []
