"""One case over a grid of values."""

import hashlib
import json
import math
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from crosscheck._errors import InputError, SolverError, suggestion
from crosscheck._files import PathLike
from crosscheck._json import strict, versions
from crosscheck._limits import MAX_DOFS
from crosscheck.case import Case, as_case, data_of, parse_settings, problem_of
from crosscheck.compare import Reference
from crosscheck.results import Result, Study, error_result
from crosscheck.solvers import SOLVERS, CommandSolver, SolverChoice, UsersSolver, chosen
from crosscheck.studies._batch import Progress
from crosscheck.studies._journal import Journal, Versions
from crosscheck.studies._parcel import Copies, Packer
from crosscheck.studies._series import series_of
from crosscheck.studies._values import MOST_POINTS, overrides_of, parse_axes
from crosscheck.studies._workers import Workers, finished, local_workers, require_jobs

RESUMES = "The same command with the same --out resumes the sweep."
_INTERRUPTED = 130  # as a shell reports SIGINT
_ID_LENGTH = 12
_MOST_POINTS_TRIED = 200
"""In search of a valid one, before the sweep is refused."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the part of the sweep that was finished."""

    def __init__(self, study: Study) -> None:
        self.study = study


class Stopped(SolverError):
    """A full disk or a lost cluster, with the part of the sweep that was finished."""

    study: Study


def sweep(
    case: Case | PathLike,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    solver: SolverChoice = None,
    show: Sequence[str] = (),
    relative_to: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    max_dofs: float = MAX_DOFS,
    progress: Progress | None = None,
) -> Study:
    """Run every combination of the values in `vary`, the last key fastest; without it, the case's `[sweep]`.

    Keys joined by "+" move together. The quantities in `show` are plotted against the first key; with
    `relative_to`, as their change from the case with those keys set. With a `checkpoint` folder, a sweep
    that was cut short resumes. A full disk or a lost cluster raises `SolverError`. `solver` is as in `run`.
    """
    study = run_sweep(
        case,
        vary,
        solver=solver,
        show=show,
        relative_to=relative_to,
        jobs=jobs,
        scheduler=scheduler,
        checkpoint=checkpoint,
        max_dofs=max_dofs,
        progress=progress,
    )
    retire_journal(study)
    return study


def run_sweep(
    case: Case | PathLike,
    vary: Mapping[str, Iterable[Any]] | None,
    *,
    solver: SolverChoice,
    show: Sequence[str],
    relative_to: Mapping[str, Any] | None,
    jobs: int,
    scheduler: str | None,
    checkpoint: PathLike | None,
    max_dofs: float,
    progress: Progress | None,
) -> Study:
    """The same, but the journal stays until `retire_journal`, so that a report that fails loses nothing."""
    require_jobs(jobs)
    case, users = chosen(as_case(case), solver)
    if not vary and (own := problem_of(case).file.sweep):
        vary, show = parse_axes(own.vary), show or own.show
        relative_to = relative_to or parse_settings(own.relative_to)
    relative_to = relative_to or {}
    axes = {key: [strict(value) for value in values] for key, values in (vary or {}).items()}
    points = _points(axes)
    if users:
        _require_fit(users, axes, scheduler)
        jobs = jobs if users.can_travel else 1
    show = _quantities(case, points, show, relative_to)
    record: dict[str, Any] = {"keys": list(axes), "points": len(points), "resumed": 0}
    journal = Journal(show)
    with ExitStack() as stack:
        packer = Packer(case, max_dofs, Copies(stack), users)
        # Nothing tells whether the user has edited their solver since, so its points are never reused.
        edition = uuid.uuid4().hex if users else _editions(case, points)
        keys = [_key(packer, point, edition) for point in points]
        try:
            stack.enter_context(journal.writing(Path(checkpoint) if checkpoint else None, _sweep_id(case, axes)))
            # A block of its own, so that the workers see an exception, and drop their work.
            with ExitStack() as working:
                workers, their_versions = _start(working, jobs, scheduler)
                journal.resume(set(keys), their_versions)
                record["resumed"] = sum(map(journal.has, keys))
                pending = {key: point for key, point in zip(keys, points, strict=True) if not journal.has(key)}
                solved = _solved(case.name, pending, packer, workers)
                for done, (key, result, found) in enumerate(solved, len(points) - len(pending) + 1):
                    journal.add(key, replace(result, parameters=pending[key]), found)
                    if progress:
                        progress(result, done, len(points))
            journal.keys = keys
            series = series_of(packer.case, axes, journal.headlines, show, relative_to)
        except KeyboardInterrupt:
            raise Interrupted(_study(journal, keys, packer, record | {"exit_status": _INTERRUPTED})) from None
        except SolverError as error:
            message = f"{error} {RESUMES}" if checkpoint else str(error)
            if not any(map(journal.has, keys)):
                raise SolverError(message) from None
            stop = Stopped(message)
            stop.study = _study(journal, keys, packer, record | {"message": message, "exit_status": stop.exit_status})
            raise stop from None
        return _study(journal, keys, packer, record | {"relative_to": strict(dict(relative_to)), "series": series})


