"""The time to fit a surrogate, and to predict with a kernel one."""

import itertools
from typing import Any

import numpy as np
import openturns as ot
from numpy.polynomial import legendre
from scipy import linalg
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.svm import SVR

import openturns_lars
from problems import PROBLEMS, Array, Problem, uniforms
from timing import Askey, Timing, compare, heading, in_turns, peer, row
from workloads import dense, study

APART = 2000

# scikit-learn predicts this many of the 10^6 points, and its time is scaled up.
PEER_POINTS = 50_000


def graded(*x: Array) -> Array:
    """A smooth function in which each input matters less than the one before, and all interact."""
    terms = [column / (k + 1) for k, column in enumerate(x)]
    return np.exp(0.7 * np.sum(terms, axis=0)) + np.sin(2 * x[0] * x[1])


def case(askey: Askey, problem: Problem, size: int) -> tuple[Array, Array, dict[str, Any]]:
    """The runs, those kept apart, and both for askey."""
    runs, apart = problem.runs(size, seed=0), problem.runs(APART, seed=1)
    laws = study([law.toml() for law in problem.laws])
    return runs, apart, {"study": laws, "runs": askey.share(runs), "apart": askey.share(apart[:, :-1])}


def smooth(inputs: int) -> Problem:
    return Problem("graded", inputs * uniforms((-1, 1)), graded, (0, 0))


def error(predicted: Array, apart: Array) -> float:
    return float(np.mean((predicted - apart[:, -1]) ** 2) / np.var(apart[:, -1]))


def errors(found: dict[str, Timing], apart: Array) -> None:
    each = [f"{name} {error(own.values, apart):.1e}" for name, own in found.items()]
    row("its errors", ", ".join(each), "", "", "")


def least_squares(runs: Array, points: Array) -> Array:
    """By QR, with the leverages for the leave-one-out error."""
    degrees = np.array(dense(8, 6).terms)

    def matrix(x: Array) -> Array:
        return np.prod([legendre.legvander(x[:, k], 6)[:, degrees[:, k]] for k in range(8)], axis=0)

    q, r = linalg.qr(matrix(runs), mode="economic", overwrite_a=True, check_finite=False)
    np.einsum("ij,ij->i", q, q)
    return matrix(points[:10]) @ linalg.solve_triangular(r, q.T @ runs[:, -1])


def expansions() -> None:
    heading("Fitting expansions")
    with Askey() as askey:
        runs, apart, request = case(askey, smooth(8), 6000)
        ours = askey.job("fit", solver="ols", degree=6, folds=0, **request)
        compare("least squares, 6000 × 3003", ours, {"SciPy": peer(lambda: least_squares(runs, apart))}, 1e-9)
        for inputs, size, degree in [(10, 400, 5), (17, 1000, 4)]:
            lars(askey, smooth(inputs), size, degree)
        for inputs, size in [(18, 300), (100, 1000)]:
            found = in_turns({"askey": askey.job("fit", solver="auto", **case(askey, smooth(inputs), size)[2])})
            row(f"defaults, {size} runs of {inputs} inputs", found["askey"], "", "", "")


def lars(askey: Askey, problem: Problem, size: int, degree: int) -> None:
    runs, apart, request = case(askey, problem, size)
    plain, with_cv = (askey.job("fit", solver="lars", degree=degree, folds=folds, **request) for folds in (0, 5))
    theirs = peer(lambda: openturns_lars.fit(problem.laws, runs, degree)(apart[:, :-1]))
    name = f"LARS, {size} × {len(dense(len(problem.laws), degree).terms)}"
    errors(compare(name, plain, {"OpenTURNS": theirs, "askey with `cv`": with_cv}, 0.5), apart)


def kriging_by_openturns(x: Array, y: Array, longest: float) -> Any:
    """Its search stalls within askey's bounds on the length scales, and gets further within narrow ones."""
    fitter = ot.GaussianProcessFitter(x, y[:, None], ot.MaternModel(8 * [3.0], 2.5), ot.ConstantBasisFactory(8).build())
    fitter.setOptimizationBounds(ot.Interval(8 * [0.01], 8 * [longest]))
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    return regression.getResult().getMetaModel()


def kernel_methods() -> None:
    """On the borehole. The peers get the same standardised variables, kernel and bounds as askey."""
    heading("Kernel surrogates, 500 runs of 8 inputs")
    problem = PROBLEMS[1]

    def standardised(table: Array) -> Array:
        x, reference = (np.column_stack([own[:, 0], np.log(own[:, 1]), own[:, 2:8]]) for own in (table, points))
        return (x - reference.mean(axis=0)) / reference.std(axis=0)

    with Askey() as askey:
        (runs, apart, request), points = case(askey, problem, 500), problem.runs(1_000_000, seed=2)[:, :-1]
        x, y, new, few = standardised(runs), runs[:, -1], standardised(apart), standardised(points[:PEER_POINTS])
        kernel = kernels.ConstantKernel(1, (1e-5, 1e12)) * kernels.Matern(8 * [3.0], (0.01, 1e4), nu=2.5)
        process, vectors = GaussianProcessRegressor(kernel, normalize_y=True), SVR(C=10, epsilon=0.002, gamma=1 / 18)
        peers = {
            "scikit-learn": peer(lambda: process.fit(x, y).predict(new)),
            "OpenTURNS": peer(lambda: kriging_by_openturns(x, y, 1e4)(new)),
            "OpenTURNS, scales below 30": peer(lambda: kriging_by_openturns(x, y, 30)(new)),
        }
        errors(compare("Kriging, fit", askey.job("fit", solver="kriging", **request), peers, 0.2), apart)
        ours_all, theirs_all = [], []
        for other in (problem.runs(500, seed) for seed in range(2, 9)):
            ours_all.append(askey.job("fit", solver="kriging", **(request | {"runs": askey.share(other)}))()[1])
            theirs_all.append(clone(process).fit(standardised(other), other[:, -1]).predict(new))
        medians = [np.median([error(own, apart) for own in each]) for each in (ours_all, theirs_all)]
        row("the median error of seven more designs", f"{medians[0]:.1e}", "scikit-learn", f"{medians[1]:.1e}", "")
        vectors.fit(x, (y - y.mean()) / y.std(ddof=1))
        predictions = {
            "Kriging": lambda: process.predict(few),
            "SVR": lambda: y.mean() + y.std(ddof=1) * vectors.predict(few),
        }
        for (name, predict), shared in zip(predictions.items(), itertools.repeat(askey.share(points))):
            ours = askey.job("predict", solver=name.lower(), points=shared, **request)
            compare(f"{name}, 10⁶ predictions", ours, {"scikit-learn": peer(predict, len(points) / len(few))}, 0.02)
