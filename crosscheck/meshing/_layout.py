"""What to mesh: the model's outline, the curves inside it, and the sizes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import (
    Arc,
    Conductor,
    Curve,
    Disc,
    Line,
    Problem,
    Ring,
    Segment,
    Stratum,
    closed_path,
    sector_path,
)
from crosscheck.meshing._bands import reference_bands, steel_bands
from crosscheck.meshing._boundary import Boundary, axisymmetric_boundary, planar_boundary
from crosscheck.meshing._iron_sizes import IronSizes
from crosscheck.meshing._reference_circle import reference_circles
from crosscheck.meshing._sizing import Band, Features, Sizing
from crosscheck.meshing._source_corners import asks_of_sources, source_corners, split_for_gmsh
from crosscheck.meshing._stand_ins import stand_ins_of
from crosscheck.meshing._symmetry import Symmetry

MOST_MESHED_LINES = 40
"""More lines than this become point loads, so that the mesh does not grow with their number."""

_TO_STEEL, _TO_PEAK = 1.0, 0.5
"""A cell's share of the way from a point load to steel; and if the peak is wanted, which no loaded cell may touch."""

_CORNER_RADIUS = 1e-4
"""Cells shrink towards an observed corner down to this fraction of the conductor's thickness."""


@dataclass(frozen=True)
class Layout:
    """`stand_ins` maps a line's index among the conductors to the disc that is meshed in its place.

    Cells are graded towards each of the `corners`, down to the size that goes with it. The `clearings` are the
    centres and radii of the circles among the `curves` that stand around them. The `layered` corners go with a
    count of layers, and have such a circle only where a face is curved or another is near.
    """

    symmetry: Symmetry
    boundary: Boundary
    outline: list[Curve]
    curves: list[Curve]
    probes: Array
    sizing: Callable[[complex], float]
    stand_ins: dict[int, Disc]
    corners: list[tuple[complex, float]]
    clearings: list[tuple[complex, float]]
    layered: list[tuple[complex, int]]
    widest_arc: float = 0.8

    def contains(self, points: Array) -> Array:
        inside = self.boundary.reach(points) < self.boundary.radius
        for side in self.outline:
            if isinstance(side, Segment):
                inside &= ((points - side.start) / (side.end - side.start)).imag > 0
        return inside


def layout_of(problem: Problem, symmetry: Symmetry, most_meshed_lines: float = MOST_MESHED_LINES) -> Layout:
    if problem.magnet.axisymmetric:
        return _axisymmetric(problem, symmetry)
    # A point load feels no force that finite elements could tell.
    return _planar(problem, symmetry, math.inf if problem.file.forces else most_meshed_lines)


