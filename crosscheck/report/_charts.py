"""Which charts a case and a study get. All are of numbers that a saved result holds."""

from collections.abc import Callable, Mapping
from typing import Any

from crosscheck.report._budget_chart import budget_chart
from crosscheck.report._canvas import Plot
from crosscheck.report._check_charts import deviations_chart, harmonics_chart
from crosscheck.report._convergence_chart import convergence_charts
from crosscheck.report._excitation_chart import excitation_charts
from crosscheck.report._sweep_chart import sweep_charts
from crosscheck.report._tuning_chart import tuning_charts
from crosscheck.results import Result, Study


def case_charts(result: Result) -> list[Plot]:
    return [plot for plot in (budget_chart(result), harmonics_chart(result), deviations_chart(result)) if plot]


def study_charts(study: Study) -> list[Plot]:
    return [plot for name, draw in _STUDY_CHARTS.items() if name in study.findings for plot in draw(study[name], study)]


_STUDY_CHARTS: dict[str, Callable[[Mapping[str, Any], Study], list[Plot]]] = {
    "convergence": convergence_charts,
    "sweep": sweep_charts,
    "excitation": excitation_charts,
    "tuning": tuning_charts,
}
