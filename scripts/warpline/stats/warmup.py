"""Where a series has forgotten its start."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import Floats, floats
from warpline.errors import UserError

_BATCH = 5
_FEWEST_BATCHES = 10


@dataclass(frozen=True)
class Truncation:
    """Delete the first `count` observations. Unless `settled`, that is only the best cut in the first half."""

    count: int
    settled: bool


def mser(values: ArrayLike) -> Truncation:
    """MSER-5 (White, Cobb and Spratt 2000): the cut that leaves the smallest standard error of means of five."""
    series = floats(values)
    batches = len(series) // _BATCH
    if batches < _FEWEST_BATCHES:
        raise UserError(f"MSER-5 needs at least {_FEWEST_BATCHES * _BATCH} observations, not {len(series)}")
    means = series[: batches * _BATCH].reshape(batches, _BATCH).mean(axis=1)
    backwards = means[::-1] - means[-1]  # shifted, so that a large mean does not swamp the sums of squares
    kept = np.arange(1, batches + 1)
    errors = ((np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept) / kept**2)[::-1]
    # The last few means can agree by chance, and would then win in a series that settled long before.
    candidates = errors[: batches - max(3, batches // 10)]
    return Truncation(_BATCH * int(errors[: batches // 2 + 1].argmin()), int(candidates.argmin()) <= batches // 2)


def welch_average(values: ArrayLike, window: int) -> Floats:
    """Welch's moving average (1983): `window` values on each side, and fewer near the start. It omits the last ones."""
    series = floats(values)
    if not 0 <= window <= (len(series) - 1) // 2:
        raise UserError(f"the window must lie between 0 and {(len(series) - 1) // 2}, not {window}")
    sums = np.concatenate(([0], np.cumsum(series)))
    centres = np.arange(len(series) - window)
    reach = np.minimum(centres, window)
    return floats((sums[centres + reach + 1] - sums[centres - reach]) / (2 * reach + 1))
