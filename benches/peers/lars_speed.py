"""Times LARS on a fixed set of candidates in askey and in OpenTURNS, and askey's defaults on many inputs.

askey's times are those of the whole command, which also reads the tables and samples the expansion.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import openturns_lars
from problems import Array, Problem, run_askey, uniforms, write_study

APART = 2000


def graded(*x: Array) -> Array:
    """A smooth function in which each input matters less than the one before, and all interact."""
    terms = [column / (k + 1) for k, column in enumerate(x)]
    return np.exp(0.7 * np.sum(terms, axis=0)) + np.sin(2 * x[0] * x[1])


def askey(problem: Problem, runs: Array, apart: Array, surrogate: str) -> tuple[float, float]:
    """The time and the error."""
    with tempfile.TemporaryDirectory() as folder:
        study = write_study(Path(folder), problem.laws, runs, apart, surrogate)
        start = time.perf_counter()
        error = run_askey(study)["validation"]
        return time.perf_counter() - start, error


def case(inputs: int, size: int) -> tuple[Problem, Array, Array]:
    problem = Problem("graded", inputs * uniforms((-1, 1)), graded, (size, size))
    return problem, problem.runs(size, seed=0), problem.runs(APART, seed=1)


def main() -> None:
    for inputs, size in [(18, 300), (100, 1000)]:
        seconds, error = askey(*case(inputs, size), "")
        print(f"defaults, {size} runs of {inputs} inputs: {seconds:.1f} s, error {error:.1e}")
    for inputs, size, degree in [(10, 400, 5), (17, 1000, 4)]:
        problem, runs, apart = case(inputs, size)
        lars = f'solver = "lars"\ndegree = {degree}\n'
        ours = {"askey": askey(problem, runs, apart, lars + "folds = 0"), "with cv": askey(problem, runs, apart, lars)}
        start = time.perf_counter()
        model = openturns_lars.fit(problem.laws, runs, degree)
        theirs = time.perf_counter() - start
        print(f"LARS, {size} runs of {inputs} inputs, degree {degree}")
        print(f"  OpenTURNS: {theirs:.1f} s, error {openturns_lars.error(model, apart):.2e}")
        for name, (seconds, error) in ours.items():
            print(f"  {name}: {seconds:.2f} s, error {error:.2e}, {theirs / seconds:.0f} times faster", flush=True)


if __name__ == "__main__":
    main()
