"""A seeded trial of the diagnosis: `python tests/drawn_mistakes.py FIRST COUNT [coarse]`.

Each draw is a random magnet with one mistake, solved by FEM on a modest mesh, and graded as the magnet without it.
"""

import copy
import math
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from random_cases import SOURCES, axisymmetric_case, planar_case

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare import Runner
from crosscheck.solvers import sample_points

ANGLES = ("phi", "phi_start", "phi_end", "phase")
LENGTHS = ("r_inner", "r_outer", "x", "y", "r", "radius", "z_start", "z_end", "gap")
LEAST_EFFECT = 1e-3
"""A mistake must move some row by ten units: the meshes' own errors are often several."""


@dataclass(frozen=True)
class Truth:
    """`data` is the mistaken case. The file holds `gain` times its field."""

    cause: str
    data: dict
    key: str | None = None
    value: float | None = None
    fem: dict = field(default_factory=dict)
    gain: float = 1.0


@dataclass(frozen=True)
class Draw:
    """`outcome` is "right", "wrong", "undecided" (several causes fit, and it says so) or "silent"."""

    seed: int
    cause: str
    sampling: str
    outcome: str
    truth: str = ""
    said: str = ""


def _tables(data, kinds):
    found = {f"{kind}.{index}": table for kind in kinds for index, table in enumerate(data.get(kind, ()))}
    if "layer" in kinds and "plates" in data:
        found["plates"] = data["plates"]
    return found


def _pick(rng, options):
    return options[rng.integers(len(options))] if options else None


def _pick_table(rng, tables):
    return _pick(rng, list(tables.items())) or (None, None)


def _amount(rng, least, most):
    return rng.choice([-1, 1]).item() * math.exp(rng.uniform(math.log(least), math.log(most)))


def _permeability(rng, data, _size):
    label, table = _pick_table(rng, _tables(data, ["layer"]))
    if not table:
        return None
    if table["mu_r"] == math.inf:
        table["mu_r"] = 10 ** rng.uniform(1.5, 3.5)
    else:
        table["mu_r"] = 1 + (table["mu_r"] - 1) * math.exp(_amount(rng, 0.1, 2.3))
    return Truth("permeability", data, f"{label}.mu_r", table["mu_r"])


def _missing_iron(rng, data, _size):
    label, table = _pick_table(rng, _tables(data, ["layer"]))
    if not table:
        return None
    table["mu_r"] = 1.0
    return Truth("missing-iron", data, f"{label}.mu_r", 1.0)


def _dimension(rng, data, size):
    tables = _tables(data, ["layer", *SOURCES])
    keys = [(label, key) for label in tables for key in (*LENGTHS, *ANGLES) if 0 < tables[label].get(key, 0) < math.inf]
    if not keys:
        return None
    label, key = _pick(rng, keys)
    tables[label][key] += _amount(rng, 0.2, 5) if key in ANGLES else tables[label][key] * _amount(rng, 0.003, 0.1)
    return Truth("dimension", data, f"{label}.{key}", tables[label][key])


def _move(rng, data, size):
    label, table = _pick_table(rng, _tables(data, SOURCES))
    if "points" in table:
        step = size * _amount(rng, 0.002, 0.03)
        table["points"] = [[x + step, y + step * 0.6] for x, y in table["points"]]
        return Truth("dimension", data, f"{label}.points.0.0", table["points"][0][0])
    pairs = [("r_inner", "r_outer"), ("phi_start", "phi_end"), ("z_start", "z_end"), ("x", "y")]
    if not (keys := _pick(rng, [pair for pair in pairs if pair[0] in table])):
        return None
    step = _amount(rng, 0.2, 5) if keys[0] in ANGLES else size * _amount(rng, 0.002, 0.03)
    table |= {key: table[key] + step for key in keys}
    return Truth("dimension", data, f"{label}.{keys[0]}", table[keys[0]])


def _current(rng, data, _size):
    label, table = _pick_table(rng, _tables(data, SOURCES))
    key = "current" if "current" in table else "current_density"
    table[key] *= -1 if rng.random() < 0.15 else 1 + _amount(rng, 0.005, 0.5)
    return Truth("current", data, f"{label}.{key}", table[key])


