"""A file's own noise, and whether what a guess leaves is no more than that.

A mistake in the model changes the field smoothly. Printed digits and a mesh's cells do not. So the noise of a group
of values is the part of its residuals that the neighbouring values do not predict.
"""

import math

import numpy as np

from crosscheck._arrays import Array
from crosscheck.diagnosis._evidence import Evidence, PointEvidence

_LEAST_POINTS = 16
"""Fewer say nothing of each other."""

_REACHES, _NUGGETS = (2.0, 5.0), (1e-11, 1e-5, 1e-2)
"""The smoothers that are tried: the width of their Gaussian over the points' spacing, and the noise they allow."""

_FLOOR, _ROUGH_FLOOR = 1e-9, 3e-7
"""How well the fit itself can do: with closed forms, and with quick solves."""


class Noise:
    def __init__(self, evidence: Evidence, is_rough: bool = False) -> None:
        _, self.index, self.counts = np.unique(evidence.groups, return_inverse=True, return_counts=True)
        self.floor = np.maximum(self.rms(evidence.rounding / evidence.scales), _ROUGH_FLOOR if is_rough else _FLOOR)
        """What the file's digits leave open, by group."""
        self.is_extreme = np.zeros(len(self.counts), bool)
        self._smoothers: list[list[tuple[Array, Array]]] = [[] for _ in self.counts]
        if isinstance(evidence, PointEvidence):
            self.is_extreme[self.index[evidence.extreme]] = True
            for group in np.flatnonzero(~self.is_extreme).tolist():
                columns = [
                    np.flatnonzero((self.index == group) & (evidence.kinds == kind))
                    for kind in np.unique(evidence.kinds)
                ]
                self._smoothers[group] = [
                    (rows, _leave_one_out(evidence.points[rows])) for rows in columns if len(rows) >= _LEAST_POINTS
                ]

    def rms(self, residuals: Array) -> Array:
        """By group. What is no number counts as huge, so that an impossible guess loses to any other."""
        squares = np.nan_to_num(np.square(residuals), nan=1e200, posinf=1e200)
        return np.sqrt(np.bincount(self.index, np.minimum(squares, 1e200)) / self.counts)

    def smoothness(self, residuals: Array) -> Array:
        """By group, the size of the residuals over their noise. NaN where that cannot be measured."""
        smoothness = np.full(len(self.counts), math.nan)
        for group, columns in enumerate(self._smoothers):
            if columns:
                whole = np.concatenate([residuals[rows] for rows, _ in columns])
                left = np.concatenate([operators @ residuals[rows] for rows, operators in columns], axis=1)
                rough = max(min(_rms(left).min(), _rms(whole)), 1e-300)
                # A jump or a few wild values look like noise in the mean square, and not in the median.
                typical = np.median(np.abs(whole)) / max(np.median(np.abs(left), axis=1).min(), 1e-300)
                smoothness[group] = max(_rms(whole) / rough, typical / 2)
        return smoothness


def _leave_one_out(points: Array) -> Array:
    """Matrices that give each value's departure from what a Gaussian process on the others predicts."""
    distances = np.abs(points[:, None] - points)
    spacing = np.median(np.where(distances > 0, distances, np.inf).min(axis=1))
    operators = []
    for reach in _REACHES:
        strengths, modes = np.linalg.eigh(np.exp(-0.5 * (distances / (reach * spacing)) ** 2) + 1)
        for nugget in _NUGGETS:
            inverse = (modes / (np.maximum(strengths, 0) + nugget)) @ modes.T
            operators.append(inverse / np.diag(inverse)[:, None])
    return np.array(operators)


def _rms(values: Array) -> Array:
    return np.sqrt(np.mean(values**2, axis=-1))
