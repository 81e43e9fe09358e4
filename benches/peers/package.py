"""The Python package beside the Rust library, on the same stored surrogate, and beside the Python peers."""

import functools
from pathlib import Path

import askey
import openturns as ot

from evaluation import POINTS, with_chaospy, with_jax, with_numba, with_openturns
from problems import Array
from timing import Askey, Turn, compare, heading, peer
from workloads import WORKLOADS, Workload, openturns_terms

# OpenTURNS draws this many points, and its time is scaled up.
SLOW_POINTS = 8000

# It takes so many turns to tell a difference of a few percent from the noise.
CLOSE_TURNS = 100


def fitted(workload: Workload) -> askey.Surrogate:
    """The workload's own expansion, by least squares on its values."""
    inputs = askey.Inputs({f"x{k}": askey.uniform(-1, 1) for k in range(workload.inputs)})
    x = inputs.design(4 * len(workload.terms))
    _, y = with_numba(workload, x)()
    return askey.fit(inputs, x, y, solver="ols", degree=workload.degree, transform="none")


def std_of(surrogate: askey.Surrogate) -> float:
    return surrogate.propagate(POINTS).std


def std_with_openturns(workload: Workload) -> Turn:
    function = ot.LinearCombinationFunction(openturns_terms(workload), workload.coefficients)
    law = ot.JointDistribution(workload.inputs * [ot.Uniform(-1, 1)])

    def work() -> Array:
        return function(law.getSample(SLOW_POINTS)).computeStandardDeviation()

    return peer(work, POINTS / SLOW_POINTS)


def python() -> None:
    heading("From Python")
    for name in ["W1", "W2"]:
        workload = WORKLOADS[name]
        surrogate = fitted(workload)
        points = workload.points(POINTS)
        predict = peer(functools.partial(surrogate.predict, points))
        propagate = peer(functools.partial(std_of, surrogate))
        with Askey() as rust:
            file = str(Path(rust.folder.name) / "surrogate.json")
            surrogate.save(file)
            in_rust = rust.job("evaluate stored", file=file, points=rust.share(points))
            compare(f"{name}, `predict`", predict, {"Rust": in_rust}, 0, CLOSE_TURNS)
            in_rust = rust.job("propagate stored", file=file, sobol=True)
            compare(f"{name}, `propagate`", propagate, {"Rust": in_rust}, 0, CLOSE_TURNS)
        peers = {
            "JAX": with_jax(workload, points),
            "Numba": with_numba(workload, points),
            "OpenTURNS": with_openturns(workload, points),
            "chaospy": with_chaospy(workload, points),
        }
        compare(f"{name}, `predict`", predict, peers, 1e-6)
        compare(f"{name}, `propagate`", propagate, {"OpenTURNS": std_with_openturns(workload)}, 0.1)
