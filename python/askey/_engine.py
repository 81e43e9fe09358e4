"""The choice of a back end, and the display of progress."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from . import _native

# Seconds before progress is first shown, and between two lines.
_DELAY = 1.0
_PAUSE = 0.1

_BAR_WIDTH = 30


@dataclass(frozen=True)
class Engine:
    """Where and how the bulk work runs. Any `backend` argument takes one, or only its name.

    Attributes:
        backend: `auto` takes a hardware GPU where that repays its start-up; `gpu` any adapter, a software one too.
        threads: The CPU's threads; by default all.
        precision: The CPU's arithmetic for expansions. `f32` is faster, and gives about six digits.
        progress: Whether long work shows its progress on standard error; by default in a terminal or a notebook.
    """

    backend: Literal["auto", "cpu", "gpu"] = "auto"
    threads: int | None = None
    precision: Literal["f32", "f64"] = "f64"
    progress: bool | None = None


Backend: TypeAlias = Literal["auto", "cpu", "gpu"] | Engine


def devices() -> list[dict[str, Any]]:
    """The GPU adapters, each with its `name`, `api`, `driver`, and whether it is `software`."""
    return list(json.loads(_native.devices()))


class Display:
    """One call's progress, as a line that is written over."""

    def __init__(self, is_shown: bool | None) -> None:
        self._is_shown = is_shown
        self._next_time = time.monotonic() + _DELAY
        self._width = 0

    def note(self, text: str) -> None:
        if self._is_wanted():
            self.clear()
            print(f"note: {text}", file=sys.stderr, flush=True)

    def show(self, task: str, done: int, total: int) -> None:
        if time.monotonic() < self._next_time or not self._is_wanted():
            return
        self._next_time = time.monotonic() + _PAUSE
        if done >= total:
            self.clear()
            return
        line = f"{task} [{'=' * (_BAR_WIDTH * done // total):{_BAR_WIDTH}}] {done:,}/{total:,}"
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        if self._width > 0:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0

    def _is_wanted(self) -> bool:
        if self._is_shown is not None:
            return self._is_shown
        return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


Job: TypeAlias = tuple[Engine, Display]


@contextmanager
def job(backend: Backend = "cpu") -> Iterator[Job]:
    """What a native call needs to run long work."""
    engine = backend if isinstance(backend, Engine) else Engine(backend)
    display = Display(engine.progress)
    try:
        yield engine, display
    finally:
        display.clear()
