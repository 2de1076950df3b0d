import cmath
import gzip
import math
import random
from itertools import pairwise

import ezdxf
import pytest
from ezdxf.xclip import XClip

from crosscheck import InputError
from crosscheck.formats import read_loops

MM = 1e-3
MIRRORED = {"extrusion": (0, 0, -1)}
BOX = [(0, 0), (40, 0), (40, 20), (0, 20)]
BOX_LOOP = [(0, 0, 0), (40, 0, 0), (40, 20, 0), (0, 20, 0)]
QUARTER_RING = [(0, 30, -90), (30, 0, 0), (70, 0, 90), (0, 70, 0)]
QUARTER_BULGE = math.sqrt(2) - 1


@pytest.fixture
def doc():
    return ezdxf.new(units=ezdxf.units.MM)


@pytest.fixture
def model(doc):
    return doc.modelspace()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "yoke.dxf"


@pytest.fixture
def read(doc, path):
    def read(layer=None, unit=MM):
        doc.saveas(path)
        return read_loops(path, layer, unit)

    return read


def refusal(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    fault, remedy = str(caught.value).split("\n")
    assert "yoke.dxf" in fault
    return f"{fault} {remedy}"


def lines(space, corners, close=True, **attributes):
    for start, end in pairwise([*corners, corners[0]] if close else corners):
        space.add_line(start, end, dxfattribs=attributes)


def quarter_ring(space):
    space.add_arc((0, 0), 70, 0, 90)
    space.add_line((70, 0), (30, 0))
    space.add_arc((0, 0), 30, 0, 90)
    space.add_line((0, 30), (0, 70))


def disc(x, y, radius):
    return [(x - radius, y, 180), (x + radius, y, 180)]


def bare(*entities):
    return "\n".join(f"0 SECTION 2 ENTITIES {' '.join(entities)} 0 ENDSEC 0 EOF".split()) + "\n"


CIRCLE = "0 CIRCLE 8 Stähl 10 1.5 20 0 40 70"


@pytest.mark.parametrize("version", ["R12", "R2000", "R2007", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_every_version_and_form(path, version, form):
    doc = ezdxf.new(version, units=0)
    quarter_ring(doc.modelspace())
    doc.saveas(path, fmt=form)
    assert read_loops(path, None, MM).loops == [QUARTER_RING]


@pytest.mark.parametrize("seed", range(4))
def test_order_direction_and_repeats_do_not_matter(model, read, seed):
    chance = random.Random(seed)
    sides = 2 * list(zip(BOX, BOX[1:] + BOX[:1], strict=True)) + [((5, 5), (5, 5))]
    for side in chance.sample(sides, len(sides)):
        model.add_line(*chance.sample(side, 2))
    model.add_lwpolyline(BOX[::-1], close=True)
    model.add_circle((10, 10), 3)
    model.add_circle((10, 10), 3)
    for start in (10, 130, 250):
        model.add_arc((10, 10), 3, start, start + 120)
    drawing = read()
    assert drawing.loops == [BOX_LOOP, disc(10, 10, 3)]
    assert drawing.notes == ()


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize("ending", ["flag", "repeat", "both", "line"])
@pytest.mark.parametrize("sign", [1, -1])
def test_polylines(model, read, kind, ending, sign):
    corners = [(70 * sign, 0, sign * QUARTER_BULGE), (0, 70, 0), (0, 30, -sign * QUARTER_BULGE), (30 * sign, 0, 0)]
    if ending in ("repeat", "both"):
        corners.append(corners[0])
    if ending == "line":
        model.add_line((30, 0), (70, 0))
    getattr(model, kind)(
        corners, format="xyb", close=ending in ("flag", "both"), dxfattribs={"extrusion": (0, 0, sign)}
    )
    assert read().loops == [QUARTER_RING]


def test_mirrored_arcs_and_circular_ellipses(model, read):
    model.add_arc((0, 0), 70, 90, 180, dxfattribs=MIRRORED)
    model.add_ellipse((0, 0), (0, 30), 1, 0, math.pi / 2, dxfattribs=MIRRORED)
    model.add_line((30, 0), (70, 0))
    model.add_line((0, 30), (0, 70))
    model.add_circle((-35, 35), 2, dxfattribs=MIRRORED)
    model.add_ellipse((50, 10), (3, 4), 1, 0, 6.2832)
    assert read().loops == [QUARTER_RING, disc(35, 35, 2), disc(50, 10, 5)]


def test_an_arc_of_over_half_a_turn_and_across_zero(model, read):
    model.add_arc((0, 0), 10, 180, 90)
    lines(model, [(0, 10), (0, 0), (-10, 0)], close=False)
    assert read().loops == [[(-10, 0, 270), (0, 10, 0), (0, 0, 0)]]


def test_nested_blocks_turn_mirror_scale_and_inherit_the_layer(doc, model, read):
    quarter_ring(doc.blocks.new("inner", base_point=(30, 0)))
    outer = doc.blocks.new("outer")
    outer.add_blockref("inner", (-60, 0), dxfattribs={"xscale": -2, "yscale": 2})
    outer.add_circle((0, 0), 1, dxfattribs={"layer": "Bolts"})
    model.add_blockref("outer", (100, 0), dxfattribs={"rotation": 90, "layer": "Iron"})
    assert read("IRON").loops == [[(-40, 0, 90), (100, -140, 0), (100, -60, -90), (40, 0, 0)]]
    assert read("bolts").loops == [disc(100, 0, 1)]


def test_a_grid_of_blocks_seen_from_below(doc, model, read):
    doc.blocks.new("hole").add_circle((1, 0), 1)
    attributes = {"rotation": 90, "xscale": 2, "yscale": 2, **MIRRORED}
    model.add_blockref("hole", (5, 0), dxfattribs=attributes).grid(size=(1, 2), spacing=(0, 10))
    assert read().loops == [disc(-5, 2, 2), disc(-5, 12, 2)]


def test_turned_copies_are_exactly_symmetric(doc, model, read):
    lines(doc.blocks.new("side"), [(70, 0), (35, 35 * math.sqrt(3))], close=False)
    for turn in range(6):
        model.add_blockref("side", (0, 0), dxfattribs={"rotation": 60 * turn})
    (loop,) = read().loops
    assert loop[0] == (-70, 0, 0)
    assert set(loop) == {(-x, y, 0) for x, y, _ in loop} == {(x, -y, 0) for x, y, _ in loop}


@pytest.mark.parametrize(("code", "unit", "radius"), [(4, 1, 0.07), (4, 0.01, 7), (1, MM, 1778), (6, MM, 70000)])
def test_units_are_converted(doc, model, read, code, unit, radius):
    doc.units = code
    model.add_circle((0, 0), 70)
    drawing = read(unit=unit)
    assert drawing.loops == [disc(0, 0, radius)]
    assert "converted" in drawing.notes[0]


def test_a_file_without_a_header_is_in_the_unit_of_the_case(path):
    path.write_text(bare("0 LWPOLYLINE 8 A 90 4 70 1", *(f"10 {x} 20 {y}" for x, y in BOX)))
    drawing = read_loops(path, "a", 0.01)
    assert drawing.loops == [BOX_LOOP]
    assert drawing.notes == (f"{path.name} states no unit, so it is taken to be in cm, like the case.",)


def test_a_bare_polyline_in_a_newer_file(path):
    header = "0 SECTION 2 HEADER 9 $ACADVER 1 AC1015 9 $INSUNITS 70 4 0 ENDSEC ".replace(" ", "\n")
    path.write_text(header + bare("0 LWPOLYLINE 8 A 90 2 70 1 10 -5 20 0 42 1 10 5 20 0"))
    assert read_loops(path, "a", MM).loops == [[(-5, 0, 180), (5, 0, 0)]]


def test_round_off_moves_neither_lines_nor_circles(model, read):
    model.add_arc((0, 0), 70, 0.0001, 89.9998)
    model.add_arc((0, 0), 30, -0.0002, 90.0001)
    model.add_line((30.0002, 0), (70.0001, 0))
    model.add_line((0, 29.9999), (0, 69.9997))
    model.add_line((0, 69.9998), (0, 30))
    drawing = read()
    assert drawing.loops == [QUARTER_RING]
    assert "widest gap was 0.00039 mm" in drawing.notes[0]


def test_a_line_gives_way_to_a_tangent_arc(model, read):
    model.add_arc((0, 0), 10, 90, 270)
    lines(model, [(0, 10.0001), (50, 10), (50, -10), (0, -9.9999)], close=False)
    assert read().loops == [[(0, -10, 0), (50, -10, 0), (50, 10, 0), (0, 10, 180)]]


def test_two_arcs_meet_where_their_circles_cross(model, read):
    angle = round(math.degrees(cmath.phase(3 + 4j)), 4)
    model.add_arc((-3, 0), 5, -angle, angle)
    model.add_arc((3, 0), 5, 180 - angle, 180 + angle)
    (loop,) = read().loops
    assert loop == [(0, y, pytest.approx(2 * math.degrees(math.atan(4 / 3)), abs=1e-9)) for y in (-4, 4)]


def test_short_sides_and_narrow_slits_survive(model, read):
    corners = [(0, 0), (50, 0), (50, 9), (50.0002, 9), (50.0002, 0), (100, 0), (100, 20), (99.9999, 20.0001), (0, 20)]
    lines(model, corners)
    assert read().loops == [[(x, y, 0) for x, y in corners]]


@pytest.mark.parametrize("closed", [True, False])
def test_a_shape_shares_a_side_with_a_closed_entity(model, read, closed):
    model.add_lwpolyline(BOX, close=True)
    neighbour = [(40.00002, 0), (60, 0), (40, 20)]
    if closed:
        model.add_lwpolyline(neighbour, close=True)
    else:
        lines(model, neighbour)
    assert read().loops == [BOX_LOOP, [(40, 0, 0), (60, 0, 0), (40, 20, 0)]]


def test_what_is_no_outline_is_ignored(doc, model, read):
    model.add_lwpolyline(BOX, close=True, dxfattribs={"layer": "Iron", "elevation": 5})
    model.add_line((0, 0), (9, 9), dxfattribs={"layer": "Iron", "invisible": 1})
    model.add_text("yoke")
    model.add_point((1, 1), dxfattribs={"layer": "Iron"})
    model.add_hatch(dxfattribs={"layer": "Iron"}).paths.add_polyline_path(BOX)
    model.add_linear_dim((0, -5), (0, 0), (40, 0)).render()
    doc.paperspace().add_circle((0, 0), 5)
    drawing = read()
    assert (drawing.loops, drawing.notes) == ([BOX_LOOP], ())


def test_what_may_have_been_meant_as_iron_is_noted(model, read):
    model.add_lwpolyline(BOX, close=True, dxfattribs={"const_width": 2})
    model.add_solid(BOX)
    model.add_arc((5, 5), 2, 0, 0)
    width, solid, arc = read().notes
    assert "width" in width
    assert "SOLID" in solid
    assert "ARC about (5, 5) mm" in arc


def test_layers(model, read):
    assert "no lines" in refusal(read)
    model.add_circle((0, 0), 70, dxfattribs={"layer": "Yoke"})
    model.add_spline(BOX, dxfattribs={"layer": "Coil"})
    assert 'dxf_layer, one of: "Coil", "Yoke"' in refusal(read)
    assert '"iron". Give a dxf_layer, one of: "Coil", "Yoke"' in refusal(read, "iron")
    assert read("yOKE").loops == [disc(0, 0, 70)]


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda m: m.add_spline([(1, 2), (3, 4), (5, 2)]), "SPLINE at (1, 2) mm"),
        (lambda m: m.add_ellipse((9, 8), (3, 0), 0.999), "ELLIPSE at (9, 8) mm is not circular"),
        (lambda m: m.add_polyline2d(BOX, dxfattribs={"flags": 4}), "spline"),
        (lambda m: m.add_circle((0, 0), 3, dxfattribs={"extrusion": (0, 1, 1)}), "tilted"),
        (lambda m: m.add_circle((9, 9, 2), 3), "z = 2 mm at (9, 9) mm"),
        (lambda m: m.add_3dface(BOX), "3DFACE"),
        (lambda m: m.add_polyface().append_face(BOX), "mesh"),
        (lambda m: m.add_line((0, 0), (40, 20)), "three or more ends meet at (0, 0) mm"),
        (lambda m: lines(m, [(40, 20), (50, 20), (50, 30)]), "three or more ends meet at (40, 20) mm"),
        (lambda m: m.add_line((20, -3), (20, 30)), "loose end at (20, -3) mm"),
        (lambda m: m.add_line((0, 0), (math.nan, 0)), "nan"),
        (lambda m: m.add_blockref("lost", (1, 2)), "block lost, which is not stored"),
    ],
)
def test_refusals(model, read, draw, words):
    lines(model, BOX)
    draw(model)
    assert words in refusal(read)


