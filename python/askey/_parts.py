"""The parts of a result other than the indices."""

from typing import Any

from . import _indices
from ._arrays import Array, frame
from ._errors import InputError
from ._inputs import Inputs
from ._records import Interval, Record


class Fit(Record):
    """How a surrogate was fitted. Its errors `loo`, `cv` and `validation` are shares of the output's variance."""

    type: str
    solver: str
    transform: str
    runs: int
    terms: int
    degree: int
    r2: float | None
    loo: float | None
    cv: float | None
    validation: float | None


class Quantile(Record):
    """A quantile. `interval` allows for the surrogate too, and `sampling_interval` only for the sample."""

    probability: float
    value: float
    interval: Interval | None
    sampling_interval: Interval | None


class Exceedance(Record):
    """The probability above a threshold, with intervals as for a `Quantile`."""

    threshold: float
    probability: float
    interval: Interval
    sampling_interval: Interval
    cv: float | None


class DensityPoint(Record):
    """A density and its distribution function at one point."""

    x: float
    pdf: float
    cdf: float


class Density(Record):
    """A kernel estimate on the grid `x`, and `at` the points that were asked for."""

    bandwidth: float
    x: Array
    pdf: Array
    cdf: Array
    at: list[DensityPoint]

    def to_frame(self) -> Any:
        """The grid as a pandas frame."""
        return frame({"x": self.x, "pdf": self.pdf, "cdf": self.cdf})


class Output(Record):
    """One output's distribution and indices. What was not asked for, or is undefined, is None.

    `intervals` has those of `mean` and `std`. For inputs with intervals, `imprecise` has the bounds over all their
    laws, and the other fields are those at the centre.
    """

    mean: float
    std: float
    skewness: float | None
    kurtosis: float | None
    intervals: dict[str, Interval | None]
    quantiles: list[Quantile]
    exceedance: list[Exceedance]
    density: Density | None
    source: str
    fit: Fit | None
    unexplained: float | None
    imprecise: dict[str, Any] | None
    sobol: _indices.Sobol | None
    ancova: _indices.Ancova | None
    kucherenko: _indices.Kucherenko | None
    shapley: _indices.Shapley | None
    delta: _indices.Delta | None
    xu_gertner: _indices.XuGertner | None
    mara_tarantola: _indices.MaraTarantola | None
    chun_han_tak: _indices.ChunHanTak | None
    iman_hora: _indices.ImanHora | None
    regression: _indices.Regression | None
    morris: _indices.Morris | None
    taylor: _indices.Taylor | None


class Series(Record):
    """A curve or a field as a whole. Each of its `outputs` is among the result's too."""

    outputs: list[str]
    axis: Array
    modes: int
    unexplained: float | None
    sobol: _indices.Sobol | None
    ancova: _indices.Ancova | None


class DesignPoint(Record):
    """A likeliest point of an event, its distance `beta` in normal space, and each input's share of that."""

    beta: float
    point: dict[str, float]
    importance: dict[str, float]


class Event(Record):
    """An event's probability, and the method and the number of runs that found it."""

    condition: str
    probability: float
    interval: Interval | None
    cv: float | None
    beta: float | None
    method: str
    runs: int
    design_points: list[DesignPoint]


class Belief(Record):
    """The law of one quantity. A categorical input has the `probabilities` of its texts."""

    mean: float
    std: float
    median: float
    interval: Interval
    probabilities: dict[str, float]


class Update(Record):
    """One quantity before the measurements and after."""

    prior: Belief
    posterior: Belief


class Posterior(Record):
    """What measurements say of the inputs, of their own unknown `errors`, and of the outputs."""

    inputs: dict[str, Update]
    errors: dict[str, Update]
    outputs: dict[str, Update]
    correlation: dict[str, float]
    log_evidence: float
    log_evidence_interval: Interval
    p_value: float

    def law(self) -> Inputs:
        """The posterior as inputs, to be propagated like any others."""
        if "_law" not in vars(self):
            raise InputError("only the posterior of a result has its law")
        return Inputs._from_text(vars(self)["_law"], has_surrogates=False)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each input."""
        rows = {
            name: {
                "mean": own.posterior.mean,
                "std": own.posterior.std,
                "low": own.posterior.interval[0],
                "high": own.posterior.interval[1],
                "prior_mean": own.prior.mean,
                "prior_std": own.prior.std,
            }
            for name, own in self.inputs.items()
        }
        return frame(list(rows.values()), index=list(rows)).rename_axis("input")
