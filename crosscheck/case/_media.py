"""The regions of material: strata, which follow one another, and pieces of any shape that lie in the air of those."""

from dataclasses import dataclass, field
from functools import cached_property

from crosscheck.case._curves import Curve, reach_of
from crosscheck.case._outline import Outline
from crosscheck.case._steel import Steel


@dataclass(frozen=True)
class Stratum:
    """What fills the space from `start` to `end`: radii if planar, heights if axisymmetric.

    With a `steel`, `mu_r` is the curve's greatest B/(μ0 H), for the linear approximation.
    """

    start: float
    end: float
    mu_r: float = 1.0
    label: str = "air"
    name: str = ""
    steel: Steel | None = None

    @property
    def is_air(self) -> bool:
        return self.label == "air"


@dataclass(frozen=True)
class Piece:
    """Iron within `curves`, which hold its holes and its copies too. `senses` are as in `Outline`.

    `notes` say how its table was read.
    """

    curves: tuple[Curve, ...]
    senses: tuple[int, ...]
    mu_r: float
    label: str
    name: str = ""
    steel: Steel | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    is_air = False

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.curves, self.senses)

    @cached_property
    def reach(self) -> float:
        """Its greatest distance from the origin."""
        return reach_of(self.curves)


Medium = Stratum | Piece
