"""What meshio reads for us: legacy VTK files, and the grids of XDMF."""

from __future__ import annotations

import contextlib
import io
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._files import is_gzipped, read_bytes
from crosscheck.formats._mesh import Mesh, MeshArray
from crosscheck.formats._vtk_cells import vtk_block

if TYPE_CHECKING:
    import meshio

_SAVE_AS_VTU = "If it is whole, open it in ParaView and save it as .vtu."


def legacy_vtk_arrays(path: Path) -> list[MeshArray]:
    if re.search(rb"DATASET\s+POLYDATA", read_bytes(path, 1000)):
        raise InputError(f"{path} is legacy VTK POLYDATA, which is not read.\nSave it from ParaView as .vtp.")
    return through_meshio(lambda: _legacy_vtk(path), path, "VTK")


def _legacy_vtk(path: Path) -> meshio.Mesh:
    """meshio reads only a plain file on the disk."""
    import meshio.vtk

    if not is_gzipped(path):
        return meshio.vtk.read(str(path))
    with tempfile.TemporaryDirectory(prefix="crosscheck-") as folder:
        plain = Path(folder, "solution.vtk")
        plain.write_bytes(read_bytes(path))
        return meshio.vtk.read(str(plain))


def through_meshio(read: Callable[[], meshio.Mesh], path: Path, layout: str) -> list[MeshArray]:
    """meshio raises nearly anything on a damaged file, and only prints where it skips a part."""
    printed = io.StringIO()
    try:
        with (
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
            warnings.catch_warnings(action="ignore"),
        ):
            mesh = read()
        if printed.getvalue().strip():
            raise ValueError(printed.getvalue())
        return _arrays(mesh, str(path))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        detail = " ".join(str(error).split())[:150] or type(error).__name__
        raise InputError(f"{path} cannot be read as {layout} ({detail}).\n{_SAVE_AS_VTU}") from None


def _arrays(read: meshio.Mesh, name: str) -> list[MeshArray]:
    from meshio._vtk_common import meshio_to_vtk_type

    blocks = tuple(vtk_block(meshio_to_vtk_type[block.type], block.data, name) for block in read.cells if len(block))
    points = _rows(read.points)
    mesh = Mesh(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), blocks)
    at_nodes = [MeshArray(name=unquote(key), mesh=mesh, values=_rows(data)) for key, data in read.point_data.items()]
    return at_nodes + [
        MeshArray(name=unquote(key), mesh=mesh, values=_rows(np.concatenate(data)), in_cells=True)
        for key, data in read.cell_data.items()
    ]


def _rows(values: Array) -> Array:
    """Legacy VTK is big-endian."""
    return values.reshape(len(values), -1).astype(values.dtype.newbyteorder("="))
