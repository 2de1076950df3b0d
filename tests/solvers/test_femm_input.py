"""A .fem file, read back as FEMM would: its faces are traced from the lines and arcs alone."""

import cmath
import math
import re
from collections import defaultdict

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from support import MU0

import crosscheck
from crosscheck.solvers import export_files


class Fem:
    def __init__(self, text):
        self.sections = {}
        for key, value, body in re.findall(r"(?ms)^\[(\w+)\] = (.*?)\n(.*?)(?=^\[|\Z)", text):
            if key.endswith("Props"):
                entries = [dict(re.findall(r"<(\w+)> = (.*)", entry)) for entry in body.split("<Begin")[1:]]
            else:
                entries = [[float(cell) for cell in row.split()] for row in body.splitlines()]
            is_list = key.endswith("Props") or key.startswith("Num")
            assert len(entries) == (int(value) if is_list else 0)
            self.sections[key] = entries if is_list else value
        self.nodes = [complex(x, y) for x, y, *_ in self["NumPoints"]]

    def __getitem__(self, key):
        return self.sections[key]

    def paths(self):
        """Of each segment and arc: its end nodes, its boundary property, and the corners of its facets."""
        for first, last, _, condition, *_ in self["NumSegments"]:
            yield int(first), int(last), int(condition), np.array([self.nodes[int(first)], self.nodes[int(last)]])
        for first, last, degrees, facet, condition, *_ in self["NumArcSegments"]:
            start, end, sweep = self.nodes[int(first)], self.nodes[int(last)], math.radians(degrees)
            assert 0 < degrees <= 180
            centre = start - (start - end) / (1 - cmath.exp(1j * sweep))
            turns = np.exp(1j * np.linspace(0, sweep, math.ceil(degrees / facet) + 1))
            yield int(first), int(last), int(condition), centre + (start - centre) * turns

    def loops(self):
        """Each has its face on the left, so that an anticlockwise one is a rim, and a clockwise one a hole."""
        leaving = defaultdict(list)
        for number, (first, last, _, path) in enumerate(self.paths()):
            leaving[first].append((cmath.phase(path[1] - path[0]), number, last, path))
            leaving[last].append((cmath.phase(path[-2] - path[-1]), number, first, path[::-1]))
        assert min(map(len, leaving.values())) > 1, "a line ends in the open"
        for ways in leaving.values():
            ways.sort(key=lambda way: way[0])
        untrodden = {(node, index) for node, ways in leaving.items() for index in range(len(ways))}
        while untrodden:
            at, pieces = min(untrodden), []
            while at in untrodden:
                untrodden.remove(at)
                _, number, node, path = leaving[at[0]][at[1]]
                back = [way[1] for way in leaving[node]].index(number)
                at = node, (back - 1) % len(leaving[node])
                pieces.append(path[:-1])
            yield np.concatenate(pieces)

    def faces(self):
        """The area, the material and the label's place of each. Every face must hold one label."""
        loops = sorted(((area_of(loop), loop) for loop in self.loops()), key=lambda pair: pair[0])
        rims = [(area, Outline(np.column_stack([loop.real, loop.imag]))) for area, loop in loops if area > 0]
        areas = [area for area, _ in rims]

        def face_at(point, larger_than=0):
            holding = (i for i, (area, rim) in enumerate(rims) if area > larger_than and rim.contains_point(point))
            return next(holding, None)

        for area, loop in loops[1:]:  # the first is the outside
            if area < 0:
                areas[face_at((loop[0].real, loop[0].imag), -area * (1 + 1e-9))] += area
        labels = {face_at(row[:2]): row for row in self["NumBlockLabels"]}
        assert labels.keys() == set(range(len(rims)))
        assert len(labels) == len(self["NumBlockLabels"])
        return [(areas[i], self["BlockProps"][int(row[2]) - 1], complex(*row[:2])) for i, row in labels.items()]

    def point_currents(self):
        properties = [int(row[2]) for row in self["NumPoints"]]
        return {z: float(self["PointProps"][k - 1]["I_re"]) for z, k in zip(self.nodes, properties, strict=True) if k}

    def conditions(self):
        """The points on each kind of boundary."""
        found = defaultdict(list)
        for *_, condition, path in self.paths():
            if condition:
                found[self["BdryProps"][condition - 1]["BdryType"]] += path.tolist()
        return {kind: np.array(points) for kind, points in found.items()}


def area_of(loop):
    return (loop.conj() * np.roll(loop, -1)).imag.sum() / 2


def density(material):
    return 1e6 * float(material["J_re"])


@pytest.fixture
def fem(tmp_path):
    def read(name, overrides=None):
        return Fem(export_files(crosscheck.load(name, overrides), tmp_path, [".fem"])[".fem"].read_text())

    return read


