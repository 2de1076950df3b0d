"""The benchmark's magnets in NGSolve, from geometry to the checked quantities.

Each uses OpenCASCADE arcs curved to the element order, symmetry, static condensation and sparse Cholesky.
`size` is the largest element in the iron over the aperture's radius, and `curvature` Netgen's elements per radius.
"""

import math

import ngsolve as ng
import numpy as np
from netgen.meshing import MeshingParameters
from netgen.occ import Circle, Glue, OCCGeometry, WorkPlane, X
from ngsolve import dx, grad, x, y
from ngsolve.solvers import Newton

MU0 = 4e-7 * math.pi
ng.ngsglobals.msg_level = 0
ng.SetNumThreads(1)


def _sector(inner, outer, first, last):
    plane = WorkPlane().MoveTo(inner * math.cos(math.radians(first)), inner * math.sin(math.radians(first)))
    plane.Rotate(first).Line(outer - inner).Rotate(90).Arc(outer, last - first).Rotate(90).Line(outer - inner)
    return (plane.Rotate(90).Arc(inner, first - last) if inner else plane).Close().Face()


def _polygon(points):
    plane = WorkPlane().MoveTo(*points[0])
    for point in points[1:]:
        plane.LineTo(*point)
    return plane.Close().Face()


def _mesh(faces, order, size, curvature, layers=0):
    settings = MeshingParameters(maxh=size, curvaturesafety=curvature, segmentsperedge=0.3, grading=0.9, optsteps2d=1)
    mesh = ng.Mesh(OCCGeometry(Glue(faces), dim=2).GenerateMesh(settings))
    if layers:
        mesh.RefineHP(layers, 0.2)
    mesh.Curve(order)
    return mesh


def _solve(space, stiffness, load):
    matrix = ng.BilinearForm(stiffness, symmetric=True, condense=True).Assemble()
    right, solution = ng.LinearForm(load).Assemble().vec, ng.GridFunction(space)
    right.data += matrix.harmonic_extension_trans * right
    solution.vec.data = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * right
    solution.vec.data += matrix.harmonic_extension * solution.vec
    solution.vec.data += matrix.inner_solve * right
    return solution


def _dipole(order, size, curvature, rim):
    """In mm. What leaves a linear yoke is nearly all dipole, for which Robin's condition on its rim is exact."""
    aperture, air, yoke = _sector(0, 17, 0, 90), _sector(17, 70, 0, 90), _sector(70, 160, 0, 90)
    coils, outside = [_sector(28, 43, 0, 48), _sector(28, 43, 60, 72)], [_sector(160, rim, 0, 90)] if rim > 160 else []
    for face, name in ((yoke, "iron"), (coils[0], "coil"), (coils[1], "coil")):
        face.name = name
    [yoke, *outside][-1].edges.Nearest((rim, rim, 0)).name = "rim"
    aperture.edges.Nearest((12, 12, 0)).name = air.edges.Nearest((12, 12, 0)).name = "circle"
    for face in (aperture, air, yoke, *outside):
        face.edges.Min(X).name = "held"
    yoke.maxh = 17 * size
    mesh = _mesh([aperture, air - coils[0] - coils[1], *coils, yoke, *outside], order, rim, curvature)
    return mesh, ng.H1(mesh, order=order, dirichlet="held")


def _dipole_multipoles(solution, mesh, order, r_ref=17):
    n = np.arange(1, 16)
    integrals = ng.Integrate(
        ng.CF(tuple(solution * ng.cos(k * ng.atan2(y, x)) for k in range(1, 16, 2))),
        mesh,
        definedon=mesh.Boundaries("circle"),
        order=2 * order + 10,
    )
    fourier = np.zeros(15)
    fourier[::2] = 4 * np.array(list(integrals)) / (math.pi * r_ref)  # the even harmonics vanish by symmetry
    return -n * fourier / (r_ref * 1e-3)


def sector_dipole(order, size, curvature):
    mesh, space = _dipole(order, size, curvature, 160)
    u, v = space.TnT()
    stiffness = mesh.MaterialCF({"iron": 1e-3}, default=1) * grad(u) * grad(v) * dx + u * v / 160 * ng.ds("rim")
    return _dipole_multipoles(_solve(space, stiffness, MU0 * 400 * v * dx("coil")), mesh, order)


def saturating_dipole(order, size, curvature):
    """Newton's method, for B = μ0 H + 2 T · H / (H + 400 A/m). Saturated iron leaks, so there is air around it."""
    mesh, space = _dipole(order, size, curvature, 800)
    u, v = space.TnT()
    b = ng.sqrt(1e-24 + 1e6 * grad(u) * grad(u))
    excess = b - 2 - 400 * MU0
    nu = 800 * MU0 / (ng.sqrt(excess * excess + 1600 * MU0 * b) - excess)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (nu * grad(u) * grad(v)).Compile() * dx("iron") + grad(u) * grad(v) * dx(definedon=~mesh.Materials("iron"))
    form += u * v / 800 * ng.ds("rim") - MU0 * 800 * v * dx("coil")
    solution = ng.GridFunction(space)
    Newton(form, solution, maxit=60, maxerr=1e-7, inverse="sparsecholesky", printing=False)
    return _dipole_multipoles(solution, mesh, order)


