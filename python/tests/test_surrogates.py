"""Fits, predictions and analyses against closed forms."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import askey
import askey.sklearn

POINTS = np.array([[0.5, -0.25], [-1.0, 1.0], [0.0, 0.75]])
VALUES = [-0.375, -2.0, 1.5]


@pytest.mark.filterwarnings("ignore:.*`epsilon` ends on a bound")
@pytest.mark.parametrize("kind", [None, "pce", "kriging", "pc-kriging", "svr", "hdmr", "ridge", "auto"])
def test_every_type_learns_a_smooth_function(square, kind):
    x = square.design(80)
    surrogate = askey.fit(square, x, np.sin(x[:, 0] + x[:, 1]), kind)
    new = 0.8 * square.sample(50)
    assert surrogate.predict(new) == approx(np.sin(new.sum(axis=1)), abs=0.02)
    assert surrogate.fits["y"].type == kind or kind in (None, "auto")


def test_any_layout_and_any_table_gives_the_same_values(product, backend):
    wide = np.zeros((6, 5))
    wide[::-2, 1::2] = POINTS
    frame = pd.DataFrame({"note": list("xyz"), "b": POINTS[:, 1], "a": POINTS[:, 0]})
    unaligned = np.frombuffer(b"\0" + POINTS.tobytes(), offset=1).reshape(3, 2)
    forms = [POINTS, np.asfortranarray(POINTS), wide[::-2, 1::2], POINTS.astype(">f4"), POINTS.tolist(), unaligned]
    forms += [frame, frame.rename(columns=str.upper), frame.to_dict("list"), frame.to_records(), pd.DataFrame(POINTS)]
    for x in forms:
        assert product.predict(x, backend=backend) == approx(VALUES, abs=1e-5 if backend == "gpu" else 1e-12)
    assert product.predict(frame.iloc[0]) == approx(VALUES[:1])
    assert product.predict(np.empty((0, 2))).shape == (0,)


@pytest.mark.parametrize("order", ["C", "F"])
def test_an_array_is_not_copied(product, order):
    x = np.zeros((200_000, 2), order=order)
    tracemalloc.start()
    product.predict(x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < x.nbytes / 10


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.zeros((2, 3)), r"2 columns; its shape is \(2, 3\)"),
        ([[0.0, np.nan]], "`b` is missing or NaN in row 1"),
        (np.ma.masked_equal([[0.0, 0.5]], 0.5), "`b` is missing or NaN"),
        (POINTS + 1j, "complex"),
        (POINTS.astype("m8[s]"), "durations"),
        ({"a": pd.Series([0.0, 1.0]), "b": pd.Series([0.0, 1.0], index=[1, 0])}, "another order"),
        ({"a": [0.0], "c": [0.0]}, "`b`"),
        (pd.DataFrame({"a": [0.0, 0.0], "b": pd.array([1, None], dtype="Int64")}), "missing"),
    ],
)
def test_wrong_points_are_refused(product, x, message):
    with pytest.raises(askey.InputError, match=message):
        product.predict(x)


@pytest.mark.parametrize("rows", [3, 300_000])
def test_a_point_beyond_the_support_is_warned_of_at_the_callers_line(product, rows):
    with pytest.warns(askey.AskeyWarning, match=f"`a` is outside its support at (about )?{rows} of") as caught:
        product.predict(np.tile([2.0, 0.0], (rows, 1)))
    assert caught[0].filename == __file__


def test_sobol_indices_and_gradients_are_exact(product):
    sobol = product.sobol()
    assert sobol.first == approx({"a": 1 / 8, "b": 4 / 8})
    assert sobol.second == approx({"a,b": 3 / 8})
    assert sobol.to_frame().loc["a", ["total", "total_low", "total_high"]].tolist() == approx([0.5] * 3, abs=1e-6)
    assert product.gradient(POINTS) == approx([1, 2] + 3 * POINTS[:, ::-1])


def test_every_index_of_a_plane(plane, backend):
    options = {"samples": 100_000, "backend": backend}
    shares = approx({"a": 0.36, "b": 0.64}, abs=0.02)
    assert plane.shapley(**options).index == shares
    assert plane.ancova(**options).index == shares
    assert plane.kucherenko(**options).total == shares
    assert plane.xu_gertner(**options).index == shares
    assert plane.mara_tarantola(**options).full == shares
    assert plane.taylor(**options).importance == shares
    assert plane.regression(**options).src == approx({"a": 0.6, "b": 0.8}, abs=0.01)
    with pytest.warns(askey.AskeyWarning, match="not always positive"):
        iman_hora = plane.iman_hora(**options)
    assert iman_hora.index == approx({"a": 3, "b": 4}, rel=0.05)
    assert iman_hora.to_frame().loc["a", ["share_low", "share_high"]].tolist() == approx([0.36, 0.36], abs=0.02)
    for indices in [plane.delta(**options), plane.morris(**options)]:
        first = indices.to_frame().iloc[:, 0]
        assert 0 < first["a"] < first["b"]


def test_an_index_that_is_undefined_says_why(plane, square):
    with pytest.raises(askey.InputError, match="divides by the output's mean"):
        plane.chun_han_tak(samples=10_000)
    x = square.design(20)
    # Fixing a at its mean moves the quantiles of 10 + a by 1 / √3, as a root mean square.
    index = askey.fit(square, x, 10 + x[:, 0]).chun_han_tak(samples=100_000).index
    assert index == approx({"a": 0.1 / math.sqrt(3), "b": 0}, abs=1e-3)


def test_dependent_inputs_have_ancova():
    inputs = askey.Inputs(dict.fromkeys("ab", stats.norm()), askey.Copula("gaussian", ["a", "b"], correlation=0.5))
    x = inputs.design(40)
    ancova = askey.fit(inputs, x, x.sum(axis=1)).ancova()
    assert ancova.uncorrelated == approx({"a": 1 / 3, "b": 1 / 3}, abs=0.005)
    decorrelated = askey.fit(inputs, inputs.sample(40), inputs.sample(40).sum(axis=1), variables="decorrelated")
    assert decorrelated.shapley(samples=100_000).index == approx({"a": 0.5, "b": 0.5}, abs=0.02)


@pytest.mark.filterwarnings("ignore:.*beyond all runs")
def test_a_distribution_is_that_of_the_closed_form(plane, backend):
    found = plane.propagate(1e6, backend=backend)
    law = stats.norm(0, 5)
    assert (found.mean, found.std, found.skewness, found.kurtosis) == approx((0, 5, 0, 3), abs=0.01)
    low, high = found.quantile(0.99).interval
    assert low < law.ppf(0.99) < high < low + 0.2
    assert found.exceedance(10).probability == approx(law.sf(10), rel=0.01)
    assert found.cdf([-3, 4]) == approx(law.cdf([-3, 4]), abs=1e-3)
    assert found.density(at=[1]).at[0].pdf == approx(law.pdf(1), rel=0.01)
    assert "50% quantile" in str(found) or "median" in str(found)


def test_a_rough_fit_warns_and_widens_its_intervals(square):
    x = square.design(30)
    with pytest.warns(askey.AskeyWarning):
        rough = askey.fit(square, x, np.sin(9 * x[:, 0] * x[:, 1]), degree=2)
    with pytest.warns(askey.AskeyWarning, match="beyond all runs"):
        found = rough.propagate(100_000, thresholds=[5])
    median = found.quantile(0.5)
    assert np.ptp(median.interval) > 5 * np.ptp(median.sampling_interval)


@pytest.mark.filterwarnings("ignore:.*beyond")
def test_a_rare_event_and_a_posterior(plane):
    event = plane.probability("y > 25")
    assert event.probability == approx(stats.norm.sf(5), rel=0.06)
    assert event.design_points[0].point == approx({"a": 3, "b": 4}, abs=0.01)
    # With an error as wide as the prior, half of the measurement is believed.
    posterior = plane.calibrate({"y": {"values": [4.0], "std": 5.0}})
    assert posterior.outputs["y"].posterior.mean == approx(2, abs=0.1)
    assert posterior.to_frame().loc["b", "mean"] == approx(0.32, abs=0.02)
    assert (posterior.law().sample(20_000) @ [3, 4]).std() == approx(math.sqrt(12.5), rel=0.03)


def test_several_outputs_go_by_name(square):
    x = square.to_frame(square.design(30))
    both = askey.fit(square, x[["b", "a"]], pd.DataFrame({"sum": x.a + x.b, "twice": 2 * x.b}))
    assert both.predict([0.5, 0.25]) == approx(np.array([[0.75, 0.5]]))
    assert both.sobol("twice").first == approx({"a": 0, "b": 1}, abs=1e-9)
    assert both["twice"].propagate(10_000).std == approx(2 / math.sqrt(3), rel=1e-3)
    with pytest.raises(askey.InputError, match="which output"):
        both.sobol()
    with pytest.raises(askey.InputError, match="another order"):
        askey.fit(square, x, (x.a + x.b).sort_values())
    assert askey.fit(square, x, 2 * x.a).outputs == ["y"]


def test_a_curve_is_a_series(square):
    times = np.linspace(0, 1, 21)
    x = square.design(40)
    curve = askey.fit(square, x, x[:, :1] + x[:, 1:] * times, series="T", axis=times)
    assert curve.predict([0.5, 0.2])[0] == approx(0.5 + 0.2 * times)
    assert curve.sobol().first["b"] == approx(np.mean(times**2) / (1 + np.mean(times**2)))
    assert curve.sobol("T_0.5").first["b"] == approx(0.2)
    assert curve.propagate(100_000, "T_1").std == approx(math.sqrt(2 / 3), rel=0.01)
    assert curve.analyse().series["T"].axis == approx(times)


def test_categories_and_conditional_laws_are_fitted():
    inputs = askey.Inputs(
        {"top": askey.uniform(1, 2), "x": askey.uniform(0, "top"), "wood": askey.categorical(["oak", "ash"])}
    )
    x = inputs.design(60)
    surrogate = askey.fit(inputs, x, x[:, 1] + 10 * x[:, 2])
    assert surrogate.predict({"top": 1.5, "x": 1.2, "wood": "ash"}) == approx([11.2])
    assert surrogate.analyse().outputs["y"].mean == approx(5.75)
    assert surrogate.inputs.design(60) == approx(x)


def test_texts_that_look_like_places_stay_texts():
    inputs = askey.Inputs({"m": askey.categorical(["2", "1", "0"]), "a": askey.uniform(0, 1)})
    x = inputs.to_frame(inputs.design(60))
    y = 10 * x.m.astype(int) + x.a
    for given in [x, x.to_numpy(), x.astype({"m": int})]:
        surrogate = askey.fit(inputs, given, y)
        assert surrogate.predict([["2", 0.5]]) == approx([20.5])
        regressor = askey.sklearn.PCERegressor(inputs).fit(given, y)
        assert regressor.surrogate_.predict({"m": "2", "a": 0.5}) == approx([20.5])
        assert regressor.predict(given) == approx(y.to_numpy())
    with pytest.warns(askey.AskeyWarning, match="places of its texts"):
        assert surrogate.predict([2, 0.5]) == approx([0.5])


def test_options_and_runs_are_checked(square):
    x = square.design(30)
    y = x.sum(axis=1)
    assert askey.fit(square, x, y, degree=1, validation=(POINTS, POINTS.sum(axis=1))).fits["y"].validation < 1e-20
    with pytest.raises(askey.InputError, match="^unknown key `degre`; did you mean `degree`"):
        askey.fit(square, x, y, degre=2)
    with pytest.raises(askey.InputError, match="30 runs and `y` has 29"):
        askey.fit(square, x, y[1:])
    y[4] = np.nan
    with pytest.raises(askey.InputError, match="`y` in line 5"):
        askey.fit(square, x, y)
    with pytest.warns(askey.AskeyWarning, match="dropped"):
        kept = askey.fit(square, x, y, missing="drop")
    assert kept.sobol().first["a"] == approx(0.5)


def test_a_samples_density_is_scipys(backend):
    values = np.random.default_rng(1).normal(size=500)
    found = askey.density(values, bandwidth=0.3, at=[0.2], backend=backend)
    assert found.at[0].pdf == approx(stats.norm(values, 0.3).pdf(0.2).mean(), rel=1e-3)
    assert list(found.to_frame()) == ["x", "pdf", "cdf"]
