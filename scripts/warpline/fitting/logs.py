"""From a column of a log to observations: numbers, durations, or the gaps between timestamps."""

import math
import os
import re
from dataclasses import replace

import numpy as np

from warpline.errors import UserError
from warpline.experiments.findings import Caution
from warpline.fitting.observations import Observations, step_of
from warpline.stats.intervals import Floats
from warpline.tables import Row, Style, Table, read_table
from warpline.tables.dates import looks_like_date, read_moments, seconds_since_1970
from warpline.tables.numbers import is_number, means_missing
from warpline.tables.units import Unit, clock_parts, find_unit

_OF_TIME = re.compile(
    r"duration|elapsed|interarrival|time(?!s)|(?<![a-z])(gap|wait|waited|delay|talk|service)(?![a-z])", re.IGNORECASE
)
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
    if chooser:
        table = replace(table, rows=[row for row in table.rows if row.cells[chooser].casefold() == chosen.casefold()])
    notes = list(table.warnings)
    rows = filled_rows(table, name, notes)
    title = table.header.titles[table.header.places[name] or 0]
    titled = table.header.units.get(name)
    wanted = _wanted_unit(unit, titled)
    are_stamps = bool(rows) and not is_number(rows[0].text(name)) and looks_like_date(rows[0].text(name))
    if are_stamps:
        seconds = [
            seconds_since_1970(moment) for moment in read_moments(rows, name, (style or Style()).date_order, notes)
        ]
        values, scale = np.array(seconds), 1 / wanted.seconds
    else:
        values, scale = np.array([row.time(name, wanted, table.decimal) for row in rows]), 1.0
    are_clocks = any(clock_parts(row.text(name)) for row in rows)
    if unit and not (titled or are_stamps or are_clocks or not all(is_number(row.text(name)) for row in rows)):
        notes.append(f"{path}: the title names no unit, so the numbers count as {unit} already")
    if are_stamps or gaps:
        values = _gaps(values, rows, notes) * scale
    else:
        _check_values(values, rows, name, notes)
    written = Unit(1) if are_stamps or are_clocks else titled or wanted
    observations = Observations(
        values + 0.0,
        (column or title or name) + " gaps" * (are_stamps or gaps),
        os.fspath(path),
        [Caution("table", note) for note in notes],
        are_times=bool(
            unit
            or titled
            or are_stamps
            or are_clocks
            or gaps
            or (_OF_TIME.search(title) and not _OF_COUNTS.search(title))
        ),
        are_gaps=are_stamps or gaps,
        step=step_of(values * wanted.seconds / written.seconds, clock=are_stamps or are_clocks)
        * written.seconds
        / wanted.seconds,
        is_cut_short=np.array([row.cells[mark].casefold() != ending.casefold() for row in rows]) if mark else None,
    )
    if observations.is_cut_short is not None and (gaps or are_stamps or (~observations.is_cut_short).sum() < 2):
        raise UserError(f"--complete-if needs durations, and at least two rows whose {mark} is '{ending}'")
    return observations


def _condition(flag: str, text: str | None, column: str | None) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in (text or "").partition("="))
    if text and not (column and name and equals):
        raise UserError(f"{flag} needs COLUMN=VALUE, and --column")
    return name, value


def filled_rows(table: Table, column: str, notes: list[str]) -> list[Row]:
    rows = [row for row in table.rows if row.has(column) and not means_missing(row.text(column))]
    if missing := len(table.rows) - len(rows):
        first = next(row for row in table.rows if not row.has(column) or means_missing(row.text(column)))
        notes.append(
            f"{first.place}left out a row with no value for '{column}'" + f" ({missing} such rows)" * (missing > 1)
        )
    return rows


def _wanted_unit(unit: str | None, titled: Unit | None) -> Unit:
    if unit is None:
        return titled if titled and not titled.is_clock else Unit(1)
    if (wanted := find_unit(unit)) is None or wanted.is_clock:
        raise UserError(f"the unit '{unit}' is unknown; there are ms, s, min, h and d")
    return wanted


def _check_values(values: Floats, rows: list[Row], name: str, notes: list[str]) -> None:
    for row, value in zip(rows, values, strict=True):
        if value < 0:
            raise UserError(f"{row.place}{name} {value:g} is negative, and the engine draws nothing below 0")
    if (
        len(values) > 2
        and values[-1] > 2 * values[:-1].max()
        and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)
    ):
        notes.append(f"{rows[-1].place}this value is the sum of the others; remove it if a total")


def _gaps(times: Floats, rows: list[Row], notes: list[str]) -> Floats:
    if len(falls := np.flatnonzero(np.diff(times) < 0)):
        notes.append(f"{rows[falls[0] + 1].place}this time lies before the one above, so the times were sorted first")
    gaps = np.round(np.diff(np.sort(times)), 6 if times.max(initial=0) > 1e8 else 9)
    if len(gaps) >= 30 and gaps.max() > 50 * np.quantile(gaps, 0.95) > 0:
        notes.append(f"{rows[0].source}: some gaps are very long. If they are closed hours, use warpline rates instead")
    return gaps
