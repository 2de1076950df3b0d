"""Proves, cell by cell, that a file's model is its case with certain values changed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.case import Case, Conductor, Magnet, Problem, problem_of
from crosscheck.diagnosis._mesh_geometry import Changes, Search
from crosscheck.diagnosis._mesh_model import MeshModel
from crosscheck.diagnosis._mesh_outline import SAME_VALUE, Sides, beyond_chords, sides_of
from crosscheck.diagnosis._mesh_pieces import is_mirrored_in, require_every_face
from crosscheck.diagnosis._mesh_rim import Rim
from crosscheck.diagnosis._mesh_triangles import Inconclusive
from crosscheck.diagnosis._mesh_wires import Filament, filaments_of, moved_lines, paired

_MOST_TRIED = 4
"""Sets of values that give the same outlines."""

_ROUND_OFF = 1e-10
_LEAST_MESHED, _MOST_MESHED = 0.6, 1.1
"""Of a conductor's area. Chords take less than the rest, and a boundary through its middle takes more."""


@dataclass(frozen=True, eq=False)
class Source:
    """A conductor of the reshaped case, as the file has it: in `cells`, or as a `filament`.

    `current` is what the file's mesh carries, and `unfaceted` what its density would give on the true shape.
    """

    conductor: Conductor
    current: float
    unfaceted: float
    cells: Array
    filament: Filament | None = None


@dataclass(frozen=True, eq=False)
class Match:
    """`reshaped` is the case with `changes`. `mu_r` is the file's, by the label of each medium that it meshes."""

    changes: Changes
    reshaped: Problem
    sides: Sides
    mu_r: dict[str, float]
    sources: list[Source]


def with_changes(case: Case, changes: Changes) -> Problem:
    """The case's magnet alone, as its circle or its points could be in the way of a change."""
    if not changes:
        return problem_of(case)
    dropped = dict.fromkeys([*problem_of(case).file.checks, "published", "sweep", "fem"])
    keys = {f"{label}.{key}": value for label, update in changes.items() for key, value in update.items()}
    return problem_of(case.with_overrides(dropped | keys))


def match_of(case: Case, model: MeshModel, rim: Rim) -> Match:
    problem = problem_of(case)
    sides = sides_of(model, rim, problem.magnet)
    filaments = filaments_of(model, rim, problem.magnet.size)
    moved = moved_lines(filaments, problem, rim)
    reason = "its outlines are not the case's, with any values"
    for found in islice(Search(problem, sides).solutions(), _MOST_TRIED):
        for changes in _with_touching_layers(problem, found | moved):
            try:
                reshaped = with_changes(case, changes)
                places = beyond_chords(model.elements.mesh.centres, sides, reshaped.magnet)
                sources = [
                    *_bodies(model, places, reshaped.magnet, rim),
                    *_lines(filaments, model, reshaped.magnet, rim),
                ]
                _require_whole(sources, reshaped.magnet, rim)
                mu_r = _permeabilities(model, places, reshaped.magnet)
                require_every_face(model.elements.mesh, sides, rim, reshaped.magnet, mu_r)
                if changes and not is_mirrored_in(reshaped.magnet, rim.mirrors):
                    raise Inconclusive("its iron has not moved with its mirror images")
                return Match(changes=changes, reshaped=reshaped, sides=sides, mu_r=mu_r, sources=sources)
            except (InputError, Inconclusive) as error:
                reason = str(error)
    raise Inconclusive(reason)


def _with_touching_layers(problem: Problem, changes: Changes) -> Iterator[Changes]:
    """Two layers that share a surface show it once. Either they moved together, or a gap has opened."""
    together = {label: dict(update) for label, update in changes.items()}
    layers = {f"layer.{index}": layer for index, layer in enumerate(problem.file.layer)}
    for label in changes.keys() & layers.keys():
        for key, facing in (("r_inner", "r_outer"), ("r_outer", "r_inner")):
            for other, layer in layers.items():
                if key in changes[label] and math.isclose(getattr(layer, facing), getattr(layers[label], key)):
                    together.setdefault(other, {}).setdefault(facing, changes[label][key])
    yield together
    if together != changes:
        yield changes


