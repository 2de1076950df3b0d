"""Short ways to write cases in tests. Lengths are in metres."""

import math
from pathlib import Path

import crosscheck

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests/data"
READERS = DATA / "readers"
MU0 = 4e-7 * math.pi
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


def case(**tables):
    return crosscheck.Case(tables)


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
