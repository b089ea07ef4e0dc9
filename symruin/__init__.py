"""symruin: insurance ruin theory with exact formulas, values to any precision, and LaTeX.

Every digit that it prints is right, or it says that it cannot.
"""

import importlib as _importlib
import typing as _typing

from symruin.distributions.counts.binomial import Binomial
from symruin.distributions.counts.compound import Compound
from symruin.distributions.counts.discretized import discretize
from symruin.distributions.counts.extended_negative_binomial import ExtendedNegativeBinomial
from symruin.distributions.counts.logarithmic import Logarithmic
from symruin.distributions.counts.negative_binomial import NegativeBinomial
from symruin.distributions.counts.panjer import Panjer
from symruin.distributions.counts.poisson import Poisson
from symruin.distributions.counts.rational_ratio import RationalRatio
from symruin.distributions.counts.zero_modified import ZeroModified
from symruin.distributions.dependent_claims import JointClaims, MarkovClaims
from symruin.distributions.sizes.discrete import Deterministic, Discrete
from symruin.distributions.sizes.gamma import Erlang, Exponential, Gamma
from symruin.distributions.sizes.inverse_gaussian import InverseGaussian
from symruin.distributions.sizes.lognormal import LogNormal
from symruin.distributions.sizes.mixture import HyperExponential, Mixture
from symruin.distributions.sizes.pareto import Pareto
from symruin.distributions.sizes.phase_type import HypoExponential, PhaseType
from symruin.distributions.sizes.weibull import Weibull
from symruin.errors import (
    DataError,
    LimitError,
    NoClosedFormError,
    ParameterError,
    PrecisionError,
    SymruinError,
    UndefinedQuantityError,
    UnsupportedModelError,
)
from symruin.models.markov import MarkovArrivals, MarkovModulated
from symruin.models.renewal import CramerLundberg, SparreAndersen
from symruin.quantity.quantity import Quantity

if _typing.TYPE_CHECKING:
    from symruin.data.fitting.fit import fit_phase_type
    from symruin.data.reading.claims import read_claims
    from symruin.models.lappo import Lappo
    from symruin.quantity.inverse_laplace import inverse_laplace

__version__ = "0.1.0"

__all__ = [
    "Binomial",
    "Compound",
    "CramerLundberg",
    "DataError",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "ExtendedNegativeBinomial",
    "Gamma",
    "HyperExponential",
    "HypoExponential",
    "InverseGaussian",
    "JointClaims",
    "Lappo",
    "LimitError",
    "LogNormal",
    "Logarithmic",
    "MarkovArrivals",
    "MarkovClaims",
    "MarkovModulated",
    "Mixture",
    "NegativeBinomial",
    "NoClosedFormError",
    "Panjer",
    "ParameterError",
    "Pareto",
    "PhaseType",
    "Poisson",
    "PrecisionError",
    "Quantity",
    "RationalRatio",
    "SparreAndersen",
    "SymruinError",
    "UndefinedQuantityError",
    "UnsupportedModelError",
    "Weibull",
    "ZeroModified",
    "discretize",
    "fit_phase_type",
    "inverse_laplace",
    "read_claims",
]

_ON_FIRST_USE = {
    "fit_phase_type": "symruin.data.fitting.fit",
    "read_claims": "symruin.data.reading.claims",
    "Lappo": "symruin.models.lappo",
    "inverse_laplace": "symruin.quantity.inverse_laplace",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'symruin' has no attribute {name!r}")
        return getattr(_importlib.import_module(_ON_FIRST_USE[name]), name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *_ON_FIRST_USE])
