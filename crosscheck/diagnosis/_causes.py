"""Fits the case to a file that fails, and names what differs: only on evidence, and only if nothing else fits."""

from dataclasses import replace

import numpy as np

from crosscheck._errors import CrosscheckError
from crosscheck.case import Disc, Problem
from crosscheck.diagnosis._boundary import boundary_mistakes, may_be_coarse_air
from crosscheck.diagnosis._case_keys import key_mistakes
from crosscheck.diagnosis._conclusion import BEYOND_A_MESH, Findings, conclusion, or_the_mesh, simplest_of, with_facets
from crosscheck.diagnosis._effort import needs_fem
from crosscheck.diagnosis._evidence import Evidence
from crosscheck.diagnosis._facets import RADII, facet_fit
from crosscheck.diagnosis._fitting import Fit, Fitter
from crosscheck.diagnosis._guess import Forward, Mistake, Statement
from crosscheck.diagnosis._iron_mesh import has_rows_in_iron, may_be_the_mesh, shows_saturation
from crosscheck.diagnosis._judge import Judge
from crosscheck.diagnosis._keys import value_of
from crosscheck.diagnosis._material_curves import curve_mistakes
from crosscheck.diagnosis._mirrors import mirror_mistakes
from crosscheck.diagnosis._noise import Noise
from crosscheck.diagnosis._piece_mistakes import piece_mistakes
from crosscheck.diagnosis._piece_moves import is_tractable
from crosscheck.diagnosis._planar_for_rings import planar_mistakes
from crosscheck.diagnosis._search import Search
from crosscheck.diagnosis._telling import Telling
from crosscheck.diagnosis._whole_model import every_current, whole_model_mistakes
from crosscheck.reference import Field

_FAR_BETTER = 10.0
"""Two mistakes are named in place of one only if they leave this many times less."""

_BEYOND_FACETS = 300.0
"""The model of facets is a rough one, and no rival to a mistake this many times the noise of any zone."""

_AREA_OVER_NOISE, _HEXAGON = 30.0, 0.18
"""The second is what a hexagon lacks of its circle's area."""

_CHORDS_OVER_NOISE = 15.0

_GAIN_IN_AIR, _SURE_IN_AIR = 50.0, 300.0
"""Around saturating iron: a cause with the first gain is not the mesh, and with the second nothing untried."""

_MOST_CURRENTS = 8
"""On shaped iron, this many wrong currents are tried before any dimension."""

_OF_ONE_KEY = ("dimension", "permeability", "current", "outer-boundary", "material-curve")
_GROSS = 0.3
"""Any other cause, if it moves the field by more than this, is no small matter of a key that was left untried."""

_NONE_OF_THOSE_TRIED = (
    "No cause that was tried fits, but this iron takes too long to try them all. "
    "Check that the model is the case's, and refine its mesh where it deviates."
)
_MAY_BE_UNTRIED = (
    "The true cause may be none of these, as not all could be tried: check the model against the case too."
)


def diagnose(problem: Problem, exact: Field, evidence: Evidence, tolerance: float) -> Findings:
    """A diagnosis never changes the verdict."""
    try:
        with np.errstate(all="ignore"):
            return _findings(problem, exact, evidence, tolerance)
    except (ArithmeticError, np.linalg.LinAlgError, CrosscheckError):  # values that no arithmetic can fit
        return Findings()


