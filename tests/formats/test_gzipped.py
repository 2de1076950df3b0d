"""Gzipped files are read as their content is."""

import gzip

import meshio
import numpy as np
import pytest
from foreign_files import field, saved, table
from mesh_files import assert_exact, read, xyz
from support import DATA, READERS

import crosscheck
from crosscheck import InputError, _files
from crosscheck.case import _load

PACKED = gzip.compress(table().encode(), mtime=0)


def packed(folder, path):
    return saved(folder, gzip.compress(path.read_bytes()), f"{path.name}.gz")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("field.csv.gz", PACKED),
        ("unmarked.csv", PACKED),
        ("already-unpacked.csv.gz", table()),
        ("WINDOWS.CSV.GZ", gzip.compress(table().encode("utf-16"), mtime=0)),
        (
            "two-members.gz",
            gzip.compress(table()[:99].encode(), mtime=0) + gzip.compress(table()[99:].encode(), mtime=0),
        ),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_table_is_told_by_its_content(tmp_path, name, content):
    (part,) = read(saved(tmp_path, content, name))
    assert part.values["B1"] + 1j * part.values["B2"] == pytest.approx(field(), rel=1e-10)


@pytest.mark.parametrize("name", ["answer.vtk", "answer.vtu"])
def test_a_mesh_is_told_by_the_suffix_before_gz(tmp_path, name):
    points = np.array([0, 0.01, 0.01j])
    meshio.Mesh(xyz(points), [("triangle", [[0, 1, 2]])], {"B": xyz(field(points))}).write(tmp_path / name)
    (part,) = read(packed(tmp_path, tmp_path / name))
    assert_exact(part, "B1 B2")


@pytest.mark.parametrize("name", ["view.msh", "view.pos"])
def test_gmsh_views(tmp_path, name):
    (part,) = read(packed(tmp_path, READERS / name))
    assert part.points.tolist() == [0, 0.01, 0.01j]


def test_elmers_names_are_found_beside_a_packed_table(tmp_path):
    packed(tmp_path, READERS / "saveline.dat.names")
    (part,) = read(packed(tmp_path, READERS / "saveline.dat"))
    assert {"B1", "B2"} <= set(part.values)


def test_a_real_femm_file_has_all_its_nodes():
    path = DATA / "femm/dipole-4mm.ans.gz"
    stated = int(gzip.decompress(path.read_bytes()).partition(b"[Solution]")[2].split()[0])
    assert len(read(path)[0].points) == stated


@pytest.mark.parametrize(
    "content",
    [PACKED[:2], PACKED[:-20], PACKED[:-8] + bytes(8), PACKED[:10] + b"\xff" * 50],
    ids=["mark", "cut", "checksum", "stream"],
)
@pytest.mark.parametrize("name", ["field.csv.gz", "field.vtu.gz", "field.vtk.gz"])
def test_a_damaged_file_is_refused(tmp_path, content, name):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(saved(tmp_path, content, name))


def test_the_limits_hold_for_the_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 2_000_000)
    monkeypatch.setattr(_load, "MAX_CASE_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 2 MB"):
        read(saved(tmp_path, gzip.compress(b"0" * 2_000_001), "field.csv.gz"))
    with pytest.raises(InputError, match="limit for a case is 1 MB"):
        crosscheck.load(saved(tmp_path, gzip.compress(b"#" * 1_000_001), "case.toml"))
