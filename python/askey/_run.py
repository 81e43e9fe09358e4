"""Runs a whole study."""

import os
import pathlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

from . import _arrays, _native
from ._engine import Backend, Job, job
from ._errors import InputError, warn
from ._inputs import Inputs, Path, as_inputs
from ._model import Model
from ._result import Result
from ._sections import KEPT_APART, RUNS, measured, with_groups
from ._surrogate import Surrogate
from ._text import study_text


def run(
    source: Path | Model | Callable[..., Any] | Mapping[str, Any] | Any,
    inputs: Inputs | Mapping[str, Any] | Sequence[str] | None = None,
    *,
    output: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    failed: float | Sequence[float] | None = None,
    missing: Literal["error", "drop"] | None = None,
    design: int | Mapping[str, Any] | None = None,
    surrogate: str | Mapping[str, Any] | Surrogate | None = None,
    validation: int | Path | Any | None = None,
    events: Mapping[str, str] | None = None,
    reliability: Mapping[str, Any] | None = None,
    measurements: Mapping[str, Any] | None = None,
    title: str | None = None,
    seed: int | None = None,
    out: Path | None = None,
    backend: Backend = "auto",
    **analysis: Any,
) -> Result:
    """Gets the runs, fits the surrogates, and finds each output's distribution and what drives it.

    Args:
        source: A study file; a table of runs, as a file, a frame or a dict of columns; a function or a `Model`; or
            formulas by name, as in `{"y": "a * b"}`. A study file takes only `seed`, `samples`, a fitted `surrogate`,
            `out` and `backend`.
        inputs: Their laws. For a table also only their names; by default they are found, and their laws inferred.
        output: A table's outputs, the names of a bare function's, or those of a model that are to be analysed.
        ignore: A table's columns that are no inputs.
        failed: The values of an output in a table's failed runs, which are dropped.
        missing: What to do with a table's runs that lack a value.
        design: The number of runs, or the keys of `[design]`.
        surrogate: A type, the keys of `[surrogate]`, or one that is fitted already.
        validation: The number of runs to keep apart, or a table of them.
        events: Conditions by name, such as `{"failure": "stress > 350"}`.
        reliability: The keys of `[reliability]`.
        measurements: For each measured output its values, or a dict with `values` and `std`.
        title: Of the summary and the report.
        seed: Of the design and the sample; by default 0, or the study file's.
        out: A folder for the result, the surrogate, the report and the record of a program's runs.
        backend: Where the bulk work runs.
        **analysis: The keys of `[analysis]`, such as `samples`, `quantiles`, `thresholds`, `indices` or `series`.
    """
    fitted = surrogate._fitted if isinstance(surrogate, Surrogate) else None
    samples = analysis.pop("samples", None) if _is_study_file(source) else None
    data = {"outputs": output, "ignore": ignore, "failed": failed, "missing": missing}
    sections: dict[str, Any] = {
        "title": title,
        "design": design if design is None or isinstance(design, Mapping) else {"size": design},
        "surrogate": {"type": surrogate} if isinstance(surrogate, str) else None if fitted else surrogate,
        "validation": validation,
        "analysis": analysis or None,
        "events": events,
        "reliability": reliability,
        "measurements": measured(measurements),
    }
    with job(backend) as own:
        if _is_study_file(source):
            _refuse(
                {"inputs": inputs, "output": output, **data, **analysis, **sections}, "a study file has keys for it"
            )
            study = _native.Study.read(own, source)
        elif callable(source) or isinstance(source, Model) or _are_formulas(source):
            _refuse({**data, "outputs": None}, "it is for a table of runs")
            study = _of_model(own, source, inputs, output, sections)
        else:
            study = _of_table(own, source, inputs, data, sections)
        if out is not None:
            _native.Outcome.prepare_folder(out)
        study = study.changed(
            seed=None if seed is None else _arrays.count(seed, "seed"),
            samples=None if samples is None else _arrays.count(samples, "samples"),
            record=None if out is None else pathlib.Path(out, "runs"),
            surrogates=fitted,
        )
        result = Result(study.run(own))
    if out is not None:
        result.save(out)
    warn(result.warnings)
    return result


def _is_study_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml")


def _are_formulas(source: Any) -> bool:
    return isinstance(source, Mapping) and any(isinstance(own, str) for own in source.values())


def _refuse(arguments: Mapping[str, Any], reason: str) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"`{name}` does not apply here: {reason}")


def _of_model(own: Job, source: Any, inputs: Any, output: Any, sections: dict[str, Any]) -> _native.Study:
    if not isinstance(inputs, Inputs | Mapping):
        raise InputError("a model needs the laws of its `inputs`")
    inputs = as_inputs(inputs)
    if callable(source):
        source = Model(source, (inputs._outputs or "y") if output is None else output)
    elif output is not None:
        sections["analysis"] = {**(sections["analysis"] or {}), "outputs": output}
    if isinstance(source, Model):
        return _study(own, inputs, sections, [], function=source._step(inputs, own[1]))
    return _study(own, inputs, {"model": source, **sections}, [])


def _of_table(own: Job, source: Any, inputs: Any, data: dict[str, Any], sections: dict[str, Any]) -> _native.Study:
    file, tables = _table(source, RUNS)
    if data["outputs"] is None:
        raise InputError("a table needs the name of its output, as in `output='drag'`")
    has_laws = isinstance(inputs, Inputs | Mapping)
    # A frame's labels may be numbers or tuples.
    outputs = data["outputs"] if isinstance(data["outputs"], Iterable) else [data["outputs"]]
    data["outputs"] = outputs if isinstance(outputs, str) else [str(label) for label in outputs]
    section = {"file": file, **data, "inputs": None if has_laws else inputs}
    return _study(own, as_inputs(inputs) if has_laws else None, {"data": section, **sections}, tables)


def _table(source: Any, name: str) -> tuple[Any, list[_native.Table]]:
    """What a study's `file` is to say, and the table if that is in memory."""
    if isinstance(source, str | os.PathLike):
        return source, []
    if isinstance(source, list | tuple) and all(isinstance(path, str | os.PathLike) for path in source):
        return source, []
    if not (_arrays.has_names(source) or _arrays.is_pandas(source, "DataFrame")):
        raise InputError(f"a {type(source).__name__} has no names for its columns; give a frame, or call `askey.fit`")
    return name, [_native.Table(name, _arrays.named_columns(source))]


def _study(
    own: Job, inputs: Inputs | None, sections: dict[str, Any], tables: list[_native.Table], **attachments: Any
) -> _native.Study:
    validation = sections["validation"]
    if isinstance(validation, int):
        sections["validation"] = {"size": validation}
    elif validation is not None:
        file, apart = _table(validation, KEPT_APART)
        sections["validation"] = {"file": file}
        tables = tables + apart
    if inputs is None:
        return _native.Study(own, study_text(sections), tables=tables)
    sections["analysis"] = with_groups(sections["analysis"] or {}, inputs._groups)
    return inputs._study(own, sections, tables=tables, **attachments)
