"""The errors of several files of one model, brought to the same quantities and the same places."""

from collections.abc import Callable, Sequence

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck.case import Problem
from crosscheck.compare import GradedFile, RowErrors, row_errors
from crosscheck.results import Check, Result
from crosscheck.studies._rates import ROUND_OFF
from crosscheck.studies._theory import family_of
from crosscheck.studies._trends import LARGEST, Family, Item

_MOST_PLACES = 10_000
_LEAST_PATCHES, _MOST_PATCHES, _ROWS_IN_A_PATCH = 4, 16, 8
"""A mean over a patch removes most of a mesh's scatter, and keeps a model's error, which is smooth."""

_FEW_ROWS = 10
"""Fewer rows than this are erratic. Of more, the worst hundredth is cut down to the rest, so that none can sway."""


def shared_checks(results: Sequence[Result]) -> dict[str, list[Check]]:
    """What the case asks for and every level shows, by quantity."""
    levels = [{check.quantity: check for check in _measured(result)} for result in results]
    return {name: [level[name] for level in levels] for name in levels[-1] if all(name in level for level in levels)}


def asked_families(results: Sequence[Result]) -> list[Family]:
    members: dict[str, list[list[Check]]] = {}
    for checks in shared_checks(results).values():
        members.setdefault(_family_name(checks[-1]), []).append(checks)
    return [_asked_family(name, quantities, results[-1]) for name, quantities in members.items()]


def zone_families(files: Sequence[GradedFile]) -> list[Family]:
    """One for A and one for B in each zone, from the columns that every file has there."""
    levels = [row_errors(file) for file in files]
    members: dict[tuple[str, str], dict[str, list[RowErrors]]] = {}
    for (zone, column), finest in levels[-1].items():
        if all((zone, column) in level for level in levels):
            members.setdefault((finest.field, zone), {})[column] = [level[zone, column] for level in levels]
    problem = files[-1].reference.problem
    return [_zone_family(problem, field, zone, columns) for (field, zone), columns in members.items()]


def untraced(finest: Result, families: Sequence[Family]) -> list[str]:
    """What fails in the finest file, and belongs to no family that is off by as much."""
    names = []
    for check in finest.checks:
        homes = [
            family
            for family in families
            if family.zone == check.zone and (check.zone or family.name == _family_name(check))
        ]
        if check.verdict == "fail" and all(family.worst[-1] <= family.tolerance for family in homes):
            names.append(f"the {check.zone}" if check.zone else check.quantity)
    return list(dict.fromkeys(names))


def _measured(result: Result) -> list[Check]:
    return [
        check for check in result.checks if check.zone is None and check.fem is not None and check.reference is not None
    ]


def _family_name(check: Check) -> str:
    return family_of(check.quantity.partition("[analysis")[0], check.unit)


def _asked_family(name: str, quantities: list[list[Check]], finest: Result) -> Family:
    def table(value_of: Callable[[Check], float]) -> Array:
        return np.array([[value_of(check) / check.scale for check in checks] for checks in quantities]).T

    errors = np.clip(table(lambda check: (check.fem or 0.0) - (check.reference or 0.0)), -LARGEST, LARGEST)
    uncertainties = table(lambda check: check.error_estimate or 0.0) + (finest.reference or {}).get("error", 0.0)
    uncertainties = np.minimum(uncertainties, LARGEST)
    shown = np.where(np.abs(errors) > uncertainties, np.abs(errors), 0.0).max(axis=1)
    resolution = np.maximum(np.where(shown > 0, 0.0, uncertainties.max(axis=1)), ROUND_OFF)
    worst = np.abs(errors).max(axis=1)
    # The finest file may show harmonics that the others do not.
    worst[-1] = max(min(check.deviation or 0.0, LARGEST) for check in _measured(finest) if _family_name(check) == name)
    last = [checks[-1] for checks in quantities]
    return Family(
        name=name,
        tolerance=last[0].tolerance,
        items=[Item(check.quantity, check.unit, check.reference or 0.0, check.scale) for check in last],
        errors=errors,
        uncertainties=uncertainties[-1],
        measure=np.maximum(shown, resolution),
        resolution=resolution,
        worst=worst,
        is_erratic=name not in ("multipoles", "energy"),
    )


def _zone_family(problem: Problem, field: str, zone: str, columns: dict[str, list[RowErrors]]) -> Family:
    items, means, doubts = [], [], []  # of each patch
    squares, blurs = [], []  # of each column
    for name, levels in columns.items():
        finest = levels[-1]
        chosen = np.random.default_rng(0).permutation(len(finest.points))[:_MOST_PLACES]
        places = finest.points[chosen]
        errors, uncertainties = _at_places(levels, places)
        squares.append(np.mean(errors**2, axis=1))
        blurs.append(np.mean(uncertainties**2, axis=1))
        for patch in _patches(places, min(len(level.points) for level in levels[-3:])):
            means.append(errors[:, patch].mean(axis=1))
            doubts.append(uncertainties[-1, patch].mean())
            middle = chosen[patch[np.abs(places[patch] - places[patch].mean()).argmin()]]
            label = f"{name} near {problem.place(finest.points[middle])}"
            items.append(Item(label, finest.unit, float(finest.exact[middle]), float(finest.scales[middle])))
    every = list(columns.values())
    resolution = np.maximum(np.sqrt(np.sum(blurs, axis=0)), ROUND_OFF)
    return Family(
        name=f"{field} in the {zone}" if zone != "outside" else f"{field} outside",
        tolerance=every[0][-1].tolerance,
        items=items,
        errors=np.array(means).T,
        uncertainties=np.array(doubts),
        measure=np.maximum(np.sqrt(np.sum(squares, axis=0)), resolution),
        resolution=resolution,
        worst=np.max([[np.abs(level.errors).max() for level in levels] for levels in every], axis=0),
        is_erratic=min(len(level.points) for levels in every for level in levels[-3:]) < _FEW_ROWS,
        field=field,
        zone=zone,
    )


def _at_places(levels: list[RowErrors], places: Array) -> tuple[Array, Array]:
    """Each level's error and uncertainty at its nearest row. So all weigh the zone alike, however they are graded."""
    from scipy.spatial import cKDTree

    errors, uncertainties = [], []
    for level in levels:
        tree = cKDTree(as_columns(level.points), balanced_tree=False, compact_nodes=False)
        nearest = tree.query(as_columns(places))[1]
        errors.append(_without_outliers(level.errors)[nearest])
        uncertainties.append(level.uncertainties[nearest])
    return np.array(errors), np.array(uncertainties)


def _without_outliers(errors: Array) -> Array:
    if len(errors) < _FEW_ROWS:
        return errors
    limit = np.sort(np.abs(errors))[-2 - len(errors) // 100]
    return np.clip(errors, -limit, limit)


def _patches(places: Array, coarsest_rows: int) -> list[Array]:
    """Indices of `places`, halved across their longer side while the coarsest level has enough rows for each half."""
    if len(places) < _FEW_ROWS:
        return list(np.arange(len(places))[:, None])
    patches = [np.arange(len(places))]
    while 2 * len(patches) <= np.clip(coarsest_rows / _ROWS_IN_A_PATCH, _LEAST_PATCHES, _MOST_PATCHES):
        patches = [half for patch in patches for half in _halves(patch, places[patch])]
    return patches


def _halves(patch: Array, places: Array) -> list[Array]:
    along = places.real if np.ptp(places.real) > np.ptp(places.imag) else places.imag
    return np.array_split(patch[np.argsort(along)], 2)
