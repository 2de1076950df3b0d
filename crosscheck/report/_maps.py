"""Pictures of a magnet: its geometry and mesh, its field, and where a solution departs from the reference."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.tri import Triangulation

from crosscheck._arrays import Array
from crosscheck.case import Arc, Conductor, Line, Magnet, Problem, Sector, Winding
from crosscheck.compare import point_floors
from crosscheck.meshing import CORNERS, EDGES, Mesh
from crosscheck.reference import Field, integrals_of, referee_of
from crosscheck.report._canvas import COLOURS, Plot, canvas, decades, finished, label_decades
from crosscheck.report._force_marks import mark_integrals
from crosscheck.report._view import View, traced

if TYPE_CHECKING:
    from crosscheck.fem import Solution

_MOST_CELLS = 20_000

_TRIANGLES = 4_500
"""Cells are cut up until a map has about this many."""

_FLOOR = 1e-3
"""Of the largest |B|: the least that a departure is measured against."""

_SAMPLES = np.array([[1 / 3, 1 / 3], [0.15, 0.15], [0.7, 0.15], [0.15, 0.7], [0.45, 0.1], [0.1, 0.45], [0.45, 0.45]]).T
"""In the reference triangle: its centre, three points towards the corners, and three towards the edges."""

_SPECK = 2e-3
"""The smallest cells at a corner are under a pixel, and are not drawn."""

_KEY = "Grey is iron. Current flows along +z or +φ where marked +, and back where marked −."


def geometry_plot(problem: Problem, solution: Solution | None = None) -> Plot:
    view = View(problem)
    circles = []
    if problem.r_ref:
        circles.append(Arc(problem.centre, problem.r_ref))
    if problem.fringe_radius:
        circles.append(Arc(0j, problem.fringe_radius))
    with canvas() as figure:
        axes = view.axes(figure, "Geometry and mesh" if solution else "Geometry")
        _draw_geometry(view, axes)
        if solution:
            _draw_mesh(view, axes, solution.meshed.mesh)
        for circle in circles:
            view.plot(axes, traced(circle), "--", color=COLOURS[2])
        view.plot(axes, problem.probes, "x", color="black", markeredgewidth=1.3)
        caption = _KEY
        if circles:
            caption += " Dashed circles are checked."
        if problem.probes.size:
            caption += " × marks a checked point."
        if problem.file.forces or problem.file.conductor_field:
            caption += mark_integrals(view, axes, integrals_of(solution or referee_of(problem.magnet).field, problem))
        if solution and solution.meshed.symmetry.mirrors:
            caption += " Only the part that is meshed is solved."
        return finished(figure, caption)


def solution_plots(problem: Problem, solution: Solution) -> list[Plot]:
    from crosscheck.fem import lattice_of

    meshed, view = solution.meshed, View(problem)
    if len(meshed.media) > _MOST_CELLS:
        return [
            Plot(f"With {len(meshed.media):,} cells, the mesh is too fine to draw. {_KEY}", geometry_plot(problem).png)
        ]
    reach = np.abs(meshed.mesh.chords).max(axis=1)
    cells = np.flatnonzero(np.abs(meshed.mesh.centres - view.centre) - reach < 1.5 * view.half)
    is_graded = problem.magnet.pieces or problem.file.forces or problem.file.conductor_field
    if is_graded:
        cells = cells[reach[cells] > _SPECK * view.half]
    least = 3 if is_graded and len(cells) * meshed.symmetry.copies < _TRIANGLES / 2 else 1
    divisions = int(np.clip(math.sqrt(_TRIANGLES / (len(cells) * meshed.symmetry.copies)), least, 12))
    lattice = lattice_of(solution, divisions, cells)
    grid = Triangulation(lattice.points.real / view.metres, lattice.points.imag / view.metres, lattice.triangles)
    unmirrored = lattice.triangles[: len(lattice.triangles) // meshed.symmetry.copies]
    return [
        geometry_plot(problem, solution),
        _field_plot(view, lattice.points, lattice.values, grid),
        _departure_plot(view, solution, cells, lattice.points[unmirrored].mean(axis=1), grid),
    ]


def _draw_mesh(view: View, axes: Any, mesh: Mesh) -> None:
    """As one line, which a NaN breaks after each edge."""
    corners = CORNERS[EDGES]
    along = np.linspace(0, 1, 9 if mesh.curved.any() and len(mesh.cells) < 3000 else 3)[:, None]
    reference = (corners[:, :1] + along * (corners[:, 1:] - corners[:, :1])).reshape(-1, 2).T
    edges = mesh.map(np.arange(len(mesh.cells)), reference)[0].reshape(-1, len(along))
    broken = np.column_stack([edges, np.full(len(edges), np.nan)]).ravel()
    view.plot(axes, broken, color="#3a3a3a", linewidth=0.35)


def _draw_geometry(view: View, axes: Any) -> None:
    view.fill_iron(axes)
    parts = [part for conductor in view.magnet.conductors for part in _lobes(conductor) if part.current]
    bodies = [part for part in parts if part.area]
    colours = ["#f3a56eb0" if body.current > 0 else "#7db9e0b0" for body in bodies]
    view.fill(axes, [body.outline() for body in bodies], colours)
    view.outlines(axes, "black", 0.7)
    size = 7 if len(parts) < 40 else 3
    for sign, colour, marker in ((1, COLOURS[1], "+"), (-1, COLOURS[0], "_")):
        chosen = [part for part in parts if part.current * sign > 0]
        wires = np.array([part.position for part in chosen if isinstance(part, Line)], complex)
        view.plot(axes, wires, "o", color="white", markeredgecolor=colour, markersize=size, zorder=4)
        hearts = np.array([_heart(part) for part in chosen], complex)
        view.plot(axes, hearts, marker, color="black", markersize=0.75 * size, markeredgewidth=size / 6, zorder=5)


def _lobes(conductor: Conductor) -> list[Conductor]:
    """A winding as one sector for each sign of its current."""
    if not isinstance(conductor, Winding):
        return [conductor]
    width, (inner, outer) = math.pi / conductor.order, conductor.radial_range
    radii = (inner, outer) if outer > inner else (0.96 * outer, 1.04 * outer)
    starts = conductor.phase + width * (np.arange(2 * conductor.order) - 0.5)
    return [
        Sector(conductor.label, conductor.current * (-1) ** k, *radii, start, width)
        for k, start in enumerate(starts.tolist())
    ]


def _heart(conductor: Conductor) -> complex:
    if isinstance(conductor, Sector):
        return complex(sum(conductor.radial_range) / 2 * np.exp(1j * (conductor.angle + conductor.sweep / 2)))
    return conductor.bounds[0]


def _field_plot(view: View, points: Array, values: Array, grid: Triangulation) -> Plot:
    """`values` are A and B's two components at the `points`, which are those of `grid`."""
    seen = view.holds(points)
    magnitude = np.hypot(values[1], values[2])
    # Ideal iron around a net current holds an endless field, which would leave no range for the rest.
    seen &= magnitude < 1e12 * np.percentile(magnitude[seen], 5) + 1e6
    for corner in view.magnet.corners:  # nor should the endless field at a sharp corner
        if corner.is_sharp:
            seen &= np.abs(points - corner.point) > 0.03 * view.half
    flux = values[0] * points.real if view.magnet.axisymmetric else values[0]
    with canvas() as figure:
        axes = view.axes(figure, "|B| in T, and flux lines")
        top = float(np.percentile(magnitude[seen], 99.5))
        spans_decades = top > 30 * np.percentile(magnitude[seen], 40)
        shade, low, high = magnitude, 0.0, top
        if spans_decades:
            shade, low, high = decades(magnitude, 1e-300), math.log10(top) - 4, math.log10(top)
        painted = axes.tripcolor(
            grid, np.clip(shade, low, high), shading="gouraud", cmap="viridis", vmin=low, vmax=high
        )
        if view.magnet.axisymmetric or not view.magnet.enclosed_currents.any():
            levels = np.linspace(flux[seen].min(), flux[seen].max(), 18)[1:-1]
        else:
            levels = np.unique(np.percentile(flux[seen], np.linspace(2, 98, 17)))
        if np.ptp(levels) > 0:
            clipped = np.clip(flux, levels[0] - np.ptp(levels), levels[-1] + np.ptp(levels))
            axes.tricontour(grid, clipped, levels, colors="white", linewidths=0.55, linestyles="solid")
        view.outlines(axes, "black", 0.6)
        scale = view.colour_bar(figure, painted)
        if spans_decades:
            label_decades(scale)
        return finished(
            figure,
            "The finite-element field. White areas, if any, need no mesh: the boundary condition stands for them.",
        )


