"""Splits the variance of an output into simulation noise and parameter uncertainty."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.fitting.streams import generator
from warpline.stats.intervals import Interval, t_interval

_RESAMPLES = 1000


@dataclass(frozen=True)
class VarianceSplit:
    """The variance of one run is `noise` plus `parameter`, and `share` is the latter's part of it.

    `mean` is the mean over the posterior, with the error of simulating it. `credible` is where the mean of the real
    system lies, given the data; more runs do not narrow it.
    """

    mean: Interval
    credible: tuple[float, float]
    noise: float
    parameter: float
    share: float
    share_interval: tuple[float, float]


def split_variance(outputs: ArrayLike, confidence: float = 0.95, seed: int = 1) -> VarianceSplit:
    """`outputs` has a row for each draw of the parameters, and in it independent runs. NaN marks a missing run.

    It is the analysis of variance for random effects, in which the noise may differ from row to row.
    """
    rows = np.asarray(outputs, dtype=np.float64)
    if rows.ndim != 2:
        raise UserError("the outputs must have a row for each draw and a column for each replication")
    rows = np.where(np.isfinite(rows), rows, np.nan)
    rows = rows[np.isfinite(rows).sum(axis=1) >= 2]
    nowhere = (math.nan, math.nan)
    if len(rows) < 2:
        return VarianceSplit(t_interval([], confidence), nowhere, math.nan, math.nan, math.nan, nowhere)
    origin = np.nanmin(rows)  # so that a constant output has no variance from rounding
    means, variances = np.nanmean(rows - origin, axis=1), np.nanvar(rows - origin, axis=1, ddof=1)
    errors = variances / np.isfinite(rows).sum(axis=1)

    by_row = np.stack([means, variances, errors])

    def components(chosen: ArrayLike) -> tuple[float, float]:
        picked: Floats = by_row[:, np.asarray(chosen)]
        return float(picked[1].mean()), max(0.0, float(picked[0].var(ddof=1) - picked[2].mean()))

    def share(noise: float, parameter: float) -> float:
        return parameter / (noise + parameter) if noise + parameter > 0 else math.nan

    def central(values: ArrayLike) -> tuple[float, float]:
        low, high = np.quantile(np.asarray(values), [(1 - confidence) / 2, (1 + confidence) / 2])
        return float(low), float(high)

    noise, parameter = components(np.arange(len(rows)))
    mean = t_interval(origin + means, confidence)
    random = generator(seed)
    shares = [share(*components(random.integers(len(rows), size=len(rows)))) for _ in range(_RESAMPLES)]
    shares = [value for value in shares if not math.isnan(value)]
    # The rows' means still hold noise. It is shrunk out, all but what blurs the grand mean.
    kept = min(1.0, math.sqrt((parameter + errors.mean() / len(rows)) / means.var(ddof=1))) if np.ptp(means) else 0.0
    credible = central(mean.mean + kept * (means - means.mean()))
    return VarianceSplit(
        mean, credible, noise, parameter, share(noise, parameter), central(shares) if shares else nowhere
    )
