from support import ROOT

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare import Runner
from crosscheck.report import _canvas
from crosscheck.report._charts import case_charts, study_charts
from crosscheck.report._file_maps import file_plots
from crosscheck.report._maps import solution_plots


class Forgetful(dict):
    def __setitem__(self, key, value):
        pass


def test_a_picture_keeps_nothing_of_those_drawn_before_it(monkeypatch):
    dipole = crosscheck.load("sector-dipole", {"fem.order": 4})
    graded = crosscheck.grade(dipole, ROOT / "examples/femm-dipole.ans.gz")
    solved = [(case, *Runner(case).solve()) for case in (dipole, crosscheck.load("toroid", {"fem.order": 4}))]
    studies = crosscheck.converge(dipole, levels=3), crosscheck.excite(dipole, [1, 2])

    def pictures(spare):
        monkeypatch.setattr(_canvas, "_SPARE_FIGURES", spare)
        plots = [*file_plots(problem_of(dipole), graded), *case_charts(graded)]
        plots += [plot for study in studies for plot in study_charts(study)]
        for case, result, solution in solved:
            plots += [*solution_plots(problem_of(case), solution), *case_charts(result)]
        return plots

    fresh, shared = pictures(Forgetful()), pictures({})
    assert len({plot.png for plot in fresh}) == len(fresh) > 15
    assert [one.caption for one, other in zip(fresh, shared, strict=True) if one != other] == []
