"""GetDP, on our mesh, and the problem file that it reads."""

import math
import shutil
import subprocess
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError, SolverError
from crosscheck.case import Arc, Magnet, Outline, Problem
from crosscheck.meshing import CORNERS, Layout
from crosscheck.solvers._gmsh_files import msh_text
from crosscheck.solvers._outside import HELD, OutsideSolver
from crosscheck.solvers._program import run_program
from crosscheck.solvers._regions import EDGE_MIDDLES, Named, amplitude
from crosscheck.solvers._templates import rendered

_PRE_HEADER, _RES_HEADER, _UNKNOWN = 6, 2, 1
"""The lines before the data in a section of GetDP's files, and the kind of a coefficient that is not held."""

_AT_PROBES, _ON_CIRCLES, _ON_EDGES, _GROWTH = 0.02, 0.1, 0.3, 0.7
"""At second order, B is good to 1e-4 only in small cells. These are their sizes, over our own, where it is read."""


class GetDP(OutsideSolver):
    orders = range(1, 3)
    best_geometry = "quadratic"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        shapes = ("straight",) if self.settings.order == 1 else ("quadratic", "straight")
        self.geometry = self.settings.geometry or shapes[0]
        if self.geometry not in shapes:
            raise self.cannot_obey("geometry", f"At order {self.settings.order} its edges are {' or '.join(shapes)}.")
        if not self.version():
            raise InputError(
                "The solver getdp is not installed.\nInstall it: apt-get install getdp, or from https://getdp.info."
            )

    @staticmethod
    def version() -> str | None:
        return _version_of(program) if (program := shutil.which("getdp")) else None

    def layout(self) -> Layout:
        problem, layout = self.problem, super().layout()
        probes, usual = layout.probes, layout.sizing
        at_probes = _AT_PROBES * np.array([usual(probe) for probe in probes.tolist()])
        curves = [face.curve for face, _ in problem.magnet.yoke_surfaces] if problem.file.saturation else []
        if problem.fringe_radius:
            curves.append(Arc(0j, problem.fringe_radius))
        observed = Outline(curves)
        sources = problem.sources.values() if problem.file.conductor_field else ()
        edges = Outline([curve for (source,) in sources for curve in source.outline()])

        def sizing(point: complex) -> float:
            size = usual(point)
            if curves:
                size = min(size, _ON_CIRCLES * size + _GROWTH * observed.distances(np.array([point])).min())
            if edges.curves:
                apart = edges.nearest(np.array([image.moved(point) for image in layout.symmetry.images()]))[0].min()
                size = min(size, _ON_EDGES * size + _GROWTH * apart)
            return float((at_probes + _GROWTH * np.abs(probes - point)).min(initial=size))

        return replace(layout, sizing=sizing)

    def potential(self, model: Named) -> tuple[Array, Array]:
        mesh = model.meshed.mesh
        points, nodes = CORNERS.T, mesh.cells
        if self.settings.order == 2:
            points = np.append(points, EDGE_MIDDLES, axis=1)
            nodes = np.append(nodes, len(mesh.points) + mesh.edges.numbers, axis=1)
            if mesh.geometry == "straight":  # still with a node on each edge
                mesh = replace(mesh, bulges=0 * mesh.bulges, geometry="quadratic")
                model = replace(model, meshed=replace(model.meshed, mesh=mesh))
        with tempfile.TemporaryDirectory(prefix="crosscheck-") as name:
            folder = Path(name)
            (folder / "model.msh").write_text(msh_text(model))
            (folder / "model.pro").write_text(
                problem_text(self.problem.magnet, model, "model", [HELD], self.settings.order)
            )
            tail = run_program(["getdp", "model.pro", "-solve", "Magnetostatics", "-v", "2"], "GetDP", folder=folder)
            try:
                return points, _node_values(folder, nodes.max() + 1)[nodes]
            except (OSError, ValueError, IndexError) as error:
                raise SolverError(f"GetDP left no solution that can be read: {error}.{tail}") from None


def problem_text(
    magnet: Magnet, model: Named, stem: str, held: list[str], order: int = 2, points: Array | None = None
) -> str:
    """It prints A and B at the `points`."""
    return rendered(
        "getdp.pro.j2",
        stem=stem,
        regions=model.regions,
        steels=[region for region in model.regions if region.steel],
        borders=model.borders,
        sheets=[border for border in model.borders if border.sheet],
        held=held,
        order=order,
        points=[] if points is None else points.tolist(),
        amplitude=amplitude,
        axisymmetric=magnet.axisymmetric,
        on_axis=1e-9 * magnet.size,
        straight=model.meshed.mesh.geometry == "straight",
    )


def _node_values(folder: Path, count: int) -> Array:
    """GetDP prints no values at the middle nodes, so they are read from its own .pre and .res files."""
    numbering = _section(folder / "model.pre", "DofData")
    solution = _section(folder / "model.res", "Solution")
    nodes, kinds, numbers = np.loadtxt(numbering[_PRE_HEADER:], usecols=(1, 3, 4), ndmin=2).astype(int).T
    unknowns = np.loadtxt(solution[_RES_HEADER:], usecols=0, ndmin=1)
    values = np.full(count, math.nan)
    values[nodes - 1] = np.where(kinds == _UNKNOWN, unknowns[numbers - 1], 0.0)
    if not np.isfinite(values).all():
        raise ValueError(f"no finite A at {np.sum(~np.isfinite(values)):,} of {count:,} nodes")
    return values


def _section(path: Path, name: str) -> list[str]:
    return path.read_text().partition(f"${name}")[2].partition(f"$End{name}")[0].splitlines()


@cache
def _version_of(program: str) -> str:
    answer = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    return (answer.stdout + answer.stderr).strip()[:40] or "unknown"
