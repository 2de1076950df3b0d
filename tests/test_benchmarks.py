"""The benchmark's solvers answer the same question. Nothing is timed here."""

import shutil
from pathlib import Path

import pytest

import crosscheck

pytest.importorskip("ngsolve")


@pytest.fixture
def accuracy(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).with_name("benchmarks"))
    import accuracy

    return accuracy


@pytest.mark.parametrize("index", range(5))
def test_every_side_solves_the_same_magnet(accuracy, index):
    name, overrides, _ = accuracy.PROBLEMS[index]
    case = crosscheck.load(name, overrides | {"fem.order": 5})
    peer = getattr(accuracy.with_ngsolve, name.replace("-", "_"))
    answers = [accuracy.ours(case), peer(6, 0.6 if name == "toroid" else 2, 3)]
    if shutil.which("getdp"):
        answers.append(accuracy.with_getdp.solve(case, 0.25))
    truth = accuracy.exact(case)
    assert max(accuracy.error(answer, truth) for answer in answers) < 1e-3
