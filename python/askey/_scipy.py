"""SciPy's frozen laws and random variables, with SciPy's conventions. SciPy itself is never imported.

A law that askey has by name becomes that. Any other becomes a table of its quantiles or its probabilities.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import InputError
from ._laws import Law

# Each family from `loc`, `scale` and then its shapes.
_FAMILIES: dict[str, Callable[..., Law]] = {
    "norm": lambda loc, scale: Law("normal", mean=loc, std=scale),
    "uniform": lambda loc, scale: Law("uniform", lower=loc, upper=loc + scale),
    "lognorm": lambda loc, scale, s: Law("lognormal", log_mean=math.log(scale), log_std=s, shift=loc or None),
    "loguniform": lambda loc, scale, a, b: Law("loguniform", lower=scale * a, upper=scale * b),
    "gamma": lambda loc, scale, a: Law("gamma", shape=a, scale=scale, shift=loc or None),
    "chi2": lambda loc, scale, df: Law("gamma", shape=df / 2, scale=2 * scale, shift=loc or None),
    "expon": lambda loc, scale: Law("exponential", rate=1 / scale, shift=loc or None),
    "weibull_min": lambda loc, scale, c: Law("weibull", shape=c, scale=scale, shift=loc or None),
    "rayleigh": lambda loc, scale: Law("weibull", shape=2, scale=math.sqrt(2) * scale, shift=loc or None),
    "beta": lambda loc, scale, a, b: Law("beta", alpha=a, beta=b, lower=loc, upper=loc + scale),
    "gumbel_r": lambda loc, scale: Law("gumbel", location=loc, scale=scale),
    "genextreme": lambda loc, scale, c: Law("gev", location=loc, scale=scale, shape=-c),
    "triang": lambda loc, scale, c: Law("triangular", lower=loc, mode=loc + c * scale, upper=loc + scale),
    "t": lambda loc, scale, df: Law("student", dof=df, location=loc, scale=scale),
    "halfnorm": lambda loc, scale: Law("normal", mean=loc, std=scale, truncate=[loc, math.inf]),
    "truncnorm": lambda loc, scale, a, b: Law(
        "normal", mean=loc, std=scale, truncate=[loc + a * scale, loc + b * scale]
    ),
    "randint": lambda loc, scale, low, high: Law("integer", lower=loc + low, upper=loc + high - 1),
    "poisson": lambda loc, scale, mu: Law("poisson", mean=mu),
}

# A family counts only if it has SciPy's quantiles at these probabilities, to this share of their span. That rules out a
# shift that the family lacks, and a subclass with the same name.
_CHECKED = np.array([0.0011, 0.0731, 0.3137, 0.5113, 0.7919, 0.9391, 0.9987])
_AGREEMENT = 1e-7

# A table starts with these scores. A step is halved, up to so many times, while its middle is off by more than the
# tolerance in probability, or than a thousand times as much of a tail.
_SCORES = np.arange(-464, 465) / 64
_HALVINGS = 12
_TOLERANCE = 1e-7
_MOST_SCORES = 10_000

# A discrete law leaves out tails of this probability, and may have so many values. They must give its standard
# deviation to that share.
_NEGLIGIBLE = 1e-15
_MOST_VALUES = 100_000
_SAME_SPREAD = 1e-4

# The bases of the discrete laws in both interfaces.
_DISCRETE = ("rv_discrete", "DiscreteDistribution")


@dataclass(frozen=True)
class _Functions:
    """What both of SciPy's interfaces have."""

    quantile: Callable[[Any], Any]
    upper_quantile: Callable[[Any], Any]
    lower: float
    upper: float

    def at_scores(self, scores: Array) -> Array:
        tails = _upper_tail(np.abs(scores))
        return np.concatenate([self.quantile(tails[scores <= 0]), self.upper_quantile(tails[scores > 0])])


def is_scipy_law(value: Any) -> bool:
    """Whether it has the methods of either interface."""
    return (hasattr(value, "ppf") or hasattr(value, "icdf")) and hasattr(value, "support")


def from_scipy(law: Any) -> Law:
    """The same law in askey's terms."""
    # A class of laws that needs no parameter, such as a histogram's, freezes when it is called.
    if hasattr(law, "freeze"):
        if law.numargs > 0:
            raise InputError(f"SciPy's `{law.name}` needs its parameters; call it with `{law.shapes}`")
        law = law.freeze()
    # Far in a tail SciPy may warn of its own accuracy, which the checks here see for themselves.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        functions = _functions(law)
        return _of_family(law, functions) or _of_values(law) or _tabulated(functions)


def _functions(law: Any) -> _Functions:
    lower, upper = law.support()
    if np.size(lower) != 1 or np.size(upper) != 1:
        raise InputError("SciPy's law has arrays for parameters; give one law for each input")
    if np.isnan(lower) or np.isnan(upper):
        raise InputError("SciPy's law has invalid parameters")
    quantiles = (law.ppf, law.isf) if hasattr(law, "ppf") else (law.icdf, law.iccdf)
    return _Functions(*quantiles, lower=np.asarray(lower).item(), upper=np.asarray(upper).item())


