"""The edges that a mesh must follow."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Stretch, merged, stretches_of
from crosscheck.meshing._layout import Layout
from crosscheck.meshing._mesh import edge_keys
from crosscheck.meshing._sizing import neighbours

NARROWEST_ARC = 2e-3
"""Arcs are not split below this angle for their neighbours' sake: at a cusp that would never end."""

_MOST_CUTTING_PROBES = 40


@dataclass(frozen=True)
class Skeleton:
    """`edges` index `points`, and turn anticlockwise through `sweeps`. The first `rim` go round the outline."""

    points: Array
    edges: Array
    sweeps: Array
    rim: int

    @cached_property
    def chords(self) -> Array:
        return self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]

    @cached_property
    def bulges(self) -> Array:
        """From the middle of each chord to the middle of its arc."""
        return -0.5j * self.chords * np.tan(self.sweeps / 4)

    @cached_property
    def middles(self) -> Array:
        return self.points[self.edges].mean(axis=1) + self.bulges

    def split(self, marked: Array) -> Skeleton:
        """With the marked edges halved, and the order kept."""
        new = len(self.points) + np.arange(marked.sum())
        edges = np.repeat(self.edges, 1 + marked, axis=0)
        firsts = np.flatnonzero(marked) + np.arange(len(new))
        edges[firsts, 1] = edges[firsts + 1, 0] = new
        sweeps = np.repeat(self.sweeps / (1 + marked), 1 + marked)
        return Skeleton(
            np.append(self.points, self.middles[marked]), edges, sweeps, self.rim + marked[: self.rim].sum()
        )


def skeleton_of(layout: Layout, mesh_size: float, length: float) -> Skeleton:
    few_probes = layout.probes if len(layout.probes) <= _MOST_CUTTING_PROBES else layout.probes[:0]
    stretches = stretches_of([*layout.outline, *layout.curves], few_probes, length)
    middles = np.array([stretch.curve.at((stretch.first + stretch.last) / 2) for stretch in stretches])
    on_rim = np.array([stretch.index < len(layout.outline) for stretch in stretches])
    # Coincident stretches share their middle; the first of them stays, which keeps the outline whole.
    distinct = np.zeros(len(stretches), bool)
    distinct[np.unique(merged(middles, length)[1], return_index=True)[1]] = True
    ends, sweeps, rim = [], [], 0
    for index in np.flatnonzero(on_rim | (distinct & layout.contains(middles))).tolist():
        curve = stretches[index].curve
        for first, last in _divided(stretches[index], layout, mesh_size):
            ends += [curve.at(first), curve.at(last)]
            sweeps.append(curve.sweep * (last - first))
        rim = len(sweeps) if on_rim[index] else rim
    points, numbers = merged(np.array(ends), length)
    return uncrowded(Skeleton(points, numbers.reshape(-1, 2), np.array(sweeps), rim))


def uncrowded(skeleton: Skeleton) -> Skeleton:
    while skeleton.sweeps.any() and (crowded := _crowded_arcs(skeleton)).any():
        skeleton = skeleton.split(crowded)
    return skeleton


def probe_vertices(layout: Layout, skeleton: Skeleton, mesh_size: float) -> Array:
    """The probes that can be vertices. There gmsh is sure to see their sizes, and they keep their place
    in the cells under refinement, so that they converge at a clean rate."""
    chosen = np.zeros(0, complex)
    spacing = 0.1 if len(layout.probes) <= _MOST_CUTTING_PROBES else 0.8
    for probe in layout.probes.tolist():
        size = mesh_size * layout.sizing(probe)
        if np.abs(chosen - probe).min(initial=np.inf) > spacing * size:
            room = np.abs(skeleton.middles - probe) - np.abs(skeleton.chords) / 2
            chosen = np.append(chosen, probe) if room.min() > 0.05 * size else chosen
    return chosen


def _divided(stretch: Stretch, layout: Layout, mesh_size: float) -> Iterator[tuple[float, float]]:
    """Even parts, halved where the size asks for it. Halving keeps the points of like curves opposite."""
    curve, span = stretch.curve, stretch.last - stretch.first
    count = math.ceil(curve.sweep * span / min(layout.widest_arc * mesh_size, math.pi / 2) - 1e-9) or 1
    pending = [
        (stretch.first + span * step / count, stretch.first + span * (step + 1) / count) for step in range(count)
    ]
    pending.reverse()
    while pending:
        first, last = pending.pop()
        middle = (first + last) / 2
        if curve.length * (last - first) > 1.2 * mesh_size * layout.sizing(curve.at(middle)) and last - first > 1e-13:
            pending += [(middle, last), (first, middle)]
        else:
            yield first, last


def _crowded_arcs(skeleton: Skeleton) -> Array:
    """The arcs that bulge so near another point that the cell between them would turn inside out."""
    arcs = np.flatnonzero(skeleton.sweeps > NARROWEST_ARC)
    marked = np.zeros(len(skeleton.edges), bool)
    others = skeleton.points[neighbours(skeleton.middles[arcs], skeleton.points, 24)]
    # In each chord's own frame it runs from 0 to 1, and the arc bulges to negative heights.
    local = (others - skeleton.points[skeleton.edges[arcs, :1]]) / skeleton.chords[arcs, None]
    along = np.maximum(local.real, 1 - local.real)
    slope = np.tan(np.minimum(0.8 * skeleton.sweeps[arcs, None], 0.7))
    beside = (along < 1.1) & (local.imag < -1e-7) & (-local.imag < slope * along)
    on_chord = (along < 1 - 1e-7) & (np.abs(local.imag) < 0.1 * slope * (1 - along))
    marked[arcs] = (beside | on_chord).any(axis=1)
    # Two curves between the same two points would share one chord.
    _, chord, counts = np.unique(edge_keys(skeleton.edges), return_inverse=True, return_counts=True)
    return marked | ((counts[chord] > 1) & (skeleton.sweeps > 1e-8))
