"""FEM against the exact solution, at default settings: built-in, random and hard cases."""

import math

import numpy as np
import pytest
from random_cases import axisymmetric_case, planar_case
from support import INDEPENDENT, assert_passes, case, layers, line, ring, sector

import crosscheck

DIPOLE = sector(0.028, 0.043, 0, 60, current_density=4e8, poles=2)


@pytest.mark.parametrize("name", crosscheck.built_in_cases())
def test_built_in_case_passes(name):
    assert_passes(crosscheck.run(name))


@pytest.mark.parametrize("name", INDEPENDENT)
def test_reference_matches_independent_values(name):
    result = crosscheck.reference(name)
    for quantity, value in INDEPENDENT[name].items():
        check = result[quantity]
        assert abs(check.reference - value) <= (1e-8 if "Aphi" in quantity else 1e-10) * check.scale


@pytest.mark.parametrize("seed", [*range(40), 1052, 1094, 1471, 1532])
def test_random_planar_case_passes(seed):
    assert_passes(crosscheck.run(crosscheck.Case(planar_case(seed))))


@pytest.mark.parametrize("seed", range(8))
def test_random_axisymmetric_case_passes(seed):
    assert_passes(crosscheck.run(crosscheck.Case(axisymmetric_case(seed))))


def points(*pairs):
    return {"points": list(pairs)}


def square(x, y, side=0.01):
    return {"points": [[x, y], [x + side, y], [x + side, y + side], [x, y + side]], "current": 1000}


