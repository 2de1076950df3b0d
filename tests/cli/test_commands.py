import pytest
from support import ROOT

import crosscheck


def test_one_case_shows_its_tables_with_radius_and_convention(cli):
    outcome = cli("run", "sector-dipole")
    assert outcome.status == 0
    for words in ("sector-dipole: pass", "r_ref = 17 mm", "European convention", "-5.00981364", "zero by symmetry"):
        assert words in outcome.out


def test_us_numbering_is_only_for_display(cli):
    table = cli("reference", "sector-sextupole").out
    assert table.startswith("sector-sextupole: the reference alone\n")
    assert "units are 1e-4 of B2" in table
    assert cli("reference", "sector-sextupole", "--json").case["multipoles"]["main"] == "B3"


def test_json_is_all_that_is_printed_and_nothing_is_written(cli, tmp_path):
    outcome = cli("run", "saturation-current", "--json")
    assert (outcome.json["format"], outcome.err, list(tmp_path.iterdir())) == (1, "", [])
    assert {"crosscheck", "gmsh"} <= outcome.json["versions"].keys()
    check = outcome.case["checks"][1]
    assert (check["quantity"], check["unit"], round(check["fem"], 2), check["verdict"]) == (
        "I_sat",
        "A",
        3711.11,
        "pass",
    )
    assert outcome.case["approximations"] == [
        {
            "quantity": "I_sat",
            "model": "printed",
            "value": pytest.approx(7407.41, abs=0.01),
            "deviation": pytest.approx(0.996, abs=1e-3),
        }
    ]


def test_poor_settings_fail_with_status_1_and_say_what_to_try(cli):
    outcome = cli("run", "sector-dipole", "--set", "fem.order=1", "--set", "fem.geometry=straight")
    assert outcome.status == 1
    assert 'Try fem.geometry = "exact"' in outcome.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "sector-dipol"], "Did you mean sector-dipole?"),
        (["run", "collar", "--set", "fem.order"], "is not KEY=VALUE"),
        (["run", "collar", "--set", "fem.oder=2"], "Did you mean order?"),
        (["run", "collar", "--max-dofs", "100"], "the limit is 100"),
        (["run", "."], "holds no .toml files"),
        (["reference", "."], "is a folder"),
        (["new", "mine", "--from", "colar"], "Did you mean collar?"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, arguments, words):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in outcome.err


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_broken_case_is_an_error_and_the_others_still_run(cli, tmp_path, jobs):
    cli("new", "line-in-air", "cases/a.toml")
    cli("new", "toroid", "cases/c.toml")
    (tmp_path / "cases/b.toml").write_text("[[line]]\nx = 1")
    outcome = cli("run", "cases", "--json", "--jobs", jobs)
    assert [(case["name"], case["verdict"]) for case in outcome.json["cases"]] == [
        ("a", "pass"),
        ("b", "error"),
        ("c", "pass"),
    ]
    assert outcome.status == 2
    assert "line.0.current is missing" in outcome.json["cases"][1]["message"]


def test_new_copies_a_case_and_never_overwrites(cli, tmp_path):
    assert cli("new", "collar").status == 0
    assert (tmp_path / "collar.toml").read_text("utf-8") == (ROOT / "cases/collar.toml").read_text("utf-8")
    (tmp_path / "collar.toml").write_text("mine")
    assert "collar.toml exists already" in cli("new", "collar").refusal
    assert (tmp_path / "collar.toml").read_text() == "mine"
    assert cli("new", "my-magnet").status == cli("run", "my-magnet.toml", "--json").status == 0


def test_list_names_every_built_in_case(cli):
    assert [line.split()[0] for line in cli("list").out.splitlines()] == list(crosscheck.built_in_cases())
    assert len(cli("list", "--json").json["cases"]) >= 25


def test_reference_never_claims_a_pass(cli):
    outcome = cli("reference", "toroid", "--json")
    assert outcome.status == 0
    assert {(check["verdict"], check["fem"]) for check in outcome.case["checks"]} == {("unchecked", None)}


BELOW_THE_REFERENCE = ("schwerg-fig11", "--set", "multipoles.tolerance=5e-13")


def test_a_tolerance_below_the_references_error_cannot_pass(cli):
    case = cli("run", *BELOW_THE_REFERENCE, "--json").case
    assert (case["verdict"], case["reference"]) == ("unchecked", {"method": "closed-form", "error": 1e-12})
    assert max(check["deviation"] for check in case["checks"]) < 5e-13


@pytest.mark.parametrize(
    "command",
    [
        ["run", *BELOW_THE_REFERENCE],
        ["sweep", *BELOW_THE_REFERENCE, "--vary", "layer.0.mu_r=2,3"],
        ["converge", "levels.csv"],
        ["excite", *BELOW_THE_REFERENCE, "--scale", "1"],
        ["compare", "sector-dipole", "centre.csv"],
        ["report", "saved/result.json"],
    ],
    ids=lambda command: command[0],
)
def test_strict_makes_unchecked_exit_with_1(cli, tmp_path, command):
    (tmp_path / "levels.csv").write_text("size,B1\n4,0.96178\n2,0.96854\n1,0.97050\n")
    (tmp_path / "centre.csv").write_text("x [m],y [m],Bx [T],By [T]\n0,0,0,-5.009813662\n")
    crosscheck.Study("run", (crosscheck.reference("toroid"),)).save(tmp_path / "saved/result.json")
    lenient, strict = cli(*command, "--json"), cli(*command, "--json", "--strict")
    assert (lenient.status, strict.status, strict.json["verdict"]) == (0, 1, "unchecked")


def test_strict_leaves_a_pass_alone_and_reaches_junit(cli, tmp_path):
    assert cli("tune", "line-in-air", "--tolerance", "1e-3", "--set", "fem.order=6", "--json", "--strict").status == 0
    cli("run", *BELOW_THE_REFERENCE, "--json", "--strict", "--junit", "junit.xml")
    assert 'failures="1"' in (tmp_path / "junit.xml").read_text()
