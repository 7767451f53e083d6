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
_DOTTED_TIME = re.compile(r"(?<![\d:.])(\d\d?)\.(\d\d)(?:\.(\d\d))?(?![\d:])")
_NAMED_OFFSET = re.compile(r" *(?:z|utc|gmt) *([+-])(\d\d?):?(\d\d)?(?!\d)", re.IGNORECASE)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
_FRACTION = re.compile(r"(?<=\d)(?<!:\d\d:\d\d)(?<!\d{6})[.,]\d")  # of anything but seconds


def looks_like_date(cell: str) -> bool:
    return bool(_readings(cell))


def read_moments(rows: Sequence[Row], column: str, order: str | None) -> list[datetime]:
    """`order` is "dmy" or "mdy", and a date in the other is refused. Either all have a zone, or none."""
    cells = [row.text(column) for row in rows]
    readings = [_readings(cell) for cell in cells]
    shown = {next(iter(one)) for one in readings if len(one) == 1}
    if len(shown) == 2 and not order:
        raise UserError(f"{rows[0].source}: some dates have the day first and some the month; write all in one order")
    order = order or next(iter(shown), None)
    moments = []
    for row, cell, one in zip(rows, cells, readings, strict=True):
        subject = f"{row.place}{column} {quote(cell)}"
        if not one:
            raise UserError(f"{subject} is not a date; write one such as 2027-04-03 14:30")
        if order is None and one["dmy"] != one["mdy"]:
            raise UserError(f"{subject} has two readings; settle it with --date-order dmy or --date-order mdy")
        if order and order not in one:
            raise UserError(
                f"{subject} has the {'day' if 'dmy' in one else 'month'} first, but --date-order says {order}"
            )
        moments.append(one[order or "dmy"])
        if (moments[-1].tzinfo is None) != (moments[0].tzinfo is None):
            raise UserError(f"{subject}: give all times a zone, or none")
    return moments


def seconds_since_1970(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _plain_time(text: str) -> str:
    """The parsers take 14.30 for 14 hours and a fraction, and GMT+2, as POSIX does, for two hours west."""
    text = _DOTTED_TIME.sub(lambda time: ":".join(filter(None, time.groups())), text, count=1)
    return _NAMED_OFFSET.sub(lambda zone: f"{zone[1]}{zone[2]:0>2}:{zone[3] or '00'}", text)


def iso_moment(text: str) -> datetime:
    """Like datetime.fromisoformat, but reads the time of day as a table does."""
    time = _plain_time(text[10:])
    if _FRACTION.search(time) and text[4:5] == "-":
        raise ValueError(text)
    return datetime.fromisoformat(text[:10] + time if text[4:5] == "-" else text)


def _readings(cell: str) -> dict[str, datetime]:
    """By the orders under which it is a date."""
    if _PLAIN_ISO.fullmatch(cell):  # most logs are, and this way is several times as fast
        with contextlib.suppress(ValueError):
            return dict.fromkeys(("dmy", "mdy"), datetime.fromisoformat(cell))
    fields = _THREE_FIELDS.search(cell)
    if fields is None or len(cell) > 100:
        return {}
    before, after = _plain_time(cell[: fields.start()]), _plain_time(cell[fields.end() :])
    if _FRACTION.search(before) or _FRACTION.search(after):
        return {}
    cell = before + fields[0] + after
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
