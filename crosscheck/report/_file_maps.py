"""Where another solver's file departs from the reference: on its own mesh, or else at its points."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.tri import Triangulation

from crosscheck.case import Problem
from crosscheck.report._canvas import Plot, canvas, decades, finished, label_decades
from crosscheck.report._view import View
from crosscheck.results import DeviationMap, Result

_MOST_EDGED_CELLS = 4_000
_CLOSE_UP = 0.6
"""A second picture shows the coil, if that takes less than this share of the first one's width."""


def file_plots(problem: Problem, result: Result) -> list[Plot]:
    if not (points := result.fem.get("map")):
        return []
    tolerance = result.fem.get("tolerance") or result.checks[0].tolerance
    if not result.drawing:
        return [_point_plot(problem, points, tolerance)]
    views = {"Deviation on the file's mesh": View(problem)}
    close = View(problem)
    around_coil = 1.2 * problem.magnet.size
    if not problem.magnet.axisymmetric and around_coil < _CLOSE_UP * close.half:
        close.half = around_coil
        views["The same, around the coil"] = close
    return [_mesh_plot(view, title, result.drawing, tolerance) for title, view in views.items()]


def _colours(tolerance: float) -> dict[str, Any]:
    middle = math.log10(tolerance)
    return {"cmap": "RdBu_r", "norm": TwoSlopeNorm(middle, middle - 3, middle + 2)}


def _mesh_plot(view: View, title: str, drawing: DeviationMap, tolerance: float) -> Plot:
    view.close_in(drawing.points)
    corners = drawing.points[drawing.triangles]
    middles = corners.mean(axis=1)
    seen = np.abs(middles - view.centre) - np.abs(corners - middles[:, None]).max(axis=1) < 1.5 * view.half
    triangles, shade = drawing.triangles[seen], decades(drawing.deviations)
    at_corners = np.repeat(shade[seen, None], 3, axis=1) if drawing.centred else shade[triangles]
    graded = np.isfinite(at_corners)
    with canvas() as figure:
        axes = view.axes(figure, title)
        axes.set_facecolor("#bdbdbd")
        x, y = view.pairs(np.nan_to_num(drawing.points)).T
        # A cell takes its worst corner, so that one bad node shows, and one that is skipped leaves no hole.
        worst = np.ma.masked_array(np.where(graded, at_corners, -99).max(axis=1), ~graded.any(axis=1))
        if len(triangles):
            edges = {"edgecolors": "#00000030", "linewidth": 0.15} if len(triangles) < _MOST_EDGED_CELLS else {}
            painted = axes.tripcolor(Triangulation(x, y, triangles), facecolors=worst, **edges, **_colours(tolerance))
            label_decades(view.colour_bar(figure, painted))
        view.outlines(axes, "#2a2a2a", 0.5)
        return finished(
            figure,
            f"Each cell has its worst value, over its zone's scale. Red is beyond {tolerance:g}, and blue within it. "
            "Grey was not graded.",
        )


def _point_plot(problem: Problem, points: Mapping[str, list[float]], tolerance: float) -> Plot:
    """The file's points, or a sample of them that holds the worst."""
    places, deviations = np.array(points["x"]) + 1j * np.array(points["y"]), np.array(points["deviation"])
    are_few = len(places) < 200
    view = View(problem, places if are_few else None)
    least = 18 if are_few else 8
    with canvas() as figure:
        axes = view.axes(figure, "Deviation at the file's points")
        view.outlines(axes, "#777777", 0.6)
        for chosen, marker, size in ((deviations <= tolerance, "o", least), (deviations > tolerance, "X", 2 * least)):
            pairs, shade = view.pairs(places[chosen]).T, decades(deviations[chosen])
            dots = axes.scatter(*pairs, size, shade, marker, edgecolors="black", linewidths=0.2, **_colours(tolerance))
        label_decades(view.colour_bar(figure, dots))
        return finished(figure, f"Circles are within {tolerance:g} of their zone's scale, and crosses outside it.")
