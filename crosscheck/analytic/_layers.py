"""How concentric media answer one angular harmonic of the potential.

In a medium between radii a and b, harmonic n is u (r/b)^n + v (a/r)^n. The stack is solved like a
transmission line, by admittances. Every step adds or divides positive numbers, so no permeability
or harmonic is too large.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crosscheck._arrays import Array
from crosscheck._units import IDEAL_MU_R
from crosscheck.case import Stratum


def finite_mu_r(medium: Stratum) -> float:
    return min(medium.mu_r, IDEAL_MU_R)


@dataclass(frozen=True)
class _Wall:
    """What a harmonic meets at one surface of a medium: it returns `reflection`, and the surface has
    `transmission` = 1 + `reflection` times the incident potential."""

    reflection: Array
    transmission: Array


class Stack:
    def __init__(self, media: Sequence[Stratum], count: int) -> None:
        n = np.arange(1, count + 1)
        thickness = np.array([np.log1p((m.end - m.start) / m.start) if m.start else np.inf for m in media])
        self._decay = np.exp(-thickness[:, None] * n)
        self._tanh = np.tanh(thickness[:, None] * n)
        self._reluctivity = [1 / finite_mu_r(medium) for medium in media]
        indices = range(len(media))
        self._outward, self._inward = self._admittances(indices[::-1]), self._admittances(indices)

    def _admittances(self, order: range) -> dict[int, Array]:
        """For each medium, H_φ over B_r (in magnitude) at the surface that faces the start of `order`."""
        admittance = np.full(self._decay.shape[1], self._reluctivity[order[0]])
        seen = {}
        for index in order:
            seen[index] = admittance
            nu, tanh = self._reluctivity[index], self._tanh[index]
            admittance = nu * (admittance + nu * tanh) / (nu + admittance * tanh)
        return seen

    def _wall(self, index: int, admittances: dict[int, Array]) -> _Wall:
        nu, beyond = self._reluctivity[index], admittances[index]
        return _Wall(reflection=(nu - beyond) / (nu + beyond), transmission=2 * nu / (nu + beyond))

    def response(self, home: int, at_outer: Array, at_inner: Array) -> tuple[Array, Array]:
        """u and v in every medium, for sources in medium `home` whose free potential at its surfaces is given.

        In `home` they are what the surroundings add; elsewhere they are the whole potential.
        """
        u, v = np.zeros((2, *self._decay.shape), complex)
        outer = self._wall(home, self._outward)
        inner = self._wall(home, self._inward)
        decay = self._decay[home]
        echoes = 1 - outer.reflection * inner.reflection * decay**2
        outgoing = (at_outer + inner.reflection * decay * at_inner) / echoes
        ingoing = (at_inner + outer.reflection * decay * at_outer) / echoes
        u[home], v[home] = outer.reflection * outgoing, inner.reflection * ingoing
        self._pass_on(outer.transmission * outgoing, range(home + 1, len(u)), self._outward, v, u)
        self._pass_on(inner.transmission * ingoing, range(home - 1, -1, -1), self._inward, u, v)
        return u, v

    def _pass_on(self, surface: Array, order: range, admittances: dict[int, Array], onward: Array, back: Array) -> None:
        for index in order:
            wall, decay, tanh = self._wall(index, admittances), self._decay[index], self._tanh[index]
            # 1 + reflection · decay², written without its cancellation in a thin layer.
            onward[index] = surface / (tanh * (1 + decay**2) + wall.transmission * decay**2)
            back[index] = wall.reflection * decay * onward[index]
            surface = wall.transmission * decay * onward[index]
