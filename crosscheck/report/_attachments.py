"""What is made from a solution while it is at hand, since a result does not keep it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from crosscheck._errors import is_debugging
from crosscheck.case import Case, problem_of

if TYPE_CHECKING:
    from crosscheck.fem import Solution

_MOST_VTU_TRIANGLES = 400_000


@dataclass(frozen=True)
class Attacher:
    """Gives "maps", a list of plots, and "vtu", a file's bytes; or else "error", which stops the report alone."""

    maps: bool
    vtu: bool = False

    def __call__(self, case: Case, solution: Solution) -> dict[str, Any]:
        try:
            return self._made_from(case, solution)
        except Exception as error:
            if is_debugging():
                raise
            return {"error": f"{case.name}: {type(error).__name__}: {error}"}

    def _made_from(self, case: Case, solution: Solution) -> dict[str, Any]:
        attached: dict[str, Any] = {}
        if self.maps:
            from crosscheck.report._maps import solution_plots

            attached["maps"] = solution_plots(problem_of(case), solution)
        if self.vtu:
            from crosscheck.fem import lattice_of
            from crosscheck.formats import vtu_bytes

            cells = len(solution.meshed.media) * solution.meshed.symmetry.copies
            affordable = int((_MOST_VTU_TRIANGLES / cells) ** 0.5)
            lattice = lattice_of(solution, divisions=max(1, min(solution.space.order, affordable)))
            attached["vtu"] = vtu_bytes(lattice.points, lattice.triangles, lattice.values, lattice.media)
        return attached