def _one_copy(rng, data, _size):
    """A second source on top of the one as written changes that copy's current alone."""
    copied = {label: table for label, table in _tables(data, SOURCES).items() if "poles" in table}
    label, table = _pick_table(rng, copied)
    if not table:
        return None
    extra = {key: value for key, value in table.items() if key != "poles"}
    extra["current"] *= rng.choice([-2, -1, _amount(rng, 0.02, 0.5)]).item()
    data[label.partition(".")[0]].append(extra)
    return Truth("current", data)


def _near_boundary(rng, data, _size):
    problem = problem_of(crosscheck.Case(data))
    if problem.magnet.gap < math.inf:
        return None
    reach = max(np.abs(_region(problem)).max(), np.abs(sample_points(problem)).max(), problem.fringe_radius or 0)
    return Truth("outer-boundary", data, fem={"outer": "dirichlet", "outer_radius": reach * rng.uniform(1.5, 5)})


def _wrong_mirror(_rng, data, _size):
    """A dipole's quarter with no A = 0 on the y axis: the second pole then has the current of the first."""
    tables = _tables(data, SOURCES)
    if any(table.get("poles") != 2 or "phi" not in table for table in tables.values()):
        return None
    if any(table["phi"] >= 90 for table in tables.values()):
        return None
    data["line"] = [
        {"r": line["r"], "phi": phi, "current": line["current"]}
        for line in data["line"]
        for phi in (line["phi"], -line["phi"], 180 - line["phi"], 180 + line["phi"])
    ]
    return Truth("symmetry", data)


def _factor(rng, data, _size):
    cause, gain = _pick(
        rng, [("sign", -1), ("field-unit", 1e3), ("scale", 0.5), ("scale", 1 + _amount(rng, 0.01, 0.2))]
    )
    return Truth(cause, data, gain=gain)


MISTAKES = [_permeability] * 3 + [_dimension] * 4 + [_move] * 2 + [_current] * 3
MISTAKES += [_one_copy, _missing_iron, _near_boundary, _wrong_mirror, _factor]


def _region(problem):
    """Two opposite corners of the part of the plane that a user would export."""
    magnet = problem.magnet
    if not magnet.axisymmetric:
        return np.array([-1 - 1j, 1 + 1j]) * 1.1 * magnet.interfaces.max(initial=magnet.size)
    heights = np.array([corner.imag for ring in magnet.conductors for corner in ring.corners()])
    if magnet.gap < math.inf:
        low, high = 0, magnet.gap
    else:
        margin = 0.3 * np.ptp(heights)
        low, high = heights.min() - margin, heights.max() + margin
    return np.array([1j * low, 1.4 * magnet.size + 1j * high])


def _places(rng, problem):
    """The exported points; or those and a scattering, as a mesh's nodes are: densest around the coil."""
    sampling = rng.choice(["exported points, B", "scattered, B", "scattered, A"], p=[0.2, 0.5, 0.3]).item()
    exported, (low, high) = sample_points(problem), _region(problem)
    if sampling.startswith("exported"):
        return sampling, exported
    if problem.magnet.axisymmetric:
        scattered = low + rng.random(400) * (high - low).real + 1j * rng.random(400) * (high - low).imag
    else:
        radii = np.append(high.real * rng.random(300), problem.magnet.size * np.sqrt(rng.random(200)))
        scattered = radii * np.exp(2j * np.pi * rng.random(len(radii)))
    return sampling, np.append(exported, scattered)


def _columns(field, points, sampling, gain):
    values = gain * field.potential_and_field(points.real, points.imag)
    return values[:1] if sampling.endswith("A") else values[1:]


def _written(case, points, columns, folder):
    x, y = "rz" if problem_of(case).magnet.axisymmetric else "xy"
    header = f"{x} [m],{y} [m]," + ("A [T m]" if len(columns) == 1 else f"B{x} [T],B{y} [T]")
    path = Path(folder, "answer.csv")
    np.savetxt(path, np.column_stack([points.real, points.imag, *columns]), "%.12g", ",", header=header, comments="")
    return path


def _solved(data, fem, points):
    """The case's own points keep the mesh's boundary beyond the file's."""
    furthest = 1.01 * points[np.abs(points).argmax()]
    tables = {key: table for key, table in data.items() if key not in ("saturation", "fringe", "field")}
    asked = [*data.get("field", {}).get("points", ()), [furthest.real, furthest.imag]]
    model = tables | {"field": {"points": asked}, "fem": fem}
    return Runner(crosscheck.Case(model), max_dofs=2e5).model.solve()


