"""Times the jobs of benches/inputs.rs in askey, and in OpenTURNS and SciPy."""

import numpy as np
import openturns as ot
from scipy import stats

from timing import compare, run_benchmark

POINTS = 1_000_000


def main() -> None:
    run_benchmark("inputs")
    laws = [ot.Normal(1, 2), ot.Uniform(0, 1), ot.LogNormal(0, 0.5), ot.Gamma(3, 0.5), ot.Beta(2, 5, 0, 1)]
    laws += [ot.Gumbel(2, 10), ot.WeibullMin(3, 2), ot.Triangular(0, 1, 4)]
    joint = ot.JointDistribution(laws, ot.NormalCopula(ot.CorrelationMatrix(0.4 + 0.6 * np.eye(len(laws)))))
    compare("sample", "OpenTURNS", lambda: joint.getSample(POINTS))
    first, second = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], POINTS).T.copy()
    compare("kendall", "SciPy", lambda: stats.kendalltau(first, second))


if __name__ == "__main__":
    main()
