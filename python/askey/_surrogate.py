"""Fitted surrogates, and what they can be asked."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self, TypeVar

from . import _arrays, _indices, _native
from ._arrays import Array, Columns
from ._distribution import Distribution, Sampling
from ._engine import Backend, job
from ._errors import InputError, warn
from ._inputs import Inputs, Path
from ._parts import Event, Fit, Posterior
from ._result import Result
from ._sections import RUNS, measured, with_groups
from ._text import study_text

AnyIndices = TypeVar("AnyIndices", bound=_indices.Indices)


class Surrogate:
    """The surrogates of one output or several, from `askey.fit`, `askey.load` or a result.

    A method for indices takes the name of an output or a series, which a lone one does not need, and `seed`, `backend`
    and the keys of `[analysis]`, such as `samples` or `groups`. `surrogate[name]` is one output or series by itself.
    """

    def __init__(
        self,
        fitted: _native.Surrogates,
        runs: Columns | None,
        groups: dict[str, list[str]],
        told: Sequence[str],
    ) -> None:
        self._fitted = fitted
        self._runs = runs
        self._groups = groups
        self._told = list(told)

    @classmethod
    def _stored(cls, fitted: _native.Surrogates, told: Sequence[str] = ()) -> Self:
        """One without its runs. Its warnings are given, unless they are `told` already."""
        warnings = fitted.warnings()
        warn(own for own in warnings if own not in told)
        return cls(fitted, None, {}, warnings)

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs."""
        return Inputs._from_text(self._fitted.json(), has_surrogates=True)

    @property
    def outputs(self) -> list[str]:
        """The names of the columns that `predict` gives: the single outputs, and then the points of each series."""
        return self._fitted.outputs()

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in the runs and the fits."""
        return list(self._told)

    @property
    def fits(self) -> dict[str, Fit]:
        """How each single output was fitted, and with what errors."""
        return {name: Fit._read(own) for name, own in json.loads(self._fitted.fits()) if own is not None}

    def predict(self, x: Any, *, backend: Backend = "cpu") -> Array:
        """The outputs at these points: one value a point for a lone output, and else one row a point.

        An array of float64 is read in place. A frame or a dict is matched by name. A point outside an input's support
        gets a warning; of more than 100,000 points, 1000 are checked for that. A GPU gives about six digits.
        """
        with job(backend) as own:
            values, warnings = self._fitted.predict(own, self._points(x))
        warn(warnings)
        return values[:, 0] if values.shape[1] == 1 else values

    def predict_std(self, x: Any, output: str | None = None) -> Array:
        """Kriging's standard deviation at these points."""
        with job() as own:
            return self._fitted.predictive_std(own, self._name(output), self._points(x))

    def gradient(self, x: Any, output: str | None = None, *, backend: Backend = "cpu") -> Array:
        """One output's derivatives: one row a point, one column an input."""
        with job(backend) as own:
            return self._fitted.gradients(own, self._name(output), self._points(x))

    def propagate(
        self,
        samples: float = 1_000_000,
        output: str | None = None,
        *,
        thresholds: Sequence[float] = (),
        points: Literal["sobol", "random"] = "sobol",
        confidence: float = 0.95,
        seed: int = 0,
        backend: Backend = "auto",
    ) -> Distribution:
        """One output's distribution under the inputs' law. The sample is summarised as it is drawn, and never stored.

        Args:
            samples: Its size.
            output: An output or a point of a series.
            thresholds: Values above which the sample is counted, for `Distribution.exceedance`.
            points: Scrambled Sobol' points, or random ones.
            confidence: The level of every interval.
            seed: Of the points.
            backend: Where the work runs.
        """
        if points not in ("sobol", "random"):
            raise InputError(f"unknown kind of points `{points}`; it is `sobol` or `random`")
        name = self._name(output)
        if name in self._fitted.series() and name not in self.outputs:
            raise InputError(f"`{name}` is a series; name one of its points, or call `analyse` for all of them")
        counted = tuple(_arrays.numbers(thresholds, "thresholds").ravel().tolist())
        sampling = Sampling(
            _arrays.count(samples, "samples"), _arrays.count(seed, "seed"), points == "sobol", confidence, counted
        )
        return Distribution(self if len(self._names) == 1 else self._only(name), name, sampling, backend)

    def analyse(
        self,
        *,
        events: Mapping[str, str] | None = None,
        reliability: Mapping[str, Any] | None = None,
        measurements: Mapping[str, Any] | None = None,
        title: str | None = None,
        seed: int = 0,
        backend: Backend = "auto",
        **analysis: Any,
    ) -> Result:
        """Every output's distribution and indices, with the arguments of `askey.run`."""
        sections = {
            "title": title,
            "events": events,
            "reliability": reliability,
            "measurements": measured(measurements),
        }
        result = self._analysed(backend, {**sections, "seed": seed, "analysis": with_groups(analysis, self._groups)})
        self._warn(result.warnings)
        return result

    def sobol(self, output: str | None = None, **options: Any) -> _indices.Sobol:
        """Sobol' indices, for independent inputs. An expansion's are exact."""
        return self._indices(_indices.Sobol, "sobol", output, options)

    def ancova(self, output: str | None = None, **options: Any) -> _indices.Ancova:
        """ANCOVA's indices, for dependent inputs."""
        return self._indices(_indices.Ancova, "ancova", output, options)

    def shapley(self, output: str | None = None, **options: Any) -> _indices.Shapley:
        """Shapley effects."""
        return self._indices(_indices.Shapley, "shapley", output, options)

    def kucherenko(self, output: str | None = None, **options: Any) -> _indices.Kucherenko:
        """Kucherenko's indices."""
        return self._indices(_indices.Kucherenko, "kucherenko", output, options)

    def delta(self, output: str | None = None, **options: Any) -> _indices.Delta:
        """Borgonovo's δ."""
        return self._indices(_indices.Delta, "delta", output, options)

    def xu_gertner(self, output: str | None = None, **options: Any) -> _indices.XuGertner:
        """Xu and Gertner's indices."""
        return self._indices(_indices.XuGertner, "xu-gertner", output, options)

    def mara_tarantola(self, output: str | None = None, **options: Any) -> _indices.MaraTarantola:
        """Mara and Tarantola's indices."""
        return self._indices(_indices.MaraTarantola, "mara-tarantola", output, options)

    def chun_han_tak(self, output: str | None = None, **options: Any) -> _indices.ChunHanTak:
        """Chun, Han and Tak's measure."""
        return self._indices(_indices.ChunHanTak, "chun-han-tak", output, options)

    def iman_hora(self, output: str | None = None, **options: Any) -> _indices.ImanHora:
        """Iman and Hora's measures."""
        return self._indices(_indices.ImanHora, "iman-hora", output, options)

    def regression(self, output: str | None = None, **options: Any) -> _indices.Regression:
        """Correlations and regression coefficients."""
        return self._indices(_indices.Regression, "regression", output, options)

    def morris(self, output: str | None = None, **options: Any) -> _indices.Morris:
        """Morris' elementary effects."""
        return self._indices(_indices.Morris, "morris", output, options)

    def taylor(self, output: str | None = None, **options: Any) -> _indices.Taylor:
        """Moments and shares of the variance from derivatives at the mean."""
        return self._indices(_indices.Taylor, "taylor", output, options)

    def probability(self, condition: str, *, seed: int = 0, backend: Backend = "auto", **reliability: Any) -> Event:
        """The probability of a condition on outputs and inputs, such as `"y > 3"`, however rare.

        Further arguments are the keys of `[reliability]`: `method` and `precision`.
        """
        events = {"1": condition}
        result = self.analyse(events=events, reliability=reliability, indices=[], seed=seed, backend=backend)
        return Event._read(result._fields["events"]["1"], result)

    def calibrate(self, measurements: Mapping[str, Any] | Any, **options: Any) -> Posterior:
        """The inputs' posterior from measurements, such as `{"y": {"values": [1.2, 1.3], "std": 0.1}}`."""
        result = self.analyse(measurements=measurements, **{"indices": [], **options})
        return result._posterior(whole=result)

    def save(self, path: Path) -> None:
        """Writes the `surrogate.json` that `askey.load`, `askey eval` and `askey export` read."""
        self._fitted.save(path)

    def export(self, language: Literal["c", "rust", "wgsl", "python"]) -> str:
        """One source file that computes the surrogates and needs no library."""
        source, warnings = self._fitted.export(language)
        self._warn(warnings)
        return source

    def __getitem__(self, name: str) -> "Surrogate":
        if name not in self._names and name in self.outputs:
            raise InputError(f"`{name}` is a point of a series, and has no surrogate of its own")
        return self._only(name)

    def _only(self, name: str) -> "Surrogate":
        """One output, or one series, which any of its points may name."""
        only = self._fitted.only(name)
        others = set(self.outputs) - set(only.outputs())
        runs = None if self._runs is None else [own for own in self._runs if own[0] not in others]
        return Surrogate(only, runs, self._groups, self._told)

    def __repr__(self) -> str:
        lines = [f"askey.Surrogate of {', '.join(name for name, _ in self._headings)}"]
        for name, own in self.fits.items():
            error = own.loo if own.cv is None else own.cv
            missed = "" if error is None else f", which misses {error:.2g} of the variance"
            lines.append(f"  {name}: {own.type} from {own.runs} runs{missed}")
        return "\n".join(lines + [f"  {name}: a series" for name in self._fitted.series()])

    @cached_property
    def _headings(self) -> _arrays.Headings:
        return self._fitted.columns()

    @cached_property
    def _names(self) -> list[str]:
        """Of the single outputs and the series."""
        return [name for name, _ in json.loads(self._fitted.fits())] + self._fitted.series()

    def _name(self, output: str | None) -> str:
        if output is None and len(self._names) > 1:
            raise InputError(f"say which output is meant, as in `output={self._names[0]!r}`")
        return self._names[0] if output is None else output

    def _points(self, x: Any) -> Array:
        if _arrays.is_pandas(x, "Series") and all(isinstance(label, str) for label in x.index):
            x = x.to_dict()
        if not _arrays.is_table(x):
            warn(_arrays.doubtful_places(x, self._headings))
            return _arrays.points(x, self._headings)
        return self._fitted.points(_native.Table("x", _arrays.input_columns(x, self._headings)))

    def _analysed(self, backend: Backend, sections: dict[str, Any]) -> Result:
        tables = [] if self._runs is None else [_native.Table(RUNS, self._runs)]
        data = {"file": RUNS, "outputs": self.outputs, "missing": "drop"} if tables else None
        with job(backend) as own:
            study = _native.Study(own, study_text({**sections, "data": data}), tables=tables, surrogates=self._fitted)
            return Result(study.run(own))

    def _warn(self, warnings: list[str]) -> None:
        warn(own for own in warnings if own not in self._told)

    def _indices(self, kind: type[AnyIndices], method: str, output: str | None, options: dict[str, Any]) -> AnyIndices:
        name = self._name(output)
        analysis = with_groups(options | {"indices": [method]}, self._groups)
        backend = analysis.pop("backend", "auto")
        result = self._only(name)._analysed(backend, {"seed": analysis.pop("seed", 0), "analysis": analysis})
        owner = result._fields["outputs"].get(name) or result._fields["series"][name]
        fields = owner.get(method.replace("-", "_"))
        if fields is None:
            raise InputError(f"`{name}` has no `{method}` indices: {'; '.join(result.warnings)}")
        self._warn(result.warnings)
        return kind._read(fields, result)


def load(path: Path) -> Surrogate:
    """Reads a `surrogate.json` that `Surrogate.save` or `askey run --out` wrote."""
    return Surrogate._stored(_native.Surrogates.load(path))
