"""The rules of a file's verdict: what is asked, zones, digits and missing rows."""

import re

import numpy as np
import pytest
from foreign_files import CASE, LEAD, ORDERS, POINTS, field, multipoles, potential, rows, saved, table, wire_field
from grading import CIRCLE, exact_table, graded, zones
from support import DATA, assert_passes, case, layers, line

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare._grade import graded_parts
from crosscheck.formats import Cells, FieldSamples, HarmonicTable
from crosscheck.solvers import sample_points
from crosscheck.testing import assert_agrees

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
    assert_passes(graded(tmp_path, exact_table("sector-dipole", EVERYWHERE, EVERYWHERE != 15j), "sector-dipole"))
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


@pytest.mark.parametrize(
    ("digits", "factor", "verdict"),
    [
        (3, 1, "unchecked"),
        (4, 1, "unchecked"),
        (7, 1, "pass"),
        (3, 1.0003, "unchecked"),
        (3, 1.05, "fail"),
        (7, 1.0003, "fail"),
    ],
)
def test_printed_digits_count_against_either_verdict(tmp_path, digits, factor, verdict):
    assert (
        graded(tmp_path, "x [m],y [m],Bx [T],By [T]\n" + rows(POINTS, factor * field(), digits=digits)).verdict
        == verdict
    )
    listing = "n,Bn [T],An [T]\n" + rows(ORDERS, factor * multipoles(), digits=digits)
    assert graded(tmp_path, listing).verdict == verdict


def test_rounded_places_leave_a_verdict_open_and_chosen_ones_do_not(tmp_path):
    chosen = np.round(POINTS, 4)
    assert graded(tmp_path, table(chosen, field(POINTS))).verdict == "unchecked"
    assert_passes(graded(tmp_path, table(chosen, field(chosen))))


@pytest.mark.parametrize("count", [9, 64])
def test_places_cut_to_millimetres_do_not_fail_an_exact_file(tmp_path, count):
    z, form = 0.017 * np.exp(2j * np.pi * np.arange(count) / count), "{:.9e}" if count > 12 else "{:.5f}"
    lines = [
        f"{p.real:.3f},{p.imag:.3f},{form.format(b.real)},{form.format(b.imag)}\n"
        for p, b in zip(z, field(z), strict=True)
    ]
    assert graded(tmp_path, "x [m],y [m],Bx [T],By [T]\n" + "".join(lines)).verdict == "unchecked"


def test_a_row_that_is_no_number_cannot_help_a_pass(tmp_path):
    b = field()
    b[-1] = complex(np.nan, np.nan)
    assert zones(graded(tmp_path, table(b=b))) == {"aperture": "pass", "coil": "unchecked"}
    assert_passes(graded(tmp_path, table(b=b), zones={"coil": "off"}))
    b[-1] = complex(np.nan, 1)
    assert graded(tmp_path, table(b=b)).verdict == "fail"
    assert graded(tmp_path, table() + "nan,nan,nan,nan\n")["file"].verdict == "unchecked"


def test_a_file_that_is_cut_short_cannot_pass(tmp_path):
    head = "% Version: COMSOL 6.1\n% Nodes: 50\n% Length unit: m\n% x  y  mf.Bx (T)  mf.By (T)\n"
    result = graded(tmp_path, head + rows(POINTS, field(), separator="  "))
    assert (result.verdict, "7 of 50 are missing" in result.message) == ("unchecked", True)


def test_a_row_inside_the_models_wire_neither_fails_nor_passes(tmp_path):
    z = np.append(POINTS, LEAD + 1e-4)
    assert zones(graded(tmp_path, table(z, field(z) * np.append(np.ones(len(POINTS)), 0.1))))["coil"] == "unchecked"


def test_a_departure_that_vanishes_at_every_point_does_not_pass(tmp_path):
    """On 8 points of the circle, harmonic 9 can cancel an error in the dipole."""
    result = graded(tmp_path, table(CIRCLE[::8]))
    assert (result.verdict, result["B1"].verdict) == ("unchecked", "unchecked")


def test_a_wrong_b_fails_beside_a_right_a_and_the_other_way_round(tmp_path):
    head = "x [m],y [m],Bx [T],By [T],A [T m]\n"
    assert_passes(graded(tmp_path, head + rows(POINTS, field(), potential())))
    for b, a in ((1.001, 1), (1, 1.001)):
        assert graded(tmp_path, head + rows(POINTS, b * field(), a * potential())).verdict == "fail"


