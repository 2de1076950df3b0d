import numpy as np
import pytest
from drawn_mistakes import trial
from foreign_files import rows, saved, table
from grading import CIRCLE, causes
from support import DATA, case, exact, layers, line, ring, sector

import crosscheck
from crosscheck.diagnosis._case_keys import _Moved

FILES = DATA / "causes"
IN_IRON = 0.098 * np.exp(1j * np.array([0.35, 2.0, 4.4]))
EVERYWHERE = np.append(CIRCLE, IN_IRON)


def graded(tmp_path, checked, model, points=EVERYWHERE, noise=1e-7):
    """`model` is the field that the file holds."""
    bx, by = model.field(points.real, points.imag)
    scatter = noise * np.random.default_rng(0).normal(size=2 * len(points)).view(complex)
    text = table(points, bx + 1j * by + scatter * np.hypot(bx, by))
    return crosscheck.grade(checked, saved(tmp_path, text))


def dipole(**overrides):
    return crosscheck.analytic.solve(crosscheck.load("sector-dipole", overrides))


@pytest.mark.parametrize(
    ("name", "file", "expected"),
    [
        ("sector-dipole", "mu-500", [("permeability", "layer.0.mu_r", 500)]),
        ("sector-dipole", "block-turned", [("dimension", "sector.1.phi_start", 60.5)]),
        ("sector-dipole", "yoke-140mm", [("dimension", "layer.0.r_outer", 140)]),
        ("sector-dipole", "half-and-no-iron", [("missing-iron", "layer.0.mu_r", 1), ("scale", None, None)]),
        ("sector-dipole", "zero-on-yoke", [("outer-boundary", None, None)]),
        ("sector-dipole", "one-block-reversed", [("current", None, None)]),
        ("toroid", "solved-as-planar", [("planar-for-axisymmetric", None, None)]),
        ("toroid", "flux-for-A", [("flux-for-potential", None, None)]),
    ],
)
def test_another_solvers_mistake_is_named_with_its_value(name, file, expected):
    found = causes(crosscheck.grade(name, FILES / f"{file}.csv"))
    assert found == [(cause, key, value and pytest.approx(value, rel=5e-4)) for cause, key, value in expected]


def test_it_is_said_in_the_users_terms_and_saved(cli):
    outcome = cli("compare", "sector-dipole", FILES / "mu-500.csv", "--out", "out")
    assert "your model has `layer.0.mu_r` = 500, where the case has 1000" in outcome.out
    assert causes(crosscheck.Study.load("out/result.json").results[0]) == [("permeability", "layer.0.mu_r", 500)]


def test_two_mistakes_are_found_together(tmp_path):
    result = graded(tmp_path, "sector-dipole", dipole(**{"layer.0.mu_r": 300, "sector.0.phi_end": 48.3}))
    assert sorted(causes(result)) == [
        ("dimension", "sector.0.phi_end", pytest.approx(48.3, rel=1e-4)),
        ("permeability", "layer.0.mu_r", pytest.approx(300, rel=1e-3)),
    ]


def test_a_radius_that_two_blocks_share_is_one_mistake(tmp_path):
    (found,) = graded(tmp_path, "sector-dipole", dipole(**{"sector.*.r_inner": 28.5})).diagnoses
    assert "`sector.0.r_inner` = 28.5 and `sector.1.r_inner` = 28.5" in found.text


def test_a_factor_that_has_rivals_is_stated_with_no_guess_at_its_reason(tmp_path):
    sheet = {"radius": 0.048, "harmonic": 2, "current": 1e4}
    magnet = case(layer=layers((0.05, 0.08, 1000)), sheet=[sheet], multipoles={"r_ref": 0.015})
    narrower = crosscheck.analytic.solve(magnet.with_overrides({"layer.0.r_inner": 0.048}))
    result = graded(tmp_path, magnet, narrower, CIRCLE)
    (found,) = result.diagnoses
    assert found.cause == "scale"
    assert "These rows do not show why" in found.text
    assert "cannot tell these causes apart" in result.message


