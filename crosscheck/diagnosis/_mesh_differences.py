"""Every difference between a file's model and its case, in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from crosscheck._errors import InputError
from crosscheck.case import Case, Conductor, Magnet, Problem, Strands, problem_of
from crosscheck.diagnosis._keys import value_of
from crosscheck.diagnosis._mesh_geometry import Changes
from crosscheck.diagnosis._mesh_match import Match, Source, with_changes
from crosscheck.diagnosis._mesh_pieces import is_mirrored_in
from crosscheck.diagnosis._mesh_rim import Rim
from crosscheck.diagnosis._mesh_triangles import Inconclusive
from crosscheck.diagnosis._mirrors import mirror_name
from crosscheck.meshing import Mirror
from crosscheck.results import Diagnosis

_SAME = 5e-6
"""Values that differ by less than this share are one number, typed to six digits."""

_ONE_FACTOR = 1e-4
_SHOWN_DIGITS, _TYPED_DIGITS = 6, 4
_MOST_SHOWN_KEYS = 4
_CONDITIONS = {1: "the natural condition", -1: "a constant A"}


@dataclass(frozen=True, eq=False)
class Difference:
    """Its effect is the field of `after` less that of `before`. `after` is None where no magnet has that field.

    A `stand_in` is a fair way to model the case, and so is a mistake only if it costs the tolerance.
    """

    diagnosis: Diagnosis
    before: Magnet
    after: Magnet | None
    is_stand_in: bool = False


class Differences:
    """`drawn` is the magnet that the file's model stands for. `currents` are its own, for the match's sources."""

    def __init__(self, case: Case, match: Match, rim: Rim, is_stated: bool) -> None:
        self._case, self._problem, self._match, self._rim = case, problem_of(case), match, rim
        self._magnet, self._is_stated = match.reshaped.magnet, is_stated
        self.currents = [self._current_of(source) for source in match.sources]
        pairs = zip(match.sources, self.currents, strict=True)
        self._carried = {source.conductor: current for source, current in pairs}
        magnet = self._magnet.with_permeabilities(match.mu_r)
        self.drawn = self._unfolded(magnet, [replace(c, current=current) for c, current in self._carried.items()])

    def all(self) -> list[Difference]:
        return [*self._of_mirrors(), *self._of_geometry(), *self._of_materials(), *self._of_currents()]

    def _unfolded(self, magnet: Magnet, conductors: list[Conductor]) -> Magnet | None:
        whole = self._rim.whole(conductors, magnet.size)
        if not (whole and is_mirrored_in(magnet, self._rim.mirrors)):
            return None
        return replace(magnet, conductors=tuple(whole))

    def _current_of(self, source: Source) -> float:
        """A user may give a faceted conductor the case's current, or the case's density. Both are right."""
        own, conductor = source.conductor.current, source.conductor
        if any(math.isclose(value, own, rel_tol=_SAME) for value in (source.current, source.unfaceted)):
            return own
        # Which of the two was meant is shown by the number that was typed.
        key, per_ampere = self._current_key(conductor)
        by_density = key == "current_density"
        choices = (source.unfaceted, source.current) if by_density else (source.current, source.unfaceted)
        typed = (value for value in choices if _is_round(value * per_ampere) or (own and _is_round(value / own)))
        return next(typed, choices[0])

    def _current_key(self, conductor: Conductor) -> tuple[str, float]:
        """The key that gives its current, and that key's value for each ampere in the first of its copies."""
        table = self._problem.tables[conductor.label]
        if isinstance(table, Strands):
            return "scale", table.scale / (conductor.current or 1.0)
        if table.current is None:
            return "current_density", self._problem.unit**2 / conductor.area
        return "current", 1.0

    def _of_mirrors(self) -> Iterator[Difference]:
        pairs = zip(self._rim.mirrors, self._rim.expected, strict=True)
        wrong = [self._mirror_phrase(mirror, expected) for mirror, expected in pairs if mirror.parity != expected]
        if wrong:
            text = "your model has " + "; and ".join(wrong)
            after = self._unfolded(self._magnet, list(self._carried))
            yield Difference(Diagnosis("symmetry", text), self._magnet, after)

    def _mirror_phrase(self, mirror: Mirror, expected: int) -> str:
        has = f"{_CONDITIONS[mirror.parity]} on {mirror_name(self._problem, mirror, decimals=6)}"
        if not expected:
            return f"{has}, about which the case is not symmetric"
        return f"{has}, where the case needs {_CONDITIONS[expected]}"

    def _of_geometry(self) -> Iterator[Difference]:
        changes = self._match.changes
        labels = {conductor.label for conductor in self._magnet.conductors}
        moved = labels & changes.keys()
        meshed = {conductor.label for conductor in self._carried}
        if len(changes) > 1 and moved >= meshed and (len(moved) > 1 or changes.keys() >= self._match.mu_r.keys()):
            raise Inconclusive("the whole model is turned, moved or stretched")
        groups = [{label: changes[label]} for label in changes if label in labels]
        of_media = {label: update for label, update in changes.items() if label not in labels}
        # Pieces may be mirror images of each other, or share a corner.
        groups += [of_media] if self._magnet.pieces and of_media else _touching(of_media)
        for group in groups:
            try:
                after = with_changes(self._case, group).magnet
            except InputError:  # it needs another change to make room
                after = self._magnet
            keys = list(_changed_keys(self._problem, group))
            yield Difference(_diagnosis("dimension", keys), self._problem.magnet, after)

    def _of_materials(self) -> Iterator[Difference]:
        for label, mu_r in self._match.mu_r.items():
            own = self._problem.tables[label].mu_r
            if not math.isclose(mu_r, own, rel_tol=_SAME):
                is_missing = math.isclose(mu_r, 1, rel_tol=_ONE_FACTOR)
                diagnosis = _diagnosis("missing-iron" if is_missing else "permeability", [(f"{label}.mu_r", mu_r, own)])
                after = self._magnet.with_permeabilities({label: mu_r})
                yield Difference(diagnosis, self._magnet, after, is_stand_in=own == math.inf)

    def _of_currents(self) -> Iterator[Difference]:
        by_label: dict[str, dict[Conductor, float]] = {}
        for conductor, current in self._carried.items():
            by_label.setdefault(conductor.label, {})[conductor] = current
        if all(conductor.current == current for conductor, current in self._carried.items()):
            return
        factor = _one_factor(self._carried)
        is_reversed = factor is not None and math.isclose(factor, -1, rel_tol=_ONE_FACTOR)
        if factor and not self._is_stated and _is_a_unit(factor):
            raise Inconclusive("A may be in another unit")
        if is_reversed:
            yield self._with_currents(Diagnosis("sign", "every current of your model is reversed"), self._carried)
            return
        if factor and len(by_label) > 1:
            text = f"every current of your model is {factor:.{_SHOWN_DIGITS - 1}g} times the case's"
            yield self._with_currents(Diagnosis("scale", text), self._carried)
            return
        for label, carried in by_label.items():
            changed = {conductor: current for conductor, current in carried.items() if current != conductor.current}
            if changed and (factor := _one_factor(carried)) is not None:
                first = next(iter(carried))
                key, _ = self._current_key(first)
                own = getattr(self._problem.tables[label], key)
                yield self._with_currents(_diagnosis("current", [(f"{label}.{key}", own * factor, own)]), carried)
                continue
            for conductor, current in changed.items():
                part = "strand" if isinstance(self._problem.tables[label], Strands) else "copy"
                text = (
                    f"your model has {current:.{_SHOWN_DIGITS}g} A in the {part} of `{label}` at "
                    f"{self._problem.place(conductor.bounds[0])}, where the case has {conductor.current:.6g} A"
                )
                yield self._with_currents(Diagnosis("current", text), {conductor: current})

    def _with_currents(self, diagnosis: Diagnosis, currents: dict[Conductor, float]) -> Difference:
        before = self._unfolded(self._magnet, list(self._carried))
        after = self._unfolded(self._magnet, [replace(c, current=currents.get(c, c.current)) for c in self._carried])
        return Difference(diagnosis, before or self._magnet, after)


