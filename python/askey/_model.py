"""A Python function as a model."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Array, Headings
from ._engine import Display
from ._errors import InputError, ModelError


class Model:
    """A Python function as a model. `askey.run` takes a bare function as a `Model` with these defaults.

    If its parameters are named after inputs, it gets each of those by name, and a category as its text. Otherwise it
    gets one array with all inputs in order, and a category as its place. It is called only on the thread that called
    askey, and any exception that it raises comes back as it was.

    Args:
        function: It returns an array, a tuple with one entry for each output, or a dict or a frame with their names.
        outputs: The outputs' names.
        vectorized: Whether it takes many points at once, one a row, or one point a call.
        costly: Whether every run counts. Then a surrogate is fitted to few runs, and rare events are found by active
            learning. Otherwise the function itself is sampled, millions of times.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        outputs: str | Sequence[str] = "y",
        *,
        vectorized: bool = True,
        costly: bool = True,
    ) -> None:
        self._function = function
        self._outputs = [outputs] if isinstance(outputs, str) else list(outputs)
        self._is_vectorized = vectorized
        self._is_costly = costly
        self._runs: list[tuple[Array, Array]] = []

    @property
    def runs(self) -> tuple[Array, Array]:
        """The points and the outputs of a costly model's runs in its last study, also if that was interrupted."""
        if not self._runs:
            return np.empty((0, 0)), np.empty((0, len(self._outputs)))
        return np.vstack([x for x, _ in self._runs]), np.vstack([y for _, y in self._runs])

    def _step(
        self, headings: Headings, display: Display
    ) -> tuple[Callable[[Array], Array], list[str], list[str], bool]:
        """As the library takes it."""
        self._runs = []
        names = [name for name, _ in headings]
        by_name = _named_parameters(self._function, names)

        def evaluate(x: Array) -> Array:
            found = []
            done = 0
            for batch in self._batches(x):
                found.append(self._call(batch, headings, by_name))
                if self._is_costly:
                    self._runs.append((batch, found[-1]))
                    done += len(batch)
                    display.show("runs", done, len(x))
            return np.vstack(found) if found else np.empty((0, len(self._outputs)))

        return evaluate, names, self._outputs, self._is_costly

    def _batches(self, x: Array) -> list[Array]:
        if not self._is_vectorized:
            return [x[row : row + 1] for row in range(len(x))]
        # In a square array, rows that are taken for columns would give the right shape.
        if len(x) > 1 and len(x) in (x.shape[1], len(self._outputs)):
            return [x[:1], *self._batches(x[1:])]
        return [x] if len(x) > 0 else []

    def _call(self, x: Array, headings: Headings, by_name: list[str] | None) -> Array:
        # The function may write into its argument.
        x = x.copy() if self._is_costly else x
        if by_name is None:
            return self._values(self._function(x if self._is_vectorized else x[0]), len(x))
        columns = {name: np.asarray(cells) for name, cells in _arrays.input_columns(x, headings)}
        arguments = {name: columns[name] if self._is_vectorized else columns[name].item() for name in by_name}
        return self._values(self._function(**arguments), len(x))

    def _values(self, returned: Any, rows: int) -> Array:
        """One row a point, one column an output."""
        if returned is None:
            raise ModelError("the model returned nothing")
        if isinstance(returned, Mapping) or _arrays.has_names(returned) or self._is_labelled(returned):
            returned = tuple(_output(returned, name) for name in self._outputs)
        try:
            values = _arrays.numbers(returned, "the model's outputs")
        except InputError as error:
            raise ModelError(str(error)) from None
        if isinstance(returned, tuple):
            values = values.T
        shape = (rows, len(self._outputs))
        if values.shape == shape or (values.ndim <= 1 and 1 in shape and values.size == rows * len(self._outputs)):
            return values.reshape(shape).copy()
        raise ModelError(
            f"the model returned the shape {np.shape(returned)} for {rows} points and the outputs {self._outputs}; "
            "name its outputs, or say that it takes one point, as in `askey.Model(f, ['a', 'b'], vectorized=False)`"
        )

    def _is_labelled(self, returned: Any) -> bool:
        """Whether it is one point's outputs in a pandas series."""
        is_series = not self._is_vectorized and _arrays.is_pandas(returned, "Series")
        return is_series and all(isinstance(label, str) for label in returned.index)

    def __repr__(self) -> str:
        return f"<askey.Model {getattr(self._function, '__name__', 'function')} -> {', '.join(self._outputs)}>"


def _output(returned: Any, name: str) -> Any:
    try:
        return returned[name]
    except (KeyError, ValueError):
        raise ModelError(f"the model returned no `{name}`; name its outputs, as in `askey.Model(f, ['a'])`") from None


def _named_parameters(function: Callable[..., Any], names: list[str]) -> list[str] | None:
    """The inputs that a function takes by name; None if it takes one array."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    ordinary = [own for own in parameters if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    taken = [own.name for own in ordinary if own.name in names]
    unknown = [own.name for own in ordinary if own.default is own.empty and own.name not in names]
    takes_all = any(own.kind == own.VAR_KEYWORD for own in parameters)
    has_array = any(own.kind == own.VAR_POSITIONAL for own in parameters) and not ordinary
    if has_array or (not taken and len(unknown) == 1) or (ordinary and not taken and not unknown):
        return None
    if unknown:
        raise InputError(f"the model's parameter `{unknown[0]}` is no input; the inputs are {', '.join(names)}")
    if len(ordinary) == 1 and len(names) > 1 and not takes_all:
        raise InputError(
            f"the model's only parameter `{taken[0]}` is named like one of several inputs; rename it to take them all "
            "as an array, or add `**others` to take it alone"
        )
    return names if takes_all else taken
