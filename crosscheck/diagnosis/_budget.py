"""The error budget of a file with A on a mesh: what its model, its boundary, its facets and its elements each cost.

Nothing is said unless the file's A is shown to be the first-order solution of a model that was read in full.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import CrosscheckError, is_debugging
from crosscheck.case import Case, Magnet, problem_of
from crosscheck.diagnosis._budget_remedies import OuterBoundary, element_size, grading, refinement
from crosscheck.diagnosis._budget_rows import GradedPotential
from crosscheck.diagnosis._budget_terms import System, coordinates
from crosscheck.diagnosis._effort import MOST_WORK, effort
from crosscheck.diagnosis._mesh_curl import require_curl
from crosscheck.diagnosis._mesh_differences import Difference, Differences
from crosscheck.diagnosis._mesh_elements import elements_of
from crosscheck.diagnosis._mesh_inference import model_as_solved
from crosscheck.diagnosis._mesh_match import match_of
from crosscheck.diagnosis._mesh_model import MeshModel, model_as_stated, with_wires
from crosscheck.diagnosis._mesh_outline import require_even_chords
from crosscheck.diagnosis._mesh_rim import rim_of
from crosscheck.diagnosis._mesh_triangles import Inconclusive, Triangles
from crosscheck.formats import FieldSamples
from crosscheck.reference import Field, quick_field, referee_of
from crosscheck.results import Diagnosis

_PROVEN, _BESIDE_ELEMENTS = 0.25, 0.1
"""The file's A must be its model's solution to the first share of the tolerance, and the second of its own error."""

_FELT = 0.1
"""A difference that takes less than this share of the tolerance is a matter of typed digits, and is not listed."""

_FACETS_LEAD = 3.0
"""Facets shrink with the elements, so they are named apart only if they cost this many times as much."""

_MOST_DIFFERENCES = 12
"""A model with more is another magnet."""

_BESIDE_WIRE = 1.001
"""Times a wire's radius, which leaves out the nodes on its own rim too."""


class _Effect(NamedTuple):
    """A cause, and how many times the tolerance it takes."""

    usage: float
    diagnosis: Diagnosis


@dataclass(frozen=True)
class MeshFindings:
    """`budget` is the record that is saved. It is None where no magnet has the field of the file's model."""

    diagnoses: tuple[Diagnosis, ...]
    budget: dict[str, Any] | None


def mesh_findings(
    case: Case, samples: list[FieldSamples], graded: GradedPotential, field_usage: float, harmonic_usage: float
) -> MeshFindings | None:
    """One of `samples` has A. The usages are how many tolerances the worst B and harmonic take, if they fail."""
    try:
        with np.errstate(all="ignore"):
            return _Budget(case, samples, graded).findings(field_usage, harmonic_usage)
    except (Inconclusive, CrosscheckError):
        return None
    except Exception:
        # A verdict stands without its diagnosis, whatever a strange mesh does to the algebra.
        if is_debugging():
            raise
        return None


def _model_of(samples: list[FieldSamples], magnet: Magnet) -> MeshModel:
    if magnet.saturates or any(conductor.harmonic for conductor in magnet.conductors):
        raise Inconclusive("the case's regions are not uniform")
    part = next(part for part in samples if "A" in part.values)
    mesh = Triangles.of(part)
    if mesh.on_rim.all():
        raise Inconclusive("the mesh has no inner node")
    require_curl(mesh, samples, magnet.axisymmetric)
    elements = elements_of(mesh, magnet.axisymmetric, is_femm=part.layout == "FEMM")
    model = model_as_stated(elements, part.stated, magnet) if part.stated else model_as_solved(elements, magnet)
    return with_wires(model, magnet)


