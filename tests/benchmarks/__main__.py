"""`make bench`: measures everything on one thread, and rewrites the figures in docs/performance.md."""

import os
import platform
import re
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
PAGE = Path(__file__).parents[2] / "docs/performance.md"


def publish(section, text):
    print(text, flush=True)
    marks = f"<!-- {section} -->", f"<!-- end of {section} -->"
    before, after = re.split(f"(?s){marks[0]}.*{marks[1]}", PAGE.read_text("utf-8"))
    PAGE.write_text(f"{before}{marks[0]}\n{text}\n{marks[1]}{after}", "utf-8")


def main(parts):
    info = Path("/proc/cpuinfo")
    processor = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "gmsh", "scikit-fem", "ngsolve"))
    publish(
        "machine",
        f"{processor[1] if processor else platform.machine()}, {os.cpu_count()} cores. Python "
        f"{platform.python_version()}, {libraries}.",
    )
    import scaling

    for part in ("commands", "growth", "others"):
        if part in parts:
            with tempfile.TemporaryDirectory() as folder:
                publish(part, getattr(scaling, part)(Path(folder)))
    if "accuracy" in parts:
        import accuracy

        found = accuracy.measure()
        publish("accuracy", accuracy.table(found))
        PAGE.with_name("performance.png").write_bytes(accuracy.plot(found))


main(sys.argv[1:] or ["commands", "growth", "others", "accuracy"])
