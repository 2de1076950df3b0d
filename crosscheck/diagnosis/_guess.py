"""A guess at the model behind a file, the mistakes that make one, and what it would put in the file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from pydantic import ValidationError

from crosscheck._arrays import Array
from crosscheck._errors import CrosscheckError
from crosscheck.case import TOUCHING, Conductor, Magnet, Problem, check_pieces, pieces_in, strata_in
from crosscheck.diagnosis._effort import MOST_WORK, effort, sampling_effort
from crosscheck.diagnosis._evidence import Evidence, Frame, PointEvidence, Reading
from crosscheck.diagnosis._keys import with_values
from crosscheck.reference import Field, quick_field
from crosscheck.solvers import quick_solution

_THINNEST = 2e-3
"""Of its radius. A guess does not thin a layer or a gap beyond this, as its series would take too long."""

_ON_SURFACE = 1e-3
"""Of a row's radius, or for rings of the magnet's size: a row this near a guess's surface may be on either side."""

_LEAST_SOLVES = 6
"""Iron that is too dear to solve this often is not solved at all."""


@dataclass(frozen=True)
class Change:
    """New values for keys of the table `label`: in these of the copies that `poles` makes, or else in all."""

    label: str
    values: Mapping[str, Any]
    copies: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Guess:
    """`rebuilds` alter the magnet after the `changes`, and `field_of` solves it. An `added` field is summed to that."""

    changes: tuple[Change, ...] = ()
    rebuilds: tuple[Callable[[Magnet], Magnet], ...] = ()
    field_of: Callable[[Magnet], Field | None] = quick_field
    added: Field | None = None
    frame: Frame = field(default_factory=Frame)
    reading: Reading = field(default_factory=Reading)

    def changed(self, *changes: Change) -> Guess:
        return replace(self, changes=(*self.changes, *changes))

    def rebuilt(self, rebuild: Callable[[Magnet], Magnet]) -> Guess:
        return replace(self, rebuilds=(*self.rebuilds, rebuild))

    def read(self, **reading: Any) -> Guess:
        gain = self.reading.gain * reading.pop("gain", 1.0)
        return replace(self, reading=replace(self.reading, gain=gain, **reading))

    def framed(self, **frame: Any) -> Guess:
        return replace(self, frame=replace(self.frame, **frame))


@dataclass(frozen=True)
class Statement:
    """A mistake in words. `finding` says what the model has, and `question` how that may have come about."""

    finding: str
    question: str = ""
    key: str | None = None
    value: float | None = None


@dataclass(frozen=True, eq=False)
class Mistake:
    """One way to be wrong, with `size` free numbers: each is about 1 for a gross mistake, and 0 for none.

    `describe` takes those numbers, and how well they are known. `starts` are worth trying, where a fit from 0 would
    lose its way. One that `is_rare` is tried only if no other is sure. Of mistakes that give the same field
    everywhere, that of the lowest `rank` is named first. Two of one `family` are not tried together. One that
    `is_remote` is no small change of the case: it is fitted from its starts alone, before all others.
    """

    cause: str
    apply: Callable[[Guess, Array], Guess]
    describe: Callable[[Array, float], Statement]
    size: int = 0
    starts: Sequence[Sequence[float]] = ()
    is_rare: bool = False
    rank: float = 0
    family: str = ""
    is_remote: bool = False


def definite(
    cause: str, apply: Callable[[Guess], Guess], statement: Statement, family: str = "", is_rare: bool = False
) -> Mistake:
    """A mistake with no free number."""
    return Mistake(cause, lambda guess, _: apply(guess), lambda *_: statement, is_rare=is_rare, family=family or cause)


def rounded(value: float, doubt: float) -> float:
    """To the digits that its uncertainty leaves, and to four at least."""
    if not (np.isfinite(value) and value):
        return float(value)
    digits = np.clip(np.ceil(np.log10(abs(value) / max(doubt, 1e-300))), 4, 7)
    return float(f"{value:.{int(digits)}g}") if abs(value) > doubt else 0.0


