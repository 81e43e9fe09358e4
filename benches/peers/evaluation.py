"""Evaluation of expansions and the fused pass: beside other tools, and beside the machine's peak."""

import math
import subprocess
import tempfile
from typing import Any

import chaospy
import jax
import numba
import numpy as np
import openturns as ot

from problems import ASKEY, Array
from timing import ROOT, Askey, Timing, Turn, compare, figure, heading, in_turns, peer, row
from workloads import NORMAL, WORKLOADS, Workload, dense, openturns_terms

POINTS = 1_000_000

# The slow peers get this many terms times points, and their times are scaled up.
SLOW_WORK = 4_000_000

# Numba's block of points.
BLOCK = 256


def with_jax(workload: Workload, points: Array) -> Turn:
    jax.config.update("jax_enable_x64", True)

    def unrolled(columns: Any) -> Any:
        table = [[1.0, x] for x in columns]
        for own in table:
            for n in range(1, workload.degree):
                own.append(((2 * n + 1) * own[1] * own[n] - n * own[n - 1]) / (n + 1))
        scaled = [
            c * math.sqrt(math.prod(2 * n + 1 for n in term))
            for term, c in zip(workload.terms, workload.coefficients, strict=True)
        ]
        return sum(
            math.prod((table[k][n] for k, n in enumerate(term) if n), start=c)
            for term, c in zip(workload.terms, scaled, strict=True)
        )

    # One array an input is the layout in which JAX is fastest, and it is not charged for making that.
    columns = [jax.device_put(column.copy()) for column in points.T]
    compiled = jax.jit(unrolled)
    return peer(lambda: compiled(columns).block_until_ready())


