"""The times at which a log says nothing about demand: days that the user names, and silences that are no chance."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.fitting.moments import DAY, HOUR, WEEK, weekday, written
from warpline.tables.dates import iso_moment, seconds_since_1970
from warpline.tables.records import quote

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
Mask = NDArray[np.bool_]
_NEIGHBOURS = 20
_POISSON_LONG_GAP = 1.7  # in mean gaps: two thirds of the weight in `_spread` lie below it
_SURPRISE = 10  # a Poisson log has a false silence with a chance of exp(-10)


@dataclass(frozen=True)
class Spans:
    """Stretches of time that are in order and do not overlap. Each includes its start, and not its end."""

    starts: Floats
    ends: Floats

    @staticmethod
    def union(starts: Sequence[float] | Floats, ends: Sequence[float] | Floats) -> "Spans":
        order = np.argsort(starts)
        first, last = np.asarray(starts, float)[order], np.maximum.accumulate(np.asarray(ends, float)[order])
        is_new = first > np.append(-np.inf, last[:-1])
        return Spans(first[is_new], last[np.roll(is_new, -1)])

    def __or__(self, other: "Spans") -> "Spans":
        return Spans.union(np.append(self.starts, other.starts), np.append(self.ends, other.ends))

    def hold(self, times: Floats) -> Mask:
        return np.asarray(np.searchsorted(self.starts, times, "right") > np.searchsorted(self.ends, times, "right"))

    def time_before(self, times: Floats) -> Floats:
        """How much of the spans lies before each time."""
        if not len(self.starts):
            return np.zeros(np.shape(times))
        totals = np.append(0, np.cumsum(self.ends - self.starts))
        return np.asarray(np.interp(times, np.column_stack([self.starts, self.ends]).ravel(), totals.repeat(2)[1:-1]))

    def text(self) -> str:
        """Names the longest, as --closed takes them."""
        longest = np.sort(np.argsort(self.starts - self.ends)[:3])
        named = ", ".join(f"{written(self.starts[at])}..{written(self.ends[at])}" for at in longest)
        return named + f" and {len(self.starts) - 3} more" * (len(self.starts) > 3)


@dataclass(frozen=True)
class Closed:
    weekdays: list[int]
    dates: Spans

    def between(self, first: float, last: float) -> Spans:
        days = np.arange(first // DAY, last // DAY + 1)
        starts = DAY * days[np.isin(weekday(days), self.weekdays)]
        return self.dates | Spans(starts, starts + DAY)


def read_closed(texts: Sequence[str]) -> Closed:
    weekdays: set[int] = set()
    starts, ends = [], []
    for item in (part.strip() for text in texts for part in text.split(",")):
        days = [_weekday_named(name) for name in re.split(r"\.\.|-", item, maxsplit=1)]
        if min(days) >= 0:
            weekdays |= {(days[0] + step) % 7 for step in range((days[-1] - days[0]) % 7 + 1)}
        else:
            first, _, last = item.partition("..")
            starts.append(read_moment(first, "--closed"))
            ends.append(read_moment(last or first, "--closed", is_end=True))
            if ends[-1] <= starts[-1]:
                raise UserError(f"--closed {quote(item)} must end after it starts; write FIRST..LAST")
    return Closed(sorted(weekdays), Spans.union(starts, ends))


def _weekday_named(name: str) -> int:
    return next((at for at, day in enumerate(WEEKDAYS) if len(name) > 1 and day.lower().startswith(name.lower())), -1)


def read_moment(text: str, flag: str, *, is_end: bool = False) -> float:
    """On the log's clock. As an end, a date includes its whole day."""
    text = text.strip()
    try:
        return seconds_since_1970(iso_moment(text).replace(tzinfo=None)) + DAY * (is_end and len(text) <= 10)
    except ValueError:
        forms = "sat,sun, or " * (flag == "--closed") + "2027-04-03 or 2027-04-03T14:30"
        raise UserError(f"{flag} cannot read {quote(text)}; write it as {forms}") from None


