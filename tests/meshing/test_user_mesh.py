import pytest
from machine import mesh_geo
from support import DATA, ROOT, assert_passes

import crosscheck
from crosscheck import InputError
from crosscheck.formats import read_triangles

GEO = {name: (ROOT / f"meshes/{name}.geo").read_text() for name in ("quarter-dipole", "wire-in-tube", "ring-in-gap")}


def meshed(tmp_path, script, **options):
    (tmp_path / "mine.geo").write_text(script + "\n")
    return mesh_geo(tmp_path / "mine.geo", tmp_path / "mine.msh", **options)


def run(name, mesh=None, **overrides):
    if mesh:
        overrides["fem.mesh"] = str(mesh)
    return crosscheck.run(crosscheck.load(ROOT / f"meshes/{name}.toml", overrides))


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("order", "geometry", "verdict"), [(1, "straight", "fail"), (2, "quadratic", "pass")])
def test_every_kind_of_file_is_solved_with_its_own_edges(tmp_path, version, binary, order, geometry, verdict):
    mesh = meshed(tmp_path, GEO["quarter-dipole"], MshFileVersion=version, Binary=binary, ElementOrder=order)
    result = run("quarter-dipole", mesh)
    assert (result.fem["symmetry"], result.fem["geometry"], result.verdict) == ("1/4", geometry, verdict)
    assert run("quarter-dipole", mesh, **{"fem.geometry": "exact", "fem.order": 6}).worst.deviation < 1e-7


def test_a_mesh_in_metres_with_no_groups_or_with_windows_line_ends_fits_too(tmp_path):
    mesh = meshed(tmp_path, GEO["wire-in-tube"].replace("Physical", "// "), ScalingFactor=1e-3)
    mesh.write_bytes(b"\xef\xbb\xbf" + mesh.read_bytes().replace(b"\n", b"\r\n"))
    assert_passes(run("wire-in-tube", mesh))


def test_a_line_with_no_disc_of_its_own_is_a_point_load():
    assert run("wire-in-tube", **{"line.0.x": -33, "fem.order": 10}).worst.deviation < 1e-4


def test_a_users_mesh_converges_under_halving():
    case = crosscheck.load(ROOT / "meshes/quarter-dipole.toml", {"fem.order": 1})
    assert crosscheck.converge(case, levels=5)["convergence"]["observed_order"] == pytest.approx(2, abs=0.2)


def test_a_square_boundary_needs_a_condition_that_suits_it(tmp_path):
    mesh = meshed(
        tmp_path, GEO["wire-in-tube"].replace("Disk(1) = {0, 0, 0, 110}", "Rectangle(1) = {-300, -300, 0, 600, 600}")
    )
    with pytest.raises(InputError, match="needs a circle"):
        run("wire-in-tube", mesh)
    assert 1e-5 < run("wire-in-tube", mesh, **{"fem.outer": "dirichlet"}).worst.deviation < 0.1


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        (
            "quarter-dipole",
            {"layer.0.r_inner": 72},
            r"no mesh edge follows the surface of layer.0 near \([\d.]+, [\d.]+\) mm",
        ),
        ("quarter-dipole", {"sector.0.phi_end": 59}, "surface of sector.0 near"),
        ("quarter-dipole", {"sector.0.poles": None}, "a symmetry that the case lacks"),
        ("quarter-dipole", {"fem.symmetry": "none"}, r"it ends at \(0, 0\) mm"),
        ("quarter-dipole", {"fringe.radius": 200}, "the case reaches 200 mm"),
        ("quarter-dipole", {"fem.mesh_size": 0.7}, "cannot be had from your own mesh"),
        ("quarter-dipole", {"fem.mesh": "quarter-dipole.geo"}, "is not a gmsh mesh"),
        ("quarter-dipole", {"fem.mesh": "absent.msh"}, "does not exist"),
        ("ring-in-gap", {"plates.mu_r": 100}, "it ends at"),
        ("ring-in-gap", {"ring.0.r_outer": 1.4}, "surface of ring.0 near"),
    ],
)
def test_a_mesh_that_does_not_fit_is_refused_saying_where(name, overrides, words):
    with pytest.raises(InputError, match=words):
        run(name, **overrides)


@pytest.mark.parametrize(
    ("name", "edit", "options", "words"),
    [
        (
            "quarter-dipole",
            ('"yoke") = yoke()', '"yoke") = Surface{:}'),
            {"MshFileVersion": 2.2},
            'its group "yoke" has a cell at',
        ),
        ("quarter-dipole", ('Physical Surface("air") = air();', ""), {}, "Look for a hole"),
        ("wire-in-tube", ("BooleanFragments", "// "), {}, "do not share their nodes"),
        ("wire-in-tube", ("", ""), {"RecombineAll": 1}, "holds quad"),
        ("wire-in-tube", ("", ""), {"ElementOrder": 3}, "triangles of order 1 or 2"),
    ],
)
def test_a_faulty_mesh_is_refused(tmp_path, name, edit, options, words):
    with pytest.raises(InputError, match=words):
        run(name, meshed(tmp_path, GEO[name].replace(*edit), **options))


def test_a_cut_file_is_refused_and_a_script_is_never_run(tmp_path):
    whole = (ROOT / "meshes/wire-in-tube.msh").read_text()
    cut, script = whole[: len(whole) // 2], f'Printf("ran") > "{tmp_path}/ran";\n'
    for text, reason in ((cut, "is cut short"), (script, "is not a gmsh mesh")):
        (tmp_path / "bad.msh").write_text(text)
        with pytest.raises(InputError, match=rf"bad\.msh {reason}"):
            run("wire-in-tube", tmp_path / "bad.msh")
    assert not (tmp_path / "ran").exists()


def test_a_mesh_saved_with_all_its_elements_runs():
    case = crosscheck.load(DATA / "readers/mesh_case.toml", {"fem.mesh": "saveall41.msh"})
    assert_passes(crosscheck.run(case))


@pytest.mark.parametrize("options", [{}, {"Binary": 1}, {"SaveAll": 1}, {"SaveParametric": 1}])
def test_a_surface_may_be_in_two_groups(tmp_path, options):
    script = GEO["quarter-dipole"] + '\nPhysical Surface("all") = Surface{:};'
    groups = read_triangles(meshed(tmp_path, script, **options)).groups
    assert 0 < len(groups["yoke"]) < len(groups["all"])
    assert set(groups["yoke"]) < set(groups["all"])
