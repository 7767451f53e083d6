"""Finds a table's header, and puts the cells of each row in their columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from warpline.errors import UserError
from warpline.tables.numbers import read_number
from warpline.tables.records import Record, quote, read_records

ROWS_SEARCHED = 50
_HINT = re.compile(r'"?sep=([^"\r\n])')
_FILLER = re.compile(r"[ \t\n_\-.:#*'\u00a0]")


@dataclass(frozen=True, slots=True)
class Row:
    source: str
    line: int
    cells: Mapping[str, str]  # of every column asked for; a missing value is ""

    @property
    def place(self) -> str:
        return f"{self.source}:{self.line}: "

    def has(self, column: str) -> bool:
        return bool(self.cells[column])

    def text(self, column: str) -> str:
        if not self.has(column):
            raise UserError(f"{self.place}no value for '{column}'")
        return self.cells[column]

    def number(self, column: str, decimal: str | None = None) -> float:
        return read_number(self.text(column), decimal, self.place + column)


@dataclass(frozen=True)
class Header:
    source: str
    line: int
    rows_above: int
    delimiter: str
    titles: list[str]
    places: Mapping[str, int | None]  # None for an optional column that the table lacks

    def read_line(self, text: str, line: int) -> Row | None:
        """For a stream, in which one line is one row. None for an empty line, a comment or the header again."""
        record = next(read_records([text], self.delimiter, line), None)
        return self.read(record) if record else None

    def read(self, record: Record) -> Row | None:
        where = f"{self.source}:{record.line}: "
        if record.fault:
            raise UserError(where + record.fault)
        if record.cells == self.titles or is_comment(record):
            return None
        if any(record.cells[len(self.titles) :]):
            raise UserError(
                f"{where}the row has {len(record.cells)} cells, but the table has {len(self.titles)} columns; "
                f"put quotes around a value that holds '{self.delimiter}'"
            )
        cells = {}
        for column, place in self.places.items():
            cell = record.cells[place] if place is not None and place < len(record.cells) else ""
            if "\n" in cell:
                raise UserError(f"{where}the value for '{column}' spans lines; is a quote missing?")
            cells[column] = "" if cell == "\\N" else cell
        return Row(self.source, record.line, cells)


def is_comment(record: Record) -> bool:
    return record.cells[0].startswith("# ") or record.cells[0] == "```"  # the latter ends a table from Markdown


def find_header(source: str, lines: Sequence[str], required: Sequence[str], optional: Sequence[str] = ()) -> Header:
    """The row, and the delimiter, that show the most of the wanted columns. `lines` starts at the first line."""
    hint = _HINT.match(lines[0]) if lines else None
    skipped = 1 if hint else 0
    candidates = [
        (record, above, delimiter)
        for delimiter in (hint[1] if hint else ",;\t|")
        for above, record in enumerate(
            islice(read_records(islice(lines, skipped, None), delimiter, 1 + skipped), ROWS_SEARCHED)
        )
    ]
    if not candidates:
        raise UserError(f"{source}:1: the file is empty; it needs a header row with {', '.join(required)}")

    def merit(candidate: tuple[Record, int, str]) -> tuple[int, ...]:
        record, above, _ = candidate
        found = [sum(bool(_titled(name, record.cells)) for name in names) for names in (required, optional)]
        return *found, -above, len(record.cells)

    record, above, delimiter = max(candidates, key=merit)
    where = f"{source}:{record.line}: "
    if record.fault:
        raise UserError(where + record.fault)
    places: dict[str, int | None] = {}
    for name in (*required, *optional):
        cells = _titled(name, record.cells)
        if len(cells) > 1:
            both = " and ".join(quote(record.cells[cell]) for cell in cells[:2])
            raise UserError(f"{where}the columns {both} both give '{name}'; remove or rename one")
        if not cells and name in required:
            titles = ", ".join(map(quote, record.cells[:12])) + (", ..." if len(record.cells) > 12 else "")
            raise UserError(
                f"{where}no column '{name}' among {titles}; the file needs a header row with {', '.join(required)}"
            )
        places[name] = cells[0] if cells else None
    return Header(source, record.line, above, delimiter, record.cells, places)


def _titled(name: str, titles: Sequence[str]) -> list[int]:
    wanted = _simplify(name)
    return [cell for cell, title in enumerate(titles) if _simplify(title) == wanted]


def _simplify(title: str) -> str:
    """'Flight Time', 'flight_time' and 'FlightTime' all give 'flighttime'."""
    return _FILLER.sub("", title).casefold() or title
