"""Numbers with either decimal mark."""

import math
import re
import string
from dataclasses import dataclass

from warpline.errors import UserError
from warpline.tables.records import quote


def _spelling(decimal: str) -> re.Pattern[str]:
    group_marks = ".,' \u00a0\u2009\u202f\u2019".replace(decimal, "")
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{group_marks}])\d{{3}}(?:(?P=mark)\d{{3}})*(?![eE])"  # never 1.234e5
    return re.compile(rf"[-+\u2212]?(?:{grouped}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII)


_SPELLINGS = {decimal: _spelling(decimal) for decimal in ".,"}


def _read_with(cell: str, decimal: str) -> float | None:
    match = _SPELLINGS[decimal].fullmatch(cell)
    if not match:
        return None
    plain = cell.replace(match["mark"], "") if match["mark"] else cell
    try:
        value = float(plain.replace(decimal, ".").replace("\u2212", "-"))
    except ValueError:  # no digits
        return None
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return _read_with(cell, ".") is not None or _read_with(cell, ",") is not None


def means_missing(cell: str) -> bool:
    return cell.lower() in {"na", "n/a", "nan", "null", "none", "#n/a", "<na>", "nat", "n.a.", "-"}


def read_number(cell: str, decimal: str | None, subject: str) -> float:
    """`decimal` is "." or ",", and a number with the other mark is refused. Errors start with `subject`."""
    point, comma = _read_with(cell, "."), _read_with(cell, ",")
    if point is not None and comma is not None and point != comma and not decimal:
        raise UserError(
            f"{subject} {quote(cell)} may mean {point:.15g} or {comma:.15g}; "
            "settle it with --decimal point or --decimal comma"
        )
    value = comma if decimal == "," or (point is None and not decimal) else point
    if value is None and (point is not None or comma is not None):
        raise UserError(f"{subject} {quote(cell)} contradicts --decimal {'comma' if decimal == ',' else 'point'}")
    if value is None:
        raise UserError(f"{subject} {quote(cell)} is not a finite number")
    return value


@dataclass
class DecimalEvidence:
    """What the cells seen so far say about the decimal mark."""

    delimiter: str
    shows_point: bool = False
    shows_comma: bool = False
    has_comma: bool = False
    has_ambiguous: bool = False  # not read, but in the saved states of twins

    def see(self, cell: str) -> None:
        if "." not in cell and "," not in cell:
            return
        cell = cell.rstrip(string.ascii_letters + " .")  # its unit
        point, comma = _read_with(cell, "."), _read_with(cell, ",")
        if point is not None or comma is not None:
            self.shows_point |= comma is None
            self.shows_comma |= point is None
            self.has_comma |= "," in cell

    def mark(self, given: str | None = None) -> str | None:
        # Where the comma is the decimal mark, spreadsheets do not separate cells with it.
        shows_point = self.shows_point or (self.delimiter == "," and not self.has_comma)
        if given or shows_point == self.shows_comma:
            return given
        return "." if shows_point else ","
