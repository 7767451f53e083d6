"""Reduces tables of any length, a chunk at a time, to what a plot can show."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warpline.arrays import Floats
from warpline.reading.result import Result

_LARGEST = 1e150  # whose square is finite; larger values are sentinels, and no axis can show them


def usable(values: Floats) -> NDArray[np.bool_]:
    return np.abs(values) < _LARGEST


def bin_count(rows: int, rows_each: int = 40) -> int:
    """Fewer bins for fewer rows, or a plot would show only noise."""
    return min(max(rows // rows_each, 24), 240)


class Bins:
    """The count, mean and range of the values in equal intervals of time."""

    def __init__(self, end: float, count: int) -> None:
        self.width = end / count
        self.centres = (np.arange(count) + 0.5) * self.width
        self.counts = np.zeros(count, np.int64)
        self._time_sums, self._sums = np.zeros(count), np.zeros(count)
        self._lows, self._highs = np.full(count, np.inf), np.full(count, -np.inf)

    def add(self, times: ArrayLike, values: ArrayLike | None = None) -> None:
        """Times must not decrease."""
        t = np.asarray(times, float)
        v = t if values is None else np.asarray(values, float)
        if not (kept := usable(v)).all():
            t, v = t[kept], v[kept]
        bounds = np.concatenate([[0], np.searchsorted(t, np.arange(1, len(self.counts)) * self.width), [len(t)]])
        filled = np.flatnonzero(np.diff(bounds))
        starts = bounds[filled]
        self.counts += np.diff(bounds)
        self._time_sums[filled] += np.add.reduceat(t, starts)
        self._sums[filled] += np.add.reduceat(v, starts)
        self._lows[filled] = np.minimum(self._lows[filled], np.minimum.reduceat(v, starts))
        self._highs[filled] = np.maximum(self._highs[filled], np.maximum.reduceat(v, starts))

    def rates(self, per: float = 1) -> tuple[Floats, Floats]:
        return self.centres, self.counts * per / self.width

    def means(self) -> tuple[Floats, Floats]:
        """Of each interval that has values, at their mean time, so a lone value stands where it was recorded."""
        filled = self.counts > 0
        return self._time_sums[filled] / self.counts[filled], self._sums[filled] / self.counts[filled]

    def ranges(self) -> tuple[Floats, Floats]:
        return self._lows[self.counts > 0], self._highs[self.counts > 0]

    def overall(self) -> tuple[float, float, float]:
        """The least, mean and greatest of all values."""
        if not self.counts.any():
            return math.nan, math.nan, math.nan
        return float(self._lows.min()), float(self._sums.sum() / self.counts.sum()), float(self._highs.max())


class Level:
    """The time-weighted mean, in equal intervals, of a level that starts at 0 and changes in steps."""

    def __init__(self, end: float, count: int) -> None:
        self._edges = np.linspace(0, end, count + 1)
        self._areas = np.zeros(count + 1)  # under the level, up to each edge
        self._time = self._area = self.value = 0.0

    def add(self, times: ArrayLike, values: ArrayLike) -> None:
        t, v = np.append(self._time, times), np.append(self.value, values)
        areas = self._area + np.append(0, np.cumsum(np.diff(t) * v[:-1]))
        ahead = self._edges >= self._time
        steps = np.searchsorted(t, self._edges[ahead], "right") - 1
        self._areas[ahead] = areas[steps] + v[steps] * (self._edges[ahead] - t[steps])
        self._time, self._area, self.value = float(t[-1]), float(areas[-1]), float(v[-1])

    def means(self) -> tuple[Floats, Floats]:
        return (self._edges[:-1] + self._edges[1:]) / 2, np.diff(self._areas) / np.diff(self._edges)


class Sample:
    """About `size` values drawn evenly from `total`, or all of them where they are no more."""

    def __init__(self, total: int, size: int = 100_000) -> None:
        self.is_whole = total <= size
        self._share = size / max(total, 1)
        self._random = np.random.default_rng(0)  # every n-th row could fall in step with the model
        self._kept: list[Floats] = [np.empty(0)]

    def add(self, values: ArrayLike) -> None:
        v = np.asarray(values, float)
        self._kept.append(v[usable(v) & (self._random.random(len(v)) < self._share)])

    def values(self) -> Floats:
        return np.concatenate(self._kept)


def bins_by_lp(result: Result, table: str, column: str, lps: Iterable[Any], end: float, count: int) -> dict[int, Bins]:
    found = {int(lp): Bins(end, count) for lp in lps}
    for chunk in result.chunks(table, ["time", "lp", column], lps=list(found), names=False):
        for lp, bins in found.items():
            own = chunk[chunk["lp"] == lp]
            bins.add(own["time"], own[column])
    return found
