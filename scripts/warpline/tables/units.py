"""Units of time, in titles and in cells."""

import re
from typing import NamedTuple

from warpline.errors import UserError
from warpline.tables.numbers import is_number, read_number
from warpline.tables.records import quote


class Unit(NamedTuple):
    seconds: float
    is_clock: bool = False  # as h:mm; `seconds` is then that of the first of two parts


_UNITS = {
    spelling: unit
    for spellings, unit in {
        "ms msec millisecond milliseconds": Unit(0.001),
        "s sec secs second seconds": Unit(1),
        "min m mins minute minutes": Unit(60),
        "h hr hrs hour hours": Unit(3600),
        "d day days": Unit(86400),
        "h:mm:ss hh:mm:ss": Unit(1, is_clock=True),
        "h:mm hh:mm": Unit(3600, is_clock=True),
        "m:ss mm:ss": Unit(60, is_clock=True),
    }.items()
    for spelling in spellings.split()
}
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_AMOUNT = re.compile(r"(.*\d)(\D+)", re.ASCII)


def find_unit(spelling: str) -> Unit | None:
    return _UNITS.get(re.sub(r"^in |[\s.]", "", spelling.lower()))


def clock_parts(cell: str) -> int:
    """2 for 1:30, 3 for 1:30:15, and 0 for what is no duration."""
    match = _CLOCK.fullmatch(cell)
    return 0 if match is None else 3 if match[4] else 2


def is_time(cell: str) -> bool:
    """A duration, a time of day, or a number with a unit."""
    amount = _AMOUNT.fullmatch(cell)
    return bool(clock_parts(on_24_hours(cell)) or (amount and is_number(amount[1]) and find_unit(amount[2])))


def on_24_hours(cell: str) -> str:
    """Turns 2:30 PM into 14:30, and leaves all else."""
    match = re.fullmatch(r"(1[0-2]|0?[1-9])(:[\d:.]+)\s*([ap])\.?m\.?", cell, re.IGNORECASE)
    return f"{int(match[1]) % 12 + 12 * (match[3].lower() == 'p')}{match[2]}" if match else cell


def unit_of_cell(cell: str, subject: str, titled: Unit | None, duration_format: Unit | None) -> Unit | None:
    """The title's, except for a duration such as 4:05 where the title does not tell h:mm from m:ss."""
    if ":" not in cell or clock_parts(cell) != 2 or " " in cell or not cell.strip("0:"):
        return titled
    if titled and (titled.seconds >= 3600 or titled == _UNITS["m:ss"]):
        return titled
    if duration_format is None:
        remedy = "say which with --duration-format h:mm or m:ss, or end the title in (h:mm) or (m:ss)"
        raise UserError(f"{subject} {quote(cell)} may be h:mm or m:ss; {remedy}")
    return duration_format


def read_time(cell: str, decimal: str | None, subject: str, titled: Unit | None, wanted: Unit) -> float:
    """A plain number is in the unit of the title, or else already in the wanted one. 4:05 is h:mm unless titled."""
    if clock := _CLOCK.fullmatch(cell):
        parts = (float((part or "0").replace(",", ".")) for part in clock.groups())
        seconds = sum(part * size for part, size in zip(parts, (86400, 3600, 60, 1), strict=True))
        is_in_minutes = titled == _UNITS["m:ss"] and not (clock[1] or clock[4])
        return seconds / (60 if is_in_minutes else 1) / wanted.seconds
    if (amount := _AMOUNT.fullmatch(cell)) and (own := find_unit(amount[2])):
        cell, titled = amount[1], own
    value = read_number(cell, decimal, subject)
    if titled and titled.is_clock and value:
        raise UserError(f"{subject} {quote(cell)} lacks the colon that its title promises")
    return value if titled in (None, wanted) else value * (titled or wanted).seconds / wanted.seconds
