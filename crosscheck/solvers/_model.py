"""The whole magnet meshed for a second-order solver."""

import math
from dataclasses import replace

import numpy as np

from crosscheck._arrays import as_columns
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, problem_of
from crosscheck.meshing import Layout, Symmetry, coarse_mesh, layout_of
from crosscheck.solvers._points import sample_points
from crosscheck.solvers._regions import Named, named

_FAR = 5000
"""The planar boundary's radius, over the case's reach. A = 0 there leaves 1 / _FAR² on a dipole in air."""

_OVERALL, _AT_POINTS, _GROWTH = 0.2, 0.005, 0.2
"""At `mesh_size` 1: sizes over our own, everywhere and at the points to sample; and their growth with distance."""

_IN_CLEARING, _AT_CORNERS = 0.1, 30.0
"""Cells shrink steadily to this share of a corner's clearing, and then in layers to this many times our own size."""


class ForeignModel:
    """`outline` is just fine enough to describe the geometry; `mesh` is for solving to 1e-4.

    Cells grow away from the `anchors`: the points to sample, and the sharp corners of iron.
    """

    def __init__(self, case: Case) -> None:
        self.problem = problem = problem_of(case)
        self.magnet, settings = problem.magnet, problem.file.fem
        self.points = sample_points(problem)
        self.order = settings.order if "order" in settings.model_fields_set else None
        self.straight = settings.geometry == "straight" or (self.order == 1 and not settings.geometry)
        self.outer = settings.outer
        if settings.outer == "open":
            self.outer = "neumann" if self.magnet.axisymmetric else "dirichlet"
        if settings.outer == "robin":
            raise problem.refusal('fem.outer = "robin" cannot be exported.\nUse "open", "dirichlet" or "neumann".')
        if settings.corner_layers is not None:
            raise problem.refusal(f"fem.corner_layers = {settings.corner_layers} cannot be exported.\nRemove that key.")
        iron = np.abs(self.magnet.interfaces).max(initial=self.magnet.iron_reach)
        self.reach = max(self.magnet.size, iron, np.abs(self.points).max())
        fem: dict[str, object] = {"order": 2, "outer": settings.outer}
        if settings.outer_radius:
            fem["outer_radius"] = settings.outer_radius
        elif settings.outer == "open" and not self.magnet.axisymmetric:
            fem["outer_radius"] = _FAR * self.reach / problem.unit
        overrides = dict.fromkeys([*problem.file.checks, "published"]) | {"fem": fem}
        points = as_columns(self.points) / problem.unit
        self.plain = problem_of(case.with_overrides(overrides | {"field": {"points": points.tolist()}}))
        self.layout = layout_of(self.plain, Symmetry(), math.inf)
        self._fineness = settings.mesh_size
        self.growth = min(_GROWTH * settings.mesh_size, 0.8)
        sizes = np.array([self.layout.sizing(z) for z in self.points.tolist()])
        # The reference circle has many points, and its field is smooth.
        on_circle = np.isclose(np.abs(self.points - problem.centre), problem.r_ref or -1, rtol=1e-9, atol=0)
        point_sizes = _AT_POINTS * self._fineness * sizes * np.where(on_circle, 3, 1)
        corners, clearings = np.array(self.layout.clearings, complex).reshape(-1, 2).T
        self.anchors = np.append(self.points, corners)
        self.anchor_sizes = np.append(point_sizes, _IN_CLEARING * self.growth * clearings.real)

    @property
    def held(self) -> list[str]:
        """The names of the lines on which A = 0."""
        is_held = {"outer": self.outer == "dirichlet", "axis": self.magnet.axisymmetric}
        return [name for name in is_held if is_held[name]]

    def size(self, point: complex) -> float:
        coarsening = max(1.0, min(abs(point) / self.reach, 1 / _OVERALL))
        overall = self._fineness * _OVERALL * coarsening * self.layout.sizing(point)
        return min(overall, float((self.anchor_sizes + self.growth * np.abs(self.anchors - point)).min()))

    def outline(self) -> Named:
        return self._named(replace(self.layout, probes=self.points[:0], corners=[]), straight=False)

    def mesh(self) -> Named:
        corners = [(point, _AT_CORNERS * size) for point, size in self.layout.corners]
        layout = replace(self.layout, sizing=self.size, corners=corners, widest_arc=min(0.8, 0.15 * self._fineness))
        return self._named(layout, self.straight)

    def _named(self, layout: Layout, straight: bool) -> Named:
        meshed, _ = coarse_mesh(self.plain, layout, MAX_DOFS)
        meshed = replace(meshed, mesh=meshed.mesh.with_geometry("straight" if straight else "exact"))
        return named(self.magnet, meshed)