def test_one_component_on_a_line_does_not_stand_for_a_half_model(tmp_path):
    z = np.linspace(-0.016, 0.016, 81) + 0.003j
    by = crosscheck.analytic.solve("sector-dipole").field(z.real, z.imag)[1]
    result = graded(tmp_path, "x [m],y [m],By [T]\n" + rows(z, by, digits=16), "sector-dipole")
    assert (result.verdict, result["A1"].verdict) == ("unchecked", "unchecked")


def test_the_cases_points_are_found_wherever_they_stand(tmp_path):
    points = sample_points(problem_of(crosscheck.load("line-in-air")))
    assert_passes(graded(tmp_path, exact_table("line-in-air", points[::-1]), "line-in-air"))
    result = graded(tmp_path, exact_table("line-in-air", points[1:]), "line-in-air")
    assert (result.verdict, result["By[1]"].verdict) == ("unchecked", "pass")
    assert result["By[0]"].note == "needs Bx, By at (10, 10) mm"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (1.0003, "fail"), (0, "fail")])
def test_every_row_at_a_point_of_the_case_is_graded(tmp_path, order, factor, verdict):
    asked = CASE.with_overrides({"field": {"points": [[0.005, 0.003]]}})
    points = np.append(POINTS, [0.005 + 0.003j] * 2)
    fields = field(points) * np.append(np.ones(len(points) - 1), factor)
    result = crosscheck.grade(asked, saved(tmp_path, table(points[::order], fields[::order])))
    assert result["By[0]"].verdict == verdict


def test_a_peak_needs_every_place_where_it_could_be(tmp_path):
    case = crosscheck.load("saturation-current", {"multipoles": None})
    points = sample_points(problem_of(case))
    assert_passes(graded(tmp_path, exact_table(case, points), case))
    assert graded(tmp_path, exact_table(case, points[1:]), case)["B_peak"].verdict == "unchecked"
    result = graded(tmp_path, exact_table(case, points, np.where(np.arange(len(points)) == 1, 1.001, 1)), case)
    assert result["I_sat"].fem == pytest.approx(3711.11 / 1.001, rel=2e-5)
    assert result["I_sat"].verdict == "fail"


def test_a_peak_that_has_moved_to_a_lower_maximum_is_seen(tmp_path):
    def two_wires(x):
        wires = [line(0.049, 0), line(x, 0, -1000)]
        return case(layer=layers((0.05, np.inf, 1000)), line=wires, saturation={"b_sat": 2})

    right, wrong = two_wires(-0.0489), two_wires(-0.0492)
    points, ring = sample_points(problem_of(right)), 0.0500002 * np.exp(2j * np.pi * np.arange(720) / 720)
    assert graded(tmp_path, exact_table(wrong, points[:1]), right)["B_peak"].verdict == "unchecked"
    for places in (points, ring):
        check = graded(tmp_path, exact_table(wrong, places), right, zones={"iron": "off"})["B_peak"]
        # Beside a wire, the iron sees twice its free field.
        assert (check.verdict, check.fem) == ("fail", pytest.approx(4e-4 / 0.0008, rel=0.02))


def test_the_points_that_a_note_asks_for_settle_it(tmp_path):
    note = graded(tmp_path, exact_table("saturation-current", CIRCLE), "saturation-current")["B_peak"].note
    points = np.array([complex(float(x), float(y)) for x, y in re.findall(r"\((\S+), (\S+)\)", note)])
    points = np.append(CIRCLE, points)
    assert graded(tmp_path, exact_table("saturation-current", points), "saturation-current")["B_peak"].verdict == "pass"


def test_a_narrower_bore_does_not_pass_on_the_field_in_the_iron(tmp_path):
    """There the field of two leads does not depend on the bore's radius, though the peak does."""
    narrower = crosscheck.load("saturation-current", {"layer.0.r_inner": 0.1249})
    points = sample_points(problem_of(crosscheck.load("saturation-current")))
    in_iron = graded(tmp_path, exact_table(narrower, points[np.abs(points) > 0.125]), "saturation-current")
    assert (zones(in_iron), in_iron["I_sat"].verdict) == ({"iron": "pass"}, "unchecked")
    assert "where the iron's surface is" in in_iron.message
    assert graded(tmp_path, exact_table(narrower, points), "saturation-current").verdict == "fail"


