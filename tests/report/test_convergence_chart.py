"""The convergence picture says what it plots."""

import numpy as np
import pytest

from crosscheck.report import _convergence_chart
from crosscheck.results import Study

FAMILY = {"name": "field", "errors": [1e-2, 1e-3, 1e-4], "regime": "asymptotic"}
MEASURE = {"measure": [1e-1, 1e-2, 1e-3]}


@pytest.mark.parametrize(
    ("family", "more", "exponents", "label", "words"),
    [
        (MEASURE | {"floor": 1e-9}, {}, [-1, -2, -3], "measure of the error", "rms error around them"),
        (MEASURE, {"files": ["a", "b", "c"]}, [-1, -2, -3], "measure of the error", "A zone's curve is its rms"),
        (MEASURE, {}, [-1, -2, -3], "measure of the error", "or its uncertainty"),
        ({}, {}, [-2, -3, -4], "deviation from the exact value", "It falls."),
    ],
)
def test_the_label_and_the_caption_name_what_is_drawn(monkeypatch, family, more, exponents, label, words):
    def drawn(figure, caption):
        (axes,) = [axes for axes in figure.axes if axes.get_visible()]
        return axes.lines[0].get_ydata(), axes.get_ylabel(), caption

    monkeypatch.setattr(_convergence_chart, "finished", drawn)
    found = {"families": [FAMILY | family], "sizes": [4, 2, 1], "text": "It falls.", **more}
    ((heights, y_label, caption),) = _convergence_chart.convergence_charts(found, Study("converge", ()))
    assert heights == pytest.approx(np.array(exponents))
    assert y_label.startswith(label)
    assert words in caption
