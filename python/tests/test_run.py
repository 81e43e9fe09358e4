"""Whole studies, from functions, tables and files."""

import collections
import functools
import html
import json
import math
import threading

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import askey

QUICK = {"samples": 20_000}
SHARES = approx({"a": 0.2, "b": 0.8}, abs=0.02)


@pytest.mark.parametrize(
    "model",
    [
        lambda x: x[:, 0] + 2 * x[:, 1],
        lambda b, a: a + 2 * b,
        lambda **named: {"y": named["a"] + 2 * named["b"]},
        askey.Model(lambda x: x[0] + 2 * x[1], vectorized=False),
        askey.Model(lambda a, b: math.fsum([a, b, b]), vectorized=False),
        askey.Model(lambda a, b: (a, a + 2 * b), ["other", "y"]),
        askey.Model(lambda a, b: pd.Series({"y": a + 2 * b, "other": a}), ["other", "y"], vectorized=False),
        askey.Model(lambda a, b: a + 2 * b, costly=False),
        askey.Model(lambda a, b: [a, a + 2 * b], ["other", "y"]),
        askey.Model(lambda a, b: collections.namedtuple("Found", "y other")(a + 2 * b, a), ["other", "y"]),
        lambda b, a, /: a + 2 * b,
        np.vectorize(lambda b, a: math.fsum([a, b, b])),
        {"twice": "2 * b", "y": "a + twice"},
    ],
)
def test_every_form_of_a_model_gives_the_closed_form(square, model, backend):
    result = askey.run(model, square, backend=backend, **QUICK)
    assert result.outputs["y"].sobol.first == SHARES
    assert result.to_frame().loc["y", "std"] == approx(math.sqrt(5 / 3), rel=0.01)
    assert result.to_dict()["backend"]["kind"] == backend
    assert "<svg" in result.to_html()


def test_a_costly_function_runs_only_at_the_design_on_the_callers_thread(square):
    threads = set()

    def simulator(x):
        threads.add(threading.get_ident())
        y = x.sum(axis=1)
        x[:] = 0
        return y

    model = askey.Model(simulator)
    askey.run(model, square, design=25, **QUICK).to_html()
    assert model.runs[0] == approx(square.design(25))
    askey.run(askey.Model(simulator, costly=False), square, **QUICK).to_html()
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize("costly", [True, False])
def test_a_models_exception_comes_back_as_it_was_and_its_runs_are_kept(square, costly):
    fault = ZeroDivisionError("the mesh")
    calls = []

    def simulator(a, b):
        calls.append(a)
        if len(calls) == 8:
            raise fault
        return a + b

    model = askey.Model(simulator, vectorized=False, costly=costly)
    with pytest.raises(ZeroDivisionError) as caught:
        askey.run(model, square)
    assert caught.value is fault and caught.traceback[-1].name == "simulator"
    assert (len(calls), len(model.runs[1])) == (8, 7 * costly)


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        (lambda x: x[0] + x[1], askey.ModelError, "vectorized=False"),
        (lambda x: x.sum(), askey.ModelError, "shape"),
        (lambda x: None, askey.ModelError, "returned nothing"),
        (lambda x: {"z": x[:, 0]}, askey.ModelError, "no `y`"),
        (lambda a, b: np.where(a > 0, np.nan, b), askey.ModelError, "`y` is NaN at a = "),
        (lambda a, c: a, askey.InputError, "`c` is no input"),
        (lambda a: a, askey.InputError, "named like one of several"),
    ],
)
def test_a_wrong_model_is_told_what_to_do(square, model, error, message):
    with pytest.raises(error, match=message):
        askey.run(model, square)


def test_a_function_of_one_point_is_not_taken_for_one_of_a_square_array():
    inputs = askey.Inputs({f"x{place}": askey.uniform(0, 1) for place in range(20)})
    with pytest.raises(askey.ModelError, match="shape"):
        askey.run(lambda x: 2 * x[0], inputs, design=20)


