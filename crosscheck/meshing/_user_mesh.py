"""A user's own mesh, checked against the case. Regions are found by position, and names must agree."""

import math
from dataclasses import replace

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._units import METRES
from crosscheck.case import TURN, Arc, Curve, Disc, Line, Problem, distance
from crosscheck.formats import Triangulation, read_triangles
from crosscheck.meshing._boundary import Boundary
from crosscheck.meshing._mesh import EDGES, Mesh, edge_keys
from crosscheck.meshing._meshed import Meshed
from crosscheck.meshing._reference_circle import reference_circles
from crosscheck.meshing._symmetry import Symmetry, middle_height, symmetries

_TOLERANCE = 1e-7


def user_mesh(problem: Problem) -> Meshed:
    """The mesh in metres. The case's `mesh_size` must be one that halving its cells can give."""
    settings = problem.file.fem
    assert problem.mesh_file
    halvings = -math.log2(settings.mesh_size)
    if halvings < 0 or not halvings.is_integer():
        raise problem.refusal(
            f"fem.mesh_size = {settings.mesh_size:g} cannot be had from your own mesh.\n"
            "Use 1, or 0.5, 0.25, ... to halve its cells."
        )
    if settings.corner_layers is not None:
        raise problem.refusal(
            f"fem.corner_layers = {settings.corner_layers} cannot be had from your own mesh.\nRemove that key."
        )
    refusals = []
    try:
        read = read_triangles(problem.mesh_file)
        # A mesh states no unit. The case's is tried first; at any other, it would have to fit by itself.
        for unit in dict.fromkeys((problem.unit, METRES["m"], METRES["mm"], METRES["cm"])):
            try:
                return _Fit(problem, replace(read, points=read.points * unit)).meshed()
            except InputError as error:
                refusals.append((_nodes_on_outlines(problem, read.points * unit), error))
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    except InputError as error:
        raise problem.refusal(f'fem.mesh = "{settings.mesh}": {error}') from None


def _nodes_on_outlines(problem: Problem, points: Array) -> int:
    """Most at the unit that the mesh was drawn in, whose refusal is the one that helps."""
    magnet = problem.magnet
    distances = [np.abs(magnet.depth(points) - depth) for depth in magnet.interfaces if depth]
    distances += [
        distance(curve, points) for conductor in magnet.conductors[:20] for curve in conductor.outline() if curve.sweep
    ]
    distances += [distance(curve, points) for curve in magnet.piece_curves[:20]]
    distances += [np.abs(points - corner) for conductor in magnet.conductors[:20] for corner in conductor.corners()]
    return sum(int((apart < _TOLERANCE * magnet.size).sum()) for apart in distances)