def _findings(problem: Problem, exact: Field, evidence: Evidence, tolerance: float) -> Findings:
    evidence = evidence.at_its_own_size(exact)
    forward = Forward(problem, exact, evidence)
    fitter = Fitter(forward, Noise(evidence, forward.is_rough))
    if not np.isfinite(fitter.case.residuals).all() or np.abs(fitter.case.residuals).max() < tolerance / 2:
        return Findings()
    judge = Judge(fitter.case, evidence, tolerance, errs_smoothly=forward.is_rough)
    search = Search(fitter, judge, _mistakes(problem, fitter))
    search.singles()
    search.is_cut_short |= needs_fem(problem.magnet) or not (forward.can_solve and is_tractable(problem))
    found = search.explaining()
    is_beyond_facets = any(judge.effect(fit) > _BEYOND_FACETS * judge.noise(fit) for fit in found)
    facets = None if is_beyond_facets else facet_fit(problem, fitter)
    if facets and not judge.suggests(facets):
        facets = None
    if not search.is_settled() and (not found or found[0].left.min() > tolerance / _FAR_BETTER):
        search.pairs()
        found = _worth_naming(search, fitter, judge)
    found = [
        fit
        for fit in found
        if not (_may_be_the_meshed_area(problem, fit, judge) or _may_be_chords(problem, fit, judge))
    ]
    if facets and not any(judge.beats(fit, facets) for fit in found):
        return with_facets(facets, search.fits, judge, Telling(forward))
    if not found:
        return Findings(doubt=_NONE_OF_THOSE_TRIED) if forward.is_rough and search.left_some_out else Findings()
    if may_be_coarse_air(problem.magnet, evidence, found[0], judge):
        return Findings(doubt=or_the_mesh(found, "in the air around the magnet"))
    if forward.is_rough:
        return _on_solved_iron(found, search, judge, forward)
    telling = Telling(forward)
    return conclusion(simplest_of(found, judge, telling), found, search.fits, judge, telling)


def _on_solved_iron(found: list[Fit], search: Search, judge: Judge, forward: Forward) -> Findings:
    """Here the mesh is one more rival, and so is every mistake that was too dear to try."""
    is_witnessed = has_rows_in_iron(forward.problem.magnet, forward.evidence)
    best = found[0]
    lost_areas = [fit for fit in search.explaining() if _may_be_the_meshed_area(forward.problem, fit, judge)]
    # B in saturated steel is rough on any mesh, so there its noise says little of the field in the air.
    is_clear = shows_saturation(forward.problem.magnet, forward.evidence) and judge.gain(best) > _GAIN_IN_AIR
    is_witnessed |= is_clear
    is_doubtful = not is_clear and may_be_the_mesh(best, judge, is_witnessed)
    if is_doubtful or not all(judge.beats(best, fit) for fit in lost_areas):
        where = "in the steel, or at its corners or arcs" if forward.problem.magnet.saturates else "at corners or arcs"
        doubt = or_the_mesh(found, where)
        return Findings(doubt=f"{doubt} {_MAY_BE_UNTRIED}" if search.left_some_out else doubt)
    fits = [fit for fit in search.fits if fit not in lost_areas]
    telling = Telling(forward)
    simplest = simplest_of(found, judge, telling)
    findings = conclusion(simplest, found, fits, judge, telling)
    is_sure = (is_witnessed and judge.is_sure(best)) or (is_clear and judge.gain(best) > _SURE_IN_AIR)
    if forward.problem.magnet.saturates:
        # Each zone shows little but how far the steel is saturated, so each free number can match one by itself.
        is_sure = is_sure and simplest.size <= 1 and judge.accounts_for_all(simplest)
    if not search.is_cut_short or not findings.diagnoses or is_sure:
        return findings
    is_of_the_whole = findings.diagnoses[0].cause not in _OF_ONE_KEY
    if is_of_the_whole and judge.effect(best) > _GROSS:
        return findings
    doubt = f"This fits, but not every other cause could be tried: {simplest.finding()}."
    return Findings(doubt=findings.doubt or doubt)


