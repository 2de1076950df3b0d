"""The calls to gmsh, which leave a caller's own gmsh session as they found it."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import SolverError
from crosscheck.meshing._skeleton import Skeleton

_LOCK = threading.Lock()
_LINE, _TRIANGLE = 1, 2
# Delaunay (5) obeys steep sizes; the frontal default leaves whole regions unfilled.
_OPTIONS = {
    "General.Terminal": 0,
    "Geometry.AutoCoherence": 0,
    "Mesh.Smoothing": 0,
    "Mesh.RandomFactor": 1e-14,
    "Mesh.Renumber": 0,
    "Mesh.Algorithm": 5,
    "Mesh.MeshSizeExtendFromBoundary": 0,
}
# A caller's session may have changed these from their defaults.
_DEFAULTS = {
    "General.AbortOnError": 2, "General.NumThreads": 1, "Geometry.Tolerance": 1e-8,
    "Mesh.ElementOrder": 1, "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0, "Mesh.MeshSizeFromPoints": 1, "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0, "Mesh.MeshOnlyVisible": 0, "Mesh.RandomSeed": 1, "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0, "Mesh.FirstNodeTag": 1,
}  # fmt: skip


def triangulate(
    skeleton: Skeleton, vertices: Array, size: Callable[[complex], float], length: float
) -> tuple[Array, Array]:
    """Points, the skeleton's first, and triangles that keep every edge of the skeleton."""
    with _model() as model:
        try:
            _describe(model, skeleton, vertices, length)
            model.mesh.setSizeCallback(lambda _dim, _tag, x, y, _z, _size: size(complex(x, y) * length) / length)
            model.mesh.generate(2)
            tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
            corners = model.mesh.getElementsByType(_TRIANGLE)[1]
        except Exception as error:  # gmsh raises nothing more specific
            raise SolverError(f"gmsh could not mesh the case: {error}.\nLook for features that nearly touch.") from None
    points = np.zeros(int(tags.max()), complex)
    points[tags - 1] = (coordinates[0::3] + 1j * coordinates[1::3]) * length
    points[: len(skeleton.points)] = skeleton.points
    return points, corners.astype(np.int64).reshape(-1, 3) - 1


def _describe(model: Any, skeleton: Skeleton, vertices: Array, length: float) -> None:
    """Curves go in as ready-made line elements, in lengths near 1 since gmsh's tolerances are absolute."""
    points = skeleton.points / length
    coordinates = np.column_stack([points.real, points.imag, np.zeros(len(points))])
    on_rim = np.zeros(len(points), bool)
    on_rim[skeleton.edges[: skeleton.rim]] = True
    parts = [(1, on_rim, skeleton.edges[: skeleton.rim]), (2, ~on_rim, skeleton.edges[skeleton.rim :])]
    _add_surface(model)
    for tag, own, edges in parts:
        if len(edges):
            model.addDiscreteEntity(1, tag)
            model.mesh.addNodes(1, tag, np.flatnonzero(own) + 1, coordinates[own].ravel())
            model.mesh.addElementsByType(tag, _LINE, [], edges.ravel() + 1)
    embedded = [model.geo.addPoint(z.real, z.imag, 0) for z in (vertices / length).tolist()]
    model.geo.synchronize()
    model.mesh.embed(0, embedded, 2, 1)
    if len(skeleton.edges) > skeleton.rim:
        model.mesh.embed(1, [2], 2, 1)


def _add_surface(model: Any) -> None:
    """Surface 1, within a curve 1 that is still to come, and to which it refers by that tag alone.

    gmsh orients a surface by sampling the curves that its `geo` kernel knew at this point. A discrete curve has no
    samples, and gmsh tries 20,000 before it gives up, which takes as long as a small mesh does.
    """
    model.addDiscreteEntity(1, 1)
    model.geo.remove([(1, 1)])
    model.geo.addPlaneSurface([model.geo.addCurveLoop([1])], 1)
    model.removeEntities([(1, 1)])


@contextmanager
def _model() -> Iterator[Any]:
    with _LOCK, _interrupt_deferred():
        gmsh = _library()
        with _borrowed(gmsh) if gmsh.isInitialized() else _fresh(gmsh):
            yield gmsh.model


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Ctrl-C inside a callback from C would be printed and lost, so it is raised afterwards."""
    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    received = []
    handler = signal.signal(signal.SIGINT, lambda *_: received.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def _fresh(gmsh: Any) -> Iterator[None]:
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        yield
    finally:
        gmsh.finalize()


@contextmanager
def _borrowed(gmsh: Any) -> Iterator[None]:
    options = _OPTIONS | _DEFAULTS
    saved, current = {name: gmsh.option.getNumber(name) for name in options}, gmsh.model.getCurrent()
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    gmsh.model.add("crosscheck scratch")
    try:
        yield
    finally:
        gmsh.model.remove()
        if current in gmsh.model.list():
            gmsh.model.setCurrent(current)
        for name, value in reversed(saved.items()):
            gmsh.option.setNumber(name, value)


@cache
def _library() -> Any:
    try:
        import gmsh
    except ImportError:
        raise SolverError("gmsh is not installed.\nInstall it with: pip install gmsh") from None
    except OSError as error:
        raise SolverError(
            f"gmsh cannot load a system library ({error}). On Debian or Ubuntu, install them with:\n"
            "  sudo apt-get install libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from None
    if not gmsh.isInitialized():
        _start_once(gmsh)
    return gmsh


def _start_once(gmsh: Any) -> None:
    """gmsh's first start resets SIGPIPE, SIGHUP and SIGTERM, so that a lost worker or a logout would kill us.

    They are put back through Python's C interface, as `signal.signal` works only in the main thread.
    """
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    handlers = {number: get(number) for number in signal.valid_signals()}
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.finalize()
    for number, handler in handlers.items():
        if get(number) != handler:
            put(number, handler)
