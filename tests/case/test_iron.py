"""`[[iron]]` as users draw it, and what is refused."""

import math

import ezdxf
import numpy as np
import pytest
from support import box, case, layers, line, ring

import crosscheck
from crosscheck.case import problem_of

FRAME = {"outline": box(-3, 3, -2, 2), "holes": [box(-2, 2, -1, 1)], "mu_r": 100}
WIRE = {"line": [line(0.9, 0.2)]}
COIL = {"ring": [ring(4, 5, 0, 1, current=10)]}


def magnet_with(*iron, **tables):
    return problem_of(case(iron=list(iron), **(tables or WIRE))).magnet


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ({"outline": [[2, 0, 90], [0, 2], [0, 3, -90], [3, 0]]}, 5 * math.pi / 4),
        ({"outline": [[3, 0, 90], [0, 3], [0, 2, -90], [2, 0], [3, 0]]}, 5 * math.pi / 4),
        ({"outline": [[3, 0, 270], [0, -3], [0, -2, -270], [2, 0]]}, 15 * math.pi / 4),
        ({"outline": [[3, 0, 90], [0, 3], [0, 2, -90], [2, 0]], "poles": 2}, 5 * math.pi),
        ({"outline": box(2, 3, -1, 1), "poles": 4}, 8),
        (FRAME | {"poles": 2}, 16),
        ({"outline": box(2, 3, 0, 1), "more_outlines": [{"x": 5, "radius": 1}]}, 1 + math.pi),
        (
            {"outline": [[3, 0, 90], [0, 3], [0, 2, -90], [2, 0]], "holes": [{"x": 2.5, "radius": 0.2}], "poles": 2},
            4.92 * math.pi,
        ),
        ({"outline": box(2, 4, 0, 2), "holes": [box(2, 3, 0, 1)]}, 3),
    ],
)
def test_a_piece_has_the_area_that_was_drawn(shape, area):
    assert magnet_with({"mu_r": 10} | shape).pieces[0].outline.area == pytest.approx(area)


def test_a_seam_in_rounded_digits_leaves_no_crack():
    magnet = magnet_with({"outline": [[20, 0], [30, 0], [25.981, 15], [17.321, 10]], "poles": 6, "mu_r": 1e3})
    assert len(magnet.faces) == 24
    assert magnet.medium_at(25 * np.exp(1j * np.radians([0, 30, 90, 210]))).tolist() == [1] * 4


def test_what_may_not_be_the_magnet_that_was_meant_is_noted():
    wedge = {"outline": [[20, 0], [30, 0], [25.98, 15], [17.32, 10]], "poles": 6, "mu_r": 1e3}
    moved, inside = problem_of(case(iron=[wedge], line=[line(25, 3)])).notes
    assert "0.00038 m, onto the mirrors" in moved
    assert "line.0 lies inside iron.0" in inside


def test_a_thin_gap_on_an_axis_is_no_rounding():
    assert len(magnet_with({"outline": box(2, 3, 2e-5, 1), "poles": 2, "mu_r": 10}).faces) == 16


def test_a_point_on_a_face_is_on_its_less_permeable_side():
    magnet = magnet_with(FRAME, {"outline": box(3, 4, -1, 1), "mu_r": 5})
    points = np.array([0, 2, 2.5, 3, 3.5, 4, 2.5 + 2j])
    assert magnet.mu_r[magnet.medium_at(points)].tolist() == [1, 1, 100, 5, 5, 1, 1]


@pytest.mark.parametrize("mu_r", [2, 10, 1e4])
def test_the_exponent_of_a_right_angle_is_meixners(mu_r):
    wanted = 2 / math.pi * math.acos((mu_r - 1) / (mu_r + 1) / 2)
    exponents = [corner.exponent for corner in magnet_with(FRAME | {"mu_r": mu_r}).corners]
    assert exponents == pytest.approx([wanted] * 8, abs=1e-3)