def test_a_faint_fringe_field_is_held_against_itself_all_around(tmp_path):
    faint = case(layer=layers((0.07, 0.16, 1e5)), line=[line(0.04, 0, poles=2)], fringe={"radius": 0.2})
    angles = np.radians(np.arange(360))
    assert_passes(graded(tmp_path, exact_table(faint, 0.2 * np.exp(1j * angles)), faint))
    bump = 1 + 0.5 * (np.arange(360) == 47)
    assert graded(tmp_path, exact_table(faint, 0.2 * np.exp(1j * angles), bump), faint).verdict == "fail"


def test_zero_on_the_axis_needs_no_digits(tmp_path):
    points = problem_of(crosscheck.load("helmholtz-coils")).probes
    values = crosscheck.analytic.solve("helmholtz-coils").potential_and_field(points.real, points.imag)
    table = np.column_stack([points.real, points.imag, *values])
    np.savetxt(tmp_path / "f.csv", table, "%.6e", ",", header="r [m],z [m],Aphi [T m],Br [T],Bz [T]")
    assert_passes(crosscheck.grade("helmholtz-coils", tmp_path / "f.csv"))


def test_a_file_cut_within_its_last_number_is_no_wrong_model(tmp_path):
    lines = [
        ",".join(f"{v:.6e}" for v in (z.real, z.imag, b.real, b.imag)) for z, b in zip(POINTS, field(), strict=True)
    ]
    text = "\n".join(["x [m],y [m],Bx [T],By [T]", *lines])
    assert [graded(tmp_path, cut).verdict for cut in (text, text[:-1], text[:-4], text[:-7])] == ["pass"] + 3 * [
        "unchecked"
    ]


@pytest.mark.parametrize("title", ["radius = 10 mm", "r0 = 10 mm", "Harmonics at r = 10 mm", "R ref: 1 cm"])
def test_a_tables_radius_is_obeyed_however_it_is_spelt(tmp_path, title):
    assert_passes(graded(tmp_path, f"{title}\nn,Bn [T],An [T]\n" + rows(ORDERS, multipoles(r_ref=0.01))))


@pytest.mark.parametrize("title", ["x0 = 5 mm", "taken at 10 mm", "r_ref = 17 mm, bore radius = 70 mm"])
def test_a_length_above_a_table_is_not_passed_over(tmp_path, title):
    with pytest.raises(crosscheck.InputError, match="r_ref = 17 mm"):
        graded(tmp_path, f"{title}\nn,Bn [T],An [T]\n" + rows(ORDERS, multipoles()))


def test_harmonics_do_not_pass_by_averaging_a_rough_mesh(tmp_path):
    rng = np.random.default_rng(0)
    z = 0.02 * np.sqrt(rng.random(3000)) * np.exp(2j * np.pi * rng.random(3000))
    rough = field(z) * (1 + rng.normal(0, 5e-4, 6000).view(complex))
    assert graded(tmp_path, table(z, rough))["b3"].verdict == "unchecked"


def test_multipoles_are_fitted_about_the_cases_centre(tmp_path):
    centre = -0.01 + 0.03j
    case = CASE.with_overrides({"multipoles.centre": [centre.real, centre.imag]})
    result = graded(tmp_path, table(sample_points(problem_of(case))), case)
    assert_passes(result)
    assert result["A1"].fem + 1j * result["B1"].fem == pytest.approx(field(np.array(centre)), rel=1e-8)


@pytest.mark.parametrize(
    ("text", "open_ones"),
    [
        ("n,Bn [T]\n" + rows(ORDERS, multipoles().real), {f"{letter}{n}" for letter in "Aa" for n in ORDERS}),
        ("n,Bn [T],An [T]\n" + rows(ORDERS[:5], multipoles(5)), {"B6", "A6", "b6", "a6"}),
        (
            "n,bn,an\n" + rows(ORDERS, 1e4 * multipoles() / multipoles()[0].real),
            {f"{letter}{n}" for letter in "BA" for n in ORDERS},
        ),
    ],
)
def test_what_a_table_of_multipoles_lacks_is_listed(tmp_path, text, open_ones):
    result = graded(tmp_path, text)
    assert result.verdict == "unchecked"
    assert {check.quantity for check in result.checks if check.verdict != "pass"} == open_ones