@pytest.mark.parametrize(("value", "shown"), [(137.0, "about 137"), (213.4, "about 210")])
def test_a_vague_value_is_not_rounded_to_the_cases(value, shown):
    assert str(_Moved("x", in_model=value, in_case=140, error=30)) == f"`x` = {shown}"


def test_causes_that_the_points_cannot_tell_apart_are_not_named_until_the_advised_point_is_added(tmp_path):
    model = dipole(**{"layer.0.mu_r": 500})
    result = graded(tmp_path, "sector-dipole", model, CIRCLE, noise=3e-6)
    assert result.diagnoses == ()
    assert "cannot tell these causes apart" in result.message
    assert float(result.message.partition("`layer.0.mu_r` = ")[2].partition(",")[0]) == pytest.approx(500, rel=5e-3)
    places = result.message.rpartition("B at ")[2].removesuffix(" mm would.").split(" mm and ")
    advised = [1e-3 * complex(*map(float, place.strip("()").split(","))) for place in places]
    again = graded(tmp_path, "sector-dipole", model, np.append(CIRCLE, advised), noise=3e-6)
    assert causes(again) == [("permeability", "layer.0.mu_r", pytest.approx(500, rel=5e-3))]


def test_a_mistake_that_is_no_key_of_the_case_gets_no_cause(tmp_path):
    data = crosscheck.load("sector-dipole").to_dict()
    stray = [{"x": 50, "y": 20, "current": 300}, {"x": 20, "y": 55, "current": -300}]
    result = graded(tmp_path, "sector-dipole", crosscheck.analytic.solve(crosscheck.Case(data | {"line": stray})))
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_a_stray_net_current_is_not_blamed_on_the_coil_for_what_it_does_in_the_iron(tmp_path):
    data = crosscheck.load("sector-dipole").to_dict() | {"line": [{"x": -40, "y": 40, "current": 500}]}
    points = np.concatenate([CIRCLE, 6 * CIRCLE, 12 * CIRCLE])
    result = graded(tmp_path, "sector-dipole", crosscheck.analytic.solve(crosscheck.Case(data)), points, noise=3e-5)
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_a_widened_block_is_not_taken_for_a_moved_one(tmp_path):
    def block(outer):
        corners = [[0.03, 0.001], [outer, 0.001], [outer, 0.015], [0.03, 0.015]]
        return {"polygon": [{"points": corners, "current": 6000, "poles": 2}], "layer": layers((0.07, 0.16, 500))}

    result = graded(tmp_path, case(**block(0.044)), exact(**block(0.045)), noise=1e-5)
    assert causes(result) == [("dimension", "polygon.0.points.1.0", pytest.approx(0.045, rel=1e-3))]


def test_an_octant_with_its_mirrors_swapped(tmp_path):
    def octants(signs):
        spans = [(90 * pole + start, 90 * pole + start + 30) for pole in range(4) for start in (-30, 0)]
        return [sector(0.03, 0.04, *span, current=1e4 * sign) for span, sign in zip(spans, signs, strict=True)]

    points = 0.02 * np.sqrt(np.linspace(0.2, 1, 40)) * np.exp(1j * np.random.default_rng(0).uniform(0, np.pi / 4, 40))
    right, swapped = octants([1, 1, -1, -1] * 2), octants([-1, 1, 1, -1] * 2)
    assert graded(tmp_path, case(sector=right), exact(sector=swapped), points).diagnoses[0].cause == "symmetry"


def test_a_table_in_units_shows_a_turned_block(tmp_path):
    harmonics = dipole(**{"sector.1.phi_start": 60.5, "sector.1.phi_end": 72.5}).multipoles(0.017, 15).real
    text = "n,bn [units]\n" + rows(np.arange(1, 16), 1e4 * harmonics / harmonics[0])
    result = crosscheck.grade("sector-dipole", saved(tmp_path, text))
    assert causes(result) == [("dimension", "sector.1.phi_start", pytest.approx(60.5, rel=1e-4))]