def _of_family(law: Any, functions: _Functions) -> Law | None:
    family = getattr(law, "dist", None)
    if family is not None and family.name in _FAMILIES:
        own = _FAMILIES[family.name](*_parameters(law))
    elif type(law).__name__ in ("Normal", "StandardNormal"):
        own = Law("normal", mean=law.mean(), std=law.standard_deviation())
    elif type(law).__name__ == "Uniform":
        own = Law("uniform", lower=functions.lower, upper=functions.upper)
    else:
        return None
    expected = functions.quantile(_CHECKED)
    try:
        return own if np.abs(own.quantile(_CHECKED) - expected).max() <= _AGREEMENT * np.ptp(expected) else None
    except InputError:
        return None


def _parameters(law: Any) -> list[Any]:
    """A frozen law's `loc` and `scale`, and then its shapes."""
    shapes = (law.dist.shapes or "").replace(",", " ").split()
    given = {"loc": 0.0, "scale": 1.0} | dict(zip([*shapes, "loc", "scale"], law.args, strict=False)) | law.kwds
    return [np.asarray(given[name]).tolist() for name in ["loc", "scale", *shapes]]


def _of_values(law: Any) -> Law | None:
    """None for a continuous law."""
    if not any(kind.__name__ in _DISCRETE for kind in type(getattr(law, "dist", law)).__mro__):
        return None
    shift = 0.0
    if hasattr(law, "dist"):
        # SciPy finds no probability at a value that is not whole once its shift is taken off and rounded.
        shift, _, *shapes = _parameters(law)
        law = law.dist(*shapes)
        if hasattr(law.dist, "xk"):
            return Law("discrete", values=law.dist.xk + shift, weights=law.dist.pk)
    functions = _functions(law)
    values = functions.quantile(0.5) + np.arange(-_MOST_VALUES // 2, _MOST_VALUES // 2)
    values = values[(functions.lower <= values) & (values <= functions.upper)]
    weights = law.pmf(values)
    is_kept = weights > _NEGLIGIBLE * weights.max()
    own = Law("discrete", values=values[is_kept] + shift, weights=weights[is_kept])
    std = law.std() if hasattr(law, "dist") else law.standard_deviation()
    if not (abs(weights.sum() - 1) <= _AGREEMENT and math.isclose(own.std(), std, rel_tol=_SAME_SPREAD)):
        raise InputError(f"SciPy's discrete law spreads over more than {_MOST_VALUES:,} values; give a continuous one")
    return own


def _tabulated(functions: _Functions) -> Law:
    scores, values = _rising(functions, _SCORES, functions.at_scores(_SCORES))
    middles = (scores[1:] + scores[:-1]) / 2
    for _ in range(_HALVINGS):
        law = _table(functions, scores, values)
        found = functions.at_scores(middles)
        # Where the law has a gap, a value may be far off at little cost in probability.
        tolerance = np.minimum(_TOLERANCE, 1e3 * _TOLERANCE * _upper_tail(np.abs(middles))) + 4 * np.finfo(float).eps
        is_off = np.abs(law.cdf(found) - _upper_tail(-middles)) > tolerance
        if not is_off.any() or len(scores) + is_off.sum() > _MOST_SCORES:
            break
        added = middles[is_off]
        order = np.argsort(np.concatenate([scores, added]))
        merged = np.concatenate([scores, added])[order], np.concatenate([values, found[is_off]])[order]
        scores, values = _rising(functions, *merged)
        is_new = np.isin(scores, added)
        middles = ((scores[1:] + scores[:-1]) / 2)[is_new[1:] | is_new[:-1]]
    return _table(functions, scores, values)


def _rising(functions: _Functions, scores: Array, values: Array) -> tuple[Array, Array]:
    """The part of a table that goes on rising from the median outwards, within the support."""
    centre = int(np.searchsorted(scores, 0.0))
    is_inside = (functions.lower < values) & (values < functions.upper)
    usable = np.where(is_inside, values, values[centre])
    below = np.minimum.accumulate(usable[centre::-1])
    above = np.maximum.accumulate(usable[centre:])
    is_kept = np.concatenate([(np.diff(below) < 0)[::-1], [True], np.diff(above) > 0])
    return scores[is_kept], values[is_kept]


def _table(functions: _Functions, scores: Array, values: Array) -> Law:
    law = Law("tabulated", scores=scores, values=values, lower=functions.lower, upper=functions.upper)
    try:
        law.support()
    except InputError:
        raise InputError(
            "SciPy's quantiles of this law do not rise as far as a probability of 1e-12 in each tail; truncate it, or "
            "give a sample of it to `askey.empirical`"
        ) from None
    return law


def _upper_tail(scores: Array) -> Array:
    """Φ(−z)."""
    return np.array([0.5 * math.erfc(score / math.sqrt(2)) for score in scores])
