"""A full disk stops a sweep with a short message, and loses no finished point."""

import tempfile
from pathlib import Path

import pytest
from machine import files_of_at_most, no_room
from sweeping import CURRENTS, VARY, cut_short, meshed_ring, per_ampere, resumed, wire

import crosscheck


@pytest.fixture
def room_for(tmp_path):
    """Limits each file to the size of that many points in a journal."""
    cut_short(wire(tmp_path), CURRENTS, tmp_path / "sample", 1)
    (journal,) = (tmp_path / "sample").iterdir()
    return lambda points: files_of_at_most(int(points * journal.stat().st_size))


def test_a_full_journal_stops_the_command_and_it_resumes(cli, tmp_path, room_for):
    with room_for(2.5):
        outcome = cli("sweep", "wire.toml", *VARY, "--out", "out", "--json")
    assert (outcome.status, outcome.json["verdict"], len(outcome.json["cases"])) == (3, "error", 3)
    assert ".partial cannot be written" in outcome.err
    assert "resumes the sweep" in outcome.err
    study = crosscheck.sweep("wire.toml", CURRENTS, checkpoint="out")
    assert study["sweep"]["resumed"] == 2
    assert per_ampere(study) == pytest.approx([per_ampere(study)[0]] * 4)


def test_with_no_out_the_finished_points_are_printed(cli, room_for):
    with room_for(1.5):
        outcome = cli("sweep", "wire.toml", *VARY, "--json")
    assert (outcome.status, [case["verdict"] for case in outcome.json["cases"]]) == (3, ["pass", "pass"])
    assert "temporary folder" in outcome.err
    assert "resumes" not in outcome.err


def test_a_report_that_does_not_fit_leaves_the_journal(cli, tmp_path, room_for, monkeypatch):
    monkeypatch.setattr("crosscheck.cli._output.Output.maps_of_last", lambda *_: {})
    with room_for(4.2):
        outcome = cli("sweep", "wire.toml", *VARY, "--out", "out")
    assert outcome.status == 2
    assert "The finished points are kept" in outcome.err
    assert resumed("wire.toml", CURRENTS, "out") == 4


def test_a_journal_in_out_needs_no_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", no_room)
    assert crosscheck.sweep(wire(tmp_path), CURRENTS, checkpoint=tmp_path / "out").results[3].passed
    with pytest.raises(crosscheck.SolverError, match="temporary folder cannot be written: No space"):
        crosscheck.sweep(wire(tmp_path), CURRENTS)


def test_no_room_for_a_journal_or_for_a_copy_is_not_bad_input(tmp_path, monkeypatch):
    case, ring = wire(tmp_path), meshed_ring(tmp_path)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr(Path, "write_bytes", no_room)
    with pytest.raises(crosscheck.SolverError, match="msh cannot be copied to the temporary folder: No space"):
        crosscheck.sweep(ring, {"ring.0.current": [1]})
    assert not list((tmp_path / "temporary").iterdir())
    monkeypatch.setattr(Path, "mkdir", no_room)
    with pytest.raises(crosscheck.SolverError, match="out cannot be written: No space"):
        crosscheck.sweep(case, CURRENTS, checkpoint=tmp_path / "out")
