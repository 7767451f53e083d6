"""The rows of a log that count, and the columns that stand beside the one that was asked for."""

import os
import unicodedata
from collections import Counter
from dataclasses import replace
from itertools import compress, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from warpline.errors import UserError
from warpline.tables import Row, Style, Table, decode, find_header
from warpline.tables.numbers import is_number, means_missing, read_number
from warpline.tables.records import read_records
from warpline.tables.table import MAX_BYTES
from warpline.tables.text import unpack
from warpline.tables.titles import simplify

_LINES_PREVIEWED = 300
Preview = dict[str, list[str]]


def preview(path: str | os.PathLike[str], column: str | None, style: Style) -> tuple[list[str], Preview]:
    """The first values of the column, and of the others by title. A pipe can be read only once, and so shows none."""
    source = os.fspath(path)
    if not column or not os.access(path, os.R_OK) or not Path(path).is_file():
        return [], {}
    with Path(path).open("rb") as file:
        data = unpack(source, file.read(MAX_BYTES + 1), MAX_BYTES)
    lines = decode(source, data, style.encoding).split("\n", _LINES_PREVIEWED)[:_LINES_PREVIEWED]
    header = find_header(source, lines, [column], text=[column], times=[column], renames=style.renames)
    records = islice(read_records(lines[header.line - 1 :], header.delimiter), 1, None)
    rows = [record.cells for record in records if len(record.cells) >= len(header.titles)]
    values = [
        [row[at] for row in rows if row[at] not in ("", title) and not means_missing(row[at])]
        for at, title in enumerate(header.titles)
    ]
    own, uses = header.places[column] or 0, Counter(map(simplify, header.titles))
    return values[own], {
        title: values[at]
        for at, title in enumerate(header.titles)
        if at != own and title and values[at] and uses[simplify(title)] == 1
    }


def title_of(table: Table, column: str) -> str:
    return table.header.titles[table.header.places[column] or 0]


def condition(flag: str, text: str | None, column: str | None) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in (text or "").partition("="))
    if text and not (column and name and equals):
        raise UserError(f"{flag} needs COLUMN=VALUE, and --column")
    return name, value


def matching(rows: list[Row], column: str, value: str, notes: list[str]) -> NDArray[np.bool_]:
    """Case does not count, nor the zeros that a spreadsheet or pandas writes after a number."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))

    def key(text: str) -> str | float:
        whole, mark, decimals = text.replace(",", ".").partition(".")
        if mark and is_number(text) and not decimals.strip("0") and len(decimals) != 3:  # 1,000 may be a thousand
            return whole
        return read_number(text, ".", column) if mark and "," not in text and is_number(text) else text.casefold()

    first_rows = {row.cells[column]: row for row in reversed(rows)}
    same = {text for text in first_rows if key(text) == key(value)}
    for text, row in first_rows.items():
        if text not in same and letters(text) == letters(value) and not is_number(text):
            notes.append(f"{row.place}{column} '{text}' does not count as '{value}'; mend it if they are the same")
    return np.array([row.cells[column] in same for row in rows], dtype=bool)


def rows_where(table: Table, column: str, value: str, notes: list[str]) -> Table:
    """With no column, all rows stay."""
    return (
        replace(table, rows=list(compress(table.rows, matching(table.rows, column, value, notes)))) if column else table
    )


def is_filled(row: Row, column: str) -> bool:
    return row.has(column) and not means_missing(row.cells[column])


def filled_rows(table: Table, column: str, notes: list[str]) -> list[Row]:
    filled = [is_filled(row, column) for row in table.rows]
    if missing := filled.count(False):
        first = table.rows[filled.index(False)]
        notes.append(
            f"{first.place}left out a row with no value for '{column}'" + f" ({missing} such rows)" * (missing > 1)
        )
    return list(compress(table.rows, filled))
