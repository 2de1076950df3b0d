"""Running many cases at once, in forked workers and in the fresh ones of macOS and Windows."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest
from machine import no_room
from sweeping import CURRENTS, ENVIRONMENT, wire

import crosscheck
from crosscheck import _processes
from crosscheck.studies._batch import Task, outcomes
from crosscheck.studies._workers import finished, local_workers

forking = pytest.mark.skipif(sys.platform != "linux", reason="needs fork")

UNGUARDED = """
import os, time
import crosscheck
from crosscheck import _processes

_processes._CAN_FORK = False
print("started", flush=True)
print(crosscheck.run_all(["wire.toml", "wire.toml"], jobs=2).verdict, flush=True)
with _processes.process_pool(1) as pool:
    pool.submit(os.getpid).result()
    pool.submit(time.sleep, 3600)
    os._exit(9)
"""


def test_fresh_workers_need_no_main_guard_and_end_with_a_killed_parent(tmp_path):
    pytest.importorskip("loky")
    wire(tmp_path)
    (tmp_path / "script.py").write_text(UNGUARDED)
    # The pipes close only when the workers have gone too.
    ran = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.split()) == (9, ["started", "pass"]), ran.stderr


@pytest.mark.parametrize("fork", [pytest.param(True, marks=forking), False])
def test_ctrl_c_ends_busy_workers(monkeypatch, fork):
    pytest.importorskip("loky")
    monkeypatch.setattr(_processes, "_CAN_FORK", fork)
    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), _processes.process_pool(1) as pool:
        assert pool.submit(signal.getsignal, signal.SIGINT).result() == signal.SIG_IGN
        busy = pool.submit(time.sleep, 3600)
        while not busy.running():
            time.sleep(0.01)
        raise KeyboardInterrupt
    assert set(multiprocessing.active_children()) == before


def fail_to_draw(_case, _solution):
    raise ValueError("no ink")


def name_of(case, _solution):
    return {"name": case.name}


def test_an_exception_in_a_worker_is_not_called_a_death(tmp_path, monkeypatch):
    monkeypatch.setenv("CROSSCHECK_DEBUG", "")
    tasks = [Task(wire(tmp_path), attach=attach) for attach in (fail_to_draw, name_of)]
    found = {index: (result, attached) for index, result, attached in outcomes(tasks, 2)}
    assert "ValueError: no ink" in found[0][0].message
    assert (found[1][0].verdict, found[1][1]) == ("pass", {"name": "wire"})


@forking
def test_workers_that_cannot_start_are_not_blamed_on_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(_processes, "_start_worker", lambda: os._exit(1))
    with pytest.raises(crosscheck.SolverError, match="die as they start"):
        crosscheck.sweep(wire(tmp_path), CURRENTS, jobs=2)

    monkeypatch.setattr(_processes, "ProcessPoolExecutor", no_room)
    with pytest.raises(crosscheck.SolverError, match="cannot be started: No space"):
        crosscheck.run_all([wire(tmp_path)] * 2, jobs=2)


@forking
def test_only_a_few_jobs_are_taken_at_a_time():
    jobs = iter([os.getpid] * 20)
    with local_workers(2) as workers:
        _, _, worker = next(finished(jobs, workers))
    assert worker != os.getpid()
    assert len(list(jobs)) == 16


def test_a_task_keeps_its_overrides_and_its_limit(tmp_path):
    path = wire(tmp_path)
    tasks = [Task(source, {"fem.order": 1}) for source in (path, crosscheck.load(path))] + [Task(path, max_dofs=5)]
    from_file, from_case, refused = (result for _, result, _ in outcomes(tasks))
    assert (from_file.fem["order"], from_case.fem["order"]) == (1, 1)
    assert (refused.name, refused.verdict, refused.input["fem"]["order"]) == ("wire", "error", 2)
