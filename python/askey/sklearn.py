"""The surrogates as scikit-learn regressors. This module alone needs scikit-learn.

Each takes `inputs`, the laws of the columns of `X` in order, and the keys of its type in a study's `[surrogate]`.
Without `inputs`, each column counts as uniform over its range. Once fitted, `surrogate_` is the `askey.Surrogate`,
whose indices and distributions are those under these laws.
"""

import warnings
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ._arrays import Array
from ._errors import AskeyWarning, InputError
from ._fit import fit
from ._inputs import Inputs, as_inputs
from ._laws import uniform
from ._surrogate import Surrogate

__all__ = [
    "AutoRegressor",
    "HDMRRegressor",
    "KrigingRegressor",
    "PCERegressor",
    "PCKrigingRegressor",
    "RidgeFunctionRegressor",
    "SVRRegressor",
]

_SPARE_RUNS = 5

_Laws = Inputs | Mapping[str, Any] | None


class _Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    _TYPE: ClassVar[Any]
    inputs: _Laws
    surrogate_: Surrogate

    def fit(self, X: Any, y: Any) -> Self:
        """Fits a surrogate to each column of `y`."""
        inputs = None if self.inputs is None else as_inputs(self.inputs)
        self._has_texts = inputs is not None and any(texts for _, texts in inputs._headings)
        x, y = validate_data(self, X, y, y_numeric=True, multi_output=True, ensure_min_samples=2, **self._checks())
        inputs = self._ranges(x) if inputs is None else inputs
        self.surrogate_ = fit(inputs, self._named(X, x, inputs.names), y, **self._options(x))
        self._names = inputs.names
        self._is_flat = y.ndim == 1
        return self

    def predict(self, X: Any) -> Any:
        """The outputs at these points."""
        points = self._points(X)
        with warnings.catch_warnings():
            # New points often lie just beyond the range of the old ones, which is no declared law.
            if self.inputs is None:
                warnings.filterwarnings("ignore", ".* is outside its support", AskeyWarning)
            values = self.surrogate_.predict(points)
        return self._shaped(values)

    def _checks(self) -> dict[str, Any]:
        return {"dtype": None, "ensure_all_finite": False} if self._has_texts else {"dtype": np.float64}

    def _options(self, x: Array) -> dict[str, Any]:
        keys = {key: value for key, value in self.get_params(deep=False).items() if key != "inputs"}
        return {"type": self._TYPE, **keys}

    def _points(self, X: Any) -> Any:
        check_is_fitted(self)
        return self._named(X, validate_data(self, X, reset=False, **self._checks()), self._names)

    def _shaped(self, values: Array) -> Array:
        return values if self._is_flat else values.reshape(len(values), -1)

    def _named(self, given: Any, x: Array, names: list[str]) -> Any:
        """The checked array `x` in the order of the inputs; or what was `given`, if only that has its categories."""
        if self._has_texts:
            return given
        features = list(getattr(self, "feature_names_in_", names))
        if sorted(features) != sorted(names):
            raise InputError(f"the columns {features} are not the inputs {names}")
        return x if features == names else x[:, [features.index(name) for name in names]]

    def _ranges(self, x: Array) -> Inputs:
        names = getattr(self, "feature_names_in_", [f"x{place}" for place in range(x.shape[1])])
        ranges = zip(names, x.min(axis=0), x.max(axis=0), strict=True)
        return Inputs({name: uniform(lower, upper) if lower < upper else lower for name, lower, upper in ranges})

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class AutoRegressor(_Regressor):
    """askey's default: an expansion, or a surrogate that beats it in cross-validation."""

    _TYPE = None

    def __init__(self, inputs: _Laws = None) -> None:
        self.inputs = inputs


class PCERegressor(_Regressor):
    """A polynomial chaos expansion, by default a sparse one whose degree adapts."""

    _TYPE = "pce"

    def __init__(
        self,
        inputs: _Laws = None,
        *,
        solver: str | None = None,
        degree: int | None = None,
        max_degree: int | None = None,
        q_norm: float | None = None,
        max_interaction: int | None = None,
        folds: int | None = None,
    ) -> None:
        self.inputs = inputs
        self.solver = solver
        self.degree = degree
        self.max_degree = max_degree
        self.q_norm = q_norm
        self.max_interaction = max_interaction
        self.folds = folds


class KrigingRegressor(_Regressor):
    """A Gaussian process."""

    _TYPE = "kriging"

    def __init__(self, inputs: _Laws = None, *, kernel: str | None = None, folds: int | None = None) -> None:
        self.inputs = inputs
        self.kernel = kernel
        self.folds = folds

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The outputs at these points, and with `return_std` also their standard deviations."""
        values = super().predict(X)
        if not return_std:
            return values
        stds = [self.surrogate_.predict_std(self._points(X), name) for name in self.surrogate_.outputs]
        return values, np.column_stack(stds).reshape(values.shape)


class PCKrigingRegressor(KrigingRegressor):
    """A Gaussian process with a sparse expansion for its trend."""

    _TYPE = "pc-kriging"


class SVRRegressor(_Regressor):
    """Support vector regression, whose settings are chosen by cross-validation."""

    _TYPE = "svr"

    def __init__(self, inputs: _Laws = None, *, kernel: str | None = None) -> None:
        self.inputs = inputs
        self.kernel = kernel


class HDMRRegressor(_Regressor):
    """A sum of functions of one input and of a few."""

    _TYPE = "hdmr"

    def __init__(
        self, inputs: _Laws = None, *, max_degree: int | None = None, max_interaction: int | None = None
    ) -> None:
        self.inputs = inputs
        self.max_degree = max_degree
        self.max_interaction = max_interaction


class RidgeFunctionRegressor(_Regressor):
    """A sum of functions of linear combinations of the inputs, which suits kinks and steps.

    With fewer than five runs more than inputs no ridge can be judged, so it fits only the linear part, as an expansion.
    """

    _TYPE = "ridge"

    def __init__(self, inputs: _Laws = None, *, max_ridges: int | None = None) -> None:
        self.inputs = inputs
        self.max_ridges = max_ridges

    def _options(self, x: Array) -> dict[str, Any]:
        runs, inputs = x.shape
        return {"type": "pce", "degree": 1} if runs < inputs + _SPARE_RUNS else super()._options(x)
