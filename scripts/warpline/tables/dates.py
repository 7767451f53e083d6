"""Dates and times of day."""

import contextlib
import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime

from dateutil import parser

from warpline.errors import UserError
from warpline.tables.header import Row
from warpline.tables.records import quote

_THREE_FIELDS = re.compile(r"\d+([-/.])\d+\1\d+|\d+\D{1,6}[A-Za-z]{3,9}\W{1,2}\d+|[A-Za-z]{3,9}\W{1,2}\d+\D{1,4}\d{4}")


def looks_like_date(cell: str) -> bool:
    return bool(_readings(cell))


def read_moments(rows: Sequence[Row], column: str, order: str | None, notes: list[str]) -> list[datetime]:
    """`order` is "dmy" or "mdy", for a file whose own dates do not tell. Either all have a zone, or none."""
    cells = [row.text(column) for row in rows]
    readings = [_readings(cell) for cell in cells]
    shown = {next(iter(one)) for one in readings if len(one) == 1}
    if len(shown) == 2:
        raise UserError(f"{rows[0].source}: some dates have the day first and some the month; write all in one order")
    order = shown.pop() if shown else order
    moments = []
    for row, cell, one in zip(rows, cells, readings, strict=True):
        subject = f"{row.place}{column} {quote(cell)}"
        if not one:
            raise UserError(f"{subject} is not a date; write one such as 2027-04-03 14:30")
        if order is None and one["dmy"] != one["mdy"]:
            if not re.search(r"\d\.\d+\.\d", cell):
                raise UserError(f"{subject} has two readings; settle it with --date-order dmy or --date-order mdy")
            order = "dmy"
            notes.append(f"{subject} is read with the day first, as is usual with dots; --date-order mdy changes that")
        moments.append(one[order or "dmy"])
        if (moments[-1].tzinfo is None) != (moments[0].tzinfo is None):
            raise UserError(f"{subject}: give all times a zone, or none")
    return moments


def seconds_since_1970(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _readings(cell: str) -> dict[str, datetime]:
    """By the orders under which it is a date."""
    fields = _THREE_FIELDS.search(cell)
    if fields is None or len(cell) > 100:
        return {}
    with contextlib.suppress(ValueError):
        return dict.fromkeys(("dmy", "mdy"), datetime.fromisoformat(cell))
    numbers = [int(number) for number in re.findall(r"\d+", fields[0])]
    has_order = fields[1] is not None and len(fields[0].partition(fields[1])[0]) <= 2
    readings = {}
    for order in ("dmy", "mdy"):
        with contextlib.suppress(ValueError, OverflowError, Warning), warnings.catch_warnings(action="error"):
            moment = parser.parse(cell, dayfirst=has_order and order == "dmy")
            # The parser tries other orders by itself.
            if not has_order or numbers[:2] == (
                [moment.day, moment.month] if order == "dmy" else [moment.month, moment.day]
            ):
                readings[order] = moment
    return readings
