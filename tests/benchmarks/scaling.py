"""Whole processes, and how time and memory grow with the size of the work."""

import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import crosscheck

_COMMANDS = {
    "run sector-dipole": 5,
    "run h-type-dipole": 3,
    "run canned-solenoid": 3,
    "run saturating-dipole": 3,
    "excite saturating-dipole --scale 0.05:1:20": 2,
    "run": 2,
}
"""And how often each is timed."""

_RELAY = """
import os, sys
child = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])
print(os.wait4(child, 0)[2].ru_maxrss, file=sys.stderr)
"""
"""A small go-between that measures the peak memory, as a child's starts from its parent's."""


def _process(*arguments, repeats=1):
    """The least seconds, the peak megabytes and the output of a whole `crosscheck` process."""
    command = [sys.executable, "-S", "-c", _RELAY, Path(sys.executable).with_name("crosscheck"), *map(str, arguments)]
    seconds = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as output:
            started = time.perf_counter()
            done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=True)
            seconds.append(time.perf_counter() - started)
            output.seek(0)
            text = output.read()
    return min(seconds), int(done.stderr.split()[-1]) / 1024, text


def _least(job, repeats=5):
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def _wires(count):
    radii, angles = np.random.default_rng(0).uniform((28, 0), (43, 360), (count, 2)).T
    lines = [
        {"r": r, "phi": phi, "current": 100 * np.cos(np.radians(phi))} for r, phi in zip(radii, angles, strict=True)
    ]
    return crosscheck.Case(
        {
            "units": "mm",
            "layer": [{"r_inner": 70, "r_outer": 160, "mu_r": 1000}],
            "line": lines,
            "multipoles": {"r_ref": 17, "n_max": 20},
        }
    )


def _saturating_coil(count, path):
    """Strands with no symmetry, at a current that takes the yoke well past its knee."""
    radii, angles = np.random.default_rng(0).uniform((28, 0), (43, 2 * np.pi), (count, 2)).T
    strands = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), 1.5e6 / count * np.cos(angles)])
    np.savetxt(path.with_suffix(".csv"), strands, "%.6f", ",", header="x [mm],y [mm],I [A]", comments="")
    path.write_text(
        'units = "mm"\n[[layer]]\nr_inner = 60\nr_outer = 160\nbh = "soft-iron"\n'
        f'[[strands]]\nfile = "{path.stem}.csv"\n[multipoles]\nr_ref = 17\n'
    )
    return path


def _cables(count, path):
    """Equal layers of a dipole with no symmetry, each cable a polygon of its own. A remainder is left out."""
    lines = ['units = "mm"\n[[layer]]\nr_inner = 80\nr_outer = 160\nmu_r = 1000\n[multipoles]\nr_ref = 17']
    layers = round((count / 100) ** 0.5)
    depth, turns = 32 / layers, count // layers
    for layer, turn in np.ndindex(layers, turns):
        radii = 28 + depth * (layer + np.array([0, 0.95, 0.95, 0]))
        angles = 2 * np.pi / turns * (turn + 0.3 * layer + np.array([0.01, 0.01, 0.9, 0.9]))
        points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]).round(6).tolist()
        lines.append(f"[[polygon]]\npoints = {points}\ncurrent = {1e6 / count * np.cos(angles[0] + 0.1):.6f}")
    path.write_text("\n".join(lines))
    return path


def _table_of(name, rows, path):
    low, high = ((0, 0.01), (3, 0.99)) if name == "toroid" else ((-0.1, -0.1), (0.1, 0.1))
    first, second = np.random.default_rng(0).uniform(low, high, (rows, 2)).T
    header = "r [m],z [m],Br [T],Bz [T]" if name == "toroid" else "x [m],y [m],Bx [T],By [T]"
    np.savetxt(
        path,
        np.column_stack([first, second, *crosscheck.analytic.solve(name).field(first, second)]),
        "%.12g",
        ",",
        header=header,
    )
    return path


def _toothed_yoke(corners, path):
    """With no symmetry."""
    teeth = (corners - 4) // 2
    radii, angles = np.resize([70, 82, 82, 70], 2 * teeth), np.arange(teeth).repeat(2) * 2 * np.pi / teeth
    bore = 1 + radii * np.exp(1j * (angles + 0.01))
    path.write_text(
        'units = "mm"\n[[iron]]\noutline = [[160, 150], [-160, 160], [-160, -160], [160, -160]]\nmu_r = 1000\n'
        f"holes = [{np.column_stack([bore.real, bore.imag]).round(3).tolist()}]\n"
        "[[sector]]\nr_inner = 28\nr_outer = 43\nphi_start = 0\nphi_end = 60\ncurrent = 1e5\npoles = 2\n"
        "[multipoles]\nr_ref = 17\n"
    )
    return path


