"""No output takes the place of an input or of another output, and that is known before any solve."""

import os
import shlex

import pytest
from records import result, study
from support import STEEL_CSV, WIRE_TOML, contents

import crosscheck
from crosscheck.compare import _run

LAYER = '[[layer]]\nr_inner = 0.07\nr_outer = 0.1\nbh = "{}"\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(_run, "finished", None)
    files = {
        "t.toml": WIRE_TOML,
        "cases/a.toml": WIRE_TOML,
        "steel.toml": WIRE_TOML + LAYER.format("result.csv"),
        "broken.toml": LAYER.format("result.csv"),
        "swept.toml": WIRE_TOML + LAYER.format("soft-iron") + '[sweep]\nvary = ["layer.0.bh=mild-steel,result.csv"]',
        "meshed.toml": WIRE_TOML + '[fem]\nmesh = "meshed.msh"',
        "result.csv": STEEL_CSV,
        "meshed.msh": "mesh",
        "plots/report-plot-7.png": "a table under an odd name",
        "vtu/t.vtu": STEEL_CSV,
        "field.pvd": '<VTKFile><DataSet file="parts/all.pvtu"/></VTKFile>',
        "parts/all.pvtu": '<VTKFile><Piece Source="0.vtu"/></VTKFile>',
        "parts/0.vtu": "piece",
        "field.xdmf": '<Xdmf><DataItem Format="HDF">\n field.h5:/B</DataItem></Xdmf>',
        "field.h5": "data",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    for name in ("base.json", "out/result.json", "reports/latest/result.json", "odd/report.md"):
        study(result("t")).save(tmp_path / name)
    (tmp_path / "soft.xml").symlink_to("t.toml")
    (tmp_path / "link").symlink_to("out")
    (tmp_path / "dangling.xml").symlink_to("new/report.html")
    os.link(tmp_path / "t.toml", tmp_path / "hard.xml")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "run t.toml --junit t.toml",
        "run t.toml --junit cases/../t.toml",
        "run t.toml --junit soft.xml",
        "run soft.xml --junit t.toml",
        "run t.toml --junit hard.xml",
        "run cases --junit cases/a.toml",
        "run meshed.toml --junit meshed.msh",
        "run steel.toml --out .",
        "run steel.toml --set layer.0.mu_r=10 --out .",
        "run broken.toml t.toml --out .",
        "run swept.toml --set layer.0.bh=result.csv --out .",
        "run t.toml swept.toml --set layer.0.bh=vtu/t.vtu --vtu --out vtu",
        "run t.toml --baseline base.json --junit base.json",
        "run t.toml --baseline out/result.json --out out",
        "run t.toml --baseline link/result.json --out out",
        "run t.toml --baseline reports/latest/result.json",
        "run t.toml --baseline out/result.json --out link --update-baseline",
        "run t.toml --baseline new.json --update-baseline --junit new.json",
        "run t.toml --out new --junit new/report.html",
        "run t.toml --out new --junit dangling.xml",
        "run t.toml --out new --junit new/report-plot-1.png",
        "run t.toml --out new --junit new/t.vtu --vtu",
        "run t.toml --out new --junit new",
        "run t.toml --junit cases",
        "run t.toml --junit t.toml/junit.xml",
        "reference steel.toml --out .",
        "converge steel.toml --out .",
        "converge result.csv --out .",
        "tune steel.toml --tolerance 1e-3 --out .",
        "excite steel.toml --out .",
        "sweep swept.toml --out .",
        "sweep swept.toml --vary layer.0.bh=soft-iron,result.csv --out .",
        "sweep swept.toml --vary line.0.x=0.04,0.05 --relative-to layer.0.bh=result.csv --out .",
        "compare t.toml result.csv --out .",
        "compare t.toml result.csv --junit result.csv",
        "compare t.toml result.csv --junit t.toml",
        "compare t.toml result.csv --baseline out/result.json --out out",
        "compare t.toml plots/report-plot-7.png --out plots",
        "compare t.toml field.pvd --junit parts/0.vtu",
        "compare t.toml field.xdmf --junit field.h5",
        "report odd/report.md --out odd",
        "export meshed.toml --out .",
    ],
)
def test_a_clash_is_refused_and_nothing_changes(cli, folder, command):
    before = contents(folder)
    outcome = cli(*shlex.split(command))
    assert (outcome.status, outcome.out) == (2, "")
    assert "would write" in outcome.err
    assert contents(folder) == before


def test_a_bad_factor_is_refused_before_any_solve(cli, folder):
    outcome = cli("run", "t.toml", "--baseline", "base.json", "--baseline-factor", "inf")
    assert "out of range" in outcome.refusal


def test_new_leaves_a_dangling_link(cli, folder):
    assert "dangling.xml exists already" in cli("new", "collar", "dangling.xml").refusal
    assert (folder / "dangling.xml").is_symlink()


def test_a_report_is_rebuilt_around_its_own_result(cli, folder):
    saved = (folder / "out/result.json").read_text().replace('"kind"', '"of a later version": 1, "kind"') + "\n"
    (folder / "out/result.json").write_text(saved)
    assert cli("report", "link/result.json", "--out", "out").status == 0
    assert (folder / "out/result.json").read_text() == saved
    assert "crosscheck run: pass" in (folder / "out/report.md").read_text()


def test_outputs_may_lie_beside_inputs(cli, tmp_path):
    (tmp_path / "t.toml").write_text(WIRE_TOML)
    study(result("gone")).save(tmp_path / "base.json")
    outcome = cli("run", "t.toml", "--max-dofs", 1, "--out", ".", "--junit", "junit.xml", "--baseline", "base.json")
    assert "would write" not in outcome.err
    assert 'name="baseline"' in (tmp_path / "junit.xml").read_text()


def test_write_report_keeps_the_file_that_was_graded(tmp_path):
    (tmp_path / "result.csv").write_text("x,y,Bx,By")
    with pytest.raises(crosscheck.InputError, match="over the input"):
        crosscheck.write_report(result(fem={"file": str(tmp_path / "result.csv")}), tmp_path)
