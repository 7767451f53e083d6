"""The data to fit, and doubts about whether they are independent draws from one distribution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from warpline.arrays import Floats, floats
from warpline.errors import UserError
from warpline.findings import Caution
from warpline.stats.descriptive import lag_correlation

FEWEST = 5
_FEW = 30
_FALSE_ALARMS = 0.01
_LARGEST = 1e100  # squares and their sums stay finite


@dataclass(frozen=True)
class Observations:
    """In the order in which they were made."""

    values: Floats
    name: str = "value"
    source: str | None = None
    warnings: list[Caution] = field(default_factory=list)
    are_times: bool = False  # so that whole numbers are no counts
    are_gaps: bool = False
    step: float | None = None  # to which they are rounded; None works it out
    is_cut_short: NDArray[np.bool_] | None = None

    def __post_init__(self) -> None:
        subject = f"{self.source}: {self.name}" if self.source else self.name
        if len(self.values) < (2 if self.are_gaps else FEWEST):
            raise UserError(f"{subject} has {len(self.values)} values; a fit needs at least {FEWEST}")
        if self.values.min() < 0 or self.values.max() > _LARGEST:
            raise UserError(f"{subject} must lie from 0 to {_LARGEST:g}; the engine draws nothing negative")


def as_observations(data: Observations | ArrayLike) -> Observations:
    return data if isinstance(data, Observations) else Observations(floats(data))


def step_of(x: Floats, *, clock: bool = False) -> float:
    """The coarsest power of ten from 1 down, or for seconds on a clock also the minute, that they are rounded to."""
    for step in (60.0,) * clock + (1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6):
        if np.allclose(x / step, np.round(x / step), rtol=0, atol=1e-4) and not ((x > 0) & (x < step / 2)).any():
            return step
    return 0


def doubts(x: Floats) -> Iterator[Caution]:
    """Works on ranks, so that a long tail raises no false alarm."""
    count = len(x)
    if count < _FEW:
        yield Caution("few-data", f"{count} values say little about a distribution's shape, and less about its tail")
    if np.ptp(x) == 0 or count < 10:
        return
    if (np.diff(x) >= 0).all() or (np.diff(x) <= 0).all():
        yield Caution(
            "sorted",
            "the values are sorted, so drift and correlation cannot be checked. If they are clock times, fit the gaps",
        )
        return
    ranks, position = np.asarray(stats.rankdata(x), dtype=np.float64), np.arange(count) - (count - 1) / 2
    trend = float(np.corrcoef(position, ranks)[0, 1])
    rest = ranks - ranks.mean() - position * (position @ ranks) / (position @ position)

    # Correlated data wander, and so need a steeper trend to count as drifting.
    neighbours = max(0.0, lag_correlation(rest))
    if 2 * stats.norm.sf(abs(trend) * math.sqrt((count - 1) * (1 - neighbours) / (1 + neighbours))) < _FALSE_ALARMS:
        yield Caution("drift", f"the values drift: {_evidence_of_drift(x, trend)}. Fit a stretch that is stable")
    lags = np.arange(1, min(10, count // 5) + 1)
    correlations = np.array([rest[lag:] @ rest[:-lag] for lag in lags]) / (rest @ rest)
    ljung_box = count * (count + 2) * (correlations**2 / (count - lags)).sum()
    if stats.chi2.sf(ljung_box, len(lags)) < _FALSE_ALARMS:
        worst = abs(correlations).argmax()
        yield Caution(
            "correlated",
            f"the values are correlated ({correlations[worst]:.2f} at lag {lags[worst]}), so the errors and p-values "
            "mislead, and independent draws will give other queues. Consider replaying the data as a trace",
        )


def _evidence_of_drift(x: Floats, trend: float) -> str:
    """By ranks, as the test is, since one outlier can hide a drift from the means."""
    first, *_, last = np.array_split(x, 3)
    if np.sign(np.median(last) - np.median(first)) == np.sign(trend):
        before, after = float(np.median(first)), float(np.median(last))
        digits = next((count for count in range(4, 17) if f"{before:.{count}g}" != f"{after:.{count}g}"), 17)
        return f"the median is {before:.{digits}g} in the first third and {after:.{digits}g} in the last"
    return f"their ranks {'rise' if trend > 0 else 'fall'} with their place, with a correlation of {trend:.2f}"
