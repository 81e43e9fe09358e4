"""Writes tests/suite/reference.json: what other tools give for the laws, copulas, correlations and Kriging."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import openturns as ot
from scipy import integrate, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

LAWS = {
    '"normal", mean = 2, std = 0.5': stats.norm(2, 0.5),
    '"lognormal", log_mean = 1, log_std = 0.6': stats.lognorm(0.6, scale=np.e),
    '"uniform", lower = 0, upper = 3': stats.uniform(0, 3),
    '"loguniform", lower = 0.001, upper = 0.1': stats.loguniform(0.001, 0.1),
    '"gamma", shape = 0.4, scale = 2': stats.gamma(0.4, scale=2),
    '"gamma", mean = 6, cv = 0.1': stats.gamma(100, scale=0.06),
    '"weibull", shape = 0.7, scale = 3': stats.weibull_min(0.7, scale=3),
    '"weibull", shape = 12, scale = 8000': stats.weibull_min(12, scale=8000),
    '"exponential", mean = 4': stats.expon(scale=4),
    '"beta", alpha = 0.6, beta = 5, upper = 4': stats.beta(0.6, 5, scale=4),
    '"gumbel", location = 90, scale = 12': stats.gumbel_r(90, 12),
    '"triangular", lower = 0, mode = 1, upper = 5': stats.triang(0.2, scale=5),
    '"student", dof = 6.5, location = 1, scale = 2': stats.t(6.5, 1, 2),
    '"normal", mean = 1, std = 2, truncate = [0, inf]': stats.truncnorm(-0.5, np.inf, 1, 2),
    '"normal", mean = 0, std = 1, truncate = [-3, -2]': stats.truncnorm(-3, -2),
    '"weibull", shape = 2, scale = 1, truncate = [1, 2]': stats.truncweibull_min(2, 1, 2),
    '"exponential", rate = 1, truncate = [800, 803]': stats.truncexpon(3, loc=800),
}

POINT = [0.3, 0.8, 0.05, 0.6]


def law(text: str, peer: Any) -> dict[str, Any]:
    x = peer.ppf([1e-4, 0.2, 0.6, 1 - 1e-4])
    mean, variance, skewness, excess = (float(moment) for moment in peer.stats("mvsk"))
    return {
        "law": f"{{ distribution = {text} }}",
        "points": np.column_stack([x, peer.pdf(x), peer.cdf(x), peer.sf(x)]).tolist(),
        "moments": [mean, variance**0.5, skewness, excess + 3, float(peer.expect(lambda x: -peer.logpdf(x)))],
    }


def archimedean(family: str, theta: float, pair: Any, cdf: Callable[..., Any]) -> dict[str, Any]:
    """The density of four variables is mpmath's derivative of the closed distribution function."""
    volume = integrate.dblquad(lambda u, v: pair.computeCDF([u, v]), 0, 1, 0, 1, epsabs=1e-10)[0]
    point = POINT if theta > 0 else POINT[:2]
    with mpmath.workdps(60):
        values = {"pdf": float(mpmath.diff(cdf, point, [1] * len(point))), "cdf": float(cdf(*point))}
    ranks = {"kendall": pair.getKendallTau()[0, 1], "spearman": 12 * volume - 3}
    return {"copula": f'type = "{family}"\ntheta = {theta}', "point": point, **values, **ranks}


def frank(theta: float) -> dict[str, Any]:
    def cdf(*u: Any) -> Any:
        product = mpmath.fprod(mpmath.expm1(-theta * x) for x in u) / mpmath.expm1(-theta) ** (len(u) - 1)
        return -mpmath.log1p(product) / theta

    return archimedean("frank", theta, ot.FrankCopula(theta), cdf)


def elliptical(text: str, margin: Any, joint: Callable[[Any], Any], pair: Any) -> list[dict[str, Any]]:
    matrix = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
    t = margin.ppf(POINT[:3])
    cdf = pair.computeCDF(t[:2])
    pdf = joint(matrix).pdf(t) / margin.pdf(t).prod()
    copula = f"{text}\ncorrelation = {matrix.tolist()}"
    return [
        {"copula": copula, "point": POINT[:3], "pdf": pdf},
        {"copula": copula, "point": [*POINT[:2], 1], "cdf": cdf},
    ]


def copulas() -> list[dict[str, Any]]:
    def clayton(*u: Any) -> Any:
        return (sum(mpmath.mpf(x) ** -2.5 for x in u) - len(u) + 1) ** (-1 / mpmath.mpf(2.5))

    def gumbel(*u: Any) -> Any:
        return mpmath.exp(-(sum((-mpmath.log(x)) ** 1.75 for x in u) ** (1 / mpmath.mpf(1.75))))

    pair = ot.CorrelationMatrix([[1, 0.6], [0.6, 1]])
    return [
        archimedean("clayton", 2.5, ot.ClaytonCopula(2.5), clayton),
        archimedean("gumbel", 1.75, ot.GumbelCopula(1.75), gumbel),
        frank(6.0),
        frank(-3.0),
        *elliptical(
            'type = "gaussian"', stats.norm(), lambda r: stats.multivariate_normal(cov=r), ot.Normal([0, 0], pair)
        ),
        *elliptical(
            'type = "student"\ndof = 4',
            stats.t(4),
            lambda r: stats.multivariate_t(shape=r, df=4),
            ot.Student(4, [0, 0], [1, 1], pair),
        ),
    ]


def correlations() -> dict[str, Any]:
    data = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], 45).round(1)
    tests = [stats.pearsonr(*data.T), stats.spearmanr(*data.T), stats.kendalltau(*data.T, method="asymptotic")]
    results = [[test.statistic, test.pvalue] for test in tests]
    return {"data": data.T.tolist(), "tests": results, "interval": list(tests[0].confidence_interval())}


def kriging(name: str, smoothness: float, degree: int) -> dict[str, Any]:
    """A prior of huge variance on the trend's coefficients gives their generalised least squares."""
    x, points = np.random.default_rng(1).normal(size=(2, 12, 2)).round(2)
    y, trend = np.sin(x[:, 0]) + x[:, 1] ** 2, kernels.DotProduct() if degree else kernels.ConstantKernel()
    kernel = kernels.Matern([0.8, 1.7], nu=smoothness) + 1e7 * trend
    found = GaussianProcessRegressor(kernel, alpha=1e-4, optimizer=None).fit(x, y).predict(points[:4], return_std=True)
    runs = {"x": x.tolist(), "y": y.tolist(), "points": points[:4].tolist()}
    return {"kernel": name, "degree": degree, **runs, "predictions": np.transpose(found).tolist()}


def main() -> None:
    cases = {"laws": [law(*pair) for pair in LAWS.items()], "copulas": copulas(), "correlations": [correlations()]}
    fits = [("matern52", 2.5, 0), ("matern32", 1.5, 1), ("gaussian", np.inf, 1), ("exponential", 0.5, 0)]
    cases["kriging"] = [kriging(*fit) for fit in fits]
    lists = (f'"{key}": [\n' + ",\n".join(map(json.dumps, items)) + "\n]" for key, items in cases.items())
    (Path(__file__).parents[2] / "tests/suite/reference.json").write_text("{\n" + ",\n".join(lists) + "\n}\n")


if __name__ == "__main__":
    main()
