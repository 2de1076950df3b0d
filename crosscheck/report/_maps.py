"""Pictures of a magnet: its geometry and mesh, its field, and where a solution departs from the reference."""

import math
from typing import Any

import numpy as np
from matplotlib.tri import Triangulation

from crosscheck._arrays import Array
from crosscheck.case import Arc, Conductor, Line, Magnet, Problem, Sector, Winding
from crosscheck.compare import point_floors
from crosscheck.meshing import EDGES
from crosscheck.reference import integrals_of, referee_of
from crosscheck.report._canvas import COLOURS, Plot, canvas, decades, finished, label_decades
from crosscheck.report._force_marks import mark_integrals
from crosscheck.report._view import View, traced

_MOST_CELLS = 20_000
_TRIANGLES, _FLOOR = 4_500, 1e-3
_SAMPLES = np.array([[1 / 3, 1 / 3], [0.15, 0.15], [0.7, 0.15], [0.15, 0.7], [0.45, 0.1], [0.1, 0.45], [0.45, 0.45]]).T
_SPECK = 2e-3
"""The smallest cells at a corner are under a pixel, and are not drawn."""

_KEY = "Grey is iron. Current flows along +z or +φ where marked +, and back where marked −."


def geometry_plot(problem: Problem, solution: Any = None) -> Plot:
    view = View(problem)
    with canvas() as figure:
        axes = view.axes(figure, "Geometry and mesh" if solution else "Geometry")
        _draw_geometry(view, axes)
        if solution:
            mesh = solution.meshed.mesh
            corners = np.array([[0.0, 0], [1, 0], [0, 1]])[EDGES]
            along = np.linspace(0, 1, 9 if mesh.curved.any() and len(mesh.cells) < 3000 else 3)[:, None]
            reference = (corners[:, :1] + along * (corners[:, 1:] - corners[:, :1])).reshape(-1, 2).T
            edges = mesh.map(np.arange(len(mesh.cells)), reference)[0].reshape(-1, len(along))
            broken = view.pairs(np.column_stack([edges, np.full(len(edges), np.nan)]).ravel())
            axes.plot(*broken.T, color="#3a3a3a", linewidth=0.35, scalex=False, scaley=False)
        circles = [
            Arc(*pair) for pair in ((problem.centre, problem.r_ref or 0), (0j, problem.fringe_radius or 0)) if pair[1]
        ]
        for circle in circles:
            axes.plot(*view.pairs(traced(circle)).T, "--", color=COLOURS[2], scalex=False, scaley=False)
        axes.plot(*view.pairs(problem.probes).T, "x", color="black", markeredgewidth=1.3, scalex=False, scaley=False)
        caption = (
            _KEY
            + " Dashed circles are checked." * bool(circles)
            + " × marks a checked point." * bool(problem.probes.size)
        )
        if problem.file.forces or problem.file.conductor_field:
            caption += mark_integrals(view, axes, integrals_of(solution or referee_of(problem.magnet).field, problem))
        return finished(
            figure,
            caption + " Only the part that is meshed is solved." * bool(solution and solution.meshed.symmetry.mirrors),
        )


def solution_plots(problem: Problem, solution: Any) -> list[Plot]:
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
    return [
        geometry_plot(problem, solution),
        _field_plot(view, lattice, grid),
        _departure_plot(view, solution, cells, lattice, grid),
    ]


def _draw_geometry(view: View, axes: Any) -> None:
    view.fill_iron(axes)
    parts = [part for conductor in view.magnet.conductors for part in _lobes(conductor) if part.current]
    bodies = [part for part in parts if part.area]
    view.fill(
        axes, [body.outline() for body in bodies], ["#f3a56eb0" if body.current > 0 else "#7db9e0b0" for body in bodies]
    )
    view.outlines(axes, "black", 0.7)
    for sign, colour, marker in ((1, COLOURS[1], "+"), (-1, COLOURS[0], "_")):
        chosen = [part for part in parts if part.current * sign > 0]
        wires = view.pairs(np.array([part.position for part in chosen if isinstance(part, Line)], complex))
        size = 7 if len(parts) < 40 else 3
        axes.plot(
            *wires.T, "o", color="white", markeredgecolor=colour, markersize=size, zorder=4, scalex=False, scaley=False
        )
        marks = view.pairs(np.array([_heart(part) for part in chosen], complex))
        axes.plot(
            *marks.T,
            marker,
            color="black",
            markersize=0.75 * size,
            markeredgewidth=size / 6,
            zorder=5,
            scalex=False,
            scaley=False,
        )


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


