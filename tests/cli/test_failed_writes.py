"""A full disk, a drawing error, Ctrl-C or a closed pipe never leaves half a report."""

import errno
import io
import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from machine import files_of_at_most
from records import check, result, study
from support import ROOT, contents

from crosscheck import InputError
from crosscheck._staging import staged
from crosscheck.report import _document, _maps
from crosscheck.solvers import _export

FULL = OSError(errno.ENOSPC, "No space left on device")
REPORT = ("report", "failing.json", "--out", "out")
KEPT = {"notes.txt": b"mine", "sweep-0a1b.partial": b"journal", "report-plot-1-marked.png": b"mine too"}
EARLIER = dict.fromkeys(("result.json", "result.csv", "report.md", "report.html", "report-plot-1.png"), b"pass")


class FullStream(io.StringIO):
    def flush(self):
        raise FULL


@pytest.fixture
def out(tmp_path, monkeypatch):
    """A folder with a report that passed, beside a result that fails."""
    monkeypatch.setattr(_document, "case_charts", lambda _result: [])
    study(result("a", check(0.5))).save(tmp_path / "failing.json")
    (tmp_path / "out").mkdir()
    for name, data in (KEPT | EARLIER).items():
        (tmp_path / "out" / name).write_bytes(data)
    return tmp_path / "out"


def raising(error):
    def fail(*_arguments):
        raise error

    return fail


def after_move(monkeypatch, number, act):
    replace, moves = Path.replace, itertools.count()

    def replace_and_act(source, target):
        replace(source, target)
        if next(moves) == number:
            act()

    monkeypatch.setattr(Path, "replace", replace_and_act)


def test_a_new_report_replaces_its_own_files_and_no_others(cli, out):
    assert cli(*REPORT).status == 1
    now = contents(out)
    assert now.keys() == (KEPT | EARLIER).keys() - {"report-plot-1.png"}
    assert now.items() >= KEPT.items()
    assert b"pass" not in now.values()


@pytest.mark.parametrize("size", [0, 2500], ids=["at the result", "at the page"])
def test_a_full_disk_leaves_the_earlier_report(cli, out, size):
    with files_of_at_most(size):
        outcome = cli(*REPORT)
    assert (outcome.status, contents(out)) == (2, KEPT | EARLIER)
    assert outcome.err.startswith("out cannot be written: File too large. No file there was replaced.\n")


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (RuntimeError("no font"), 3, "could not be drawn (RuntimeError: no font). No file in out was replaced"),
        (KeyboardInterrupt(), 130, "Interrupted."),
        (KeyError("B9"), 2, "failing.json is damaged"),
    ],
)
def test_a_stop_while_drawing_leaves_the_earlier_report(cli, out, monkeypatch, error, status, words):
    monkeypatch.setattr(_document, "study_charts", raising(error))
    outcome = cli(*REPORT)
    assert (outcome.status, contents(out)) == (status, KEPT | EARLIER)
    assert words in outcome.err


def test_a_map_that_cannot_be_drawn_still_leaves_the_verdict(cli, out, monkeypatch):
    monkeypatch.setattr(_maps, "solution_plots", raising(ValueError("no contour")))
    outcome = cli("run", "line-in-air", "--set", "fem.order=1", "--out", "out", "--junit", "junit.xml")
    assert (outcome.status, contents(out)) == (3, KEPT | EARLIER)
    assert "line-in-air: fail" in outcome.out
    assert "could not be drawn (line-in-air: ValueError: no contour)" in outcome.err
    assert 'failures="1"' in (out.parent / "junit.xml").read_text()


@pytest.mark.parametrize(("error", "raised"), [(FULL, InputError), (KeyboardInterrupt(), KeyboardInterrupt)])
@pytest.mark.parametrize("move", range(6))
def test_a_failure_at_any_move_is_undone(out, monkeypatch, move, error, raised):
    after_move(monkeypatch, move, raising(error))
    with pytest.raises(raised), staged(out, [out / "report-plot-1.png"]) as stage:
        for name in ("result.json", "report.html", "new.vtu"):
            (stage / name).write_text("fail")
    assert contents(out) == KEPT | EARLIER


def test_ctrl_c_waits_for_the_last_move(out, monkeypatch):
    after_move(monkeypatch, 0, lambda: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), staged(out) as stage:
            for name in EARLIER:
                (stage / name).write_text("fail")
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(out) == KEPT | dict.fromkeys(EARLIER, b"fail")


def test_a_folder_in_the_way_is_kept(out):
    (out / "taken").mkdir()
    with pytest.raises(InputError, match="taken is a folder"), staged(out) as stage:
        for name in ("report.md", "taken"):
            (stage / name).write_text("fail")
    assert contents(out) == KEPT | EARLIER | {"taken": None}


def test_a_full_disk_leaves_the_earlier_export(cli, tmp_path, monkeypatch):
    (tmp_path / "line-in-air.geo").write_text("earlier")
    monkeypatch.setattr(_export, "msh_text", lambda _mesh: "large" * 100_000)
    with files_of_at_most(100_000):
        outcome = cli("export", "line-in-air", "--out", ".")
    assert (outcome.status, contents(tmp_path)) == (2, {"line-in-air.geo": b"earlier"})
    assert "cannot be written: File too large" in outcome.err


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_with_standard_output_full_the_report_is_still_written(cli, out, monkeypatch, flags):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", FullStream())
        outcome = cli(*REPORT, *flags)
    assert outcome.status == 2
    assert outcome.err.startswith("Standard output cannot be written: No space left on device.")
    assert json.loads((out / "result.json").read_text())["verdict"] == "fail"


def test_a_closed_pipe_gives_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "crosscheck", "--help"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    os.close(writer)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1)
    assert ended.stderr.startswith("Standard output cannot be written")
