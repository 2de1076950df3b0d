import json
import math

import pytest
from support import MU0, ROOT, case, exact, layers, line, ring, sector

import crosscheck
from crosscheck import InputError

REFUSALS = [
    ("sector-dipole", {"multipoles.r_reff": 3}, "multipoles.r_reff = 3 is not a known key.\nDid you mean r_ref?"),
    ("sector-dipole", {"multipole.r_ref": 3}, "Did you mean multipoles?"),
    ("sector-dipole", {"layer.0.units": "mm"}, "units belongs at the top"),
    ("sector-dipole", {"layer.0.mu_r": math.nan}, "layer.0.mu_r = nan is not a number"),
    ("sector-dipole", {"layer.0.mu_r": -5}, "layer.0.mu_r = -5 is too small.\nIt must be above 0."),
    ("sector-dipole", {"layer.0.mu_r": True}, "layer.0.mu_r = true is not a number"),
    ("sector-dipole", {"layer.0.r_inner": -1}, "layer.0.r_inner = -1 is too small"),
    ("sector-dipole", {"layer.0.r_outer": 60}, "layer.0.r_outer = 60 is not above r_inner = 70"),
    ("sector-dipole", {"layer.0.r_inner": 35}, "sector.0 lies from r = 28 mm to 43 mm, across the surface of layer.0"),
    ("sector-dipole", {"layer.1.mu_r": 2}, "give an index from 0 to 0"),
    ("sector-dipole", {"line.0.x": 2}, "The case has no [[line]]"),
    ("sector-dipole", {"layer": {"r_inner": 1}}, "Write [[layer]]"),
    ("sector-dipole", {"sector.0.current": math.inf}, "sector.0.current = inf is not a finite number"),
    ("sector-dipole", {"sector.0.current": "5 kA"}, 'sector.0.current = "5 kA" is not a number'),
    ("sector-dipole", {"sector.0.current_density": None}, "sector.0 has neither current nor current_density"),
    ("sector-dipole", {"sector.*.current_density": 0}, "no other source has a current"),
    ("sector-dipole", {"sector.1.poles": 3}, "sector.1.poles = 3 is odd"),
    ("sector-dipole", {"sector.1.r_inner": None}, "sector.1.r_inner is missing"),
    ("sector-dipole", {"multipoles.r_ref": 28}, "multipoles.r_ref = 28 mm reaches sector.0, which starts at 28 mm"),
    ("sector-dipole", {"multipoles.main": 2}, "multipoles.main = 2 is a harmonic that this magnet lacks"),
    ("sector-dipole", {"multipoles": None}, "the case checks nothing"),
    ("sector-dipole", {"fem.order": 13}, "fem.order = 13 is too large.\nIt must be at most 12."),
    ("sector-dipole", {"fem.order": 2.5}, "fem.order = 2.5 is not a whole number"),
    ("sector-dipole", {"fem.geometry": "curved"}, "Write 'exact', 'quadratic' or 'straight'"),
    ("sector-dipole", {"fem.outer_radius": 100}, "fem.outer_radius = 100 mm cuts off part of the case"),
    ("sector-dipole", {"units": "inch"}, 'units = "inch" is not a choice'),
    ("sector-dipole", {"plates": {"gap": 1, "mu_r": 2}}, "layer is for planar cases"),
    ("sector-dipole", {"published": [{"quantity": "b33", "value": 1}]}, "Did you mean b3?"),
    ("collar", {"layer.1.r_inner": 0.12}, "layer.1.r_inner = 0.12 m overlaps layer.0"),
    ("collar", {"multipoles.r_ref": 17}, "If you meant 17 mm, write 0.017"),
    ("collar", {"field.points": [[0.06, 0.045]]}, "field.points.0 = [0.06, 0.045] m lies on line.0"),
    ("collar", {"field.points": [[1, 2, 3]]}, "Write a list of pairs"),
    ("collar", {"field.points": [0.01, 0]}, "Write a list of pairs"),
    ("collar", {"field.points": [[1]]}, "field.points.0 = [1] has the wrong form"),
    ("collar", {"line.0.r": 0.01}, "line.0 needs one position"),
    ("collar", {"line.0.x": 0.1, "line.0.y": 0}, "line.0 lies on the surface of layer.0"),
    ("collar", {"layer.1.mu_r": math.inf}, "around a net current of 1000 A, it is infinite"),
    ("collar", {"fringe.radius": 0.075}, "fringe.radius = 0.075 m meets line.0"),
    ("line-in-iron", {"layer.0.mu_r": math.inf}, "line.0 lies inside layer.0, which has mu_r = inf"),
    ("line-in-iron", {"saturation.b_sat": 2}, "needs iron that carries no current"),
    ("line-in-air", {"saturation.b_sat": 2}, "[saturation] needs iron"),
    ("busbar-outside-tube", {"multipoles.r_ref": 31}, "reaches layer.0"),
    ("cos-theta-sheet", {"field.points": [[0, 40]]}, "meets sheet.0"),
    ("intersecting-circles", {"disc.1.current_density": -200}, "reaches disc.0"),
    ("quadrupole-and-cable", {"polygon.0.points": [[52, 10], [66, 15], [66, 10], [52, 14]]}, "has sides that cross"),
    ("quadrupole-and-cable", {"polygon.0.points": [[52, 10], [60, 10], [66, 10]]}, "encloses no area"),
    ("quadrupole-and-cable", {"polygon.0.points": []}, "encloses no area"),
    ("toroid", {"ring.0.z_end": 1.2}, "ring.0.z_end = 1.2 m lies inside a plate"),
    ("toroid", {"field.points": [[-1, 0.5]]}, "has r < 0"),
]


