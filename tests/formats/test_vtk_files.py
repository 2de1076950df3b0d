"""VTK's XML files: pieces, lists of files and compressors."""

import sys

import meshio
import numpy as np
import pytest
from foreign_files import POINTS, field, pair_field, saved
from mesh_files import assert_exact, read, xyz
from support import READERS

from crosscheck import InputError

CELLS = POINTS[[[0, 1, 40], [10, 11, 41], [20, 21, 42]]]


def array(name, values, kind="Float64", digits=17):
    values = np.reshape(values, (len(values), -1))
    numbers = " ".join(f"{value:.{digits}g}" for value in values.ravel())
    return f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{values.shape[1]}">{numbers}</DataArray>'


def piece(z, section="Cells", code=5, more="", digits=17):
    cells = array("connectivity", [0, 1, 2], "Int32") + array("offsets", [3], "Int32") + array("types", [code], "UInt8")
    return (
        f'<Piece NumberOfPoints="3" NumberOf{section}="1"><Points>{array("", xyz(z))}</Points>'
        f"<{section}>{cells}</{section}><PointData>{array('B', xyz(field(z)), digits=digits)}{more}</PointData>"
        f"<CellData>{array('B', xyz(field(z.mean(keepdims=True))))}</CellData></Piece>"
    )


def vtk(body, kind="UnstructuredGrid"):
    return f'<VTKFile type="{kind}"><{kind}>{body}</{kind}></VTKFile>'


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("vtu", vtk("".join(map(piece, CELLS)))),
        ("vtp", vtk("".join(piece(z, "Polys") for z in CELLS), "PolyData")),
        ("pvtu", vtk("".join(f'<Piece Source="{k}.vtu"/>' for k in range(3)), "PUnstructuredGrid")),
        ("vtm", vtk("".join(f'<Block><DataSet file="{k}.vtu"/></Block>' for k in range(3)), "vtkMultiBlockDataSet")),
        ("pvd", vtk("".join(f'<DataSet timestep="0" file="{k}.vtu"/>' for k in range(3)), "Collection")),
    ],
    ids=lambda value: value[:4],
)
def test_every_piece_is_read(tmp_path, suffix, text):
    for index, z in enumerate(CELLS):
        saved(tmp_path, vtk(piece(z)), f"{index}.vtu")
    nodal, centred = read(saved(tmp_path, text, f"answer.{suffix}"))
    for part in (nodal, centred):
        assert_exact(part, "B1 B2")
        assert part.cells.points[part.cells.triangles] == pytest.approx(CELLS)


@pytest.mark.parametrize("compression", [None, "zlib", "lzma"])
def test_compressed_arrays_of_several_blocks(tmp_path, compression):
    z = 0.01 * np.exp(1j * np.arange(3000))
    mesh = meshio.Mesh(xyz(z), [("triangle", np.arange(3000).reshape(-1, 3))], point_data={"B": xyz(field(z))})
    mesh.write(tmp_path / "answer.vtu", compression=compression)
    (part,) = read(tmp_path / "answer.vtu")
    assert_exact(part, "B1 B2")
    assert len(part.points) == 3000


def test_lz4_is_read():
    pytest.importorskip("lz4")
    (part,) = read(READERS / "lz4.vtu")
    assert len(part.cells.triangles) == 32
    assert part.values["B2"] == pytest.approx(pair_field(part.points).imag)


def test_lz4_without_its_package_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "lz4.block", None)
    with pytest.raises(InputError, match=r"compressed with LZ4.*\n.*ParaView"):
        read(READERS / "lz4.vtu")


def test_printed_digits_are_rounding(tmp_path):
    nodal, _ = read(saved(tmp_path, vtk("".join(piece(z, digits=5) for z in CELLS)), "answer.vtu"))
    exact = field(nodal.points).imag
    assert (abs(nodal.values["B2"] - exact) <= nodal.rounding["B2"]).all()
    assert (nodal.rounding["B2"] <= 5e-5 * abs(exact)).all()


def test_a_probe_that_missed_is_no_number(tmp_path):
    text = vtk(piece(CELLS[0], more=array("vtkValidPointMask", [1, 0, 1], "Int8")))
    nodal, _ = read(saved(tmp_path, text, "answer.vtu"))
    assert np.isnan(nodal.values["B1"]).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (vtk(piece(CELLS[0], code=76)), "cells of VTK type 76"),
        (vtk(piece(CELLS[0], more=array("A", [1, 2]))), '"A" has 2 rows for 3 places'),
        (vtk(piece(CELLS[0]).replace("0 1 2", "0 1 3")), "a node that is not there"),
        (vtk(piece(CELLS[0], code=22)), "too few nodes for its type"),
        (vtk('<Piece Source="gone.vtu"/>', "PUnstructuredGrid"), "gone.vtu, which is not there"),
        (vtk('<DataSet timestep="0" file="a"/><DataSet timestep="1" file="b"/>', "Collection"), "2 time steps"),
        (vtk("", "ImageData"), "ImageData, which is not read"),
        ("x,y,Bx,By\n", "cannot be read as VTK XML"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_refusal_gives_the_true_reason_and_no_gmsh_advice(tmp_path, text, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(saved(tmp_path, text, "answer.vtu"))
    assert "gmsh" not in str(refusal.value)
