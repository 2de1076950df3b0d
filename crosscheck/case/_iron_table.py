"""The `[[iron]]` table."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from crosscheck.case._tables import (
    LARGEST_NUMBER,
    KeyProblem,
    Number,
    Point,
    Poles,
    Positive,
    PositiveOrInfinite,
    Table,
    check_material,
)

_FORMS = "Write corners, as in [[0, 0], [40, 0, 90], [0, 40]], or a circle, as in { x = 0, y = 0, radius = 70 }."


class Circle(Table):
    """A round outline."""

    x: Number = 0.0
    y: Number = 0.0
    radius: Positive


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST_NUMBER


def _checked(loop: Any) -> Any:
    """Ahead of pydantic, whose findings on a choice of forms would name them all."""
    if isinstance(loop, dict):
        if unknown := loop.keys() - Circle.model_fields.keys():
            raise KeyProblem(min(unknown), "is not a known key", "A circle has x, y and radius.")
        for key, value in loop.items():
            if not _is_number(value):
                raise KeyProblem(key, "is not a finite number", "Write a plain number, with no unit.")
        if loop.get("radius", 0) <= 0:
            raise KeyProblem("", "needs a radius above 0", "Write it as { x = 0, y = 0, radius = 70 }.")
        return loop
    if not isinstance(loop, list | tuple) or not loop:
        raise KeyProblem("", "has the wrong form", _FORMS)
    for index, corner in enumerate(loop):
        if _is_number(corner):
            raise KeyProblem(
                "", "lacks a pair of brackets", "An outline is a list of corners, and holes a list of outlines."
            )
        if not (isinstance(corner, list | tuple) and len(corner) in (2, 3) and all(map(_is_number, corner))):
            raise KeyProblem("", f"has the wrong form at corner {index}", _FORMS)
        if len(corner) == 3 and not math.fabs(corner[2]) < 360:
            problem = f"turns by {corner[2]:g}° at corner {index}"
            raise KeyProblem("", problem, "An arc turns by less than 360°. Write a whole one as a circle.")
    return loop


def _listed(loops: Any) -> Any:
    if not isinstance(loops, list | tuple):
        raise KeyProblem("", "is not a list of outlines", "Put square brackets around it, even if there is only one.")
    return loops


Loop = Circle | tuple[tuple[Number, ...], ...]
CheckedLoop = Annotated[Loop, BeforeValidator(_checked)]
Loops = Annotated[tuple[CheckedLoop, ...], BeforeValidator(_listed)]


class Iron(Table):
    """A piece of iron or steel of any shape."""

    name: str = ""
    outline: CheckedLoop | None = None
    more_outlines: Loops | None = None
    holes: Loops | None = None
    dxf: str | None = None
    dxf_layer: str | None = None
    poles: Poles | None = None
    mu_r: PositiveOrInfinite | None = None
    bh: str | None = None
    bh_points: tuple[Point, ...] | None = None
    material: str | None = None
    bh_columns: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one("outline", "dxf")
        for key in ("holes", "more_outlines"):
            if self.dxf is not None and getattr(self, key):
                raise KeyProblem(key, "stands beside dxf", "Draw them in the file, or give an outline in its place.")
        if self.dxf is None and self.dxf_layer is not None:
            raise KeyProblem("dxf_layer", "names a layer of a DXF file, but there is none", "Add dxf, or remove it.")
        check_material(self, "piece")
        return self

    def loops(self) -> dict[str, Loop]:
        """By their keys."""
        found = {} if self.outline is None else {"outline": self.outline}
        for key in ("more_outlines", "holes"):
            found |= {f"{key}.{index}": loop for index, loop in enumerate(getattr(self, key) or ())}
        return found
