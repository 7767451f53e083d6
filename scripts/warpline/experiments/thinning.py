"""Holds a series of any length in bounded memory."""

import numpy as np

from warpline.arrays import Floats

MOST_POINTS = 1 << 23


def merged(times: Floats, values: Floats, size: int, end: float | None) -> tuple[Floats, Floats]:
    """The first time and the mean of each whole group of that size. With the `end` of the last, means are over time."""
    count = len(values) // size * size
    groups = values[:count].reshape(-1, size)
    if end is None or size == 1:
        return times[:count:size], groups.mean(axis=1)
    weights = np.diff(times, append=end)[:count].reshape(-1, size) + 1e-300
    return times[:count:size], np.average(groups, axis=1, weights=weights)


class ThinnedSeries:
    """Whenever it grows too long, neighbours merge, so that each point stands for `group` rows.

    `sharers` is the number of series that are held at once.
    """

    def __init__(self, *, time_weighted: bool, may_merge: bool, sharers: int = 1) -> None:
        self.group = 1
        self._most = MOST_POINTS // sharers
        self._time_weighted, self._may_merge = time_weighted, may_merge
        self._parts: list[tuple[Floats, Floats]] = []
        self._times = self._values = np.empty(0)  # the rows that are in no point yet

    def add(self, times: Floats, values: Floats) -> None:
        times, values = np.concatenate([self._times, times]), np.concatenate([self._values, values])
        done = max(0, len(values) - 1) // self.group * self.group  # the row after them ends the last one's time
        if done:
            self._parts.append(merged(times[:done], values[:done], self.group, self._end(times[done])))
        self._times, self._values = times[done:], values[done:]
        count = sum(len(part) for part, _ in self._parts)
        if self._may_merge and count > self._most:
            times, values = (np.concatenate(column) for column in zip(*self._parts, strict=True))
            self._parts = [merged(times, values, 2, self._end(self._times[0]))]
            if count % 2:  # the odd point goes back, as rows that are all alike
                self._times = np.concatenate([np.full(self.group, times[-1]), self._times])
                self._values = np.concatenate([np.full(self.group, values[-1]), self._values])
            self.group *= 2

    def finish(self, end: float) -> tuple[Floats, Floats]:
        rest = len(self._values)
        last = (
            merged(self._times, self._values, rest, self._end(max(end, self._times[-1])))
            if rest
            else (self._times,) * 2
        )
        times, values = (np.concatenate(column) for column in zip(*self._parts, last, strict=True))
        return times, values

    def _end(self, time: float) -> float | None:
        return time if self._time_weighted else None
