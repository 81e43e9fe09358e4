"""An output's distribution, and kernel densities."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, numbers
from ._engine import Backend, job
from ._errors import InputError, warn
from ._parts import Density, Exceedance, Quantile
from ._records import Interval
from ._result import Result

Kernel: TypeAlias = Literal["gaussian", "epanechnikov"]
Bandwidth: TypeAlias = Literal["silverman", "scott", "sheather-jones", "isj"] | float


class Source(Protocol):
    """A surrogate of one output or one series."""

    _fitted: _native.Surrogates

    def _analysed(self, backend: Backend, sections: dict[str, Any]) -> Result: ...


@dataclass(frozen=True)
class Sampling:
    """The options of one pass."""

    samples: int
    seed: int
    is_scrambled: bool
    confidence: float
    thresholds: tuple[float, ...]


class Distribution:
    """One output's distribution, from `Surrogate.propagate`. Its intervals allow for the sample and the surrogate.

    It prints as the terminal's summary, and shows as the report in a notebook. That draws the sample once more.
    """

    def __init__(self, source: Source, output: str, sampling: Sampling, backend: Backend) -> None:
        self._source = source
        self._output = output
        self._sampling = sampling
        self._backend = backend
        with job(backend) as own:
            self._sample, warnings = source._fitted.propagate(own, output, sampling)
        warn(warnings)

    @property
    def mean(self) -> float:
        """The sample's mean."""
        return self._sample.mean()[0]

    @property
    def mean_interval(self) -> Interval:
        """An interval for the true model's mean."""
        return self._sample.mean()[1]

    @property
    def std(self) -> float:
        """The sample's standard deviation."""
        return self._sample.std()[0]

    @property
    def std_interval(self) -> Interval:
        """An interval for the true model's standard deviation."""
        return self._sample.std()[1]

    @property
    def skewness(self) -> float:
        """The sample's skewness."""
        return self._sample.skewness()

    @property
    def kurtosis(self) -> float:
        """The sample's kurtosis, which is 3 for a normal law."""
        return self._sample.kurtosis()

    def quantile(self, probability: float) -> Quantile:
        """The value below which the output falls with this probability."""
        return Quantile._read(_told(self._sample.quantile(probability)))

    def exceedance(self, threshold: float) -> Exceedance:
        """The probability above a threshold. For one that `propagate` was not given, the sample is drawn again."""
        if threshold not in self._sampling.thresholds:
            sampling = replace(self._sampling, thresholds=(threshold,))
            return Distribution(self._source, self._output, sampling, self._backend).exceedance(threshold)
        return Exceedance._read(_told(self._sample.exceedance(threshold)))

    def cdf(self, x: ArrayLike) -> Array:
        """The share of the sample up to `x`, from its histogram."""
        return np.reshape(self._sample.cdf(numbers(x, "x").ravel().tolist()), np.shape(x))[()]

    def density(
        self,
        *,
        kernel: Kernel = "gaussian",
        bandwidth: Bandwidth = "silverman",
        bounds: Interval = (-math.inf, math.inf),
        at: Sequence[float] = (),
    ) -> Density:
        """A kernel estimate, with the options of `askey.density`."""
        return Density._read(_told(self._sample.density(_options(kernel, bandwidth, bounds, at))))

    @cached_property
    def _whole(self) -> Result:
        sampling = self._sampling
        analysis: dict[str, Any] = {
            "samples": sampling.samples,
            "points": "sobol" if sampling.is_scrambled else "random",
            "confidence": sampling.confidence,
            "thresholds": sampling.thresholds,
            "indices": [],
        }
        return self._source._analysed(self._backend, {"seed": sampling.seed, "analysis": analysis})

    def __repr__(self) -> str:
        return repr(self._whole)

    def _repr_html_(self) -> str:
        return self._whole._repr_html_()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_whole"}


def density(
    values: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    kernel: Kernel = "gaussian",
    bandwidth: Bandwidth = "silverman",
    bounds: Interval = (-math.inf, math.inf),
    at: Sequence[float] = (),
    backend: Backend = "cpu",
) -> Density:
    """A kernel estimate of the density and the distribution function of a sample.

    Args:
        values: The sample.
        weights: One for each value.
        kernel: Its shape.
        bandwidth: A rule, or the kernel's standard deviation.
        bounds: What the values cannot pass. The density is reflected there.
        at: Further points at which both functions are wanted.
        backend: Where the work runs.
    """
    sample = _flat(values, "values")
    weighted = None if weights is None else _flat(weights, "weights")
    with job(backend) as own:
        return Density._read(_told(_native.density(own, sample, weighted, _options(kernel, bandwidth, bounds, at))))


def _flat(values: ArrayLike, name: str) -> Array:
    array = numbers(values, name)
    if array.size not in array.shape:
        raise InputError(f"`{name}` must be one column; its shape is {array.shape}")
    return array.ravel()


def _options(
    kernel: Kernel, bandwidth: Bandwidth, bounds: Interval, at: Sequence[float]
) -> tuple[str, str, Interval, list[float]]:
    lower, upper = bounds
    return kernel, str(bandwidth), (lower, upper), numbers(at, "at").ravel().tolist()


def _told(found: tuple[str, list[str]]) -> Any:
    """The fields of a native result, whose warnings are given."""
    text, warnings = found
    warn(warnings)
    return json.loads(text)
