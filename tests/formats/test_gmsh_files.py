"""Views that gmsh itself writes, and parsed views as GetDP prints them."""

from contextlib import contextmanager

import gmsh
import numpy as np
import pytest
from foreign_files import POINTS, field, pair_field, potential, saved, wire_field
from machine import gmsh_session
from mesh_files import assert_exact, drawn_area, read, xyz
from support import READERS

from crosscheck import InputError

WIDTH, HEIGHT = 0.02, 0.01


@contextmanager
def rectangle(order=1, partitions=0, **options):
    """Two surfaces, a physical curve and a physical point. Tags are sparse, and in no order."""
    with gmsh_session():
        for name, value in {"MeshSizeMax": 0.004, "ElementOrder": order, **options}.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        halves = [(2, gmsh.model.occ.addRectangle(x, 0, 0, WIDTH / 2, HEIGHT)) for x in (0, WIDTH / 2)]
        gmsh.model.occ.fragment(halves[:1], halves[1:])
        gmsh.model.occ.synchronize()
        for dimension, tags in enumerate(([1], [1], [1, 2])):
            gmsh.model.addPhysicalGroup(dimension, tags)
        gmsh.model.mesh.generate(2)
        if partitions:
            gmsh.model.mesh.partition(partitions)
        if options.get("MshFileVersion") != 2.2:  # which numbers everything afresh
            tags = gmsh.model.mesh.getNodes()[0]
            gmsh.model.mesh.renumberNodes(tags, 7 * np.random.default_rng(0).permutation(len(tags)) + 3)
        yield


def add_view(name, section, surface=-1, steps=1):
    node_tags, coordinates, _ = gmsh.model.mesh.getNodes()
    place = dict(zip(node_tags, coordinates.reshape(-1, 3) @ [1, 1j, 0], strict=True))
    if section == "NodeData":
        tags = np.unique(gmsh.model.mesh.getNodes(2, surface, includeBoundary=True)[0]) if surface > 0 else node_tags
        places = [np.array([place[tag]]) for tag in tags]
    else:
        tags = np.concatenate(gmsh.model.mesh.getElements(2, surface)[1])
        places = [np.array([place[node] for node in gmsh.model.mesh.getElement(tag)[1]]) for tag in tags]
        if section == "ElementData":
            places = [z[:3].mean(keepdims=True) for z in places]
    values = [potential(z) if name == "az" else xyz(field(z)).ravel() for z in places]
    view = gmsh.view.add(name)
    for step in range(steps):
        model = gmsh.model.getCurrent()
        gmsh.view.addModelData(view, step, model, section, tags, values, step, 1 if name == "az" else 3)
    return view


def write(folder, *views, suffix="msh"):
    for index, view in enumerate(views):
        gmsh.view.write(view, str(folder / f"answer.{suffix}"), append=index > 0)
    return folder / f"answer.{suffix}"


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("options", [{}, {"SaveAll": 1}, {"partitions": 3}, {"order": 2}])
def test_views_are_read_by_tag(tmp_path, version, binary, options):
    with rectangle(MshFileVersion=version, Binary=binary, **options):
        views = add_view("az", "NodeData"), add_view("b", "ElementData"), add_view("B", "ElementNodeData")
        path = write(tmp_path, *views)
    parts = read(path)
    for part, names in zip(parts, ("A", "B1 B2", "B1 B2"), strict=True):
        assert_exact(part, names)
        assert drawn_area(part) == pytest.approx(WIDTH * HEIGHT)
    assert [part.cells.centred for part in parts] == [False, True, False]


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("options", [{}, {"RecombineAll": 1}, {"RecombineAll": 1, "SecondOrderIncomplete": 1}])
def test_high_order_values_are_nodal(tmp_path, order, options):
    with rectangle(order, **options):
        path = write(tmp_path, add_view("az", "ElementNodeData"))
    (part,) = read(path)
    assert_exact(part, "A")
    assert drawn_area(part) == pytest.approx(WIDTH * HEIGHT)


@pytest.mark.parametrize("section", ["NodeData", "ElementData", "ElementNodeData"])
def test_data_on_some_elements_only(tmp_path, section):
    with rectangle():
        path = write(tmp_path, add_view("b", section, surface=2))
    (part,) = read(path)
    assert_exact(part, "B1 B2")
    assert drawn_area(part) == pytest.approx(WIDTH * HEIGHT / 2)
    assert '"b" is given on' in part.notes[0]


