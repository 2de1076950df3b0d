"""What tests need of the machine: other programs, a disk that fills, and a measure of memory."""

import errno
import os
import shutil
import tracemalloc
from contextlib import contextmanager

import gmsh
import pytest

needs_getdp = pytest.mark.skipif(not shutil.which("getdp"), reason="GetDP is not installed (Debian's getdp)")


@contextmanager
def gmsh_session():
    """Silent, and with none of the user's options."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield
    finally:
        gmsh.finalize()


def mesh_geo(geo, msh, **options):
    """`options` are gmsh's, without their "Mesh."."""
    with gmsh_session():
        gmsh.open(str(geo))
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(msh))
    return msh


def no_room(*_arguments, **_options):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def files_of_at_most(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def with_peak_memory(function):
    """What it returns, and the most bytes that it held."""
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
