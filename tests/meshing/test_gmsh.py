import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import gmsh
import numpy as np
import pytest
from machine import gmsh_session
from support import case, layers, line, solved

import crosscheck
from crosscheck import InputError
from crosscheck.case import problem_of
from crosscheck.fem._space import Space
from crosscheck.meshing import _triangulation, mesh_of


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment, check=False
    )


@pytest.mark.parametrize("mesh_size", [3, 1, 0.25])
def test_a_foil_has_its_exact_area_and_no_inverted_cell(mesh_size):
    foil = case(layer=layers((0.99, 1, 10)), line=[line(0.3, 0.1)], fem={"symmetry": "none", "mesh_size": mesh_size})
    meshed = mesh_of(problem_of(foil))
    assert meshed.mesh.quality().min() > 0.2
    area = Space(meshed.mesh, 8).sample(np.flatnonzero(meshed.media == 1)).measure.sum()
    assert area == pytest.approx(math.pi * (1 - 0.99**2), rel=1e-11)
    assert len(np.unique(meshed.mesh.cells)) == len(meshed.mesh.points)


def test_half_the_mesh_size_halves_every_cell():
    coarse, fine = (
        mesh_of(problem_of(crosscheck.load("collar", {"fem.mesh_size": size}))).mesh for size in (0.7, 0.35)
    )
    assert len(fine.cells) == 4 * len(coarse.cells)
    assert np.isin(coarse.points, fine.points).all()


def test_a_huge_mesh_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr(_triangulation, "triangulate", None)
    with pytest.raises(InputError, match=r"(?s)fem.mesh_size = 0.001 .* 3,000,000.*--max-dofs"):
        solved("sector-dipole", mesh_size=0.001)


def test_a_callers_gmsh_session_is_left_as_found():
    alone = solved("collar", order=2).fem["cells"]
    with gmsh_session():
        gmsh.model.add("theirs")
        gmsh.model.geo.addPoint(0, 0, 0)
        gmsh.model.geo.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeFactor", 0.3)
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        assert solved("collar", order=2).fem["cells"] == alone
        assert (gmsh.model.getCurrent(), gmsh.model.getEntities()) == ("theirs", [(0, 1)])
        assert gmsh.option.getNumber("Mesh.MeshSizeFactor") == 0.3


def test_threads_may_mesh_and_ctrl_c_keeps_its_handler():
    handler = signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor(2) as pool:
        assert all(result.passed for result in pool.map(crosscheck.run, ["line-in-air", "toroid"] * 2))
    crosscheck.run("line-in-air")
    assert signal.getsignal(signal.SIGINT) is handler
    assert not gmsh.isInitialized()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_first_mesh_leaves_every_signal_as_it_was():
    code = """
import crosscheck, signal
signal.signal(signal.SIGTERM, lambda *_: print("handled"))
crosscheck.run("line-in-air")
signal.raise_signal(signal.SIGPIPE)
signal.raise_signal(signal.SIGTERM)
"""
    assert python(code).stdout == "handled\n"


def test_the_users_gmsh_options_change_nothing(tmp_path):
    (tmp_path / ".gmsh-options").write_text("Mesh.MeshSizeFactor = 0.2;\n")
    printed = python("import crosscheck; print(crosscheck.run('line-in-air').fem['cells'])", HOME=str(tmp_path)).stdout
    assert int(printed) == crosscheck.run("line-in-air").fem["cells"]


def test_missing_system_libraries_give_the_line_that_installs_them(tmp_path):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open shared object file')")
    code = "from crosscheck.cli import invoke; invoke(['{}', 'collar', '--json'])"
    broken = python(code.format("run"), PYTHONPATH=str(tmp_path))
    assert broken.returncode == 3
    assert "apt-get install libglu1-mesa" in broken.stderr
    assert python(code.format("reference"), PYTHONPATH=str(tmp_path)).returncode == 0
