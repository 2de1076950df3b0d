"""The `crosscheck` process. For one case, starting and stopping Python takes longer than solving."""

import gc
import importlib.util
import os
import sys

# SciPy names every part of NumPy when it starts, which loads these for nothing.
_UNUSED = ("f2py", "testing")


def tune_process() -> None:
    """Only for our own process: a program that imports crosscheck is left as it is."""
    # The matrices are small, and BLAS threads only slow them; --jobs is the way to use more cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    if len(sys.argv) < 2 or {"-h", "--help", "--version"} & set(sys.argv):
        return
    import numpy

    for name in _UNUSED:
        spec = importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
