"""The error budget of real FEMM solutions. A mistake is planted by changing the case, and not the file."""

import gzip
import json

import numpy as np
import pytest
from grading import causes
from support import DATA, ROOT

import crosscheck
from crosscheck.formats import Request, read_solution
from crosscheck.report._budget_chart import budget_chart
from crosscheck.results import Result

FILES = DATA / "femm"
pytestmark = pytest.mark.usefixtures("budget_alone")


def path_of(name):
    return ROOT / "examples/femm-dipole.ans.gz" if name == "mu-500-2mm" else FILES / f"{name}.ans.gz"


def graded(name, case="sector-dipole", changes=None, **options):
    return crosscheck.grade(crosscheck.load(case, changes or {}), path_of(name), **options)


def edited(folder, name, old, new):
    text = gzip.decompress(path_of(name).read_bytes()).decode()
    assert old in text
    (folder / "edited.ans").write_text(text.replace(old, new))
    return folder / "edited.ans"


def shares(result, name):
    return np.array([zone[name] for zone in result.budget["zones"]])


def test_a_right_model_is_told_to_refine():
    coarse, fine = graded("dipole-4mm"), graded("dipole-2mm")
    assert causes(coarse) == causes(fine) == [("coarse-mesh", None, None)]
    assert shares(coarse, "total") == pytest.approx([zone.deviation for zone in coarse.zones], rel=0.01)
    assert not shares(coarse, "model").any()
    # Chords of 4° and of 2°, in the same boundary.
    assert (shares(coarse, "facets") / shares(fine, "facets"))[:3] == pytest.approx(4, rel=0.25)
    assert shares(coarse, "outer_boundary")[-1] == pytest.approx(shares(fine, "outer_boundary")[-1], rel=0.05)


def test_the_size_that_is_advised_is_borne_out_by_a_finer_model():
    """The 1 mm model only just meets this tolerance, so the advice must be that fine, and need not be much finer."""
    assert 1.1e-3 < max(zone.deviation for zone in graded("dipole-1mm", tolerance=1.2e-3).zones) < 1.2e-3
    for name in ("dipole-4mm", "dipole-2mm"):
        assert 0.7 < graded(name, tolerance=1.2e-3).budget["sufficient_size"] < 1.25


def test_a_wrong_permeability_comes_before_a_larger_mesh_error():
    result = graded("mu-500-2mm")
    assert causes(result) == [("permeability", "layer.0.mu_r", 500), ("coarse-mesh", None, None)]
    assert "`layer.0.mu_r` = 500, where the case has 1000" in result.diagnoses[0].text
    assert shares(result, "element_size").max() > shares(result, "model").max()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sector.1.phi_start": 59.5, "sector.1.phi_end": 71.5}, [("dimension", "sector.1.phi_start", 60)]),
        ({"sector.0.phi_start": 1}, [("dimension", "sector.0.phi_start", 0)]),
        ({"sector.0.r_outer": 42}, [("dimension", "sector.0.r_outer", 43)]),
        ({"layer.0.r_inner": 70.2}, [("dimension", "layer.0.r_inner", 70)]),
        ({"sector.1.current_density": 410}, [("current", "sector.1.current_density", 400)]),
        ({"sector.*.current_density": 200}, [("scale", None, None)]),
        ({"sector.*.current_density": -400}, [("sign", None, None)]),
        ({"layer.0.mu_r": "inf"}, [("permeability", "layer.0.mu_r", 1000)]),
        (
            {"layer.0.mu_r": 900, "layer.0.r_outer": 100, "sector.0.current_density": 396},
            [
                ("dimension", "layer.0.r_outer", 160),
                ("current", "sector.0.current_density", 400),
                ("permeability", "layer.0.mu_r", 1000),
            ],
        ),
    ],
)
def test_each_difference_is_named_with_its_value(changes, expected):
    found = causes(graded("dipole-4mm", changes=changes))
    assert found == [*expected, ("coarse-mesh", None, None)]


def test_femms_own_ring_element_is_reproduced():
    assert causes(graded("toroid", "toroid")) == [("coarse-mesh", None, None)]
    assert causes(graded("toroid", "toroid", {"plates.gap": 1.05}))[0] == ("dimension", "plates.gap", 1)


def test_a_near_boundary_is_named_and_moved():
    result = graded("helmholtz-near-boundary", "helmholtz-coils")
    assert [cause for cause, *_ in causes(result)] == ["outer-boundary", "coarse-mesh"]
    # A = 0 on a sphere adds the even field μ0 m / (2π R³), beside 0.7155 μ0 I / a at the centre of the pair.
    assert shares(result, "outer_boundary")[0] == pytest.approx((100 / 500) ** 3 / 0.7155, rel=0.15)
    worst = shares(result, "outer_boundary").max()
    assert result.budget["sufficient_radius"] == pytest.approx(500 * (worst / 0.3e-4) ** (1 / 3), rel=0.05)


def test_a_circuit_gives_its_ampere_turns():
    (part,) = read_solution(FILES / "helmholtz-near-boundary.ans.gz", Request(axisymmetric=True))
    assert np.unique(part.stated.density.round()) == pytest.approx([0, 1000 / 0.01**2])


def test_a_header_that_did_not_make_the_solution_is_not_believed(tmp_path):
    result = crosscheck.grade("sector-dipole", edited(tmp_path, "mu-500-2mm", "= 500", "= 1000"))
    assert (result.verdict, result.diagnoses, result.budget) == ("fail", (), None)


def test_a_header_that_cannot_be_read_is_inferred_from_the_solution(tmp_path):
    result = crosscheck.grade("sector-dipole", edited(tmp_path, "mu-500-2mm", "<Mu_x> =", "<Mu_x> = about"))
    assert causes(result)[0] == ("permeability", "layer.0.mu_r", pytest.approx(500, rel=1e-4))


def test_the_budget_is_saved_and_shown(cli):
    arguments = "compare", "sector-dipole", FILES / "dipole-4mm.ans.gz", "--zone", "outside=off"
    assert "outer boundary   facets  element size" in cli(*arguments).out
    record = cli(*arguments, "--json").case
    assert [zone["zone"] for zone in record["budget"]["zones"]] == ["aperture", "coil", "iron"]
    reopened = Result.from_dict(json.loads(json.dumps(record)))
    assert reopened.budget == record["budget"]
    assert budget_chart(reopened).png.startswith(b"\x89PNG")
