"""What a study asks of the user's own solver: its field at some points."""

import pickle
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.case import CHECKS, Case, Problem, problem_of
from crosscheck.formats import FieldSamples
from crosscheck.solvers._export import ENDINGS, export_files
from crosscheck.solvers._interface import SCIKIT_FEM_KEYS

SETTINGS = ("mesh_size", "order")
EXPORTS = ("mesh", "model", "folder")
_ENDINGS = {"mesh": ".msh", "model": ".json"}

_USUAL_ORDER = 2
"""The exported mesh is made for it."""


class UsersSolver(ABC):
    """`takes` are the inputs that it asks for, beside the points. `zones` are as in `grade`."""

    kind: str
    takes: frozenset[str]
    zones: Mapping[str, float | str] | None = None

    @property
    @abstractmethod
    def name(self) -> str:
        """As a message calls it."""

    @property
    def subject(self) -> str:
        """Its name at the head of a sentence."""
        return self.name[:1].upper() + self.name[1:]

    @abstractmethod
    def sample(self, case: Case, points: Array) -> FieldSamples:
        """A row for each point, in order. Raises `SolverError` if the solver fails."""

    @abstractmethod
    def how_to_take(self, inputs: tuple[str, ...]) -> str:
        """The remedy for a solver that takes none of these."""

    @property
    def can_travel(self) -> bool:
        """Whether it can be sent to another process."""
        try:
            pickle.dumps(self)
        except Exception:
            return False
        return True

    def sees(self, key: str) -> bool:
        """Whether a change of this key of the case reaches it."""
        return bool(self.takes & {*_carriers(key), "case"})

    def require_seen(self, key: str) -> None:
        if not self.sees(key):
            raise InputError(
                f"{self.subject} is never told {key}, so varying that would show nothing.\n"
                f"{self.how_to_take(_carriers(key))}"
            )

    def require_fit(self, problem: Problem) -> None:
        """Refuses the settings that it would seem to obey, and could not."""
        settings = problem.file.fem
        if settings.mesh and self.takes & {"mesh", "folder"}:
            raise problem.refusal(
                f'{self.name} would get our exported mesh, and not fem.mesh = "{settings.mesh}".\n'
                "Remove that key, or let your solver open that file itself."
            )
        for key in (*SCIKIT_FEM_KEYS, "corner_layers"):
            if getattr(settings, key) is not None and "case" not in self.takes:
                raise problem.refusal(f"{self.name} cannot obey fem.{key}.\nRemove it, or use --solver scikit-fem.")

    @contextmanager
    def inputs(self, case: Case) -> Iterator[tuple[Path, dict[str, Any]]]:
        """A scratch folder, and the value of each input that it takes."""
        with tempfile.TemporaryDirectory(prefix="crosscheck-", ignore_cleanup_errors=True) as name:
            folder, values = Path(name), settings_of(case) | {"case": case}
            if self.takes & set(EXPORTS):
                endings = ENDINGS if "folder" in self.takes else _ENDINGS.values()
                files = export_files(case, folder / "model", endings)
                values |= {"folder": folder / "model"} | {key: files[ending] for key, ending in _ENDINGS.items()}
            yield folder, {key: value for key, value in values.items() if key in self.takes}


def settings_of(case: Case) -> dict[str, Any]:
    settings = problem_of(case).file.fem
    order = settings.order if "order" in settings.model_fields_set else _USUAL_ORDER
    return {"mesh_size": settings.mesh_size, "order": order}


def _carriers(key: str) -> tuple[str, ...]:
    """The inputs that tell a solver of this key."""
    table, _, rest = key.partition(".")
    if table in (*CHECKS, "title"):
        return ("points",)
    if table == "fem" and rest in SETTINGS:
        return (rest, *EXPORTS) if rest == "mesh_size" else (rest, "model", "folder")
    if table == "fem":
        return EXPORTS if rest in ("geometry", "outer", "outer_radius") else ("case",)
    return ("model", "folder") if rest.endswith(("mu_r", "current", "current_density")) else EXPORTS
