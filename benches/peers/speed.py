"""Prints the tables of docs/performance.md. Arguments choose groups of jobs; without any, all are run."""

import os
import sys
import warnings

import openturns as ot

import analysis
import evaluation
import fitting
import package
import rare
from timing import driver

GROUPS = [
    *(evaluation.evaluation, evaluation.limits, evaluation.scaling, evaluation.latency),
    *(
        analysis.densities,
        fitting.expansions,
        fitting.kernel_methods,
        analysis.inputs,
        analysis.indices,
        analysis.workflow,
    ),
    *(rare.rare_events, rare.active_learning),
    package.python,
]


def main() -> None:
    groups = {group.__name__: group for group in GROUPS}
    if not set(sys.argv[1:]) <= set(groups):
        raise SystemExit(f"the groups are {', '.join(groups)}")
    ot.TBB.SetThreadsNumber(os.cpu_count())
    ot.Log.Show(ot.Log.NONE)
    warnings.filterwarnings("ignore", module="sklearn")
    driver()
    for name in sys.argv[1:] or groups:
        groups[name]()


if __name__ == "__main__":
    main()