def test_multipoles_on_a_small_circle_are_held_to_the_cases(tmp_path):
    listed = multipoles(r_ref=0.0085)
    assert_passes(graded(tmp_path, "# r_ref = 8.5 mm\nn,Bn [T],An [T]\n" + rows(ORDERS, listed)))
    listed[5] += 1e-5 * listed[0].real
    result = graded(tmp_path, "# r_ref = 8.5 mm\nn,Bn [T],An [T]\n" + rows(ORDERS, listed))
    assert (result.verdict, result["b6"].deviation) == ("fail", pytest.approx(2**5 * 1e-5))


def test_a_table_of_zeros_fails_and_is_not_normalised(tmp_path):
    result = graded(tmp_path, "n,Bn [T],An [T]\n" + "".join(f"{n},0.00000000,0.00000000\n" for n in ORDERS))
    assert (result["B1"].verdict, result["b3"].fem) == ("fail", None)


def test_a_function_that_gives_b_shows_a_rings_potential_too():
    exact = crosscheck.analytic.solve("helmholtz-coils")
    result = assert_agrees("helmholtz-coils", lambda points: exact.field(*points.T), tolerance=1e-7)
    assert result["Aphi[2]"].verdict == "pass"


def test_a_zone_that_grows_or_goes_is_a_regression(tmp_path):
    def study(factor, points=EVERYWHERE):
        text = exact_table("sector-dipole", points, np.where(points == 0.1, factor, 1))
        return crosscheck.Study("compare", (graded(tmp_path, text, "sector-dipole"),))

    def regressions(now):
        return [item["quantity"] for item in crosscheck.check_baseline(now, study(1.00001))["baseline"]["regressions"]]

    assert regressions(study(1.00001, EVERYWHERE[::-1])) == []
    assert regressions(study(1.00005)) == ["zone iron"]
    assert regressions(study(1.00001, EVERYWHERE[:-2])) == ["zone outside"]


def test_a_baseline_from_before_zones_still_guards_its_file(tmp_path):
    saved_study = crosscheck.Study.load(DATA / "compare-format-1.json")

    def verdict(factor):
        z = np.append(CIRCLE[::2], 0.01 + 0.01j)
        now = graded(tmp_path, table(z, factor * wire_field(z)), "line-in-air")
        return crosscheck.check_baseline(crosscheck.Study("compare", (now,)), saved_study)["baseline"]["verdict"]

    assert (verdict(1.00001), verdict(1.00005)) == ("pass", "fail")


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


def test_the_rounding_of_a_potentials_constant_counts(tmp_path):
    z = POINTS[[0, 10, 20, 30]]
    a = potential(z)
    # The rows that set the constant round down, and the first rounds up.
    rounded = a + np.array([0.49e-5, -0.49e-5, -0.49e-5, -0.49e-5])
    part = FieldSamples("table", z, {"A": rounded}, rounding={"A": np.full(4, 0.5e-5)})
    assert zones(graded_parts(CASE, [part], "rounded", 1e-4).result()) == {"aperture": "unchecked"}


def test_rough_digits_of_a_main_field_leave_its_harmonics_open(tmp_path):
    listing = "n,bn,an\n" + rows(ORDERS, 1e4 * multipoles() / multipoles()[0].real)
    for digits, verdict in ((3, "unchecked"), (9, "pass")):
        assert graded(tmp_path, f"main field = {multipoles()[0].real:.{digits}g} T\n{listing}")["B1"].verdict == verdict


def test_units_of_another_main_harmonic_are_not_taken_for_the_cases(tmp_path):
    listing = "main harmonic = 3\nn,bn,an\n" + rows(ORDERS, 1e4 * multipoles() / multipoles()[2].real)
    assert graded(tmp_path, listing)["b5"].verdict == "pass"
    without_dipole = "".join(line for line in listing.splitlines(True) if not line.startswith("1,"))
    assert graded(tmp_path, without_dipole).verdict == "unchecked"


