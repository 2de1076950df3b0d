"""What any mesh file gives: its parts, their places, and the choice of arrays."""

import meshio
import numpy as np
import pytest
from foreign_files import CASE, POINTS, field, potential, saved
from mesh_files import assert_exact, drawn_area, read, xyz
from support import SI, assert_passes

import crosscheck
from crosscheck import InputError

Z, B, A = POINTS, field(), potential()
TRIANGLES = np.array([[k, k + 1, 40] for k in range(39)])
CENTRES = Z[TRIANGLES].mean(axis=1)


def written(folder, at_nodes=None, in_cells=None, suffix="vtu", points=None, cells=("triangle", TRIANGLES)):
    in_cells = {name: [values] for name, values in (in_cells or {}).items()}
    mesh = meshio.Mesh(xyz(Z) if points is None else points, [cells], point_data=at_nodes, cell_data=in_cells)
    mesh.write(folder / f"answer.{suffix}", file_format="gmsh22" if suffix == "msh" else suffix)
    return folder / f"answer.{suffix}"


@pytest.mark.parametrize("suffix", ["vtu", "xdmf", "msh"])
@pytest.mark.parametrize("array", ["Az", "B", "B on cells", "u"])
def test_solutions_on_a_mesh(tmp_path, suffix, array):
    if array == "B on cells":
        path = written(tmp_path, in_cells={"B": xyz(field(CENTRES))}, suffix=suffix)
    else:
        path = written(tmp_path, {array: xyz(B) if array == "B" else A}, suffix=suffix)
    assert_passes(crosscheck.grade(CASE, path, columns="u=A" if array == "u" else None, **SI))
    with pytest.raises(InputError, match="its arrays are: u" if array == "u" else "gives no unit"):
        crosscheck.grade(CASE, path)


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "xdmf", "msh"])
def test_everything_that_a_file_holds_is_read(tmp_path, suffix):
    at_nodes = {"A": A, "B": xyz(B), "B_Magnitude": abs(B)}
    nodal, centred = read(written(tmp_path, at_nodes, {"B_field": xyz(field(CENTRES))}, suffix))
    assert_exact(nodal, "A B1 B2 B")
    assert_exact(centred, "B1 B2")
    assert centred.points == pytest.approx(CENTRES)
    for part in (nodal, centred):
        assert part.cells.points[part.cells.triangles] == pytest.approx(Z[TRIANGLES])
        assert (part.is_mesh, part.cells.centred) == (True, part is centred)


def test_lengths_are_converted_for_the_drawing_too(tmp_path):
    path = written(tmp_path, in_cells={"B [mT]": xyz(field(CENTRES)) * 1e3}, points=xyz(Z) * 1e3)
    (part,) = read(path, length_unit="mm", field_unit=None)
    assert_exact(part, "B1 B2")
    assert part.cells.points == pytest.approx(Z)


def test_a_cloud_of_points_has_no_cells(tmp_path):
    (part,) = read(written(tmp_path, {"B": xyz(B)[:, :2]}, cells=("vertex", np.arange(len(Z))[:, None])))
    assert_exact(part, "B1 B2")
    assert part.cells is None


@pytest.mark.parametrize(
    ("kind", "nodes", "centre", "area"),
    [
        # A unit square and a triangle of the same area.
        ("quad", [0, 3, 1 + 1j, 1j], (0.5 + 0.5j + 5 / 3 + 1j / 3) / 2, 2),
        # A triangle of area 1, and under it a parabolic segment of area 2/3, centred 2/5 of the way down.
        ("triangle6", [-1, 1, 1j, -0.5j, 0.5 + 0.5j, -0.5 + 0.5j], (1j / 3 - 2 / 3 * 0.2j) / (5 / 3), 1.5),
        ("quad8", [-1, 1, 1 + 1j, -1 + 1j, -0.5j, 1 + 0.5j, 1j, -1 + 0.5j], (1j - 2 / 3 * 0.2j) / (8 / 3), 2.5),
        ("quad9", [-1, 1, 1 + 1j, -1 + 1j, -0.5j, 1 + 0.5j, 1j, -1 + 0.5j, 0.3j], (1j - 2 / 3 * 0.2j) / (8 / 3), 2.5),
    ],
)
def test_a_cells_value_lies_at_the_centre_of_its_area(tmp_path, kind, nodes, centre, area):
    z = np.array(nodes) / 1e3
    cells = (kind, [np.arange(len(z))])
    nodal, centred = read(written(tmp_path, {"A": potential(z)}, {"B": [[1.0, 2.0]]}, points=xyz(z), cells=cells))
    assert centred.points == pytest.approx(centre / 1e3, abs=1e-17)
    assert len(centred.points) == len(centred.cells.triangles)
    assert drawn_area(nodal) == pytest.approx(area / 1e6)


def test_single_precision_is_rounding(tmp_path):
    (part,) = read(written(tmp_path, {"B": xyz(B).astype("f4")}, points=xyz(Z * 1e3).astype("f4")), length_unit="mm")
    for error, bound, size in (
        (part.values["B1"] - B.real, part.rounding["B1"], B.real),
        ((part.points - Z).imag, part.point_rounding.imag, Z.imag),
    ):
        assert (abs(error) <= bound + 1e-17).all()
        assert bound.max() < 1e-7 * abs(size).max()


def test_a_grid_of_round_numbers_is_exact(tmp_path):
    grid = (np.arange(-7, 8)[:, None] + 1j * np.arange(3)).ravel() * 5
    (part,) = read(written(tmp_path, {"A": potential(grid / 1e4)}, points=xyz(grid).astype("f4")))
    assert abs(part.point_rounding).max() < 1e-5


