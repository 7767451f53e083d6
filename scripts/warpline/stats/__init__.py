"""Output analysis on plain arrays."""

from warpline.stats.batches import BatchMeans, batch_means
from warpline.stats.intervals import Interval, paired_interval, t_interval, welch_interval
from warpline.stats.ranking import Ranking, kim_nelson, kim_nelson_h2
from warpline.stats.regeneration import Regenerative, cycle_totals, regenerative
from warpline.stats.stationarity import unsteadiness
from warpline.stats.warmup import Truncation, mser, welch_average

__all__ = [
    "BatchMeans",
    "Interval",
    "Ranking",
    "Regenerative",
    "Truncation",
    "batch_means",
    "cycle_totals",
    "kim_nelson",
    "kim_nelson_h2",
    "mser",
    "paired_interval",
    "regenerative",
    "t_interval",
    "unsteadiness",
    "welch_average",
    "welch_interval",
]