def test_a_right_table_of_multipoles_does_not_cover_for_wrong_points():
    listed = HarmonicTable("listed", ORDERS, multipoles().real, multipoles().imag, relative=False, r_ref=0.017)
    points = FieldSamples("points", POINTS, {"B1": 1.01 * field().real, "B2": 1.01 * field().imag})
    assert graded_parts(CASE, [listed], "both", 1e-4).result()["B1"].verdict == "pass"
    assert graded_parts(CASE, [listed, points], "both", 1e-4).result()["B1"].verdict == "fail"


def coarse_mesh(factor):
    """Few nodes in the aperture, as a mesh of high order has."""
    rng = np.random.default_rng(0)
    z = np.append(0.03 * np.sqrt(rng.random(15)), rng.uniform(0.045, 0.069, 60)) * np.exp(2j * np.pi * rng.random(75))
    z = np.append(z, LEAD + 1e-4)
    a = factor * potential(z)
    a[-1] = 0  # inside the model's wire
    cells = Cells(z, np.arange(75).reshape(-1, 3))
    return graded_parts(CASE, [FieldSamples("mesh", z, {"A": a}, is_mesh=True, cells=cells)], "mesh", 1e-4).result()


def test_the_few_nodes_of_a_coarse_mesh_pin_its_harmonics_down():
    assert_passes(coarse_mesh(1))
    wrong = coarse_mesh(1.003)
    assert (wrong["B1"].verdict, wrong["B1"].deviation) == ("fail", pytest.approx(3e-3, rel=0.05))


def test_a_mesh_is_drawn_with_the_deviation_of_each_node(tmp_path):
    result = coarse_mesh(1.003)
    drawn = result.drawing.deviations
    row = max((check for check in result.checks if check.zone), key=lambda check: check.deviation)
    assert (np.nanargmax(drawn), np.isnan(drawn[-1])) == (int(row.note.split()[-1]), True)
    assert "Each cell has its worst value" in crosscheck.write_report(result, tmp_path).read_text("utf-8")


def test_a_quadrant_of_a_whole_model_does_not_hide_a_fault_across_from_it(tmp_path):
    """The stray wire gives an A1 of 9.7e-5, and less on the quadrant's arc."""
    stray = crosscheck.load("sector-dipole").to_dict() | {"line": [{"r": 29, "phi": 225, "current": 100}]}
    result = graded(tmp_path, exact_table(crosscheck.Case(stray), CIRCLE[:16]), "sector-dipole", tolerance=4.8e-5)
    assert result["A1"].verdict != "pass"


def test_a_probe_is_not_answered_from_afar(tmp_path):
    """The field of a cos θ sheet is the same all over its bore, but a wrong model's is not."""
    even = case(sheet=[{"radius": 0.05, "harmonic": 1, "current": 1e3}], field={"points": [[0.01, 0.01]]})
    assert graded(tmp_path, exact_table(even, CIRCLE), even)["By[0]"].verdict == "unchecked"


def test_a_row_that_agrees_within_its_rounding_does_not_pass_its_zone(tmp_path):
    b = field()
    part = FieldSamples("table", POINTS, {"B1": b.real, "B2": b.imag}, rounding={"B2": 2e-4 * np.abs(b)})
    assert zones(graded_parts(CASE, [part], "rounded", 1e-4).result())["aperture"] == "unchecked"


def test_a_forbidden_harmonic_that_a_wedge_could_hide_does_not_pass(tmp_path):
    z, exact = 0.5 * CIRCLE[:16], crosscheck.analytic.solve("sector-dipole")
    skew = 2.5e-4 * 5.0098 * 0.017 / 4 * ((z / 0.017) ** 4).imag  # a4 = 2.5 units
    text = "x [m],y [m],A [T m]\n" + rows(z, exact.potential(z.real, z.imag) + skew)
    assert graded(tmp_path, text, "sector-dipole")["A4"].verdict != "pass"


def test_points_too_few_to_pass_a_harmonic_can_still_fail_it(tmp_path):
    assert graded(tmp_path, table(CIRCLE[::8], 1.01 * field(CIRCLE[::8])))["B1"].verdict == "fail"
    assert graded(tmp_path, table(CIRCLE[::8], 1.0005 * field(CIRCLE[::8])))["B1"].verdict == "fail"
