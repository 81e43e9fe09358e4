"""OpenTURNS' sparse expansion: LARS, with the corrected leave-one-out error choosing along the path."""

import math
from typing import Any

import numpy as np
import openturns as ot

from problems import Array, Law

# The search for the best degree stays below this many candidates, and ends after two degrees without gain.
MAX_CANDIDATES = 3100
PATIENCE = 2


def marginal(law: Law) -> tuple[Any, Any]:
    """A law and its polynomials. A lognormal gets Hermite's in its logarithm, as in askey."""
    if law.family == "uniform":
        return ot.Uniform(law.first, law.second), ot.LegendreFactory()
    if law.family == "normal":
        return ot.Normal(law.first, law.second), ot.HermiteFactory()
    if law.family == "lognormal":
        return ot.LogNormalMuSigma(law.first, law.second).getDistribution(), ot.HermiteFactory()
    gumbel = ot.GumbelMuSigma(law.first, law.second).getDistribution()
    return gumbel, ot.StandardDistributionPolynomialFactory(gumbel)


def fit(laws: list[Law], runs: Array, degree: int) -> Any:
    marginals, families = zip(*map(marginal, laws), strict=True)
    basis = ot.OrthogonalProductPolynomialFactory(list(families))
    candidates = ot.FixedStrategy(basis, math.comb(len(laws) + degree, degree))
    lars = ot.LeastSquaresStrategy(ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut()))
    law = ot.JointDistribution(list(marginals))
    algorithm = ot.FunctionalChaosAlgorithm(runs[:, :-1], runs[:, -1:], law, candidates, lars)
    algorithm.run()
    return algorithm.getResult().getMetaModel()


def error(model: Any, apart: Array) -> float:
    predicted = np.asarray(model(apart[:, :-1])).ravel()
    return float(np.mean((predicted - apart[:, -1]) ** 2) / np.var(apart[:, -1], ddof=1))


def best_error(laws: list[Law], runs: Array, apart: Array) -> float:
    """The least error over the degrees, chosen with hindsight on the runs kept apart."""
    errors: list[float] = []
    for degree in range(1, 31):
        if math.comb(len(laws) + degree, degree) > MAX_CANDIDATES:
            break
        errors.append(error(fit(laws, runs, degree), apart))
        if len(errors) > max(int(np.argmin(errors)) + 1 + PATIENCE, 4):
            break
    return min(errors)