class Forward:
    """What is left of a file's deviation after a guess. `cost` adds up the work, in about milliseconds.

    It `is_rough` if each guess takes a solve. Those beyond the most work are then `refused`.
    """

    def __init__(self, problem: Problem, exact: Field, evidence: Evidence) -> None:
        self.problem, self.exact, self.evidence = problem, exact, evidence
        self.cost = 0.0
        self.refused = 0
        self.is_rough = problem.magnet.takes_a_solve
        self._case = evidence.sampled(exact, Frame())
        self._last: tuple[Guess | None, Array, Magnet] = (None, self._case, problem.magnet)
        self._fields: dict[Magnet, Field] = {}

    def at(self, evidence: Evidence) -> Forward:
        """For other values, with the fields that are already solved."""
        other = Forward(self.problem, self.exact, evidence)
        other._fields = self._fields
        return other

    @cached_property
    def can_solve(self) -> bool:
        return not self.is_rough or _LEAST_SOLVES * effort(self.problem.magnet) < MOST_WORK

    def residuals(self, guess: Guess) -> Array:
        """NaN if the guess is no magnet that has an exact field."""
        try:
            sampled, magnet = self._sampled(guess)
        except (CrosscheckError, ValidationError, _Impossible):
            return np.full(len(self.evidence.observed), np.nan)
        residuals = self.evidence.residuals(sampled, guess.reading)
        if isinstance(self.evidence, PointEvidence) and magnet.media != self.problem.magnet.media:
            # B has two values on the model's own surfaces, as on the case's.
            residuals[self._on_surfaces(self.evidence, magnet, guess.frame)] = 0
        return residuals

    def _sampled(self, guess: Guess) -> tuple[Array, Magnet]:
        model = replace(guess, reading=Reading())
        if model == Guess():
            return self._case, self.problem.magnet
        if model != self._last[0]:
            self._last = model, *self._solved(guess)
        return self._last[1:]

    def _solved(self, guess: Guess) -> tuple[Array, Magnet]:
        if self.is_rough and guess.changes and (self.cost > MOST_WORK or not self.can_solve):
            self._refuse()
        magnet = self._magnet(guess)
        sampled = self._by_solving(magnet, guess.frame) if magnet.takes_a_solve else self._in_closed_form(magnet, guess)
        if guess.added:
            sampled = sampled + self.evidence.sampled(guess.added, guess.frame)
        return sampled, magnet

    def _by_solving(self, magnet: Magnet, frame: Frame) -> Array:
        if magnet == self.problem.magnet:
            self._spend(sampling_effort(magnet))
            return self.evidence.sampled(self.exact, frame)
        if not self.can_solve:
            self._refuse()
        sampled = self.evidence.sampled(self._field_of(magnet), frame)
        is_alike = frame == Frame() and magnet.saturates == self.problem.magnet.saturates
        return sampled - self._own_error if is_alike else sampled

    @cached_property
    def _own_error(self) -> Array:
        """That of a quick solve is much the same for every magnet near the case, and would swamp a small change."""
        return self.evidence.sampled(self._field_of(self.problem.magnet), Frame()) - self._case

    def _field_of(self, magnet: Magnet) -> Field:
        if magnet in self._fields:
            self.cost += sampling_effort(magnet)
        else:
            self._spend(effort(magnet))
            self._fields[magnet] = quick_solution(self.problem, magnet)
        return self._fields[magnet]

    def _spend(self, work: float) -> None:
        if self.cost + work > MOST_WORK:
            self._refuse()
        self.cost += work

    def _refuse(self) -> NoReturn:
        self.refused += 1
        raise _Impossible

    def _in_closed_form(self, magnet: Magnet, guess: Guess) -> Array:
        case = self.problem.magnet
        solved, sampled = magnet, np.zeros_like(self._case)
        is_alike = guess.frame == Frame() and guess.field_of is quick_field and magnet.media == case.media
        if is_alike and not guess.rebuilds:
            # In linear iron, the field of the difference is enough.
            pairs = [(new, old) for new, old in zip(magnet.conductors, case.conductors, strict=True) if new is not old]
            if 2 * len(pairs) < len(case.conductors):
                difference = (c for new, old in pairs for c in (new, replace(old, current=-old.current)))
                solved, sampled = replace(magnet, conductors=tuple(difference)), self._case
        if solved.conductors:
            self.cost += effort(solved)
            if (solution := guess.field_of(solved)) is None:
                raise _Impossible
            sampled = sampled + self.evidence.sampled(solution, guess.frame)
        return sampled

    def _magnet(self, guess: Guess) -> Magnet:
        problem, magnet = self.problem, self.problem.magnet
        conductors, materials = list(magnet.conductors), {}
        for label in dict.fromkeys(change.label for change in guess.changes):
            changes = [change for change in guess.changes if change.label == label]
            if places := [index for index, conductor in enumerate(conductors) if conductor.label == label]:
                for index, conductor in self._copies(label, changes, len(places)).items():
                    conductors[places[index]] = conductor
            else:
                materials[label] = self._table(label, changes)
        magnet = replace(magnet, conductors=tuple(conductors))
        if materials:
            file, folder = problem.with_tables(materials), problem.origin.folder
            magnet = replace(magnet, strata=strata_in(file, folder), pieces=pieces_in(file, folder))
        if guess.changes:
            _require_possible(magnet, problem.magnet)
            require_sound_pieces(problem, magnet)
        for rebuild in guess.rebuilds:
            magnet = rebuild(magnet)
        return magnet

    def _copies(self, label: str, changes: list[Change], count: int) -> dict[int, Conductor]:
        """Those of a source that differ from the case's, by their number."""
        alike: dict[tuple[int, ...], list[int]] = {}
        for copy in range(count):
            if felt := tuple(k for k, change in enumerate(changes) if change.copies is None or copy in change.copies):
                alike.setdefault(felt, []).append(copy)
        found: dict[int, Conductor] = {}
        for felt, copies in alike.items():
            made = self._table(label, [changes[k] for k in felt]).conductors(label, self.problem.unit)
            if len(made) != count:  # it has left its mirror, or come onto one
                raise _Impossible
            found |= {copy: made[copy] for copy in copies}
        return found

    def _table(self, label: str, changes: list[Change]) -> Any:
        values: dict[str, Any] = {}
        for change in changes:
            if any(_overlap(key, other) for key in change.values for other in values):
                raise _Impossible
            values |= change.values
        return with_values(self.problem.tables[label], values)

    def _on_surfaces(self, evidence: PointEvidence, magnet: Magnet, frame: Frame) -> Array:
        points = frame.in_case(evidence.points)
        width = _ON_SURFACE * (magnet.size if magnet.axisymmetric else np.abs(points))
        # A row beside one of the case's surfaces was put there on purpose.
        on_old = self.problem.magnet.to_surface(points) < 2 * width
        return (evidence.kinds != "A") & (magnet.to_surface(points) < width) & ~on_old