def test_elmers_names(tmp_path):
    at_nodes = {"potential": A, "magnetic flux density": xyz(B), "magnetic field strength": xyz(B) * 8e5}
    nodal, centred = read(written(tmp_path, at_nodes, {"magnetic flux density e": xyz(field(CENTRES))}))
    assert_exact(nodal, "A B1 B2")
    assert_exact(centred, "B1 B2")
    assert nodal.notes == ('"potential" was read as the vector potential A.',)


def test_a_second_b_is_a_part_of_its_own(tmp_path):
    first, second = read(written(tmp_path, {"B": xyz(B), "magnetic flux density": 2 * xyz(B)}))
    assert second.values["B1"] == pytest.approx(2 * first.values["B1"])


@pytest.mark.parametrize(
    ("columns", "names", "noted"),
    [(None, "A B1 B2", ["B_smooth"]), ("B", "B1 B2", ["Az", "B_smooth"]), ("u=A, b_smooth=B", "A B1 B2", ["Az", "B"])],
)
def test_an_array_that_is_not_used_is_noted(tmp_path, columns, names, noted):
    at_nodes = {"Az": A, "B": xyz(B), "B_smooth": xyz(B), "u": A, "area": A}
    (part,) = read(written(tmp_path, at_nodes), columns=columns)
    assert_exact(part, names)
    assert [note.split('"')[1] for note in part.notes] == noted


def test_a_value_repeated_at_each_node_of_its_cell_is_the_cells(tmp_path):
    z, own = Z[TRIANGLES].ravel(), ("triangle", np.arange(TRIANGLES.size).reshape(-1, 3))
    at_nodes = {"A": potential(z), "B": xyz(field(CENTRES)).repeat(3, axis=0)}
    nodal, centred = read(written(tmp_path, at_nodes, points=xyz(z), cells=own))
    assert_exact(nodal, "A")
    assert_exact(centred, "B1 B2")


@pytest.mark.parametrize(("axes", "sign"), [([0, 1, 2], -1), ([0, 2, 1], 1)])
def test_a_rings_potential_as_a_vector_is_right_handed(tmp_path, axes, sign):
    """With the axis along y, φ points along −z; with the axis along z, along y."""
    vector = np.column_stack([0 * A, 0 * A, A])[:, axes]
    (part,) = read(written(tmp_path, {"A": vector}, points=xyz(Z + 0.1)[:, axes]), axisymmetric=True)
    assert part.points == pytest.approx(Z + 0.1)
    assert part.values["A"] == pytest.approx(sign * A)


@pytest.mark.parametrize(
    ("at_nodes", "columns", "words"),
    [
        ({"A": xyz(B)}, None, "does not point straight out of the plane"),
        ({"A": xyz(B)[:, :2]}, None, "has 2 components"),
        ({"B": np.hstack([xyz(B), xyz(B)])}, None, "has 6 components"),
        ({"real_B": xyz(B), "imag_B": xyz(B)}, None, "complex values"),
        ({"potential re": A, "potential im": A}, None, "complex values"),
        ({"A": A}, "A,flux=B", 'no array "flux"; its arrays are: A'),
        ({"u": A}, "u", "names neither A nor B"),
        ({}, None, "no values on it"),
    ],
)
def test_an_array_is_refused_with_its_true_reason(tmp_path, at_nodes, columns, words):
    with pytest.raises(InputError, match=words):
        read(written(tmp_path, at_nodes), columns=columns)


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "xdmf", "msh"])
def test_volume_cells_and_cut_files_are_refused(tmp_path, suffix):
    with pytest.raises(InputError, match="is 3D: it has volume cells"):
        read(written(tmp_path, {"A": A}, suffix=suffix, cells=("tetra", [[0, 1, 2, 40]])))
    whole = written(tmp_path, {"A": A, "B": xyz(B)}, suffix=suffix).read_bytes()
    with pytest.raises(InputError, match=r"cannot be read|cut short"):
        read(saved(tmp_path, whole[:-200], f"answer.{suffix}"))


def fenics_xdmf(steps):
    def item(values, kind):
        numbers = " ".join(map(str, values.ravel()))
        shape = " ".join(map(str, values.shape))
        return f'<DataItem Dimensions="{shape}" NumberType="{kind}" Precision="8" Format="XML">{numbers}</DataItem>'

    def series(name, centre, values):
        grids = "".join(
            f'<Grid Name="{name}" GridType="Uniform"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid'
            f'[@GridType=\'Uniform\'][1]/*[self::Topology or self::Geometry])"/><Time Value="{time}"/>'
            f'<Attribute Name="{name}" Center="{centre}">{item(values, "Float")}</Attribute></Grid>'
            for time in range(steps)
        )
        return f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">{grids}</Grid>'

    return (
        '<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain><Grid Name="mesh" GridType="Uniform">'
        f'<Topology TopologyType="Triangle">{item(TRIANGLES, "Int")}</Topology>'
        f'<Geometry GeometryType="XY">{item(xyz(Z)[:, :2], "Float")}</Geometry></Grid>'
        f"{series('A_z', 'Node', A[:, None])}{series('B', 'Cell', xyz(field(CENTRES)))}</Domain></Xdmf>"
    )


def test_fenics_series_of_one_step_is_read_and_of_two_refused(tmp_path):
    nodal, centred = read(saved(tmp_path, fenics_xdmf(1), "answer.xdmf"))
    assert_exact(nodal, "A")
    assert_exact(centred, "B1 B2")
    with pytest.raises(InputError, match="has 2 time steps"):
        read(saved(tmp_path, fenics_xdmf(2), "answer.xdmf"))
