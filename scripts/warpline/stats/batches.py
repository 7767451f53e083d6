"""An interval for the mean of one correlated series."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from warpline.arrays import Floats, floats
from warpline.errors import UserError
from warpline.stats.descriptive import lag_correlation
from warpline.stats.intervals import Interval, t_interval

PARTS = 10
LARGEST_PART_CORRELATION = 0.4


@dataclass(frozen=True)
class BatchMeans:
    """`correlation` is between neighbouring batch means, and `part_correlation` between tenths of batches."""

    interval: Interval
    batch_size: int
    correlation: float
    part_correlation: float

    @property
    def independent(self) -> bool:
        """A few means are too few to show their correlation, so this judges the tenths, after Law and Carson (1979)."""
        return self.batch_size >= PARTS and self.part_correlation <= LARGEST_PART_CORRELATION


def batch_means(values: ArrayLike, batches: int = 20, confidence: float = 0.95) -> BatchMeans:
    """An interval for the mean of a correlated series, from the means of its consecutive batches."""
    series = floats(values)
    if not 2 <= batches <= len(series):
        raise UserError(f"the number of batches must lie between 2 and the {len(series)} observations, not {batches}")
    means = means_of_batches(series, batches)
    parts = means_of_batches(series, min(PARTS * batches, len(series)))
    return BatchMeans(
        t_interval(means, confidence), len(series) // batches, lag_correlation(means), lag_correlation(parts)
    )


def means_of_batches(series: Floats, batches: int) -> Floats:
    """What is left over comes off the start, which is nearest to the warm-up."""
    return floats(series[len(series) % batches :].reshape(batches, -1).mean(axis=1))
