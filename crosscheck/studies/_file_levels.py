"""Another solver's files of one model on several meshes, as a convergence study."""

import filecmp
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._files import PathLike, require_file
from crosscheck.case import Case, as_case, problem_of
from crosscheck.compare import FILE_TOLERANCE, GradedFile, ZoneTolerances, element_sizes, graded_file
from crosscheck.formats import Request
from crosscheck.results import Result, Study
from crosscheck.studies._file_families import asked_families, shared_checks, untraced, zone_families
from crosscheck.studies._theory import TRIVIAL_NOTES, corner_remark
from crosscheck.studies._trend_findings import Doubts, findings_of_trends, quantity_record, require_order
from crosscheck.studies._trends import Family, Item, Trend

_LEAST_RATIO = 1.05
"""Two meshes of one nominal size differ by less than this."""

_LEAST_SHARE = 0.5
"""A zone was refined if its size fell by at least this power of the typical size's ratio."""

_NEARLY = 0.25
"""An order this far below a whole one counts as that. One above it is taken for luck."""

_SIZE_DIGITS = 4


def grade_levels(
    case: Case | PathLike,
    files: Sequence[PathLike],
    *,
    sizes: Sequence[float] | None = None,
    expected_order: float | None = None,
    tolerance: float = FILE_TOLERANCE,
    zones: ZoneTolerances | None = None,
    columns: str | None = None,
    length_unit: str | None = None,
    field_unit: str | None = None,
    numbering: str | None = None,
) -> Study:
    """Grade one model on several meshes, as `crosscheck compare` does with several files, and say where they lead.

    `sizes` has the element size of each file, in turn; by default the meshes give it. The other options are those of
    `grade`. The results go from coarse to fine. `study["convergence"]` holds the observed order, the verdict on the
    series, and the "sufficient_size" of one that is too coarse. The study passes only if the finest file does too.
    """
    case = as_case(case)
    problem = problem_of(case)
    names = [str(files)] if isinstance(files, str | os.PathLike) else [str(file) for file in files]
    require_order(expected_order)
    _require_series(names, sizes)
    request = Request(
        axisymmetric=problem.magnet.axisymmetric,
        columns=columns,
        length_unit=length_unit,
        field_unit=field_unit,
        numbering=numbering and numbering.lower(),
    )
    graded = [graded_file(case, name, request, tolerance, zones) for name in names]
    meshes = [element_sizes(file) for file in graded]
    levels = _measured_sizes(names, meshes) if sizes is None else _stated_sizes(names, meshes, sizes)
    order = np.argsort(-levels).tolist()
    graded = [graded[index] for index in order]
    unit = problem.file.units if sizes is None else ""
    finding = series_finding(graded, levels[order], [meshes[index] for index in order], expected_order, unit)

    # A cause that fits a coarse mesh's error would only mislead.
    finest = graded[-1].result(seek_causes=finding["regime"] == "wrong-answer")
    results = [*(file.result(seek_causes=False) for file in graded[:-1]), finest]
    finding |= {
        "cause": lasting_cause(finest),
        "files": [names[index] for index in order],
        "size_unit": unit,
        "finest_passes": finest.passed,
    }
    # By number, as a size changes a little with each meshing, and a baseline would lose its case.
    numbered = tuple(replace(result, parameters={"level": level}) for level, result in enumerate(results, 1))
    return Study("compare", numbered, {"convergence": finding})


def lasting_cause(finest: Result) -> str | None:
    """The first that no finer mesh would mend."""
    causes = (found.cause for found in finest.diagnoses or ())
    return next((cause for cause in causes if cause not in ("coarse-mesh", "faceted-geometry")), None)


def _require_series(names: list[str], sizes: Sequence[float] | None) -> None:
    if len(names) < 2:
        raise InputError(
            f"{names[0] if names else 'An empty list'} is no series, so it has no sizes and no order.\n"
            "Give a file for each of two meshes or more, or leave out --sizes and --expected-order."
        )
    if sizes is not None:
        stated = "--sizes " + ",".join(f"{size:g}" for size in sizes)
        if len(sizes) != len(names):
            raise InputError(
                f"{stated} does not have one size for each of the {len(names)} files.\nGive them in the files' order."
            )
        if not all(0 < size < math.inf for size in sizes):
            raise InputError(f"{stated} is out of range.\nGive sizes above 0, as in --sizes 4,2,1.")
    for name in names:
        require_file(Path(name))
    for one, other in combinations(names, 2):
        if _are_one_file(one, other):
            raise InputError(f"{one} and {other} are the same solution.\nGive each level once.")


def _are_one_file(one: str, other: str) -> bool:
    """An index, such as an .xdmf, may read alike in two folders and list other data."""
    if Path(one).parent != Path(other).parent:
        return Path(one).samefile(other)
    return filecmp.cmp(one, other, shallow=False)


def _measured_sizes(names: list[str], meshes: list[dict[str, float]]) -> Array:
    for name, mesh in zip(names, meshes, strict=True):
        if not mesh:
            raise InputError(
                f"{name} holds no mesh, so its element size is not known.\n"
                "Give one for each file, in their order, as in --sizes 4,2,1."
            )
    sizes = np.array([float(f"{mesh['typical']:.{_SIZE_DIGITS}g}") for mesh in meshes])
    remedy = "Refine the aperture and the coil from level to level, or state the sizes with --sizes."
    _require_different(names, sizes, remedy)
    return sizes


