"""The laws of single inputs. Their parameters are the keys of a study's `[inputs]`."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, numbers
from ._engine import job
from ._errors import InputError
from ._text import study_text

# A number, an interval of two, or a formula of earlier inputs.
Parameter: TypeAlias = float | Sequence[float] | str

# A list is shown up to this length.
_SHOWN = 8


class Law:
    """The law of one input: a family as a study spells it, and its parameters.

    A parameter may be an interval, as in `mean=(0.8, 1.2)`, or a formula of earlier inputs, as in `std="0.1*wind"`.
    Such a law has no single density, so its methods fail. A continuous law takes `truncate=(a, b)`. `Inputs` checks the
    parameters.
    """

    def __init__(self, distribution: str, **parameters: Any) -> None:
        given = {key: value for key, value in parameters.items() if value is not None}
        self._keys = {"distribution": distribution} | {key: _frozen(value) for key, value in given.items()}

    @cached_property
    def _marginal(self) -> _native.Marginal:
        with job() as own:
            study = _native.Study(own, study_text({"inputs": {"x": self._keys}}))
        if not study.has_plain_laws():
            raise InputError("a law with an interval for a parameter stands for many laws")
        return study.marginal("x")

    def mean(self) -> float:
        """The mean; not finite where it does not exist."""
        return self._marginal.mean()

    def std(self) -> float:
        """The standard deviation, which may be infinite."""
        return self._marginal.std()

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return self._marginal.support()

    def pdf(self, x: ArrayLike) -> Array:
        """The density, or a discrete law's probabilities."""
        return _shaped(self._marginal.pdf(numbers(x, "x").ravel()), x)

    def cdf(self, x: ArrayLike) -> Array:
        """The probability up to `x`."""
        return _shaped(self._marginal.cdf(numbers(x, "x").ravel()), x)

    def quantile(self, probability: ArrayLike) -> Array:
        """The inverse of `cdf`."""
        return _shaped(self._marginal.quantile(numbers(probability, "probability").ravel()), probability)

    def __getstate__(self) -> dict[str, Any]:
        return {"_keys": self._keys}

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            return f"<{len(value)} values>" if isinstance(value, list) and len(value) > _SHOWN else repr(value)

        parameters = [f"{key}={shown(value)}" for key, value in self._keys.items() if key != "distribution"]
        return f"Law({', '.join([repr(self._keys['distribution']), *parameters])})"


def _frozen(value: Any) -> Any:
    """A copy of a list, which the caller can no longer change."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, list | tuple | range) else value


def _shaped(values: Array, like: ArrayLike) -> Array:
    return values.reshape(np.shape(like))[()]


def normal(mean: Parameter, std: Parameter | None = None, **others: Parameter) -> Law:
    """A normal law. `cv` may replace `std`."""
    return Law("normal", mean=mean, std=std, **others)


def lognormal(mean: Parameter | None = None, std: Parameter | None = None, **others: Parameter) -> Law:
    """A lognormal law by the moments of the variable itself, or by `log_mean` and `log_std`."""
    return Law("lognormal", mean=mean, std=std, **others)


def uniform(lower: Parameter, upper: Parameter, **others: Parameter) -> Law:
    """A uniform law between two bounds; SciPy's takes a width."""
    return Law("uniform", lower=lower, upper=upper, **others)


def loguniform(lower: Parameter, upper: Parameter, **others: Parameter) -> Law:
    """A law whose logarithm is uniform."""
    return Law("loguniform", lower=lower, upper=upper, **others)


def triangular(lower: Parameter, mode: Parameter, upper: Parameter, **others: Parameter) -> Law:
    """A triangular law."""
    return Law("triangular", lower=lower, mode=mode, upper=upper, **others)


def gamma(**parameters: Parameter) -> Law:
    """A gamma law by `shape` and `scale`, or by `mean` and `std`."""
    return Law("gamma", **parameters)


def weibull(**parameters: Parameter) -> Law:
    """A Weibull law by `shape` and `scale`, or by `mean` and `std`."""
    return Law("weibull", **parameters)


def exponential(**parameters: Parameter) -> Law:
    """An exponential law by `rate` or by `mean`."""
    return Law("exponential", **parameters)


def beta(**parameters: Parameter) -> Law:
    """A beta law by `alpha` and `beta`, or by `mean` and `std`, from `lower` to `upper` (default 0 to 1)."""
    return Law("beta", **parameters)


def gumbel(**parameters: Parameter) -> Law:
    """Gumbel's law of maxima by `location` and `scale`, or by `mean` and `std`."""
    return Law("gumbel", **parameters)


def gev(*, location: Parameter, scale: Parameter, shape: Parameter, **others: Parameter) -> Law:
    """The generalised extreme-value law. A positive shape is a heavy upper tail, unlike in SciPy."""
    return Law("gev", location=location, scale=scale, shape=shape, **others)


def student(dof: Parameter, **others: Parameter) -> Law:
    """Student's law, with a `location` and a `scale` that default to 0 and 1."""
    return Law("student", dof=dof, **others)


def maxent(**facts: Parameter) -> Law:
    """The law of greatest entropy with any of `lower`, `upper`, `mean`, `std`, `skewness`, `kurtosis`, `log_mean`."""
    return Law("maxent", **facts)


def integer(lower: int, upper: int) -> Law:
    """Equally likely whole numbers, with both bounds included."""
    return Law("integer", lower=lower, upper=upper)


def poisson(mean: Parameter) -> Law:
    """Poisson's law."""
    return Law("poisson", mean=mean)


def discrete(values: ArrayLike, weights: ArrayLike | None = None) -> Law:
    """A law of some numbers, which by default are equally likely."""
    return Law("discrete", values=values, weights=weights)


def empirical(values: ArrayLike, weights: ArrayLike | None = None) -> Law:
    """The same for a sample of a quantity that may also lie between the values."""
    return Law("empirical", values=values, weights=weights)


def categorical(values: Sequence[str], weights: ArrayLike | None = None) -> Law:
    """A law of texts. An array holds each text's place from 0, and a frame the text."""
    return Law("categorical", values=values, weights=weights)
