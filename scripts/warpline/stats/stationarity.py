"""Whether a series keeps to one level, which a long-run mean presumes."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import Floats, floats
from warpline.stats.batches import means_of_batches
from warpline.stats.warmup import mser

Unsteadiness = Literal["rises", "falls", "wanders"]

_PARTS = 200
_WALK_BOUND = 28  # parts times von Neumann's ratio: 99% of reflected random walks stay below it
_BATCHES = 20
_TREND_T = 3.9  # Student's t at 0.1%, with 18 degrees of freedom
_STEP_T = 5  # higher, as it is the largest of many
_SHORTEST_STEP = 3  # batches; one long busy period can fill two


def unsteadiness(values: ArrayLike, warmup: int = 0) -> Unsteadiness | None:
    """What the series does instead of settling, after MSER-5's cut or the first `warmup` values, whichever is more."""
    series = floats(values)
    cut = mser(series)
    rest = series[max(warmup, cut.count) :]
    if len(rest) < _BATCHES:
        return "wanders"
    # Where MSER-5 finds no end of the warm-up, its cut may hide half of a drift.
    drift = _drift(rest) or (None if cut.settled else _drift(series[warmup:]))
    return drift or ("wanders" if _is_like_a_walk(rest) else None)


def _is_flat(means: Floats, series: Floats) -> bool:
    """Rounding errors, and the beat of fixed times against the batches, follow patterns but move no mean."""
    return bool(means.std() <= max(1e-3 * series.std(), 1e-9 * abs(means.mean())))


def _drift(series: Floats) -> Unsteadiness | None:
    """Tests the batch means for a slope, and for a step."""
    means = means_of_batches(series, _BATCHES)
    if _is_flat(means, series):
        return None
    places = np.arange(_BATCHES)
    steps = [(places >= start, _STEP_T) for start in range(_SHORTEST_STEP, _BATCHES - _SHORTEST_STEP + 1)]
    for shape, bound in [(places, _TREND_T), *steps]:
        r = np.corrcoef(np.asarray(shape, float), means)[0, 1]
        if r**2 * (_BATCHES - 2) > bound**2 * (1 - r**2):
            return "rises" if r > 0 else "falls"
    return None


def _is_like_a_walk(series: Floats) -> bool:
    """A unit-root test. A queue at full load is a random walk, whose steps are small against the ground it covers."""
    means = means_of_batches(series, min(_PARTS, len(series)))
    if _is_flat(means, series):
        return False
    return bool(len(means) * np.mean(np.diff(means) ** 2) / (2 * means.var()) < _WALK_BOUND)
