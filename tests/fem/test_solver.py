import math

import numpy as np
import pytest
import skfem
from scipy.sparse import coo_array
from support import MU0, UNIT_CURRENT, assert_passes, case, layers, line, solved

import crosscheck
from crosscheck import InputError
from crosscheck.case import problem_of
from crosscheck.compare._run import Runner
from crosscheck.fem import CurvedMapping, _forms
from crosscheck.fem._element import shape_functions, triangle_rule
from crosscheck.fem._model import linear_matrices
from crosscheck.fem._products import OF_ALL, OF_GRADIENTS
from crosscheck.fem._space import Space
from crosscheck.meshing import mesh_of


def space_of(name, order):
    return Space(mesh_of(problem_of(crosscheck.load(name, {"fem.mesh_size": 2}))).mesh, order)


def basis_of(space):
    mapping = CurvedMapping(space.mesh, space.topology)
    return skfem.Basis(space.topology, space.element, mapping, quadrature=space.rule, disable_doflocs=True)


def assembled(basis, local):
    dofs = basis.element_dofs.T
    rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
    return coo_array((local.ravel(), (rows.ravel(), columns.ravel()))).toarray()


@pytest.mark.parametrize("order", [1, 2, 5])
@pytest.mark.parametrize(
    ("name", "form"),
    [("sector-dipole", "planar"), ("toroid", "axisymmetric"), ("collar", "saturating"), ("toroid", "saturating")],
)
def test_batched_assembly_gives_scikit_fems_matrix(name, form, order):
    space, form = space_of(name, order), getattr(_forms, form)
    basis, cells = basis_of(space), np.arange(len(space.mesh.cells))
    rng = np.random.default_rng(0)
    material = {
        "nu": rng.uniform(1, 2, basis.dx.shape),
        "slope": rng.uniform(2, 3, basis.dx.shape),
        "along": rng.normal(size=(2, *basis.dx.shape)),
        "of_rings": int(name == "toroid"),
        "weight": rng.uniform(1, 2, basis.dx.shape),
    }
    expected = form.assemble(basis, **material).toarray()
    got = assembled(basis, space.sample(cells).matrices(form, OF_ALL if name == "toroid" else OF_GRADIENTS, **material))
    assert np.abs(got - expected).max() < 1e-13 * np.abs(expected).max()


@pytest.mark.parametrize("order", [1, 2, 9])
@pytest.mark.parametrize(("form", "of_rings"), [(_forms.planar, False), (_forms.axisymmetric, True)])
def test_few_points_of_each_straight_cell_give_scikit_fems_matrix(form, of_rings, order):
    space = space_of("toroid", order)
    basis, cells = basis_of(space), np.arange(len(space.mesh.cells))
    nu = np.random.default_rng(0).uniform(1, 2, (len(cells), 1))
    expected = form.assemble(basis, nu=np.broadcast_to(nu, basis.dx.shape)).toarray()
    got = assembled(basis, linear_matrices(space, cells, nu, of_rings, is_curved=False))
    assert np.abs(got - expected).max() < 1e-13 * np.abs(expected).max()


@pytest.mark.parametrize("geometry", ["exact", "straight"])
def test_the_whole_fast_path_gives_plain_scikit_fems_solution(geometry):
    overrides = {"fem.order": 4, "fem.outer": "dirichlet", "fem.symmetry": "none", "fem.geometry": geometry}
    magnet = crosscheck.load("block-in-iron", overrides)
    _, solution = Runner(magnet).solve()
    basis, meshed = basis_of(solution.space), solution.meshed
    nu, density = np.where(meshed.media == 1, 1 / 800, 1.0), np.zeros(len(meshed.media))
    for region in meshed.regions:
        density[region.cells] = math.copysign(MU0 * 1e8, region.conductor.current)
    matrix = _forms.planar.assemble(basis, nu=nu[:, None] + 0 * basis.dx)
    load = _forms.planar_load.assemble(basis, density=density[:, None] + 0 * basis.dx)
    plain = skfem.solve(
        *skfem.condense(matrix, load, D=basis.dofs.get_facet_dofs(basis.mesh.boundary_facets()).flatten())
    )
    ours = solution.in_cells(np.arange(len(nu)), basis.X)[1][0]
    assert np.abs(ours - basis.interpolate(plain)).max() < 1e-11 * np.abs(ours).max()


@pytest.mark.parametrize("order", [1, 3, 12])
def test_the_element_holds_every_polynomial_of_its_order_with_its_gradient(order):
    points, _ = triangle_rule(order + 2)
    xi, eta = points = np.column_stack([points, [[0, 1, 0], [0, 0, 1]]])
    values, along_xi, along_eta = shape_functions(order, points)
    base = 0.3 + xi - 0.8 * eta
    coefficients = np.linalg.lstsq(values.T, base**order)[0]
    slope = order * base ** (order - 1)
    assert np.allclose(
        coefficients @ np.array([values, along_xi, along_eta]), [base**order, slope, -0.8 * slope], atol=1e-8
    )


