"""Times the jobs of benches/indices.rs in askey, and in OpenTURNS and SALib."""

import numpy as np
import openturns as ot
from SALib.analyze import delta, sobol
from SALib.sample import sobol as sobol_points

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


def sampled_sobol() -> None:
    bounds = [[0.1, 0.0161812], [7.71, 1.0056], [63070, 115600], [990, 1110], [63.1, 116], [700, 820]]
    bounds += [[1120, 1680], [9855, 12045]]
    problem = {"num_vars": 8, "names": list("abcdefgh"), "bounds": bounds, "dists": ["norm", "lognorm", *6 * ["unif"]]}

    def work() -> None:
        rw, r, tu, hu, tl, hl, length, kw = sobol_points.sample(problem, 2**17, calc_second_order=False, seed=0).T
        ratio = np.log(r / rw)
        flow = 2 * np.pi * tu * (hu - hl) / (ratio * (1 + 2 * length * tu / (ratio * rw**2 * kw) + tu / tl))
        sobol.analyze(problem, flow, calc_second_order=False, seed=0)

    compare("sobol_scrambled", "SALib", work, repeat=1)


def main() -> None:
    print(*(line for line in run_benchmark("indices").splitlines() if "error" in line), sep="\n")
    print(f"delta_expansion: askey {own_seconds('delta_expansion'):.2f} s")
    ancova()
    delta_from_table()
    sampled_sobol()


if __name__ == "__main__":
    main()
