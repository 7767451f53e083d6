"""What an analysis measures of one factor, and of a metamodel's fit."""

from dataclasses import dataclass

from warpline.stats.intervals import Interval
from warpline.study.factors import Value

_SMALLEST_IMPORTANCE = 0.005


@dataclass(frozen=True)
class Indices:
    """The share of the variance that a factor causes alone, and with all its interactions."""

    first_order: Interval
    total: Interval


@dataclass(frozen=True)
class Effects:
    """Of the metric's change across the factor's whole range: the mean size, the mean, and the deviation."""

    mu_star: Interval
    mu: float
    sigma: float


@dataclass(frozen=True)
class Importance:
    """`error_rise` is the added held-out error with the factor shuffled, scaled like a total Sobol index."""

    error_rise: Interval
    split_share: float

    @property
    def matters(self) -> bool:
        return self.error_rise.low > 0 and self.error_rise.mean > _SMALLEST_IMPORTANCE


@dataclass(frozen=True)
class Curve:
    """The metric at each of one factor's values, averaged over the other factors, with a credible band."""

    values: list[Value]
    mean: list[float]
    low: list[float]
    high: list[float]


@dataclass(frozen=True)
class HeldOut:
    """Points that the fit has not seen. `coverage` is the share within their prediction intervals."""

    rmse: float
    r_squared: float
    coverage: float
    simulated: list[float]
    predicted: list[float]
