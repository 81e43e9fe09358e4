"""The inputs' joint law, and designs."""

import numbers
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

from . import _arrays, _native, _salib
from ._arrays import Array, Headings
from ._engine import Job, job
from ._errors import InputError
from ._laws import Law
from ._scipy import from_scipy, is_scipy_law
from ._text import study_text

Path: TypeAlias = str | os.PathLike[str]


class Copula:
    """The dependence of some inputs, with the keys of a study's `[[copula]]`.

    Args:
        type: `gaussian`, `student` (with `dof`), `clayton`, `gumbel`, `frank` or `maxent`.
        inputs: Two names or more.
        **keys: One of `spearman`, `kendall`, `pearson`, `correlation` and `theta`: a number for all pairs, or a matrix.
            A frame's rows and columns are matched by name.
    """

    def __init__(self, type: str, inputs: Sequence[str], **keys: Any) -> None:
        names = [inputs] if isinstance(inputs, str) else list(inputs)
        self._keys = {"type": type, "inputs": names} | {key: _matrix(value, names) for key, value in keys.items()}

    def __repr__(self) -> str:
        return f"Copula({', '.join(f'{key}={value!r}' for key, value in self._keys.items())})"


def _matrix(value: Any, names: list[str]) -> Any:
    if not _arrays.is_pandas(value, "DataFrame"):
        return value.tolist() if hasattr(value, "tolist") else value
    if not _arrays.has_names(value):
        return value.to_numpy().tolist()
    for name in names:
        if name not in value.index or name not in value.columns:
            raise InputError(f"the copula's matrix has no row and column `{name}`")
    return value.loc[names, names].to_numpy().tolist()


class Inputs:
    """The uncertain inputs of a model, in the order of an array's columns.

    Args:
        laws: For each name a law of askey, a frozen law or a random variable of `scipy.stats`, or a number for a
            constant. Or a SALib problem, whose groups then get indices too.
        copulas: One `Copula` or several. Inputs in none are independent.
    """

    def __init__(self, laws: Mapping[str, Any], copulas: Copula | Sequence[Copula] = ()) -> None:
        if not isinstance(laws, Mapping):
            raise InputError(f"the inputs must be a dict of laws by name, not a {type(laws).__name__}")
        is_problem = _salib.is_problem(laws)
        self._groups = _salib.groups(laws) if is_problem else {}
        self._outputs = _salib.outputs(laws) if is_problem else None
        named = _salib.laws(laws) if is_problem else laws
        self._sections: dict[str, Any] = {
            "inputs": {name: _keys(name, law) for name, law in named.items()},
            "copula": [own._keys for own in ([copulas] if isinstance(copulas, Copula) else copulas)] or None,
        }
        # The text of a file with the law, and whether it has surrogates too.
        self._stored: tuple[str, bool] | None = None
        self._headings: Headings = self._alone.columns()

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a `law.json` or a `posterior.json`, or a file that `save` wrote."""
        return cls._from_text(_native.StoredInputs.read(path), has_surrogates=False)

    @classmethod
    def _from_text(cls, text: str, has_surrogates: bool) -> Self:
        inputs = cls.__new__(cls)
        inputs._groups = {}
        inputs._outputs = None
        inputs._sections = {}
        inputs._stored = (text, has_surrogates)
        inputs._headings = inputs._alone.columns()
        return inputs

    def save(self, path: Path) -> None:
        """Writes the file that `load` and a study's `inputs_from` read."""
        if not self._alone.has_plain_laws():
            raise InputError("such a file cannot hold a parameter that is an interval or a formula; pickle the inputs")
        self._alone.save_inputs(path)

    @property
    def names(self) -> list[str]:
        """The names, in order."""
        return [name for name, _ in self._headings]

    def design(
        self,
        size: int,
        method: Literal["lhs", "sobol", "halton", "random"] = "lhs",
        *,
        seed: int = 0,
        law: Literal["joint", "marginals"] = "marginals",
    ) -> Array:
        """The points at which to run the model, one a row. They are those of `askey design`.

        Under a copula they cover the product of the marginals, where an expansion's indices are defined, unless `law`
        is `joint`.
        """
        if law not in ("joint", "marginals"):
            raise InputError(f"unknown law of a design `{law}`; it is `joint` or `marginals`")
        return self._alone.design(method, _arrays.count(size, "size"), _arrays.count(seed, "seed"), law == "joint")

    def sample(self, size: int, *, seed: int = 0) -> Array:
        """Random points of the joint law, one a row. For inputs with intervals they cover all their laws."""
        return self.design(size, "random", seed=seed, law="joint")

    def to_frame(self, x: Any) -> Any:
        """These points as a pandas frame, with the inputs' names and each category's text."""
        return _arrays.frame(dict(_arrays.input_columns(x, self._headings)))

    def _study(self, own: Job, sections: Mapping[str, Any], **attachments: Any) -> _native.Study:
        """A study of these inputs with further sections."""
        return _native.Study(own, study_text({**self._sections, **sections}), inputs=self._attached, **attachments)

    def _counts(self) -> list[str]:
        """The inputs whose family has only whole numbers."""
        return [name for name in self.names if self._alone.marginal(name).distribution() in ("integer", "poisson")]

    @cached_property
    def _attached(self) -> _native.StoredInputs | None:
        return None if self._stored is None else _native.StoredInputs(*self._stored)

    @cached_property
    def _alone(self) -> _native.Study:
        with job() as own:
            return self._study(own, {})

    def __len__(self) -> int:
        return len(self._headings)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_attached", "_alone")}

    def __repr__(self) -> str:
        return f"<askey.Inputs {', '.join(self.names)}>"


def _keys(name: str, law: Any) -> Any:
    """An entry of `[inputs]`."""
    if is_scipy_law(law):
        try:
            law = from_scipy(law)
        except InputError as error:
            raise InputError(f"input `{name}`: {error}") from None
    if isinstance(law, Law):
        return law._keys
    if isinstance(law, numbers.Real | Mapping):
        return law
    raise InputError(
        f"input `{name}`: a {type(law).__name__} is no law; give one such as `askey.uniform(0, 1)`, one of "
        "`scipy.stats`, or a number"
    )


def as_inputs(inputs: Inputs | Mapping[str, Any]) -> Inputs:
    """Inputs, from whatever their constructor takes."""
    return inputs if isinstance(inputs, Inputs) else Inputs(inputs)
