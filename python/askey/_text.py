"""Python's values as the text of a study, which the library reads and checks."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError


def study_text(sections: Mapping[str, Any]) -> str:
    """TOML, without the keys that are None and the sections that are left empty."""
    given = _given(sections)
    lines = [_entry(key, value) for key, value in given.items() if not isinstance(value, Mapping)]
    for name, section in given.items():
        if isinstance(section, Mapping) and _given(section):
            lines += ["", f"[{name}]", *(_entry(key, value) for key, value in _given(section).items())]
    return "\n".join(lines).lstrip() + "\n"


def _given(section: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in section.items() if value is not None}


def _entry(key: str, value: Any) -> str:
    if not isinstance(key, str):
        raise InputError(f"the name {key!r} must be a text")
    return f"{key if key.isascii() and key.isidentifier() else _quoted(key)} = {_value(key, value)}"


def _value(key: str, value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, str | os.PathLike):
        return _quoted(os.fspath(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entry(own, item) for own, item in _given(value).items()) + " }"
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return "[" + ", ".join(_value(key, item) for item in value) + "]"
    raise InputError(f"`{key}` must be a number, a text, a list or a dict, not a {type(value).__name__}")


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
