"""Work that repeats a run: suites, convergence, sweeps, tuning, excitation and baselines. Internal."""
