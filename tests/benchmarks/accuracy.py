"""Time to accuracy: each solver's settings are searched, and the best are timed in turns."""

import shutil
import time
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import with_getdp
import with_ngsolve

import crosscheck
from crosscheck.case import problem_of
from crosscheck.compare import Runner

# The name, the keys that make all three solve the same thing, and the errors to reach.
PROBLEMS = [
    ("sector-dipole", {}, (1e-6, 1e-10)),
    ("collar", {"field": None, "fem.symmetry": "none"}, (1e-4, 1e-7)),
    ("toroid", {}, (1e-6, 1e-9)),
    ("saturating-dipole", {}, (1e-4, 1e-6)),
    ("h-type-dipole", {"field": None}, (1e-6, 1e-9)),
]
SOLVERS = ("crosscheck", "NGSolve", "GetDP")
_PATIENCE = {"crosscheck": 0.5, "NGSolve": 0.3, "GetDP": 2.0}
"""Seconds. A ladder is left once a rung takes longer."""

_NGSOLVE_KNOBS = {"toroid": ("size", (2, 1, 0.6, 0.4), [1]), "h-type-dipole": ("layers", (2, 3, 4, 5, 6), (2, 3))}


@dataclass
class Trial:
    solver: str
    settings: str
    job: object
    error: float = np.inf
    seconds: float = np.inf
    load: object = None
    """Gives the job a new case, before the clock starts. One that was solved before has kept some of its geometry."""

    def run(self):
        arguments = [self.load()] if self.load else []
        started = time.perf_counter()
        values = self.job(*arguments)
        self.seconds = min(self.seconds, time.perf_counter() - started)
        return values


def ours(case):
    """From a loaded case to the checked quantities: mesh, assemble, solve and evaluate."""
    problem, solution = problem_of(case), Runner(case).model.solve()
    if problem.r_ref:
        return solution.multipoles(problem.r_ref, problem.file.multipoles.n_max)
    return solution.potential_and_field(problem.probes.real, problem.probes.imag)


def exact(case):
    result = crosscheck.reference(case)
    if result.multipoles:
        normal, skew = np.reshape([check.reference for check in result.checks if check.unit == "T"], (2, -1))
        return normal + 1j * skew
    return np.reshape([check.reference for check in result.checks], (-1, 3)).T[[2, 0, 1]]


def _seconds_of_reference(case):
    """Each time at another current, so that nothing solved is kept."""
    trials = [Trial("reference", "", partial(exact, case.scaled(1 + 1e-9 * step))) for step in range(1, 8)]
    _take_turns(trials, 1)
    return min(trial.seconds for trial in trials)


def error(values, truth):
    """As crosscheck measures deviations."""
    scale = np.abs(truth).max() if truth.ndim == 1 else np.abs(truth[[0, 2, 2]])
    return float(np.nan_to_num(np.abs(values - truth) / scale, nan=1).max())


def _ladders(case):
    """Each runs from cheap to accurate."""
    settings = {f"size {size}": {"fem.mesh_size": size} for size in (4, 2, 1.4, 1, 0.7)}
    if case.name == "h-type-dipole":
        settings |= {f"layers {count}": {"fem.corner_layers": count} for count in range(2, 7)}
    for label, keys in settings.items():
        loads = {order: partial(case.with_overrides, {"fem.order": order, **keys}) for order in range(2, 13)}
        yield [Trial("crosscheck", f"order {order}, {label}", ours, load=load) for order, load in loads.items()]
    peer = getattr(with_ngsolve, case.name.replace("-", "_"))
    knob, values, curvatures = _NGSOLVE_KNOBS.get(case.name, ("size", (10, 2, 1), (1.5, 2, 3)))
    for value, bend in product(values, curvatures):
        yield [
            Trial("NGSolve", f"order {p}, {knob} {value}, curvature {bend}", partial(peer, p, value, bend))
            for p in range(3, 15)
        ]
    if shutil.which("getdp"):
        sizes = 0.5, 0.25, 0.18, 0.125, 0.09, 0.0625
        yield [Trial("GetDP", f"order 2, size {size}", partial(with_getdp.solve, case, size)) for size in sizes]


