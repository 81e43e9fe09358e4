"""Arrays, frames and dicts of columns as the library takes them. pandas is imported only to make a frame."""

import operator
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array: TypeAlias = NDArray[np.float64]

# Each input's name, and its texts if it is categorical.
Headings: TypeAlias = list[tuple[str, list[str] | None]]

# Each column's name, and its numbers or texts.
Columns: TypeAlias = list[tuple[str, Array | list[str]]]

# The kinds of arrays that NumPy would turn into numbers, with a loss or in a unit of its own.
_NO_NUMBERS = {"c": "complex", "m": "durations", "M": "dates"}


def is_pandas(value: Any, kind: str) -> bool:
    """Whether it is of this class of pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def has_names(table: Any) -> bool:
    """Whether its columns are matched by name. A frame whose columns are only counted from 0 is an array."""
    if is_pandas(table, "DataFrame"):
        return list(table.columns) != list(range(table.shape[1]))
    is_structured = isinstance(table, np.ndarray) and table.dtype.names is not None
    return isinstance(table, Mapping) or is_structured or hasattr(table, "columns")


def has_texts(values: Any) -> bool:
    """Whether any cell of an array is a text."""
    array = np.asarray(values)
    return array.dtype.kind in "SUT" or (array.dtype == object and any(isinstance(cell, str) for cell in array.flat))


def numbers(values: Any, name: str) -> Array:
    """An array of float64 as it is, in any layout; anything else as a copy, with NaN for what is masked."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in _NO_NUMBERS or has_texts(array):
            raise TypeError(f"they are {_NO_NUMBERS.get(array.dtype.kind, 'texts')}")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        return np.require(values, np.float64, ["ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must be real numbers: {error}") from None


def count(value: Any, name: str) -> int:
    """A whole number, which may be written as 1e6."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    if not hasattr(whole, "__index__") or not 0 <= whole < 2**64:
        raise InputError(f"`{name}` must be a whole number from 0 up, not {value!r}")
    return operator.index(whole)


def points(x: Any, headings: Headings) -> Array:
    """An array of numbers, with one row a point."""
    return _by_rows(numbers(x, "x"), headings)


def _by_rows(array: NDArray[Any], headings: Headings) -> NDArray[Any]:
    """A flat array is the points of a lone input, and else one point."""
    rows = array if array.ndim >= 2 else array.reshape((-1, 1) if len(headings) == 1 else (1, -1))
    if rows.ndim != 2 or rows.shape[1] != len(headings):
        raise InputError(f"`x` must have a row for each point and {len(headings)} columns; its shape is {array.shape}")
    return rows


def is_table(x: Any) -> bool:
    """Whether it has names or texts, and so holds a category as its text and not as its place."""
    try:
        return has_names(x) or has_texts(x)
    except ValueError as error:
        raise InputError(f"`x` is no array: {error}") from None


def doubtful_places(x: Any, headings: Headings) -> list[str]:
    """The warnings for an array whose places of categories could as well be their texts."""
    if all(texts is None for _, texts in headings) or is_table(x):
        return []
    warnings = []
    for (name, texts), places in zip(headings, points(x, headings).T, strict=True):
        if texts is None:
            continue
        spelt = [{"false": "0", "true": "1"}.get(text, text) for text in texts]
        found = [f"{place:g}" for place in np.unique(places)]
        if set(found) <= set(spelt) and any(str(spelt.index(own)) != own for own in found):
            warnings.append(
                f"an array holds `{name}` as the places of its texts {texts}, from 0; if its numbers are those texts "
                "themselves, give a frame"
            )
    return warnings


def named_columns(table: Any, wanted: Sequence[str] = ()) -> Columns:
    """All of a table's columns, or only the `wanted` ones if it spells them all so."""
    if is_pandas(table, "DataFrame"):
        pairs = list(table.items())
    elif isinstance(table, np.ndarray):
        pairs = [(name, table[name]) for name in table.dtype.names or ()]
    else:
        pairs = [(name, table[name]) for name in getattr(table, "columns", table)]
        check_aligned(table)
    chosen = set(wanted)
    if chosen and chosen <= {str(name) for name, _ in pairs}:
        pairs = [(name, values) for name, values in pairs if str(name) in chosen]
    return [(str(name), _cells(values, str(name))) for name, values in pairs]


def _cells(values: Any, name: str) -> Array | list[str]:
    if is_pandas(values, "Series") and values.dtype.kind not in "iufc":
        values = values.astype(object).where(values.notna(), None)
    array = np.atleast_1d(values)
    if array.ndim != 1:
        raise InputError(f"the column `{name}` must be flat; its shape is {array.shape}")
    if array.dtype.kind in "iufc":
        return numbers(array, name)
    return ["" if _is_missing(cell) else _label(cell) for cell in array.tolist()]


def _is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and np.isnan(cell))


def _label(cell: Any) -> str:
    return str(cell).lower() if isinstance(cell, bool | np.bool_) else str(cell)


def input_columns(x: Any, headings: Headings) -> Columns:
    """The columns of a table, or those of an array with each category's text in its place."""
    if has_names(x):
        return named_columns(x, [name for name, _ in headings])
    if is_table(x):
        cells = _by_rows(np.asarray(x, dtype=object), headings).T
        return [(name, _cells(own, name)) for (name, _), own in zip(headings, cells, strict=True)]
    columns: Columns = []
    for (name, texts), values in zip(headings, points(x, headings).T, strict=True):
        columns.append((name, values if texts is None else categories(values, name, texts)))
    return columns


def categories(places: Array, name: str, texts: list[str]) -> list[str]:
    """The texts at these places."""
    if not np.isin(places, range(len(texts))).all():
        raise InputError(f"in an array, `{name}` must be the place of one of its texts, from 0 to {len(texts) - 1}")
    return [texts[place] for place in places.astype(int)]


def check_aligned(*tables: Any) -> None:
    """Refuses frames and series, alone or in dicts, whose rows have the same labels in another order."""
    parts = [part for table in tables for part in (table.values() if isinstance(table, Mapping) else [table])]
    indices = [part.index for part in parts if is_pandas(part, "Series") or is_pandas(part, "DataFrame")]
    if any(not own.equals(indices[0]) and set(own) == set(indices[0]) for own in indices[1:]):
        raise InputError(
            "the columns have the same index in another order; match their rows by label, as in `y.loc[x.index]`, or "
            "by position, as in `y.to_numpy()`"
        )


def frame(data: Any, **options: Any) -> Any:
    """A pandas frame."""
    import pandas

    return pandas.DataFrame(data, **options)
