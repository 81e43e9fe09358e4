"""The sensitivity indices. A dict is by input or group, and a pair's key is `"a,b"` in the inputs' order."""

from typing import Any

from ._arrays import frame
from ._records import Interval, Record


class Indices(Record):
    """One method's indices."""

    def to_frame(self) -> Any:
        """A pandas frame with a row for each input, and columns such as `total`, `total_low` and `total_high`."""
        fields = self.to_dict()
        intervals = fields.pop("intervals", None) or {}
        columns = {}
        for name, values in fields.items():
            if name == "second" or not isinstance(values, dict) or not values:
                continue
            columns[name] = values
            is_nested = all(isinstance(own, dict) for own in intervals.values())
            ends = intervals.get(name) if is_nested else intervals if name == "index" else None
            for side, suffix in enumerate(["low", "high"] if ends else []):
                columns[f"{name}_{suffix}"] = {key: own[side] for key, own in (ends or {}).items()}
        return frame(columns, dtype=float).rename_axis("input")


class SobolIntervals(Record):
    """The intervals of Sobol' or Kucherenko's indices."""

    first: dict[str, Interval]
    total: dict[str, Interval]
    second: dict[str, Interval]


class Sobol(Indices):
    """Shares of the variance for independent inputs: of each alone, with all its interactions, and of each pair."""

    first: dict[str, float]
    total: dict[str, float]
    second: dict[str, float]
    intervals: SobolIntervals | None


class AncovaIntervals(Record):
    """The intervals of ANCOVA's indices."""

    index: dict[str, Interval]
    total: dict[str, Interval]


class Ancova(Indices):
    """Shares of the variance for dependent inputs, split into what an input causes and what it shares."""

    index: dict[str, float]
    uncorrelated: dict[str, float]
    interactive: dict[str, float]
    correlated: dict[str, float]
    total: dict[str, float]
    total_uncorrelated: dict[str, float]
    total_correlated: dict[str, float]
    second: dict[str, float]
    intervals: AncovaIntervals | None


class Kucherenko(Indices):
    """First-order and total indices from conditional samples, for dependent inputs too."""

    first: dict[str, float]
    total: dict[str, float]
    intervals: SobolIntervals | None


class Shapley(Indices):
    """Shares of the variance that add up to 1, for dependent inputs too."""

    index: dict[str, float]
    intervals: dict[str, Interval] | None


class Delta(Indices):
    """Borgonovo's δ: how far knowing an input moves the output's whole density."""

    index: dict[str, float]
    intervals: dict[str, Interval]


class XuGertner(Indices):
    """Shares of the variance of a linear model, split by correlation; `r2` is the share that it explains."""

    index: dict[str, float]
    uncorrelated: dict[str, float]
    correlated: dict[str, float]
    r2: float


class MaraTarantola(Indices):
    """First-order indices with and without what an input shares with the others."""

    full: dict[str, float]
    independent: dict[str, float]


class ChunHanTak(Indices):
    """How far fixing an input moves the output's quantiles."""

    index: dict[str, float]


class ImanHoraIntervals(Record):
    """The intervals of Iman and Hora's shares."""

    share: dict[str, Interval]
    log_share: dict[str, Interval]


class ImanHora(Indices):
    """The spread of the output's conditional mean, its shares, and the ratios of quantiles."""

    index: dict[str, float]
    share: dict[str, float]
    log_share: dict[str, float]
    lower_ratio: dict[str, float]
    upper_ratio: dict[str, float]
    intervals: ImanHoraIntervals


class Regression(Indices):
    """Correlations, standardised regression coefficients and partial correlations, of values and of ranks."""

    pearson: dict[str, float]
    spearman: dict[str, float]
    kendall: dict[str, float]
    src: dict[str, float]
    srrc: dict[str, float]
    pcc: dict[str, float]
    prcc: dict[str, float]
    r2: float
    rank_r2: float


class Morris(Indices):
    """The mean, mean size and spread of the elementary effects, per unit of probability."""

    mu: dict[str, float]
    mu_star: dict[str, float]
    sigma: dict[str, float]


class Taylor(Indices):
    """Moments and shares of the variance from derivatives at the mean."""

    mean: float
    mean_second_order: float
    std: float
    importance: dict[str, float]
