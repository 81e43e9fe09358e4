"""Times the jobs of benches/inputs.rs in askey, and in OpenTURNS and SciPy."""

import json
import statistics
import subprocess
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openturns as ot
from scipy import stats

ROOT = Path(__file__).parents[2]
POINTS = 1_000_000


def compare(job: str, peer: str, work: Callable[[], object]) -> None:
    estimates = json.loads((ROOT / "target/criterion" / job / "new/estimates.json").read_text())
    ours, theirs = (
        estimates["median"]["point_estimate"] / 1e9,
        statistics.median(timeit.repeat(work, number=1, repeat=3)),
    )
    print(f"{job}: askey {1e3 * ours:.0f} ms, {peer} {1e3 * theirs:.0f} ms, {theirs / ours:.1f} times faster")


def main() -> None:
    subprocess.run(["cargo", "bench", "--quiet", "--bench", "inputs"], cwd=ROOT, check=True, capture_output=True)
    laws = [ot.Normal(1, 2), ot.Uniform(0, 1), ot.LogNormal(0, 0.5), ot.Gamma(3, 0.5), ot.Beta(2, 5, 0, 1)]
    laws += [ot.Gumbel(2, 10), ot.WeibullMin(3, 2), ot.Triangular(0, 1, 4)]
    joint = ot.JointDistribution(laws, ot.NormalCopula(ot.CorrelationMatrix(0.4 + 0.6 * np.eye(len(laws)))))
    compare("sample", "OpenTURNS", lambda: joint.getSample(POINTS))
    first, second = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], POINTS).T.copy()
    compare("kendall", "SciPy", lambda: stats.kendalltau(first, second))


if __name__ == "__main__":
    main()
