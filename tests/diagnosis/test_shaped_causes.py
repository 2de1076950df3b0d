"""Causes in magnets with `[[iron]]`. The fit takes dozens of solves, so its magnets are small ones."""

import re

import numpy as np
import pytest
import skfem
from foreign_files import saved, table
from grading import causes
from shaped_files import altered, answer, field_at
from support import SI, b_at, magnet_of, pairs

import crosscheck
from crosscheck.case import problem_of
from crosscheck.diagnosis import PointEvidence, diagnose
from crosscheck.reference import quick_field

QUARTER, HALF_PLANE = (0, 0, 9000, 9000), (0, -5000, 5000, 5000)
WIDER_GAP = {"iron.0.outline.0.1": 20.5, "iron.0.outline.1.1": 20.5}

FRAME = crosscheck.Case(
    {
        "units": "mm",
        "iron": [
            {
                "outline": [[-100, -70], [100, -70], [100, 70], [-100, 70]],
                "holes": [[[-60, -30], [60, -30], [60, 30], [-60, 30]]],
                "mu_r": 300,
            }
        ],
        "disc": [{"x": 40, "y": 0, "radius": 8, "current": -5000, "poles": 2}],
        "multipoles": {"r_ref": 15},
    }
)
TUBE = crosscheck.Case(
    {
        "units": "mm",
        "iron": [{"outline": {"radius": 110}, "holes": [{"radius": 50}, {"y": 80, "radius": 12}], "mu_r": 300}],
        "line": [{"x": 35, "y": 0, "current": -5000, "poles": 2}],
        "multipoles": {"r_ref": 15},
    }
)
CIRCLE = 0.015 * np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
SCATTERED = np.append(CIRCLE, np.random.default_rng(0).uniform(0, (0.1, 0.1), (80, 2)) @ [1, 1j])


def fitted(tmp_path, case, changes):
    b = b_at(quick_field(magnet_of(case.with_overrides(changes))), SCATTERED)
    scatter = 1e-5 * np.random.default_rng(0).normal(size=2 * len(SCATTERED)).view(complex)
    return crosscheck.grade(case, saved(tmp_path, table(SCATTERED, b * (1 + scatter))))


def test_a_side_is_found_moved_with_its_mirror_image(tmp_path):
    result = fitted(tmp_path, FRAME, {"iron.0.holes.0": [[-60, -31], [60, -31], [60, 31], [-60, 31]]})
    assert causes(result) == [("dimension", "iron.0.holes.0.0.1", pytest.approx(-31, abs=0.01))]
    assert "at the side from (-60, -30) to (60, -30)" in result.diagnoses[0].text


def test_a_hole_that_was_left_out_is_named(tmp_path):
    result = fitted(tmp_path, TUBE, {"iron.0.holes": [{"radius": 50}]})
    assert causes(result) == [("dimension", "iron.0.holes.1", None)]


def test_one_copy_of_a_current_is_tried_before_the_work_runs_out(tmp_path):
    lines = [{"x": 35, "y": 0, "current": -5000}, {"x": -35, "y": 0, "current": 4500}]
    result = fitted(tmp_path, TUBE, {"line": lines})
    assert [found.cause for found in result.diagnoses] == ["current"]
    assert "in one copy, at about 180°" in result.diagnoses[0].text


def test_coarse_corners_and_discs_are_no_mistake_in_the_model(tmp_path):
    element, points = skfem.ElementTriP3(), 0.015 * np.exp(0.5j * np.pi * (np.arange(32) + 0.5) / 32)
    mesh, values = answer(FRAME, 15, QUARTER, element=element)
    file = saved(tmp_path, table(points, field_at(points, mesh, element, values)))
    result = crosscheck.grade(FRAME, file, tolerance=1e-5)
    assert result.verdict == "fail"
    assert {found.cause for found in result.diagnoses} <= {"faceted-geometry"}


@pytest.mark.parametrize(("gain", "expected"), [(-1, ["sign"]), (0.99, [])])
def test_a_yoke_of_hundreds_of_corners_is_not_solved_and_gets_only_a_gross_cause(monkeypatch, gain, expected):
    monkeypatch.setattr("crosscheck.diagnosis._guess.quick_field", lambda _: pytest.fail("it was solved"))
    corners = (110 + 0.5 * (np.arange(300) % 2)) * np.exp(2j * np.pi * np.arange(300) / 300)
    knurled = TUBE.with_overrides({"iron.0.outline": pairs(corners)})
    # In the bore, a round yoke stands in for it.
    field = crosscheck.analytic.solve(
        TUBE.with_overrides({"iron": None, "layer": [{"r_inner": 50, "r_outer": 110, "mu_r": 300}]})
    )
    observed = gain * np.concatenate(field.field(CIRCLE.real, CIRCLE.imag))
    nothing = np.zeros(len(observed), bool)
    evidence = PointEvidence(
        points=np.tile(CIRCLE, 2),
        kinds=np.repeat(["B1", "B2"], len(CIRCLE)),
        observed=observed,
        scales=np.full(len(observed), np.abs(observed).max()),
        rounding=np.zeros(len(observed)),
        groups=nothing.astype(int),
        datum=nothing,
        extreme=nothing,
    )
    assert [found.cause for found in diagnose(problem_of(knurled), field, evidence, 1e-4).diagnoses] == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"iron.0.mu_r": 500}, [("permeability", "iron.0.mu_r", 500)]),
        ({"polygon.0.current": -12200}, [("current", "polygon.0.current", -12200)]),
        (WIDER_GAP, [("dimension", "iron.0.outline.0.1", 20.5)]),
    ],
)
def test_a_dipole_is_read_off_its_mesh(budgeted, changes, expected):
    result = budgeted(*answer(altered("h-type-dipole", changes), 9, QUARTER), "h-type-dipole")
    assert causes(result) == [*expected, ("coarse-mesh", None, None)]
    assert (max(zone["model"] for zone in result.budget["zones"]) > 1e-4) == bool(changes)