def _front(trials):
    """Those that no faster trial of the same solver beats."""
    return [
        t
        for t in trials
        if not any(o.solver == t.solver and o.error <= t.error and o.seconds < t.seconds for o in trials)
    ]


def _take_turns(trials, rounds):
    for trial in trials * rounds:
        trial.run()


def _climbed(ladder, truth, target):
    """Its rungs up to the first that meets the target, or takes too long."""
    for count, trial in enumerate(ladder, 1):
        trial.error = error(trial.run(), truth)
        if trial.error < target or trial.seconds > _PATIENCE[trial.solver]:
            return ladder[:count]
    return ladder


def _leaders(ladders, solver, target):
    """The fastest few, of each ladder's first rung that meets the target."""
    firsts = (next((t for t in ladder if t.solver == solver and t.error <= target), None) for ladder in ladders)
    return sorted(filter(None, firsts), key=lambda t: t.seconds)[:4]


def measure():
    """For each problem: its targets, the trials that are the fastest for their error, and the reference's time."""
    found = {}
    for name, overrides, targets in PROBLEMS:
        case = crosscheck.load(name, overrides)
        # The spectral reference stops near the target, so there the truth is a much finer NGSolve run.
        truth = with_ngsolve.saturating_dipole(12, 0.6, 3) if name == "saturating-dipole" else exact(case)
        ladders = [_climbed(ladder, truth, targets[-1]) for ladder in _ladders(case)]
        # The machine's speed drifts, so the solvers take turns and each keeps its best time. None is dropped before.
        trials = [t for ladder in ladders for t in ladder if targets[-1] / 1e3 < t.error < 1e-2]
        _take_turns([t for t in trials if t.seconds < 0.15], 8)
        leaders = [t for solver in SOLVERS[:2] for target in targets for t in _leaders(ladders, solver, target)]
        _take_turns(leaders, min(60, round(20 / sum(trial.seconds for trial in leaders))))
        found[name] = targets, _front(trials), _seconds_of_reference(case)
        print(f"measured {name}", flush=True)
    return found


def fastest(trials, solver, target):
    return min((t for t in trials if t.solver == solver and t.error <= target), key=lambda t: t.seconds, default=None)


def _shown(seconds):
    return f"{1e3 * seconds:,.{1 if seconds < 0.1 else 0}f} ms"


def table(found):
    lines = [
        "| Magnet | Error | crosscheck | NGSolve | GetDP | Ours / NGSolve | Reference | Settings: ours; NGSolve's |",
        "|---|---|--:|--:|--:|--:|--:|---|",
    ]
    for name, (targets, trials, of_reference) in found.items():
        for target in targets:
            own, theirs, _ = best = [fastest(trials, solver, target) for solver in SOLVERS]
            times = [_shown(trial.seconds) if trial else "not reached" for trial in best]
            ratio = f"{own.seconds / theirs.seconds:.2f}" if own and theirs else "-"
            settings = "; ".join(trial.settings if trial else "-" for trial in (own, theirs))
            cells = f"`{name}`", f"{target:.0e}", *times, ratio, _shown(of_reference), settings
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def plot(found):
    from crosscheck.report._canvas import COLOURS, DASHES, MARKERS, canvas, decades, finished, label_decades

    with canvas(10, 5.6) as figure:
        for number, (name, (_, trials, _)) in enumerate(found.items(), 1):
            axes = figure.add_subplot(2, 3, number)
            for index, solver in enumerate(SOLVERS):
                points = sorted((1e3 * t.seconds, t.error) for t in trials if t.solver == solver)
                if points:
                    axes.plot(
                        *decades(points).T, DASHES[index], marker=MARKERS[index], color=COLOURS[index], label=solver
                    )
            axes.set(title=name, xlabel="time, ms", ylabel="error")
            axes.grid(True)
            axes.legend()
            label_decades(axes.xaxis)
            label_decades(axes.yaxis)
        figure.tight_layout()
        return finished(figure, "").png