class _Budget:
    """The terms are changes of A at a sample of the graded rows. They add up to the file's deviation."""

    def __init__(self, case: Case, samples: list[FieldSamples], graded: GradedPotential) -> None:
        self._problem = problem_of(case)
        self._model = model = _model_of(samples, self._problem.magnet)
        self._mesh = mesh = model.elements.mesh
        self._rim = rim_of(model, self._problem.magnet)
        self._match = match_of(case, model, self._rim)
        require_even_chords(self._match.sides, self._match.reshaped.magnet)
        self._differences = Differences(case, self._match, self._rim, model.is_stated)
        self._listed = self._differences.all()
        if len(self._listed) > _MOST_DIFFERENCES:
            raise Inconclusive("it is another magnet")
        magnet = self._problem.magnet
        if magnet.has_shaped_iron and len(self._listed) * effort(magnet) > 2 * MOST_WORK:
            raise Inconclusive("its iron is too dear to solve for each difference")
        self._fields: dict[object, Field] = {}

        graded = replace(graded, nodes=mesh.node_of[graded.nodes])
        self._graded = graded = graded.only((graded.nodes >= 0) & self._is_beside_wires(mesh.points[graded.nodes]))
        self._system = System(model, self._rim)
        self._unexplained = graded.usage(self._system.unexplained()[graded.nodes])
        if not (self._unexplained <= _PROVEN or model.is_stated):
            raise Inconclusive(f"A is {self._unexplained:.2g} tolerances from the solution of the model that was read")
        self._rows = graded.only(graded.sample(mesh.potential[graded.nodes] - graded.exact))
        self._potentials = {self._mark_of(self._problem.magnet): self._rows.exact}

    def _is_beside_wires(self, points: Array) -> Array:
        """Inside a wire, A is not that of a line."""
        beside = np.ones(len(points), bool)
        for source in self._match.sources:
            if filament := source.filament:
                radius = np.abs(self._mesh.points[filament.wire.nodes] - filament.position).max()
                beside &= np.abs(points - filament.position) > _BESIDE_WIRE * radius + filament.slack(0.0)
        return beside

    def _mark_of(self, magnet: Magnet) -> object:
        """Equal for magnets that differ only in the order of their conductors."""
        marks = Counter(conductor.fingerprint(self._problem.magnet.size) for conductor in magnet.conductors)
        return magnet.media, frozenset(marks.items())

    def _exact(self, magnet: Magnet) -> Array:
        if (mark := self._mark_of(magnet)) not in self._potentials:
            places = coordinates(self._mesh.points[self._rows.nodes], magnet)
            self._potentials[mark] = self._field(magnet).potential(*places)
        return self._potentials[mark]

    def _field(self, magnet: Magnet) -> Field:
        if not magnet.has_shaped_iron:
            return referee_of(magnet).field
        if (mark := self._mark_of(magnet)) == self._mark_of(self._problem.magnet):
            return referee_of(self._problem.magnet).field
        if mark not in self._fields:
            if (field := quick_field(magnet)) is None:
                raise Inconclusive("its model has no field")
            self._fields[mark] = field
        return self._fields[mark]

    def findings(self, field_usage: float, harmonic_usage: float) -> MeshFindings:
        rows, drawn = self._rows, self._differences.drawn
        total = self._mesh.potential[rows.nodes] - rows.exact
        effects = _largest_first(self._effect(difference, total) for difference in self._listed)
        mistakes = [diagnosis for usage, diagnosis in effects if usage > 1]
        slips = [diagnosis for usage, diagnosis in effects if _FELT < usage <= 1]
        if drawn is None:
            self._require_solved(rows.usage(total) * _BESIDE_ELEMENTS)
            if not mistakes:
                raise Inconclusive("no magnet has the field of its model")
            return MeshFindings((*mistakes, *slips), None)

        exact = self._field(drawn)
        terms = {
            "model": self._exact(drawn) - rows.exact,
            "outer_boundary": self._system.outer_boundary(exact, drawn)[rows.nodes],
            "facets": self._system.facets(self._match, self._differences.currents)[rows.nodes],
        }
        terms["element_size"] = total - sum(terms.values())
        if not all(np.isfinite(term).all() for term in terms.values()):
            raise Inconclusive("its model has no finite field")
        self._require_solved(rows.usage(terms["element_size"]))

        budget: dict[str, Any] = {"zones": self._zones(terms | {"total": total})}
        if mistakes or rows.usage(terms["outer_boundary"]) > rows.usage(terms["facets"] + terms["element_size"]):
            field_usage = harmonic_usage = 0.0  # they are not the mesh's doing
        of_mesh = self._of_mesh(terms, budget, field_usage, harmonic_usage, is_right=not (mistakes or slips))
        of_boundary = self._of_boundary(terms, budget, drawn)
        ranked = _largest_first([*of_mesh, *of_boundary])
        causes = [diagnosis for usage, diagnosis in ranked if usage > 1]
        if ranked and not (causes or mistakes):
            # With no mistake, whatever costs most is the cause, even if it fails only together with the rest.
            causes = [ranked[0].diagnosis]
        if not mistakes and not (ranked and ranked[0].usage >= rows.usage(terms["model"])):
            if not slips:
                raise Inconclusive("A does not show why the file fails")
            return MeshFindings((*slips, *causes), budget)
        return MeshFindings((*mistakes, *causes, *slips), budget)

    def _require_solved(self, own_usage: float) -> None:
        """A model that the file states needs less proof, which leaves room for an iterative solver's tolerance."""
        is_proven = self._model.is_stated and self._unexplained <= _PROVEN
        if not (is_proven or self._unexplained <= _BESIDE_ELEMENTS * own_usage):
            raise Inconclusive("A is not the first-order solution of its model")

    def _effect(self, difference: Difference, total: Array) -> _Effect:
        change = total
        if difference.after:
            change = np.nan_to_num(self._exact(difference.after) - self._exact(difference.before), posinf=0, neginf=0)
        usage = self._rows.usage(change)
        text = f"{difference.diagnosis.text}. That moves A by {self._rows.worst(change)}."
        if difference.is_stand_in and usage <= 1:
            usage = 0.0
        return _Effect(usage, replace(difference.diagnosis, text=text))

    def _zones(self, terms: dict[str, Array]) -> list[dict[str, Any]]:
        rows = self._rows
        largest = {name: rows.by_zone(term).tolist() for name, term in terms.items()}
        return [
            {"zone": name, "tolerance": float(rows.tolerances[zone]), **{key: largest[key][zone] for key in terms}}
            for zone, name in enumerate(rows.names)
            if np.isfinite(rows.tolerances[zone]) and (rows.zones == zone).any()
        ]

    def _of_mesh(
        self, terms: dict[str, Array], budget: dict[str, Any], field_usage: float, harmonic_usage: float, is_right: bool
    ) -> list[_Effect]:
        rows, unit = self._rows, self._problem.file.units
        change = terms["facets"] + terms["element_size"]
        usage = max(rows.usage(change), harmonic_usage)
        size = element_size(self._mesh, self._graded) / self._problem.unit
        budget["size"] = size
        factor = refinement(usage, field_usage)
        if factor <= 1:
            return []
        budget["sufficient_size"] = size / factor
        opening = "the materials, currents and geometry are the case's, but " if is_right else ""
        found = []
        if rows.usage(terms["facets"]) > _FACETS_LEAD * max(rows.usage(terms["element_size"]), field_usage):
            text = (
                f"{opening}chords in place of arcs move A by {rows.worst(terms['facets'])}. "
                f"Chords {_times(factor)} times shorter would meet the tolerance."
            )
            found.append(_Effect(usage, Diagnosis("faceted-geometry", text)))
            # The rest is about what the elements leave, once the chords are short enough.
            change = terms["element_size"]
            usage = rows.usage(change)
            if usage <= 1:
                del budget["sufficient_size"]
                return found
            opening = ""
            factor = refinement(usage, field_usage)
            budget["sufficient_size"] = size / factor
        text = (
            f"{opening}the mesh moves A by {rows.worst(change)}. Elements of {size / factor:.2g} {unit} in place of "
            f"{size:.2g} {unit}, with all the mesh and its arcs {_times(factor)} times finer, would meet the tolerance."
        )
        if graded := grading(self._mesh, self._match.reshaped.magnet, usage):
            text = (
                f"{text.removesuffix('.')}, if the mesh is also graded at the iron's sharp corners: "
                f"{graded.size / self._problem.unit:.2g} {unit} there, plus {graded.growth:.2g} times the distance. "
                f"Without that, the error falls only as h^{2 * graded.exponent:.2g}, and as h^{graded.exponent:.2g} "
                "beside them."
            )
        if field_usage > usage**0.5:
            text += " That is for B, whose error falls only as the size does: A alone needs less."
        return [*found, _Effect(max(usage, field_usage), Diagnosis("coarse-mesh", text))]

    def _of_boundary(self, terms: dict[str, Array], budget: dict[str, Any], drawn: Magnet) -> list[_Effect]:
        rows, problem = self._rows, self._problem
        boundary = OuterBoundary(self._mesh, self._rim, drawn)
        usage = rows.usage(terms["outer_boundary"])
        effect = f"That moves A by {rows.worst(terms['outer_boundary'])}."
        if boundary.holds_a_plate and usage > 1:
            text = (
                f"your model has A = 0 on the face of a plate, where ideal iron needs the natural condition. {effect}"
            )
            return [_Effect(usage, Diagnosis("outer-boundary", text))]
        if not boundary.radius:
            if usage > 1:
                raise Inconclusive("its boundary is at fault, and has no radius")
            return []
        budget["radius"] = boundary.radius / problem.unit
        if not self._rim.is_known:
            # Held at the file's own values, such a boundary also passes on the elements' error, and what lies beyond.
            of_mesh = rows.usage(terms["facets"] + terms["element_size"])
            if usage <= of_mesh:
                return []
            if not self._model.is_stated or usage < _FACETS_LEAD * of_mesh:
                raise Inconclusive("its boundary's condition is not known")
        if usage <= _PROVEN:
            return []
        text = (
            f"your model has {boundary.condition} at {problem.length(boundary.radius)}, where the case's field goes "
            f"on. {effect}"
        )
        if usage > 1 and (radius := boundary.sufficient_radius(self._field(drawn), usage)):
            budget["sufficient_radius"] = radius / problem.unit
            text += f" A boundary at {_times(radius / problem.unit)} {problem.file.units} would meet the tolerance."
        return [_Effect(usage, Diagnosis("outer-boundary", text))]


def _largest_first(effects: Iterable[_Effect]) -> list[_Effect]:
    return sorted(effects, key=lambda effect: -effect.usage)


def _times(value: float) -> str:
    """To two digits, with no exponent."""
    return f"{float(f'{value:.2g}'):g}"