class _Fit:
    def __init__(self, problem: Problem, read: Triangulation) -> None:
        self._problem, self._magnet, self._read, self._points = problem, problem.magnet, read, read.points
        pairs = read.triangles[:, EDGES].reshape(-1, 2)
        self._keys, first, counts = np.unique(edge_keys(pairs), return_index=True, return_counts=True)
        self._edges, self._vertices = pairs[first], np.unique(pairs)
        self._bulges = np.zeros(len(first), complex)
        self._geometry = "quadratic" if read.triangles.shape[1] == 6 else "straight"
        if self._geometry == "quadratic":
            ends = self._points[self._edges]
            bulges = self._points[read.triangles[:, 3:].ravel()[first]] - ends.mean(axis=1)
            self._bulges = np.where(np.abs(bulges) > 1e-9 * np.abs(ends[:, 1] - ends[:, 0]), bulges, 0)
        self._symmetry = self._find_symmetry()
        self._outer = self._outer_edges(self._points[self._edges[counts == 1]])
        self._boundary = self._find_boundary()

    def meshed(self) -> Meshed:
        problem, magnet = self._problem, self._magnet
        for label, curve in self._surfaces():
            if (gap := self._follow(curve, matters=True)) is not None:
                raise InputError(
                    f"no mesh edge follows the surface of {label} near {problem.place(gap)}.\n"
                    "The mesh must have the case's geometry, in the case's units or in metres."
                )
        for circle in reference_circles(problem, self._symmetry):
            self._follow(circle)
        reach = self._boundary.reach(self._outer)
        if not self._boundary.is_wall and np.ptp(reach) < _TOLERANCE * reach.max():
            self._follow(Arc(self._boundary.centre, self._boundary.radius))
        elif (
            problem.file.fem.outer in (("robin",) if magnet.axisymmetric else ("open", "robin"))
            and not self._boundary.is_wall
        ):
            raise InputError(
                f'fem.outer = "{problem.file.fem.outer}" needs a circle about '
                f"{problem.place(self._boundary.centre)}, but the boundary runs from "
                f"{problem.place(self._outer.flat[reach.argmin()])} to "
                f"{problem.place(self._outer.flat[reach.argmax()])}.\n"
                'Set fem.outer = "dirichlet" or "neumann", as in your own solver.'
            )
        discs = {
            index: self._disc_around(line) for index, line in enumerate(magnet.conductors) if isinstance(line, Line)
        }
        mesh = Mesh.from_triangles(self._points, self._read.triangles[:, :3], self._edges, self._bulges)
        if (flat := np.abs(mesh.doubled_areas) <= 1e-14 * np.abs(mesh.chords[:, 0]) ** 2).any():
            raise InputError(
                f"the triangle at {problem.place(mesh.centres[flat.argmax()])} has no area.\nMesh it again."
            )
        stand_ins = {index: disc for index, disc in discs.items() if disc}
        meshed = Meshed.classified(
            mesh.with_geometry(self._geometry), magnet, self._symmetry, self._boundary, stand_ins
        )
        self._check_names(meshed)
        return meshed

    def _find_symmetry(self) -> Symmetry:
        """The smallest model that holds the mesh."""
        candidates = symmetries(self._magnet) if self._problem.file.fem.symmetry == "auto" else [Symmetry()]
        points, size = self._points[self._vertices], self._magnet.size
        return next(
            s for s in candidates if all(((m.height(points) > 0) | m.touches(points, size)).all() for m in s.mirrors)
        )

    def _outer_edges(self, rim: Array) -> Array:
        """The ends of the boundary edges that lie on no mirror, axis or ideal plate."""
        magnet, inner = self._magnet, np.zeros(len(rim), bool)
        for mirror in self._symmetry.mirrors:
            inner |= mirror.touches(rim, magnet.size).all(axis=1)
        if magnet.axisymmetric:
            if (negative := rim.real < -1e-9 * magnet.size).any():
                raise InputError(
                    f"it reaches r < 0 at {self._problem.place(rim[negative][0])}.\nMesh the half plane x = r ≥ 0."
                )
            inner |= (rim.real <= 1e-9 * magnet.size).all(axis=1)
        if self._fills_ideal_gap():
            inner |= (np.abs(rim.imag[..., None] - magnet.interfaces) < _TOLERANCE * magnet.gap).all(axis=1).any(axis=1)
        return rim[~inner]

    def _fills_ideal_gap(self) -> bool:
        magnet = self._magnet
        within = (np.abs(self._points[self._vertices].imag / magnet.gap - 0.5) < 0.5 + _TOLERANCE).all()
        return magnet.gap < math.inf and magnet.strata[0].mu_r == math.inf and bool(within)

    def _find_boundary(self) -> Boundary:
        problem, magnet = self._problem, self._magnet
        boundary = Boundary(1j * middle_height(magnet) if magnet.axisymmetric else 0j, 0.0, self._fills_ideal_gap())
        if magnet.axisymmetric:
            contents = np.append([corner for ring in magnet.conductors for corner in ring.corners()], problem.probes)
            if boundary.is_wall and (magnet.medium_at(problem.probes) != 1).any():
                raise InputError("it fills only the gap, but a point of [field] lies in a plate.\nMesh the plates too.")
        else:
            reference = abs(problem.centre) + (problem.r_ref or 0)
            circles = [*magnet.interfaces, magnet.radial_ranges.max(), reference, problem.fringe_radius or 0]
            contents = np.append(circles, problem.probes)
        contents = np.append(contents, [curve.at(np.linspace(0, 1, 33)) for curve in magnet.piece_curves])
        ends, step = self._outer[:, 0], self._outer[:, 1] - self._outer[:, 0]
        reach = boundary.reach(self._outer)
        if np.ptp(reach) > _TOLERANCE * reach.max():
            # The nearest point of a long edge may lie between its ends.
            ends = ends + np.clip(((boundary.centre - ends) / step).real, 0, 1) * step
        nearest = ends[boundary.reach(ends).argmin()]
        if boundary.reach(nearest) < boundary.reach(contents).max() * (1 - _TOLERANCE):
            raise InputError(
                f"it ends at {problem.place(nearest)}, but the case reaches "
                f"{problem.length(boundary.reach(contents).max())}.\n"
                "Look for a hole, for surfaces that do not share their nodes, or for a symmetry that the case lacks."
            )
        radius, stated = float(reach.max()), problem.file.fem.outer_radius
        if stated and not math.isclose(stated * problem.unit, radius, rel_tol=1e-6):
            raise InputError(
                f"it ends at {problem.length(radius)}, but fem.outer_radius = {stated:g}.\nRemove that key."
            )
        return replace(boundary, radius=radius)

    def _surfaces(self) -> list[tuple[str, Curve]]:
        magnet, far = self._magnet, 2 * self._boundary.radius
        found = [(conductor.label, curve) for conductor in magnet.conductors for curve in conductor.outline()]
        for face in magnet.faces:
            # An endless plate is followed only as far as the mesh goes.
            curve = face.curve.part(0, far / face.curve.length) if magnet.gap < math.inf else face.curve
            found.append((magnet.owner_of(face), curve))
        return found

    def _follow(self, curve: Curve, matters: bool = False) -> complex | None:
        """Bends the edges along a curve onto it, or else gives a point of it that no edge follows.

        With `matters`, a stretch is excused where the same material and current lie on both sides.
        """
        points = self._points[self._vertices]
        nodes = self._vertices[
            distance(curve, points) < _TOLERANCE * np.maximum(np.abs(points), self._magnet.size / 100)
        ]
        fractions = np.clip(curve.fraction(self._points[nodes]), 0, 1)
        nodes, fractions = nodes[np.argsort(fractions)], np.sort(fractions)
        if curve.sweep >= TURN and nodes.size:
            nodes, fractions = np.append(nodes, nodes[0]), np.append(fractions, fractions[0] + 1)
        else:
            nodes, fractions = np.concatenate([[-1], nodes, [-1]]), np.concatenate([[0], fractions, [1]])
        pairs, spans = np.column_stack([nodes[:-1], nodes[1:]]), np.diff(fractions)
        edges = np.minimum(np.searchsorted(self._keys, edge_keys(pairs)), len(self._keys) - 1)
        joined = (
            (self._keys[edges] == edge_keys(pairs)) & (pairs.min(axis=1) >= 0) & (spans * curve.sweep < 0.7 * math.pi)
        )
        if curve.sweep:
            # Where a circle crosses a mirror twice, an edge between the crossings is the mirror's, and stays straight.
            for mirror in self._symmetry.mirrors:
                joined &= ~mirror.touches(self._points[pairs], self._magnet.size).all(axis=1)
        gaps = ~joined & (spans > 10 * _TOLERANCE)
        samples = (fractions[:-1][gaps, None] + spans[gaps, None] * np.linspace(0.02, 0.98, 97)).ravel()
        missed = self._in_model(curve.at(samples))
        if matters:
            missed &= self._is_a_jump(curve, samples)
        if missed.any():
            return complex(curve.at(samples[missed][missed.sum() // 2]))
        if curve.sweep:
            ends = self._points[pairs[joined]]
            true = curve.at(fractions[:-1][joined] + spans[joined] / 2) - ends.mean(axis=1)
            if matters and (np.abs(self._bulges[edges[joined]]) < 0.5 * np.abs(true)).any():
                self._geometry = "straight"
            self._bulges[edges[joined]] = true
        return None

    def _in_model(self, points: Array) -> Array:
        inside = self._boundary.reach(points) < 0.999 * self._boundary.reach(self._outer).min()
        if self._magnet.axisymmetric:
            inside &= points.real > 1e-9 * self._magnet.size
        if self._boundary.is_wall:
            inside &= np.abs(points.imag / self._magnet.gap - 0.5) < 0.5 - _TOLERANCE
        for mirror in self._symmetry.mirrors:
            inside &= (mirror.height(points) > 0) & ~mirror.touches(points, self._magnet.size)
        return inside

    def _is_a_jump(self, curve: Curve, fractions: Array) -> Array:
        magnet, points = self._magnet, curve.at(fractions)
        if not fractions.size or (
            isinstance(curve, Arc) and any(c.harmonic and curve.radius in c.radial_range for c in magnet.conductors)
        ):
            return np.ones(len(fractions), bool)
        step = 1j * (curve.at(fractions + 1e-6) - points) / curve.length * magnet.size
        sides = np.stack([points + step, points - step])
        density = sum(
            (c.contains(sides) * c.density(sides) for c in magnet.conductors if c.area), np.zeros(sides.shape)
        )
        # Each steel counts as a material of its own, under a number that no mu_r has.
        marks = np.array([-1 - i if medium.steel else medium.mu_r for i, medium in enumerate(magnet.media)])
        materials = marks[magnet.medium_at(sides)]
        return ~np.isclose(density[0], density[1], rtol=1e-9, atol=0) | (materials[0] != materials[1])

    def _disc_around(self, line: Line) -> Disc | None:
        """The widest meshed circle about a line that nothing observed lies within. Without one it is a point load."""
        problem, centre = self._problem, line.position
        if not self._symmetry.share(np.array(centre), self._magnet.size):
            return None
        circles = np.array([*self._magnet.interfaces, self._boundary.radius, problem.fringe_radius or np.inf])
        to_references = [distance(circle, centre) for circle in reference_circles(problem, self._symmetry)]
        probes = self._symmetry.fold(problem.probes).points
        heights = [
            abs(m.height(centre)) for m in self._symmetry.mirrors if not m.touches(np.array(centre), self._magnet.size)
        ]
        heights.append(self._magnet.to_surface(np.array(centre)))
        room = min([np.abs(circles - abs(centre)).min(), *to_references, *np.abs(probes - centre), *heights])
        radii = np.sort(np.abs(self._points[self._vertices] - centre))
        radii = radii[(radii > 0) & (radii < 0.999 * room)]
        repeated = radii[2:][radii[2:] - radii[:-2] < _TOLERANCE * radii[2:]]
        for radius in repeated[np.diff(repeated, append=np.inf) > _TOLERANCE * repeated][::-1].tolist():
            if self._follow(Arc(centre, radius)) is None:
                return Disc(line.label, line.current, centre, radius)
        return None

    def _check_names(self, meshed: Meshed) -> None:
        belongs: dict[str, Array] = {}
        for index, medium in enumerate(self._magnet.media):
            for name in {medium.label, medium.name} - {""}:
                belongs[name.lower()] = belongs.get(name.lower(), False) | (meshed.media == index)
        for region in meshed.regions:
            belongs.setdefault(region.conductor.label, np.zeros(len(meshed.media), bool))[region.cells] = True
        for name, cells in self._read.groups.items():
            key = name.lower() if name.lower() in belongs else name.lower().replace("_", ".")
            if key in belongs and (strays := cells[~belongs[key][cells]]).size:
                raise InputError(
                    f'its group "{name}" has a cell at {self._problem.place(meshed.mesh.centres[strays[0]])}, '
                    f"where the case has no {key}.\n"
                    "Mend the physical groups, or give them names that the case does not use."
                )
