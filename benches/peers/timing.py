"""Runs one of askey's benchmarks, and sets its times beside a peer's."""

import json
import statistics
import subprocess
import timeit
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[2]


def run_benchmark(name: str) -> str:
    """What it prints."""
    command = ["cargo", "bench", "--quiet", "--bench", name]
    return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout


def own_seconds(job: str) -> float:
    estimates = json.loads((ROOT / "target/criterion" / job / "new/estimates.json").read_text())
    return float(estimates["median"]["point_estimate"]) / 1e9


def compare(job: str, peer: str, work: Callable[[], object], repeat: int = 3, scale: float = 1) -> None:
    """`scale` is how many times larger the job is than the peer's `work`."""
    ours, theirs = own_seconds(job), scale * statistics.median(timeit.repeat(work, number=1, repeat=repeat))
    print(f"{job}: askey {1e3 * ours:.0f} ms, {peer} {1e3 * theirs:.0f} ms, {theirs / ours:.1f} times faster")
