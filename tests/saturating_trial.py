"""Random saturating round magnets at default settings, and the reference's stated error against finer FEM.

python tests/saturating_trial.py FIRST COUNT [B-H FILE ...] draws steels from the built-in ones and those files.
"""

import sys
from collections import Counter
from pathlib import Path

from random_cases import saturating_case

import crosscheck
from crosscheck.compare import Reference, Runner

MOST_HALVED = 200_000
"""Unknowns. A larger mesh is not solved again."""


def outcome(case):
    """The verdict, and the largest difference from halved cells over the stated error, with its quantity."""
    runner = Runner(case)
    result, solution = runner.solve()
    if result.fem["dofs"] > MOST_HALVED:
        return result, None
    reference = Reference(case)
    finer = reference.ask(runner.finer_model.solve(1.0, solution), of_the_case=True)
    targets = reference.targets
    return result, max((targets[name].deviation(value) / targets[name].error, name) for name, value in finer.items())


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    steels = [{"bh": name} for name in ("soft-iron", "mild-steel", *(str(Path(f).absolute()) for f in sys.argv[3:]))]
    verdicts, shares = Counter(), []
    for seed in range(first, first + count):
        result, worst = outcome(crosscheck.Case(saturating_case(seed, steels)))
        verdicts[result.verdict] += 1
        summary = f"{seed} {result} reference {result.reference['error']:.0e}"
        if worst:
            share, quantity = worst
            shares.append(share)
            summary += f" share {share:.2g} in {quantity}"
        print(summary, flush=True)
    print(verdicts, f"covered in {sum(share <= 1 for share in shares)} of {len(shares)}")
