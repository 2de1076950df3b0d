"""Short ways to write cases in tests. Lengths are in metres."""

import json
import math
from pathlib import Path

import numpy as np

import crosscheck
from crosscheck.case import problem_of

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests/data"
READERS = DATA / "readers"
INDEPENDENT = json.loads((DATA / "independent-values.json").read_text())
"""By case and quantity, from a separate implementation: 13 digits, and 10 for Aphi."""

MU0 = 4e-7 * math.pi
UNIT_CURRENT = 1 / 2e-7
"""μ0 I / 2π = 1."""

WIRE_TOML = "[[line]]\nx = 0.05\ny = 0\ncurrent = 1000\n[multipoles]\nr_ref = 0.02\n"
STEEL_CSV = "B [T],H [A/m]\n0,0\n1,200\n1.5,1000\n2,30000\n"
SI = {"length_unit": "m", "field_unit": "T"}


def layers(*rows):
    return [{"r_inner": a, "r_outer": b, "mu_r": mu_r} for a, b, mu_r in rows]


def line(x, y, current=1000.0, **more):
    return {"x": x, "y": y, "current": current, **more}


def sector(r_inner, r_outer, phi_start, phi_end, **more):
    return {"r_inner": r_inner, "r_outer": r_outer, "phi_start": phi_start, "phi_end": phi_end, **more}


def ring(r_inner, r_outer, z_start, z_end, **more):
    return {"r_inner": r_inner, "r_outer": r_outer, "z_start": z_start, "z_end": z_end, **more}


def box(left, right, bottom, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def pairs(points):
    """Complex points, as a case file writes them."""
    return [[z.real, z.imag] for z in np.asarray(points, complex).tolist()]


def straight_curve(mu_r, fields=(10, 20, 50)):
    """The `bh_points` of a steel that is linear up to the last of these B."""
    return [[b, b / (mu_r * MU0)] for b in fields]


def case(**tables):
    return crosscheck.Case(tables)


def magnet_of(case):
    return problem_of(case).magnet


def off_centre(name, centre, r_ref, **overrides):
    """A case with its reference circle moved."""
    return crosscheck.load(name, {"multipoles.centre": centre, "multipoles.r_ref": r_ref, **overrides})


def exact(**tables):
    return crosscheck.analytic.solve(case(**tables))


def b_at(solution, points):
    """Bx + i By, or Br + i Bz, at complex points."""
    first, second = solution.field(points.real, points.imag)
    return first + 1j * second


def solved(name, **fem):
    """A built-in case, run with these [fem] keys."""
    return crosscheck.run(crosscheck.load(name, {f"fem.{key}": value for key, value in fem.items()}))


def assert_passes(result):
    from crosscheck.report._tables import case_text

    assert result.passed, case_text(result)


def contents(folder):
    """Everything under a folder, hidden or not: the bytes of each file, and None for the rest."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None for path in folder.rglob("*")
    }
