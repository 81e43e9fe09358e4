"""The base of the parts of a result, which are built from its JSON."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from typing import Any, Protocol, Self, TypeAlias, dataclass_transform

import numpy as np

Interval: TypeAlias = tuple[float, float]


class Shown(Protocol):
    """What prints as the terminal's summary, and shows as the report in a notebook."""

    def _repr_html_(self) -> str: ...


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
class Record:
    """Fields with the names that they have in a result's JSON. An undefined number in a dict is NaN."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)

    @classmethod
    def _read(cls, fields: Mapping[str, Any], whole: Shown | None = None) -> Self:
        """`whole` is the result that was computed for this part alone, as which it then prints."""
        record = cls(**{name: _converted(fields.get(name), kind) for name, kind in _kinds(cls).items()})
        vars(record).update(_fields=fields, _whole=whole)
        return record

    def to_dict(self) -> dict[str, Any]:
        """The fields as the JSON has them."""
        return dict(vars(self)["_fields"])

    def __str__(self) -> str:
        return str(vars(self).get("_whole") or repr(self))

    def __repr__(self) -> str:
        shown = [(name, getattr(self, name)) for name in _kinds(type(self))]
        with np.printoptions(threshold=6):
            fields = [f"{name}={value!r}" for name, value in shown if value is not None]
        return f"{type(self).__name__}({', '.join(fields)})"

    def _repr_html_(self) -> str | None:
        whole: Shown | None = vars(self).get("_whole")
        return None if whole is None else whole._repr_html_()


def _kinds(record: Any) -> dict[str, Any]:
    return {field.name: field.type for field in dataclasses.fields(record)}


def _converted(value: Any, kind: Any) -> Any:
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _converted(value, arguments[0])
    if kind is float:
        return math.nan if value is None else float(value)
    if origin is tuple:
        return tuple(_converted(end, float) for end in value or (None, None))
    if origin is list:
        return [_converted(item, arguments[0]) for item in value or []]
    if origin is dict:
        return {name: _converted(item, arguments[1]) for name, item in (value or {}).items()}
    if isinstance(kind, type) and issubclass(kind, Record):
        return kind._read(value)
    return value if kind in (int, str, Any) else np.array(value, dtype=np.float64)