def test_a_gap_is_given_in_the_unit_of_the_file(model, read):
    lines(model, [*BOX, (0, 0.02)], close=False)
    assert "loose end at (0, 0) mm. The nearest other end is 0.02 mm away" in refusal(read, None, 1)


def test_a_line_is_no_loop(model, read):
    model.add_line((1, 1), (1, 1))
    assert "length" in refusal(read)
    model.add_lwpolyline(BOX[:2], close=True)
    assert "40 mm away" in refusal(read)


def test_blocks_that_are_stretched_clipped_or_endless(doc, model, read):
    block = doc.blocks.new("ring")
    quarter_ring(block)
    insert = model.add_blockref("ring", (0, 0), dxfattribs={"xscale": 2})
    assert "stretched" in refusal(read)
    XClip(insert).set_block_clipping_path([(0, 0), (50, 50)])
    assert "clipped" in refusal(read)
    block.add_blockref("ring", (1, 0))
    assert "holds itself" in refusal(read)


def test_a_huge_count_is_refused_before_blocks_are_expanded(doc, model, read):
    doc.blocks.new("0").add_circle((0, 0), 1)
    for level in range(1, 41):
        block = doc.blocks.new(str(level))
        for x in range(2):
            block.add_blockref(str(level - 1), (x, 0))
    model.add_blockref("40", (0, 0))
    model.add_circle((0, 0), 70, dxfattribs={"layer": "Iron"})
    assert "over 20,000" in refusal(read, "0")
    assert read("Iron").loops == [disc(0, 0, 70)]