def _magnet(rng):
    make = planar_case if rng.random() < 0.7 else axisymmetric_case
    data = make(int(rng.integers(1 << 30)))
    return data, crosscheck.Case(data)


def draw(seed, folder):
    rng = np.random.default_rng([seed, 2])
    make = _pick(rng, MISTAKES)
    while True:
        data, case = _magnet(rng)
        problem = problem_of(case)
        if not (truth := make(rng, copy.deepcopy(data), problem.magnet.size)):
            continue
        sampling, points = _places(rng, problem)
        fem = {
            "order": int(rng.integers(4, 7)),
            "mesh_size": 0.5,
            "geometry": rng.choice(["exact", "quadratic"]).item(),
        }
        try:
            solution = _solved(truth.data, fem | truth.fem, points) if truth.fem else None
            mistaken = solution or crosscheck.analytic.solve(crosscheck.Case(truth.data))
            right = _solved(data, fem, points) if truth.fem else crosscheck.analytic.solve(case)
            if not _effect(right, mistaken, truth.gain, points, sampling) >= LEAST_EFFECT:
                continue
            solution = solution or _solved(truth.data, fem, points)
            result = crosscheck.grade(
                case, _written(case, points, _columns(solution, points, sampling, truth.gain), folder)
            )
        except crosscheck.CrosscheckError:
            continue  # the mistake made an impossible magnet
        if result.verdict == "fail" and result.worst.deviation >= LEAST_EFFECT:
            return Draw(
                seed, truth.cause, sampling, _outcome(truth, result), f"{truth.key} {truth.value}", _said(result)
            )


def _effect(right, mistaken, gain, points, sampling):
    """The largest change of a row, over the largest field, or for A the largest swing."""
    right, wrong = _columns(right, points, sampling, 1.0), _columns(mistaken, points, sampling, gain)
    if sampling.endswith("A"):
        right, wrong = right - np.median(right), wrong - np.median(wrong)
    return np.abs(wrong - right).max() / np.abs(right).max()


def _said(result):
    return result.diagnoses[0].text if result.diagnoses else result.message.splitlines()[-1]


def _outcome(truth, result):
    if not result.diagnoses:
        return "undecided" if "cannot tell" in result.message else "silent"
    first = result.diagnoses[0]
    if truth.key:
        # A lone source's current is the scale of the whole, so the key decides.
        is_near = first.value is not None and math.isclose(first.value, truth.value, rel_tol=0.05)
        return "right" if first.key == truth.key and is_near else "wrong"
    return "right" if first.cause == truth.cause else "wrong"


def coarse_draw(seed, folder):
    """A right model, on a mesh that makes it fail."""
    rng = np.random.default_rng([seed, 3])
    while True:
        data, case = _magnet(rng)
        sampling, points = _places(rng, problem_of(case))
        geometry = rng.choice(["exact", "quadratic", "straight"]).item()
        fem = {
            "order": int(rng.integers(1, 5)),
            "mesh_size": rng.choice([2, 1, 0.5, 0.25, 0.125]).item(),
            "geometry": geometry,
        }
        try:
            columns = _columns(_solved(data, fem, points), points, sampling, 1.0)
            result = crosscheck.grade(case, _written(case, points, columns, folder))
        except crosscheck.CrosscheckError:
            continue
        if result.verdict == "fail":
            return Draw(seed, "a coarse mesh", sampling, _coarse_outcome(result, geometry), str(fem), _said(result))


def _coarse_outcome(result, geometry):
    causes = {diagnosis.cause for diagnosis in result.diagnoses}
    if not causes:
        return "silent"
    true_causes = {"coarse-mesh", "faceted-geometry"} if geometry == "straight" else {"coarse-mesh"}
    return "right" if causes <= true_causes else "wrong"


def trial(seeds, coarse=False):
    with tempfile.TemporaryDirectory() as folder:
        return [(coarse_draw if coarse else draw)(seed, folder) for seed in seeds]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    draws = trial(range(first, first + count), coarse="coarse" in sys.argv)
    print(Counter(found.outcome for found in draws))
    print(*(found for found in draws if found.outcome == "wrong"), sep="\n")