def test_each_order_from_1_to_12_improves_on_the_one_two_below():
    errors = [solved("schwerg-fig8", order=order, mesh_size=1.5).worst.deviation for order in range(1, 13)]
    assert all(finer < coarser / 3 for coarser, finer in zip(errors, errors[2:], strict=False))
    assert errors[-1] < 1e-9


def test_geometry_limits_the_accuracy():
    straight, quadratic, true = (solved("sector-dipole", geometry=kind) for kind in ("straight", "quadratic", "exact"))
    assert straight.worst.deviation > 100 * quadratic.worst.deviation > 1e4 * true.worst.deviation


def test_the_meshed_current_of_a_faceted_disc_is_that_of_its_polygon():
    result = crosscheck.run(
        case(disc=[line(0, 0, radius=1)], fringe={"radius": 3}, fem={"geometry": "straight", "symmetry": "none"})
    )
    assert result.fem["meshed_current"] / result.fem["nominal_current"] == pytest.approx(
        8 * math.sin(math.pi / 4) / (2 * math.pi)
    )
    assert "-10 %" in result.notes[0]


@pytest.mark.parametrize(
    ("outer", "images"), [("dirichlet", [-1, -1]), ("neumann", [1, 1]), ("robin", [0, 2 / 4]), ("open", [0, 0])]
)
@pytest.mark.parametrize("symmetry", ["auto", "none"])
def test_each_boundary_gives_the_image_that_theory_says(outer, images, symmetry):
    settings = {"outer": outer, "outer_radius": 2, "symmetry": symmetry}
    result = crosscheck.run(
        case(line=[line(1, 0, UNIT_CURRENT / 2, poles=2)], multipoles={"r_ref": 0.5, "n_max": 3}, fem=settings)
    )
    assert [result["B1"].fem, result["B3"].fem] == pytest.approx(
        [-(1 + images[0] / 4), -(1 + images[1] / 64) / 4], rel=1e-8
    )


def test_axisymmetric_boundaries():
    assert solved("toroid", outer="neumann", outer_radius=5).passed
    walled = solved("toroid", outer="dirichlet", outer_radius=5)["Aphi[0]"]
    assert walled.fem / walled.reference - 1 == pytest.approx(-0.053, abs=1e-3)
    robin, held = (
        solved("helmholtz-coils", outer=kind, outer_radius=2000).worst.deviation for kind in ("robin", "dirichlet")
    )
    assert robin < 1e-5 < 1e-3 < held


def test_a_net_current_is_refused_inside_a_neumann_boundary():
    with pytest.raises(InputError, match="net current of 1000 A"):
        solved("line-in-air", outer="neumann")


@pytest.mark.parametrize(
    ("name", "fraction"),
    [("sector-dipole", "1/4"), ("sector-sextupole", "1/12"), ("toroid", "1/2"), ("line-in-air", "1/2")],
)
def test_symmetry_is_found_and_changes_nothing(name, fraction):
    reduced, full = solved(name), solved(name, symmetry="none")
    assert (reduced.fem["symmetry"], full.fem["symmetry"]) == (fraction, "none")
    assert reduced.fem["dofs"] < 0.75 * full.fem["dofs"]
    assert_passes(full)


def test_a_harmonic_that_symmetry_imposes_says_so():
    reduced, full = solved("sector-dipole"), solved("sector-dipole", symmetry="none")
    assert [reduced[name].note for name in ("B2", "a3", "B3")] == ["zero by symmetry", "zero by symmetry", None]
    assert full["B2"].note is None


def test_a_current_off_by_a_millionth_breaks_the_symmetry():
    result = crosscheck.run(case(line=[line(1, 0, 1), line(-1, 0, -1.000001)], multipoles={"r_ref": 0.5}))
    assert result.fem["symmetry"] == "1/2"
    assert_passes(result)


def test_on_an_interface_the_air_side_is_used_and_named():
    result = crosscheck.run(
        case(layer=layers((1, 2, 100)), line=[line(0, 0, UNIT_CURRENT)], field={"points": [[1, 0], [2, 0]]})
    )
    assert [result["By[0]"].fem, result["By[1]"].fem] == pytest.approx([1, 0.5])
    assert "air side" in result["By[0]"].note


def test_thousands_of_points_are_located_in_curved_cells():
    _, solution = Runner(crosscheck.load("block-in-iron")).solve()
    x, y = np.random.default_rng(0).uniform(-0.07, 0.07, (2, 3000))
    truth = crosscheck.analytic.solve("block-in-iron").potential(x, y)
    assert np.abs(solution.potential(x, y) - truth).max() < 1e-5 * np.abs(truth).max()
