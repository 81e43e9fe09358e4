"""The regressors, by scikit-learn's own checks."""

import numpy as np
import pytest
from pytest import approx
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

import askey.sklearn

pytestmark = pytest.mark.filterwarnings("ignore::askey.AskeyWarning")


@parametrize_with_checks([getattr(askey.sklearn, name)() for name in askey.sklearn.__all__])
def test_a_regressor_passes_the_estimator_checks(estimator, check):
    check(estimator)


def test_a_search_finds_the_degree_and_keeps_the_laws(square):
    x = square.to_frame(square.design(60))[["b", "a"]]
    search = GridSearchCV(askey.sklearn.PCERegressor(square, solver="ols"), {"degree": [1, 2]}).fit(x, x.a + x.b**2)
    assert search.best_params_ == {"degree": 2}
    assert search.best_estimator_.surrogate_.sobol().first["a"] == approx((1 / 3) / (1 / 3 + 4 / 45))


def test_kriging_is_sure_only_at_its_runs():
    x = np.array([[0.0], [0.1], [0.2], [0.3], [0.4], [2.6], [2.7], [2.8], [2.9], [3.0]])
    _, stds = askey.sklearn.KrigingRegressor().fit(x, np.sin(3 * x[:, 0])).predict([[0.2], [1.5]], return_std=True)
    assert stds[0] < 0.01 * stds[1]
