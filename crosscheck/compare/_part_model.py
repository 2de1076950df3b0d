"""Whether a file's points are those of a half, a quarter or a smaller model."""

import numpy as np

from crosscheck._arrays import Array
from crosscheck.case import Magnet
from crosscheck.meshing import Symmetry, symmetries

_ON_MIRROR = 1e-3
"""Of the magnet's size: a point that is this little beyond a mirror lies on it."""

_WIDEST_GAP = 0.5
"""Of the wedge. Points along a line or two are no sign that the model ends there."""


def part_model(magnet: Magnet, points: Array) -> Symmetry:
    """The symmetry of the magnet one of whose wedges the points fill, with none beyond it."""
    slack = _ON_MIRROR * magnet.size
    points = points[np.abs(points) > slack]
    if magnet.axisymmetric or not points.size:
        return Symmetry()
    few = points[:: 1 + len(points) // 1000]  # they rule out most wedges
    for symmetry in symmetries(magnet):
        if not symmetry.mirrors:
            break
        wedge = symmetry.wedge
        for copy in range(symmetry.copies):
            middle = symmetry.start + (copy + 0.5) * wedge
            if all(_within(part, middle, wedge, slack) for part in (few, points)) and _fills(points, middle, wedge):
                return symmetry
    return Symmetry()


def _within(points: Array, middle: float, wedge: float, slack: float) -> bool:
    beyond = np.abs(np.angle(points * np.exp(-1j * middle))) - wedge / 2
    return bool((beyond * np.abs(points) <= slack).all())


def _fills(points: Array, middle: float, wedge: float) -> bool:
    inside = np.sort(np.clip(np.angle(points * np.exp(-1j * middle)), -wedge / 2, wedge / 2))
    mirrored = np.concatenate([-wedge - inside[:1], inside, wedge - inside[-1:]])
    return bool(np.diff(mirrored).max() <= _WIDEST_GAP * wedge)
