"""Arrival rates by time of day, or by time of week where the days differ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from warpline.arrays import Floats
from warpline.fitting.closures import WEEKDAYS
from warpline.fitting.coverage import Coverage
from warpline.fitting.moments import DAY, weekday

_FALSE_ALARMS = 2.5e-4  # of each of four tests
_EMPTY_WEEKEND = 0.01  # many places close then, so less evidence will do
_PARTS_OF_A_DAY = 8
_LEAST_EXPECTED = 5
_LEAST_FREEDOM = 5  # with less, an F test would miss even a closed weekend
Groups = NDArray[np.intp]


@dataclass(frozen=True)
class Rates:
    """Arrivals a second, with a column for each slot. There is one row, or one for each day from Monday."""

    per_second: Floats
    days_covered: float

    @property
    def per_day(self) -> Floats:
        return np.asarray(self.per_second.mean(axis=1) * DAY)


def estimate_rates(coverage: Coverage, closed: Sequence[int], period: str | None, notes: list[str]) -> Rates:
    """Each slot's rate is its arrivals over the time observed. `period` is "day", "week", or None to choose."""
    counts, seconds = coverage.counts, coverage.seconds
    weekdays = weekday(coverage.days).astype(np.intp)
    unseen = sorted(set(range(7)) - set(weekdays.tolist()) - set(closed))
    table = _ratio(counts.sum(axis=0), seconds.sum(axis=0))[None]
    if hours := (~seconds.any(axis=0)).mean() * 24:
        notes.append(f"the log never covers {hours:.3g} hours of the day, which get the rate 0")
    differ = period != "day" and _days_differ(coverage, weekdays, is_whole_week=not unseen)
    if period == "week" or differ or (closed and period is None):
        table = table.repeat(7, axis=0)
        if differ or period == "week":
            # A slot that the log misses on one day takes the rate of the working days, or of the weekend.
            for groups in (np.arange(7) // 5, np.arange(7)):
                own_counts, own_seconds = (_sums(one, groups[weekdays])[groups] for one in (counts, seconds))
                table = np.where(own_seconds > 0, _ratio(own_counts, own_seconds), table)
        table[list(closed)] = 0
        if unseen:
            names = ", ".join(WEEKDAYS[day] for day in unseen)
            notes.append(f"the log has no {names}; they get the rates of other days, unless --closed names them")
    return Rates(table, float(seconds.sum() / DAY))


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.inf))


def _sums(rows: Floats, groups: Groups) -> Floats:
    return np.array([rows[groups == group].sum(axis=0) for group in range(7)])


def _days_differ(coverage: Coverage, weekdays: Groups, *, is_whole_week: bool) -> bool:
    """Tests the weekend against the working days, and all days against each other, in volume and in timing."""
    counts, seconds = coverage.counts, coverage.seconds
    cuts = np.unique(np.arange(_PARTS_OF_A_DAY) * counts.shape[1] // _PARTS_OF_A_DAY)
    totals, parts = counts.sum(axis=1, keepdims=True), np.add.reduceat(counts, cuts, axis=1)

    def expectations(groups: Groups) -> tuple[Floats, Floats]:
        """Of each day's total, and of its parts given its total, if the days of a group are alike."""
        expected = seconds * _ratio(_sums(counts, groups), _sums(seconds, groups))[groups]
        whole = expected.sum(axis=1, keepdims=True)
        return whole, np.add.reduceat(expected, cuts, axis=1) * _ratio(totals, whole)

    pooled_totals, pooled_parts = expectations(np.zeros_like(weekdays))
    weekend = weekdays // 5
    for groups in (weekend, weekdays) if is_whole_week else (weekend,):
        own_totals, own_parts = expectations(groups)
        full = pooled_parts.sum(axis=0) >= _LEAST_EXPECTED * len(np.unique(groups))
        of_volume = _p_value(totals, pooled_totals, own_totals, groups)
        of_timing = _p_value(parts[:, full], pooled_parts[:, full], own_parts[:, full], groups)
        is_weekend_empty = groups is weekend and not totals[weekend == 1].any()
        if of_timing < _FALSE_ALARMS or of_volume < (_EMPTY_WEEKEND if is_weekend_empty else _FALSE_ALARMS):
            return True
    return False


def _p_value(counts: Floats, pooled: Floats, own: Floats, groups: Groups) -> float:
    """A quasi-Poisson likelihood-ratio test of whether groups of days differ. Each day has a row of counts.

    `pooled` is what to expect if the groups are alike, and `own` if not. Real days vary more than Poisson counts do,
    so the groups must differ by more than the days within them.
    """
    observed, expected = _sums(counts, groups), _sums(pooled, groups)
    freedom = int((expected > 0).sum() - expected.any(axis=0).sum())
    if freedom < 1:
        return 1
    deviance = 2 * float(special.kl_div(observed, expected).sum())
    spare = int((own > 0).sum() - (observed > 0).sum())
    if spare < 1:
        return float(stats.chi2.sf(deviance, freedom))
    dispersion = float(_ratio((counts - own) ** 2, own).sum()) / spare
    if stats.chi2.sf(dispersion * spare, spare) > 0.05:
        return float(stats.chi2.sf(deviance / max(1, dispersion), freedom))
    return float(stats.f.sf(deviance / freedom / dispersion, freedom, max(spare, _LEAST_FREEDOM)))
