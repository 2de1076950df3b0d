"""A program of the user's as the solver, run through --command."""

import shlex
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from support import ROOT, WIRE_TOML, assert_passes

import crosscheck

PYTHON = shlex.quote(sys.executable)

SCRIPT = """
import sys
points, output, size, bias = sys.argv[1], sys.argv[2], float(sys.argv[3]), float(sys.argv[4])
with open(output, "w") as file:
    print("x,y,Bx,By", file=file)
    for row in reversed(open(points).readlines()[1:]):
        x, y = map(float, row.split(","))
        field = 2e-4 / complex(x - 0.05, y) * (1 + bias + 3e-3 * size**2)
        print(x, y, field.imag, field.real, sep=",", file=file)
"""


@pytest.fixture
def mine(cli):
    """The command of a second-order solver, whose limit is off by `bias`."""
    Path("wire.toml").write_text(WIRE_TOML + "n_max = 6\n")
    Path("mine.py").write_text(SCRIPT)
    return lambda bias=0, size="{mesh_size}": f"{PYTHON} -S mine.py {{points}} {{output}} {size} {bias}"


def test_a_command_is_graded_at_one_unit(cli, mine):
    fine = cli("run", "wire.toml", "--command", mine(), "--set", "fem.mesh_size=0.1", "--json")
    assert (fine.status, fine.case["verdict"], fine.case["fem"]["solver"]) == (0, "pass", "command")
    assert fine.case["checks"][0]["deviation"] == pytest.approx(3e-5, rel=0.01)
    assert cli("run", "wire.toml", "--command", mine(), "--json").status == 1
    assert cli("run", "wire.toml", "--command", mine(), "--set", "multipoles.tolerance=1e-2", "--json").status == 0


def test_a_convergence_study_tells_the_right_limit_from_a_wrong_one(cli, mine):
    right = cli("converge", "wire.toml", "--command", mine(), "--expected-order", 2, "--json")
    assert (right.status, right.json["verdict"]) == (0, "pass")
    assert right.json["convergence"]["observed_order"] == pytest.approx(2, abs=0.01)
    wrong = cli("converge", "wire.toml", "--command", mine(bias=5e-4), "--json")
    assert (wrong.status, wrong.json["convergence"]["regime"]) == (1, "wrong-answer")
    assert cli("converge", "wire.toml", "--command", mine(), "--expected-order", 4, "--json").status == 1


def test_a_mesh_of_ones_own_is_not_swapped_for_ours(cli):
    outcome = cli("run", "sector-dipole", "--set", "fem.mesh=mine.msh", "--command", "mine {mesh} {output}")
    assert "our exported mesh" in outcome.refusal


def test_tune_finds_the_largest_size_that_passes(cli, mine):
    outcome = cli("tune", "wire.toml", "--command", mine(), "--tolerance", "1e-4", "--out", "out", "--json")
    largest = (1e-4 / 3e-3) ** 0.5  # the script is off by 3e-3 size²
    assert 0.85 < outcome.json["settings"]["mesh_size"] / largest <= 1


def test_a_baseline_guards_a_command(cli, mine):
    def run(size, *more):
        return cli("run", "wire.toml", "--command", mine(size=size), "--baseline", "b.json", "--json", *more).status

    assert [run(0.05, "--update-baseline"), run(0.05), run(0.15)] == [0, 0, 1]


@pytest.mark.parametrize(
    "study", [("converge",), ("tune", "--tolerance", "1e-4"), ("sweep", "--vary", "line.0.current=1,2")]
)
def test_a_study_refuses_to_vary_what_the_command_is_never_told(cli, mine, study):
    outcome = cli(study[0], "wire.toml", *study[1:], "--command", mine(size=0.1))
    assert "is never told" in outcome.refusal


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("print('mesh failed'); sys.exit(7)", "exited with 7. Its output ends:\n  mesh failed"),
        ("import os; os.abort()", "was killed by"),
        ("print('done')", "wrote nothing to {output}. Its output ends:\n  done"),
        ("open(sys.argv[1], 'w').write('x,y,Bx,By\\n0,0,0,1\\n')", "{output} lacks"),
        ("open(sys.argv[1], 'w').write('no licence')", "must write a row for each"),
    ],
)
def test_a_broken_command_is_an_error_and_the_others_go_on(cli, code, said):
    command = shlex.join([sys.executable, "-S", "-c", f"import sys; {code}", "{output}"])
    outcome = cli("run", "sector-dipole", "--solver", "fast", "--command", command, "--json")
    assert (outcome.status, [c["verdict"] for c in outcome.json["cases"]]) == (3, ["pass", "error"])
    assert said in outcome.err


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("mine {points}", "lacks {output}"),
        ("mine {output} {meshsize}", "Did you mean mesh_size?"),
        ("mine > {output}", "no shell"),
        ("mine '{output}", "cannot be split"),
        ("no-such-program {output}", "cannot be started"),
    ],
)
def test_a_bad_command_is_refused(cli, command, said):
    outcome = cli("run", "sector-dipole", "--command", command)
    assert said in outcome.refusal


def test_no_output_replaces_the_commands_script(cli, mine):
    assert "over the input mine.py" in cli("run", "wire.toml", "--command", mine(), "--junit", "mine.py").refusal
    assert Path("mine.py").read_text() == SCRIPT


SLEEPER = "sh -c 'sleep 300 & echo $! > child.new; mv child.new child; echo waiting; wait' {output}"


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def child_has_ended():
    try:
        return psutil.Process(int(Path("child").read_text())).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_timeout_stops_the_command_and_its_children(cli):
    outcome = cli("run", "sector-dipole", "--command", SLEEPER, "--timeout", 1, "--json")
    assert (outcome.status, outcome.case["verdict"]) == (3, "error")
    assert "--timeout 1 s. Its output ends:\n  waiting" in outcome.err
    assert eventually(child_has_ended)


def test_nothing_outlives_a_crosscheck_that_is_killed(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with subprocess.Popen([sys.executable, "-m", "crosscheck", "run", "toroid", "--command", SLEEPER]) as process:
        assert eventually(Path("child").exists)
        process.kill()
    assert eventually(child_has_ended)


def test_the_example_script_passes(cli):
    example = shlex.quote(str(ROOT / "examples/stock_scikit_fem.py"))
    command = crosscheck.Command(f"{PYTHON} {example} {{mesh}} {{model}} {{points}} {{output}}")
    assert_passes(crosscheck.run(crosscheck.load("sector-dipole", {"fem.mesh_size": 2}), solver=command))
