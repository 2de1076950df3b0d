"""Reading solutions on a mesh, and holding them to the field of `foreign_files`."""

import numpy as np
import pytest
from foreign_files import field, potential
from support import SI

from crosscheck.formats import Request, read_solution


def read(path, **request):
    return read_solution(path, Request(**SI | request))


def xyz(z):
    return np.stack([z.real, z.imag, 0 * z.real], axis=-1)


def assert_exact(part, names):
    b = field(part.points)
    expected = {"A": potential(part.points), "B1": b.real, "B2": b.imag, "B": abs(b)}
    assert set(part.values) == set(names.split())
    for name, values in part.values.items():
        assert values == pytest.approx(expected[name], rel=1e-11, abs=1e-16)


def drawn_area(part):
    first, second, third = part.cells.points[part.cells.triangles].T
    return np.abs(((second - first).conj() * (third - first)).imag).sum() / 2
