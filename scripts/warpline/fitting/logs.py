"""From a column of a log to observations: numbers, durations, or the gaps between timestamps."""

import math
import os
import re

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.findings import Caution
from warpline.fitting.closures import closed_hours, read_closed, silences
from warpline.fitting.columns import condition, filled_rows, matching, preview, rows_where, title_of
from warpline.fitting.moments import DAY, HOUR, Moments, Timing, date_columns, is_clock, is_stamp, moments_of
from warpline.fitting.observations import Observations, step_of
from warpline.formats import counted
from warpline.tables import Row, Style, read_table
from warpline.tables.numbers import is_number
from warpline.tables.units import Unit, find_unit, on_24_hours, read_time

_OF_TIME = re.compile(
    r"duration|elapsed|interarrival|time(?!s)|(?<![a-z])(gap|wait|waited|delay|talk|service)(?![a-z])", re.IGNORECASE
)
_OF_LENGTH = re.compile(
    r"duration|elapsed|length|service|wait|repair|inter.?arrival|talk|delay|handl|"
    r"(?<![a-z])(gap|stay|hold|to|since|until|between)(?![a-z])",
    re.IGNORECASE,
)
_OF_MOMENT = re.compile(
    r"(?<![a-z])(arrival|arrived|entered|entry|exit|start|started|created|received|at|clock|timestamp|of.day)(.?time)?$",
    re.IGNORECASE,
)
_OF_SPAN = re.compile(r"inter.?arrival|(?<![a-z])(to|since|until|between|from|after|before)(?![a-z])", re.IGNORECASE)
_OF_COUNTS = re.compile(r"count|number|num[_ ]|per[_ ]|^n[_ ]", re.IGNORECASE)
_MOST_THAT_ADD_UP_BY_CHANCE = 20
_SERIAL_DATES = {
    "a workbook's days": (35_000, 55_000),
    "Unix seconds": (9e8, 2.6e9),
    "Unix milliseconds": (9e11, 2.6e12),
}


def read_column(
    path: str | os.PathLike[str],
    column: str | None = None,
    style: Style | None = None,
    *,
    unit: str | None = None,
    gaps: bool = False,
    complete_if: str | None = None,
    where: str | None = None,
    durations: bool = False,
    timing: Timing | None = None,
) -> Observations:
    """Rows with no value in the column are left out, with a warning. A file of one column needs no `column`.

    Times come in `unit`, or else in that of their title; durations and gaps with neither come in seconds.
    `where` and `complete_if` are "COLUMN=VALUE". Rows that fail the first are left out. In those that fail the second,
    the time was cut short, and would have been longer. `gaps` and `durations` say what values such as 1:30:00 are.
    """
    style, timing, name = style or Style(), timing or Timing(), column or "value"
    mark, ending = condition("--complete-if", complete_if, column)
    chooser, chosen = condition("--where", where, column)
    if timing.date_column and not column:
        raise UserError("--date-column needs --column")
    gaps = gaps or bool(timing.date_column or timing.falls)
    dates = [] if durations else date_columns(name, *preview(path, column, style), timing)
    marks = list(dict.fromkeys(filter(None, [mark, chooser, *dates])))
    table = read_table(path, [column, *marks] if column else [], text=marks, times=[name], style=style)
    notes = list(table.warnings)
    rows = filled_rows(rows_where(table, chooser, chosen, notes), name, notes)
    title = title_of(table, name)
    titled = table.header.units.get(name)
    wanted = _wanted_unit(unit, titled)
    cells = [row.text(name) for row in rows]
    are_stamps = bool(cells) and is_stamp(cells[0])
    are_clocks = are_stamps or bool(cells and gaps and dates) or any(map(is_clock, set(cells)))
    are_moments = are_stamps or (
        are_clocks and not durations and (gaps or bool(not mark and _are_times_of_day(cells, title, os.fspath(path))))
    )
    if are_moments and not (are_stamps or gaps):
        notes.append(f"{path}: the values look like times of day, so the gaps between them are fitted")
    if are_moments:
        moments = moments_of(table, rows, name, dates, style, timing, notes)
        values = _gaps_while_open(moments, rows, timing, notes) / wanted.seconds
    elif cells and (timing.closed or timing.zone or timing.falls):
        raise UserError(f"{path}: --closed, --zone and --falls need timestamps or times of day, and these are none")
    else:
        values = np.array([row.time(name, wanted, table.decimal) for row in rows])
        if gaps:
            values = _with_doubt_about_long_gaps(_sorted_gaps(values, rows, notes), rows, notes)
        else:
            values = _checked(values, rows, name, notes)
            if not (durations or titled or mark) and all(map(is_number, cells)):
                _refuse_serial_dates(values, title, os.fspath(path))
    if unit and not titled and all(map(is_number, cells)):
        notes.append(f"{path}: the title names no unit, so the numbers count as {unit} already")

    are_gaps = gaps or are_moments
    is_cut_short = ~matching(rows, mark, ending, notes) if mark else None
    if is_cut_short is not None and (are_gaps or (~is_cut_short).sum() < 2):
        raise UserError(f"--complete-if needs durations, and at least two rows whose {mark} is '{ending}'")
    is_titled_as_time = _OF_TIME.search(title) and not _OF_COUNTS.search(title)
    written = (Unit(1) if are_clocks else titled or wanted).seconds / wanted.seconds
    return Observations(
        values + 0.0,
        (column or title or name) + " gaps" * are_gaps,
        os.fspath(path),
        [Caution("table", note) for note in notes],
        are_times=bool(unit or titled or are_gaps or is_titled_as_time or not all(map(is_number, cells))),
        are_gaps=are_gaps,
        step=step_of(values / written, clock=are_clocks) * written,
        is_cut_short=is_cut_short,
    )