def test_a_shim_that_the_mesh_lacks_is_not_put_down_to_its_elements(budgeted):
    window = [[-60, -30], [60, -30], [60, 30], [21, 30], [21, 29.8], [20, 29.8], [20, 30], [-60, 30]]
    shimmed = FRAME.with_overrides({"iron.0.holes.0": window})
    result = budgeted(*answer(FRAME, 8, (-3000, -3000, 3000, 3000), is_held=np.isfinite), shimmed)
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_a_plate_about_the_axis_is_read_off_its_mesh(budgeted):
    def coil_over_plate(radius):
        plate = {"outline": [[0, -20], [radius, -20], [radius, 0], [0, 0]], "mu_r": 500}
        ring = {"r_inner": 30, "r_outer": 45, "z_start": 15, "z_end": 35, "current": 1000}
        return crosscheck.Case({"units": "mm", "iron": [plate], "ring": [ring]})

    result = budgeted(*answer(coil_over_plate(64), 8, HALF_PLANE, is_held=np.isfinite), coil_over_plate(60))
    assert causes(result)[0] == ("dimension", "iron.0.outline.1.0", 64)


def test_the_advised_mesh_passes_with_its_grading(budgeted):
    case, tolerance = crosscheck.load("h-type-dipole"), 8e-3
    result = budgeted(*answer(case, 7, QUARTER), case, tolerance)
    factor = result.budget["size"] / result.budget["sufficient_size"]
    size, growth = map(float, re.search(r"corners: (\S+) mm there, plus (\S+) ", result.diagnoses[0].text).groups())
    finer = answer(case, 7 / factor, QUARTER, outward=0.3 / factor, corner_size=size, growth=growth)
    assert max(zone.deviation for zone in budgeted(*finer, case, tolerance).zones) < tolerance


BLOCKS = {"polygon": [{"points": [[30, 5], [45, 5], [45, 25], [30, 25]], "current": 1000, "poles": 2}]}
SOLENOID = {"ring": [{"r_inner": 30, "r_outer": 45, "z_start": -15, "z_end": 15, "current": 1000}]}


@pytest.mark.parametrize("outward", [0.8, 2])
@pytest.mark.parametrize(("coil", "left"), [(BLOCKS, -2e4), (SOLENOID, 0)], ids=["planar", "axisymmetric"])
def test_coarse_outer_air_is_no_mistake_in_the_model(tmp_path, coil, left, outward):
    case, element, rng = crosscheck.Case({"units": "mm"} | coil), skfem.ElementTriP2(), np.random.default_rng(0)
    mesh, values = answer(case, 3, (left, -2e4, 2e4, 2e4), np.isfinite, element, outward=outward)
    points = rng.uniform((0, -0.012), (0.012, 0.012), (200, 2)) @ [1, 1j]
    potential = skfem.Basis(mesh, element).probes(1e3 * np.array([points.real, points.imag])) @ values
    file = tmp_path / "answer.csv"
    np.savetxt(file, np.column_stack([points.real, points.imag, potential]), delimiter=",")
    result = crosscheck.grade(case, file, columns="x,y,A" if left else "r,z,A", **SI)
    assert (result.verdict, result.diagnoses) == ("fail", ())


def test_a_side_is_tried_before_the_corners_of_many_blocks(tmp_path):
    blocks = [
        {"points": [[sx * x, sy * y] for x, y in ((30, 5), (50, 5), (50, 20), (30, 20))], "current": -2500 * sx}
        for sx in (1, -1)
        for sy in (1, -1)
    ]
    case = FRAME.with_overrides({"disc": None, "polygon": blocks})
    result = fitted(tmp_path, case, {"iron.0.holes.0": [[-60, -31], [60, -31], [60, 31], [-60, 31]]})
    assert causes(result) == [("dimension", "iron.0.holes.0.0.1", pytest.approx(-31, abs=0.01))]
