import pytest
from first_order import written
from support import SI

import crosscheck
from crosscheck.diagnosis import Findings


@pytest.fixture
def budget_alone(monkeypatch):
    """No cause is fitted, and a fault in the budget is raised."""
    monkeypatch.setenv("CROSSCHECK_DEBUG", "1")
    monkeypatch.setattr("crosscheck.compare._grade.fitted_causes", lambda *_, **__: Findings())


@pytest.fixture
def budgeted(tmp_path, budget_alone):
    """Grades A at the nodes of a mesh in mm."""

    def grade(mesh, potential, case="sector-dipole", tolerance=1e-4, **more):
        file = written(tmp_path / "answer.vtu", mesh, potential, **more)
        return crosscheck.grade(case, file, tolerance=tolerance, **SI)

    return grade
