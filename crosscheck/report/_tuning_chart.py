"""The meshes that `tune` tried: each one's deviation against its unknowns."""

from collections.abc import Mapping
from typing import Any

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


def tuning_charts(found: Mapping[str, Any], _study: Study) -> list[Plot]:
    trials = found["trials"]
    if not any("dofs" in trial for trial in trials):
        return []
    with canvas(*WIDE) as figure:
        axes = chart(figure, legend_inches=1.0)
        for index, order in enumerate(sorted({trial["order"] for trial in trials})):
            pairs = [(trial["dofs"], trial["deviation"]) for trial in trials if trial["order"] == order]
            dofs, errors = decades(pairs).T
            # There are more orders than colours.
            lap, place = divmod(index, len(COLOURS))
            style = {"marker": MARKERS[place], "color": COLOURS[place], "linewidth": 0.8}
            axes.plot(dofs, errors, DASHES[lap], label=f"order {order}", **style)
        axes.axhline(decades(found["tolerance"]), color="black", linestyle="--", label="tolerance")
        axes.set(xlabel="unknowns", ylabel="largest deviation", title="Meshes tried")
        label_decades(axes.xaxis)
        label_decades(axes.yaxis)
        side_legend(axes)
        return [finished(figure, "The leftmost marker below the dashed line is the one recommended.")]
