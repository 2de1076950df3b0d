import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare import Runner
from crosscheck.report import _canvas
from crosscheck.report._charts import case_charts
from crosscheck.report._maps import solution_plots


def pictures(name):
    case = crosscheck.load(name, {"fem.order": 4})
    result, solution = Runner(case).solve()
    return [plot.png for plot in (*solution_plots(problem_of(case), solution), *case_charts(result))]


def test_a_picture_keeps_nothing_of_the_one_drawn_before_it(monkeypatch):
    monkeypatch.setattr(_canvas, "_SPARE_FIGURES", {})
    first = pictures("sector-dipole")
    assert not set(pictures("toroid")) & set(first)
    assert pictures("sector-dipole") == first
