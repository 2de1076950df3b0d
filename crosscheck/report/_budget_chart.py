"""A file's error budget, as a bar chart."""

import math

import numpy as np

from crosscheck.report._budget import SHARES
from crosscheck.report._canvas import COLOURS, WIDE, Plot, canvas, chart, decades, finished, label_decades, side_legend
from crosscheck.results import Result

_DECADES_BELOW = 2
"""The bars start this far below the tightest tolerance."""

_GROUP_WIDTH = 0.8
_HATCHES = ("", "//", "..", "xx")


def budget_chart(result: Result) -> Plot | None:
    zones = (result.budget or {}).get("zones")
    if not zones:
        return None
    places, width = np.arange(len(zones)), _GROUP_WIDTH / len(SHARES)
    tolerances = decades([zone["tolerance"] for zone in zones])
    bottom = math.floor(tolerances.min()) - _DECADES_BELOW
    with canvas(*WIDE) as figure:
        axes = chart(figure)
        for index, (key, name) in enumerate(SHARES.items()):
            heights = decades([zone[key] for zone in zones], 10.0**bottom) - bottom
            middles = places + (index + 0.5) * width - _GROUP_WIDTH / 2
            style = {"color": COLOURS[index], "hatch": _HATCHES[index], "edgecolor": "white", "linewidth": 0.5}
            axes.bar(middles, heights, width, bottom, label=name, **style)
        axes.hlines(tolerances, places - 0.5, places + 0.5, "black", "--", label="tolerance")
        axes.set(title="The error budget", ylabel="deviation of A", xlim=(-0.5, len(zones) - 0.5))
        axes.set_ylim(bottom, math.ceil(axes.get_ylim()[1]))
        axes.set_xticks(places, [zone["zone"] for zone in zones])
        axes.grid(False, axis="x")
        label_decades(axes.yaxis)
        side_legend(axes)
        return finished(
            figure, "A bar above the dashed line fails the file by itself. One that is absent is negligible."
        )
