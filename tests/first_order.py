"""First-order solutions from stock scikit-fem, on grids that are drawn here. Lengths are in mm, and J in A/mm²."""

import itertools

import meshio
import numpy as np
import skfem
from skfem.helpers import dot, grad
from support import MU0


def steps(marks, size):
    """From each mark to the next, in steps of about `size(x)`."""
    parts = []
    for low, high in itertools.pairwise(marks):
        count = max(3, round((high - low) / size((low + high) / 2)))
        parts.append((np.geomspace if low > 0 else np.linspace)(low, high, count + 1)[:-1])
    return np.append(np.concatenate(parts), marks[-1])


def polar_mesh(radii, angles, degrees=4.0):
    """Rings of nodes about one at the origin. `angles` run to 360 for a whole model."""
    rings = steps([0, *radii], lambda r: max(r, radii[0]) * np.radians(degrees))[1:]
    rays = np.concatenate(
        [np.linspace(a, b, max(3, round((b - a) / degrees)), endpoint=False) for a, b in itertools.pairwise(angles)]
    )
    is_whole = angles[-1] - angles[0] == 360
    rays = rays if is_whole else np.append(rays, angles[-1])
    points = np.append(0, np.outer(rings, np.exp(1j * np.radians(rays))))
    nodes = 1 + np.arange(len(points) - 1).reshape(len(rings), -1)
    nodes = np.column_stack([nodes, nodes[:, 0]]) if is_whole else nodes
    a, b, c, d = (part.ravel() for part in (nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]))
    cells = np.hstack([[0 * nodes[0, 1:], nodes[0, :-1], nodes[0, 1:]], [a, b, c], [a, c, d]])
    return skfem.MeshTri(np.array([points.real, points.imag]), np.ascontiguousarray(cells))


def coefficients(basis, mu_r, density, is_held, axisymmetric=False, wires=()):
    """Of A in T m. `mu_r` and `density` are for each cell, and `is_held` is asked at boundary points."""

    @skfem.BilinearForm
    def energy(u, v, w):
        if axisymmetric:
            r = w.x[0]
            return r * (u.grad[1] * v.grad[1] + (u.grad[0] + u / r) * (v.grad[0] + v / r)) / mu_r[:, None]
        return dot(grad(u), grad(v)) / mu_r[:, None]

    @skfem.LinearForm
    def source(v, w):
        return density[:, None] * v * (w.x[0] if axisymmetric else 1)

    loads = source.assemble(basis)
    for x, y, current in wires:
        loads += current * basis.point_source(np.array([x, y], float))
    held = basis.get_dofs(basis.mesh.facets_satisfying(lambda p: is_held(p[0] + 1j * p[1]), boundaries_only=True))
    return skfem.solve(*skfem.condense(energy.assemble(basis), MU0 * loads, D=held))


def solved(mesh, mu_r, density, is_held, axisymmetric=False, wires=(), element=None):
    """A at the nodes."""
    basis = skfem.Basis(mesh, element or skfem.ElementTriP1())
    return coefficients(basis, mu_r, density, is_held, axisymmetric, wires)[: mesh.nvertices]


def written(path, mesh, potential, precision=float, **in_cells):
    points = np.column_stack([mesh.p.T / 1e3, np.zeros(mesh.nvertices)]).astype(precision)
    arrays = {"point_data": {"A": potential.astype(precision)}, "cell_data": {k: [v] for k, v in in_cells.items()}}
    meshio.Mesh(points, [("triangle", mesh.t.T)], **arrays).write(path)
    return path


def dipole(
    yoke=(70, 160),
    mu_r=1000,
    blocks=((0, 48, 400), (60, 72, 400)),
    coil=(28, 43),
    far=3000,
    span=90,
    held="y",
    degrees=4.0,
    element=None,
):
    """The built-in sector-dipole: a quarter, or with `span` 360 the whole, whose `blocks` must then all be given."""
    angles = sorted({0, span, *(angle for block in blocks for angle in block[:2])})
    mesh = polar_mesh(sorted({*coil, *yoke, far}), angles, degrees)
    corners = (mesh.p[0] + 1j * mesh.p[1])[mesh.t]
    radius, angle = np.abs(corners).mean(axis=0), np.angle(corners.mean(axis=0), deg=True) % 360
    in_coil = (radius > coil[0]) & (radius < coil[1])
    density = sum(value * (in_coil & (angle > start) & (angle < end)) for start, end, value in blocks)
    permeability = np.where((radius > yoke[0]) & (radius < yoke[1]), mu_r, 1.0)

    def is_held(z):
        on_axes = {"x": np.abs(z.imag) < 1e-9, "y": np.abs(z.real) < 1e-9, "": False}
        return on_axes[held] | (np.abs(z) > 0.995 * far)

    return mesh, solved(mesh, permeability, 1.0 * density, is_held, element=element)


def toroid(gap=1000, ring=(1000, 1300, 100, 900), top=None, held_top=False):
    """The built-in toroid, with only its gap meshed, up to `top` for a half model."""
    heights = [z for z in (0, *ring[2:], gap) if top is None or z < top] + ([top] if top else [])
    mesh = skfem.MeshTri.init_tensor(
        steps([0, *ring[:2], 6000], lambda r: max(60, r / 20)), steps(heights, lambda z: 50)
    )
    r, z = mesh.p[:, mesh.t].mean(axis=1)
    density = 250 / np.pi * ((r > ring[0]) & (r < ring[1]) & (z > ring[2]) & (z < ring[3]))
    return mesh, solved(mesh, np.ones(len(r)), density, lambda p: (p.real == 0) | (held_top & (p.imag == top)), True)