def test_an_input_that_the_function_fixes_stays_fixed(square):
    with pytest.warns(askey.AskeyWarning, match="does not take the input `b`"):
        result = askey.run(functools.partial(lambda a, b: a + 2 * b, b=3), square, **QUICK)
    assert result.outputs["y"].mean == approx(6)


def test_a_count_comes_as_an_int():
    result = askey.run(askey.Model(lambda n: sum(range(n)), vectorized=False), {"n": askey.integer(1, 9)}, **QUICK)
    assert result.outputs["y"].mean == approx(120 / 9)


def test_a_model_may_itself_call_askey(square, product):
    result = askey.run(askey.Model(product.predict, costly=False), square, backend=askey.Engine("cpu", 1), **QUICK)
    assert result.outputs["y"].std == approx(math.sqrt(8 / 3))


def test_a_rare_event_of_a_costly_function_takes_few_runs(normals):
    model = askey.Model(lambda a, b: 4 - (a + b) / math.sqrt(2), "g")
    event = askey.run(model, normals, events={"failure": "g < 0"}).events["failure"]
    assert event.probability == approx(stats.norm.sf(4), rel=0.06)
    assert len(model.runs[0]) == event.runs < 100


def test_inputs_within_intervals_give_bounds():
    inputs = askey.Inputs({"a": askey.normal((1, 2), 1), "b": askey.uniform(0, 1)})
    result = askey.run(lambda a, b: a + b, inputs, **QUICK)
    assert result.outputs["y"].imprecise["mean"] == approx([1.5, 2.5])
    with pytest.raises(askey.InputError, match="centre"):
        askey.fit(inputs, inputs.design(30), np.arange(30))
    with pytest.raises(askey.InputError, match="centre"):
        _ = result.surrogate


@pytest.mark.filterwarnings("ignore::askey.AskeyWarning")
def test_a_frame_gives_what_its_file_does(command, tmp_path):
    random = np.random.default_rng(3)
    runs = pd.DataFrame({"run": range(1, 121), "load": random.normal(10, 1, 120), "span": random.uniform(4, 5, 120)})
    runs["wood"] = pd.Categorical(random.choice(["oak", "ash"], 120))
    runs["glued"] = random.random(120) < 0.5
    runs["sag"] = runs.load * runs.span + 3 * (runs.wood == "oak") + runs.glued
    runs.to_csv(tmp_path / "runs.csv", index=False)
    printed = json.loads(command("run", "runs.csv", "--output", "sag", "--samples", 20_000, "--json").stdout)
    assert askey.run(tmp_path / "runs.csv", output="sag", **QUICK).to_dict() == printed
    result = askey.run(runs, output="sag", **QUICK)
    assert result.to_dict()["data"] == printed["data"]
    assert result.outputs["sag"].sobol.total == approx(printed["outputs"]["sag"]["sobol"]["total"])
    assert result.surrogate.predict(runs) == approx(runs.sag.to_numpy(), rel=1e-6)


def test_a_study_file_gives_what_the_command_does(command, root, tmp_path):
    study = root / "examples/ishigami.toml"
    options = ["--samples", 20_000, "--seed", 4]
    result = askey.run(study, seed=4, out=tmp_path / "ours", **QUICK)
    assert f"{result}\n" == command("run", study, *options, "--out", "theirs").stdout
    for name in ["results.json", "surrogate.json", "report.html", "indices.csv"]:
        assert (tmp_path / "ours" / name).read_bytes() == (tmp_path / "theirs" / name).read_bytes()
    assert "<head>" in result.to_html()
    assert html.escape(result.to_html().partition("<head>")[2]) in result._repr_html_()
    with pytest.raises(askey.InputError, match="`quantiles` does not apply"):
        askey.run(study, quantiles=[0.5])


def test_errors_have_the_commands_messages(command, tmp_path):
    study = tmp_path / "s.toml"
    for text, error in [(None, askey.FileError), ("[inputs]\nx = { distribution = 'norml' }", askey.InputError)]:
        if text:
            study.write_text(text)
        with pytest.raises(error) as caught:
            askey.run(study)
        ended = command("run", study)
        assert ended.returncode == 2 and ended.stderr.startswith(f"error: {caught.value}\n")
