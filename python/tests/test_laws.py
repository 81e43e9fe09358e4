"""Laws against SciPy's and SALib's own."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from SALib.util import scale_samples
from scipy import stats

import askey

PROBABILITIES = np.array([1e-9, 1e-4, 0.013, 0.21, 0.47, 0.64, 0.93, 0.9999, 1 - 1e-9])

NAMED = [
    ("normal", stats.norm(3, 2)),
    ("normal", stats.Normal(mu=3, sigma=2)),
    ("normal", stats.truncnorm(-1, 2, loc=10, scale=3)),
    ("normal", stats.halfnorm(1, 2)),
    ("uniform", stats.uniform(4, 5)),
    ("uniform", stats.Uniform(a=4, b=5)),
    ("lognormal", stats.lognorm(0.4, 2, 30)),
    ("loguniform", stats.loguniform(1e-3, 10, scale=2)),
    ("gamma", stats.gamma(a=2.5, scale=3, loc=-1)),
    ("gamma", stats.chi2(5)),
    ("exponential", stats.expon(1, 4)),
    ("weibull", stats.weibull_min(1.7, scale=9)),
    ("weibull", stats.rayleigh(scale=2)),
    ("beta", stats.beta(2, 5, 10, 3)),
    ("gumbel", stats.gumbel_r(1865, 234)),
    ("gev", stats.genextreme(-0.1, 5, 2)),
    ("triangular", stats.triang(0.2, 1, 5)),
    ("student", stats.t(7, 1, 2)),
]

OTHERS = [
    stats.logistic(5, 2),
    stats.laplace(),
    stats.gumbel_l(3, 2),
    stats.pareto(4.5),
    stats.fisk(5, scale=3),
    stats.skewnorm(4),
    stats.trapezoid(0.2, 0.7, 1, 3),
    stats.truncexpon(3, 1, 2),
    stats.invgamma(6),
    stats.arcsine(),
    stats.loguniform(1, 10, loc=5),
    stats.rv_histogram(([3, 0, 5, 1], [0, 1, 2, 3, 4]), density=False).freeze(),
]


def law_of(given):
    return askey._scipy.from_scipy(given)


@pytest.mark.parametrize(("family", "given"), NAMED)
def test_a_law_of_scipy_keeps_its_conventions(family, given):
    law = law_of(given)
    quantile = getattr(given, "ppf", None) or given.icdf
    assert repr(law).startswith(f"Law('{family}'")
    assert law.quantile(PROBABILITIES[1:-1]) == approx(quantile(PROBABILITIES[1:-1]), rel=1e-8)


@pytest.mark.parametrize("given", OTHERS, ids=lambda law: law.dist.name)
def test_any_other_continuous_law_is_met_to_six_digits(given):
    law = law_of(given)
    assert given.cdf(law.quantile(PROBABILITIES)) == approx(PROBABILITIES, abs=1e-6)
    assert given.cdf(law.quantile(1e-4)) == approx(1e-4, rel=1e-3)
    assert law.mean() == approx(given.mean(), abs=1e-5)
    assert law.std() == approx(given.std(), rel=1e-5)
    assert law.support() == approx(given.support())


@pytest.mark.parametrize(
    ("given", "same"),
    [
        (stats.truncate(stats.Normal(), 1, 3), stats.truncnorm(1, 3)),
        (stats.exp(stats.Normal()), stats.lognorm(1)),
        (stats.Binomial(n=12, p=0.3), stats.binom(12, 0.3)),
    ],
)
def test_a_random_variable_of_scipy_is_its_frozen_law(given, same):
    assert (law_of(given).mean(), law_of(given).std()) == approx((same.mean(), same.std()), rel=1e-6)


def test_a_tail_without_a_variance_keeps_none():
    assert law_of(stats.pareto(1.5)).std() == math.inf
    assert math.isnan(law_of(stats.cauchy()).mean())


@pytest.mark.parametrize(
    "given",
    [
        stats.binom(12, 0.3),
        stats.poisson(4),
        stats.poisson(4, loc=2),
        stats.randint(2, 7),
        stats.binom(10, 0.3, loc=0.3),
        stats.bernoulli(0.3, loc=0.9),
        stats.geom(0.2),
        stats.rv_discrete(values=([1.5, 2, 7], [0.2, 0.5, 0.3])).freeze(),
    ],
)
def test_a_discrete_law_keeps_its_values(given):
    law = law_of(given)
    assert law.quantile(PROBABILITIES[1:-1]).tolist() == given.ppf(PROBABILITIES[1:-1]).tolist()
    assert (law.mean(), law.std()) == approx((given.mean(), given.std()), rel=1e-9)


def test_a_surrogate_of_a_law_without_a_family_is_exact_and_stored(tmp_path):
    inputs = askey.Inputs({"x": stats.logistic(1, 2)})
    x = inputs.design(30)
    askey.fit(inputs, x, 3 * x[:, 0]).save(tmp_path / "s.json")
    output = askey.load(tmp_path / "s.json").analyse(samples=10_000).outputs["y"]
    assert (output.mean, output.std) == approx((3, 6 * math.pi / math.sqrt(3)), rel=1e-6)


def test_a_problem_of_salib_has_its_laws_and_groups():
    problem = {
        "num_vars": 7,
        "names": list("abcdefg"),
        "bounds": [[1, 3], [1, 100], [1, 5, 0.25], [2, 3], [0, 4, 1, 2], [0.5, 0.2], [2, 3, 1]],
        "dists": ["unif", "logunif", "triang", "norm", "truncnorm", "lognorm", "weibull"],
    }
    unit = askey.Inputs(dict.fromkeys(problem["names"], askey.uniform(0, 1))).design(50)
    assert askey.Inputs(problem).design(50) == approx(scale_samples(unit, dict(problem)), rel=1e-6)
    grouped = {"names": ["a", "b", "c"], "bounds": [[0, 1]] * 3, "groups": ["a", "a", "c"], "outputs": ["sum"]}
    sobol = askey.run(lambda x: x.sum(axis=1), grouped, samples=10_000).outputs["sum"].sobol
    assert sobol.first["group a"] == approx(2 / 3)


def test_a_copula_takes_a_frame_by_name():
    matrix = pd.DataFrame([[1, 0, 0.8], [0, 1, 0], [0.8, 0, 1]], index=list("abc"), columns=list("abc"))
    laws = dict.fromkeys("abc", askey.uniform(0, 1))
    inputs = askey.Inputs(laws, askey.Copula("gaussian", ["a", "c", "b"], spearman=matrix))
    copy = pickle.loads(pickle.dumps(inputs))
    assert stats.spearmanr(copy.sample(20_000)).statistic == approx(matrix.to_numpy(), abs=0.02)


def test_a_design_has_conditional_laws_and_categories():
    inputs = askey.Inputs(
        {"top": askey.uniform(1, 2), "x": askey.uniform(0, "top"), "wood": askey.categorical(["oak", "ash"])}
    )
    runs = inputs.to_frame(inputs.design(100))
    assert (runs["x"] < runs["top"]).all() and runs["x"].max() > 1
    assert runs["wood"].value_counts().to_dict() == {"oak": 50, "ash": 50}
    assert inputs.sample(1).shape == (1, 3)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (askey.uniform(5, 4), r"^input `x`: lower \(5\) must be below upper \(4\)"),
        (askey.normal(0, sd=1), "unknown parameter `sd`"),
        (stats.gamma, "`gamma` needs its parameters"),
        (stats.norm(0, -1), "invalid parameters"),
        (stats.norm([0, 1]), "one law for each input"),
        (stats.zipf(1.5), "spreads over more than"),
        (stats.zipf(3.3), "spreads over more than"),
        ((0, 1), "a tuple is no law"),
    ],
)
def test_a_wrong_law_is_named(law, message):
    with pytest.raises(askey.InputError, match=message):
        askey.Inputs({"x": law})


def test_names_and_texts_stay_text():
    name = 'a"\n[model]\\ é\x7f'
    inputs = askey.Inputs({name: askey.categorical(['"', "b"])})
    assert inputs.names == [name]
