import csv
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from sweeping import cut_short, dipoles

import crosscheck
from crosscheck.studies import _batch

MU = {"layer.0.mu_r": [2, 5, 10, 20, 50, 100]}


def test_every_combination_is_run_in_order_with_a_tidy_csv(cli, tmp_path):
    outcome = cli(
        "sweep", "schwerg-fig5", "--vary", "layer.0.mu_r=3,inf", "--vary", "line.0.x=40,50", "--json", "--out", "here"
    )
    assert [list(case["parameters"].values()) for case in outcome.json["cases"]] == [
        [3, 40],
        [3, 50],
        ["inf", 40],
        ["inf", 50],
    ]
    with (tmp_path / "here/result.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["quantity"] == "B1"]
    assert [float(row["fem"]) for row in rows] == pytest.approx(
        [-0.2 / x * (1 + k * (x / 100) ** 2) for k in (0.5, 1) for x in (40, 50)]
    )
    assert [row["line.0.x"] for row in rows] == ["40", "50"] * 2
    assert not list((tmp_path / "here").glob("*.partial"))


def test_fig_5_is_the_image_term():
    curves = crosscheck.sweep("schwerg-fig5")["sweep"]["series"]
    for n, series in zip(range(1, 6), curves, strict=True):
        assert series["exact"] == pytest.approx((50 / np.array(series["exact_x"])) ** (2 * n), abs=1e-13)
        assert series["fem"] == pytest.approx((50 / np.array(series["x"])) ** (2 * n), abs=1e-8)


@pytest.mark.parametrize("figure", [8, 10, 11])
def test_the_other_figures_pass_at_every_point(figure):
    assert crosscheck.sweep(f"schwerg-fig{figure}", jobs=2).passed


def test_a_bad_point_is_an_error_and_a_bad_key_is_refused(cli):
    outcome = cli("sweep", "schwerg-fig5", "--vary", "line.0.x=100,50", "--json")
    assert (outcome.status, [case["verdict"] for case in outcome.json["cases"]]) == (2, ["error", "pass"])
    assert "Did you mean mu_r?" in cli("sweep", "schwerg-fig5", "--vary", "layer.0.mur=1,2").err
    assert "not a range" in cli("sweep", "schwerg-fig5", "--vary", "layer.0.mu_r=1:5").err


def test_an_interrupted_sweep_resumes_and_another_case_does_not(tmp_path):
    cut_short("schwerg-fig5", MU, tmp_path, 4)
    (journal,) = tmp_path.iterdir()
    journal.write_bytes(journal.read_bytes()[:-50])
    other = crosscheck.load("schwerg-fig5", {"line.0.current": 5})
    assert crosscheck.sweep(other, MU, checkpoint=tmp_path)["sweep"]["resumed"] == 0
    resumed = crosscheck.sweep("schwerg-fig5", MU, checkpoint=tmp_path)
    assert resumed["sweep"]["resumed"] == 3
    assert dipoles(resumed) == dipoles(crosscheck.sweep("schwerg-fig5", MU, jobs=2))


@pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals and fork")
class TestProcesses:
    def test_ctrl_c_keeps_what_was_finished(self, tmp_path):
        command = [sys.executable, "-m", "crosscheck", "sweep", "schwerg-fig5", "--vary", "layer.0.mu_r=2:999:998"]

        def has_some_points():
            return any(path.stat().st_size > 20_000 for path in tmp_path.glob("*.partial"))

        with subprocess.Popen(
            [*command, "--jobs", "2", "--out", tmp_path], stdout=subprocess.PIPE, text=True, start_new_session=True
        ) as process:
            while process.poll() is None and not has_some_points():
                time.sleep(0.05)
            os.killpg(process.pid, signal.SIGINT)
            assert "resumes it" in process.communicate()[0]
        assert process.returncode == 130
        assert 0 < len(crosscheck.Study.load(tmp_path / "result.json").results) < 998

    def test_a_lost_worker_costs_only_the_point_that_kills_it(self, monkeypatch):
        honest = _batch.Runner

        def fatal(case, max_dofs):
            if case.to_dict()["layer"][0]["mu_r"] == 10:
                os.kill(os.getpid(), signal.SIGKILL)
            return honest(case, max_dofs)

        monkeypatch.setattr(_batch, "Runner", fatal)
        study = crosscheck.sweep("schwerg-fig5", MU, jobs=2)
        assert [result.verdict for result in study.results] == ["pass", "pass", "error", "pass", "pass", "pass"]
        assert study.exit_status == 3


def test_a_dask_cluster_gives_the_same_results_even_if_it_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:

        def kill_one(_result, done, _total):
            if done == 1:
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        study = crosscheck.sweep("schwerg-fig5", MU, scheduler=cluster.scheduler_address, progress=kill_one)
        cluster.wait_for_workers(2)
    assert dipoles(study) == pytest.approx(dipoles(crosscheck.sweep("schwerg-fig5", MU)), rel=1e-12, abs=0)