def blocked(points: Any, degree: int, starts: Any, rows: Any, coefficients: Any) -> Any:
    values, inputs = np.zeros(len(points)), points.shape[1]
    for block in numba.prange((len(points) + BLOCK - 1) // BLOCK):
        first = block * BLOCK
        count = min(BLOCK, len(points) - first)
        table, product, sums = np.ones((inputs * (degree + 1), BLOCK)), np.empty(BLOCK), np.zeros(BLOCK)
        for k in range(inputs):
            base = k * (degree + 1)
            for p in range(count):
                table[base + 1, p] = points[first + p, k]
            for n in range(1, degree):
                rise, fall = (2 * n + 1) / (n + 1), n / (n + 1)
                x, current, before, following = (
                    table[base + 1],
                    table[base + n],
                    table[base + n - 1],
                    table[base + n + 1],
                )
                for p in range(BLOCK):
                    following[p] = rise * x[p] * current[p] - fall * before[p]
        for term in range(len(coefficients)):
            product[:] = coefficients[term]
            for factor in range(starts[term], starts[term + 1]):
                own = table[rows[factor]]
                for p in range(BLOCK):
                    product[p] *= own[p]
            for p in range(BLOCK):
                sums[p] += product[p]
        values[first : first + count] = sums[:count]
    return values


def with_numba(workload: Workload, points: Array) -> Turn:
    compiled, degrees = numba.njit(parallel=True, fastmath=True)(blocked), np.array(workload.terms)
    inputs, starts = np.nonzero(degrees)[1], np.concatenate([[0], np.cumsum((degrees > 0).sum(axis=1))])
    rows, scaled = (
        inputs * (workload.degree + 1) + degrees[degrees > 0],
        workload.coefficients * np.sqrt((2.0 * degrees + 1).prod(axis=1)),
    )
    return peer(lambda: compiled(points, workload.degree, starts, rows, scaled))


def with_openturns(workload: Workload, points: Array) -> Turn:
    terms = openturns_terms(workload)
    function, few = (
        ot.LinearCombinationFunction(terms, workload.coefficients),
        ot.Sample(points[: SLOW_WORK // len(terms)]),
    )
    return peer(lambda: function(few), len(points) / len(few))


def with_chaospy(workload: Workload, points: Array) -> Turn:
    family = chaospy.generate_expansion(workload.degree, chaospy.Uniform(-1, 1), normed=True)
    table = [family(variable) for variable in chaospy.variable(workload.inputs)]
    terms = [
        math.prod((table[k][n] for k, n in enumerate(term)), start=c)
        for term, c in zip(workload.terms, workload.coefficients.tolist(), strict=True)
    ]
    function, few = chaospy.sum(chaospy.polynomial(terms)), points[: 5 * SLOW_WORK // len(terms)].T.copy()
    return peer(lambda: function(*few), len(points) / few.shape[1])


def evaluation() -> None:
    heading("Evaluation")
    # JAX takes minutes to compile W3, and chaospy to build W3 and W4.
    absent = {"W3": ["JAX", "chaospy"], "W4": ["chaospy"]}
    peers = {"JAX": with_jax, "Numba": with_numba, "OpenTURNS": with_openturns, "chaospy": with_chaospy}
    for name, workload in WORKLOADS.items():
        with Askey() as askey:
            points = workload.points(POINTS)
            present = {
                tool: build(workload, points) for tool, build in peers.items() if tool not in absent.get(name, [])
            }
            compare(name, askey.job("evaluate", points=askey.share(points), **workload.request()), present, 1e-8)


def share(timing: Timing, multiply_adds: float, peak: Timing) -> str:
    return f"{multiply_adds / timing.median / (peak.values[0] / peak.median):.0%}"


def limits() -> None:
    heading("Against the machine", "job", "time", "share of the peak", "one thread", "software GPU")
    engines = (
        ["cpu", "avx2"]
        if "AVX-512" in subprocess.run([ASKEY, "devices"], capture_output=True, text=True).stdout
        else ["cpu"]
    )
    for engine, (name, workload) in [(engine, item) for engine in engines for item in WORKLOADS.items()]:
        with Askey() as askey:
            request = {"points": askey.share(workload.points(POINTS)), **workload.request()}
            jobs = {own: askey.job("evaluate", engine=own, **request) for own in [engine, "one thread", "gpu"]}
            found = in_turns({"peak": askey.job("peak", engine=engine), **jobs})
            ratios = [figure(found[other].median / found[engine].median) + "×" for other in ["one thread", "gpu"]]
            row(
                name + (engine == "avx2") * " on AVX2",
                found[engine],
                share(found[engine], POINTS * len(workload.terms), found["peak"]),
                *ratios,
            )
    fused = dense(8, 6)
    for name, request in [("uniform", fused.request()), ("normal under a copula", fused.request(NORMAL, 0.4))]:
        with Askey() as askey:
            found = in_turns({"peak": askey.job("peak"), "askey": askey.job("propagate", samples=10**8, **request)})
            row(
                f"fused pass, {name}",
                found["askey"],
                share(found["askey"], 1e8 * len(fused.terms), found["peak"]),
                "",
                "",
            )
    print(f"\nThe peak is {found['peak'].values[0] / found['peak'].median / 1e9:.0f} G multiply-adds a second.")


def scaling() -> None:
    heading("Growth", "job", "time", "for each term and sample", "memory")
    for workload, samples in [
        (dense(8, 6), 10**6),
        (dense(8, 6), 10**7),
        (dense(8, 6), 10**9),
        (dense(17, 4), 10**6),
        (dense(32, 4), 10**6),
    ]:
        with Askey() as askey:
            found = in_turns({"askey": askey.job("propagate", samples=samples, **workload.request())})["askey"]
            each = figure(1e12 * found.median / samples / len(workload.terms))
            row(f"fused pass, {len(workload.terms)} terms, {samples:.0e} samples", found, f"{each} ps", askey.memory())


def latency() -> None:
    heading("Latency", "job", "time")
    with Askey() as askey:
        points = WORKLOADS["W2"].points(100_000)
        found = in_turns({"askey": askey.job("points", points=askey.share(points), **WORKLOADS["W2"].request())})[
            "askey"
        ]
        row("one point through W2", Timing([seconds / len(points) for seconds in found.times], found.values))
    with tempfile.TemporaryDirectory() as folder:
        command = [str(ASKEY), "run", str(ROOT / "examples/ishigami.toml")]
        whole = in_turns({"": started(command), " --out DIR": started([*command, "--out", folder])})
    for options, timing in whole.items():
        row(f"`askey run examples/ishigami.toml{options}`", timing)


def started(command: list[str]) -> Turn:
    return peer(lambda: subprocess.run(command, check=True, capture_output=True).returncode)
