"""Descriptive statistics of one sample."""

import math

from warpline.arrays import Floats


def mean_and_variance(values: Floats) -> tuple[float, float]:
    """Equal values give exactly that value and 0, which summing them would not."""
    if len(values) == 0:
        return math.nan, math.nan
    offsets = values - values[0]
    return float(values[0] + offsets.mean()), float(offsets.var(ddof=1)) if len(values) > 1 else math.nan


def lag_correlation(values: Floats) -> float:
    """Between neighbours. It is 0 for a constant series."""
    centred = values - mean_and_variance(values)[0]
    squares = centred @ centred
    return float(centred[1:] @ centred[:-1] / squares) if squares > 0 else 0.0
