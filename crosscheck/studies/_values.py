"""Lists and ranges of values, as the command line gives them."""

import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from crosscheck._errors import InputError
from crosscheck.case import displaced_by, parse_assignment, parse_value

MOST_POINTS = 100_000

_PART = re.compile(r'(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\]|"[^"]*"|[^,])+')
"""Up to the next comma that is neither in quotes nor in brackets, which may nest once."""

_START_OF_RANGE = re.compile(r"\s*[-+\d.][-+\d.eE]*:")


def parse_values(text: str, option: str) -> list[Any]:
    """From "1,2,5", or from START:STOP:COUNT with an optional ":log". Both ends are included."""
    values: list[Any] = []
    for part in _PART.findall(text):
        if _START_OF_RANGE.match(part):
            values += _range(part.strip(), option)
        else:
            values.append(parse_value(part))
    if not values:
        raise InputError(f"{option} has no values.\nGive a list such as 1,2,5, or a range such as 1:5:9.")
    return values


def parse_axes(texts: list[str] | tuple[str, ...]) -> dict[str, list[Any]]:
    axes = {}
    for key, values in (parse_assignment(text, "--vary") for text in texts):
        if key in axes:
            raise InputError(f"--vary {key} is given twice.\nList all its values in one.")
        axes[key] = parse_values(values, f"--vary {key}")
    return axes


def overrides_of(point: Mapping[str, Any]) -> dict[str, Any]:
    """Keys that are joined by "+" each take the value."""
    settings = [(key.strip(), value) for keys, value in point.items() for key in keys.split("+")]
    for (earlier, _), (later, _) in combinations(settings, 2):
        if _covers(later, earlier):
            raise InputError(
                f"--vary {earlier} would have no effect, since {later} is set after it.\n"
                "Give each key once, and a wider key before a narrower one."
            )
        if _displaces(later, earlier):
            raise InputError(
                f"--vary {earlier} would have no effect, since {later} takes its place.\n"
                "Vary one of them, and the other in a sweep of its own."
            )
    return dict(settings)


def _displaces(later: str, earlier: str) -> bool:
    """Whether setting the first key removes the second, as an alternative to it."""
    *table, key = later.split(".")
    return any(_covers(".".join([*table, other]), earlier) for other in displaced_by(key))


def _covers(wide: str, narrow: str) -> bool:
    """Whether setting the first key replaces all that the second has set."""
    steps, narrow_steps = wide.split("."), narrow.split(".")
    return len(steps) <= len(narrow_steps) and all(
        step in ("*", other) for step, other in zip(steps, narrow_steps, strict=False)
    )


def _range(text: str, option: str) -> list[Any]:
    try:
        start, stop, count, *spacing = text.split(":")
        ends = np.array([start, stop], float)
        if spacing not in ([], ["log"]) or not 2 <= int(count) <= MOST_POINTS or not np.isfinite(ends).all():
            raise ValueError
        if spacing and np.sign(ends).prod() <= 0:
            raise ValueError
    except ValueError:
        raise InputError(
            f"{option}: {text} is not a range.\nWrite START:STOP:COUNT, with a COUNT from 2 to "
            f"{MOST_POINTS:,}. Add :log if both ends have one sign."
        ) from None
    spaced = np.geomspace(ends[0], ends[1], int(count)) if spacing else _even_steps(ends[0], ends[1], int(count))
    values = [float(f"{value:.12g}") for value in spaced]
    return [int(value) for value in values] if all(value.is_integer() for value in values) else values


def _even_steps(start: float, stop: float, count: int) -> list[float]:
    """From the ends as decimals. In floats, -0.1:0.2:4 has 1e-17 for its 0, and no rounding of digits removes that."""
    first, last = Fraction(str(start)), Fraction(str(stop))
    return [float(first + (last - first) * step / (count - 1)) for step in range(count)]
