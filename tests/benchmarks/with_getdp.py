"""The benchmark's magnets in GetDP at order 2, its highest on curved cells, as a separate process.

It gets our mesh, with the same symmetry.
"""

import math
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from crosscheck.case import problem_of
from crosscheck.meshing import mesh_of
from crosscheck.solvers._gmsh_files import msh_text
from crosscheck.solvers._regions import Border, Named, _borders, _regions

MU0 = 4e-7 * math.pi
_OUTER_RADII = {"collar": 4, "saturating-dipole": 800, "h-type-dipole": 600}


def _without_two_node_lines(text):
    """An exported mesh has each boundary edge twice, and the integrals along them need it once."""
    head, _, elements = text.partition("$Elements\n")
    rows = [row for row in elements.splitlines()[1:-1] if row.split()[1] != "1"]
    return "\n".join([f"{head}$Elements", str(len(rows)), *rows, "$EndElements\n"])


def solve(case, mesh_size):
    """Multipoles, or for a ring A, B_r and B_z at its four points."""
    far = {"fem.outer_radius": _OUTER_RADII[case.name]} if case.name in _OUTER_RADII else {}
    problem = problem_of(case.with_overrides({"fem.order": 2, "fem.mesh_size": mesh_size, **far}))
    magnet, meshed = problem.magnet, mesh_of(problem)
    regions, mesh = _regions(magnet, meshed), meshed.mesh
    cells, edges = np.divmod(mesh.edges.first, 3)
    middles = mesh.middles[cells, edges]
    lines = {
        "held": (np.abs(middles.real) < 1e-12) & (case.name != "collar"),
        "circle": np.abs(np.abs(middles) - (problem.r_ref or -1)) < 1e-12,
    }
    borders = _borders(magnet, meshed, 100)[:1] + [
        Border(name, tag, (cells[on], edges[on])) for tag, (name, on) in enumerate(lines.items(), 101)
    ]
    iron = [region.tag for region in regions if region.steel]
    rim = meshed.boundary.radius
    data = [
        "Group {",
        *(f"{item.name} = Region[{item.tag}];" for item in (*regions, *borders)),
        f"Domain = Region[{{1:{len(regions)}}}]; Iron = Region[{{{','.join(map(str, iron))}}}]; Linear = "
        f"Region[{{Domain, -Iron}}]; }}",
        f"mu0 = {MU0}; Saturating = {int(magnet.saturates)}; Axisymmetric = {int(magnet.axisymmetric)};",
        f"Robin = {1 / (MU0 * min(magnet.strata[-1].mu_r, 1e9) * rim)}; Outflow = "
        f"{sum(c.current for c in magnet.lines) / (math.tau * rim)};",
        "Function {",
        *(f"nu[{region.name}] = {1 / (MU0 * region.mu_r)}; j[{region.name}] = {region.density};" for region in regions),
        "}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "magnet.msh").write_text(_without_two_node_lines(msh_text(Named(meshed, regions, borders))))
        Path(folder, "data.pro").write_text("\n".join(data) + "\n")
        shutil.copy(Path(__file__).with_name("magnet.pro"), folder)
        subprocess.run(["getdp", "magnet.pro", "-solve", "R", "-v", "1"], cwd=folder, check=True)
        rows = np.loadtxt(Path(folder, "out.txt"))
    if magnet.axisymmetric:
        return rows[:, 3:].T
    n = np.arange(1, 16)
    waves, units = (rows[:-1, 1] - 1j * rows[:-1, 2]).reshape(-1, 2).T
    # A net current gives A a large mean, which the quadrature would not quite cancel.
    fourier = 4 * waves.real * (n % 2) if meshed.symmetry.mirrors else waves - units * rows[-1, 1] / rows[-1, 2]
    return (-n * fourier / (math.pi * problem.r_ref**2))[: problem.file.multipoles.n_max]
