"""Fits surrogates to runs."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Columns
from ._engine import Backend, job
from ._errors import InputError, warn
from ._inputs import Inputs, as_inputs
from ._sections import KEPT_APART, RUNS
from ._surrogate import Surrogate


def fit(
    inputs: Inputs | Mapping[str, Any],
    x: Any,
    y: Any,
    type: Literal["pce", "kriging", "pc-kriging", "svr", "hdmr", "ridge", "auto"] | None = None,
    *,
    outputs: str | Sequence[str] | None = None,
    series: str | Mapping[str, str | Sequence[str]] | None = None,
    axis: ArrayLike | None = None,
    validation: tuple[Any, Any] | None = None,
    missing: Literal["error", "drop"] = "error",
    backend: Backend = "cpu",
    **options: Any,
) -> Surrogate:
    """Fits a surrogate to each output of some runs.

    Args:
        inputs: Their laws.
        x: One row a run: an array with the inputs in order, or a frame or a dict that is matched by name.
        y: One value or one row a run: an array, a series, a frame or a dict.
        type: By default it is chosen by cross-validation, or `pce` if any of `options` is given.
        outputs: The names of an array's columns; by default `y`, or `y1`, `y2` and so on.
        series: The name of a curve or a field that all the outputs form, or several as in `{"T": "T_*"}`.
        axis: For an array that is one series, each column's time or place.
        validation: `x` and `y` of runs that are kept apart.
        missing: What to do with runs that lack a value.
        backend: Its threads do the fit.
        **options: The keys of a study's `[surrogate]`, such as `degree`, `solver` or `kernel`.
    """
    inputs = as_inputs(inputs)
    if axis is not None and (not isinstance(series, str) or outputs is not None or _arrays.has_names(y)):
        raise InputError("`axis` names the columns of an array `y`, and needs a name for `series` and no `outputs`")
    if isinstance(series, str) and outputs is None and not _arrays.has_names(y):
        places = range(1, np.shape(y)[-1] + 1) if axis is None else _arrays.numbers(axis, "axis").tolist()
        outputs = _points_names(series, places)
    elif outputs is None and not _arrays.has_names(y):
        outputs = inputs._outputs
    runs, names = _runs(inputs, x, y, outputs)
    tables = [_native.Table(RUNS, runs)]
    if validation is not None:
        apart, _ = _runs(inputs, *validation, None if _arrays.has_names(validation[1]) else names)
        tables.append(_native.Table(KEPT_APART, apart))
    sections = {
        "data": {"file": RUNS, "outputs": names, "missing": missing},
        "surrogate": {"type": type, **options},
        "validation": None if validation is None else {"file": KEPT_APART},
        "analysis": {"series": {series: names} if isinstance(series, str) else series},
    }
    with job(backend) as own:
        fitted, warnings = inputs._study(own, sections, tables=tables).fit(own)
    warn(warnings + _arrays.doubtful_places(x, inputs._headings))
    if fitted.outputs() != names:
        warn(["`predict` gives the columns in another order than `y` has them, with each series last; see `outputs`"])
    return Surrogate(fitted, runs, inputs._groups, warnings)


def _points_names(series: str, places: Sequence[float]) -> list[str]:
    """With twelve digits, which hide an axis' rounding, or with all where those do not tell its places apart."""
    short = [f"{series}_{place:.12g}" for place in places]
    return short if len(set(short)) == len(short) else [f"{series}_{place!r}" for place in places]


def _runs(inputs: Inputs, x: Any, y: Any, outputs: str | Sequence[str] | None) -> tuple[Columns, list[str]]:
    """A copy of the runs as one table, and the outputs' names."""
    _arrays.check_aligned(x, y)
    found = _output_columns(y, [outputs] if isinstance(outputs, str) else outputs, inputs.names)
    names = [name for name, _ in found]
    given = _arrays.input_columns(x, inputs._headings)
    only_outputs = set(names) - set(inputs.names)
    others = [own for own in given if own[0] not in only_outputs]
    if others and found and len(others[0][1]) != len(found[0][1]):
        raise InputError(f"`x` has {len(others[0][1])} runs and `y` has {len(found[0][1])}")
    return [(name, cells.copy()) for name, cells in others + found], names


def _output_columns(y: Any, names: Sequence[str] | None, inputs: list[str]) -> Columns:
    if _arrays.has_names(y):
        if names is not None:
            raise InputError("`outputs` names the columns of an array, and this `y` has its own names")
        return _arrays.named_columns(y)
    values = _arrays.numbers(y, "y")
    values = values.reshape(-1, 1) if values.ndim == 1 else values
    if values.ndim != 2:
        raise InputError(f"`y` must have one value or one row a run; its shape is {values.shape}")
    names = _default_names(y, values.shape[1], inputs) if names is None else names
    if len(names) != values.shape[1]:
        raise InputError(f"`y` has {values.shape[1]} columns, and there are {len(names)} names for them")
    return list(zip(names, values.T, strict=True))


def _default_names(y: Any, count: int, inputs: list[str]) -> list[str]:
    """A series that was computed from an input may have kept that input's name."""
    label = getattr(y, "name", None)
    taken = {name.lower() for name in inputs}
    for stem in [label] * isinstance(label, str) + ["y", "output"]:
        names = [f"{stem}{place}" for place in range(1, count + 1)] if count > 1 else [str(stem)]
        if taken.isdisjoint(name.lower() for name in names):
            break
    return names
