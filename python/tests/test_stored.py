"""Pickles and files."""

import pickle
import warnings

import numpy as np
from pytest import approx

import askey


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_every_object_pickles(square, product):
    assert copied(askey.normal(1, 2)).std() == 2
    assert (copied(square).design(9) == square.design(9)).all()
    assert (copied(product.inputs).design(9) == square.design(9)).all()
    assert copied(product).predict([0.5, -0.25]) == approx([-0.375])
    sobol = copied(product.sobol())
    assert sobol.first["b"] == approx(0.5) and str(sobol) == str(product.sobol())
    found = product.propagate(10_000)
    assert copied(found).quantile(0.9).to_dict() == found.quantile(0.9).to_dict()
    assert isinstance(copied(askey.InputError("wrong")), ValueError)


def test_a_pickled_result_writes_the_same_files(square, tmp_path):
    result = askey.run(lambda a, b: a + b, square, samples=10_000, law_of=["y"])
    copy = copied(result)
    result.save(tmp_path / "first")
    copy.save(tmp_path / "second")
    files = lambda folder: {path.name: path.read_bytes() for path in (tmp_path / folder).rglob("*.*")}  # noqa: E731
    assert files("first") == files("second") and "report.html" in files("first")
    assert (copy.to_dict(), str(copy)) == (result.to_dict(), str(result))
    assert copy.surrogate.predict([0.5, 0.25]) == approx([0.75])
    assert copy.law.sample(20_000).std() == approx(np.sqrt(2 / 3), rel=0.03)


def test_the_command_reads_what_python_stores(command, square, product, tmp_path):
    product.save(tmp_path / "surrogate.json")
    square.save(tmp_path / "law.json")
    (tmp_path / "points.csv").write_text("b,a\n-0.25,0.5\n")
    (tmp_path / "s.toml").write_text("inputs_from = 'law.json'\ndesign.size = 7")
    assert float(command("eval", "surrogate.json", "points.csv").stdout.split()[1]) == approx(-0.375)
    assert command("export", "surrogate.json", "--to", "c").stdout == product.export("c")
    printed = np.loadtxt(command("design", "s.toml").stdout.splitlines(), delimiter=",", skiprows=1)
    assert (printed == askey.Inputs.load(tmp_path / "law.json").design(7)).all()
    assert command("--version").stdout == f"askey {askey.__version__}\n"


def test_a_surrogate_of_version_1_opens(root):
    """Each output is a fit to a + 2 |b|."""
    with warnings.catch_warnings(action="ignore", category=askey.AskeyWarning):
        surrogate = askey.load(root / "tests/fixtures/surrogate-1.json")
        assert surrogate.predict([1.0, 0.5])[0] == approx([2.0] * 4, abs=0.1)
        median = surrogate.propagate(100_000, "pce").quantile(0.5)
    assert np.ptp(median.interval) > np.ptp(median.sampling_interval)