@pytest.mark.parametrize("suffix", ["msh", "pos"])
def test_no_time_step_is_taken_in_silence(tmp_path, suffix):
    with rectangle():
        path = write(tmp_path, add_view("az", "NodeData"), add_view("b", "NodeData", steps=3), suffix=suffix)
    with pytest.raises(InputError, match='"b" has 3 time steps'):
        read(path)
    (part,) = read(path, columns="az")
    assert_exact(part, "A")
    assert '"b" was not compared' in part.notes[0]


def test_a_basis_that_is_not_nodal_is_refused(tmp_path):
    monomials = "3 3\n1 0 0\n0 1 0\n0 0 1\n3 2\n0 0\n1 0\n0 1\n"
    scheme = f'$InterpolationScheme\n"modal"\n1\n3\n2\n{monomials}$EndInterpolationScheme\n'
    text = (READERS / "view.msh").read_text().replace('1\n"b"\n', '2\n"b"\n"modal"\n')
    with pytest.raises(InputError, match="not known to be values at its nodes"):
        read(saved(tmp_path, text + scheme, "answer.msh"))


@pytest.mark.parametrize("name", ["view.msh", "view.pos"])
def test_one_triangle_between_two_leads(name):
    (part,) = read(READERS / name)
    assert part.points.tolist() == [0, 0.01, 0.01j]
    assert part.values["B2"] == pytest.approx(pair_field(part.points).imag)


def test_nodes_in_another_order_than_their_values():
    (part,) = read(READERS / "renumbered.msh")
    assert part.values["B1"] + 1j * part.values["B2"] == pytest.approx(wire_field(part.points), rel=1e-12, abs=0)


def parsed(kind, z):
    values = potential(z) if kind[0] == "S" else xyz(field(z)).ravel()
    return f"{kind}({','.join(map(str, xyz(z).ravel()))}){{{','.join(map(str, values))}}};\n"


@pytest.mark.parametrize(("shape", "nodes"), [("P", 1), ("L", 2), ("T", 3), ("Q", 4), ("T2", 6), ("Q2", 9)])
def test_parsed_views(tmp_path, shape, nodes):
    cells = POINTS[:36].reshape(-1, nodes)
    potentials, fields = ("".join(parsed(kind + shape, z) for z in cells) for kind in "SV")
    text = (
        f'// View "b" {{ an old one }};\nView "az" {{\n{potentials}TIME{{0}};\n}};\nView[0].NbIso = 30;\n'
        f'View "b" {{\nT2(10,20,0){{"a {{caption}}"}};\n{fields}}};\nPrintf("ran") > "{tmp_path}/ran";\n'
    )
    (part,) = read(saved(tmp_path, text, "answer.pos"))
    assert_exact(part, "A B1 B2")
    assert part.points == pytest.approx(POINTS[:36])
    assert (part.cells is None) == (nodes < 3)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("view.pos", "};\n};", "", "cut short"),
        ("view.pos", "VT(", "VS(", "is 3D"),
        ("view.pos", "{-0,", "{", "too few numbers"),
        ("view.pos", "-0.008,", "-8/1000,", "text where a number belongs"),
        ("view.pos", "VT(", "INTERPOLATION_SCHEME{{1}}{{0}};VT(", "need not be values at nodes"),
        ("view.pos", "View", "Point", "no gmsh mesh or parsed view"),
        ("view.pos", "View", "$PostFormat", "legacy"),
        ("view.msh", "2.2 0 8", "3 0 8", "is MSH 3"),
        ("view.msh", "$Nodes\n3", "$Nodes\n2", "more than its count says"),
        ("view.msh", "$Nodes\n3", "$Nodes\n4", "less than its count says"),
        ("view.msh", "3 0 0.01 0", "4 0 0.01 0", "node 3 is used, and is not there"),
        ("view.msh", "3 0 0.01 0", "3 0 inf 0", "not finite"),
        ("view.msh", "1 3 -0", "2 3 -0", "element 2 has values"),
    ],
)
def test_a_damaged_file_is_refused_with_its_true_reason(tmp_path, name, old, new, words):
    with pytest.raises(InputError, match=words):
        read(saved(tmp_path, (READERS / name).read_text().replace(old, new), name))
