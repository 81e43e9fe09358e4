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


def numbers(values: Any, name: str) -> Array:
    """An array of float64 as it is, in any layout; anything else as a copy, with NaN for what is masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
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
    """One row a point. A flat array is the points of a lone input, and else one point."""
    array = numbers(x, "x")
    if array.ndim < 2:
        array = array.reshape((-1, 1) if len(headings) == 1 else (1, -1))
    if array.ndim != 2 or array.shape[1] != len(headings):
        raise InputError(f"`x` must have a row for each point and {len(headings)} columns; its shape is {np.shape(x)}")
    return array


def named_columns(table: Any, wanted: Sequence[str] = ()) -> Columns:
    """All of a table's columns, or only the `wanted` ones if it spells them all so."""
    if is_pandas(table, "DataFrame"):
        pairs = list(table.items())
    elif isinstance(table, np.ndarray):
        pairs = [(name, table[name]) for name in table.dtype.names or ()]
    else:
        pairs = [(name, table[name]) for name in getattr(table, "columns", table)]
    if wanted and set(wanted) <= {str(name) for name, _ in pairs}:
        pairs = [(name, values) for name, values in pairs if str(name) in set(wanted)]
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
    columns: Columns = []
    for (name, texts), values in zip(headings, points(x, headings).T, strict=True):
        columns.append((name, values if texts is None else categories(values, name, texts)))
    return columns


def categories(places: Array, name: str, texts: list[str]) -> list[str]:
    """The texts at these places."""
    if not np.isin(places, range(len(texts))).all():
        raise InputError(f"in an array, `{name}` must be the place of one of its texts, from 0 to {len(texts) - 1}")
    return [texts[place] for place in places.astype(int)]


def check_aligned(x: Any, y: Any) -> None:
    """Refuses a frame and its outputs whose rows have the same labels in another order."""
    if not (is_pandas(x, "DataFrame") and (is_pandas(y, "Series") or is_pandas(y, "DataFrame"))):
        return
    if not x.index.equals(y.index) and set(x.index) == set(y.index):
        raise InputError(
            "`x` and `y` have the same index in another order; give `y.loc[x.index]` to match their rows by label, "
            "or `y.to_numpy()` to match them by position"
        )


def frame(data: Any, **options: Any) -> Any:
    """A pandas frame."""
    import pandas

    return pandas.DataFrame(data, **options)
