"""When each row of a log happened: from timestamps, from a date and a time in two columns, or from times alone."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.fitting.columns import Preview, title_of
from warpline.tables import Row, Style, Table
from warpline.tables.dates import looks_like_date, read_moments, seconds_since_1970
from warpline.tables.numbers import is_number
from warpline.tables.records import quote
from warpline.tables.titles import simplify
from warpline.tables.units import Unit, clock_parts, on_24_hours, read_time

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
_OF_DATES = re.compile(r"dat[eau]|day|fecha|jour|tag|dag", re.IGNORECASE)
_OF_OTHER_DATES = re.compile(r"birth|born|dob|due", re.IGNORECASE)
_OF_HOURS = re.compile(r"(?<![a-z])(hour|hr)(?![a-z])", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"(?:\d\d)?\d{6}", re.ASCII)


@dataclass(frozen=True)
class Timing:
    """What a log may not say about its times."""

    date_column: str | None = None
    zone: str | None = None  # such as Europe/London
    falls: str | None = None  # "next-day" or "same-day": what it means when times with no date fall back
    closed: Sequence[str] = ()  # weekdays, dates, and ranges of either
    keep_silences: bool = False


@dataclass(frozen=True)
class Moments:
    """In seconds since 1970 on the local clock, which is `offsets` ahead of UTC. With no dates, the first day is 0."""

    local: Floats
    offsets: Floats
    has_dates: bool = True


def weekday(days: Floats) -> Floats:
    """Of days since 1970. Monday is 0."""
    return (days + 3) % 7


def written(seconds: float) -> str:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(seconds))).strftime("%Y-%m-%d %H:%M")


def is_stamp(cell: str) -> bool:
    return not is_number(cell) and looks_like_date(cell)


def is_clock(cell: str) -> bool:
    return bool(clock_parts(on_24_hours(cell)))


def date_columns(column: str, own: list[str], others: Preview, timing: Timing) -> list[str]:
    """The columns that may hold the dates of a column of times. There is one if it is clear which."""
    if timing.date_column:
        return [timing.date_column]
    if not own or not (is_clock(own[0]) or (own[0].isdigit() and _OF_HOURS.search(column))):
        return []

    def holds_dates(title: str, cells: list[str]) -> bool:
        if _COMPACT_DATE.fullmatch(cells[0]):
            return bool(_OF_DATES.search(title))
        times = (digits for cell in cells for digits in re.findall(r"\d+(?::\d+)+", cell))
        return is_stamp(cells[0]) and all(digits.strip("0:") in ("", "12") for digits in times)

    def subject(title: str) -> str:
        return re.sub("date|time|day|hour", "", simplify(title))

    found = [
        title for title, cells in others.items() if holds_dates(title, cells) and not _OF_OTHER_DATES.search(title)
    ]
    for wanted in (subject(column), ""):
        if akin := [title for title in found if subject(title) == wanted]:
            return akin
    return found


def moments_of(
    table: Table, rows: list[Row], column: str, dates: list[str], style: Style, timing: Timing, notes: list[str]
) -> Moments:
    """In the order of the rows, of which there must be one. `dates` comes from `date_columns`."""
    if len(dates) > 1:
        raise UserError(f"{rows[0].source}: {' or '.join(map(quote, dates))} may hold the dates; give --date-column")
    if dates:
        clocks = _clocks(rows, column, title_of(table, column))
        local = _joined(_midnights(rows, dates[0], style), clocks, rows[0].source, notes)
    elif is_clock(rows[0].cells[column]):
        clocks = _clocks(rows, column, "")
        days = _days_passed(clocks, rows, timing, is_alone=len(table.header.titles) == 1)
        return Moments(clocks + DAY * days, np.zeros(len(rows)), has_dates=False)
    else:
        stamps = read_moments(rows, column, style.date_order)
        local = np.array([seconds_since_1970(stamp) for stamp in stamps])
        if stamps[0].tzinfo:
            own = np.array([(stamp.utcoffset() or timedelta()).total_seconds() for stamp in stamps])
            offsets = _offsets(local, timing.zone, are_utc=True) if timing.zone else own
            return Moments(local + offsets, offsets)
    if timing.zone:
        return Moments(local, _offsets(local, timing.zone, are_utc=False))
    _check_for_a_repeated_hour(local, rows)
    return Moments(local, np.zeros(len(rows)))


def _clocks(rows: list[Row], column: str, title: str) -> Floats:
    """Seconds after midnight."""
    seconds: dict[str, float] = {}
    for row in rows:
        if (cell := row.cells[column]) not in seconds:
            plain = f"{cell}:00" if cell.isdigit() and _OF_HOURS.search(title) else on_24_hours(cell)
            if not clock_parts(plain):
                raise UserError(f"{row.place}{column} {quote(cell)} is no time of day; write one such as 14:30")
            seconds[cell] = read_time(plain, None, row.place + column, Unit(HOUR, is_clock=True), Unit(1))
    return np.array([seconds[row.cells[column]] for row in rows])


def _midnights(rows: list[Row], column: str, style: Style) -> Floats:
    first_rows: dict[str, Row] = {}
    for row in rows:
        first_rows.setdefault(row.text(column), row)
    distinct = list(first_rows.values())
    if all(map(_COMPACT_DATE.fullmatch, first_rows)):
        distinct = _spelled_out(distinct, column, style.date_order)
    stamps = read_moments(distinct, column, style.date_order)
    days = (seconds_since_1970(stamp.replace(tzinfo=None)) // DAY for stamp in stamps)
    by_cell = dict(zip(first_rows, days, strict=True))
    return np.array([DAY * by_cell[row.cells[column]] for row in rows])


def _spelled_out(rows: list[Row], column: str, order: str | None) -> list[Row]:
    """Dates such as 20270403 or 990403, if only one order of their fields makes dates of all."""
    cells = [row.cells[column] for row in rows]
    year = "%Y" if len(cells[0]) == 8 else "%y"
    patterns = {"ymd": f"{year}%m%d", "dmy": f"%d%m{year}", "mdy": f"%m%d{year}"}
    readings = [
        pd.to_datetime(cells, format=patterns[one], errors="coerce") for one in ([order] if order else patterns)
    ]
    valid = [dates for dates in readings if not dates.hasnans and dates.year.min() >= 1900]
    if len(valid) != 1:
        raise UserError(f"{rows[0].place}{column} {quote(cells[0])} is no clear date; write one such as 2027-04-03")
    return [replace(row, cells={column: f"{date:%Y-%m-%d}"}) for row, date in zip(rows, valid[0], strict=True)]


def _joined(midnights: Floats, clocks: Floats, source: str, notes: list[str]) -> Floats:
    """A night shift may be logged under the date on which it began. The rows are then in order only if read so."""
    plain = midnights + clocks
    for way in (1, -1):
        dates, times = midnights[::way], clocks[::way]
        is_first = np.diff(dates, prepend=-np.inf) != 0
        starts = times[is_first][is_first.cumsum() - 1]
        is_next_day = times < starts - HOUR
        shifted = dates + times + DAY * is_next_day
        wraps = np.diff(shifted)[(np.diff(is_next_day.astype(int)) > 0)]
        if len(wraps) and np.diff(shifted).min() >= -HOUR and wraps.max() < 6 * HOUR:
            notes.append(
                f"{source}: the dates are those of night shifts, so times after midnight count to the next day"
            )
            return np.asarray(shifted[::way])
    return plain


def _days_passed(clocks: Floats, rows: list[Row], timing: Timing, *, is_alone: bool) -> Floats:
    """For times with no date. A fall of up to an hour is a row that was written late."""
    if timing.falls == "same-day":
        return np.zeros(len(clocks))
    way = -1 if np.sign(np.diff(clocks)).sum() < 0 else 1
    times = clocks[::way]
    falls = np.diff(times) < -HOUR
    if timing.falls or not falls.any():
        return np.append(0.0, falls.cumsum())[::way]
    unwrapped = np.unwrap(times, period=DAY)
    steps = np.diff(unwrapped)
    # Past 24 hours, another column may tell counters apart, each of which starts the same day again.
    runs_on = is_alone and steps[falls].max() <= 3 * steps[~falls].max(initial=0)
    if steps.min() >= -HOUR and (np.ptp(unwrapped) < DAY or runs_on):
        return np.asarray(np.round((unwrapped - times) / DAY)[::way])
    raise UserError(
        f"{rows[::way][int(falls.argmax()) + 1].place}the times fall back here, and have no date. Give --date-column; "
        "or --falls next-day if a new day starts, or --falls same-day if the rows are grouped or in no order"
    )


def _offsets(seconds: Floats, name: str, *, are_utc: bool) -> Floats:
    try:
        zone = ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UserError(f"the zone {quote(name)} is unknown; write one such as Europe/London") from None
    way = -1 if seconds[0] > seconds[-1] else 1
    stamps = pd.DatetimeIndex(seconds[::way].astype("datetime64[s]"))
    if are_utc:
        zoned = stamps.tz_localize("UTC").tz_convert(zone)
    else:
        zoned = stamps.tz_localize(zone, ambiguous=np.ones(len(stamps), bool), nonexistent="shift_forward")
        with contextlib.suppress(ValueError):  # only a log in order shows which pass of a repeated hour a row is in
            zoned = stamps.tz_localize(zone, ambiguous="infer", nonexistent="shift_forward")
    return np.asarray((zoned.tz_localize(None) - zoned.tz_convert(None)).total_seconds())[::way]


def _check_for_a_repeated_hour(local: Floats, rows: list[Row]) -> None:
    """Clocks go back early on a Sunday. In a log that is otherwise in order, that is the only kind of fall."""
    way = -1 if local[0] > local[-1] else 1
    times = local[::way]
    steps = np.diff(times)
    falls = np.flatnonzero(steps < -HOUR / 2)
    after = times[falls + 1]
    if len(falls) and ((steps[falls] >= -HOUR) & (weekday(after // DAY) == 6) & (after % DAY < 4 * HOUR)).all():
        raise UserError(
            f"{rows[::way][falls[0] + 1].place}the clock goes back here, as when daylight saving ends; "
            "name the log's time zone, as in --zone Europe/London"
        )
