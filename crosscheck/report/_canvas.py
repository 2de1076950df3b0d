"""What every plot shares: a style that users' settings cannot change, plain text, and small PNG files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FuncFormatter, MaxNLocator, ScalarFormatter
from PIL import Image

# Okabe and Ito's colours, which stay apart for colour-blind readers. Markers and dashes differ as well.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
MARKERS = "osD^vP*"
DASHES = ("-", "--", "-.", ":")
WIDE = 6.0, 3.2
"""The size of a chart, in inches."""

_STYLE = {
    "font.size": 8.5, "axes.titlesize": 9.5, "axes.titlelocation": "left", "axes.titley": 1.0, "legend.fontsize": 7.5,
    "legend.frameon": False, "text.parse_math": False, "grid.color": "#e3e3e3", "lines.markersize": 4.5,
    "lines.linewidth": 1.2, "axes.axisbelow": True, "axes.formatter.limits": (-3, 5), "axes.formatter.useoffset": False,
    "text.hinting": "no_hinting",
}  # fmt: skip

_SPARE_FIGURES: dict[tuple[float, float], Figure] = {}


@dataclass(frozen=True)
class Plot:
    caption: str
    png: bytes


@contextmanager
def canvas(width: float = 4.0, height: float = 3.5) -> Iterator[Figure]:
    """Sizes are in inches. Making axes takes longer than drawing them, so those of `axes_at` are wiped and kept."""
    with matplotlib.rc_context(), warnings.catch_warnings(action="ignore"):
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        figure = _SPARE_FIGURES.pop((width, height), None) or FigureCanvasAgg(Figure((width, height), dpi=120)).figure
        yield figure
        if all(axes.get_label() for axes in figure.axes):
            for axes in figure.axes:
                _wipe(axes)
            _SPARE_FIGURES[width, height] = figure


def axes_at(figure: Figure, box: tuple[float, float, float, float]) -> Any:
    """Placed by hand, as automatic layout is slow. `box` is left, bottom, width and height, in shares of the figure."""
    kept = [axes for axes in figure.axes if axes.get_label() == str(box)]
    axes = kept[0] if kept else figure.add_axes(box, label=str(box))
    axes.set_visible(True)
    return axes


def _wipe(axes: Any) -> None:
    for artist in (*axes.lines, *axes.collections, *axes.texts, *axes.patches, axes.get_legend()):
        if artist:
            artist.remove()
    axes.containers.clear()
    axes.relim()
    axes.set(visible=False, title="", xlabel="", ylabel="", facecolor="white", xlim=(0, 1), ylim=(0, 1))
    axes.set_autoscale_on(True)
    axes.set_prop_cycle(None)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_locator=AutoLocator(), major_formatter=ScalarFormatter())


def finished(figure: Figure, caption: str) -> Plot:
    figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]
    buffer = io.BytesIO()
    palette = image.quantize(128, Image.Quantize.FASTOCTREE)
    # The quantiser averages the background with its neighbours, and leaves it off-white.
    palette.putpalette([255 if level > 250 else level for level in palette.getpalette() or ()])
    palette.save(buffer, "png")
    return Plot(caption, buffer.getvalue())


def decades(values: Any, least: float = 1e-16) -> Any:
    """For an axis set up by `label_decades`: a true log axis is several times slower to draw."""
    return np.log10(np.clip(np.abs(np.asarray(values, float)), least, 1e30))


def label_decades(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=2))
    axis.set_major_formatter(
        FuncFormatter(lambda power, _: f"1e{power:g}" if power % 1 == 0 and abs(power) > 2 else f"{10**power:.3g}")
    )


def chart(figure: Figure, legend_inches: float = 1.55, label_inches: float = 0.85) -> Any:
    """Axes with a grid, and room on the right for a legend and on the left for labels."""
    width, height = figure.get_size_inches()
    across = width - label_inches - legend_inches - 0.15
    axes = axes_at(figure, (label_inches / width, 0.5 / height, across / width, 1 - 0.8 / height))
    axes.grid(True)
    if axes.spines["top"].get_visible():
        axes.xaxis.set_label_coords(0.5, -0.25 / (height - 0.8))
        axes.spines[["top", "right"]].set_visible(False)
    return axes


def side_legend(axes: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
