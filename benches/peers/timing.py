"""Times askey and its peers in turns, checks that their answers agree, and prints the rows of a table."""

import functools
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems import Array

ROOT = Path(__file__).parents[2]

# A contender runs until it has had this many turns, or has taken that many seconds.
TURNS = 9
PATIENCE = 12.0

# Threads that spin after their work need this long to go to sleep.
PAUSE = 0.05

Turn = Callable[[], tuple[float, Array]]


@functools.cache
def driver() -> str:
    """Builds the command and benches/jobs.rs, and gives the latter's path."""
    command = ["cargo", "build", "--release", "--bins", "--bench", "jobs", "--message-format", "json"]
    lines = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    built = [json.loads(line).get("executable") for line in lines]
    return next(path for path in built if path and Path(path).name.startswith("jobs"))


class Askey:
    """One process of benches/jobs.rs, with a folder for its data."""

    def __init__(self) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.process = subprocess.Popen(driver(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __enter__(self) -> "Askey":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.communicate()
        self.folder.cleanup()

    def share(self, values: Array) -> tuple[str, int]:
        with tempfile.NamedTemporaryFile(dir=self.folder.name, delete=False) as file:
            np.ascontiguousarray(values, dtype=np.float64).tofile(file.name)
        return file.name, values.size // len(values)

    def job(self, job: str, **arguments: Any) -> Turn:
        line = json.dumps({"job": job, **arguments})

        def turn() -> tuple[float, Array]:
            assert self.process.stdin and self.process.stdout
            print(line, file=self.process.stdin, flush=True)
            answer = json.loads(self.process.stdout.readline())
            return answer["seconds"], np.asarray(answer["values"], dtype=np.float64)

        return turn

    def memory(self) -> str:
        """The most that the process has held so far. It needs Linux."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return f"{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f} MB"


def peer(work: Callable[[], ArrayLike], scale: float = 1) -> Turn:
    """`scale` is how many times larger the job is than the peer's `work`."""

    def turn() -> tuple[float, Array]:
        start = time.perf_counter()
        values = work()
        return scale * (time.perf_counter() - start), np.asarray(values, dtype=np.float64).ravel()

    return turn


@dataclass(frozen=True)
class Timing:
    times: list[float]
    values: Array

    @property
    def median(self) -> float:
        return statistics.median(self.times)

    def __str__(self) -> str:
        unit, name = next(
            (unit, name) for unit, name in [(1, "s"), (1e-3, "ms"), (1e-6, "µs")] if self.median >= unit or unit < 1e-5
        )
        spread = statistics.median(abs(seconds - self.median) for seconds in self.times) / self.median
        return f"{figure(self.median / unit)} {name} " + (f"± {spread:.0%}" if len(self.times) > 1 else "(once)")


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def in_turns(contenders: dict[str, Turn], turns: int = TURNS) -> dict[str, Timing]:
    """The first turn warms a contender up, and counts only if there is no time for another."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    spent, values = dict.fromkeys(contenders, 0.0), {}
    for _ in range(turns + 1):
        for name, turn in contenders.items():
            if spent[name] < PATIENCE:
                time.sleep(PAUSE)
                start = time.perf_counter()
                seconds, values[name] = turn()
                times[name].append(seconds)
                spent[name] += time.perf_counter() - start
    return {name: Timing(own[1:] or own, values[name]) for name, own in times.items()}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *cells: str) -> None:
    print(f"\n## {title}\n")
    row(*(cells or ("job", "askey", "peer", "its time", "ratio")))
    row(*(len(cells) or 5) * ["---"])


def compare(
    job: str, ours: Turn, peers: dict[str, Turn], tolerance: float | None, turns: int = TURNS
) -> dict[str, Timing]:
    """Prints a row for each peer. The answers must agree to `tolerance` of their largest, unless that is None."""
    found = in_turns({"askey": ours, **peers}, turns)
    for name in peers:
        count = min(len(found["askey"].values), len(found[name].values))
        own, theirs = found["askey"].values[:count], found[name].values[:count]
        if tolerance is not None and not np.abs(own - theirs).max() <= tolerance * np.abs(theirs).max():
            raise SystemExit(f"{job}: askey gives {own[:8]}, and {name} {theirs[:8]}")
        row(job, found["askey"], name, found[name], figure(found[name].median / found["askey"].median))
    return found
