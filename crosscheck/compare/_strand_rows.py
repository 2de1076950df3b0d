"""The rows of a list of strands, such as ROXIE's .map2d, that lie on the case's line currents.

Each holds the field of all the other strands and of the iron, and the strand's own current.
"""

from collections.abc import Sequence

import numpy as np

from crosscheck._arrays import Array, as_columns
from crosscheck._units import MU0
from crosscheck.case import TURN
from crosscheck.compare._reference import Reference
from crosscheck.compare._target import Target
from crosscheck.formats import FieldSamples
from crosscheck.results import Check, Diagnosis, Result

_APART = 3e-4
"""Of the way to the next strand or surface. Its square is the error, and round-off goes as its inverse square."""

_SAME_STRAND, _FURTHEST = 0.35, 0.02
"""A row is a strand's if it lies within the first share of the way to the next, and the second of the magnet's size."""

_NEIGHBOURS = 12


class StrandRows:
    """`points` are all the file's, with these `rows` moved onto their lines. `apart` is as in `exact_columns`."""

    def __init__(self, reference: Reference, parts: Sequence[FieldSamples], points: Array, rounding: Array) -> None:
        self._problem, magnet = reference.problem, reference.problem.magnet
        self.rows, self.points = np.zeros(0, int), points
        self.notes: list[str] = []
        self.apart, self._of_neighbours, self._of_currents = np.zeros((3, len(points)))
        is_listed = np.repeat([part.currents is not None for part in parts], [len(part.points) for part in parts])
        # Finite elements hold no field at a line current.
        if not (is_listed.any() and magnet.lines) or reference.referee.method == "converged-fem":
            return
        from scipy.spatial import cKDTree

        places, which = np.unique([line.position for line in magnet.lines], return_inverse=True)
        currents = np.bincount(which, [line.current for line in magnet.lines])
        tree = cKDTree(as_columns(places))
        distances, nearest = tree.query(as_columns(points), _NEIGHBOURS + 1)
        leeway = np.minimum(_SAME_STRAND * distances[:, 1], _FURTHEST * magnet.size)
        self.rows = rows = np.flatnonzero(is_listed & (distances[:, 0] <= leeway))
        self._offsets, self._blur_of_places = distances[rows, 0], np.abs(rounding[rows])
        self._note_strays(points[is_listed & (distances[:, 0] > leeway)], np.delete(places, nearest[rows, 0]))
        own, others, distances = nearest[rows, 0], nearest[rows, 1:], distances[rows, 1:]
        self.points = points.copy()
        self.points[rows] = places[own]
        room = np.minimum(np.minimum(distances[:, 0], magnet.to_surface(places[own])), magnet.size)
        self.apart[rows] = _APART * room

        # The field at a strand feels the printed digits of its neighbours' places, and those of every current.
        slopes = MU0 / TURN * np.abs(np.append(currents, 0))[others] / distances**2
        self._of_neighbours[rows] = 2 * np.abs(rounding[rows]) * np.linalg.norm(slopes, axis=1)
        self._in_case, self._in_file = currents[own], _column(parts, "currents")[rows]
        self._rounding = _column(parts, "current_rounding")[rows]
        self._of_currents[rows] = np.nansum(self._rounding) / (np.abs(self._in_case).sum() or np.inf)

    def _note_strays(self, in_file: Array, in_case: Array) -> None:
        self._strays = len(in_file)
        for places, lacking, having in ((in_file, "case", "file"), (in_case, "file", "case")):
            if places.size:
                first = self._problem.place(places[0])
                self.notes.append(f"The {lacking} lacks {len(places):,} of the {having}'s strands, first at {first}.")

    def blur(self, rows: Array, scales: Array) -> Array:
        """In T, for values of B at any rows."""
        return self._of_neighbours[rows] + self._of_currents[rows] * scales

    def checks(self, tolerance: float) -> list[Check]:
        """The strands whose place, and whose current, are furthest from the case's."""
        if not self.rows.size:
            return []
        worst = int((self._offsets - self._blur_of_places).argmax())
        note = f"the worst distance from the case's, at {self._problem.place(self.points[self.rows[worst]])}"
        target = Target("d_strand", "m", value=0.0, scale=self._problem.magnet.size, tolerance=tolerance, note=note)
        place = target.judged(float(self._offsets[worst]), uncertainty=float(self._blur_of_places[worst]))
        if self._strays and place.verdict == "pass":
            place = target.unmeasured("needs every strand of the file to be in the case")
        return [place, *self._current_checks(tolerance)]

    def _current_checks(self, tolerance: float) -> list[Check]:
        if np.isnan(self._in_file).all() or not self._in_case.any():
            return []
        errors = np.abs(self._in_file - self._in_case) - self._rounding
        worst = int(np.where(np.isnan(errors), tolerance * np.abs(self._in_case).max(), errors).argmax())
        target = Target(
            quantity="I_strand",
            unit="A",
            value=float(self._in_case[worst]),
            scale=float(np.abs(self._in_case).max()),
            tolerance=tolerance,
            note=f"the worst, at {self._problem.place(self.points[self.rows[worst]])}",
        )
        if np.isnan(errors[worst]):
            return [target.unmeasured(f"needs a current at {self._problem.place(self.points[self.rows[worst]])}")]
        return [target.judged(float(self._in_file[worst]), uncertainty=float(self._rounding[worst]))]

    def diagnoses(self, result: Result) -> tuple[Diagnosis, ...]:
        """What the file itself says of its currents."""
        check = next((check for check in result.checks if check.quantity == "I_strand"), None)
        if not check or check.verdict != "fail":
            return ()
        count = int((np.abs(self._in_file - self._in_case) - self._rounding > check.tolerance * check.scale).sum())
        text = (
            f"the file gives other currents than the case for {count:,} of its strands: {check.fem:g} A in place of "
            f"{check.reference:g} A for {check.note}."
        )
        return (Diagnosis("current", text),)


def _column(parts: Sequence[FieldSamples], name: str) -> Array:
    columns = [getattr(part, name) for part in parts]
    return np.concatenate([np.zeros(len(p.points)) if c is None else c for p, c in zip(parts, columns, strict=True)])
