"""The forces as arrows on the geometry, and each source's peak field as a star."""

from typing import Any

import numpy as np

from crosscheck.case import Problem, Stratum
from crosscheck.reference import Integrals
from crosscheck.report._canvas import COLOURS
from crosscheck.report._view import View

_LONGEST = 0.4
"""Of half the picture."""

_SEEN = 0.02
"""A force below this share of the largest has no arrow."""


def mark_integrals(view: View, axes: Any, integrals: Integrals) -> str:
    """Returns what the caption says of them."""
    caption, file = "", view.problem.file
    if file.forces:
        caption += _draw_forces(view, axes, integrals.forces)
    if file.conductor_field:
        values, places = np.array(list(integrals.peaks.values())).T
        style = {"color": "gold", "markeredgecolor": "black", "markeredgewidth": 0.5, "markersize": 9, "zorder": 7}
        view.plot(axes, places, "*", **style)
        caption += f" A star marks each source's peak field, the highest being {values.real.max():.4g} T."
    return caption


def _draw_forces(view: View, axes: Any, forces: dict[str, complex]) -> str:
    magnet = view.magnet
    vectors = np.array(
        [1j * f.imag if magnet.axisymmetric and name in magnet.bodies else f for name, f in forces.items()]
    )
    tails, largest = np.array([_anchor(view.problem, name) for name in forces]), float(np.abs(vectors).max())
    # μ0 I² / 2π d is the force on each metre of two parallel wires, d apart.
    typical = 2e-7 * magnet.gross_current**2 / (1 if magnet.axisymmetric else magnet.size)
    if largest < 1e-6 * typical:
        return " No force is large enough to draw."
    is_seen = np.abs(vectors) > _SEEN * largest
    steps = view.pairs(_LONGEST * view.half * vectors[is_seen] / largest)
    style = {"color": COLOURS[3], "edgecolor": "black", "linewidth": 0.3, "width": 0.012, "zorder": 6}
    axes.quiver(*view.pairs(tails[is_seen]).T, *steps.T, angles="xy", scale_units="xy", scale=1, **style)
    return f" Arrows are forces, the longest being {largest:.4g} {'N' if magnet.axisymmetric else 'N/m'}."


def _anchor(problem: Problem, name: str) -> complex:
    magnet = problem.magnet
    if conductors := problem.sources.get(name):
        return complex(np.mean([conductor.bounds[0] or conductor.inner_point() for conductor in conductors]))
    medium = magnet.media[magnet.bodies[name][0]]
    if isinstance(medium, Stratum):
        return 1j * min((medium.start + medium.end) / 2, 1.2 * medium.start)
    points = medium.outline.inner_points()
    return complex(points[magnet.to_surface(points).argmax()])