HARD = {
    "wire 2 % from the iron": dict(
        layer=layers((1, 2, 1000)),
        line=[line(0.98, 0), line(-0.3, 0.5, -400)],
        saturation={"b_sat": 2},
        multipoles={"r_ref": 0.5},
    ),
    "wire 0.01 % from the iron": dict(
        layer=layers((1, math.inf, 1000)), line=[line(0.9999, 0)], saturation={"b_sat": 2}
    ),
    "foil of 1 %": dict(
        layer=layers((1, 1.01, 1e4)), line=[line(0.5, 0.2), line(2, 1)], field=points([0, 1.005], [0.1, 0], [-3, 0])
    ),
    "foil of 0.01 %": dict(layer=layers((1, 1.0001, 1e5)), line=[line(2, 0)], multipoles={"r_ref": 0.5}),
    "circle at 95 % of the coil": dict(sector=[DIPOLE], multipoles={"r_ref": 0.95 * 0.028, "n_max": 30}),
    "circle at 0.1 % of the coil": dict(sector=[DIPOLE], multipoles={"r_ref": 2.8e-5}),
    "a hundred harmonics": dict(line=[line(1, 0.3)], multipoles={"r_ref": 0.98, "n_max": 100}),
    "coil on the iron": dict(layer=layers((0.043, 0.1, 500)), sector=[DIPOLE], saturation={"b_sat": 2}),
    "probes on a corner and an edge": dict(
        sector=[sector(1, 2, 0, 90, current=1e3)], field=points([1, 0], [0, 1.5], [1.2, 1.6])
    ),
    "probe next to a wire": dict(line=[line(1, 0)], field=points([1.00001, 0], [1000, 300])),
    "wire at the centre": dict(
        layer=layers((1, 2, 100)), line=[line(0, 0)], field=points([0.5, 0.1], [0, 1.5]), fringe={"radius": 2}
    ),
    "null of a quadrupole": dict(line=[line(1, 0, poles=4)], field=points([0, 0], [1e-3, 0])),
    "permeability of 1e9 with a net current": dict(
        layer=layers((1, 1.2, 1e9), (1.5, 2, 1e9)),
        line=[line(0.5, 0.2), line(0.1, -0.6)],
        field=points([0, 0], [1.1, 0], [0, 1.3], [3, 1]),
    ),
    "shielded a billionfold": dict(
        layer=layers((1, 1.5, 1e10)), line=[line(2, 1), line(0, -3)], multipoles={"r_ref": 0.5}
    ),
    "peak in ideal iron, no symmetry": dict(
        layer=layers((1, 2, math.inf)), line=[line(0.5, 0.2), line(0.1, -0.6, -1000)], saturation={"b_sat": 2}
    ),
    "nothing gets into an ideal tube": dict(
        layer=layers((1, 2, math.inf)), line=[line(3, 1)], multipoles={"r_ref": 0.5}, field=points([0, 0.3])
    ),
    "ideal tube around a net current": dict(
        layer=layers((1, 2, math.inf)), line=[line(0.5, 0.2), line(0, -0.6)], multipoles={"r_ref": 0.3}
    ),
    "wires close to a pole": dict(line=[{"r": 1, "phi": 27.3, "current": 1, "poles": 6}], multipoles={"r_ref": 0.5}),
    "touching discs on the iron": dict(
        layer=layers((2, 3, 100)),
        disc=[line(1.5, 0, radius=0.5), line(0.75, 0, -300, radius=0.25)],
        multipoles={"r_ref": 0.3},
    ),
    "cables that share sides, or all but": dict(
        polygon=[square(0.03, 0), square(0.04, 0.003), square(0.03, 0.0100001)], multipoles={"r_ref": 0.02}
    ),
    "concave polygon": dict(
        polygon=[{"points": [[1, -1], [3, -1], [3, 1], [1, 1], [2.5, 0.2]], "current": 10}],
        field=points([1.5, 0.1], [2.8, 0]),
    ),
    "coaxial cable": dict(
        disc=[line(0, 0, radius=1)], sector=[sector(2, 3, 0, 360, current=-1000)], field=points([1.5, 0], [0, 4])
    ),
    "micrometres": dict(layer=layers((2e-6, 3e-6, 50)), line=[line(1e-6, 5e-7, 1e-3)], multipoles={"r_ref": 3e-7}),
    "ring off centre": dict(
        plates={"gap": 2, "mu_r": 1e4},
        ring=[ring(5, 5.1, 1.7, 1.95, current=1e4)],
        field=points([0, 0], [5, 1.7], [9, 2]),
    ),
    "solid ring": dict(ring=[ring(0, 1, 0, 1, current=1e4)], field=points([0.5, 0.5], [0, 2])),
    "opposed rings": dict(
        ring=[ring(1, 2, 1, 2, current=1), ring(1, 2, -2, -1, current=-1)], field=points([0, 0], [0.5, 0], [1, -3])
    ),
    "inside ideal plates": dict(
        plates={"gap": 1, "mu_r": math.inf}, ring=[ring(1, 2, 0.2, 0.8, current=1)], field=points([1, -0.5], [4, 3])
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_case_passes(name):
    assert_passes(crosscheck.run(case(**HARD[name])))


def test_hundreds_of_lines_pass_on_a_mesh_that_does_not_grow_with_them():
    rng = np.random.default_rng(1)
    wires = [
        {"r": r, "phi": phi, "current": 100 * math.cos(math.radians(phi)) + 5}
        for r, phi in rng.uniform((28, 0), (43, 360), (400, 2))
    ]
    checks = dict(multipoles={"r_ref": 17}, field=points([5, 5], [0, 100]), saturation={"b_sat": 2})
    result = crosscheck.run(case(units="mm", layer=layers((70, 160, 1000)), line=wires, **checks))
    assert_passes(result)
    assert result.fem["cells"] < 1500


def test_the_toroid_shows_fem_exact_perturbation_and_printed_values():
    result = crosscheck.run("toroid")
    assert round(result["Aphi[0]"].fem, 7) == round(result["Aphi[0]"].reference, 7) == 0.7510421
    beside = {item.model: item.value for item in result.approximations if item.quantity == "Aphi[0]"}
    assert beside == pytest.approx({"perturbation": 0.751093, "printed": 0.7495}, abs=1e-6)


def test_the_first_source_in_the_file_sets_the_saturation_current():
    tables = dict(
        disc=[line(0.3, 0, 50, radius=0.1)],
        line=[line(-0.3, 0, -200)],
        layer=layers((1, 2, 10)),
        saturation={"b_sat": 1, "turns": 5},
    )
    result = crosscheck.reference(crosscheck.Case(crosscheck.Case(tables).to_dict()))
    assert result["I_sat"].reference == pytest.approx(50 / 5 / result["B_peak"].reference)