def h_type_dipole(order, layers, curvature):
    """In mm, with geometric `layers` at the corners of the pole and the window."""
    yoke = _polygon([(0, 20), (48, 20), (55, 27), (55, 80), (125, 80), (125, 0), (190, 0), (190, 145), (0, 145)])
    coil, aperture = _polygon([(62, 26), (118, 26), (118, 74), (62, 74)]), _sector(0, 15, 0, 90)
    rim = 600 if order < 8 else 1500
    air = _sector(15, rim, 0, 90)
    yoke.name, coil.name = "iron", "coil"
    air.edges.Nearest((rim, rim, 0)).name = "rim"
    aperture.edges.Nearest((11, 11, 0)).name = air.edges.Nearest((11, 11, 0)).name = "circle"
    for face in (aperture, air, yoke):
        face.edges.Min(X).name = "held"
    for corner in (48, 20), (55, 27), (55, 80), (125, 80):
        yoke.vertices.Nearest((*corner, 0)).hpref = 1
    if order > 7:
        # Below 1e-8, the yoke's own cells and its outer corner limit the error.
        yoke.maxh = 100
        yoke.vertices.Nearest((190, 145, 0)).hpref = 1
    mesh = _mesh([aperture, air - yoke - coil, coil, yoke], order, rim, curvature, layers)
    space = ng.H1(mesh, order=order, dirichlet="held")
    u, v = space.TnT()
    stiffness = mesh.MaterialCF({"iron": 1 / 1500}, default=1) * grad(u) * grad(v) * dx + u * v / rim * ng.ds("rim")
    load = -MU0 * 12000 / (56 * 48) * v * dx("coil")
    return _dipole_multipoles(_solve(space, stiffness, load), mesh, order, 15)


def collar(order, size, curvature):
    """In mm, with no symmetry. The far circle takes the net current's flux, and Robin's condition for the rest."""
    radii, far = (50, 100, 125), 125 * 10 ** max(1, order / 5)
    aperture, bore, ring, everything = (Circle((0, 0), radius).Face() for radius in (*radii, far))
    wire = Circle((60, 45), 14).Face()
    aperture.edges.name, everything.edges.name, wire.name = "circle", "rim", "wire"
    steel, yoke = ring - bore, everything - ring
    steel.name, yoke.name = "collar", "yoke"
    steel.maxh = bore.maxh = 50 * size
    mesh = _mesh([aperture, bore - aperture - wire, wire, steel, yoke], order, far, curvature)
    space = ng.H1(mesh, order=order)
    u, v = space.TnT()
    nu = mesh.MaterialCF({"collar": 0.5, "yoke": 2e-3}, default=1)
    stiffness = nu * grad(u) * grad(v) * dx + 2e-3 / far * u * v * ng.ds("rim")
    load = MU0 * 1000 / (math.pi * 14**2) * v * dx("wire") - MU0 * 1000 / (2 * math.pi * far) * v * ng.ds("rim")
    solution, n = _solve(space, stiffness, load), np.arange(1, 9)
    level = solution(mesh(0, 0))
    waves = ng.CF(
        tuple((solution - level) * wave(k * ng.atan2(y, x)) for wave in (ng.cos, ng.sin) for k in range(1, 9))
    )
    cosines, sines = np.reshape(
        list(ng.Integrate(waves, mesh, definedon=mesh.Boundaries("circle"), order=2 * order + 10)), (2, -1)
    )
    return -n * (cosines - 1j * sines) / (math.pi * 50) / 50 * 1e3


def toroid(order, size, _curvature):
    """The upper half of the gap. Returns A and B at the four points."""
    gap, coil = (
        WorkPlane().MoveTo(0, 0.5).Rectangle(5, 0.5).Face(),
        WorkPlane().MoveTo(1, 0.5).Rectangle(0.3, 0.4).Face(),
    )
    gap.edges.Min(X).name, coil.name = "axis", "coil"
    gap.edges.Min(X).maxh = size / 4
    mesh = _mesh([gap - coil, coil], order, size, 1)
    space = ng.H1(mesh, order=order, dirichlet="axis")
    u, v = space.TnT()
    stiffness = (grad(u)[1] * grad(v)[1] + (grad(u)[0] + u / x) * (grad(v)[0] + v / x)) * x * dx(bonus_intorder=4)
    solution = _solve(space, stiffness, 100 * v * x * dx("coil"))
    points = mesh(np.arange(1, 5) / 16, np.full(4, 0.5))
    return ng.CF((solution, -grad(solution)[1], grad(solution)[0] + solution / x))(points).T