@pytest.mark.parametrize(("name", "overrides", "words"), REFUSALS)
def test_bad_input_names_the_file_the_fault_and_the_remedy(name, overrides, words):
    with pytest.raises(InputError) as refusal:
        crosscheck.run(crosscheck.load(name, overrides))
    fault, remedy = str(refusal.value).splitlines()[:2]
    assert fault.startswith(f"{name}.toml: ")
    assert words in str(refusal.value)
    assert remedy.endswith((".", "?"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_encodings_and_line_ends_give_the_same_case(tmp_path, encoding, line_end):
    text = (ROOT / "cases/sector-dipole.toml").read_text("utf-8").replace("Two-block", "Dipôle à 48°,")
    (tmp_path / "plain.toml").write_bytes(text.encode())
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert crosscheck.load(tmp_path / "saved.toml").to_dict() == crosscheck.load(tmp_path / "plain.toml").to_dict()


def test_a_syntax_error_quotes_its_line(tmp_path):
    (tmp_path / "comma.toml").write_text("[[line]]\nx = 0,5\n")
    with pytest.raises(InputError, match=r"comma.toml: not valid TOML.*line 2.*x = 0,5"):
        crosscheck.load(tmp_path / "comma.toml")


def test_units_apply_to_lengths_and_densities():
    metres = exact(sector=[sector(0.02, 0.03, 0, 50, current_density=4e8)]).multipoles(0.01, 3)
    assert exact(units="cm", sector=[sector(2, 3, 0, 50, current_density=4e4)]).multipoles(0.01, 3) == pytest.approx(
        metres
    )


def test_the_sign_convention():
    assert exact(line=[line(0.05, 0, 100)]).multipoles(0.01, 1)[0] == pytest.approx(-MU0 * 100 / (2 * math.pi * 0.05))
    assert exact(ring=[ring(1, 1.0001, -5e-5, 5e-5, current=100)]).field(0, 0)[1] == pytest.approx(MU0 * 50, rel=1e-4)


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ({"line": [line(1, 0, poles=2)]}, {"line": [line(1, 0), line(-1, 0, -1000)]}),
        ({"line": [line(1, 0.5, poles=2)]}, {"line": [line(x, y, 1000 * x) for x in (1, -1) for y in (0.5, -0.5)]}),
        (
            {"sector": [sector(1, 2, -20, 20, current=5, poles=4)]},
            {"sector": [sector(1, 2, 90 * k - 20, 90 * k + 20, current=5 * (-1) ** k) for k in range(4)]},
        ),
    ],
)
def test_poles_complete_a_normal_magnet_and_a_self_image_counts_once(short, long):
    assert exact(**short).multipoles(0.5, 8) == pytest.approx(exact(**long).multipoles(0.5, 8), abs=1e-18)


def test_the_resolved_input_is_strict_json_and_runs_again():
    result = crosscheck.run(
        case(layer=layers((1, math.inf, math.inf)), line=[line(0.5, 0, poles=2)], multipoles={"r_ref": 0.2})
    )
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert crosscheck.run(crosscheck.Case(record["input"])).checks == result.checks
    assert crosscheck.Result.from_dict(record) == result


def test_an_override_replaces_its_alternative_and_leaves_the_original():
    original = crosscheck.load("sector-dipole")
    changed = original.with_overrides({"sector.*.current": 10})
    assert [("current" in s, "current_density" in s) for s in changed.to_dict()["sector"]] == [(True, False)] * 2
    assert original.to_dict() == crosscheck.load("sector-dipole").to_dict()
