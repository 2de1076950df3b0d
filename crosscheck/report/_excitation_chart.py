"""What changes with the current, as the iron saturates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crosscheck.report._canvas import (
    COLOURS,
    MARKERS,
    WIDE,
    Plot,
    canvas,
    chart,
    finished,
    side_legend,
)
from crosscheck.report._findings import SATURATION_MODELS, leading_harmonics
from crosscheck.results import Study

_LETTERS = "abcdefgh"
"""They mark the saturation currents, and the caption names each."""


def excitation_charts(found: Mapping[str, Any], _study: Study) -> list[Plot]:
    points = sorted((point for point in found["points"] if point["scale"]), key=lambda point: abs(point["current"]))
    if not points:
        return []
    currents = [abs(point["current"]) for point in points]
    marked = {name: abs(value) for name, value in found["saturation_currents"].items() if value}
    plots = []
    if found["main"]:
        transfer = [1e3 * abs(point["transfer_function"]) for point in points]
        plots.append(_plot("Transfer function", f"|{found['main']}| / I, T/kA", currents, {"FEM": transfer}, marked))
    peaks = [point["peak_field"] for point in points]
    plots.append(_plot("Peak field in the iron", "|B|, T", currents, {"FEM": peaks}, marked))
    if names := leading_harmonics(points):
        changes = {name: [p["harmonics"][name] - points[0]["harmonics"][name] for p in points] for name in names}
        plots.append(_plot("Harmonics", "change from the lowest current, units", currents, changes, marked))
    return plots


def _plot(
    title: str, y_label: str, currents: list[float], curves: dict[str, list[float]], marked: dict[str, float]
) -> Plot:
    with canvas(*WIDE) as figure:
        axes = chart(figure, legend_inches=0.7)
        for index, (name, values) in enumerate(curves.items()):
            axes.plot(np.array(currents) / 1e3, values, marker=MARKERS[index], color=COLOURS[index], label=name)
        key = []
        for index, (letter, name) in enumerate(zip(_LETTERS, marked, strict=False)):
            kiloamperes = marked[name] / 1e3
            axes.axvline(kiloamperes, color="#555555", linestyle=":", linewidth=0.9)
            axes.text(kiloamperes, 0.03 + 0.055 * index, f" {letter}", transform=axes.get_xaxis_transform())
            key.append(f"{letter}, {SATURATION_MODELS.get(name, name)}")
        axes.set(xlabel="current per turn, kA", ylabel=y_label, title=title)
        side_legend(axes)
        return finished(figure, f"Saturation currents: {'; '.join(key)}.")