@pytest.mark.parametrize(
    ("iron", "tables", "message"),
    [
        ([{"outline": [[2, 0], [4, 2], [4, 0], [2, 3]]}], WIRE, r"iron.0.outline crosses itself at \(3.2, 1.2\) m"),
        ([{"outline": [[2, 0], [4, 2], [4, 0], [2, 2]]}], WIRE, r"iron.0.outline crosses itself at \(3, 1\) m"),
        ([{"outline": [[2, 0], [3, 0], [4, 0]]}], WIRE, "iron.0.outline encloses no area"),
        ([{"outline": [[2, 0]]}], WIRE, "iron.0.outline encloses no area"),
        ([FRAME | {"holes": [{"x": 7, "radius": 1}]}], WIRE, r"iron.0.holes.0 lies outside its piece at \(6, 0\)"),
        ([FRAME | {"holes": [{"x": 1e12, "radius": 1}]}], WIRE, "iron.0.holes.0 encloses no area"),
        ([FRAME | {"holes": [{"radius": 2.5}]}], WIRE, "iron.0.holes.0 lies outside its piece"),
        ([FRAME | {"holes": [{"radius": 1.5}, {"x": 1, "radius": 1}]}], WIRE, "holes.1 overlaps holes.0 at"),
        ([FRAME, {"outline": box(2.5, 4, 0, 1)}], WIRE, "iron.1 overlaps iron.0 at"),
        ([FRAME, FRAME], WIRE, "iron.1 overlaps iron.0 at"),
        ([FRAME], WIRE | {"layer": layers((1, 1.2, 5))}, "iron.0 overlaps layer.0 at"),
        ([{"outline": box(2, 3, -0.5, 1), "poles": 2}], WIRE, "overlaps a copy that poles = 2 makes"),
        ([FRAME, {"outline": box(3.0000002, 4, 0, 1)}], WIRE, r"two edges of .* are 2e-07 m apart at \(3, [01]"),
        ([FRAME, {"outline": box(3, 4, 2, 3)}], WIRE, r"iron.0 and iron.1 meets at a single point, \(3, 2\) m"),
        (
            [FRAME],
            {"polygon": [{"points": box(1, 2.1, 0, 0.5), "current": 1}]},
            r"polygon.0 lies across .* \(2, 0.25\)",
        ),
        ([FRAME], {"disc": [{"x": 0, "y": 0, "radius": 9, "current": 1}]}, "disc.0 lies across an edge of iron.0"),
        ([FRAME, {"outline": {"y": 3, "radius": 1}}], WIRE, r"meets at a single point, \(0, 2\) m"),
        (
            [{"outline": {"radius": 3}, "holes": [{"radius": 2}]}, {"outline": {"y": -1.5, "radius": 0.5}}],
            WIRE,
            "single point",
        ),
        ([FRAME], {"line": [line(2, 0.3)]}, r"line.0 lies on an edge of iron.0 at \(2, 0.3\)"),
        ([FRAME], {"sheet": [{"radius": 1.5, "harmonic": 1, "current": 1}]}, "sheet.0 lies on an edge of iron.0"),
        ([FRAME], {"line": [line(1.8, 0)], "multipoles": {"r_ref": 1.1}}, r"reaches iron.0 at \(0, -?1\) m"),
        ([FRAME], WIRE | {"saturation": {"b_sat": 2}}, r"B_peak, but iron.0 has a sharp corner at \("),
        ([FRAME], WIRE | {"field": {"points": [[0, 0], [2, 1]]}}, "field.points.1 lies on a sharp corner of iron.0"),
        ([FRAME], WIRE | {"fringe": {"radius": 3.2}}, "fringe.radius = 3.2 m meets iron.0"),
        ([FRAME | {"mu_r": math.inf}], WIRE, "iron.0.mu_r = inf closes around a net current of 1000 A"),
        ([FRAME], COIL, "iron.0 reaches r < 0"),
        ([{"outline": box(1, 2, 0, 1), "poles": 2}], COIL, "iron.0.poles = 2 is for planar cases"),
        ([{"outline": box(1, 2, 0, 1)}], COIL | {"plates": {"gap": 2, "mu_r": 9}}, r"Write the plates as \[\[iron"),
        ([FRAME | {"holes": box(-2, 2, -1, 1)}], WIRE, r"iron.0.holes.0 = \[-2, -1\] lacks a pair of brackets"),
        ([FRAME | {"holes": {"radius": 1}}], WIRE, "iron.0.holes is not a list of outlines"),
        ([{"outline": {"r": 1}}], WIRE, "iron.0.outline.r = 1 is not a known key"),
        ([{"outline": [[2, 0], [3, "a"], [3, 1]]}], WIRE, "has the wrong form at corner 1"),
        ([{"outline": [[2, 0, 360], [3, 0]]}], WIRE, "turns by 360° at corner 0"),
        ([{}], WIRE, "iron.0 has neither outline nor dxf"),
        ([{"dxf": "absent.dxf"}], WIRE, 'iron.0.dxf = "absent.dxf" is not a file'),
        ([{"outline": [[2 + k % 2, k] for k in range(600)], "poles": 2}], WIRE, "2,400 sides of iron.* limit is 2,000"),
    ],
)
def test_bad_iron_is_named_with_its_place(iron, tables, message):
    with pytest.raises(crosscheck.InputError, match=message) as refusal:
        case(iron=[{"mu_r": 100} | piece for piece in iron], **tables)
    assert len(str(refusal.value).splitlines()) == 2


