"""SALib's problems, with its conventions for `bounds` and `dists`."""

from collections.abc import Callable, Mapping
from typing import Any

from ._errors import InputError
from ._laws import Law


def _triangular(*bounds: float) -> Law:
    """The peak is a share of the width. Two numbers leave out a lower bound of 0."""
    lower, upper, peak = bounds if len(bounds) == 3 else (0.0, *bounds)
    return Law("triangular", lower=lower, mode=lower + peak * (upper - lower), upper=upper)


_FAMILIES: dict[str, Callable[..., Law]] = {
    "unif": lambda lower, upper: Law("uniform", lower=lower, upper=upper),
    "logunif": lambda lower, upper: Law("loguniform", lower=lower, upper=upper),
    "triang": _triangular,
    "norm": lambda mean, std: Law("normal", mean=mean, std=std),
    "truncnorm": lambda lower, upper, mean, std: Law("normal", mean=mean, std=std, truncate=[lower, upper]),
    "lognorm": lambda mean, std: Law("lognormal", log_mean=mean, log_std=std),
    "weibull": lambda shape, scale, shift=None: Law("weibull", shape=shape, scale=scale, shift=shift),
}


def is_problem(value: Mapping[str, Any]) -> bool:
    """Whether it is a problem, and not the laws of inputs with such names."""
    return "names" in value and "bounds" in value and hasattr(value["names"], "__len__")


def laws(problem: Mapping[str, Any]) -> dict[str, Law]:
    """Each input's law."""
    names = _listed(problem, "names", [])
    if len(set(names)) < len(names) or problem.get("num_vars", len(names)) != len(names):
        raise InputError("the problem's `names` must be `num_vars` different names")
    found = {}
    families = _listed(problem, "dists", ["unif"] * len(names))
    for name, family, bounds in zip(names, families, _listed(problem, "bounds", []), strict=True):
        if family not in _FAMILIES:
            raise InputError(f"input `{name}`: unknown distribution `{family}`; SALib has {', '.join(_FAMILIES)}")
        try:
            found[name] = _FAMILIES[family](*bounds)
        except (TypeError, ValueError):
            raise InputError(f"input `{name}`: {bounds} are not the `bounds` of SALib's `{family}`") from None
    return found


def groups(problem: Mapping[str, Any]) -> dict[str, list[str]]:
    """The members of each group but those that are one input under its own name."""
    names = _listed(problem, "names", [])
    members: dict[str, list[str]] = {}
    for name, group in zip(names, _listed(problem, "groups", names), strict=True):
        members.setdefault(str(group), []).append(name)
    named = {group: own for group, own in members.items() if own != [group]}
    return {f"group {group}" if group in names else group: own for group, own in named.items()}


def outputs(problem: Mapping[str, Any]) -> list[str] | None:
    """The outputs' names, if it has them."""
    return None if problem.get("outputs") is None else list(problem["outputs"])


def _listed(problem: Mapping[str, Any], key: str, default: list[Any]) -> list[Any]:
    values = default if problem.get(key) is None else list(problem[key])
    if len(values) != len(problem["names"]):
        raise InputError(f"the problem has {len(problem['names'])} `names` and {len(values)} `{key}`")
    return values
