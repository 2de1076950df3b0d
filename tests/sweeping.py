"""Tiny sweeps, and ways to cut them short."""

import os
import shutil

import pytest
from support import ROOT, straight_curve

import crosscheck

WIRE = """
[[layer]]
r_inner = 0.1
r_outer = inf
mu_r = 10
[[line]]
x = 0.05
y = 0
current = 1000
[multipoles]
r_ref = 0.02
n_max = 2
tolerance = 0.1
[fem]
order = 2
"""
CURRENTS = {"line.0.current": [1, 2, 3, 4]}
VARY = ("--vary", "line.0.current=1,2,3,4")
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "CROSSCHECK_DEBUG": ""}


def wire(folder):
    (folder / "wire.toml").write_text(WIRE)
    return folder / "wire.toml"


def write_steel(path, mu_r):
    """A straight curve, which needs no iteration."""
    path.write_text("B [T],H [A/m]\n" + "".join(f"{b},{h!r}\n" for b, h in straight_curve(mu_r, (1, 2, 4))))


def meshed_ring(folder):
    for suffix in ("toml", "msh"):
        shutil.copy(ROOT / f"meshes/ring-in-gap.{suffix}", folder)
    return crosscheck.load(folder / "ring-in-gap.toml", {"fem.order": 1})


def after(count, action):
    """A `progress` that calls `action` when that many points are done."""

    def progress(_result, done, _total):
        if done == count:
            action()

    return progress


def interrupt():
    raise KeyboardInterrupt


def cut_short(case, vary, folder, count=2, **options):
    with pytest.raises(KeyboardInterrupt) as stop:
        crosscheck.sweep(case, vary, checkpoint=folder, progress=after(count, interrupt), **options)
    return stop.value.study


def resumed(case, vary, folder, **options):
    return crosscheck.sweep(case, vary, checkpoint=folder, **options)["sweep"]["resumed"]


def per_ampere(study):
    return [result["B1"].fem / result.parameters["line.0.current"] for result in study.results]


def dipoles(study):
    return [result["B1"].fem for result in study.results]
