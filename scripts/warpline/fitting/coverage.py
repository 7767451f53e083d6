"""The arrivals in each slot of each day, and the time for which the log covers that slot."""

import math
from dataclasses import dataclass

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.fitting.arrivals import Arrivals
from warpline.fitting.closures import Closed, Cycle, Spans, outages
from warpline.fitting.moments import DAY, written
from warpline.formats import counted

_FEW = 3  # arrivals that may be absent by chance
_MOST_CELLS = 30_000_000


@dataclass(frozen=True)
class Coverage:
    """`counts` and `seconds` have a row for each of `days` since 1970, and a column for each slot."""

    days: Floats
    counts: Floats
    seconds: Floats


def cover(
    arrivals: Arrivals,
    slot: int,
    closed: Closed,
    limits: tuple[float | None, float | None],
    notes: list[str],
    *,
    keep_silences: bool,
) -> Coverage:
    """`limits` are the start and the end of the log, where the user knows them."""
    source, interval = arrivals.source, arrivals.interval
    start, end = -math.inf if limits[0] is None else limits[0], math.inf if limits[1] is None else limits[1]
    is_within = (arrivals.times >= start) & (arrivals.times < end)
    times, counts = arrivals.times[is_within], arrivals.counts[is_within]
    if not counts.any():
        raise UserError(f"{source}: there are no arrivals" + " between --from and --to" * (not is_within.all()))
    first, last = times[0] if limits[0] is None else start, times[-1] + interval if limits[1] is None else end
    named = closed.between(first, last)
    if stray := counts[named.hold(times)].sum():
        notes.append(f"{source}: left out {counted(stray, 'arrival')} at times that --closed names")
    times, counts = times[counts > 0], counts[counts > 0]

    breaks = np.flatnonzero([] if keep_silences else outages(times, counts, named | arrivals.unknown, source))
    starts, ends = np.append(first, times[breaks + 1]), np.append(times[breaks] + interval, last)
    if not interval:
        starts, ends = _widened(starts, ends, times, counts, slot)
    starts[0], ends[-1] = starts[0] if limits[0] is None else start, ends[-1] if limits[1] is None else end
    unobserved = named | arrivals.unknown
    silent = Spans(ends[:-1], starts[1:])
    is_news = unobserved.time_before(silent.ends) - unobserved.time_before(silent.starts) < silent.ends - silent.starts
    if is_news.any():
        notes.append(
            f"{source}: left out {Spans(silent.starts[is_news], silent.ends[is_news]).text()} as closed or not logged, "
            "since nothing arrived; --keep-silences counts such times"
        )
    logged = Spans.union(starts, ends)
    unobserved |= Spans(
        np.append(logged.starts[0] - 2 * DAY, logged.ends), np.append(logged.starts, ends[-1] + 2 * DAY)
    )
    return _tabulated(arrivals, times, counts, logged, unobserved, slot)


def _widened(starts: Floats, ends: Floats, times: Floats, counts: Floats, slot: int) -> tuple[Floats, Floats]:
    """A stretch of the log began some time before its first arrival, and ended some time after its last.

    It reaches to midnight, or else to the edge of the slot, unless many arrivals would then be missing.
    """
    daily, days = Cycle(times, counts, DAY), (ends - starts).sum() / DAY
    totals = np.append(0, counts.cumsum())

    def on_other_days(one: Floats, other: Floats) -> Floats:
        return daily.between(np.minimum(one, other), np.maximum(one, other)) / max(1, days)

    def widened(edges: Floats, midnights: Floats, bounds: Floats, *, are_ends: bool) -> Floats:
        mirrored = 2 * edges - bounds  # as far into the log as the slot's edge lies outside it
        low, high = np.minimum(edges, mirrored), np.maximum(edges, mirrored)
        nearby = totals[np.searchsorted(times, high, "right")] - totals[np.searchsorted(times, low)] - 1
        is_cut = (nearby > _FEW) & ((on_other_days(edges, bounds) >= _FEW) | (days < 0.9))
        exact = edges + are_ends * (high - low) / np.maximum(1, nearby)  # n arrivals take n gaps
        is_whole_day = ~is_cut & (on_other_days(edges, midnights) <= min(_FEW, 0.1 * totals[-1]))
        return np.where(is_whole_day, midnights, np.where(is_cut, exact, bounds))

    return (
        widened(starts, starts // DAY * DAY, starts // slot * slot, are_ends=False),
        widened(ends, (ends // DAY + 1) * DAY, (ends // slot + 1) * slot, are_ends=True),
    )


def _tabulated(
    arrivals: Arrivals, times: Floats, counts: Floats, logged: Spans, unobserved: Spans, slot: int
) -> Coverage:
    stretches = zip(logged.starts // DAY, np.ceil(logged.ends / DAY), strict=True)
    days = np.unique(np.concatenate([np.arange(first, after) for first, after in stretches]))
    if len(days) * (DAY // slot) > _MOST_CELLS:
        raise UserError(f"{arrivals.source}: the log spans {len(days)} days; give --from and --to, or more --minutes")
    edges = DAY * days[:, None] + np.arange(0, DAY + 1, slot)
    seconds = np.round(slot - np.diff(unobserved.time_before(edges)), 3)
    for shown, shift in arrivals.clock_changes:  # an hour is skipped, or passes twice
        row = days == min(shown, shown + shift) // DAY
        hour = edges[row].clip(min(shown, shown + shift), max(shown, shown + shift))
        seconds[row] -= np.sign(shift) * np.diff(hour - unobserved.time_before(hour))

    is_observed = ~unobserved.hold(times)
    times, counts = times[is_observed], counts[is_observed]
    totals = np.append(0, counts.cumsum())
    if arrivals.interval and len(times):  # each count is spread evenly over its interval
        before = np.interp(edges, np.column_stack([times, times + arrivals.interval]).ravel(), totals.repeat(2)[1:-1])
    else:
        before = totals[np.searchsorted(times, edges)]
    if not (in_slots := np.where(seconds > 0, np.diff(before), 0)).any():
        raise UserError(f"{arrivals.source}: all arrivals lie in times that --closed names")
    is_blank = (np.diff(arrivals.unknown.time_before(edges)) > 0) & ~seconds.any(axis=0)
    if is_blank.any():
        raise UserError(
            f"{arrivals.source}: no day has a count for {written(edges[:, :-1][is_blank][0])[-5:]}; "
            "fill one in, or write 0 if it is closed then"
        )
    is_used = seconds.any(axis=1)
    return Coverage(days[is_used], in_slots[is_used], seconds[is_used])
