"""Times the jobs of benches/indices.rs in askey, and in OpenTURNS and SALib."""

import numpy as np
import openturns as ot
from SALib.analyze import delta

from problems import ishigami
from timing import compare, own_seconds, run_benchmark

# OpenTURNS gets this many of the 10^6 points, and its time is scaled up.
PEER_POINTS = 10_000


def ancova() -> None:
    marginals = 8 * [ot.Uniform(-1, 1)]
    product, basis = ot.JointDistribution(marginals), ot.OrthogonalProductPolynomialFactory(8 * [ot.LegendreFactory()])
    x = product.getSample(1500)
    y = np.exp(np.asarray(x).mean(axis=1, keepdims=True))
    fit = ot.FunctionalChaosAlgorithm(x, y, product, ot.FixedStrategy(basis, 495), ot.LeastSquaresStrategy())
    fit.run()
    copula = ot.NormalCopula(ot.CorrelationMatrix(0.4 + 0.6 * np.eye(8)))
    points, result = ot.JointDistribution(marginals, copula).getSample(PEER_POINTS), fit.getResult()
    compare("ancova", "OpenTURNS", lambda: ot.ANCOVA(result, points).getIndices(), scale=1e6 / PEER_POINTS)


def delta_from_table() -> None:
    x = np.random.default_rng(0).uniform(-np.pi, np.pi, (100_000, 3))
    problem = {"num_vars": 3, "names": ["a", "b", "c"], "bounds": 3 * [[-np.pi, np.pi]]}

    def work() -> None:
        found = delta.analyze(problem, x, ishigami(*x.T), num_resamples=10, seed=0, method="delta")
        values = found["delta_raw"] if "delta_raw" in found else found["delta"]
        print(f"largest error of SALib's delta: {np.abs(np.asarray(values) - [0.263, 0.425, 0.210]).max():.3f}")

    compare("delta_table", "SALib", work, repeat=1)


def main() -> None:
    print(*(line for line in run_benchmark("indices").splitlines() if "error" in line), sep="\n")
    print(f"delta_expansion: askey {own_seconds('delta_expansion'):.2f} s")
    ancova()
    delta_from_table()


if __name__ == "__main__":
    main()
