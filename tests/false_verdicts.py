"""A seeded search for false verdicts: a magnet, a mistake or none, and a way of sampling it.

The file is the exact field of the mistaken magnet. How far off its asked quantities are follows from the two
references, which the grading of a file never sees. `python tests/false_verdicts.py FIRST COUNT` lists what it finds.
"""

import copy
import math
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import meshio
import numpy as np
from random_cases import SOURCES, axisymmetric_case, planar_case
from scipy.spatial import Delaunay
from support import SI

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare import _grade
from crosscheck.diagnosis import Findings
from crosscheck.solvers import sample_points

TOLERANCE = 1e-4
WITH_CLOSED_FORMS = [
    name
    for name in crosscheck.built_in_cases()
    if not (name.startswith("saturating") or problem_of(crosscheck.load(name)).magnet.pieces)
]
FIXED_KEYS = ("poles", "harmonic", "name")


@dataclass(frozen=True)
class Draw:
    """`error` is the worst of the asked quantities, over the tolerance."""

    seed: int
    sampling: str
    mistaken: bool
    error: float
    verdict: str
    wrongly_passed: tuple[str, ...] = ()

    @property
    def is_false(self):
        if not self.mistaken:
            return self.verdict == "fail"
        return (self.verdict == "pass" and self.error >= 2) or bool(self.wrongly_passed)


def draw(seed, folder):
    rng = np.random.default_rng([seed, 1])
    case = _magnet(rng, seed)
    model = _mistaken(rng, case) if rng.random() < 0.65 else case
    errors = _errors(case, model)
    sampling, path, flags = _file(rng, case, model, Path(folder))
    try:
        result = crosscheck.grade(case, path, tolerance=TOLERANCE, **flags)
    except crosscheck.InputError:
        return Draw(seed, sampling, model is not case, max(errors.values()), "refused")
    passed = [check.quantity for check in result.checks if check.verdict == "pass" and not check.zone]
    wrongly = tuple(name for name in passed if errors.get(name, 0) >= 2)
    return Draw(seed, sampling, model is not case, max(errors.values()), result.verdict, wrongly)


def _magnet(rng, seed):
    kind = rng.random()
    if kind < 0.5:
        return crosscheck.load(rng.choice(WITH_CLOSED_FORMS).item(), {"published": None, "sweep": None})
    return crosscheck.Case(planar_case(seed) if kind < 0.9 else axisymmetric_case(seed))


def _errors(case, model):
    wanted, given = crosscheck.reference(case), crosscheck.reference(model)
    values = {check.quantity: check.reference for check in given.checks}
    return {
        check.quantity: abs(values.get(check.quantity, math.inf) - check.reference) / check.scale / TOLERANCE
        for check in wanted.checks
    }


def _mistaken(rng, case):
    """One number is off, or a stray wire is added; mostly by so little that the verdict is in the balance."""
    data = case.to_dict()
    about = crosscheck.reference(case).multipoles
    if about and about["main"]:
        data["multipoles"]["main"] = int(about["main"][1:])
    for _ in range(20):
        change = _stray_wire(rng, case) if "ring" not in data and rng.random() < 0.3 else _one_number(rng, data)
        try:
            trial = max(_errors(case, crosscheck.Case(change(data, 1e-5))).values())
            if 1e-6 < trial < 1e6:
                wanted = 10 ** rng.uniform(0.31, 0.7) if rng.random() < 0.7 else 10 ** rng.uniform(-1, 3)
                model = crosscheck.Case(change(data, min(1e-5 * wanted / trial, 0.3) * rng.choice([-1, 1])))
                crosscheck.reference(model)
                return model
        except crosscheck.CrosscheckError:
            continue
    return case.scaled(1 + 3 * TOLERANCE)


def _one_number(rng, data):
    places = [
        (kind, index, key)
        for kind in (*SOURCES, "layer")
        for index, table in enumerate(data.get(kind, ()))
        for key, value in table.items()
        if isinstance(value, float) and key not in FIXED_KEYS
    ]
    kind, index, key = places[rng.integers(len(places))]

    def changed(data, amount):
        data = copy.deepcopy(data)
        table = data[kind][index]
        table[key] += amount * (60 if key.startswith("ph") else table[key])
        return data

    return changed


def _stray_wire(rng, case):
    """It breaks every symmetry, as a mistake in one block of a whole model does."""
    problem = problem_of(case)
    magnet = problem.magnet
    lead = magnet.conductors[rng.integers(len(magnet.conductors))]
    radius, phi = sum(lead.radial_range) / 2 / problem.unit, rng.uniform(0, 360)
    apart = rng.choice([180, 5])

    def changed(data, amount):
        pair = [
            {"r": radius, "phi": phi + k * apart, "current": (-1) ** k * amount * magnet.gross_current} for k in (0, 1)
        ]
        return data | {"line": [*data.get("line", ()), *pair]}

    return changed