def _field_plot(view: View, lattice: Any, grid: Triangulation) -> Plot:
    seen = view.holds(lattice.points)
    magnitude = np.hypot(lattice.values[1], lattice.values[2])
    # Ideal iron around a net current holds an endless field, which would leave no range for the rest.
    seen &= magnitude < 1e12 * np.percentile(magnitude[seen], 5) + 1e6
    for corner in view.magnet.corners:  # nor should the endless field at a sharp corner
        seen &= (np.abs(lattice.points - corner.point) > 0.03 * view.half) | (not corner.is_sharp)
    flux = lattice.values[0] * (lattice.points.real if view.magnet.axisymmetric else 1)
    with canvas() as figure:
        axes = view.axes(figure, "|B| in T, and flux lines")
        top = float(np.percentile(magnitude[seen], 99.5))
        spans_decades = top > 30 * np.percentile(magnitude[seen], 40)
        shade, limits = (
            (decades(magnitude, 1e-300), (math.log10(top) - 4, math.log10(top)))
            if spans_decades
            else (magnitude, (0, top))
        )
        painted = axes.tripcolor(
            grid, np.clip(shade, *limits), shading="gouraud", cmap="viridis", vmin=limits[0], vmax=limits[1]
        )
        if view.magnet.axisymmetric or not view.magnet.enclosed_currents.any():
            levels = np.linspace(flux[seen].min(), flux[seen].max(), 18)[1:-1]
        else:
            levels = np.unique(np.percentile(flux[seen], np.linspace(2, 98, 17)))
        if np.ptp(levels) > 0:
            axes.tricontour(
                grid,
                np.clip(flux, levels[0] - np.ptp(levels), levels[-1] + np.ptp(levels)),
                levels,
                colors="white",
                linewidths=0.55,
                linestyles="solid",
            )
        view.outlines(axes, "black", 0.6)
        scale = view.colour_bar(figure, painted)
        if spans_decades:
            label_decades(scale)
        return finished(
            figure,
            "The finite-element field. White areas, if any, need no mesh: the boundary condition stands for them.",
        )


def _scales(magnet: Magnet, guide: Any, places: Array, magnitudes: Array) -> Array:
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


def _departure_plot(view: View, solution: Any, cells: Array, lattice: Any, grid: Triangulation) -> Plot:
    magnet, meshed = view.magnet, solution.meshed
    referee = referee_of(magnet)
    exact, guide = referee.method is not None, referee.field
    budget = (
        500 if magnet.axisymmetric else 200_000 / (20 + len(magnet.conductors) + 10 * len(magnet.piece_curves) ** 0.5)
    )
    chosen = cells[:: math.ceil(len(cells) / budget / 3)]
    samples = _SAMPLES[:, : 7 if 7 * len(chosen) <= budget else 4 if 4 * len(chosen) <= budget else 1]
    places, values = solution.in_cells(chosen, samples)
    true = np.array(guide.field(places.real, places.imag))
    departure = (np.hypot(*(values[1:] - true)) / _scales(magnet, guide, places, np.hypot(*true))).ravel()
    discs = [region.cells for region in meshed.regions if isinstance(region.conductor, Line)]
    departure[np.repeat(np.isin(chosen, np.concatenate([[], *discs])), samples.shape[1])] = np.nan

    # Each small triangle takes the nearest sample: in its own cell, unless there are too many cells.
    own = lattice.points[lattice.triangles[: len(lattice.triangles) // meshed.symmetry.copies]].mean(axis=1)
    if len(chosen) == len(cells):
        apart = np.abs(own.reshape(len(cells), -1, 1) - places[:, None])
        nearest = (apart.argmin(axis=2) + samples.shape[1] * np.arange(len(cells))[:, None]).ravel()
    else:
        from scipy.spatial import cKDTree

        nearest = cKDTree(view.pairs(places.ravel())).query(view.pairs(own))[1]
    with canvas() as figure:
        axes = view.axes(figure, "|B − exact| / |B|" if exact else "|B − linear iron's| / |B|")
        shade = np.tile(decades(departure)[nearest], meshed.symmetry.copies)
        painted = _painted(axes, grid, shade, cmap="magma_r", vmin=-12 if exact else -4, vmax=0)
        view.outlines(axes, "#2a2a2a", 0.5)
        label_decades(view.colour_bar(figure, painted))
        if not exact:
            return finished(figure, "There is no exact field. This is what saturation changes, and not an error.")
        caption = (
            "Where FEM departs from the reference. The mesh is fine only where the checks need it, so corners "
            "may be darker."
        )
        return finished(figure, caption + " A line's disc is left white." * bool(discs))
