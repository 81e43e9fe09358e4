"""The expansions that the benchmarks evaluate."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from problems import Array

UNIFORM = '{ distribution = "uniform", lower = -1, upper = 1 }'
NORMAL = '{ distribution = "normal", mean = 0, std = 1 }'


def study(laws: list[str], correlation: float = 0) -> str:
    names = [f"x{k}" for k in range(len(laws))]
    copula = f'[[copula]]\ntype = "gaussian"\ninputs = {names}\ncorrelation = {correlation}' if correlation else ""
    return "[inputs]\n" + "".join(f"{name} = {law}\n" for name, law in zip(names, laws, strict=True)) + copula


@dataclass(frozen=True)
class Workload:
    """Each term has a degree for each input."""

    terms: list[tuple[int, ...]]

    @property
    def inputs(self) -> int:
        return len(self.terms[0])

    @property
    def degree(self) -> int:
        return max(map(max, self.terms))

    @property
    def coefficients(self) -> Array:
        return np.sin(np.arange(1.0, len(self.terms) + 1))

    def points(self, count: int) -> Array:
        return np.random.default_rng(0).uniform(-1, 1, (count, self.inputs))

    def request(self, law: str = UNIFORM, correlation: float = 0) -> dict[str, Any]:
        laws = study(self.inputs * [law], correlation)
        return {"study": laws, "terms": self.terms, "coefficients": self.coefficients.tolist()}


def dense(inputs: int, degree: int) -> Workload:
    picks = itertools.combinations_with_replacement(range(inputs + 1), degree)
    return Workload([tuple(pick.count(k + 1) for k in range(inputs)) for pick in picks])


def sparse() -> Workload:
    """300 terms in up to 3 of 50 inputs, of degree up to 4 in each."""
    random, terms = np.random.default_rng(1), {50 * (0,)}
    while len(terms) < 300:
        degrees, rank = np.zeros(50, dtype=int), random.integers(1, 4)
        degrees[random.choice(50, rank, replace=False)] = random.integers(1, 5, rank)
        terms.add(tuple(degrees.tolist()))
    return Workload(sorted(terms))


def openturns_terms(workload: Workload) -> list[Any]:
    basis = ot.OrthogonalProductPolynomialFactory(workload.inputs * [ot.LegendreFactory()])
    return [basis.build(ot.Indices(term)) for term in workload.terms]


WORKLOADS = {"W1": dense(3, 10), "W2": dense(8, 4), "W3": dense(17, 4), "W4": sparse()}
