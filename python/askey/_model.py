"""A Python function as a model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Array
from ._engine import Display
from ._errors import InputError, ModelError
from ._inputs import Inputs
from ._signature import ByName, named_inputs


class Model:
    """A Python function as a model. `askey.run` takes a bare function as a `Model` with these defaults.

    If its parameters are named after inputs, it gets each of those by name, and a category as its text. Otherwise it
    gets one array with all inputs in order, and a category as its place. It is called only on the thread that called
    askey, and any exception that it raises comes back as it was.

    Args:
        function: It returns an array, one entry for each output, or a dict, named tuple or frame with their names.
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

    def _step(self, inputs: Inputs, display: Display) -> tuple[Callable[[Array], Array], list[str], list[str], bool]:
        """As the library takes it."""
        self._runs = []
        by_name = named_inputs(self._function, inputs.names)
        counts = inputs._counts()

        def evaluate(x: Array) -> Array:
            found = []
            done = 0
            for batch in self._batches(x):
                found.append(self._values(self._call(batch, inputs, by_name, counts), len(batch)))
                if self._is_costly:
                    self._runs.append((batch, found[-1]))
                    done += len(batch)
                    display.show("runs", done, len(x))
            return np.vstack(found) if found else np.empty((0, len(self._outputs)))

        return evaluate, inputs.names, self._outputs, self._is_costly

    def _batches(self, x: Array) -> list[Array]:
        if not self._is_vectorized:
            return [x[row : row + 1] for row in range(len(x))]
        # In a square array, rows that are taken for columns would give the right shape.
        if len(x) > 1 and len(x) in (x.shape[1], len(self._outputs)):
            return [x[:1], *self._batches(x[1:])]
        return [x] if len(x) > 0 else []

    def _call(self, x: Array, inputs: Inputs, by_name: ByName | None, counts: list[str]) -> Any:
        # The function may write into its argument.
        x = x.copy() if self._is_costly else x
        if by_name is None:
            return self._function(x if self._is_vectorized else x[0])
        given: dict[str, Any] = {name: np.asarray(cells) for name, cells in _arrays.input_columns(x, inputs._headings)}
        if not self._is_vectorized:
            given = {name: int(own.item()) if name in counts else own.item() for name, own in given.items()}
        by_position = [given[name] for name in by_name.by_position]
        return self._function(*by_position, **{name: given[name] for name in by_name.by_keyword})

    def _values(self, returned: Any, rows: int) -> Array:
        """One row a point, one column an output."""
        if returned is None:
            raise ModelError("the model returned nothing")
        if hasattr(returned, "_asdict") and set(self._outputs) & set(returned._fields):
            returned = returned._asdict()
        if _arrays.has_names(returned) or self._is_labelled(returned):
            returned = tuple(_output(returned, name) for name in self._outputs)
        try:
            values = _arrays.numbers(returned, "the model's outputs")
        except InputError as error:
            raise ModelError(str(error)) from None
        shape = (rows, len(self._outputs))
        if values.shape == shape[::-1]:
            values = values.T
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
