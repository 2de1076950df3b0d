"""The search of `tune`, on made-up errors whose cheapest answer is known."""

import numpy as np
import pytest

from crosscheck.studies._tune_search import Candidate, Trial, cheapest

ORDERS = range(1, 13)
MESHES = [Candidate(size, cells=round(50 / size**2), rim=0) for size in (2 ** -np.arange(-1, 8, 0.1)).tolist()]


def search(miss, orders=ORDERS, max_dofs=3e6):
    """The answer and every trial. `miss` gives the error over the tolerance, or None for a failure."""
    trials = []

    def solve(order, mesh):
        if (missed := miss(order, mesh)) is None:
            return None
        trials.append(Trial(order, mesh, missed, passed=missed <= 1))
        return trials[-1]

    return cheapest(orders, MESHES[::-1], solve, max_dofs), trials


@pytest.mark.parametrize("seed", range(10))
def test_noisy_errors_give_nearly_the_answer_of_an_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    orders = ORDERS if seed % 2 else [3]
    misses = {(p, mesh): 1e6 * (mesh.size / 3) ** p * 10 ** rng.uniform(-1, 0) for p in orders for mesh in MESHES}
    fewest = min(mesh.unknowns(p) for (p, mesh), miss in misses.items() if miss <= 1)
    best, trials = search(lambda *key: misses[key], orders)
    assert best.passed
    assert best.unknowns <= 1.06 * fewest
    assert len(set(trials)) == len(trials) < len(misses) / 2


@pytest.mark.parametrize("lucky", MESHES[1:20:3])
def test_one_lucky_mesh_between_the_strides_is_found(lucky):
    best, _ = search(lambda _, mesh: 0.5 if mesh == lucky or mesh.size < 0.1 else 100, [4])
    assert best.candidate == lucky


def test_a_plateau_is_given_up_early():
    best, trials = search(lambda _, mesh: 3 + mesh.size**4, [4])
    assert best is None
    assert max(trial.unknowns for trial in trials) < 200_000


def test_a_slow_fall_is_followed_to_the_last_mesh_within_the_limit():
    needed = MESHES[-7]
    assert search(lambda _, mesh: mesh.size / needed.size, [1], needed.unknowns(1))[0].candidate == needed
    best, trials = search(lambda _, mesh: mesh.size / needed.size, [1], needed.unknowns(1) - 1)
    assert best is None
    assert max(trial.unknowns for trial in trials) < needed.unknowns(1)


def test_an_early_lucky_mesh_does_not_pass_for_a_plateau():
    best, _ = search(lambda _, mesh: 30 if 0.07 < mesh.size < 0.1 else (mesh.size / 0.01) ** 2, [2])
    assert 0.009 < best.candidate.size <= 0.01


def test_large_meshes_far_from_the_tolerance_are_not_filled_in():
    best, trials = search(lambda _, mesh: (mesh.size / 0.02) ** 4, [2])
    assert 0.018 < best.candidate.size <= 0.02
    assert sum(trial.unknowns > 10_000 and trial.miss > 100 for trial in trials) <= 1
