"""A point is reused only if all that it depends on is the same, and sweeps leave each other's journals alone."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sweeping import (
    CURRENTS,
    ENVIRONMENT,
    VARY,
    after,
    cut_short,
    dipoles,
    interrupt,
    meshed_ring,
    per_ampere,
    resumed,
    wire,
    write_steel,
)

import crosscheck
from crosscheck._json import versions
from crosscheck.case import data_of, file_keys, problem_of
from crosscheck.report import study_text
from crosscheck.studies import _batch

RING_CURRENTS = {"ring.0.current": [1, 2, 3]}
TUBE = {"layer.0.r_outer": 0.2}


@pytest.fixture
def case(tmp_path):
    return wire(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("named_in", ["case", "set", "vary"])
def test_an_edited_steel_is_solved_again(case, out, named_in):
    steel, settings, vary = case.with_name("steel.csv"), TUBE, {"line.0.current": [1]}
    if named_in == "case":
        case.write_text(case.read_text().replace("inf\nmu_r = 10", '0.2\nbh = "steel.csv"'))
    elif named_in == "set":
        settings = TUBE | {"layer.0.bh": "steel.csv"}
    else:
        vary = vary | {"layer.0.bh": ["steel.csv"]}
    write_steel(steel, 2)
    loaded = crosscheck.load(case, settings)
    (before,) = dipoles(cut_short(loaded, vary, out, 1))
    write_steel(steel, 1000)
    study = crosscheck.sweep(loaded, vary, checkpoint=out)
    assert study["sweep"]["resumed"] == 0
    assert study.results[0]["B1"].fem / before > 1.1
    assert not list(out.iterdir())


@pytest.mark.parametrize("vary", [RING_CURRENTS, RING_CURRENTS | {"fem.mesh": ["other.msh"]}], ids=["case", "vary"])
def test_a_mesh_counts_by_its_content(tmp_path, out, vary):
    ring = meshed_ring(tmp_path)
    shutil.copy(tmp_path / "ring-in-gap.msh", tmp_path / "other.msh")
    mesh = tmp_path / vary.get("fem.mesh", ["ring-in-gap.msh"])[0]
    cut_short(ring, vary, out, 1)
    mesh.touch()
    assert cut_short(ring, vary, out, 2)["sweep"]["resumed"] == 1
    mesh.write_bytes(mesh.read_bytes() + b"\n")
    assert resumed(ring, vary, out) == 0


def test_a_file_edited_during_a_sweep_reaches_neither_its_points_nor_its_curves(case, out):
    steel = case.with_name("steel.csv")
    write_steel(steel, 2)
    loaded = crosscheck.load(case, TUBE | {"layer.0.bh": "steel.csv"})
    study = crosscheck.sweep(loaded, CURRENTS, show=["B1"], progress=after(1, lambda: write_steel(steel, 1000)))
    assert per_ampere(study) == pytest.approx([per_ampere(study)[0]] * 4, rel=1e-9, abs=0)
    assert study["sweep"]["series"][0]["exact"][0] == pytest.approx(study.results[0]["B1"].reference, rel=1e-9, abs=0)
    assert "steel.csv changed while the sweep ran" in study_text(study)


def test_a_mesh_removed_during_a_sweep_is_still_solved_and_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    ring = meshed_ring(tmp_path)
    alone = crosscheck.run(ring.with_overrides({"ring.0.current": 3}))
    study = crosscheck.sweep(ring, RING_CURRENTS, progress=after(1, (tmp_path / "ring-in-gap.msh").unlink))
    assert (study.results[2].checks, study.results[2].input) == (alone.checks, alone.input)
    assert study["sweep"]["edited"] == ["ring-in-gap.msh"]


def test_a_file_that_appears_during_a_sweep_is_not_journalled_as_missing(case, out):
    steel = case.with_name("steel.csv")
    vary = {"line.0.current": [1, 2], "layer.0.bh": ["steel.csv", "mild-steel"], "layer.0.r_outer": [0.2]}

    def progress(_result, done, _total):
        write_steel(steel, 2)
        if done == 2:
            interrupt()

    with pytest.raises(KeyboardInterrupt) as stop:
        crosscheck.sweep(case, vary, checkpoint=out, progress=progress)
    first, second = stop.value.study.results
    assert (first.verdict, second.verdict) == ("error", "error")
    assert "a built-in steel" in first.message


def test_refusals_name_the_users_files(tmp_path):
    ring = meshed_ring(tmp_path)
    (tmp_path / "bad.msh").write_bytes(b"\0\1")
    study = crosscheck.sweep(ring, {"fem.mesh": ["bad.msh", "none.msh"]})
    assert 'ring-in-gap.toml: fem.mesh = "bad.msh"' in study.results[0].message
    assert f"{tmp_path / 'none.msh'} does not exist" in study.results[1].message
    assert "crosscheck-" not in json.dumps(study.to_dict())


def test_every_file_that_a_case_reads_is_copied(case):
    write_steel(case.with_name("steel.csv"), 2)
    layers = [{"r_inner": 0.1, "r_outer": 0.2, "bh": "soft-iron"}, {"r_inner": 0.2, "r_outer": 0.3, "bh": "steel.csv"}]
    loaded = crosscheck.load(case, {"layer": layers, "fem.mesh": "mine.msh"})
    copied = {case.with_name(table[field]) for _, table, field in file_keys(data_of(loaded, {}))}
    assert copied == set(problem_of(loaded).files) - {case}


def test_other_versions_or_limits_reuse_nothing(case, out, monkeypatch):
    cut_short(case, CURRENTS, out, 1)
    assert cut_short(case, CURRENTS, out, 2, max_dofs=1e5)["sweep"]["resumed"] == 0
    monkeypatch.setitem(versions(), "gmsh", "0.1")
    study = crosscheck.sweep(case, CURRENTS, checkpoint=out)
    assert (study["sweep"]["resumed"], study.versions["gmsh"]) == (0, "0.1")


def test_keys_that_overlap_in_the_other_order_reuse_nothing(case, out):
    every, first = {"line.*.current": [1, 2]}, {"line.0.current": [5]}
    cut_short(case, every | first, out, 1)
    with pytest.raises(crosscheck.InputError, match="would have no effect"):
        crosscheck.sweep(case, first | every, checkpoint=out)


def test_an_error_is_solved_again_and_keeps_the_journal(case, out, monkeypatch):
    honest = _batch.Runner

    def failing(case, max_dofs):
        if case.to_dict()["line"][0]["current"] == 2:
            raise MemoryError
        return honest(case, max_dofs)

    with monkeypatch.context() as patch:
        patch.setattr(_batch, "Runner", failing)
        patch.setenv("CROSSCHECK_DEBUG", "")
        assert crosscheck.sweep(case, CURRENTS, checkpoint=out).exit_status == 3
    study = crosscheck.sweep(case, CURRENTS, checkpoint=out)
    assert (study["sweep"]["resumed"], study.verdict) == (3, "pass")
    assert "3 of 4 points were resumed" in study_text(study)
    assert not list(out.iterdir())


def test_damaged_lines_cost_only_their_own_points(case, out):
    cut_short(case, CURRENTS, out, 3)
    (journal,) = out.iterdir()
    first, second, third = journal.read_bytes().splitlines(keepends=True)
    journal.write_bytes(first[:200] + b"\0\xff\n" + second + third[:-1])
    assert cut_short(case, CURRENTS, out, 2)["sweep"]["resumed"] == 1
    study = crosscheck.sweep(case, CURRENTS, checkpoint=out)
    assert study["sweep"]["resumed"] == 2
    assert per_ampere(study) == pytest.approx([per_ampere(study)[0]] * 4)


@pytest.mark.parametrize("other", [CURRENTS, {"line.0.current": [1, 7]}], ids=["same", "different"])
def test_a_sweep_that_starts_and_ends_within_another_leaves_it_whole(case, out, other):
    inner = []

    def progress(_result, done, _total):
        if done == 1:
            inner.append(crosscheck.sweep(case, other, checkpoint=out))
        if done == 3:
            interrupt()

    with pytest.raises(KeyboardInterrupt):
        crosscheck.sweep(case, CURRENTS, checkpoint=out, progress=progress)
    outer = crosscheck.sweep(case, CURRENTS, checkpoint=out)
    assert (inner[0]["sweep"]["resumed"], outer["sweep"]["resumed"]) == (0, 3)
    both = per_ampere(outer) + per_ampere(inner[0])
    assert both == pytest.approx([both[0]] * len(both))
    assert not list(out.iterdir())


def test_other_values_borrow_from_an_idle_journal_and_leave_it(case, out):
    cut_short(case, CURRENTS, out)
    assert resumed(case, {"line.0.current": [2, 7]}, out) == 1
    assert resumed(case, CURRENTS, out) == 2


def test_the_journals_of_twin_sweeps_are_merged(case, out):
    def twin():
        cut_short(case, CURRENTS, out, 3)
        interrupt()

    with pytest.raises(KeyboardInterrupt):
        crosscheck.sweep(case, CURRENTS, checkpoint=out, progress=after(1, twin))
    assert resumed(case, CURRENTS, out) == 3
    assert not list(out.iterdir())


def test_a_killed_sweep_leaves_no_lock(case, out):
    script = (
        "import os, sys, crosscheck\n"
        "def die(result, done, total):\n"
        "    if done == 2: os._exit(9)\n"
        f"crosscheck.sweep(sys.argv[1], {CURRENTS}, checkpoint=sys.argv[2], jobs=2, progress=die)"
    )
    # The pipe closes only when the workers have gone too.
    killed = subprocess.run([sys.executable, "-c", script, case, out], env=ENVIRONMENT, capture_output=True)
    assert (killed.returncode, killed.stderr) == (9, b"")
    assert resumed(case, CURRENTS, out) == 2
    assert not list(out.iterdir())


def test_a_journal_is_removed_where_an_open_file_cannot_be(case, out, monkeypatch):
    unlink, refused = Path.unlink, []

    def as_on_windows(path, missing_ok=False):
        if path.suffix == ".partial" and not refused:
            refused.append(path)
            raise PermissionError
        unlink(path, missing_ok)

    monkeypatch.setattr(Path, "unlink", as_on_windows)
    study = crosscheck.sweep(case, CURRENTS, checkpoint=out)
    assert refused and not list(out.iterdir())
    assert per_ampere(study) == pytest.approx([per_ampere(study)[0]] * 4)


def test_a_folder_that_cannot_be_made_is_bad_input(case):
    with pytest.raises(crosscheck.InputError, match="Choose another --out"):
        crosscheck.sweep(case, CURRENTS, checkpoint=case / "out")


def test_a_sweep_needs_a_worker(cli, case):
    assert "Invalid value for '--jobs'" in cli("sweep", case, *VARY, "--jobs", "0").refusal