@pytest.mark.parametrize("size", [0.0, 1e-300, 1e300])
def test_values_that_cannot_be_fitted_still_fail(tmp_path, size):
    result = crosscheck.grade("sector-dipole", saved(tmp_path, table(EVERYWHERE, size * (1 + EVERYWHERE))))
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_one_number_proves_no_cause(tmp_path):
    main = dipole(**{"layer.0.mu_r": 500}).multipoles(0.017, 1).real
    result = crosscheck.grade("sector-dipole", saved(tmp_path, "n,Bn [T]\n" + rows(np.array([1]), main)))
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_a_wrong_mirror_is_found_though_it_cuts_a_block(tmp_path):
    def blocks(left):
        return [sector(0.03, 0.04, -50, 50, current=1e4), sector(0.03, 0.04, 130, 230, current=left)]

    iron, quarter = layers((0.07, 0.16, 100)), EVERYWHERE[(EVERYWHERE.real > 0) & (EVERYWHERE.imag > 0)]
    checked = case(sector=blocks(-1e4), layer=iron, multipoles={"r_ref": 0.017})
    (found,) = graded(tmp_path, checked, exact(sector=blocks(1e4), layer=iron), quarter).diagnoses[:1]
    assert found.cause == "symmetry"
    assert "no tangential field on the y axis" in found.text


def test_a_lone_sources_current_is_the_scale_and_has_its_key(tmp_path):
    checked = case(line=[line(0.05, 0.01)], multipoles={"r_ref": 0.017})
    result = graded(tmp_path, checked, exact(line=[line(0.05, 0.01, 1020)]))
    assert causes(result) == [(cause, "line.0.current", pytest.approx(1020)) for cause in ("scale", "current")]


def test_plates_drawn_about_their_middle_are_a_moved_origin(tmp_path):
    coil = {"plates": {"gap": 1, "mu_r": 200}, "ring": [ring(0.5, 0.7, 0.1, 0.4, current=1e4)]}
    points = np.random.default_rng(0).uniform((0, -0.45), (1, 0.45), (40, 2)) @ [1, 1j]
    br, bz = exact(**coil).field(points.real, points.imag + 0.5)
    file = saved(tmp_path, "r [m],z [m],Br [T],Bz [T]\n" + rows(points, br, bz))
    (found,) = crosscheck.grade(case(**coil), file).diagnoses
    assert found.cause == "origin"
    assert "(0, -0.5) m" in found.text


def test_drawn_mistakes_are_named_and_none_wrongly():
    outcomes = [found.outcome for found in trial(range(8))]
    assert "wrong" not in outcomes
    assert outcomes.count("right") >= 7


def test_a_right_model_on_a_coarse_mesh_gets_no_modelling_mistake():
    assert [found for found in trial([1, 2, 3, 4, 20060, 20089], coarse=True) if found.outcome == "wrong"] == []


@pytest.mark.parametrize(("surface", "radius"), [(0.05, 0.0495), (0.05, 0.0505), (0.08, 0.0795), (0.08, 0.0806)])
def test_a_sheet_on_a_surface_may_have_moved_to_either_side(tmp_path, surface, radius):
    magnet = case(
        layer=[{"r_inner": 0.05, "r_outer": 0.08, "mu_r": 1000}],
        sheet=[{"radius": surface, "harmonic": 1, "current": 8e4}],
        multipoles={"r_ref": 0.02},
    )
    model = crosscheck.analytic.solve(magnet.with_overrides({"sheet.0.radius": radius}))
    result = graded(tmp_path, magnet, model, np.append(CIRCLE, 6 * CIRCLE))
    assert causes(result) == [("dimension", "sheet.0.radius", pytest.approx(radius, rel=1e-4))]
