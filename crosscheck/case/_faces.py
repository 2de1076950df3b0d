"""The faces between materials, the corners where they meet, and the rooms that they enclose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import IDEAL_MU_R
from crosscheck.case._arrangement import merged
from crosscheck.case._curves import TURN, Curve
from crosscheck.case._outline import Outline

_EXPONENTS = np.linspace(0.005, 0.9999, 2000)
_MOST_CONTRAST = 1e5
"""Beyond this, an exponent hardly changes."""

_PINCHING = math.log(20)

_CUSP = 1e-5
"""Faces that leave a corner within this angle of each other are tangent."""


@dataclass(frozen=True)
class Face:
    """A curve that no other face meets but at its ends, with the indices of the media on either side."""

    curve: Curve
    left: int
    right: int

    def across_axis(self) -> "Face":
        """Its image at r < 0, which closes an outline that ends on the axis."""
        return Face(self.curve.mirrored(-1), self.left, self.right)


@dataclass(frozen=True)
class Corner:
    """Near it, A varies as the distance to the power `exponent`. Below 1, B is infinite there.

    `media` are those that meet, and `arm` is the length of its shortest face.
    """

    point: complex
    exponent: float
    media: frozenset[int]
    arm: float
    is_cusp: bool

    @property
    def is_sharp(self) -> bool:
        return self.exponent < 1 or self.is_cusp


def corners_of(faces: Sequence[Face], mu_r: Array, length: float) -> list[Corner]:
    """Every point where faces end, smooth joints too."""
    if not faces:
        return []
    points, numbers = merged(np.array([(face.curve.start, face.curve.end) for face in faces]).ravel(), length)
    directions = np.angle([(face.curve.tangent(0.0), -face.curve.tangent(1.0)) for face in faces]).ravel()
    bends = np.outer([face.curve.sweep / face.curve.length for face in faces], [1, -1]).ravel()
    on_left = np.array([(face.left, face.right) for face in faces]).ravel()
    corners = []
    for number, point in enumerate(points.tolist()):
        arms = np.flatnonzero(numbers == number)
        if len(arms) == 2 and arms[0] // 2 == arms[1] // 2:
            continue  # where a whole circle starts
        # A short way along, tangent arms have parted.
        turns = _CUSP * bends[arms] / (np.abs(bends[arms]).max() or 1)
        parted = (directions[arms] + turns) % TURN
        order = np.argsort(parted)
        arms, unwrapped = arms[order], (parted - turns)[order]
        angles = np.diff(unwrapped, append=unwrapped[0] + TURN)
        wedges = mu_r[on_left[arms]]
        corner = Corner(
            point=point,
            exponent=0.0 if _is_pinched(angles, wedges) else _exponent(angles, wedges),
            media=frozenset(on_left[arms].tolist()),
            arm=min(faces[arm // 2].curve.length for arm in arms.tolist()),
            is_cusp=bool(angles.min() < _CUSP),
        )
        corners.append(corner)
    return corners


def _is_pinched(angles: Array, mu_r: Array) -> bool:
    """Whether two round faces touch, with something very different in the cusps on either side of that point."""
    is_cusp = angles < _CUSP
    if is_cusp.sum() < 2:
        return False
    contrasts = np.log(np.minimum(mu_r[~is_cusp], IDEAL_MU_R) / min(mu_r[is_cusp][0], IDEAL_MU_R))
    return bool(contrasts.min() > _PINCHING or contrasts.max() < -_PINCHING)


def _exponent(angles: Array, mu_r: Array) -> float:
    """The least p for which ρ^p f(φ) solves the problem among these wedges, or 1 if there is none below that.

    Across a wedge, (f, f′ / pμ) is multiplied by a matrix. Round all of them, the product must have the eigenvalue 1.
    """
    mu_r = np.minimum(mu_r, IDEAL_MU_R)
    product = np.eye(2)
    for angle, mu in zip(angles, np.minimum(mu_r / mu_r.min(), _MOST_CONTRAST), strict=True):
        cos, sin = np.cos(_EXPONENTS * angle), np.sin(_EXPONENTS * angle)
        product = np.moveaxis(np.array([[cos, mu * sin], [-sin / mu, cos]]), -1, 0) @ product
    has_passed = np.trace(product, axis1=1, axis2=2) >= 2
    return float(_EXPONENTS[has_passed.argmax()]) if has_passed.any() else 1.0


class Rooms:
    """The connected parts of the space that some of the media fill. Room 0 is the one that nothing encloses.

    Each other room lies within one of the `walls`, which are closed and have the room on their inside.
    """

    def __init__(self, faces: Sequence[Face], is_open: Array, length: float) -> None:
        self._faces = [face for face in faces if is_open[face.left] != is_open[face.right]]
        self._is_open, self._length = is_open, length

    @cached_property
    def walls(self) -> list[Outline]:
        """The largest first."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        if not self._faces:
            return []
        tips = np.array([(face.curve.start, face.curve.end) for face in self._faces])
        points, numbers = merged(tips.ravel(), self._length)
        starts, ends = numbers.reshape(-1, 2).T
        count, loop_at = connected_components(coo_array((np.ones(len(starts)), (starts, ends)), (len(points),) * 2))
        loops = []
        for loop in range(count):
            faces = [self._faces[index] for index in np.flatnonzero(loop_at[starts] == loop)]
            loops.append(Outline([f.curve for f in faces], [1 if self._is_open[f.left] else -1 for f in faces]))
        return sorted((loop for loop in loops if loop.area > 0), key=lambda loop: -loop.area)

    def at(self, points: Array) -> Array:
        """For points that lie on no wall."""
        rooms = np.zeros(points.shape, int)
        for number, wall in enumerate(self.walls, 1):
            rooms[wall.winding(points) > 0] = number
        return rooms
