"""The part of the plane that a picture shows, and the magnet's outlines in it."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from crosscheck._arrays import Array
from crosscheck.case import Arc, Curve, Outline, Problem, closed_path, sector_path
from crosscheck.report._canvas import axes_at

_GREYS = "#d4d4d4", "#bdbdbd"
"""Pieces that touch are told apart by their shade."""

_MAP_BOX, _BAR_BOX = (0.15, 0.13, 0.68, 0.68 * 4 / 3.5), (0.845, 0.13, 0.025, 0.68 * 4 / 3.5)


class View:
    """The part of the plane that is shown, in a unit that suits its size."""

    def __init__(self, problem: Problem, also: Array | None = None) -> None:
        self.problem, self.magnet = problem, problem.magnet
        points = np.append(problem.probes, [] if also is None else also)
        square = _axisymmetric_square if self.magnet.axisymmetric else _planar_square
        self.centre, self.half = square(problem, points)
        self.unit, self.metres = _unit_for(self.half)

    def holds(self, points: Array) -> Array:
        offsets = points - self.centre
        return np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) <= self.half

    def close_in(self, points: Array) -> None:
        """On the square around those of the points that are in view, such as a quarter model's."""
        seen = points[self.holds(points)]
        span = max(np.ptp(seen.real), np.ptp(seen.imag)) if seen.size else 0
        if span:
            self.centre = complex(seen.real.min() + seen.real.max(), seen.imag.min() + seen.imag.max()) / 2
            self.half = min(self.half, 0.52 * float(span))

    def pairs(self, points: Array) -> Array:
        return np.stack([np.real(points), np.imag(points)], axis=-1) / self.metres

    def plot(self, axes: Any, points: Array, *line_format: str, **style: Any) -> None:
        """It leaves the limits of the axes as they are."""
        axes.plot(*self.pairs(points).T, *line_format, scalex=False, scaley=False, **style)

    def axes(self, figure: Figure, title: str) -> Any:
        axes = axes_at(figure, _MAP_BOX)
        (left, bottom), (right, top) = self.pairs(self.centre + self.half * np.array([-1 - 1j, 1 + 1j]))
        across, along = "rz" if self.magnet.axisymmetric else "xy"
        axes.set(
            xlim=(left, right),
            ylim=(bottom, top),
            xlabel=f"{across}, {self.unit}",
            ylabel=f"{along}, {self.unit}",
            title=title,
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_label_coords(0.5, -0.09)
        axes.yaxis.set_label_coords(-0.155, 0.5)
        return axes

    def colour_bar(self, figure: Figure, mapped: Any) -> Any:
        """Returns its axis."""
        bar, levels = axes_at(figure, _BAR_BOX), np.linspace(mapped.norm.vmin, mapped.norm.vmax, 65)
        bar.pcolormesh([0, 1], levels, (levels[1:, None] + levels[:-1, None]) / 2, cmap=mapped.cmap, norm=mapped.norm)
        bar.set(xlim=(0, 1), ylim=levels[[0, -1]], xticks=[])
        if bar.yaxis.get_ticks_position() != "right":
            bar.yaxis.tick_right()
            bar.yaxis.set_offset_position("left")
        return bar.yaxis

    def strata(self) -> list[list[Curve]]:
        """The outlines of those that are iron."""
        far = 3 * self.half + abs(self.centre)
        layers = [medium for medium in self.magnet.strata if not medium.is_air]
        if not self.magnet.axisymmetric:
            return [sector_path(medium.start, min(medium.end, far), 0, math.tau) for medium in layers]
        spans = [(1j * max(medium.start, -far), 1j * min(medium.end, far)) for medium in layers]
        return [closed_path((low, low + far, high + far, high)) for low, high in spans]

    def outlines(self, axes: Any, colour: str, width: float) -> None:
        curves = [
            curve for outline in (*self.strata(), *(c.outline() for c in self.magnet.conductors)) for curve in outline
        ]
        curves += self.magnet.piece_curves
        axes.add_collection(
            LineCollection([self.pairs(traced(curve)) for curve in curves], colors=colour, linewidths=width),
            autolim=False,
        )

    def fill_iron(self, axes: Any) -> None:
        self.fill(axes, self.strata(), _GREYS[0])
        first_shade = 1 if len(self.magnet.strata) > 1 else 0
        for index, piece in enumerate(self.magnet.pieces, first_shade):
            path = Path.make_compound_path(*(Path(self.pairs(loop)) for loop in _loops_of(piece.outline)))
            axes.add_collection(PathCollection([path], facecolors=_GREYS[index % 2], edgecolors="none"), autolim=False)

    def fill(self, axes: Any, outlines: list[list[Curve]], colours: str | list[str]) -> None:
        paths = [Path(self.pairs(_loop(outline))) for outline in outlines]
        axes.add_collection(PathCollection(paths, facecolors=colours, edgecolors="none"), autolim=False)


def _axisymmetric_square(problem: Problem, points: Array) -> tuple[complex, float]:
    """Its centre and half its side. It starts at the axis, and holds those of the `points` that are not far off."""
    magnet = problem.magnet
    marks = np.append([z for ring in magnet.conductors for z in ring.corners()], 1j * magnet.interfaces)
    marks = np.concatenate([marks, *map(traced, magnet.piece_curves)])
    marks = np.append(marks, points[np.abs(points - marks.mean()) < 5 * np.abs(marks - marks.mean()).max()])
    half = 0.65 * max(marks.real.max(), np.ptp(marks.imag))
    return complex(half, (marks.imag.min() + marks.imag.max()) / 2), float(half)


def _planar_square(problem: Problem, points: Array) -> tuple[complex, float]:
    """The same, about the origin."""
    magnet = problem.magnet
    edges = np.concatenate([magnet.interfaces, *map(traced, magnet.piece_curves)])
    iron = np.abs([edges.real, edges.imag]).max(initial=0)
    reach = max(magnet.size, iron, abs(problem.centre) + (problem.r_ref or 0))
    margin = 1.12 if magnet.strata[-1].is_air and iron else 1.45
    radii = np.append(np.abs(points), problem.fringe_radius or 0)
    return 0j, float(max(reach * margin, 1.08 * radii[radii < 3 * reach].max(initial=0)))


def _unit_for(half: float) -> tuple[str, float]:
    """Its name, and its length in metres."""
    if half > 0.7:
        return "m", 1.0
    if half > 7e-4:
        return "mm", 1e-3
    return "µm", 1e-6


def traced(curve: Curve) -> Array:
    return curve.at(np.linspace(0, 1, 2 + math.ceil(20 * curve.sweep)))


def _loops_of(outline: Outline) -> list[Array]:
    """Closed paths, with the inside on their left."""
    sides = [traced(curve)[:: int(sense)] for curve, sense in zip(outline.curves, outline.senses, strict=True)]
    loops = []
    while sides:
        loop = sides.pop()
        while sides:
            gaps = np.abs([side[0] - loop[-1] for side in sides])
            if gaps.min() >= abs(loop[0] - loop[-1]):
                break
            loop = np.append(loop, sides.pop(int(gaps.argmin())))
        loops.append(loop)
    return loops


def _loop(outline: list[Curve]) -> Array:
    """One closed path. An inner arc runs backwards, so that it cuts a hole."""
    arcs = [traced(curve) for curve in outline if isinstance(curve, Arc)]
    if len(arcs) == 2:
        return np.concatenate([arcs[0], arcs[1][::-1], arcs[0][:1]])
    return np.concatenate([traced(curve) for curve in outline])
