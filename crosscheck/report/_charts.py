"""Plots of numbers that a saved result holds."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from crosscheck._text import one_line
from crosscheck.report._budget_chart import budget_chart
from crosscheck.report._canvas import (
    COLOURS,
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
from crosscheck.report._convergence_chart import convergence_charts
from crosscheck.report._excitation_chart import excitation_charts
from crosscheck.report._multipole_table import harmonic_order
from crosscheck.report._sweep_chart import sweep_charts
from crosscheck.report._tuning_chart import tuning_charts
from crosscheck.results import Result, Study

_MOST_QUANTITIES = 14


def case_charts(result: Result) -> list[Plot]:
    return [plot for plot in (budget_chart(result), _harmonics(result), _deviations(result)) if plot]


def study_charts(study: Study) -> list[Plot]:
    return [plot for name, draw in _STUDY_CHARTS.items() if name in study.findings for plot in draw(study[name], study)]


def _harmonics(result: Result) -> Plot | None:
    checks = [check for check in result.checks if harmonic_order(check)]
    if result.fem:
        checks = [check for check in checks if check.fem is not None]
    checks = [check for check in checks if check.unit == "T"] or checks
    checks = [check for check in checks if check.note != "zero by symmetry" or check.verdict == "fail"]
    if not checks:
        return None
    us = (result.multipoles or {}).get("convention") == "us"
    with canvas(*WIDE) as figure:
        axes, bottom = chart(figure), -12
        for letters, name, shift, colour, marker in (
            ("Bb", "normal", -0.18, COLOURS[0], "o"),
            ("Aa", "skew", 0.18, COLOURS[1], "s"),
        ):
            if not (part := [check for check in checks if check.quantity[0] in letters]):
                continue
            orders = np.array([harmonic_order(check) - us + shift * (len(part) < len(checks)) for check in part])
            sizes = decades(
                [1e4 * ((c.fem or 0) if c.reference is None else c.reference) / c.scale for c in part], 10.0**bottom
            )
            axes.vlines(
                orders,
                bottom,
                sizes,
                colour,
                "-" if shift < 0 else (0, (1, 0.4)),
                linewidth=min(5, 70 / orders.max(initial=1)),
                alpha=0.4,
                label=f"{name}: size",
            )
            errors = [c.deviation if c.deviation is not None else (c.error_estimate or np.nan) / c.scale for c in part]
            kind = "deviation" if part[0].deviation is not None else "error estimate"
            if result.fem:
                axes.plot(
                    orders,
                    decades(1e4 * np.array(errors), 10.0**bottom),
                    marker,
                    color=colour,
                    label=f"{name}: {kind}",
                    clip_on=False,
                )
        axes.axhline(decades(1e4 * checks[0].tolerance), color="black", linestyle="--", label="tolerance")
        axes.set(
            xlabel=f"order n (the dipole is {0 if us else 1})",
            ylabel="units (1e-4 of the main field)",
            title="Harmonics",
        )
        axes.set_ylim(bottom, max(4.5, axes.get_ylim()[1]))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        label_decades(axes.yaxis)
        side_legend(axes)
        return finished(figure, "A harmonic passes if its marker lies below the dashed line.")


def _deviations(result: Result) -> Plot | None:
    modelled = {item.quantity for item in result.approximations if item.model != "linear"}
    checks = [c for c in result.checks if c.deviation is not None and (not harmonic_order(c) or c.quantity in modelled)]
    checks = [check for check in checks if not check.zone]
    for zone in result.zones or ():
        if rows_there := [check for check in result.checks if check.zone == zone.zone]:
            checks.append(replace(max(rows_there, key=lambda check: check.usage), quantity=zone.zone))
    if not checks:
        return None
    shown = sorted(checks, key=lambda check: (check.verdict != "fail", check.quantity not in modelled, -check.usage))[
        :_MOST_QUANTITIES
    ]
    checks = [check for check in checks if check in shown]
    rows = {check.quantity: row for row, check in enumerate(checks)}
    with canvas(*WIDE) as figure:
        axes = chart(figure)
        solver = "the file's" if "file" in result.fem else "FEM's"
        axes.plot(
            decades([check.deviation for check in checks]),
            list(rows.values()),
            "o",
            color=COLOURS[0],
            label=f"{solver} deviation",
        )
        axes.plot(
            decades([check.tolerance for check in checks]),
            list(rows.values()),
            "|",
            color="black",
            markersize=12,
            markeredgewidth=1.6,
            label="tolerance",
        )
        models = list(dict.fromkeys(item.model for item in result.approximations if item.quantity in rows))
        for index, model in enumerate(models[:5], 1):
            items = [item for item in result.approximations if item.model == model and item.quantity in rows]
            style = {
                "marker": MARKERS[index],
                "color": COLOURS[index],
                "markerfacecolor": "none",
                "linestyle": "",
                "markersize": 6,
            }
            axes.plot(
                decades([item.deviation for item in items]),
                [rows[item.quantity] for item in items],
                label=f"model: {one_line(model)[:16]}",
                **style,
            )
        axes.set_yticks(list(rows.values()), [one_line(name) for name in rows])
        axes.set(xlabel="deviation from the exact value, relative", ylim=(len(rows) - 0.5, -0.5), title="Deviations")
        low, high = axes.get_xlim()
        axes.set_xlim(np.floor(low), np.ceil(high))
        label_decades(axes.xaxis)
        side_legend(axes)
        return finished(
            figure,
            "A filled marker passes if it lies left of its bar."
            + " Open markers are errors of simpler models, and not of the mesh." * bool(models),
        )


_STUDY_CHARTS: dict[str, Callable[[Mapping[str, Any], Study], list[Plot]]] = {
    "convergence": convergence_charts,
    "sweep": sweep_charts,
    "excitation": excitation_charts,
    "tuning": tuning_charts,
}
