"""Rare events: the time beside OpenTURNS' subset simulation, and the runs that active learning takes."""

import functools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from timing import Askey, figure, heading, in_turns, peer, row

PRECISION = 0.02
# OpenTURNS' subset simulation has no goal of its own. A pilot with levels of this size finds one that reaches ours.
PILOT = 10_000
SEEDS = range(1, 21)

Law = tuple[str, float, float]
STANDARD: Law = ("normal", 0, 1)


@dataclass(frozen=True)
class Problem:
    """The event g < 0. A law is a family with its mean and standard deviation."""

    name: str
    laws: Sequence[Law]
    g: str

    def study(self, rest: str = "") -> str:
        inputs = [
            f'x{k} = {{ distribution = "{family}", mean = {mean}, std = {std} }}'
            for k, (family, mean, std) in enumerate(self.laws, 1)
        ]
        model = ["[model]", f'g = "{self.g}"', "[events]", 'failure = "g < 0"', "[analysis]", "outputs = []"]
        return "\n".join(["[inputs]", *inputs, *model, rest])

    def subset_sampling(self, size: int) -> list[float]:
        """The probability and its coefficient of variation, with levels of this size."""
        families = {
            "normal": ot.Normal,
            "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
            "gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
        }
        inputs = ot.JointDistribution([families[family](mean, std) for family, mean, std in self.laws])
        g = ot.SymbolicFunction([f"x{k}" for k in range(1, len(self.laws) + 1)], [self.g])
        algorithm = ot.SubsetSampling(
            ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(inputs)), ot.Less(), 0)
        )
        algorithm.setBlockSize(1000)
        algorithm.setMaximumOuterSampling(-(-size // 1000))
        algorithm.run()
        return [algorithm.getResult().getProbabilityEstimate(), algorithm.getResult().getCoefficientOfVariation()]


def four_branches(k: int) -> Problem:
    bowl, diagonal = "3 + 0.1*(x1 - x2)^2", "(x1 + x2)/sqrt(2)"
    g = f"min({bowl} - {diagonal}, {bowl} + {diagonal}, x1 - x2 + {k}/sqrt(2), x2 - x1 + {k}/sqrt(2))"
    return Problem(f"four branches, k = {k}", [STANDARD] * 2, g)


OSCILLATOR = Problem(
    "oscillator",
    [("normal", *own) for own in [(1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2)]],
    "3*x4 - abs(2*x5/(x2 + x3)*sin(sqrt((x2 + x3)/x1)*x6/2))",
)
RASTRIGIN = Problem("Rastrigin", [STANDARD] * 2, "10 - x1^2 - x2^2 + 5*cos(6.2831853*x1) + 5*cos(6.2831853*x2)")
PRODUCT = Problem("a product", [("normal", 78064, 11710), ("normal", 0.0104, 0.00156)], "x1*x2 - 146.14")
CORNER = Problem("a corner", [STANDARD] * 2, "max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)")
BEAM = Problem("a beam", [("lognormal", 40, 5), ("lognormal", 50, 2.5), ("gumbel", 450, 70)], "x1*x2 - x3")
FRAME = Problem(
    "a frame",
    [("lognormal", 120, 12)] * 4 + [("lognormal", 50, 10), ("lognormal", 40, 8)],
    "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
)
PLANE = Problem("a plane", [STANDARD] * 10, "5*sqrt(10) - " + " - ".join(f"x{k}" for k in range(1, 11)))
BOWL = Problem("a bowl", [STANDARD] * 100, "0.1*(" + " + ".join(f"x{k}^2" for k in range(2, 101)) + ") - 4.5 - x1")


def rare_events() -> None:
    heading("Rare events to 2%", "problem", "inputs", "probability", "askey", "OpenTURNS", "ratio")
    ratios = []
    with Askey() as askey:
        for problem in [OSCILLATOR, four_branches(7), FRAME, BOWL, CORNER, PLANE, PRODUCT, BEAM]:
            size = int(PILOT * (problem.subset_sampling(PILOT)[1] / PRECISION) ** 2)
            theirs = peer(functools.partial(problem.subset_sampling, size))
            found = in_turns({"askey": askey.job("event", study=problem.study()), "OpenTURNS": theirs})
            own, other = found["askey"], found["OpenTURNS"]
            if own.values[1] > PRECISION or not 0.8 < other.values[0] / own.values[0] < 1.25:
                raise SystemExit(f"{problem.name}: askey gives {own.values}, and OpenTURNS {other.values}")
            ratios.append(other.median / own.median)
            row(problem.name, len(problem.laws), f"{own.values[0]:.1e}", own, other, figure(ratios[-1]))
    row("median", "", "", "", "", figure(statistics.median(ratios)))


def active_learning() -> None:
    heading("Active learning", "problem", "probability", "runs", "error", "intervals that hold")
    with Askey() as askey:
        for problem in [four_branches(6), four_branches(7), OSCILLATOR, RASTRIGIN, FRAME, PRODUCT, BEAM]:
            truth = askey.job("event", study=problem.study("[reliability]\nprecision = 0.001"))()[1][0]
            study = problem.study("[reliability]\nmax_runs = 500")
            found = np.array([askey.job("event", study=f"seed = {seed}\n{study}")()[1] for seed in SEEDS])
            probability, _, runs, lower, upper = found.T
            error = np.sqrt(np.mean((probability / truth - 1) ** 2))
            held = np.sum((lower <= truth) & (truth <= upper))
            counts = f"{np.median(runs):.0f} ({runs.min():.0f} to {runs.max():.0f})"
            row(problem.name, f"{truth:.1e}", counts, f"{error:.1%}", f"{held} of {len(SEEDS)}")
