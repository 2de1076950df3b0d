"""FEM's multipoles about any centre, against the exact ones."""

import numpy as np
import pytest
from random_cases import off_centre_case
from support import ROOT, assert_passes, case, layers, line, off_centre

import crosscheck


def imposed_zeros(result):
    return {check.quantity for check in result.checks if check.note == "zero by symmetry" and check.unit == "T"}


SKEW = {f"A{n}" for n in range(1, 16)}
# On the y axis of a dipole, By is even in x and Bx odd.
ALTERNATE = {f"A{n}" for n in range(1, 16, 2)} | {f"B{n}" for n in range(2, 16, 2)}


@pytest.mark.parametrize(
    ("centre", "r_ref", "model", "zeros"),
    [
        pytest.param([-15, 0], 10, "1/4", SKEW, id="on a mirror"),
        pytest.param([0, 55], 12, "1/4", ALTERNATE, id="between coil and yoke"),
        pytest.param([-12, -12], 6, "1/4", set(), id="in another copy"),
        pytest.param([14, -4], 8, "1/4", set(), id="across a mirror"),
        pytest.param([10, 0], 10, "1/2", SKEW, id="touching a mirror"),
        pytest.param([0.1, 1e-6], 17, "none", set(), id="just off the mirrors"),
        pytest.param([100, 50], 40, "1/4", set(), id="in the yoke"),
        pytest.param([200, 30], 40, "1/4", set(), id="outside the yoke"),
    ],
)
def test_a_circle_anywhere_passes_and_only_true_zeros_are_imposed(centre, r_ref, model, zeros):
    result = crosscheck.run(off_centre("sector-dipole", centre, r_ref))
    assert_passes(result)
    assert (result.fem["symmetry"], imposed_zeros(result)) == (model, zeros)


def test_a_diagonal_mirror_of_a_quadrupole_imposes_zeros_too():
    result = crosscheck.run(case(line=[line(1, 0.3, poles=4)], multipoles={"r_ref": 0.1, "centre": [-0.3, 0.3]}))
    assert_passes(result)
    assert imposed_zeros(result) == {f"A{n}" for n in (2, 6, 10, 14)} | {f"B{n}" for n in (4, 8, 12)}


@pytest.mark.parametrize("seed", range(6))
def test_random_cases_pass_untuned(seed):
    assert_passes(crosscheck.run(crosscheck.Case(off_centre_case(seed))))


def test_a_conductor_may_cover_the_origin():
    disc = {"x": 0, "y": 0, "radius": 1, "current": 1e3}
    result = crosscheck.run(case(disc=[disc], multipoles={"r_ref": 0.9, "centre": [2, 0]}, fem={"symmetry": "none"}))
    assert_passes(result)
    assert result.checks[0].fem == pytest.approx(2e-7 * 1e3 / 2, rel=1e-9, abs=0)


def test_many_lines_as_point_loads():
    lines = [line(z.real, z.imag) for z in np.exp(1j * np.linspace(0.1, 2, 50)) * np.linspace(1, 1.3, 50)]
    table = {"r_ref": 0.55, "centre": [0.3, 0.3]}
    assert_passes(crosscheck.run(case(line=lines, layer=layers((2, 3, 1000)), multipoles=table)))


def test_outside_a_saturating_tube():
    assert_passes(crosscheck.run(off_centre("saturating-tube", [200, 30], 10)))


def test_a_users_mesh_need_not_follow_the_circle_but_must_hold_it():
    path, settings = ROOT / "meshes/quarter-dipole.toml", {"fem.geometry": "exact", "fem.order": 10}
    assert crosscheck.run(off_centre(path, [-3, 2], 17, **settings)).worst.deviation < 1e-7
    with pytest.raises(crosscheck.InputError, match="the case reaches 510 mm"):
        crosscheck.run(off_centre(path, [500, 0], 10))


def test_multipoles_converge_at_twice_the_order():
    findings = crosscheck.converge(off_centre("sector-dipole", [-10, 0], 8, **{"fem.order": 2}), levels=5)[
        "convergence"
    ]
    assert findings["observed_order"] == pytest.approx(4, abs=0.2)


def test_the_bore_approximation_is_about_the_centre_and_only_inside_the_tube():
    def bore(centre):
        magnet = case(line=[line(0.5, 0)], layer=layers((1, 2, 9)), multipoles={"r_ref": 0.1, "centre": centre})
        return {a.quantity: a.value for a in crosscheck.reference(magnet).approximations if a.model == "bore"}

    assert bore([0.2, 0])["B1"] == pytest.approx(2e-4 * (1 / (0.2 - 0.5) + 0.8 / (0.2 - 2)), rel=1e-12, abs=0)
    assert bore([1.5, 0]) == bore([3, 0]) == {}


def test_sweep_and_excite_follow_the_centre():
    magnet = case(line=[line(0.5, 0)], layer=layers((1, np.inf, 9)), multipoles={"r_ref": 0.1})
    expected = [2e-4 * (1 / (x - 0.5) + 0.8 / (x - 2)) for x in (0, 0.2)]
    swept = crosscheck.sweep(magnet, {"multipoles.centre.0": [0, 0.2]}, show=["B1"])
    assert swept["sweep"]["series"][0]["fem"] == pytest.approx(expected, rel=1e-7)
    excited = crosscheck.excite(magnet.with_overrides({"multipoles.centre.0": 0.2}), [1])
    assert excited["excitation"]["points"][0]["main_field"] == pytest.approx(expected[1], rel=1e-7)
