"""A study's result."""

import html
import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._arrays import frame
from ._engine import job
from ._errors import InputError
from ._inputs import Inputs, Path
from ._outcome import Rendered
from ._parts import Event, Output, Posterior, Series

if TYPE_CHECKING:
    from ._surrogate import Surrogate

# Of the frame in which a notebook shows the report, in pixels.
_REPORT_HEIGHT = 720


class Result:
    """What `askey.run` finds. It prints as the terminal's summary, and shows as the report in a notebook."""

    def __init__(self, outcome: _native.Outcome | Rendered) -> None:
        self._outcome = outcome

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    @property
    def warnings(self) -> list[str]:
        """Why results are undefined or doubtful. Each was also given as an `AskeyWarning`."""
        return list(self._fields["warnings"])

    @cached_property
    def outputs(self) -> dict[str, Output]:
        """Each output's results, with the points of any series last."""
        return {name: Output._read(own) for name, own in self._fields["outputs"].items()}

    @cached_property
    def series(self) -> dict[str, Series]:
        """Each series as a whole."""
        return {name: Series._read(own) for name, own in self._fields.get("series", {}).items()}

    @cached_property
    def events(self) -> dict[str, Event]:
        """Each event's probability."""
        return {name: Event._read(own) for name, own in self._fields.get("events", {}).items()}

    @cached_property
    def posterior(self) -> Posterior:
        """What the measurements say of the inputs."""
        return self._posterior(whole=None)

    def _posterior(self, whole: "Result | None") -> Posterior:
        if "posterior" not in self._fields:
            raise InputError("the study has no measurements, and so no posterior")
        posterior = Posterior._read(self._fields["posterior"], whole)
        vars(posterior)["_law"] = self._outcome.posterior()
        return posterior

    @cached_property
    def law(self) -> Inputs:
        """The joint law of the names in `law_of`, as inputs for the next level."""
        text = self._outcome.law()
        if text is None:
            raise InputError("the study has no `law_of`")
        return Inputs._from_text(text, has_surrogates=False)

    @cached_property
    def surrogate(self) -> "Surrogate":
        """The fitted surrogates. Their own analyses take the inputs' laws as known, even if they were inferred."""
        # A surrogate's analyses are results in turn.
        from ._surrogate import Surrogate

        fitted = self._outcome.surrogates()
        if fitted is None:
            raise InputError("the study has fitted no surrogate")
        if any(own.get("imprecise") for own in self._fields["outputs"].values()):
            raise InputError("a surrogate by itself would hold only the centre of the inputs' intervals")
        return Surrogate._stored(fitted, told=self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The fields of `askey run --json`."""
        return dict(json.loads(self.to_json()))

    def to_json(self) -> str:
        """The text of `askey run --json`."""
        return self._outcome.json()

    def to_html(self) -> str:
        """The report, as one page that needs nothing else."""
        with job() as own:
            return self._outcome.html(own)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each output: its moments, quantiles and probabilities, with their intervals."""
        return frame([_row(own) for own in self.outputs.values()], index=list(self.outputs)).rename_axis("output")

    def save(self, folder: Path) -> None:
        """Writes what `askey run --out` does: the result, the report, its plots, and any surrogate or posterior."""
        with job() as own:
            self._outcome.save(own, folder)

    def __repr__(self) -> str:
        return self._outcome.summary().rstrip("\n")

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles and the notebook's apart. Without a base its links would lead out of it.
        page = self.to_html().replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = f"width: 100%; height: {_REPORT_HEIGHT}px; border: 0"
        return f'<iframe title="Report" sandbox="" style="{style}" srcdoc="{html.escape(page)}"></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        return {"_outcome": Rendered.of(self._outcome)}


def _row(output: Output) -> dict[str, float | None]:
    estimates = [("mean", output.mean, output.intervals.get("mean")), ("std", output.std, output.intervals.get("std"))]
    estimates += [(f"q{own.probability!r}", own.value, own.interval) for own in output.quantiles]
    estimates += [(f"p>{own.threshold!r}", own.probability, own.interval) for own in output.exceedance]
    row: dict[str, float | None] = {}
    for name, value, interval in estimates:
        low, high = interval or (None, None)
        row |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return row
