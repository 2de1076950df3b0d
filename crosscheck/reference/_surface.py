"""The surface of a magnet's iron: its faces, its panels, and the holes that it encloses."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._limits import MAX_PANELS
from crosscheck._units import IDEAL_MU_R, MU0
from crosscheck.case import TOUCHING, Magnet, Outline
from crosscheck.reference._coil import Coil
from crosscheck.reference._equation import Balance
from crosscheck.reference._mirrors import mirrors_of
from crosscheck.reference._panels import Panels
from crosscheck.reference._paving import Paver, Paving

_WALL_CONTRAST = 30.0
"""From this ratio of permeabilities on, a hole's wall is held to Ampère's law."""


class Surface:
    """The faces at which μ changes, in the part of the magnet that its mirrors leave."""

    def __init__(self, magnet: Magnet) -> None:
        self.magnet, self.coil = magnet, Coil(magnet)
        self.mu_r = np.minimum(magnet.mu_r, IDEAL_MU_R)
        faces = [face for face in magnet.faces if self.mu_r[face.left] != self.mu_r[face.right]]
        self.mirrors = mirrors_of(magnet, faces, self.coil.gradients)
        self._paver = Paver(magnet, faces, self.mirrors)
        self.curves = [face.curve for face in self._paver.faces]
        self.left, self.right = self.mu_r[np.array([(face.left, face.right) for face in self._paver.faces]).T]
        self.contrasts = (self.right - self.left) / (self.right + self.left)
        self.soft_limits = [low for low, high in pairwise(np.unique(self.mu_r)) if high > _WALL_CONTRAST * low]
        self.panels = len(self.paving(levels=1).coarse)
        if self.panels > MAX_PANELS:
            raise InputError(
                f"the iron needs {self.panels:,} panels in the reference, and the limit is {MAX_PANELS:,}: about 400 "
                "corners, in the part that symmetry leaves.\nDraw curves as arcs, and leave out small details far "
                "from the aperture."
            )

    def paving(self, levels: int) -> Paving:
        return self._paver.paving(levels)

    def shorten(self, panels: Panels) -> None:
        """Later pavings have shorter ones in their place."""
        self._paver.shorten(panels)
        self.panels = len(self.paving(levels=1).coarse)

    def shares_of(self, wall: Outline) -> Array:
        """For each face, the sum of the signs of its copies that lie on the wall."""
        middles, slack = np.array([curve.at(0.5) for curve in self.curves]), 8 * TOUCHING * self.magnet.iron_reach
        return np.sum([c.sign * (wall.nearest(c.of_points(middles))[0] < slack) for c in self.mirrors.copies], axis=0)

    def floats(self, wall: Outline) -> bool:
        """Whether A within it has a free level. On the axis it has none."""
        return not self.magnet.axisymmetric or bool(wall.starts.real.min() > 8 * TOUCHING * self.magnet.iron_reach)

    @cached_property
    def balances(self) -> list[Balance]:
        """The tangential H on a face is σ / μ0 over the step in μr."""
        found, steps = [], np.abs(self.right - self.left)
        for limit in self.soft_limits:
            for wall in filter(self.floats, self.magnet.rooms(self.mu_r <= limit).walls):
                if (shares := self.shares_of(wall)).any():
                    least = steps[shares != 0].min()
                    total = least * MU0 * self.magnet.current_within(wall)
                    found.append(Balance(shares * least / steps, total, wall.perimeter))
        return found
