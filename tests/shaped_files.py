"""Other solvers' answers for shaped iron: gmsh's own meshes, solved by stock scikit-fem. Lengths are in mm."""

import gmsh
import numpy as np
import skfem
from first_order import coefficients
from machine import gmsh_session
from support import magnet_of

import crosscheck
from crosscheck.case import Arc, problem_of

_STEP = 1e-5


def altered(name, changes):
    """The magnet alone, since its checks could be in the way."""
    checks = dict.fromkeys(problem_of(crosscheck.load(name)).file.checks)
    return crosscheck.load(name, checks | changes)


def meshed(magnet, size, box, corner_size=None, growth=0.0, outward=0.3):
    """`box` is (left, bottom, right, top). Cells grow `outward` from the magnet, and by `growth` from its corners."""
    with gmsh_session():
        occ, (left, bottom, right, top) = gmsh.model.occ, box
        curves = [face.curve for face in magnet.faces] + [c for each in magnet.conductors for c in each.outline()]
        plane = occ.addRectangle(left, bottom, 0, right - left, top - bottom)
        occ.fragment([(2, plane)], [(1, _drawn(occ, curve)) for curve in curves])
        occ.synchronize()
        reach = 1e3 * (magnet.iron_reach or max(abs(z) for each in magnet.conductors for z in each.corners()))
        formula = f"{size} + {outward} * Max(0, Sqrt(x * x + y * y) - {reach})"
        for z in (1e3 * corner.point for corner in magnet.corners if corner.is_sharp and corner_size):
            formula = f"Min({formula}, {corner_size} + {growth} * Sqrt((x - ({z.real}))^2 + (y - ({z.imag}))^2))"
        gmsh.model.mesh.field.setString(gmsh.model.mesh.field.add("MathEval"), "F", formula)
        gmsh.model.mesh.field.setAsBackgroundMesh(1)
        for option in ("MeshSizeExtendFromBoundary", "MeshSizeFromPoints"):
            gmsh.option.setNumber(f"Mesh.{option}", 0)
        gmsh.model.mesh.generate(2)
        tags, places, _ = gmsh.model.mesh.getNodes()
        parts = [gmsh.model.mesh.getElementsByType(2, tag)[1] for _, tag in gmsh.model.getEntities(2)]
    used, cells = np.unique(np.concatenate(parts), return_inverse=True)
    points = places.reshape(-1, 3)[np.argsort(tags)[np.searchsorted(np.sort(tags), used)], :2]
    regions = np.repeat(np.arange(len(parts)), [len(part) // 3 for part in parts])
    return skfem.MeshTri(points.T.copy(), cells.reshape(-1, 3).T.copy()), regions


def _drawn(occ, curve):
    if isinstance(curve, Arc):
        centre, angles = 1e3 * curve.centre, {"angle1": curve.angle, "angle2": curve.angle + curve.sweep}
        return occ.addCircle(centre.real, centre.imag, 0, 1e3 * curve.radius, **angles)
    return occ.addLine(*(occ.addPoint(1e3 * z.real, 1e3 * z.imag, 0) for z in (curve.start, curve.end)))


def answer(case, size, box, is_held=None, element=None, **grading):
    """The mesh, and A. Unless `is_held` says otherwise, A is 0 on all the boundary but the line y = 0."""
    magnet = magnet_of(case)
    mesh, regions = meshed(magnet, size, box, **grading)
    centres = 1e-3 * (mesh.p[0] + 1j * mesh.p[1])[mesh.t].mean(axis=0)
    mu_r, density = magnet.mu_r[magnet.medium_at(centres)], np.zeros(len(centres))
    for conductor in magnet.conductors:
        density += conductor.contains(centres) * conductor.current / conductor.area / 1e6
    for region in range(regions.max() + 1):  # a cell's centre may lie between a chord and its arc
        for values in (mu_r, density):
            values[regions == region] = np.median(values[regions == region])
    held = is_held or (lambda z: np.abs(z.imag) > 1e-9)
    basis = skfem.Basis(mesh, element or skfem.ElementTriP1())
    return mesh, coefficients(basis, mu_r, density, held, magnet.axisymmetric)


def field_at(points, mesh, element, values, axisymmetric=False):
    """The curl of a solution, at points in metres."""
    basis = skfem.Basis(mesh, element)

    def potential(z):
        return basis.probes(np.array([z.real, z.imag])) @ values

    z = 1e3 * points
    here = potential(z)
    gradient = 1e3 * (potential(z + _STEP) - here + 1j * (potential(z + 1j * _STEP) - here)) / _STEP
    return 1j * (gradient + here / points.real) if axisymmetric else -1j * gradient