def _permeabilities(model: MeshModel, places: Array, magnet: Magnet) -> dict[str, float]:
    labels, of_medium = np.unique([medium.label for medium in magnet.media], return_inverse=True)
    of_cell, found = of_medium[magnet.medium_at(places)], {}
    for index, label in enumerate(labels.tolist()):
        if (values := model.mu_r[of_cell == index]).size:
            found[label] = float(np.median(values))
            if np.ptp(values) > SAME_VALUE * found[label]:
                raise Inconclusive(f"{label} has more than one permeability")
    if abs(found.pop("air", 1.0) - 1) > SAME_VALUE:
        raise Inconclusive("its air is no air")
    return found


def _bodies(model: MeshModel, places: Array, magnet: Magnet, rim: Rim) -> list[Source]:
    """Conductors may overlap, so their densities are fitted together."""
    from scipy.sparse import coo_array

    order = np.argsort(places.real)
    abscissae, bodies = places.real[order], []
    for conductor in magnet.conductors:
        centre, radius = conductor.bounds
        near = order[slice(*abscissae.searchsorted((centre.real - radius, centre.real + radius)))]
        near = near[np.abs(places[near] - centre) <= radius]
        if (cells := near[conductor.contains(places[near])]).size:
            bodies.append((conductor, cells))
    densities, left = np.zeros(0), model.density
    if bodies:
        rows = np.concatenate([cells for _, cells in bodies])
        columns = np.repeat(np.arange(len(bodies)), [len(cells) for _, cells in bodies])
        matrix = coo_array((np.ones(len(rows)), (rows, columns)), (len(places), len(bodies))).tocsr()
        densities, _, rank, _ = np.linalg.lstsq((matrix.T @ matrix).toarray(), matrix.T @ model.density, rcond=1e-10)
        if rank < len(bodies):
            raise Inconclusive("two conductors fill the same cells")
        densities[np.abs(densities) < _ROUND_OFF * np.abs(densities).max()] = 0
        left = model.density - matrix @ densities
    if np.abs(left).max() > SAME_VALUE * np.abs(model.density).max():
        raise Inconclusive("its current does not lie evenly in the case's conductors")

    sources = []
    for (conductor, cells), density in zip(bodies, densities.tolist(), strict=True):
        area = float(model.elements.mesh.areas[cells].sum()) * rim.copies / len(rim.images(conductor, magnet.size))
        if not _LEAST_MESHED < area / conductor.area < _MOST_MESHED:
            raise Inconclusive(f"the mesh ends within {conductor.label}")
        sources.append(Source(conductor, current=density * area, unfaceted=density * conductor.area, cells=cells))
    return sources


def _lines(filaments: list[Filament], model: MeshModel, magnet: Magnet, rim: Rim) -> list[Source]:
    mesh, no_cells = model.elements.mesh, np.zeros(0, int)
    sources = []
    for line, filament in paired(filaments, magnet, rim):
        if filament is None:
            # Where A is held, a current leaves no trace.
            nearest = np.abs(mesh.points - line.position).argmin()
            if mesh.on_rim[nearest]:
                raise Inconclusive(f"{line.label} lies on the boundary, or beyond it")
            sources.append(Source(line, current=0.0, unfaceted=0.0, cells=no_cells))
        elif abs(filament.position - line.position) > filament.slack(magnet.size):
            raise Inconclusive(f"the copies of {line.label} have not moved together")
        else:
            sources.append(
                Source(line, current=filament.current, unfaceted=filament.unfaceted, cells=no_cells, filament=filament)
            )
    return sources


def _require_whole(sources: list[Source], magnet: Magnet, rim: Rim) -> None:
    """A conductor that the mesh lacks must lie beyond a mirror."""
    meshed = {source.conductor for source in sources}
    for conductor in set(magnet.conductors) - meshed:
        marks = np.array([curve.at(0.5) for curve in conductor.outline()] or conductor.landmarks())
        if rim.holds(marks, magnet.size).all():
            raise Inconclusive(f"{conductor.label} lies beyond the mesh")
