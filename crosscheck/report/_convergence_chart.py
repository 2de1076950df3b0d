"""The errors of a series against its levels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crosscheck._text import one_line
from crosscheck.report._canvas import (
    COLOURS,
    DASHES,
    MARKERS,
    WIDE,
    Plot,
    canvas,
    chart,
    decades,
    finished,
    label_decades,
    side_legend,
)
from crosscheck.results import Study

_MOST_CURVES = min(len(COLOURS), len(MARKERS))

_AROUND_POINTS = (
    "For points and peaks a curve is the rms error around them, or a quarter of their largest deviation if that is "
    "more. Any other curve is the largest deviation from the exact value."
)
_RESOLVED = "curve is the largest deviation from the exact value, or its uncertainty if that is more."


def convergence_charts(found: Mapping[str, Any], study: Study) -> list[Plot]:
    curves = found.get("families") or [
        {"name": item["quantity"], "errors": np.array(item["values"]) / item["extrapolated"] - 1}
        for item in sorted(found["quantities"], key=lambda item: item.get("unit") == "units")[:5]
        if item["extrapolated"]
    ]
    if not curves:
        return []
    curves = _most_telling(curves)
    vary, sizes = found.get("vary", ""), np.array(found["sizes"])
    levels = np.array(found.get("levels", sizes))
    x = levels if vary == "fem.order" else np.log10(levels)
    with canvas(*WIDE) as figure:
        axes = chart(figure)
        for index, curve in enumerate(curves):
            errors = decades(curve.get("measure") or curve["errors"])
            axes.plot(x, errors, marker=MARKERS[index], color=COLOURS[index], label=one_line(curve["name"])[:22])
            if (order := curve.get("expected_order")) and curve["regime"] != "round-off":
                slope = errors[-1] - 0.4 + order * np.log10(sizes / sizes[-1])
                axes.plot(
                    x,
                    slope,
                    DASHES[1 + index % 3],
                    color=COLOURS[index],
                    linewidth=0.9,
                    label=f"expected order {order:g}",
                )
        tolerances = {curve.get("tolerance") for curve in curves} - {None}
        if len(tolerances) == 1:
            axes.axhline(decades(tolerances.pop()), color="black", linestyle="--", linewidth=0.9, label="tolerance")
        unit = study.results[0].input["units"] if vary == "fem.outer_radius" else found.get("size_unit")
        label, meaning = _what_is_plotted(found)
        axes.set_xticks(x, [f"{level:.4g}" for level in levels])
        axes.set(
            xlabel=", ".join(filter(None, ("element size" if vary in ("", "size") else vary, unit))),
            ylabel=label,
            title="Convergence",
        )
        label_decades(axes.yaxis)
        side_legend(axes)
        return [finished(figure, f"{meaning} {found['text']}".strip())]


def _what_is_plotted(found: Mapping[str, Any]) -> tuple[str, str]:
    """The label of the axis, and what the caption must add to it."""
    families = found.get("families")
    if not families:
        return "deviation from the extrapolated value", ""
    if not any(family.get("measure") for family in families):
        return "deviation from the exact value", ""
    label = "measure of the error, relative"
    if "files" in found:
        return label, f"A zone's curve is its rms error; its worst row is further off. Any other {_RESOLVED}"
    if all("floor" in family for family in families):  # only a named solver's, whose field is known everywhere
        return label, _AROUND_POINTS
    return label, f"A {_RESOLVED}"


def _most_telling(curves: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """As many as can be told apart, in their own order: first those that fail, then the furthest off."""
    ranks = sorted(range(len(curves)), key=lambda i: (curves[i].get("verdict") != "fail", -curves[i]["errors"][-1]))
    return [curves[index] for index in sorted(ranks[:_MOST_CURVES])]