@pytest.fixture
def drawing(tmp_path):
    """A frame with a round hole, and apart from it a block that is drawn twice, in centimetres."""
    document = ezdxf.new(units=ezdxf.units.CM)
    space = document.modelspace()
    space.add_circle((0, 0), 15)
    for start, end in [((30, 20), (30, -20)), ((-30, 20), (-30, -20)), ((-30, -20), (30, -20)), ((-30, 20), (30, 20))]:
        space.add_line(start, end)
    space.add_lwpolyline(box(40, 50, 0, 10), close=True)
    space.add_lwpolyline([*box(40, 50, 0, 10), [40, 5]], close=True)
    document.saveas(tmp_path / "yoke.dxf")
    tables = {"line": [line(0.09, 0.02)], "multipoles": {"r_ref": 0.05}}
    return crosscheck.Case({"iron": [{"dxf": "yoke.dxf", "mu_r": 300}], **tables}, folder=tmp_path), tables


def test_a_drawing_gives_the_field_of_its_outlines(drawing):
    drawn, tables = drawing
    frame = {"outline": box(-0.3, 0.3, -0.2, 0.2), "holes": [{"radius": 0.15}], "mu_r": 300}
    typed = crosscheck.reference(case(iron=[frame, {"outline": box(0.4, 0.5, 0, 0.1), "mu_r": 300}], **tables))
    for found, wanted in zip(crosscheck.reference(drawn).checks, typed.checks, strict=True):
        assert found.reference == pytest.approx(wanted.reference, abs=1e-11 * wanted.scale)


def test_a_saved_case_holds_its_drawing(drawing, tmp_path):
    drawn, _ = drawing
    assert tmp_path / "yoke.dxf" in problem_of(drawn).files
    saved = drawn.to_dict()
    (tmp_path / "yoke.dxf").unlink()
    assert problem_of(crosscheck.Case(saved)).magnet.pieces == problem_of(drawn).magnet.pieces


def test_a_drawing_too_small_for_its_distance_is_refused(tmp_path):
    document = ezdxf.new(units=ezdxf.units.MM)
    document.modelspace().add_lwpolyline([(1e10, 0), (1e10 + 1, 0), (1e10 + 1, 1), (1e10, 1)], close=True)
    document.saveas(tmp_path / "far.dxf")
    with pytest.raises(crosscheck.InputError, match=r"iron\.0\.outline encloses no area"):
        crosscheck.Case({"iron": [{"dxf": "far.dxf", "mu_r": 300}], **WIRE}, folder=tmp_path)
