"""Each zone of a file has its own tolerance, its own verdict and its own place in a baseline."""

import numpy as np
import pytest
from foreign_files import CASE, LEAD, POINTS, field, potential, rows, saved, table, wire_field
from grading import CIRCLE, exact_table, graded, zones
from support import DATA, assert_passes

import crosscheck

EVERYWHERE = np.concatenate([CIRCLE, [0.05j, 0.06, 0.1, 0.12j, 0.15 + 0.02j, 0.3, 15j]])


def test_each_zone_has_its_own_tolerance_or_is_off(tmp_path, cli):
    path = saved(tmp_path, exact_table("sector-dipole", EVERYWHERE, np.where(EVERYWHERE == 0.1, 1.002, 1)))
    outcome = cli("compare", "sector-dipole", path, "--json")
    assert [(zone["zone"], zone["rows"], zone["verdict"]) for zone in outcome.case["zones"]] == [
        ("aperture", 64, "pass"),
        ("coil", 2, "pass"),
        ("iron", 3, "fail"),
        ("outside", 2, "pass"),
    ]
    assert outcome.case["message"].startswith("Harmonics pass; the aperture passes; the coil passes; the iron is ")
    for setting, expected in (
        ("iron=1e-2", (1e-2, "pass")),
        ("iron=100units", (1e-2, "pass")),
        ("Iron=OFF", (None, "off")),
    ):
        outcome = cli("compare", "sector-dipole", path, "--json", "--strict", "--zone", setting)
        iron = outcome.case["zones"][2]
        assert (outcome.status, iron["tolerance"], iron["verdict"]) == (0, *expected)
        assert crosscheck.Result.from_dict(outcome.case).to_dict() == outcome.case


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("irn=1", "Did you mean iron?"),
        ("iron", "is not ZONE="),
        ("iron=x", "iron=x is not"),
        ("iron=-1", "out of range"),
    ],
)
def test_a_bad_zone_is_refused(tmp_path, cli, setting, words):
    outcome = cli("compare", "sector-dipole", saved(tmp_path, table()), "--zone", setting)
    assert words in outcome.refusal


def test_with_every_zone_off_nothing_passes_by_default(tmp_path):
    bare = CASE.with_overrides({"multipoles": None})
    assert graded(tmp_path, table(), bare).passed
    assert graded(tmp_path, table(), bare, zones={"aperture": "off", "coil": "off"}).verdict == "unchecked"
    assert graded(tmp_path, table(b=-field()), zones={"aperture": "off", "coil": "off"}).verdict == "fail"


def test_a_far_field_that_is_next_to_nothing_decides_nothing(tmp_path):
    zero_far_away = exact_table("sector-dipole", EVERYWHERE, np.where(EVERYWHERE == 15j, 0, 1))
    assert_passes(graded(tmp_path, zero_far_away, "sector-dipole"))
    bare = crosscheck.load("sector-dipole", {"multipoles": None})
    assert graded(tmp_path, table(np.array([15j, 12, -9]), np.zeros(3, complex)), bare).verdict == "unchecked"


def test_a_long_file_lists_each_zones_worst_rows_with_its_own_values(tmp_path):
    z = np.random.default_rng(0).uniform(-0.014, 0.014, 2000).view(complex)
    z[700:] *= 0.005j / np.abs(z[700:]).max()
    z[700:] += 0.06j
    a = potential(z) + 0.09
    a[[5, 600, 800]] += 1e-6
    result = graded(tmp_path, "x [m],y [m],A [T m]\n" + rows(z, a, digits=17))
    failed = [check for check in result.checks if check.zone and check.verdict == "fail"]
    assert [(c.zone, c.note.split()[-1], c.fem) for c in failed] == [
        ("aperture", "5", a[5]),
        ("aperture", "600", a[600]),
        ("coil", "800", a[800]),
    ]


def test_a_stray_field_that_is_wrong_by_half_fails_outside(tmp_path):
    points = np.append(CIRCLE, 0.165j)
    text = exact_table("sector-dipole", points, np.where(points == 0.165j, 1.5, 1))
    assert zones(graded(tmp_path, text, "sector-dipole")) == {"aperture": "pass", "outside": "fail"}


def test_a_distant_zero_potential_does_not_fail_a_dipole(tmp_path):
    z, exact = np.append(CIRCLE, [0.17, 0.2, 1.0, 3.0]), crosscheck.analytic.solve("sector-dipole")
    a = exact.potential(z.real, z.imag)
    a[-4:] -= a[-1] * z[-4:].real / 3  # what A = 0 at 3 m adds
    assert_passes(graded(tmp_path, "x [m],y [m],A [T m]\n" + rows(z, a), "sector-dipole", tolerance=2e-5))


def test_the_zones_of_a_ring_between_plates(tmp_path):
    z = np.array([0.1 + 0.5j, 0.7 + 0.2j, 0.9 + 0.5j, 1.1 + 0.5j, 1.9 + 0.1j, 0.5 - 0.1j, 3 + 0.5j])
    b = crosscheck.analytic.solve("toroid-finite-mu").field(z.real, z.imag)
    result = graded(tmp_path, "r [m],z [m],Br [T],Bz [T]\n" + rows(z, *b), "toroid-finite-mu")
    assert {zone.zone: zone.rows for zone in result.zones} == {"aperture": 2, "coil": 3, "iron": 1, "outside": 1}


def test_a_row_inside_the_models_wire_neither_fails_nor_passes(tmp_path):
    z = np.append(POINTS, LEAD + 1e-4)
    assert zones(graded(tmp_path, table(z, field(z) * np.append(np.ones(len(POINTS)), 0.1))))["coil"] == "unchecked"


def test_a_wrong_b_fails_beside_a_right_a_and_the_other_way_round(tmp_path):
    head = "x [m],y [m],Bx [T],By [T],A [T m]\n"
    assert_passes(graded(tmp_path, head + rows(POINTS, field(), potential())))
    for b, a in ((1.001, 1), (1, 1.001)):
        assert graded(tmp_path, head + rows(POINTS, b * field(), a * potential())).verdict == "fail"


def test_a_zone_that_grows_or_goes_is_a_regression(tmp_path):
    def study(factor, points=EVERYWHERE):
        text = exact_table("sector-dipole", points, np.where(points == 0.1, factor, 1))
        return crosscheck.Study("compare", (graded(tmp_path, text, "sector-dipole"),))

    def regressions(now):
        return [item["quantity"] for item in crosscheck.check_baseline(now, study(1.00001))["baseline"]["regressions"]]

    assert regressions(study(1.00001, EVERYWHERE[::-1])) == []
    assert regressions(study(1.00005)) == ["zone iron"]
    assert regressions(study(1.00001, EVERYWHERE[:-2])) == ["zone outside"]


def test_a_baseline_with_no_zones_still_guards_its_file(tmp_path):
    saved_study = crosscheck.Study.load(DATA / "compare-format-1.json")

    def verdict(factor):
        z = np.append(CIRCLE[::2], 0.01 + 0.01j)
        now = graded(tmp_path, table(z, factor * wire_field(z)), "line-in-air")
        return crosscheck.check_baseline(crosscheck.Study("compare", (now,)), saved_study)["baseline"]["verdict"]

    assert (verdict(1.00001), verdict(1.00005)) == ("pass", "fail")
