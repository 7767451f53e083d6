"""The regenerative method (Crane and Iglehart 1974): a run that starts afresh now and then is independent cycles."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import Floats, floats
from warpline.errors import UserError
from warpline.stats.descriptive import lag_correlation
from warpline.stats.intervals import Interval


@dataclass(frozen=True)
class Regenerative:
    """The interval's count is the number of cycles. `correlation` is between neighbouring cycles."""

    interval: Interval
    correlation: float

    @property
    def independent(self) -> bool:
        """Cycles are skewed, so chance alone often exceeds the usual two or three standard errors."""
        return abs(self.correlation) <= max(0.1, 5 / math.sqrt(self.interval.count))


def cycle_totals(values: ArrayLike, starts: ArrayLike) -> Floats:
    """The sum over each whole cycle. `starts` is true for the observations that begin one."""
    series, marks = floats(values), np.asarray(starts, dtype=bool)
    if marks.shape != series.shape:
        raise UserError(f"there are {len(series)} observations, but {marks.size} marks for the starts of cycles")
    return np.add.reduceat(series, np.flatnonzero(marks))[:-1]


def regenerative(totals: ArrayLike, lengths: ArrayLike, confidence: float = 0.95) -> Regenerative:
    """The ratio estimator, from each cycle's total and its length in observations or time."""
    total, length = floats(totals), floats(lengths)
    if len(total) < 2 or len(total) != len(length) or length.sum() <= 0:
        raise UserError(f"the regenerative method needs at least 2 whole cycles with their lengths, not {len(total)}")
    ratio = total.sum() / length.sum()
    residuals = total - ratio * length
    error = residuals.std(ddof=1) / (length.mean() * math.sqrt(len(total)))
    return Regenerative(
        Interval.around(ratio, error, len(total) - 1, confidence, len(total)), lag_correlation(residuals)
    )