@pytest.mark.parametrize(
    "content",
    [
        *(bare(CIRCLE).encode(encoding) for encoding in ("cp1252", "utf-8", "utf-8-sig", "utf-16")),
        *(bare(CIRCLE).replace("\n", ending).encode() for ending in ("\r\n", "\r", " \n")),
        f"\n{bare(CIRCLE)}rubbish".encode(),
        bare(CIRCLE).removesuffix("0\nEOF\n").encode(),
        bare(CIRCLE).replace("0\nENDSEC\n", "").encode(),
        bare(CIRCLE, "0 HATCH 8 0").encode(),
        gzip.compress(bare(CIRCLE).encode(), mtime=0),
    ],
    ids=range(12),
)
def test_slightly_malformed_files(path, content):
    path.write_bytes(content)
    assert read_loops(path, "STÄHL", MM).loops == [disc(1.5, 0, 70)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a DXF"),
        (b"x,y\n1,2\n", "not a DXF"),
        (b"AC1032\0\0\0\0", "DWG"),
        (b"AutoCAD Binary DXF\r\n\x1a\0\0\0SECT", "damaged"),
        (bare(CIRCLE, CIRCLE).encode()[:70], "cut short"),
        (bare(CIRCLE.replace("20 0", "20 2,5")).encode(), 'bad number "2,5"'),
        (bare(CIRCLE, "0 ENDSEC", CIRCLE).encode(), "CIRCLE is in no section"),
        (bare("0 CIRCLE 10 0 20 0").encode(), "radius"),
        (bare(*[CIRCLE] * 20_001).encode(), "over 20,000"),
    ],
    ids=range(9),
)
def test_unreadable_files(path, content, words):
    path.write_bytes(content)
    assert words in refusal(read_loops, path, None, MM)


def test_entities_may_all_have_the_handle_0(path):
    header = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$HANDSEED\n5\n0\n0\nENDSEC\n"
    sides = [
        f"0\nLINE\n5\n0\n8\nSlice\n10\n{x}\n20\n{y}\n11\n{u}\n21\n{v}\n"
        for (x, y), (u, v) in zip(BOX, BOX[1:] + BOX[:1], strict=True)
    ]
    path.write_text(f"{header}0\nSECTION\n2\nENTITIES\n{''.join(sides)}0\nENDSEC\n0\nEOF\n")
    assert read_loops(path, None, MM).loops == [BOX_LOOP]
