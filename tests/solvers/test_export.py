import subprocess

import meshio
import numpy as np
import pytest
from machine import mesh_geo, needs_getdp
from support import assert_passes

import crosscheck


def through_getdp(tmp_path, name, overrides=None):
    crosscheck.export(crosscheck.load(name, overrides), tmp_path)
    subprocess.run(["getdp", f"{name}.pro", "-solve", "Magnetostatics"], cwd=tmp_path, check=True, capture_output=True)
    return crosscheck.grade(name, tmp_path / f"{name}-getdp.txt")


@needs_getdp
@pytest.mark.parametrize(
    ("name", "quantity"), [("sector-dipole", "b7"), ("toroid", "Aphi[0]"), ("saturation-current", "I_sat")]
)
def test_getdp_solves_the_export_and_passes(tmp_path, name, quantity):
    result = through_getdp(tmp_path, name)
    assert_passes(result)
    assert (result[quantity].verdict, result.diagnoses) == ("pass", ())


@needs_getdp
@pytest.mark.parametrize(
    ("name", "overrides", "cause"),
    [
        ("sector-dipole", {"layer.0.mu_r": 1, "fem.mesh_size": 3}, "missing-iron"),
        ("sector-dipole", {"fem.geometry": "straight", "fem.mesh_size": 5}, "faceted-geometry"),
        (
            "busbar-outside-tube",
            {"fem.outer": "dirichlet", "fem.outer_radius": 200, "fem.mesh_size": 2},
            "outer-boundary",
        ),
        ("toroid", {"plates": None, "fem.mesh_size": 2}, "missing-iron"),
        ("toroid", {"fem.outer": "dirichlet", "fem.outer_radius": 5}, "outer-boundary"),
    ],
)
def test_a_faulty_getdp_model_fails_and_is_diagnosed(tmp_path, name, overrides, cause):
    result = through_getdp(tmp_path, name, overrides)
    assert (result.verdict, [diagnosis.cause for diagnosis in result.diagnoses][:1]) == ("fail", [cause])


@pytest.mark.parametrize(
    ("name", "outer"),
    [("intersecting-circles", "open"), ("skew-sheet-in-iron", "open"), ("ring-off-centre", "neumann")],
)
def test_gmsh_meshes_the_geo_into_the_cases_geometry(tmp_path, name, outer):
    geo = crosscheck.export(crosscheck.load(name, {"fem.mesh_size": 4}), tmp_path)[0]
    settings = {"mesh": str(mesh_geo(geo, tmp_path / "from-geo.msh")), "order": 3, "outer": outer}
    assert crosscheck.run(crosscheck.load(name, {"fem": settings})).worst.deviation < 1e-2


def test_titles_and_names_stay_inert(tmp_path):
    hostile = 'x";\nSystemCall "touch owned"; //\\\n$EndNodes =1+1'
    data = crosscheck.load("schwerg-fig5", {"title": hostile, "layer.0.name": hostile, "fem.mesh_size": 8}).to_dict()
    paths = crosscheck.export(crosscheck.Case(data, name="../" + hostile), tmp_path / "out")
    assert {path.parent for path in paths} == set(tmp_path.iterdir()) == {tmp_path / "out"}
    (sheet,) = (path for path in paths if path.name.endswith("-sheet.txt"))
    for path in set(paths) - {sheet}:
        assert not any(piece in path.read_text() for piece in ('SystemCall "', "touch owned", "=1+1", "\\"))
    assert not any(line.startswith(("System", "$")) for line in sheet.read_text().splitlines())


@pytest.mark.parametrize("name", ["sector-quadrupole", "toroid", "collar"])
def test_our_own_vtu_holds_the_whole_magnet_and_passes(cli, tmp_path, name):
    assert cli("run", name, "--vtu", "--json", "--out", "out").status == 0
    mesh = meshio.read(tmp_path / f"out/{name}.vtu")
    x, y, _ = mesh.points[::37].T
    true = np.transpose(crosscheck.analytic.solve(name).field(x, y))
    errors = np.abs(mesh.point_data["B"][::37, :2] - true).max(axis=1) / np.abs(true).max()
    assert np.percentile(errors, 80) < 1e-3  # the rest are at corners, or inside a line's disc
    # The mesh is coarse at the coil's corners, where no check looks: B is rough there, and A is not.
    zones = cli("compare", name, f"out/{name}.vtu", "--columns", "A", "--json").case["zones"]
    assert {zone["verdict"] for zone in zones} == {"pass"}