def _are_times_of_day(cells: list[str], title: str, source: str) -> bool:
    """Tells them from durations by their spelling, their title, and whether they come in order."""
    distinct = set(cells)
    if len(cells) < 3 or not all(map(is_clock, distinct)) or find_unit(title.rpartition("(")[2].rstrip(")")):
        return False
    if any(on_24_hours(cell) != cell for cell in distinct):
        return True
    by_cell = {cell: read_time(cell, None, "", Unit(HOUR, is_clock=True), Unit(1)) for cell in distinct}
    seconds = np.array([by_cell[cell] for cell in cells])
    if seconds.max() > DAY or np.ptp(seconds) == 0:
        return False
    if _OF_MOMENT.search(title) and not _OF_SPAN.search(title):
        return True
    if _OF_LENGTH.search(title):
        return False
    steps = np.diff(seconds)
    lead = np.sign(steps).sum()  # for independent values, its variance is (n + 1) / 3
    against = steps[steps * np.sign(lead) < 0]
    is_in_order = abs(lead) > 0.4 * np.count_nonzero(steps) and (
        (abs(against) > 6 * HOUR).all() or abs(lead) > 4 * math.sqrt((len(seconds) + 1) / 3)
    )
    if is_in_order and (lead < 0 or seconds[0] < HOUR) and not (abs(against) > 6 * HOUR).any():
        raise UserError(
            f"{source}: the values come in order, so they may be times of day or sorted durations; "
            "settle it with --gaps or --durations"
        )
    return bool(is_in_order)


def _refuse_serial_dates(values: Floats, title: str, source: str) -> None:
    """A date that has lost its format is a plain number, which would be fitted as a very long duration."""
    if len(values) < 5 or np.ptp(values) == 0 or _OF_LENGTH.search(title) or _OF_COUNTS.search(title):
        return
    if not (_OF_MOMENT.search(title) or (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all()):
        return
    for what, (low, high) in _SERIAL_DATES.items():
        if low <= values.min() and values.max() <= high:
            raise UserError(
                f"{source}: the values look like dates, as {what}; format them as dates, or give --gaps to fit the "
                "gaps in that unit, or --durations to fit them as they are"
            )


def _gaps_while_open(moments: Moments, rows: list[Row], timing: Timing, notes: list[str]) -> Floats:
    """A gap that spans a night, a closed day or an outage is no gap between arrivals."""
    if timing.closed and not moments.has_dates:
        raise UserError(f"{rows[0].source}: --closed needs dates; give --date-column")
    instants = moments.local - moments.offsets
    gaps = _sorted_gaps(instants, rows, notes)
    local = moments.local[np.argsort(instants, kind="stable")]
    is_left_out = np.diff(read_closed(timing.closed).between(local.min(), local.max()).time_before(local)) > 0
    times, counts = np.unique(local, return_counts=True)
    if not timing.keep_silences and len(times) > 1:
        ends = times[1:][closed_hours(times) | silences(times, counts.astype(float), DAY)]
        is_left_out |= np.isin(local[1:], ends) & (gaps > 0)
    if is_left_out.any():
        notes.append(
            f"{rows[0].source}: left out {counted(int(is_left_out.sum()), 'gap')} over closed hours or outages"
            + "; --keep-silences keeps those that --closed does not name" * (not timing.keep_silences)
        )
    return _with_doubt_about_long_gaps(gaps[~is_left_out], rows, notes)


def _wanted_unit(unit: str | None, titled: Unit | None) -> Unit:
    if unit is None:
        return titled if titled and not titled.is_clock else Unit(1)
    if (wanted := find_unit(unit)) is None or wanted.is_clock:
        raise UserError(f"the unit '{unit}' is unknown; there are ms, s, min, h and d")
    return wanted


def _checked(values: Floats, rows: list[Row], name: str, notes: list[str]) -> Floats:
    for row, value in zip(rows, values, strict=True):
        if value < 0:
            raise UserError(f"{row.place}{name} {value:g} is negative, and the engine draws nothing below 0")
    if (
        len(values) > 2
        and values[-1] > 2 * values[:-1].max()
        and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)
    ):
        if np.count_nonzero(values) > _MOST_THAT_ADD_UP_BY_CHANCE:
            raise UserError(f"{rows[-1].place}this value is the sum of the others; remove the total")
        notes.append(f"{rows[-1].place}this value is the sum of the others; remove it if a total")
    return values


def _sorted_gaps(times: Floats, rows: list[Row], notes: list[str]) -> Floats:
    if len(falls := np.flatnonzero(np.diff(times) < 0)):
        notes.append(f"{rows[falls[0] + 1].place}this time lies before the one above, so the times were sorted first")
    return np.round(np.diff(np.sort(times)), 6 if times.max(initial=0) > 1e8 else 9)


def _with_doubt_about_long_gaps(gaps: Floats, rows: list[Row], notes: list[str]) -> Floats:
    if len(gaps) >= 30 and gaps.max() > 50 * np.quantile(gaps, 0.95) > 0:
        notes.append(f"{rows[0].source}: some gaps are very long. If they are closed hours, use warpline rates instead")
    return gaps