def test_the_dipole_has_its_iron_and_its_currents(fem):
    model = fem("sector-dipole")
    faces = model.faces()
    iron = sum(area for area, material, _ in faces if material["Mu_x"] == material["Mu_y"] == "1000.0")
    assert iron == pytest.approx(math.pi * (0.16**2 - 0.07**2), rel=1e-4)
    right, left = (sum(a * density(material) for a, material, z in faces if z.real * side > 0) for side in (1, -1))
    assert right == pytest.approx(4e8 * math.pi * (0.043**2 - 0.028**2) / 3, rel=3e-5) == -left
    assert (model["ProblemType"], model["LengthUnits"]) == ("planar", "meters")


def test_overlapping_conductors_add_up(fem):
    faces = fem("intersecting-circles").faces()
    lens = 2 * 0.04**2 * math.acos(0.2) - 0.016 * math.sqrt(0.04**2 - 0.008**2)
    currents = [area * density(material) for area, material, _ in faces]
    assert sum(c for c in currents if c > 0) == pytest.approx(3e8 * (math.pi * 0.04**2 - lens), rel=5e-5)


@pytest.mark.parametrize("name", ["block-in-iron", "keystoned-cables", "thin-shield", "ring-off-centre"])
def test_every_face_has_one_label(fem, name):
    assert min(area for area, _, _ in fem(name, {"fem.mesh_size": 8}).faces()) > 0


def test_a_line_is_a_point_current_and_the_boundary_suits_the_iron_around_it(fem):
    model = fem("collar")
    assert model.point_currents() == {0.06 + 0.045j: 1000}
    radii = np.abs(model.conditions()["2"])
    assert float(model["BdryProps"][0]["c0"]) * MU0 * 500 * radii == pytest.approx(1)


def test_a_stated_boundary_is_obeyed(fem):
    conditions = fem("collar", {"fem.outer": "dirichlet", "fem.outer_radius": 0.5}).conditions()
    assert list(conditions) == ["0"]
    assert np.abs(conditions["0"]) == pytest.approx(0.5)


def test_a_sheet_keeps_its_multipoles(fem):
    places, currents = map(np.array, zip(*fem("skew-sheet-in-iron").point_currents().items(), strict=True))
    moments = [currents @ (places / 0.04) ** n for n in range(30)]
    assert moments == pytest.approx([8000j * math.pi * (n == 3) for n in range(30)], abs=1e-5)
    assert currents.all()


def test_the_steps_of_a_shell_keep_its_main_harmonic(fem):
    steps = [(area, density(material), z) for area, material, z in fem("cos-theta-shell").faces() if density(material)]
    sweep = 2 * math.pi / 120
    # The integral of J cos(phi) over the area, step by step.
    middles = [(cmath.phase(z) // sweep + 0.5) * sweep for _, _, z in steps]
    moment = sum(a * j * math.cos(phi) for (a, j, _), phi in zip(steps, middles, strict=True)) * np.sinc(1 / 120)
    assert moment == pytest.approx(350e6 * math.pi * (0.058**2 - 0.028**2) / 2, rel=3e-5)


def test_between_ideal_plates_only_the_axis_is_held_and_the_points_are_nodes(fem):
    model = fem("toroid")
    assert model["ProblemType"] == "axisymmetric"
    assert sum(area * density(material) for area, material, _ in model.faces()) == pytest.approx(0.24 * 100 / MU0)
    ((kind, held),) = model.conditions().items()
    assert (kind, held.real.any(), np.ptp(held.imag)) == ("0", False, 1)
    assert min(z.real for z in model.nodes) == 0
    assert {0.0625 + 0.5j, 0.25 + 0.5j} <= set(model.nodes)


def test_sizes_follow_mesh_size(fem):
    fine, coarse = fem("toroid"), fem("toroid", {"fem.mesh_size": 2})
    for key, column in (("NumBlockLabels", 3), ("NumSegments", 2), ("NumArcSegments", 3)):
        assert np.array(coarse[key])[:, column] == pytest.approx(2 * np.array(fine[key])[:, column])


def test_a_case_that_cannot_be_drawn_keeps_its_other_files(tmp_path):
    (tmp_path / "cos-theta-shell.fem").write_text("of an earlier export")
    paths = crosscheck.export(crosscheck.load("cos-theta-shell", {"shell.0.harmonic": 9, "fem.mesh_size": 8}), tmp_path)
    assert set(paths) == set(tmp_path.iterdir())
    assert len(paths) == 6
    assert re.search("There is no file for FEMM: .* harmonic = 9", (tmp_path / "cos-theta-shell-sheet.txt").read_text())
