"""Sections of a study whose Python values need more than spelling out."""

from collections.abc import Mapping
from typing import Any

from ._errors import InputError
from ._laws import Law
from ._scipy import from_scipy, is_scipy_law

# What messages and the report call a table in memory, and one of runs kept apart.
RUNS = "data"
KEPT_APART = "validation"


def with_groups(analysis: dict[str, Any], groups: dict[str, list[str]]) -> dict[str, Any]:
    """`[analysis]` with the inputs' own groups, unless it has others."""
    return {"groups": groups or None} | analysis


def measured(measurements: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """`[measurements]`, from a dict or a frame. The prior of an unknown `std` may be any law."""
    if measurements is None:
        return None
    section = dict(measurements.items())
    if not section:
        raise InputError("`measurements` is empty")
    for name, own in measurements.items():
        prior = own.get("std") if isinstance(own, Mapping) else None
        prior = from_scipy(prior) if is_scipy_law(prior) else prior
        if isinstance(prior, Law):
            section[name] = {**own, "std": prior._keys}
    return section
