"""How a Python function wants its inputs."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._errors import InputError, warn


@dataclass(frozen=True)
class ByName:
    """The inputs that a function takes one by one."""

    by_position: list[str]
    by_keyword: list[str]


def named_inputs(function: Callable[..., Any], names: list[str]) -> ByName | None:
    """None if it takes one array. An input that it does not take gets a warning."""
    try:
        signature = inspect.signature(function.pyfunc if isinstance(function, np.vectorize) else function)
    except (TypeError, ValueError):
        return None
    kinds = {own.kind for own in signature.parameters.values()}
    ordinary = [own for own in signature.parameters.values() if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    fixed = function.keywords if isinstance(function, functools.partial) else {}
    free = [name for name in names if name not in fixed]
    taken = [own for own in ordinary if own.name in free]
    unknown = [own.name for own in ordinary if own.default is own.empty and own.name not in free]
    takes_all = inspect.Parameter.VAR_KEYWORD in kinds
    takes_any = len(ordinary) > 0 or inspect.Parameter.VAR_POSITIONAL in kinds
    if not taken and len(unknown) <= 1 and takes_any:
        return None
    if unknown:
        raise InputError(f"the model's parameter `{unknown[0]}` is no input; the inputs are {', '.join(names)}")
    if len(ordinary) == 1 and len(names) > 1 and not takes_all:
        raise InputError(
            f"the model's only parameter `{taken[0].name}` is named like one of several inputs; rename it to take them "
            "all as an array, or add `**others` to take it alone"
        )
    given = free if takes_all else [own.name for own in taken]
    warn(f"the model does not take the input `{name}`, which so has no effect" for name in names if name not in given)
    by_position = [own.name for own in taken if own.kind == own.POSITIONAL_ONLY]
    return ByName(by_position, [name for name in given if name not in by_position])