def _planar(problem: Problem, symmetry: Symmetry, most_meshed_lines: float) -> Layout:
    magnet, probes = problem.magnet, symmetry.fold(problem.probes).points
    boundary = planar_boundary(problem)
    references = reference_circles(problem, symmetry)
    off_centre = [circle for circle in references if circle.centre]
    radii = [*magnet.interfaces.tolist(), *(circle.radius for circle in references if not circle.centre)]
    observed = [problem.fringe_radius] if problem.fringe_radius else []
    radii += [radius for radius in observed if all(abs(radius / other - 1) > 0.02 for other in radii)]
    if problem.file.conductor_field:
        observed += [body.bounds[1] for body in magnet.conductors if body.harmonic and not body.area]
    of_yokes = [radius for i in magnet.yokes if i < len(magnet.strata) for radius in _radii_of(magnet.strata[i])]
    if problem.file.saturation and not magnet.saturates:
        observed += of_yokes
    of_steel = of_yokes if magnet.saturates else []

    circles = [Arc(0j, radius) for radius in (*radii, *observed, boundary.radius)] + off_centre
    stand_ins = stand_ins_of(problem, symmetry, circles, probes, most_meshed_lines)
    bodies = [c for c in (*magnet.conductors, *stand_ins.values()) if not isinstance(c, Line)]
    curves: list[Curve] = [Arc(0j, radius) for radius in radii if radius < boundary.radius]
    curves += [*off_centre, *magnet.piece_curves]
    curves += [curve for body in bodies if _may_meet(body, symmetry) for curve in body.outline()]

    core = min([boundary.radius, *radii, *observed, *(body.clearance or body.bounds[1] / 2 for body in bodies)])
    iron = IronSizes(problem, symmetry, probes, [*circles, *(curve for body in bodies for curve in body.outline())])
    bands = [Band(max(c.radial_range[0], core), c.radial_range[1], 2 / c.harmonic) for c in bodies if c.harmonic > 2]
    bands += reference_bands(problem, references)
    bands += steel_bands(problem, symmetry)
    # An off-centre circle may lie beside a block or beyond the coil, so it sees what a probe there would.
    is_observed = bool(observed or of_steel or probes.size or off_centre or asks_of_sources(problem))
    within = partial(symmetry.within, length=magnet.size)
    grains = within([_grain(body, is_observed) for body in bodies if body.bounds[0]]) + iron.bodies
    at_sources, too_fine = split_for_gmsh(source_corners(problem, symmetry), boundary)
    grains += at_sources
    sizing = Sizing(
        bodies=Features([(0j, core), *grains, *((circle.centre, circle.radius) for circle in off_centre)]),
        singularities=Features(within(_singularities(bodies)) + iron.singularities),
        probes=Features([(probe, 0.0) for probe in probes.tolist()] + iron.observers),
        observed_radii=observed,
        steel_radii=of_steel,
        to_steel_surface=_TO_PEAK if problem.file.saturation else _TO_STEEL,
        references=references,
        bands=bands,
        coil_radius=magnet.size / 2 if is_observed else math.inf,
        outer_fall=3 / (1 + max(symmetry.copies // 2, *(c.harmonic for c in magnet.conductors))),
        point_loads=Features(within([(line.position, 0.0) for line in magnet.lines]))
        if magnet.lines and not stand_ins
        else None,
    )
    outline = sector_path(0, boundary.radius, symmetry.start, symmetry.wedge)
    return Layout(
        symmetry=symmetry,
        boundary=boundary,
        outline=outline,
        curves=curves + iron.circles,
        probes=probes,
        sizing=sizing,
        stand_ins=stand_ins,
        corners=iron.corners + too_fine,
        clearings=iron.clearings,
        layered=iron.layered,
    )


def _radii_of(layer: Stratum) -> list[float]:
    return [radius for radius in (layer.start, layer.end) if 0 < radius < math.inf]


def _grain(body: Conductor, is_observed: bool) -> tuple[complex, float]:
    """Multipoles alone hardly feel how well the inside of a block is resolved."""
    centre, radius = body.bounds
    return centre, radius if is_observed or isinstance(body, Disc) else 2.5 * radius


def _may_meet(body: Conductor, symmetry: Symmetry) -> bool:
    centre, radius = body.bounds
    return all(mirror.height(centre) > -radius for mirror in symmetry.mirrors)


def _singularities(bodies: list[Conductor]) -> list[tuple[complex, float]]:
    found = []
    for body in bodies:
        centre, radius = body.bounds
        found += [(corner, _CORNER_RADIUS * body.area / radius) for corner in body.corners()]
        if isinstance(body, Disc):
            found.append((centre, radius))
        elif body.harmonic and body.radial_range[0] == 0:
            found.append((0j, _CORNER_RADIUS * radius))
    return found


def _axisymmetric(problem: Problem, symmetry: Symmetry) -> Layout:
    magnet, probes = problem.magnet, symmetry.fold(problem.probes).points
    boundary, gap = axisymmetric_boundary(problem), magnet.gap
    centre, far = boundary.centre, boundary.radius
    curves = [curve for ring in magnet.conductors for curve in ring.outline()] + magnet.piece_curves
    if boundary.is_wall:
        floor = centre if symmetry.mirrors else 0j
        outline = closed_path((floor, floor + far, far + 1j * gap, 1j * gap))
    else:
        angle, sweep = (0.0, math.pi / 2) if symmetry.mirrors else (-math.pi / 2, math.pi)
        arc = Arc(centre, far, angle, sweep)
        top = centre + 1j * far
        outline = [
            Segment(top, centre),
            Segment(centre, centre + far * (1 if symmetry.mirrors else -1j)),
            arc,
        ]
        curves += [Segment(1j * height, far + 1j * height) for height in magnet.interfaces.tolist()]
    rings = [ring for ring in magnet.conductors if isinstance(ring, Ring)]
    iron = IronSizes(problem, symmetry, probes, [*outline, *curves])
    at_sources, too_fine = split_for_gmsh(source_corners(problem, symmetry), boundary)
    sizing = Sizing(
        bodies=Features(
            [feature for ring in rings for feature in _ring_features(ring, gap)] + iron.bodies + at_sources
        ),
        singularities=Features(_singularities(list(rings)) + iron.singularities),
        probes=Features([(probe, 0.0) for probe in probes.tolist()]),
    )
    return Layout(
        symmetry=symmetry,
        boundary=boundary,
        outline=outline,
        curves=curves + iron.circles,
        probes=probes,
        sizing=sizing,
        stand_ins={},
        corners=iron.corners + too_fine,
        clearings=iron.clearings,
        layered=iron.layered,
    )


def _ring_features(ring: Ring, gap: float) -> list[tuple[complex, float]]:
    """The ring itself, its corners, and the stretch of axis about which its 1/r field is singular."""
    centre, radius = ring.bounds
    inner, outer, length = ring.low.real, ring.high.real, (ring.high - ring.low).imag
    bore = max(inner, outer / 30) if inner else outer
    heights = np.linspace(ring.low.imag, ring.high.imag, min(2 + int(length / bore), 300))
    spacing = heights[1] - heights[0]
    return [
        (centre, radius),
        *((corner, min(radius, gap / 2, outer)) for corner in ring.corners()),
        *((1j * height, max(0.7 * bore, spacing / 2)) for height in heights.tolist()),
    ]
