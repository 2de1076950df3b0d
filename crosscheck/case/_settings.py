"""The `[fem]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from crosscheck._limits import MAX_CORNER_LAYERS
from crosscheck.case._tables import AnyCase, NoBool, Positive, Table

_OWN_DEFAULTS: dict[str, dict[str, Any]] = {"getdp": {"order": 2, "mesh_size": 0.175}, "ngsolve": {"order": 8}}
"""These reach 1e-4."""


class Fem(Table):
    """Finite-element settings. The defaults meet the default tolerances."""

    solver: Annotated[Literal["fast", "scikit-fem", "getdp", "ngsolve"], AnyCase] = "fast"
    order: Annotated[int, Field(ge=1, le=12), NoBool] = 10
    mesh_size: Annotated[float, Field(allow_inf_nan=False, gt=0, le=100), NoBool] = 1.0
    geometry: Annotated[Literal["exact", "quadratic", "straight"] | None, AnyCase] = None
    outer: Annotated[Literal["open", "robin", "dirichlet", "neumann"], AnyCase] = "open"
    outer_radius: Positive | None = None
    symmetry: Annotated[Literal["auto", "none"], AnyCase] = "auto"
    mesh: str | None = None
    quadrature: Annotated[int, Field(ge=1, le=60), NoBool] | None = None
    linear_solver: Annotated[Literal["direct", "cg"] | None, AnyCase] = None
    linear_tolerance: Annotated[float, Field(gt=0, lt=1), NoBool] | None = None
    corner_layers: Annotated[int, Field(ge=0, le=MAX_CORNER_LAYERS), NoBool] | None = None

    @model_validator(mode="after")
    def _take_the_solvers_defaults(self) -> Self:
        for key, value in _OWN_DEFAULTS.get(self.solver, {}).items():
            if key not in self.model_fields_set and not (key == "mesh_size" and self.mesh):
                vars(self)[key] = value  # an assignment would count as stated, which a study must leave alone
        return self