def require_sound_pieces(problem: Problem, magnet: Magnet) -> None:
    """The rules for iron, without those for the case's own checks: another model need not suit them."""
    if magnet.pieces:
        file = problem.file.model_copy(update=dict.fromkeys(problem.file.checks))
        check_pieces(replace(problem, file=file, magnet=magnet))


def _overlap(key: str, other: str) -> bool:
    """Of two changes to one corner or hole, the later would undo a part of the earlier."""
    return "." in key + other and (f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}."))


class _Impossible(Exception):
    """The guess is no magnet that can be solved exactly."""


def _require_possible(magnet: Magnet, case: Magnet) -> None:
    if magnet.saturates and any(magnet.media[home].steel for home in magnet.homes):
        raise _Impossible
    if magnet.axisymmetric:
        heights = np.array([corner.imag for ring in magnet.conductors for corner in ring.corners()])
        if len(magnet.strata) > 1 and (np.abs(heights / magnet.gap - 0.5) > 0.5 + TOUCHING).any():
            raise _Impossible
        return
    inner, outer = magnet.radial_ranges.T[..., None]
    if ((inner < magnet.interfaces * (1 - TOUCHING)) & (outer > magnet.interfaces * (1 + TOUCHING))).any():
        raise _Impossible
    if _thinnest(magnet) < min(_THINNEST, _thinnest(case) / 2):
        raise _Impossible


def _thinnest(magnet: Magnet) -> float:
    return min(1 - medium.start / medium.end for medium in magnet.strata)
