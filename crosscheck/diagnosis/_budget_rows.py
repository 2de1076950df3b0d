"""The nodes at which a file's A was graded, and how large a change of A is at them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from crosscheck._arrays import Array

_WORST, _DRAWN = 30, 250
"""The rows of each zone that a sample holds: the exact field of a changed magnet is too dear for them all."""


@dataclass(frozen=True, eq=False)
class GradedPotential:
    """For each of `nodes`: the exact A, the scale of a deviation, and the zone. A planar A counts from `is_datum`.

    `names` and `tolerances` go by zone. One that is off has an endless tolerance.
    """

    nodes: Array
    exact: Array
    scales: Array
    zones: Array
    is_datum: Array
    names: tuple[str, ...]
    tolerances: Array

    def only(self, rows: Array) -> GradedPotential:
        return replace(
            self,
            nodes=self.nodes[rows],
            exact=self.exact[rows],
            scales=self.scales[rows],
            zones=self.zones[rows],
            is_datum=self.is_datum[rows],
        )

    def sample(self, change: Array) -> Array:
        """Rows from all over each zone and the datum, with those where this change is largest."""
        generator = np.random.default_rng(0)
        chosen = [generator.permutation(np.flatnonzero(self.is_datum))[:_DRAWN]]
        sizes = self.deviations(change)
        for zone in range(len(self.names)):
            rows = np.flatnonzero(self.zones == zone)
            chosen.append(generator.permutation(rows)[:_DRAWN])
            chosen.append(rows[np.argsort(sizes[rows])[-_WORST:]])
        return np.unique(np.concatenate(chosen))

    def deviations(self, change: Array) -> Array:
        level = np.median(change[self.is_datum]) if self.is_datum.any() else 0.0
        return np.abs(change - level) / self.scales

    def by_zone(self, change: Array) -> Array:
        """The largest deviation in each zone."""
        largest = np.zeros(len(self.names))
        np.maximum.at(largest, self.zones, self.deviations(change))
        return largest

    def usage(self, change: Array) -> float:
        """How many times its tolerance the worst row takes."""
        return float((self.by_zone(change) / self.tolerances).max())

    def worst(self, change: Array) -> str:
        """As in "1.2e-03 in the iron"."""
        largest = self.by_zone(change)
        zone = int((largest / self.tolerances).argmax())
        return f"{largest[zone]:.1e} in the {self.names[zone]}"
