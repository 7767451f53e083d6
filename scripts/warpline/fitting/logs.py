"""From a column of a log to observations: numbers, durations, or the gaps between timestamps."""

import math
import os
import re
import unicodedata
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from warpline.errors import UserError
from warpline.experiments.findings import Caution
from warpline.fitting.observations import Observations, step_of
from warpline.stats.intervals import Floats
from warpline.tables import Row, Style, Table, read_table
from warpline.tables.dates import looks_like_date, read_moments, seconds_since_1970
from warpline.tables.numbers import is_number, means_missing
from warpline.tables.units import Unit, clock_parts, find_unit, on_24_hours, read_time

_OF_TIME = re.compile(
    r"duration|elapsed|interarrival|time(?!s)|(?<![a-z])(gap|wait|waited|delay|talk|service)(?![a-z])", re.IGNORECASE
)
_OF_LENGTH = re.compile(r"duration|elapsed|length|service|wait|repair", re.IGNORECASE)
_DAY = 86400
_OF_COUNTS = re.compile(r"count|number|num[_ ]|per[_ ]|^n[_ ]", re.IGNORECASE)


def read_column(
    path: str | os.PathLike[str],
    column: str | None = None,
    style: Style | None = None,
    *,
    unit: str | None = None,
    gaps: bool = False,
    complete_if: str | None = None,
    where: str | None = None,
) -> Observations:
    """Rows with no value in the column are left out, with a warning. A file of one column needs no `column`.

    Times come in `unit`, or else in that of their title; durations and gaps with neither come in seconds.
    `where` and `complete_if` are "COLUMN=VALUE". Rows that fail the first are left out. In those that fail the second,
    the time was cut short, and would have been longer.
    """
    mark, ending = _condition("--complete-if", complete_if, column)
    chooser, chosen = _condition("--where", where, column)
    marks = list(dict.fromkeys(filter(None, [mark, chooser])))
    name = column or "value"
    table = read_table(path, [column, *marks] if column else [], text=marks, times=[name], style=style)
    notes = list(table.warnings)
    if chooser:
        table = replace(table, rows=list(compress(table.rows, _matching(table.rows, chooser, chosen, notes))))
    rows = filled_rows(table, name, notes)
    title = table.header.titles[table.header.places[name] or 0]
    titled = table.header.units.get(name)
    wanted = _wanted_unit(unit, titled)
    cells = [row.text(name) for row in rows]
    are_stamps = bool(cells) and not is_number(cells[0]) and looks_like_date(cells[0])
    are_clocks = are_stamps or any(clock_parts(on_24_hours(cell)) for cell in cells)
    moments = _timestamps(rows, name, style, notes) if are_stamps else _times_of_day(cells, title, gaps=gaps)
    if moments is not None and not (are_stamps or gaps):
        notes.append(f"{path}: the values look like times of day, so the gaps between them are fitted")
    if moments is not None:
        values = _gaps(moments, rows, notes) / wanted.seconds
    else:
        values = np.array([row.time(name, wanted, table.decimal) for row in rows])
        values = _gaps(values, rows, notes) if gaps else _checked(values, rows, name, notes)
    if unit and not titled and all(map(is_number, cells)):
        notes.append(f"{path}: the title names no unit, so the numbers count as {unit} already")

    are_gaps = gaps or moments is not None
    is_cut_short = ~_matching(rows, mark, ending, notes) if mark else None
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


def _timestamps(rows: list[Row], name: str, style: Style | None, notes: list[str]) -> Floats:
    return np.array([seconds_since_1970(one) for one in read_moments(rows, name, (style or Style()).date_order, notes)])


def _times_of_day(cells: list[str], title: str, *, gaps: bool) -> Floats | None:
    """In seconds from the first midnight, if they are such. A fall of over an hour starts the next day."""
    plain = [on_24_hours(cell) for cell in cells]
    if (
        len(cells) < 3
        or not all(map(clock_parts, plain))
        or (find_unit(title.rpartition("(")[2].rstrip(")")) and not gaps)
    ):
        return None
    seconds = np.array([read_time(cell, None, "", None, Unit(1)) for cell in plain])
    steps = np.diff(seconds)
    rise_from_some_hour = seconds[0] >= 3600 and seconds.max() < _DAY and ((steps >= 0) | (steps < -6 * 3600)).all()
    if not (
        gaps or plain != cells or (rise_from_some_hour and np.mean(steps >= 0) > 0.7 and not _OF_LENGTH.search(title))
    ):
        return None
    return np.asarray(seconds + _DAY * np.append(0, np.cumsum(steps < -3600)))


def _condition(flag: str, text: str | None, column: str | None) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in (text or "").partition("="))
    if text and not (column and name and equals):
        raise UserError(f"{flag} needs COLUMN=VALUE, and --column")
    return name, value


def _matching(rows: list[Row], column: str, value: str, notes: list[str]) -> NDArray[np.bool_]:
    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))

    matches = np.array([row.cells[column].casefold() == value.casefold() for row in rows], dtype=bool)
    others = {row.cells[column]: row for row in reversed(list(compress(rows, ~matches)))}
    for text, row in others.items():
        if letters(text) == letters(value) and not is_number(text):
            notes.append(f"{row.place}{column} '{text}' does not count as '{value}'; mend it if they are the same")
    return matches


def filled_rows(table: Table, column: str, notes: list[str]) -> list[Row]:
    is_filled = [row.has(column) and not means_missing(row.text(column)) for row in table.rows]
    if missing := is_filled.count(False):
        first = table.rows[is_filled.index(False)]
        notes.append(
            f"{first.place}left out a row with no value for '{column}'" + f" ({missing} such rows)" * (missing > 1)
        )
    return list(compress(table.rows, is_filled))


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
        notes.append(f"{rows[-1].place}this value is the sum of the others; remove it if a total")
    return values


def _gaps(times: Floats, rows: list[Row], notes: list[str]) -> Floats:
    if len(falls := np.flatnonzero(np.diff(times) < 0)):
        notes.append(f"{rows[falls[0] + 1].place}this time lies before the one above, so the times were sorted first")
    gaps = np.round(np.diff(np.sort(times)), 6 if times.max(initial=0) > 1e8 else 9)
    if len(gaps) >= 30 and gaps.max() > 50 * np.quantile(gaps, 0.95) > 0:
        notes.append(f"{rows[0].source}: some gaps are very long. If they are closed hours, use warpline rates instead")
    return gaps