class Cycle:
    """Counts the arrivals that come at the same time of any day, or of any week."""

    def __init__(self, times: Floats, counts: Floats, period: float) -> None:
        phases = times % period
        order = np.argsort(phases)
        self._period, self._phases, self._totals = period, phases[order], np.append(0, counts[order].cumsum())

    def between(self, starts: Floats, ends: Floats) -> Floats:
        """Neither end is included."""
        before = self._totals[np.searchsorted(self._phases, starts % self._period, "right")]
        after = self._totals[np.searchsorted(self._phases, ends % self._period, "left")]
        turns = ends // self._period - starts // self._period
        return np.asarray(np.maximum(0, after - before + turns * self._totals[-1]))


def silences(times: Floats, counts: Floats, period: float) -> Mask:
    """Which gaps between the sorted, distinct times are too long to be chance.

    A gap is measured by the arrivals that other days, or weeks, have in its place. For a Poisson process that measure
    is exponential with mean 1. Bursts and quiet seasons stretch it, so it is set against the gaps around it too.
    """
    lengths = np.diff(times)
    is_silent = np.zeros(len(lengths), bool)
    if not (lengths >= HOUR).any():
        return is_silent
    elsewhere = Cycle(times, counts, period).between(times[:-1], times[1:])
    limit = math.log(len(times)) + _SURPRISE
    for _ in range(2):  # a long outage hides shorter ones, until it no longer counts as time observed
        expected = elsewhere / max(1, lengths[~is_silent].sum() / period - 1)
        spread = _spread(expected[~is_silent], counts[1:][~is_silent])
        for at in np.flatnonzero((lengths >= HOUR) & (expected > limit * spread)):
            sides = expected[max(0, at - _NEIGHBOURS) : at], expected[at + 1 : at + 1 + _NEIGHBOURS]
            usual = max((float(np.median(side)) for side in sides if len(side) > 2), default=0) / math.log(2)
            is_silent[at] = expected[at] > limit * usual
    return is_silent


def _spread(gaps: Floats, counts: Floats) -> float:
    """How many times as long as a Poisson process's the long gaps are. The longest three may be outages.

    Each gap weighs its length and the arrivals that end it, so that the many short gaps within bursts do not decide.
    """
    order = np.argsort(gaps)[:-3]
    if not len(order):
        return 1
    weights = (gaps + counts)[order].cumsum()
    return max(1, float(gaps[order[np.searchsorted(weights, 2 / 3 * weights[-1])]]) / _POISSON_LONG_GAP)


def outages(times: Floats, counts: Floats, named: Spans, source: str) -> Mask:
    """The silences that do not come back each week. Refuses one of which the log is too short to tell."""
    starts, ends = times[:-1], times[1:]
    has_other_week = (starts - WEEK >= times[0] - DAY) | (ends + WEEK <= times[-1] + DAY) | (ends - starts >= WEEK)
    weekly = silences(times, counts, WEEK) & has_other_week
    if has_other_week.all():
        return np.asarray(weekly)
    is_unnamed = named.time_before(starts) == named.time_before(ends)
    daily = silences(times, counts, DAY) & ~has_other_week & is_unnamed
    for at in np.flatnonzero(daily):
        whole_days = weekday(np.arange(starts[at] // DAY + 1, ends[at] // DAY))
        if len(whole_days) and whole_days.min() >= 5:  # a weekend
            daily[at] = False
        elif len(whole_days) or times[-1] - times[0] > 6 * DAY:
            span = f"{written(starts[at] + 60)}..{written(ends[at])}".replace(" ", "T")
            raise UserError(
                f"{source}: nothing arrives in {span}, and the log is too short to show whether that is so each week. "
                f"If it is, give --keep-silences; if it was a holiday or an outage, give --closed {span}"
            )
    return np.asarray(weekly | daily)


def closed_hours(times: Floats) -> Mask:
    """Which gaps between the sorted, distinct times span hours in which, beyond chance, nothing arrives on any day."""
    if times[-1] - times[0] < DAY:
        return np.zeros(len(times) - 1, bool)
    clocks = np.unique(times % DAY)
    empty = np.diff(clocks, append=clocks[0] + DAY)
    chance = len(times) * (1 - empty / DAY) ** (len(times) - 1)  # of so long a stretch, if all hours were alike
    is_closed = (chance < 1e-3) & (empty >= max(HOUR / 2, 4 * float(np.median(np.diff(times)))))
    middles = (clocks + empty / 2)[is_closed]
    return Cycle(middles, np.ones(len(middles)), DAY).between(times[:-1], times[1:]) > 0