def retire_journal(study: Study) -> None:
    """It stays if the sweep, or one of its points, could not finish."""
    if isinstance(study.results, Journal) and study.exit_status < SolverError.exit_status:
        study.results.retire()


def _points(axes: dict[str, list[Any]]) -> list[dict[str, Any]]:
    if not axes or not 0 < math.prod(map(len, axes.values())) <= MOST_POINTS:
        raise InputError(
            f"A sweep takes from 1 to {MOST_POINTS:,} points.\n"
            "Give keys and values, as in --vary layer.0.mu_r=10,100,1000."
        )
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _require_fit(users: UsersSolver, axes: dict[str, list[Any]], scheduler: str | None) -> None:
    for keys in axes:
        for key in keys.split("+"):
            users.require_seen(key.strip())
    if scheduler and not isinstance(users, CommandSolver):
        raise InputError(f"A function cannot be sent to the cluster at {scheduler}.\nUse jobs, or make it a Command.")


def _editions(case: Case, points: list[dict[str, Any]]) -> str:
    """The versions of the outside programs that solve it."""
    names = {problem_of(case).file.fem.solver, *(str(overrides_of(point).get("fem.solver")) for point in points)}
    return " ".join(SOLVERS[name].version() or "" for name in SOLVERS if name in names)


def _key(packer: Packer, point: dict[str, Any], edition: str) -> str:
    """A digest of all that the point depends on, but for the versions of our own dependencies."""
    try:
        # The label is only how the path of the case was spelt, which refusals repeat.
        return _digest([point, edition, replace(packer.parcel(overrides_of(point)), label="").to_json()])
    except InputError:
        return _digest([point, None])


def _sweep_id(case: Case, axes: dict[str, list[Any]]) -> str:
    """The same for the same command, even after a file is edited, so that its stale points are cleared away."""
    return _digest([case.name, str(problem_of(case).origin.folder), data_of(case, {}), axes])[:_ID_LENGTH]


def _digest(described: Any) -> str:
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()


def _start(stack: ExitStack, jobs: int, scheduler: str | None) -> tuple[Workers, Sequence[Versions]]:
    if not scheduler:
        return stack.enter_context(local_workers(jobs)), [versions()]
    from crosscheck.studies._cluster import cluster_at

    cluster = stack.enter_context(cluster_at(scheduler))
    return cluster, cluster.versions()


def _solved(
    name: str, pending: dict[str, dict[str, Any]], packer: Packer, workers: Workers
) -> Iterator[tuple[str, Result, Versions | None]]:
    """Each point's key and result, and the versions that found it."""
    keys = []
    for key, point in pending.items():
        try:
            packer.parcel(overrides_of(point))
            keys.append(key)
        except InputError as error:
            yield key, error_result(name, error), None
    parcels = (packer.parcel(overrides_of(pending[key])) for key in keys)
    for index, _, outcome in finished(parcels, workers):
        if isinstance(outcome, Exception):
            yield keys[index], error_result(name, outcome), None
        else:
            result, found = outcome
            yield keys[index], result, found


def _study(journal: Journal, keys: list[str], packer: Packer, record: dict[str, Any]) -> Study:
    journal.keys = list(filter(journal.has, keys))
    if edited := packer.edited():
        record = record | {"edited": edited}
    return Study("sweep", journal, {"sweep": record}, versions=_merged(journal.versions or [versions()]))


def _merged(found: Sequence[Versions]) -> dict[str, str]:
    """Where workers differ, every version is listed."""
    names = dict.fromkeys(name for one in found for name in one)
    return {name: " and ".join(sorted({one[name] for one in found if name in one})) for name in names}


def _quantities(
    case: Case, points: list[dict[str, Any]], show: Sequence[str], relative_to: Mapping[str, Any]
) -> list[str]:
    """Also refuses, before any solve, a sweep that has no valid point."""
    refusals = []
    for point in points[:: max(1, len(points) // _MOST_POINTS_TRIED)]:
        try:
            reference = Reference(case.with_overrides(overrides_of(point)))
            break
        except InputError as error:
            refusals.append(error)
    else:
        raise refusals[0]
    reference.case.with_overrides(relative_to)
    for name in show:
        if name not in reference.targets:
            raise InputError(f"--show {name} is not checked by {case.name}.\n{suggestion(name, reference.targets)}")
    if show:
        return list(show)
    # Of each question, the largest quantity in the first half of its targets.
    halves = [question.targets[: len(question.targets) // 2 or 1] for question in reference.questions]
    return [max(targets, key=lambda target: abs(target.value)).quantity for targets in halves]
