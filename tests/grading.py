"""Grading a file, and reading what the result says of it."""

import numpy as np
from foreign_files import CASE, saved, table
from support import b_at

import crosscheck

CIRCLE = 0.017 * np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
"""The reference circle of `CASE` and of sector-dipole. Its first 16 points are a quadrant."""


def graded(folder, text, magnet=CASE, **flags):
    return crosscheck.grade(magnet, saved(folder, text), **flags)


def table_of(solution, points, factors=1.0):
    return table(points, b_at(solution, points) * factors)


def exact_table(magnet, points, factors=1.0):
    return table_of(crosscheck.analytic.solve(magnet), points, factors)


def zones(result):
    return {zone.zone: zone.verdict for zone in result.zones}


def causes(result):
    return [(found.cause, found.key, found.value) for found in result.diagnoses]
