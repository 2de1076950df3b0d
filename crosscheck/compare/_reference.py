"""The analytic side of a case: its questions, their exact answers, and the approximations beside them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from crosscheck._files import PathLike
from crosscheck._threads import one_thread
from crosscheck.case import Case, as_case, problem_of
from crosscheck.compare._ampere import ampere_question
from crosscheck.compare._approximations import Estimate, estimates_of
from crosscheck.compare._open_table import most_moved, notes_on_extrapolation, notes_on_table, table_fields
from crosscheck.compare._question import Question
from crosscheck.compare._questions import Multipoles, questions_of
from crosscheck.compare._target import Target
from crosscheck.reference import Field, Referee, linear_field, referee_for
from crosscheck.results import Approximation, Check, DeviationMap, Diagnosis, Result, Zone, verdict_of
from crosscheck.solvers import SOLVERS, foreign_referee

BLURRED = 0.1
"""If the reference's error takes this share of the tolerance, it is what leaves a verdict open."""

_ERROR_SHARE = 0.25
"""A referee that can be refined is, until its error takes no more than this share of each tolerance."""


class Reference:
    """`exact` is None where saturating iron leaves no referee; the targets are then linear, until `scale_by`."""

    @one_thread()
    def __init__(
        self,
        case: Case,
        needs_checks: bool = True,
        points: int = 0,
        tolerance: float | None = None,
        keeps_stated: bool = False,
        is_foreign: bool = False,
        with_current: bool = True,
    ) -> None:
        """A `tolerance` takes the place of the case's, or with `keeps_stated` of its defaults alone.

        `points` is how many the field will be asked for. An answer that `is_foreign` is not our own FEM's, which may
        then referee it. I_sat is left out unless it is `with_current`.
        """
        self.tolerance = tolerance
        self._keeps_stated, self._with_current = keeps_stated, with_current
        self.case, self.problem = case, problem_of(case)
        self.is_foreign = is_foreign or SOLVERS[self.problem.file.fem.solver].is_foreign
        find_referee = foreign_referee if self.is_foreign else referee_for
        self._consult(find_referee(self.problem, points))
        if needs_checks and not self.questions:
            planar = "" if self.problem.magnet.axisymmetric else "[multipoles], [saturation], [fringe], "
            tables = f"{planar}[field], [energy], [forces] or [conductor_field]"
            raise self.problem.refusal(f"the case checks nothing.\nAdd {tables}.")
        while self._shortfall > _ERROR_SHARE and self.refine(self._shortfall):
            pass
        self._estimates = estimates_of(self.problem, self.targets)

    @property
    def _shortfall(self) -> float:
        return max((target.error / target.tolerance for target in self.targets.values()), default=0.0)

    def refine(self, shortfall: float) -> bool:
        """`shortfall` is the referee's error over the tolerance. False if it can do no better."""
        if finer := self.referee.finer(shortfall):
            self._consult(finer)
        return finer is not None

    def scale_by(self, solution: Field) -> None:
        """For a case with no referee. Saturation may leave a tenth of the linear field, which set the scales."""
        self._consult(replace(self.referee, field=solution))

    def _consult(self, referee: Referee) -> None:
        problem, magnet = self.problem, self.problem.magnet
        self.referee = referee
        self.guide = referee.field
        self.exact = self.guide if referee.method else None
        self.questions = questions_of(problem, self.guide, self._with_current)
        if magnet.saturates and not self.is_foreign and (ampere := ampere_question(problem)):
            self.questions.append(ampere)
        self.targets: dict[str, Target] = {}
        for question, table in zip_longest(self.questions, problem.file.checks):
            is_kept = self._keeps_stated and table and getattr(problem.file, table).tolerance
            for target, error in zip(question.targets, self._errors_of(question), strict=True):
                held_to = self.tolerance if self.tolerance and not is_kept else target.tolerance
                self.targets[target.quantity] = target._replace(error=error, tolerance=held_to)
        self.multipoles = next((question for question in self.questions if isinstance(question, Multipoles)), None)

    def _errors_of(self, question: Question) -> list[float]:
        """One value's change from a coarser solution may be small by chance, so alike ones take their largest."""
        targets, referee = question.targets, self.referee
        places = [(target.quantity.partition("[")[2], target.unit) for target in targets]
        largest = dict.fromkeys(places, 0.0)
        rivals = () if targets[0].always_exact else referee.rivals
        for rival in rivals:
            for target, place, value in zip(targets, places, question.ask(rival.field), strict=True):
                largest[place] = max(largest[place], rival.safety * target.deviation(value))
        return [referee.error + target.error + largest[place] for target, place in zip(targets, places, strict=True)]

    def knows(self, target: Target) -> bool:
        return self.exact is not None or target.always_exact

    def ask(self, answer: Field, of_the_case: bool = False) -> dict[str, float]:
        """With `of_the_case`, only what the case's own tables ask for."""
        questions = self.questions[: len(self.problem.file.checks)] if of_the_case else self.questions
        return {
            target.quantity: value
            for question in questions
            for target, value in zip(question.targets, question.ask(answer), strict=True)
        }

    def result(
        self,
        checks: tuple[Check, ...],
        notes: tuple[str, ...] = (),
        *,
        fem: dict[str, Any] | None = None,
        zones: tuple[Zone, ...] | None = None,
        diagnoses: tuple[Diagnosis, ...] | None = None,
        drawing: DeviationMap | None = None,
    ) -> Result:
        fem = fem or {}
        verdict, referee = verdict_of([*checks, *(zones or ())]), self.referee
        media = self.problem.magnet.media
        steels = dict.fromkeys(f"{m.label}: {note}" for m in media if m.steel for note in m.steel.notes)
        if "extrapolated" not in fem and self.exact:  # our own solvers say it themselves
            notes = (*notes_on_extrapolation(self.problem.magnet, self.exact), *notes)
        error = max((target.error for target in self.targets.values()), default=referee.error)
        approximations = self._approximations({check.quantity: check for check in checks})
        return Result(
            name=self.case.name,
            verdict=verdict,
            title=self.case.title,
            fem=fem,
            multipoles=self.multipoles.description() if self.multipoles else None,
            checks=checks,
            approximations=approximations,
            notes=(*self.problem.notes, *steels, *notes_on_table(approximations, checks), *notes),
            input=self.case.to_dict(),
            exit_status=int(verdict == "fail"),
            reference={"method": referee.method, "error": error} if referee.method else None,
            zones=zones,
            diagnoses=diagnoses,
            drawing=drawing,
        )

    def _of_other_curves(self) -> Iterator[Estimate]:
        """Linear iron; and for another solver, straight lines between the points of each table."""
        problem, magnet = self.problem, self.problem.magnet
        if not (magnet.saturates and problem.file.checks):
            return
        for quantity, value in self.ask(linear_field(magnet), of_the_case=True).items():
            yield quantity, "linear", value
        if self.is_foreign and (fields := table_fields(problem)):
            own, straight = (self.ask(field) for field in fields)
            yield from most_moved(self.targets.values(), own, straight)

    def _approximations(self, checks: dict[str, Check]) -> tuple[Approximation, ...]:
        found = []
        for quantity, model, value in (*self._of_other_curves(), *self._estimates):
            if check := checks.get(quantity):
                truth = next(v for v in (check.reference, check.fem, self.targets[quantity].value) if v is not None)
                found.append(Approximation(quantity, model, value, abs(value - truth) / check.scale))
        return tuple(found)


def reference(case: Case | PathLike) -> Result:
    """The analytic side alone, with no mesh. Each check has its `reference`, and is "unchecked"."""
    side = Reference(as_case(case))
    checks = tuple(
        target.unmeasured(target.note) if side.knows(target) else target.unrefereed(None, None, target.note)
        for target in side.targets.values()
    )
    notes = () if side.exact else ("This saturating iron has no reference. The linear result is an approximation.",)
    return side.result(checks, notes)