def _stated_sizes(names: list[str], meshes: list[dict[str, float]], stated: Sequence[float]) -> Array:
    sizes = np.array(stated, float)
    _require_different(names, sizes, "Give --sizes that differ by 5 % or more, and best by a factor of 2.")
    for fine, coarse in pairwise(np.argsort(sizes).tolist()):
        if meshes[fine] and meshes[coarse] and meshes[fine]["typical"] > _LEAST_RATIO * meshes[coarse]["typical"]:
            raise InputError(
                f"--sizes gives {names[fine]} {sizes[fine]:g} and {names[coarse]} {sizes[coarse]:g}, but the first "
                "has the coarser mesh.\nGive the sizes in the files' order, or leave out --sizes."
            )
    return sizes


def _require_different(names: list[str], sizes: Array, remedy: str) -> None:
    for fine, coarse in pairwise(np.argsort(sizes).tolist()):
        if sizes[coarse] < _LEAST_RATIO * sizes[fine]:
            raise InputError(
                f"{names[coarse]} and {names[fine]} have about the same element size, {sizes[coarse]:g} and "
                f"{sizes[fine]:g}.\n{remedy}"
            )


def series_finding(
    files: list[GradedFile], sizes: Array, meshes: list[dict[str, float]], expected_order: float | None, unit: str
) -> dict[str, Any]:
    results = [file.undiagnosed for file in files]
    families = [*asked_families(results), *zone_families(files)]
    if not families:
        raise InputError(
            f"{', '.join(result.fem['file'] for result in results)} have no graded quantity in common.\n"
            "Export the same columns from each level, in a zone that is not off."
        )
    trends = [Trend(family, sizes, _usual_order(family, families, sizes)) for family in families]
    doubts = Doubts(of_a_pass=_gaps(files[-1], families), of_a_failure=_unrefined(files[-1], meshes))
    quantities = []
    for name, checks in shared_checks(results).items():
        if checks[-1].note not in TRIVIAL_NOTES or checks[-1].verdict == "fail":
            item = Item(name, checks[-1].unit, checks[-1].reference or 0.0, checks[-1].scale)
            quantities.append(quantity_record(item, sizes, np.array([check.fem for check in checks]), None))
    finding = findings_of_trends(trends, [_leading(trends)], expected_order, unit, doubts)
    remark = corner_remark(files[0].reference.problem, finding["observed_order"])
    return finding | {"text": finding["text"] + remark, "quantities": quantities}


def _usual_order(family: Family, families: list[Family], sizes: Array) -> int | None:
    """That of the same field in the other zones."""
    if not family.field:
        return None
    others = [other for other in families if other.field == family.field and other is not family]
    orders = [order for other in others if (order := Trend(other, sizes).order_of_changes)]
    return math.floor(np.median(orders) + _NEARLY) if orders else None


def _leading(trends: list[Trend]) -> Trend:
    """The family that stands for the series: of B's zones, or else of A's, that with the middle order."""
    ordered = [trend for trend in trends if trend.observed_order is not None] or trends
    steady = [trend for trend in ordered if not trend.family.is_erratic] or ordered
    moving = [trend for trend in steady if not trend.is_at_floor] or steady
    for field in "BA":
        if zones := [trend for trend in moving if trend.family.field == field]:
            return sorted(zones, key=lambda trend: trend.observed_order or 0.0)[len(zones) // 2]
    return moving[0]


def _gaps(finest: GradedFile, families: list[Family]) -> list[str]:
    """What a wrong model could hide in."""
    result, gaps = finest.undiagnosed, []
    if finest.blindness:
        gaps.append(f"The files prove little, as {finest.blindness}.")
    if names := untraced(result, families):
        gaps.append(f"The finest file fails in {', '.join(names[:3])}, which the others do not show.")
    # A whole mesh shows the field everywhere, even if it has no node at a point that the case asks for.
    lacking = [
        check
        for check in result.checks
        if check.zone is None and check.fem is None and (check.quantity == "file" or not finest.rows.is_mesh)
    ]
    if lacking or any(zone.verdict == "unchecked" for zone in result.zones or ()):
        gaps.append("The finest file leaves something unchecked.")
    return gaps


def _unrefined(finest: GradedFile, meshes: list[dict[str, float]]) -> list[str]:
    """A zone whose mesh stays as it is keeps its error, which then looks like the model's."""
    coarse, fine = meshes[-2:]
    if not (coarse and fine):
        return []
    least = max(_LEAST_RATIO, (coarse["typical"] / fine["typical"]) ** _LEAST_SHARE)
    judged = [zone.zone for zone in finest.undiagnosed.zones or () if zone.verdict != "off"]
    return [
        f"But the mesh of the {zone} was hardly refined, and may be the cause: refine it, or give --zone {zone}=off."
        for zone in judged
        if zone in coarse and zone in fine and coarse[zone] < least * fine[zone]
    ][:1]
