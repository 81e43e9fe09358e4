"""Uncertainty quantification with polynomial chaos expansions, on SIMD CPUs and on GPUs.

Describe the `Inputs`, run your model on their `design`, `fit` a `Surrogate`, and ask it for indices or a distribution.
`run` does it all from a function, a table of runs or a study file. `askey.sklearn` has the surrogates as regressors.
"""

from . import _native
from ._distribution import Distribution, density
from ._engine import Engine, devices
from ._errors import AskeyError, AskeyWarning, FileError, GpuError, InputError, ModelError
from ._fit import fit
from ._indices import (
    Ancova,
    AncovaIntervals,
    ChunHanTak,
    Delta,
    ImanHora,
    ImanHoraIntervals,
    Indices,
    Kucherenko,
    MaraTarantola,
    Morris,
    Regression,
    Shapley,
    Sobol,
    SobolIntervals,
    Taylor,
    XuGertner,
)
from ._inputs import Copula, Inputs
from ._laws import (
    Law,
    beta,
    categorical,
    discrete,
    empirical,
    exponential,
    gamma,
    gev,
    gumbel,
    integer,
    lognormal,
    loguniform,
    maxent,
    normal,
    poisson,
    student,
    triangular,
    uniform,
    weibull,
)
from ._model import Model
from ._parts import (
    Belief,
    Density,
    DensityPoint,
    DesignPoint,
    Event,
    Exceedance,
    Fit,
    Output,
    Posterior,
    Quantile,
    Series,
    Update,
)
from ._result import Result
from ._run import run
from ._surrogate import Surrogate, load

__version__: str = _native.VERSION

__all__ = [
    "Ancova",
    "AncovaIntervals",
    "AskeyError",
    "AskeyWarning",
    "Belief",
    "ChunHanTak",
    "Copula",
    "Delta",
    "Density",
    "DensityPoint",
    "DesignPoint",
    "Distribution",
    "Engine",
    "Event",
    "Exceedance",
    "FileError",
    "Fit",
    "GpuError",
    "ImanHora",
    "ImanHoraIntervals",
    "Indices",
    "InputError",
    "Inputs",
    "Kucherenko",
    "Law",
    "MaraTarantola",
    "Model",
    "ModelError",
    "Morris",
    "Output",
    "Posterior",
    "Quantile",
    "Regression",
    "Result",
    "Series",
    "Shapley",
    "Sobol",
    "SobolIntervals",
    "Surrogate",
    "Taylor",
    "Update",
    "XuGertner",
    "beta",
    "categorical",
    "density",
    "devices",
    "discrete",
    "empirical",
    "exponential",
    "fit",
    "gamma",
    "gev",
    "gumbel",
    "integer",
    "load",
    "lognormal",
    "loguniform",
    "maxent",
    "normal",
    "poisson",
    "run",
    "student",
    "triangular",
    "uniform",
    "weibull",
]
