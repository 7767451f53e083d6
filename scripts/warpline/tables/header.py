"""Finds a table's header, and puts the cells of each row in their columns."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from warpline.errors import UserError
from warpline.tables.numbers import is_number, means_missing, read_number
from warpline.tables.records import Record, quote, read_records
from warpline.tables.titles import Title, simplify
from warpline.tables.units import Unit, clock_parts, read_time, unit_of_cell

ROWS_SEARCHED = 50
_HINT = re.compile(r'"?sep=([^"\r\n])')
_TOTAL = re.compile(r"totals?|sub-?total|grand total|sum|summe|gesamt|gesamtergebnis|totale|totaal")


@dataclass(frozen=True, slots=True)
class Row:
    source: str
    line: int
    cells: Mapping[str, str]  # of every column asked for; a missing value is ""
    units: Mapping[str, Unit | None] = field(default_factory=dict)  # that the titles name
    duration_format: Unit | None = None

    @property
    def place(self) -> str:
        return f"{self.source}:{self.line}: "

    def has(self, column: str) -> bool:
        return bool(self.cells[column])

    def text(self, column: str) -> str:
        if not self.has(column):
            raise UserError(f"{self.place}no value for '{column}'")
        return self.cells[column]

    def name(self, column: str) -> str:
        """Refuses a mark for a missing value, such as NA, but not the code NAN."""
        if means_missing(name := self.text(column)) and name not in {"NAN", "NAT", "Nan", "Nat", "Na"}:
            raise UserError(f"{self.place}{column} '{name}' marks a missing value; fill it in or delete the row")
        return name

    def number(self, column: str, decimal: str | None = None) -> float:
        return read_number(self.text(column), decimal, self.place + column)

    def time(self, column: str, wanted: Unit, decimal: str | None = None) -> float:
        """A number, perhaps with a unit, or a duration such as 1:30:00."""
        cell, subject = self.text(column), self.place + column
        unit = unit_of_cell(cell, subject, self.units.get(column), self.duration_format)
        return read_time(cell, decimal, subject, unit, wanted)


@dataclass(frozen=True)
class Header:
    source: str
    line: int
    rows_above: int
    delimiter: str
    titles: list[str]
    places: Mapping[str, int | None]  # None for an optional column that the table lacks
    units: Mapping[str, Unit | None] = field(default_factory=dict)
    required: Sequence[str] = ()
    numeric: Collection[str] = ()  # the optional columns in which NA is missing
    text: Collection[str] = ()
    duration_format: Unit | None = None

    def read_line(self, text: str, line: int) -> Row | None:
        """For a stream, where a line is a row. None for an empty line, a comment, a total or the header again."""
        record = next(read_records([text], self.delimiter, line), None)
        return self.read(record) if record else None

    def read(self, record: Record) -> Row | None:
        where = f"{self.source}:{record.line}: "
        if record.fault:
            raise UserError(where + record.fault)
        if record.cells == self.titles or self.is_comment(record) or self.judge_total(record) == "surely":
            return None
        if any(record.cells[len(self.titles) :]):
            raise UserError(
                f"{where}the row has {len(record.cells)} cells, but the table has {len(self.titles)} columns; "
                f"put quotes around a value that holds '{self.delimiter}'"
            )
        if len(record.cells) < len(self.titles) and record.cells[0].startswith("# "):
            raise UserError(f"{where}the row may be a comment or data; delete it, or fill it up")
        cells = {}
        for column, place in self.places.items():
            cell = record.cells[place] if place is not None and place < len(record.cells) else ""
            if "\n" in cell:
                raise UserError(f"{where}the value for '{column}' spans lines; is a quote missing?")
            cells[column] = "" if cell == "\\N" or (column in self.numeric and means_missing(cell)) else cell
        return Row(self.source, record.line, cells, self.units, self.duration_format)

    def is_comment(self, record: Record) -> bool:
        """A row that fits the table is data, whatever it starts with."""
        cells = record.cells
        if not cells[0].startswith("# "):
            return cells[0] == "```"  # which ends a table from Markdown
        if any(cells[len(self.titles) :]) or (len(self.titles) == 1 and not self.text):
            return True
        return len(cells) == 1 < len(self.titles) or any(
            (self.places[name] or 0) >= len(cells) for name in self.required
        )

    def judge_total(self, record: Record) -> str:
        """Gives surely, perhaps or no. A total has a label and figures; a row with more names is data."""
        filled = {place: cell for place, cell in enumerate(record.cells) if cell and not means_missing(cell)}
        own = next((place for place, cell in filled.items() if len(cell) >= 3 and not cell[-1].isdigit()), None)
        if own is None or filled[own] == "SUM":  # an airport
            return "no"
        label = re.sub(r"[:*|]", "", filled[own].lower())
        is_total, says_total = _TOTAL.fullmatch(label), label.startswith("total ") or label.endswith(" total")
        if not (is_total or says_total or label in ("all", "average", "mean")):
            return "no"
        names = {self.places.get(name) for name in self.text}
        if any(
            place in names or not (is_number(cell) or clock_parts(cell))
            for place, cell in filled.items()
            if place != own
        ):
            return "perhaps" if is_total and own == 0 else "no"
        is_no_name = own not in names or any(self.places[name] not in filled for name in self.required)
        return "surely" if is_total or (says_total and is_no_name) else "perhaps"


@dataclass(frozen=True)
class _Wanted:
    """The columns that are looked for, and what --rename says of their titles."""

    text: Collection[str]
    times: Collection[str]
    renames: Mapping[str, Title]  # by simple title

    def kind(self, name: str) -> dict[str, bool]:
        return {"is_time": name in self.times, "is_text": name in self.text}

    def names(self, title: Title, name: str) -> bool:
        return title.simple == simplify(name) or title.qualifies(name, **self.kind(name))

    def cells_of(self, name: str, titles: Sequence[Title]) -> list[int]:
        """Those that give the column in the most direct way that any does."""
        renamed = {
            cell: self.renames[title.simple] for cell, title in enumerate(titles) if title.simple in self.renames
        }
        others = {cell: title for cell, title in enumerate(titles) if cell not in renamed}
        return (
            [cell for cell, title in renamed.items() if self.names(title, name)]
            or [cell for cell, title in others.items() if title.simple == simplify(name)]
            or [cell for cell, title in others.items() if self.names(title, name)]
        )


def find_header(
    source: str,
    lines: Sequence[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    text: Collection[str] = (),
    times: Collection[str] = (),
    renames: Iterable[str] = (),
) -> Header:
    """The row, and the delimiter, that show the most of the wanted columns. `lines` starts at the first line."""
    wanted = _wanted([*required, *optional], text, times, renames)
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
        titles = [Title(cell) for cell in record.cells]
        found = [sum(bool(wanted.cells_of(name, titles)) for name in names) for names in (required, optional)]
        return *found, -above, len(record.cells)

    record, above, delimiter = max(candidates, key=merit)
    where = f"{source}:{record.line}: "
    if record.fault:
        raise UserError(where + record.fault)
    titles = [Title(cell) for cell in record.cells]
    places = {name: _place(where, name, record, titles, wanted, required) for name in (*required, *optional)}
    for name in (name for name in optional if places[name] is None):
        for cell, title in enumerate(titles):
            is_free = cell not in places.values() and title.simple not in wanted.renames
            body = read_records(islice(lines, record.line, None), delimiter)
            if is_free and title.resembles(name, **wanted.kind(name)) and _could_hold(body, cell, **wanted.kind(name)):
                raise UserError(
                    f"{where}the column {quote(record.cells[cell])} would be ignored, but may mean '{name}'; if it "
                    f'does, give --rename "{record.cells[cell]}={name}", and if not, --rename "{record.cells[cell]}="'
                )
    units = {
        name: wanted.renames.get(titles[cell].simple, titles[cell]).unit or titles[cell].unit
        for name, cell in places.items()
        if cell is not None
    }
    return Header(
        source, record.line, above, delimiter, record.cells, places, units, required, set(optional) - set(text), text
    )


def _wanted(names: Sequence[str], text: Collection[str], times: Collection[str], renames: Iterable[str]) -> _Wanted:
    plain, own = _Wanted(text, times, {}), {}
    for rename in renames:
        title, equals, column = (part.strip() for part in rename.rpartition("="))
        if not equals:
            raise UserError(f"--rename: expected TITLE=COLUMN, got '{rename}'")
        if not column or any(plain.names(Title(column), name) for name in names):
            own[simplify(title)] = Title(column)
    return _Wanted(text, times, own)


def _place(
    where: str, name: str, record: Record, titles: Sequence[Title], wanted: _Wanted, required: Sequence[str]
) -> int | None:
    cells = wanted.cells_of(name, titles)
    if len(cells) > 1:
        both = " and ".join(quote(record.cells[cell]) for cell in cells[:2])
        raise UserError(f"{where}the columns {both} both give '{name}'; remove or rename one")
    if not cells and name in required:
        shown = ", ".join(map(quote, record.cells[:12])) + (", ..." if len(record.cells) > 12 else "")
        near = next((cell for cell in record.cells if Title(cell).resembles(name, **wanted.kind(name))), "TITLE")
        raise UserError(
            f"{where}no column '{name}' among {shown}; the file needs a header row with {', '.join(required)}, "
            f'or give --rename "{near}={name}"'
        )
    return cells[0] if cells else None


def _could_hold(body: Iterable[Record], cell: int, *, is_time: bool, is_text: bool) -> bool:
    """Goes by the first value, so that a "Weight class" of words is not taken for a weight."""
    values = (value for record in body for value in record.cells[cell : cell + 1] if value and not means_missing(value))
    first = next(values, None)
    return first is not None and (is_text or is_number(first) or (is_time and first[0].isdigit()))