def _mistakes(problem: Problem, fitter: Fitter) -> list[Mistake]:
    magnet, evidence = problem.magnet, fitter.forward.evidence
    mistakes = list(whole_model_mistakes(problem, evidence))
    if not fitter.forward.can_solve:
        return mistakes
    if magnet.saturates:
        mistakes += [*curve_mistakes(magnet, is_dear=needs_fem(magnet)), every_current()]
    if not needs_fem(magnet):  # these add a field or a mirror, which takes another method
        mistakes += boundary_mistakes(problem, evidence)
        if fitter.case.left.max() > BEYOND_A_MESH:
            mistakes += mirror_mistakes(problem, evidence)
        if magnet.axisymmetric:
            mistakes += planar_mistakes(magnet)
    of_keys = [*piece_mistakes(problem), *key_mistakes(problem)]
    if fitter.forward.is_rough:  # the work may run out, and a wrong current is likelier than a moved corner
        currents = [replace(mistake, is_rare=False) for mistake in of_keys if mistake.cause == "current"]
        of_keys = currents[:_MOST_CURRENTS] + [mistake for mistake in of_keys if mistake.cause != "current"]
        of_keys += [replace(mistake, is_rare=True) for mistake in currents[_MOST_CURRENTS:]]
    return mistakes + of_keys


def _may_be_the_meshed_area(problem: Problem, fit: Fit, judge: Judge) -> bool:
    """A few cells miss a disc's area, and so its current, by far more than they disturb the field around it."""
    has_discs = any(isinstance(conductor, Disc) for conductor in problem.magnet.conductors)
    is_current = all(mistake.cause in ("current", "scale") for mistake in fit.mistakes)
    limit = min(_AREA_OVER_NOISE * judge.noise(fit), _HEXAGON)
    if problem.magnet.pieces and fit.numbers.size and fit.numbers.max() < 0:
        limit = _HEXAGON  # within shaped iron, the field may keep no trace of the cells
    return has_discs and is_current and bool(np.abs(fit.numbers).max() < limit)


def _may_be_chords(problem: Problem, fit: Fit, judge: Judge) -> bool:
    """Chords lie inside their arcs, so to a mesh of them a radius is smaller by about the mesh's own error."""

    def is_shrunk(said: Statement) -> bool:
        if said.value is None or not said.key or not said.key.endswith(RADII) or problem.magnet.axisymmetric:
            return False
        return bool(said.value < value_of(problem.file, said.key))

    return all(map(is_shrunk, fit.statements())) and judge.effect(fit) < _CHORDS_OVER_NOISE * judge.noise(fit)


def _worth_naming(search: Search, fitter: Fitter, judge: Judge) -> list[Fit]:
    """Pairs, if they are far better than any one mistake and each of the two matters; else the single ones."""
    singles = [fit for fit in search.fits if len(fit.mistakes) == 1]
    best = min(singles, key=lambda fit: fit.score)

    def parts_that_matter(pair: Fit) -> list[Fit]:
        alone = [fitter.at((mistake,), numbers) for mistake, numbers in pair.parts()]
        return [
            part
            for part, other in zip(alone, alone[::-1], strict=True)
            if np.nanmax(np.abs(other.residuals - pair.residuals), initial=0) > judge.tolerance
            and (not part.size or np.abs(part.numbers).max() > _FAR_BETTER * judge.noise(pair))
        ]

    found = search.explaining()
    pairs = {
        fit: parts_that_matter(fit) for fit in found if len(fit.mistakes) > 1 and judge.gain(fit, best) > _FAR_BETTER
    }
    singles = [fit for fit in found if len(fit.mistakes) == 1]
    leader = next(iter(pairs), None)
    if leader and len(pairs[leader]) == 2:
        return [pair for pair, parts in pairs.items() if len(parts) == 2]
    if leader and len(pairs[leader]) == 1 and not singles and judge.effect(leader) > _FAR_BETTER * judge.noise(leader):
        # The other only takes up the mesh's own error.
        singles = [_with_the_rest_as_noise(pair, parts[0]) for pair, parts in pairs.items() if len(parts) == 1]
        search.fits += singles
    return singles


def _with_the_rest_as_noise(pair: Fit, part: Fit) -> Fit:
    own = slice(part.size) if part.mistakes[0] is pair.mistakes[0] else slice(pair.size - part.size, None)
    return replace(part, residuals=pair.residuals, slopes=None if pair.slopes is None else pair.slopes[:, own])
