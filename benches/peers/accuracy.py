"""Compares the error of askey's defaults with that of OpenTURNS' LARS at its best degree, on the same runs.

python benches/peers/accuracy.py [--seeds 10] [--cache FILE]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import openturns_lars
from problems import PROBLEMS, Problem, run_askey, write_study

APART = 4000


def medians(problem: Problem, size: int, seeds: int, known: dict[str, float]) -> tuple[float, float, float]:
    """askey's error, its own estimate of that, and the peer's error, which is kept in `known`."""
    apart, rows = problem.runs(APART, seed=1000), []
    for seed in range(seeds):
        runs, key = problem.runs(size, seed), f"{problem.name}/{size}/{seed}"
        if key not in known:
            known[key] = openturns_lars.best_error(problem.laws, runs, apart)
        with tempfile.TemporaryDirectory() as folder:
            fit = run_askey(write_study(Path(folder), problem.laws, runs, apart))
        rows.append((fit["validation"], fit["cv"], known[key]))
    ours, estimate, theirs = np.median(rows, axis=0)
    return ours, estimate, theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--cache", type=Path, help="keeps the peer's errors, which take most of the time")
    options = parser.parse_args()
    known = json.loads(options.cache.read_text()) if options.cache and options.cache.exists() else {}
    print("| function | inputs | runs | askey | its `cv` | OpenTURNS | ratio |\n|---|---|---|---|---|---|---|")
    for problem in PROBLEMS:
        for size in problem.sizes:
            ours, estimate, theirs = medians(problem, size, options.seeds, known)
            errors = f"{ours:.1e} | {estimate:.1e} | {theirs:.1e} | {ours / theirs:.2g}"
            print(f"| {problem.name} | {len(problem.laws)} | {size} | {errors} |", flush=True)
            if options.cache:
                options.cache.write_text(json.dumps(known))


if __name__ == "__main__":
    main()