def _scales(magnet: Magnet, guide: Field, places: Array, magnitudes: Array) -> Array:
    """|B| at each cell's samples, with a floor. Where more points of the reference are dear, the samples give it."""
    if magnet.axisymmetric:
        return np.maximum(magnitudes, _FLOOR * magnitudes.max())
    if magnet.pieces:
        return np.maximum(magnitudes, _FLOOR * magnitudes.max(axis=1, keepdims=True))
    return np.maximum(magnitudes, point_floors(magnet, guide, places.ravel())[1].reshape(places.shape))


def _painted(axes: Any, grid: Triangulation, shades: Array, **colours: Any) -> Any:
    """One shade for each triangle. Shading between equal corners is several times faster than filling polygons."""
    is_known = np.isfinite(shades)
    corners = grid.triangles[is_known].ravel()
    apart = Triangulation(grid.x[corners], grid.y[corners], np.arange(len(corners)).reshape(-1, 3))
    return axes.tripcolor(apart, shades[is_known].repeat(3), shading="gouraud", **colours)


def _affordable_samples(magnet: Magnet, cells: Array) -> tuple[Array, Array]:
    """The cells in which the reference is asked for its field, and the points in each."""
    if magnet.axisymmetric:
        budget = 500.0
    else:
        budget = 200_000 / (20 + len(magnet.conductors) + 10 * len(magnet.piece_curves) ** 0.5)
    chosen = cells[:: math.ceil(len(cells) / budget / 3)]
    for count in (7, 4):
        if count * len(chosen) <= budget:
            return chosen, _SAMPLES[:, :count]
    return chosen, _SAMPLES[:, :1]


