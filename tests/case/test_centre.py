"""The key multipoles.centre, and the rule for the reference circle."""

import math
import re

import pytest
from support import case, layers, line, off_centre, sector

import crosscheck
from crosscheck import InputError
from crosscheck.case import problem_of


@pytest.mark.parametrize(
    ("centre", "aperture"),
    [([0, 0], 28), ([3, 4], 23), ([-60, 0], 10), ([0, 100], 30), ([0, -200], 40)],
)
def test_the_aperture_reaches_the_nearest_edge(centre, aperture):
    block = sector(28, 43, 0, 60, current=1e3, poles=2)
    table = {"r_ref": 1, "centre": centre}
    problem = problem_of(case(units="mm", layer=layers((70, 160, 1000)), sector=[block], multipoles=table))
    assert (problem.centre, problem.aperture) == pytest.approx(
        (complex(*centre) / 1e3, aperture / 1e3), rel=1e-14, abs=0
    )


@pytest.mark.parametrize(
    ("name", "centre", "r_ref", "words"),
    [
        ("sector-dipole", [12, 0], 17, "17 mm reaches sector.0, which is 16 mm from multipoles.centre = [12, 0] mm"),
        ("sector-dipole", [35, 5], 1, "multipoles.centre = [35, 5] mm lies on sector.0"),
        ("sector-dipole", [0, 65], 5, "reaches layer.0, which is 5 mm from"),
        ("sector-dipole", [0, 75], 6, "reaches the surface of layer.0, which is 5 mm from"),
        ("sector-dipole", [0, 170], 11, "reaches layer.0, which is 10 mm from"),
        ("sector-dipole", [0, 70], 1, "lies on layer.0"),
        ("saturating-dipole", [0, 100], 1, "lies on the saturating layer.0"),
        ("sector-dipole", [1], 1, "multipoles.centre = [1] has the wrong form"),
        ("sector-dipole", [1, 2, 3], 1, "multipoles.centre = [1, 2, 3] has the wrong form"),
        ("sector-dipole", 1, 1, "multipoles.centre = 1 has the wrong form"),
        ("sector-dipole", [1, math.inf], 1, "multipoles.centre.1 = inf is not a finite number"),
    ],
)
def test_a_refusal_names_the_key_and_the_obstacle(name, centre, r_ref, words):
    with pytest.raises(InputError, match=re.escape(words)):
        off_centre(name, centre, r_ref)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"line": [line(2.1, 0)]}, "reaches line.0"),
        ({"sheet": [{"radius": 2.1, "harmonic": 1, "current": 1}]}, "reaches sheet.0"),
        ({"disc": [{"x": 2.1, "y": 0, "radius": 0.01, "current": 1}]}, "reaches disc.0"),
        ({"polygon": [{"points": [[1, -1], [4, 0], [1, 1]], "current": 1}]}, "lies on polygon.0"),
        ({"shell": [{"r_inner": 1, "r_outer": 3, "harmonic": 1, "current_density": 1}]}, "lies on shell.0"),
        ({"line": [line(0, 0)], "layer": layers((1, 3, math.inf))}, "it is infinite"),
    ],
)
def test_no_current_flows_in_the_circle_and_its_field_is_finite(tables, words):
    with pytest.raises(InputError, match=words):
        case(**tables, multipoles={"r_ref": 0.2, "centre": [2, 0]})


def test_the_key_is_saved_only_where_it_is_set():
    plain = crosscheck.load("sector-dipole")
    assert "centre" not in plain.to_dict()["multipoles"]
    assert "centre" not in crosscheck.reference(plain).multipoles
    moved = crosscheck.Case(plain.with_overrides({"multipoles.centre.1": 2}).to_dict())
    assert crosscheck.reference(moved).multipoles["centre"] == [0, 0.002]
