"""A sweep's quantities against its first key."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from crosscheck._arrays import Array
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
from crosscheck.report._text import setting
from crosscheck.results import Study

_LOG_RATIO = 100
"""Values of one sign that span more than this factor get a logarithmic axis."""

_MOST_NAMED_TICKS, _MOST_LOG_TICKS = 12, 8
_LENGTHS = ("x", "y", "r", "r_inner", "r_outer", "radius", "r_ref", "gap", "z_start", "z_end", "outer_radius")
_ANGLES = ("phi", "phi_start", "phi_end", "phase")


def sweep_charts(found: Mapping[str, Any], study: Study) -> list[Plot]:
    key, series = found["keys"][0], found.get("series", [])
    x_label = one_line(key) + _unit_of_key(key, study)
    if not series:
        return []
    if key.startswith("fem."):
        caption = "The check that takes most of its tolerance, at each point."
        return [_plot(_worst_deviations(series, study), x_label, "deviation", caption)]
    base = ", ".join(f"{name} = {setting(value)}" for name, value in found["relative_to"].items())
    caption = "Lines are exact, and markers are FEM."
    if base:
        caption += f" Each is the relative change from the case with {base}."
    # One plot holds several quantities only if nothing else varies, and they share a unit.
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for item in series:
        groups.setdefault(item["quantity"] if item["parameters"] else item["unit"], []).append(item)
    plots = []
    for group in groups.values():
        name = group[0]["quantity"] if len({item["quantity"] for item in group}) == 1 else "each quantity"
        y_label = f"relative change of {name}" if base else f"{name}, {group[0]['unit']}"
        plots.append(_plot(group, x_label, y_label, caption))
    return plots


def _worst_deviations(series: list[dict[str, Any]], study: Study) -> list[Mapping[str, Any]]:
    """A series for each setting of the other keys."""
    stride = len(study.headlines) // len(series[0]["x"])
    worst = [result.worst.deviation if result.worst else None for result in study.headlines]
    lines = [item for item in series if item["quantity"] == series[0]["quantity"]]
    return [
        item | {"quantity": "worst", "fem": worst[offset::stride], "exact": None} for offset, item in enumerate(lines)
    ]


def _plot(series: list[Mapping[str, Any]], x_label: str, y_label: str, caption: str) -> Plot:
    xs = series[0]["x"]
    numeric = all(isinstance(x, int | float) for x in xs)
    log_x = numeric and series[0]["log_x"]
    values = np.array([value for item in series for value in item["fem"] if value], float)
    log_y = _spans_decades(values)

    def across(points: list[Any]) -> Array:
        if not numeric:
            return np.arange(len(points))
        return np.log10(points) if log_x else np.array(points)

    with canvas(*WIDE) as figure:
        axes = chart(figure)
        for index, item in enumerate(series):
            colour, dash = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
            name = ", ".join(map(setting, item["parameters"].values())) or item["quantity"]
            marker = {"marker": MARKERS[index % len(MARKERS)], "color": colour, "markerfacecolor": "none"}
            has_curve = item["exact"] and numeric
            lines = [(xs, item["fem"], {"linestyle": "" if has_curve else dash, **marker})]
            if has_curve:
                lines.append((item["exact_x"], item["exact"], {"linestyle": dash, "color": colour}))
            for x, y, style in lines:
                order = np.argsort(across(x))
                heights = decades(y, 1e-300) if log_y else np.array(y, float)
                axes.plot(across(x)[order], heights[order], **style)
            axes.plot([], [], linestyle=dash, label=one_line(name)[:20].lstrip("_"), **marker)
        if not numeric:
            named = xs[:_MOST_NAMED_TICKS]
            axes.set_xticks(range(len(named)), [one_line(setting(x))[:12] for x in named])
        elif log_x:
            ticks = _log_ticks(min(xs), max(xs))
            axes.set_xticks(np.log10(ticks), [f"{tick:g}" for tick in ticks])
        if log_y:
            label_decades(axes.yaxis)
        axes.set(xlabel=x_label, ylabel=f"minus the {y_label}" if log_y and values[0] < 0 else y_label, title="Sweep")
        side_legend(axes)
        others = [one_line(key)[:22] for keys in series[0]["parameters"] for key in keys.split("+")]
        axes.get_legend().set_title("\n".join(others), {"size": 7.5})
        return finished(figure, caption)


def _spans_decades(values: Array) -> bool:
    if not values.size:
        return False
    have_one_sign = abs(np.sign(values).sum()) == values.size
    return bool(have_one_sign and np.abs(values).max() > _LOG_RATIO * np.abs(values).min())


def _log_ticks(low: float, high: float) -> list[float]:
    """At 1, 2 and 5 in each decade: evenly if that gives too few, and at whole decades if too many."""
    ticks = [tick for tick in np.outer(10.0 ** np.arange(-12, 13), [1, 2, 5]).ravel() if low <= tick <= high]
    if len(ticks) < 3:
        ticks = [tick for tick in MaxNLocator(6).tick_values(low, high) if low <= tick <= high]
    if len(ticks) > _MOST_LOG_TICKS:
        ticks = [tick for tick in ticks if np.log10(tick) % 1 < 1e-9]
    return ticks


def _unit_of_key(key: str, study: Study) -> str:
    name = "x" if ".centre." in key else key.rpartition(".")[2]
    length = study.results[0].input.get("units", "m")
    units = {
        **dict.fromkeys(_LENGTHS, length),
        **dict.fromkeys(_ANGLES, "degrees"),
        "current": "A",
        "current_density": f"A/{length}²",
        "b_sat": "T",
    }
    unit = units.get(name)
    return f", {unit}" if unit else ""
