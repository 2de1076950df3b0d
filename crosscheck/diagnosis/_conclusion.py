"""Chooses among the fits that explain a file, and puts the choice, or the doubt, in words."""

from dataclasses import dataclass, replace

from crosscheck.diagnosis._fitting import Fit
from crosscheck.diagnosis._guess import Statement
from crosscheck.diagnosis._judge import Judge
from crosscheck.diagnosis._material_curves import CAUSE
from crosscheck.diagnosis._telling import Telling
from crosscheck.diagnosis._whole_model import GAIN
from crosscheck.results import Diagnosis

BEYOND_A_MESH = 0.03
"""A larger factor is named even if other causes fit as well, as no mesh would give it and it is true of the data."""

_AS_GOOD = 300.0
"""A simpler fit is as good as the best if it cuts the deviation this many times."""

_SAME_LEAGUE, _MORE_NUMBERS_MUST_GAIN = 3.0, 1.2
"""Factors on a fit's score."""

_NEAR_FACETS, _PAIR_BEYOND_FACETS = 1.5, 0.3
"""One mistake, or two, with less than this many times the score of the facets cast doubt on them."""

_RIVALS_SHOWN = 3


@dataclass(frozen=True)
class Findings:
    """`doubt` is said where several causes fit, and none can be named."""

    diagnoses: tuple[Diagnosis, ...] = ()
    doubt: str | None = None


def with_facets(facets: Fit, fits: list[Fit], judge: Judge, telling: Telling) -> Findings:
    rivals = [
        fit
        for fit in fits
        if fit.score < facets.score * (_NEAR_FACETS if len(fit.mistakes) == 1 else _PAIR_BEYOND_FACETS)
    ]
    if not rivals:
        return Findings(_diagnoses(facets))
    if any(map(judge.explains, rivals)):
        return Findings(doubt=_doubt([facets, *rivals], telling))
    return Findings()


def or_the_mesh(found: list[Fit], where: str) -> str:
    """For causes that fit, but no better than a coarse mesh might."""
    # A mistake may have been fitted from several starts, of which the best comes first.
    distinct = {frozenset(fit.mistakes): fit for fit in reversed(found)}.values()
    findings = [f"the mesh is too coarse {where}", *_findings([fit for fit in found if fit in distinct])]
    return f"{_cannot_tell(findings, _RIVALS_SHOWN)} A finer mesh there would."


def simplest_of(found: list[Fit], judge: Judge, telling: Telling) -> Fit:
    """Of those that are about as good as the first, which is the best."""
    best = found[0]

    def holds_up(fit: Fit) -> bool:
        # A free number also takes up some of the mesh's own error, which is no reason to prefer it.
        is_near = judge.noise(fit) <= max(
            judge.tolerance, _SAME_LEAGUE * judge.noise(best), judge.effect(fit) / _AS_GOOD
        )
        return not judge.beats(best, fit) or (is_near and telling.are_alike(best, fit))

    # A mistake with fewer free numbers would not fit as well by chance.
    return min(filter(holds_up, found), key=lambda fit: (len(fit.mistakes), fit.size))


def conclusion(simplest: Fit, found: list[Fit], fits: list[Fit], judge: Judge, telling: Telling) -> Findings:
    # A mistake may have been fitted from several starts.
    others = [fit for fit in fits if fit is simplest or set(fit.mistakes) != set(simplest.mistakes)]
    standing = [fit for fit in sorted(others, key=lambda fit: fit.score) if _stands_beside(fit, simplest, judge)]
    alike = [fit for fit in standing if fit is simplest or telling.are_alike(simplest, fit)]
    rivals = [fit for fit in standing if fit not in alike]
    if not rivals:
        namesakes = [fit for fit in found if len(fit.mistakes) == 1 and telling.are_alike(simplest, fit)]
        return Findings(_in_all_its_names([fit for fit in alike if fit.size == simplest.size], namesakes))
    doubt = _doubt([simplest, *rivals], telling)
    if all(mistake.cause == CAUSE for fit in standing for mistake in fit.mistakes):
        return Findings((Diagnosis(CAUSE, "your model's steel follows another curve than the case's."),), doubt)
    for fit in standing:
        if [mistake.family for mistake in fit.mistakes] == [GAIN] and judge.effect(fit) > BEYOND_A_MESH:
            return Findings(_as_a_fact(fit) if fit.size else _diagnoses(fit), doubt)
    return Findings(doubt=doubt)


def _as_a_fact(factor: Fit) -> tuple[Diagnosis]:
    """With no guess at its reason, for where it has rivals."""
    text = f"{factor.finding()}. These rows do not show why: a wrong current is only one of the causes that fit."
    return (Diagnosis(factor.mistakes[0].cause, text),)


def _stands_beside(fit: Fit, simplest: Fit, judge: Judge) -> bool:
    if len(fit.mistakes) > len(simplest.mistakes):
        return False
    if fit.size > simplest.size and not (simplest.size and _MORE_NUMBERS_MUST_GAIN * fit.score < simplest.score):
        return False
    return fit.score < _SAME_LEAGUE * simplest.score and not judge.beats(simplest, fit)


def _in_all_its_names(equals: list[Fit], alike: list[Fit]) -> tuple[Diagnosis, ...]:
    """A lone source's current is also the scale of the whole. The first name takes the key of the second."""
    equals = sorted(equals, key=lambda fit: sum(mistake.rank for mistake in fit.mistakes))
    named = _diagnoses(equals[0])
    if len(named) > 1 or named[0].key:
        return named
    keyed = (found for fit in (*equals, *alike) for found in _diagnoses(fit) if found.key)
    if (other := next(keyed, None)) and other.cause != named[0].cause:
        return replace(named[0], key=other.key, value=other.value), other
    return named


def _diagnoses(fit: Fit) -> tuple[Diagnosis, ...]:
    left = float(fit.noise.rms(fit.residuals)[~fit.noise.is_extreme].max())
    after = "after that" if len(fit.mistakes) == 1 else "after both"

    def text(statement: Statement) -> str:
        if not statement.question:
            return f"{statement.finding}; the field agrees to {left:.0e} {after}."
        return f"{statement.finding}, and agrees to {left:.0e} {after}: {statement.question}?"

    parts = zip(fit.mistakes, fit.statements(), strict=True)
    return tuple(Diagnosis(mistake.cause, text(said), key=said.key, value=said.value) for mistake, said in parts)


def _doubt(fits: list[Fit], telling: Telling) -> str:
    # One of each kind comes first, since only a few are shown.
    firsts = {fit.mistakes[0].cause: fit for fit in reversed(fits)}.values()
    ordered = [*(fit for fit in fits if fit in firsts), *fits]
    listed = _cannot_tell(_findings(ordered), max(len(firsts), _RIVALS_SHOWN))
    return f"{listed} {telling.remedy(fits[0], fits[1:])}"


def _findings(fits: list[Fit]) -> list[str]:
    return list(dict.fromkeys(fit.finding() for fit in fits))


def _cannot_tell(findings: list[str], shown: int) -> str:
    listed = "; or ".join(findings[:shown])
    if len(findings) > shown:
        listed += f"; or {len(findings) - shown} more"
    return f"The data cannot tell these causes apart: {listed}."