def _one_factor(carried: dict[Conductor, float]) -> float | None:
    """By which all these currents differ from the conductors' own, if there is one."""
    own, found = np.array([conductor.current for conductor in carried]), np.array(list(carried.values()))
    if not own.any():
        return None
    factor = float(found @ own / (own @ own))
    slack = _ONE_FACTOR * np.abs(own) * max(abs(factor), 1e-3)
    return factor if (np.abs(found - factor * own) <= slack).all() else None


def _is_round(value: float) -> bool:
    return math.isclose(value, float(f"{value:.{_TYPED_DIGITS}g}"), rel_tol=1e-7)


def _is_a_unit(factor: float) -> bool:
    decades = math.log10(abs(factor))
    return round(decades) != 0 and abs(decades - round(decades)) < _ONE_FACTOR


def _touching(changes: Changes) -> list[Changes]:
    """Layers that were given one new radius moved together."""
    groups: list[Changes] = []
    for label, update in sorted(changes.items()):
        values = set(update.values())
        group = next((g for g in groups if any(values & set(other.values()) for other in g.values())), None)
        if group is None:
            groups.append({label: update})
        else:
            group[label] = update
    return groups


def _changed_keys(problem: Problem, changes: Changes) -> Iterator[tuple[str, float, float]]:
    """Each key with the model's value and the case's, in the order of its table."""
    for label, update in changes.items():
        table = problem.tables[label]
        for key in type(table).model_fields:
            if key in update:
                new, old = np.array(update[key], float), np.array(getattr(table, key), float)
                for index in np.ndindex(new.shape):
                    if new[index] != old[index]:
                        yield ".".join([label, key, *map(str, index)]), float(new[index]), float(old[index])
        yield from ((f"{label}.{key}", value, value_of(table, key)) for key, value in update.items() if "." in key)


def _diagnosis(cause: str, keys: list[tuple[str, float, float]]) -> Diagnosis:
    shown = [(key, float(f"{new:.{_SHOWN_DIGITS}g}") + 0.0, old) for key, new, old in keys[:_MOST_SHOWN_KEYS]]
    model = " and ".join(f"`{key}` = {new:g}" for key, new, _ in shown)
    text = f"your model has {model}, where the case has {' and '.join(f'{old:g}' for *_, old in shown)}"
    if len(keys) > len(shown):
        text += f", and {len(keys) - len(shown)} more of its values differ"
    return Diagnosis(cause, text, key=shown[0][0], value=shown[0][1])