def _passing(*arguments, repeats=1):
    """The seconds and megabytes of a command whose one case must pass, in every zone if it has any."""
    seconds, memory, text = _process(*arguments, "--json", repeats=repeats)
    case = json.loads(text)["cases"][0]
    assert {item["verdict"] for item in case.get("zones") or [case]} == {"pass"}
    return seconds, memory


def _markdown(header, rows):
    lines = [f"| {' | '.join(header)} |", "|---|" + "--:|" * (len(header) - 1)]
    for row in rows:
        lines.append(f"| {' | '.join(row)} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)


def _shown(seconds, megabytes, *_):
    return f"{seconds:.3g} s, {megabytes:,.0f} MB"


def commands(folder):
    """With and without the report, which are timed in turns."""

    def rows():
        for command, rounds in _COMMANDS.items():
            ways = ("--json",), ("--out", folder / "out")
            turns = [[_process(*command.split(), *way)[:2] for way in ways] for _ in range(rounds)]
            bare, drawn = np.min(turns, axis=0)
            page = (folder / "out/report.html").stat().st_size / 1e6
            yield f"`{command}`", _shown(*bare), _shown(*drawn), f"{drawn[0] / bare[0]:.2f}", f"{page:.1f} MB"

    return _markdown(("Command", "With `--json`", "With its report", "Ratio", "Page"), rows())


def growth(folder):
    case, rows_file = folder / "case.toml", folder / "rows.csv"
    kinds = {
        "Strands in a saturating yoke": (1000, lambda count: ("run", _saturating_coil(count, case))),
        "Polygons, each meshed": (400, lambda count: ("run", _cables(count, case), "--max-dofs", 4_000_000)),
        "The same at order 5": (400, lambda count: ("run", _cables(count, case), "--set", "fem.order=5")),
        "Corners of a yoke": (20, lambda count: ("run", _toothed_yoke(count, case))),
        "Rows of a planar file": (100_000, lambda count: _comparing("sector-dipole", count, rows_file)),
        "Rows of an axisymmetric file": (100_000, lambda count: _comparing("toroid", count, rows_file)),
    }
    rows = (
        (kind, f"{usual:,}", _shown(*_passing(*command(usual), repeats=2)), _shown(*_passing(*command(10 * usual))))
        for kind, (usual, command) in kinds.items()
    )
    return _markdown(("What grows", "Usual count", "At that count", "At ten times as many"), rows)


def _comparing(name, count, path):
    return "compare", name, _table_of(name, count, path)


def others(_folder):
    def rows():
        yield "`--help`", _shown(*_process("--help", repeats=9))
        for size in (0.033, 0.0105):
            settings = "--set", "fem.order=2", "--set", f"fem.mesh_size={size}"
            seconds, memory, text = _process("run", "sector-dipole", *settings, "--json")
            unknowns = json.loads(text)["cases"][0]["fem"]["dofs"]
            yield f"`run sector-dipole --json` at order 2, with {unknowns:,} unknowns", _shown(seconds, memory)
        for points, jobs in ((200, 1), (200, 2), (1000, 2)):
            sweep = "sweep", "collar", "--vary", f"layer.0.mu_r=1:10:{points}", "--jobs", jobs, "--json"
            yield f"`sweep collar --json`, {points} points, `--jobs {jobs}`", _shown(*_process(*sweep))
        for count in (400, 4000):
            case = _wires(count)
            assert crosscheck.run(case).passed
            yield f"`crosscheck.run` on {count:,} line currents", f"{_least(partial(crosscheck.run, case)):.3g} s"
        x, y = np.random.default_rng(0).uniform(0.02, 0.04, (2, 10_000))
        seconds = _least(lambda: crosscheck.analytic.line_array(x, y, 1, [(0.07, 0.16, 1e3)]).multipoles(0.017, 20))
        yield "`analytic.line_array`: 20 multipoles of 10,000 lines", f"{seconds:.3g} s"

    return _markdown(("Work", "Time, and peak memory of a whole process"), rows())
