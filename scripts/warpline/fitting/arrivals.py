"""Reads the arrivals of a log, or of a table of counts."""

import os
import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.fitting.closures import Spans
from warpline.fitting.columns import Preview, condition, filled_rows, is_filled, preview, rows_where, title_of
from warpline.fitting.moments import DAY, HOUR, Moments, Timing, date_columns, moments_of
from warpline.tables import Row, Style, read_table
from warpline.tables.numbers import is_number
from warpline.tables.records import quote

_OF_COUNTS = re.compile(
    r"(?<![a-z])(n|count|cnt|total|volume|qty|quantity|offered|number of|"
    r"(call|arrival|visit|visitor|patient|customer|order|request|ticket|attendance)s)(?![a-z])",
    re.IGNORECASE,
)
_OF_NAMES = re.compile(r"(?<![a-z])(id|index|row|year|month|day|weekday)$", re.IGNORECASE)
_OF_ENDS = re.compile(r"(?<![a-z])end(ing)?(?![a-z])", re.IGNORECASE)
_SHORTEST_INTERVAL = 300  # of a table of counts; rows that are closer are groups that arrive together
_FEWEST_DAYS_BETWEEN_CHANGES = 20  # of the clocks


@dataclass(frozen=True)
class Arrivals:
    """`counts` arrive at each of the sorted, distinct `times` of the local clock, or within `interval` after it."""

    source: str
    times: Floats
    counts: Floats
    interval: float
    has_dates: bool
    unknown: Spans  # intervals whose count is missing
    clock_changes: list[tuple[float, float]]  # the time that the clock showed, and how far it was put forward


def read_arrivals(
    path: str | os.PathLike[str],
    column: str | None,
    style: Style,
    timing: Timing,
    notes: list[str],
    *,
    count_column: str | None = None,
    one_per_row: bool = False,
    where: str | None = None,
) -> Arrivals:
    source, name = os.fspath(path), column or "value"
    if not column and (count_column or timing.date_column):
        raise UserError("--count-column and --date-column need --column")
    chooser, chosen = condition("--where", where, column)
    own, others = preview(path, column, style)
    dates = date_columns(name, own, others, timing)
    texts = list(dict.fromkeys(filter(None, [name, *dates, chooser])))
    table = read_table(path, [*texts, *filter(None, [count_column])] if column else [], text=texts, style=style)
    notes += table.warnings
    if not (rows := filled_rows(rows_where(table, chooser, chosen, notes), name, notes)):
        raise UserError(f"{source}: there are no arrivals" + f" whose {chooser} is '{chosen}'" * bool(chooser))
    moments = moments_of(table, rows, name, dates, style, timing, notes)
    times, places, rows_at = np.unique(moments.local, return_inverse=True, return_counts=True)
    grid = float(np.gcd.reduce(np.round(np.diff(times)).astype(np.int64)))
    if not count_column and not one_per_row:
        if not own:  # a pipe shows only its titles
            used = {title_of(table, text) for text in texts}
            others = {title: ["1"] for title in table.header.titles if title not in used}
        _check_for_counts(
            source, {title: others[title] for title in others if title not in dates}, times, rows_at.astype(float), grid
        )
    if not (moments.has_dates or count_column or timing.falls):
        raise UserError(f"{source}: the times have no dates; give --date-column, or --falls same-day if all share one")
    changes = _clock_changes(moments, source)
    if not count_column:
        return Arrivals(source, times, rows_at.astype(float), 0, moments.has_dates, Spans.union([], []), changes)

    if grid > DAY:
        raise UserError(f"{source}: the counts are more than a day apart, so they show no rate by time of day")
    interval = grid if grid >= _SHORTEST_INTERVAL else 0
    if 0 < interval < DAY and _OF_ENDS.search(title_of(table, name)):
        times = times - interval
        notes.append(f"{source}: by its title, {quote(title_of(table, name))} holds the end of each interval")
    counts = np.bincount(places, _counts(rows, count_column, table.decimal, notes))
    missing = times[np.isnan(counts)]
    unknown = Spans.union(missing, missing + interval)
    return Arrivals(source, times, np.nan_to_num(counts), interval, moments.has_dates, unknown, changes)


def _counts(rows: list[Row], column: str, decimal: str | None, notes: list[str]) -> Floats:
    filled = np.array([is_filled(row, column) for row in rows])
    counts = np.full(len(rows), np.nan)
    counts[filled] = [row.number(column, decimal) for row in compress(rows, filled)]
    if (counts < 0).any():
        raise UserError(f"{rows[int((counts < 0).argmax())].place}{column} is negative")
    if not filled.all():
        notes.append(f"{rows[int(filled.argmin())].place}times with no value for '{column}' count as not observed")
    return counts


def _check_for_counts(source: str, others: Preview, times: Floats, rows_at: Floats, grid: float) -> None:
    """A table of counts has its times on a grid, with as many rows at each, or a title that speaks of counts."""
    if grid < 60:
        return
    numeric = [title for title, cells in others.items() if is_number(cells[0]) and not _OF_NAMES.search(title)]
    is_regular = np.median(np.diff(times)) == grid and np.mean(rows_at == np.median(rows_at)) >= 0.8
    titled = [title for title in numeric if _OF_COUNTS.search(title)]
    if suspects := titled or (numeric if is_regular else []):
        raise UserError(
            f"{source}: {quote(suspects[0])} may count the arrivals of each row. If it does, give "
            f'--count-column "{suspects[0]}"; if each row is one arrival, give --one-per-row'
        )


def _clock_changes(moments: Moments, source: str) -> list[tuple[float, float]]:
    """The clocks change between two arrivals: on the hour before the second, or at the usual 2:00 if that is sooner."""
    if np.ptp(moments.offsets) == 0:
        return []
    order = np.argsort(moments.local - moments.offsets)
    local, offsets = moments.local[order], moments.offsets[order]
    at = np.flatnonzero(np.diff(offsets))
    shifts = np.diff(offsets)[at]
    if abs(shifts).max() > HOUR or (np.diff(local[at]) < _FEWEST_DAYS_BETWEEN_CHANGES * DAY).any():
        raise UserError(f"{source}: the times are in several zones; name that of the table, as in --zone Europe/London")
    usual = local[at] + DAY - (local[at] - 2 * HOUR) % DAY
    shown = np.minimum(usual, local[at + 1] // HOUR * HOUR - shifts)
    return list(zip(shown.tolist(), shifts.tolist(), strict=True))