def _places(rng, case):
    problem = problem_of(case)
    magnet, exported = problem.magnet, sample_points(problem)
    radius, count = problem.r_ref or magnet.size, int(rng.choice([4, 9, 16, 33, 64, 150]))
    name = rng.choice(["exported"] * 4 + ["few", "line", "circle", "arc", "grid", "scatter", "mesh", "mesh"]).item()
    if name == "exported":
        return name, exported
    if name == "few":
        return name, rng.permutation(exported)[: rng.integers(1, 9)]
    if name == "mesh":
        spreads = (1.3 * radius, count), (2 * magnet.size, 150), (30 * magnet.size, 50)
        points = np.concatenate([_scattered(rng, *spread) for spread in spreads])
    elif name == "scatter":
        points = _scattered(rng, 1.2 * radius, count)
    else:
        points = {"line": _line, "circle": _circle, "arc": _arc, "grid": _grid}[name](rng, radius, count)
    if magnet.axisymmetric:
        points = np.abs(points.real) + 1j * points.imag + magnet.conductors[0].bounds[0].imag * 1j
    if rng.random() < 0.5:
        # With the case's own points and peaks, only the harmonics are left to the sampling.
        on_circle = np.isclose(np.abs(exported), problem.r_ref or -1, rtol=1e-9, atol=0)
        points = np.append(points, exported[~on_circle])
    return name, points


def _line(rng, radius, count):
    offset, direction = rng.choice([0, 0.3j]), rng.choice([1, 1j, np.exp(0.4j)])
    return radius * (0.9 * np.linspace(-1, 1, count) + offset) * direction


def _circle(rng, radius, count):
    share, first_step = rng.choice([0.3, 0.7, 1]), rng.choice([0, 0.5])
    return radius * share * np.exp(2j * np.pi * (np.arange(count) + first_step) / count)


def _arc(rng, radius, count):
    quadrants = rng.choice([0.5, 1, 2])
    return radius * np.exp(0.5j * np.pi * quadrants * (np.arange(count) + 0.5) / count)


def _grid(rng, radius, _count):
    left, side, bottom = rng.choice([-1, 0]), rng.integers(2, 12), rng.choice([-1, 0])
    return 0.7 * radius * (np.linspace(left, 1, side) + 1j * np.linspace(bottom, 1, side)[:, None]).ravel()


def _scattered(rng, radius, count):
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


def _format(style, digits, values):
    """The printf format that shows so many digits of the largest value."""
    if style == "g":
        return f"%.{digits}g"
    if style == "e":
        return f"%.{digits - 1}e"
    largest = np.nanmax(np.abs(values)) or 1.0
    return f"%.{max(digits - 1 - math.floor(math.log10(largest)), 0)}f"


def _file(rng, case, model, folder):
    name, points = _places(rng, case)
    potential, first, second = crosscheck.analytic.solve(model).potential_and_field(points.real, points.imag)
    is_round = problem_of(case).magnet.axisymmetric
    if not is_round:
        potential = potential + rng.choice([0, 1]) * np.nanmedian(np.abs(potential))
    held = rng.choice(["B", "B", "B", "AB", "AB", "A", "A", "1", "2", "|B|"]).item()
    if name == "mesh":
        arrays = {"A": potential, "B": np.column_stack([first, second, 0 * first])}
        kept = {
            key: values.astype(rng.choice(["f8", "f4"]))
            for key, values in arrays.items()
            if key in held or held in "12"
        }
        pairs = np.column_stack([points.real, points.imag])
        cells = [("triangle", Delaunay(pairs / np.abs(points).max()).simplices)]
        meshio.Mesh(np.column_stack([pairs, 0 * first]), cells, kept).write(folder / "answer.vtu")
        return f"mesh, {'+'.join(kept)}", folder / "answer.vtu", SI
    x, y = "rz" if is_round else "xy"
    offered = {
        f"B{x} [T]": (first, ("B", "AB", "1")),
        f"B{y} [T]": (second, ("B", "AB", "2")),
        "A [T m]": (potential, ("A", "AB")),
        "|B| [T]": (np.hypot(first, second), ("|B|",)),
    }
    columns = {f"{x} [m]": points.real, f"{y} [m]": points.imag}
    columns |= {heading: values for heading, (values, among) in offered.items() if held in among}
    digits = int(rng.choice([2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 16, 16]))
    style = rng.choice(["g", "e", "f"]).item()
    point_digits = digits if rng.random() < 0.6 else 16
    formats = [_format(style, point_digits, points)] * 2
    formats += [_format(style, digits, values) for values in list(columns.values())[2:]]
    table = np.column_stack(list(columns.values()))
    if rng.random() < 0.08:
        table[rng.random(len(table)) < 0.5, 2:] = np.nan
    np.savetxt(folder / "answer.csv", table, formats, ",", header=",".join(columns), comments="")
    return f"{name}, {held}, {formats[0]} {formats[-1]}", folder / "answer.csv", {}


def search(seeds):
    # Diagnosis takes most of the time, and changes no verdict.
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(_grade, "fitted_causes", return_value=Findings()):
        return [draw(seed, folder) for seed in seeds]


def kind_of(found):
    if not found.mistaken:
        return "exact"
    return "off by twice the tolerance or more" if found.error >= 2 else "off by less"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    draws = search(range(first, first + count))
    print(*sorted(Counter((kind_of(found), found.verdict) for found in draws).items()), sep="\n")
    print(*(found for found in draws if found.is_false), sep="\n")
