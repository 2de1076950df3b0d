"""A case's checks against their tolerances: the harmonics, and the other quantities."""

from dataclasses import replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from crosscheck._text import one_line
from crosscheck._units import UNITS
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
from crosscheck.report._multipole_table import harmonic_order
from crosscheck.results import ZERO_BY_SYMMETRY, Check, Result

_LONGEST_NAME, _INCHES_PER_LETTER = 28, 0.068
_MOST_QUANTITIES, _MOST_MODELS = 14, 5

_BOTTOM = -12
"""The decade, in units, at which the harmonics' bars start."""

_BESIDE = 0.18
"""How far a normal and a skew harmonic stand from their order, if both kinds are shown."""


def harmonics_chart(result: Result) -> Plot | None:
    checks = _harmonics(result)
    if not checks:
        return None
    us = (result.multipoles or {}).get("convention") == "us"
    with canvas(*WIDE) as figure:
        axes = chart(figure)
        for letters, name, shift, colour, marker, dash in (
            ("Bb", "normal", -_BESIDE, COLOURS[0], "o", "-"),
            ("Aa", "skew", _BESIDE, COLOURS[1], "s", (0, (1, 0.4))),
        ):
            part = [check for check in checks if check.quantity[0] in letters]
            if not part:
                continue
            orders = np.array([harmonic_order(check) - us for check in part], float)
            if len(part) < len(checks):
                orders += shift
            sizes = decades([_size_in_units(check) for check in part], 10.0**_BOTTOM)
            width = min(5, 70 / orders.max(initial=1))
            axes.vlines(orders, _BOTTOM, sizes, colour, dash, linewidth=width, alpha=0.4, label=f"{name}: size")
            if result.fem:
                errors = decades([_error_in_units(check) for check in part], 10.0**_BOTTOM)
                kind = "deviation" if part[0].deviation is not None else "error estimate"
                axes.plot(orders, errors, marker, color=colour, label=f"{name}: {kind}", clip_on=False)
        axes.axhline(decades(UNITS * checks[0].tolerance), color="black", linestyle="--", label="tolerance")
        axes.set(
            xlabel=f"order n (the dipole is {0 if us else 1})",
            ylabel="units (1e-4 of the main field)",
            title="Harmonics",
        )
        axes.set_ylim(_BOTTOM, max(4.5, axes.get_ylim()[1]))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        label_decades(axes.yaxis)
        side_legend(axes)
        if checks[0].reference is None:
            return finished(figure, "There is no exact value, so no harmonic passes or fails.")
        return finished(figure, "A harmonic passes if its marker lies below the dashed line.")


def _harmonics(result: Result) -> list[Check]:
    checks = [check for check in result.checks if harmonic_order(check)]
    if result.fem:
        checks = [check for check in checks if check.fem is not None]
    checks = [check for check in checks if check.unit == "T"] or checks
    return [check for check in checks if check.note != ZERO_BY_SYMMETRY or check.verdict == "fail"]


def _size_in_units(check: Check) -> float:
    value = (check.fem or 0) if check.reference is None else check.reference
    return UNITS * value / check.scale


def _error_in_units(check: Check) -> float:
    if check.deviation is not None:
        return UNITS * check.deviation
    return UNITS * ((check.error_estimate or np.nan) / check.scale)


def deviations_chart(result: Result) -> Plot | None:
    checks = _most_telling(result)
    if not checks:
        return None
    rows = {check.quantity: row for row, check in enumerate(checks)}
    heights = list(rows.values())
    models = list(dict.fromkeys(item.model for item in result.approximations if item.quantity in rows))
    solver = "the file's" if "file" in result.fem else "FEM's"
    names = [one_line(name)[:_LONGEST_NAME] for name in rows]
    with canvas(*WIDE) as figure:
        axes = chart(figure, label_inches=max(0.85, 0.2 + _INCHES_PER_LETTER * max(map(len, names))))
        deviations = decades([check.deviation for check in checks])
        axes.plot(deviations, heights, "o", color=COLOURS[0], label=f"{solver} deviation")
        tolerances = decades([check.tolerance for check in checks])
        axes.plot(tolerances, heights, "|", color="black", markersize=12, markeredgewidth=1.6, label="tolerance")
        for index, model in enumerate(models[:_MOST_MODELS], 1):
            items = [item for item in result.approximations if item.model == model and item.quantity in rows]
            axes.plot(
                decades([item.deviation for item in items]),
                [rows[item.quantity] for item in items],
                label=f"model: {one_line(model)[:16]}",
                marker=MARKERS[index],
                color=COLOURS[index],
                markerfacecolor="none",
                linestyle="",
                markersize=6,
            )
        axes.set_yticks(heights, names)
        axes.set(xlabel="deviation from the exact value, relative", ylim=(len(rows) - 0.5, -0.5), title="Deviations")
        low, high = axes.get_xlim()
        axes.set_xlim(np.floor(low), np.ceil(high))
        label_decades(axes.xaxis)
        side_legend(axes)
        caption = "A filled marker passes if it lies left of its bar."
        if models:
            caption += " Open markers are errors of simpler models, and not of the mesh."
        return finished(figure, caption)


def _most_telling(result: Result) -> list[Check]:
    """In their own order. A zone's worst row stands for it, and a harmonic is shown only beside a model of it."""
    modelled = {item.quantity for item in result.approximations if item.model != "linear"}
    checks = [c for c in result.checks if c.deviation is not None and (not harmonic_order(c) or c.quantity in modelled)]
    checks = [check for check in checks if not check.zone]
    for zone in result.zones or ():
        if rows_there := [check for check in result.checks if check.zone == zone.zone]:
            checks.append(replace(max(rows_there, key=lambda check: check.usage), quantity=zone.zone))
    ranked = sorted(checks, key=lambda check: (check.verdict != "fail", check.quantity not in modelled, -check.usage))
    shown = ranked[:_MOST_QUANTITIES]
    return [check for check in checks if check in shown]
