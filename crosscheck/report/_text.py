"""Numbers, made fit to show."""

from typing import Any


def number(value: float | None, digits: int = 10) -> str:
    return "-" if value is None else f"{value + 0.0:.{digits}g}"


def small(value: float | None) -> str:
    """A deviation or a tolerance."""
    if value is None:
        return "-"
    return f"{value:.1e}" if value else "0"


def fixed(value: float | None, decimals: int) -> str:
    """Adding 0.0 takes the sign from what rounds to -0."""
    return "-" if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def percent(value: float) -> str:
    return f"{100 * value:.3g} %"


def setting(value: Any) -> str:
    return number(value, 6) if isinstance(value, float) else str(value)
