"""The JSON and the mesh together, as a script with stock scikit-fem sees them."""

import json
import math
import runpy
import sys

import numpy as np
import pytest
import skfem
from support import ROOT, assert_passes

import crosscheck
from crosscheck.solvers import _export, export_files

EXAMPLE = ROOT / "examples/stock_scikit_fem.py"
FOR_A_SCRIPT = (".msh", ".json", "-points.csv")


def exported(folder, name, **fem):
    case = crosscheck.load(name, {f"fem.{key}": value for key, value in ({"mesh_size": 6} | fem).items()})
    paths = export_files(case, folder, FOR_A_SCRIPT)
    return paths, json.loads(paths[".json"].read_text())


@pytest.fixture
def example(tmp_path, monkeypatch):
    def run(paths):
        monkeypatch.setattr(sys, "argv", [str(path) for path in (EXAMPLE, *paths.values(), tmp_path / "B.csv")])
        runpy.run_path(str(EXAMPLE))
        return tmp_path / "B.csv"

    return run


def test_the_files_are_listed_in_a_fixed_order(cli):
    files = cli("export", "toroid", "--out", ".", "--set", "fem.mesh_size=8", "--json").json["files"]
    endings = [name.removeprefix("toroid") for name in files]
    assert endings == [".geo", ".msh", "-points.csv", ".pro", "-sheet.txt", ".json", ".fem"]


def test_only_the_files_asked_for_are_made(tmp_path, monkeypatch):
    monkeypatch.setattr(_export.ForeignModel, "mesh", None)
    monkeypatch.setattr(_export.ForeignModel, "outline", None)
    assert export_files("toroid", tmp_path, ["-points.csv"]) == {"-points.csv": tmp_path / "toroid-points.csv"}
    assert [path.name for path in tmp_path.iterdir()] == ["toroid-points.csv"]


@pytest.mark.parametrize(("order", "kind"), [(1, skfem.MeshTri1), (2, skfem.MeshTri2)])
def test_stock_scikit_fem_finds_the_regions_and_boundaries(tmp_path, caplog, order, kind):
    paths, model = exported(tmp_path, "helmholtz-coils", order=order)
    mesh = skfem.Mesh.load(tmp_path / model["mesh"])
    assert (type(mesh), caplog.text, tmp_path / model["points"]) == (kind, "", paths["-points.csv"])
    assert list(mesh.subdomains) == [region["name"] for region in model["regions"]]
    assert {line["name"]: line["zero_potential"] for line in model["lines"]} == {"outer": False, "axis": True}
    outer, axis = (mesh.p[:, mesh.facets[:, mesh.boundaries[name]]] for name in ("outer", "axis"))
    assert np.hypot(*outer) == pytest.approx(model["settings"]["outer_radius"])
    assert np.abs(axis[0]).max() < 1e-9
    assert sorted(np.concatenate(list(mesh.boundaries.values()))) == sorted(mesh.boundary_facets())
    assert (model["axisymmetric"], model["settings"]["order"]) == (True, order)


def test_the_model_holds_cosine_currents_in_si(tmp_path):
    _, model = exported(tmp_path, "skew-sheet-in-iron")
    term = {"amplitude": 8000 / 0.04, "m": 3, "phase": math.radians(30)}
    assert [line["cos_terms"] for line in model["lines"]] == [[], [pytest.approx(term)]]
    assert [region["mu_r"] for region in model["regions"]] == [1, 400]
    assert model["settings"]["order"] is None
    _, model = exported(tmp_path, "nested-shells-in-iron")
    terms = {tuple((t["m"], round(t["amplitude"] / 1e6)) for t in region["cos_terms"]) for region in model["regions"]}
    assert terms == {(), ((1, 150),), ((2, 20),), ((1, 150), (2, 20))}


def test_the_far_boundary_leaves_no_plateau(tmp_path):
    _, model = exported(tmp_path, "cos-theta-shell")
    furthest_point = abs(0.08 + 0.01j)
    assert (furthest_point / model["settings"]["outer_radius"]) ** 2 < 1e-7


def test_the_two_node_copies_of_the_boundary_change_nothing_for_our_own_reader(tmp_path):
    with_copies, without = exported(tmp_path, "block-in-air", mesh_size=4)[0][".msh"], tmp_path / "without.msh"
    head, _, elements = with_copies.read_text().partition("$Elements\n")
    rows = elements.splitlines()[1:-1]
    kept = [row for row in rows if row.split()[1] != "1"]
    without.write_text("\n".join([f"{head}$Elements", str(len(kept)), *kept, "$EndElements\n"]))
    first, second = (
        crosscheck.run(crosscheck.load("block-in-air", {"fem": {"mesh": str(path), "order": 2}}))["B1"]
        for path in (with_copies, without)
    )
    assert len(kept) < len(rows)
    assert first.fem == second.fem == pytest.approx(first.reference, rel=1e-2)


def test_the_example_passes(tmp_path, example):
    paths, _ = exported(tmp_path, "sector-dipole", mesh_size=2)
    assert_passes(crosscheck.grade("sector-dipole", example(paths)))
    assert "import crosscheck" not in EXAMPLE.read_text()


def test_the_example_finds_points_anywhere(tmp_path, example):
    """Some lie between an arc of the yoke and its chord, where the wrong cell has quite another field."""
    paths, _ = exported(tmp_path, "sector-dipole", mesh_size=4)
    rng = np.random.default_rng(0)
    radii = np.append(rng.uniform(0, 0.3, 1000), [0.06999, 0.07001] * 100)
    points = radii * np.exp(2j * np.pi * rng.random(len(radii)))
    np.savetxt(paths["-points.csv"], np.column_stack([points.real, points.imag]), delimiter=",", header="x,y")
    x, y, *field = np.loadtxt(example(paths), delimiter=",", skiprows=1).T
    exact = np.array(crosscheck.analytic.solve("sector-dipole").field(x, y))
    assert np.abs(field - exact).max() < 0.1 * np.abs(exact).max()
    assert np.median(np.abs(field - exact)) < 2e-3 * np.abs(exact).max()


@pytest.mark.parametrize("name", ["toroid", "cos-theta-sheet", "cos-theta-shell"])
def test_the_example_says_what_it_does_not_cover(tmp_path, example, name):
    with pytest.raises(SystemExit, match="covers planar cases with uniform current densities"):
        example(exported(tmp_path, name)[0])
