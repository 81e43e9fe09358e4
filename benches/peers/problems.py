"""Standard test functions, their inputs' laws, and their runs as askey studies."""

import json
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[np.float64]

ASKEY = Path(__file__).parents[2] / "target" / "release" / "askey"


@dataclass(frozen=True)
class Law:
    """A uniform law by its bounds, or a normal, lognormal or Gumbel law by its mean and standard deviation."""

    family: str
    first: float
    second: float

    def toml(self) -> str:
        keys = ("lower", "upper") if self.family == "uniform" else ("mean", "std")
        return f'{{ distribution = "{self.family}", {keys[0]} = {self.first!r}, {keys[1]} = {self.second!r} }}'

    def quantile(self, probabilities: Array) -> Array:
        if self.family == "uniform":
            return self.first + (self.second - self.first) * probabilities
        if self.family == "gumbel":
            scale = self.second * np.sqrt(6) / np.pi
            return np.asarray(self.first - scale * (np.euler_gamma + np.log(-np.log(probabilities))))
        scores = stats.norm.ppf(probabilities)
        if self.family == "normal":
            return np.asarray(self.first + self.second * scores)
        variance = np.log1p((self.second / self.first) ** 2)
        return np.asarray(self.first * np.exp(np.sqrt(variance) * scores - variance / 2))


@dataclass(frozen=True)
class Problem:
    name: str
    laws: list[Law]
    model: Callable[..., Array]
    sizes: tuple[int, int]

    def runs(self, size: int, seed: int) -> Array:
        """A Latin hypercube, with the output in the last column."""
        unit = stats.qmc.LatinHypercube(len(self.laws), seed=seed).random(size)
        columns = [law.quantile(column) for law, column in zip(self.laws, unit.T, strict=True)]
        return np.column_stack([*columns, self.model(*columns)])


def uniforms(*bounds: tuple[float, float]) -> list[Law]:
    return [Law("uniform", lower, upper) for lower, upper in bounds]


def ishigami(*x: Array) -> Array:
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def borehole(*x: Array) -> Array:
    well, reach, upper, upper_head, lower, lower_head, length, conductivity = x
    log = np.log(reach / well)
    resistance = log * (1 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower)
    return 2 * np.pi * upper * (upper_head - lower_head) / resistance


def wing_weight(*x: Array) -> Array:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    return 0.036 * area**0.758 * fuel**0.0035 * pressure**0.006 * shape * (load * gross) ** 0.49 + area * paint


def truss(*x: Array) -> Array:
    outer, middle, inner = x[4] + x[9], x[5] + x[8], x[6] + x[7]
    chords = (36 * outer + 100 * middle + 140 * inner) / (x[0] * x[2])
    return np.asarray(chords + np.sqrt(2) * (2 * outer + 6 * middle + 10 * inner) / (x[1] * x[3]))


def piston(*x: Array) -> Array:
    mass, area, start, spring, pressure, ambient, gas = x
    force, heat = pressure * area + 19.62 * mass - spring * start / area, pressure * start * ambient / gas
    volume = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * heat) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * heat / volume**2))


def otl_circuit(*x: Array) -> Array:
    base1, base2, feedback, collector1, collector2, gain = x
    load, bias = gain * (collector2 + 9), 12 * base2 / (base1 + base2)
    return ((bias + 0.74) * load + 11.35 * feedback + 0.74 * feedback * load / collector1) / (load + feedback)


def g_function(*x: Array) -> Array:
    weights = [1, 2, 5, 10, 20, 50, 100, 500]
    return np.asarray(np.prod([(np.abs(4 * u - 2) + a) / (1 + a) for u, a in zip(x, weights, strict=True)], axis=0))


def damped_oscillator(*x: Array) -> Array:
    mass1, mass2, spring1, spring2, damping1, damping2, noise, capacity = x
    first, second = np.sqrt(spring1 / mass1), np.sqrt(spring2 / mass2)
    middle, damping = (first + second) / 2, (damping1 + damping2) / 2
    tuning = ((first - second) / middle) ** 2
    coupling = damping * damping2 / (damping1 * damping2 * (4 * damping**2 + tuning) + mass2 / mass1 * damping**2)
    drive = (damping1 * first**3 + damping2 * second**3) * first / (4 * damping * middle**4)
    return capacity - 3 * spring2 * np.sqrt(np.pi * noise / (4 * damping2 * second**3) * coupling * drive)


def lognormals(*moments: tuple[float, float]) -> list[Law]:
    """From means and coefficients of variation."""
    return [Law("lognormal", mean, mean * cv) for mean, cv in moments]


BOREHOLE = [Law("normal", 0.1, 0.0161812), Law("lognormal", 3698.25, 4890.91)] + uniforms(
    (63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)
)
WING = uniforms((150, 200), (220, 300), (6, 10), (-10, 10), (16, 45)) + uniforms(
    (0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08)
)
TRUSS = lognormals((2.1e11, 0.1), (2.1e11, 0.1), (2e-3, 0.1), (1e-3, 0.1)) + 6 * [Law("gumbel", 5e4, 7.5e3)]
PISTON = uniforms((30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 1.1e5), (290, 296), (340, 360))
CIRCUIT = uniforms((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300))
OSCILLATOR = lognormals((1.5, 0.1), (0.01, 0.1), (1, 0.2), (0.01, 0.2), (0.05, 0.4), (0.02, 0.5), (100, 0.1), (15, 0.1))

PROBLEMS = [
    Problem("Ishigami", 3 * uniforms((-np.pi, np.pi)), ishigami, (50, 120)),
    Problem("borehole", BOREHOLE, borehole, (60, 200)),
    Problem("wing weight", WING, wing_weight, (60, 200)),
    Problem("truss", TRUSS, truss, (60, 200)),
    Problem("piston", PISTON, piston, (60, 200)),
    Problem("OTL circuit", CIRCUIT, otl_circuit, (50, 150)),
    Problem("g-function", 8 * uniforms((0, 1)), g_function, (80, 200)),
    Problem("damped oscillator", OSCILLATOR, damped_oscillator, (80, 200)),
]


def write_study(folder: Path, laws: list[Law], runs: Array, apart: Array, surrogate: str = "") -> Path:
    names = [f"x{k + 1}" for k in range(len(laws))]
    for file, table in [("runs.csv", runs), ("apart.csv", apart)]:
        np.savetxt(folder / file, table, fmt="%.17g", delimiter=",", header=",".join([*names, "y"]), comments="")
    inputs = "".join(f"{name} = {law.toml()}\n" for name, law in zip(names, laws, strict=True))
    sections = '[data]\nfile = "runs.csv"\noutputs = ["y"]\n[validation]\nfile = "apart.csv"\n'
    (folder / "study.toml").write_text(f"[inputs]\n{inputs}{sections}[surrogate]\n{surrogate}")
    return folder / "study.toml"


def run_askey(study: Path) -> Any:
    """The `fit` record of a study's output."""
    command = [str(ASKEY), "run", str(study), "--json", "--backend", "cpu", "--samples", "1000"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["outputs"]["y"]["fit"]
