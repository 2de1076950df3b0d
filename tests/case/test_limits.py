"""What is too large or too deep is bad input, and what is inside the limits loads in little memory."""

import numpy as np
import pytest
from machine import with_peak_memory
from support import case, layers, line, pairs

import crosscheck
from crosscheck import InputError
from crosscheck.case import _load, _size, parse_value, problem_of
from crosscheck.case._crossings import sides_cross

WIRE = "[[line]]\nx = 1\ny = 0\ncurrent = 1\n"
TRIANGLE = {"points": [[2, 0.1], [3, 0.1], [3, 0.2]], "current": 1}


def circle(count):
    return 3 + np.exp(2j * np.pi * np.arange(count) / count)


def polygon(corners):
    return case(polygon=[{"points": pairs(corners), "current": 1}])


def test_a_polygon_at_the_limit_is_checked_and_asked_in_little_memory():
    corners = circle(10_000)
    (shape,) = problem_of(polygon(corners)).magnet.conductors
    points = np.linspace(3, 5, 400).reshape(2, -1) + 1e-3j
    (crossed, inside), peak = with_peak_memory(lambda: (sides_cross(corners), shape.contains(points)))
    assert not crossed
    assert (inside == (points.real < 4)).all()
    assert peak < 100e6


def test_one_more_corner_is_refused():
    with pytest.raises(InputError, match=r"polygon.0 has 10,001 corners, and the limit is 10,000"):
        polygon(circle(10_001))


def test_crossings_are_those_that_testing_every_pair_finds():
    random, found = np.random.default_rng(0), []
    for count in random.integers(4, 300, 60):
        corners = circle(count)
        # One corner moves, and may pierce a side that is far along the outline.
        corners[random.integers(count)] = 3 + random.uniform(0.9, 1.1) * np.exp(2j * np.pi * random.random())
        offset, side = corners - corners[:, None], (np.roll(corners, -1) - corners)[:, None]
        # Row i, column j: the ends of side j lie on either side of the line through side i.
        to_the_left = side.real * offset.imag - side.imag * offset.real
        straddles = to_the_left * np.roll(to_the_left, -1, axis=1) < 0
        found.append(sides_cross(corners))
        assert found[-1] == (straddles & straddles.T).any()
    assert 10 < sum(found) < 50


def test_large_windings_load():
    lines = case(line=[line(1 + index, 0.5) for index in range(15_000)])
    cables = case(polygon=[TRIANGLE | {"poles": 200}] * 10)
    assert [len(problem_of(loaded).magnet.conductors) for loaded in (lines, cables)] == [15_000, 4_000]


@pytest.mark.parametrize(
    ("limit", "count", "tables", "words"),
    [
        ("MAX_SOURCES", 9, {"line": [line(1, 0.1, poles=4), line(2, 0)]}, "line.1 takes the case past 8 sources"),
        ("MAX_CORNERS", 12, {"polygon": [TRIANGLE | {"poles": 2}]}, "polygon.0 takes the case past 11 corners"),
        ("MAX_LAYERS", 2, {"layer": layers((5, 6, 9), (6, 7, 9))}, "layer has 2 entries, and the limit is 1"),
        ("MAX_POINTS", 2, {"field": {"points": [[0, 0], [0, 1]]}}, "field.points has 2 entries"),
        (
            "MAX_POINTS",
            3,
            {"layer": [{"r_inner": 5, "r_outer": 6, "bh_points": [[1, 200], [1.5, 1e3], [2, 3e4]]}]},
            "layer.0.bh_points has 3 entries",
        ),
    ],
)
def test_each_limit_is_the_last_that_loads(monkeypatch, limit, count, tables, words):
    tables = {"line": [line(1, 0)]} | tables
    monkeypatch.setattr(_size, limit, count)
    case(**tables)
    monkeypatch.setattr(_size, limit, count - 1)
    with pytest.raises(InputError, match=words):
        case(**tables)


def test_a_large_file_is_refused_unread(cli, tmp_path, monkeypatch):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(20_000_001)
    monkeypatch.setattr(_load, "read_text", None)
    outcome = cli("run", "huge.toml")
    assert "the limit for a case is 20 MB" in outcome.refusal


@pytest.mark.parametrize("depth", [20, 400, 30_000])
@pytest.mark.parametrize("form", ["list", "table", "key"])
def test_deep_nesting_is_bad_input_in_a_file_and_in_a_setting(cli, tmp_path, form, depth):
    assignment = {
        "list": "title=" + "[" * depth + "]" * depth,
        "table": "title=" + "{a=" * depth + "1" + "}" * depth,
        "key": '"a".b.' * depth + "c=1",
    }[form]
    (tmp_path / "deep.toml").write_text(f"{assignment}\n{WIRE}")
    for outcome in (cli("run", "deep.toml"), cli("run", "toroid", "--set", assignment)):
        assert "nested over 16 deep" in outcome.refusal
        assert len(outcome.err) < 300


def test_a_deep_mapping_is_bad_input():
    deep = []
    for _ in range(5000):
        deep = [deep]
    for build in (lambda: case(title=deep), lambda: crosscheck.load("toroid", {"title": deep})):
        with pytest.raises(InputError, match="nested over 16 deep"):
            build()


def test_dots_and_brackets_in_text_are_no_nesting(tmp_path):
    text = "a." * 40 + "[" * 40
    for quote in ('"', "'", '"""\n', "'''\n"):
        (tmp_path / "case.toml").write_text(f"# {text}\ntitle = {quote}{text}{quote.strip()}\n{WIRE}")
        assert crosscheck.load(tmp_path / "case.toml").title == text


def test_a_number_of_thousands_of_digits_is_bad_input():
    with pytest.raises(InputError, match="thousands of digits"):
        parse_value("1" * 5000)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"line": [line(2, 5), line(1, 1)]}, "lies on line.1"),
        ({"sheet": [{"radius": 2**0.5, "harmonic": 1, "current": 1}]}, "meets sheet.0"),
        ({"line": [line(0.1, 0)], "layer": layers((1.2, 1.6, np.inf))}, "asks for B in layer.0"),
    ],
)
def test_the_one_bad_point_among_many_is_found(tables, words):
    points = [[2, 1]] * 50 + [[1 + 1e-8, 1 - 2e-8]]
    with pytest.raises(InputError, match=rf"field.points.50 .*{words}"):
        case(field={"points": points}, **tables)
