"""Confidence intervals from independent observations."""

import math
from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike
from scipy.special import stdtrit

from warpline.arrays import floats
from warpline.errors import UserError
from warpline.stats.descriptive import mean_and_variance


@dataclass(frozen=True)
class Interval:
    """`count` is the number of independent observations. With fewer than two, the half-width is NaN."""

    mean: float
    half_width: float
    confidence: float
    count: int

    @classmethod
    def around(cls, mean: float, standard_error: float, freedom: float, confidence: float, count: int) -> Self:
        """Student's interval, with `freedom` degrees of freedom."""
        check_confidence(confidence)
        half_width = stdtrit(freedom, (1 + confidence) / 2) * standard_error
        return cls(float(mean), float(half_width), confidence, count)

    @property
    def low(self) -> float:
        """The lower end."""
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        """The upper end."""
        return self.mean + self.half_width

    @property
    def relative_half_width(self) -> float:
        """The half-width over the size of the mean."""
        if self.mean == 0 and self.half_width > 0:
            return math.inf
        return self.half_width / (abs(self.mean) or 1)

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    @property
    def excludes_zero(self) -> bool:
        """Whether the whole interval lies on one side of 0."""
        return abs(self.mean) > self.half_width

    def as_dict(self) -> dict[str, float]:
        """Its fields and its ends, for JSON."""
        return {name: getattr(self, name) for name in ("mean", "half_width", "low", "high", "confidence", "count")}

    def __str__(self) -> str:
        """The mean is rounded to the second digit of the half-width."""
        if not 0 < self.half_width < math.inf:
            return "undefined" if math.isnan(self.mean) else f"{self.mean:.6g}"
        decimals = max(0, 1 - math.floor(math.log10(self.half_width)))
        if decimals > 9:
            return f"{self.mean:.6g} ± {self.half_width:.2g}"
        return f"{self.mean:.{decimals}f} ± {self.half_width:.{decimals}f}"


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise UserError(f"the confidence must lie between 0 and 1, such as 0.95, not {confidence:g}")


def t_interval(values: ArrayLike, confidence: float = 0.95) -> Interval:
    """Student's interval for the mean of independent observations."""
    sample = floats(values)
    mean, variance = mean_and_variance(sample)
    return Interval.around(mean, math.sqrt(variance / max(1, len(sample))), len(sample) - 1, confidence, len(sample))


def paired_interval(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """For the mean of `second` minus that of `first`. The two members of a pair may be correlated."""
    a, b = floats(first), floats(second)
    if len(a) != len(b):
        raise UserError(f"paired samples must be equally long, not {len(a)} and {len(b)}")
    return t_interval(b - a, confidence)


def welch_interval(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """For the mean of `second` minus that of `first`, from independent samples of any variances (Welch 1938)."""
    a, b = floats(first), floats(second)
    (mean_a, variance_a), (mean_b, variance_b) = mean_and_variance(a), mean_and_variance(b)
    count = min(len(a), len(b))
    if count < 2:
        return Interval.around(mean_b - mean_a, math.nan, 1, confidence, count)
    total = variance_a / len(a) + variance_b / len(b)
    share = variance_a / len(a) / total if total > 0 else 0
    freedom = 1 / (share**2 / (len(a) - 1) + (1 - share) ** 2 / (len(b) - 1))
    return Interval.around(mean_b - mean_a, math.sqrt(total), freedom, confidence, count)