def _departure_plot(view: View, solution: Solution, cells: Array, centres: Array, grid: Triangulation) -> Plot:
    """`centres` are those of the triangles of `grid` that lie in the `cells` themselves, and not in their images."""
    magnet, meshed = view.magnet, solution.meshed
    referee = referee_of(magnet)
    exact, guide = referee.method is not None, referee.field
    chosen, samples = _affordable_samples(magnet, cells)
    places, values = solution.in_cells(chosen, samples)
    true = np.array(guide.field(places.real, places.imag))
    departure = (np.hypot(*(values[1:] - true)) / _scales(magnet, guide, places, np.hypot(*true))).ravel()
    discs = [region.cells for region in meshed.regions if isinstance(region.conductor, Line)]
    departure[np.repeat(np.isin(chosen, np.concatenate([[], *discs])), samples.shape[1])] = np.nan

    # Each small triangle takes the nearest sample: in its own cell, unless there are too many cells.
    if len(chosen) == len(cells):
        apart = np.abs(centres.reshape(len(cells), -1, 1) - places[:, None])
        nearest = (apart.argmin(axis=2) + samples.shape[1] * np.arange(len(cells))[:, None]).ravel()
    else:
        from scipy.spatial import cKDTree

        nearest = cKDTree(view.pairs(places.ravel())).query(view.pairs(centres))[1]
    with canvas() as figure:
        axes = view.axes(figure, "|B − exact| / |B|" if exact else "|B − linear iron's| / |B|")
        shade = np.tile(decades(departure)[nearest], meshed.symmetry.copies)
        # Saturation may change the field by more than itself, and the outlines must still show.
        lowest, highest = (-12, 0) if exact else (-4, 2)
        painted = _painted(axes, grid, shade, cmap="magma_r", vmin=lowest, vmax=highest)
        view.outlines(axes, "#2a2a2a", 0.5)
        label_decades(view.colour_bar(figure, painted))
        if not exact:
            return finished(figure, "There is no exact field. This is what saturation changes, and not an error.")
        caption = (
            "Where FEM departs from the reference. The mesh is fine only where the checks need it, so corners "
            "may be darker."
        )
        if discs:
            caption += " A line's disc is left white."
        return finished(figure, caption)
