"""A whole table from a file."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from warpline.errors import UserError
from warpline.tables.dates import looks_like_date
from warpline.tables.header import Header, Row, find_header, is_comment
from warpline.tables.numbers import DecimalEvidence, is_number
from warpline.tables.records import Record, quote, read_records
from warpline.tables.text import check_lines, decode, unpack
from warpline.tables.titles import Title
from warpline.tables.units import clock_parts, is_time

MAX_BYTES = 256 << 20
_DECORATION = re.compile(r"[\s\u00ad\u200b\u200e\u200f\ufeff]|&nbsp;|<[^<]*>|\x1b\[[\d;]*m")


@dataclass(frozen=True)
class Style:
    """What a file may not say about itself."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy" or "mdy"
    renames: Sequence[str] = ()  # each "TITLE=COLUMN"


@dataclass(frozen=True)
class Table:
    header: Header
    rows: list[Row]
    decimal: str | None
    warnings: list[str]

    def numbers(self, column: str) -> list[float]:
        """A missing value is an error."""
        return [row.number(column, self.decimal) for row in self.rows]


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    text: Sequence[str] = (),
    times: Sequence[str] = (),
    style: Style | None = None,
) -> Table:
    """Columns in `text` hold names, so they are no evidence of the decimal mark. Those in `times` may have units.

    With no column named, the file must have just one, which becomes `value`. It may then lack its title.
    """
    style = style or Style()
    source = os.fspath(path)
    warnings: list[str] = []
    lines = _read_lines(source, style.encoding, warnings)
    header = (
        _only_column(source, lines)
        if not required
        else find_header(source, lines, required, optional, text=text, times=times, renames=style.renames)
    )
    if header.rows_above:
        count = "1 row" if header.rows_above == 1 else f"{header.rows_above} rows"
        warnings.append(f"{source}:{header.line}: ignored {count} above this header")
    if len(header.titles) == 1 and header.delimiter == ",":
        # One title shows no delimiter, and spreadsheets then write 1,5 without quotes.
        split = next((record for record in _body(lines, header) if _is_split(record)), None)
        if split:
            header = replace(header, delimiter=";")
            warnings.append(f"{source}:{split.line}: the table has one column, so commas count as part of its values")
    rows = _read_rows(header, _body(lines, header), warnings)

    evidence = DecimalEvidence(header.delimiter)
    for row in rows:
        for column, cell in row.cells.items():
            if column not in text:
                evidence.see(cell)
    decimal = evidence.mark(style.decimal)
    if evidence.has_ambiguous and style.decimal and decimal != style.decimal:
        warnings.append(f"{source}: the file shows that its decimal mark is '{decimal}', so --decimal does not apply")
    warnings += [*_short_clock(rows, [name for name in times if not header.units.get(name)]), *_look_alike(rows, text)]
    return Table(header, rows, decimal, warnings)


def _only_column(source: str, lines: Sequence[str]) -> Header:
    records = (record for record in read_records(lines, ";") if record.fault or not record.cells[0].startswith("#"))
    first = next(records, Record(1, []))
    cell = first.cells[0] if len(first.cells) == 1 else ""
    if is_number(cell) or is_time(cell) or looks_like_date(cell):
        return Header(source, 0, 0, ";", [""], {"value": 0})
    header = find_header(source, lines, [])
    if len(header.titles) > 1:
        raise UserError(f"{source} has the columns {', '.join(map(quote, header.titles[:12]))}; name one with --column")
    header = find_header(source, lines, [cell or header.titles[0]])
    return replace(header, places={"value": 0}, units={"value": Title(header.titles[0]).unit}, required=["value"])


def _short_clock(rows: Sequence[Row], columns: Sequence[str]) -> Iterator[str]:
    for row in rows if columns else ():
        for cell in (row.cells[column] for column in columns if clock_parts(row.cells[column]) == 2):
            remedy = "to say so, or otherwise, end the title in (h:mm) or (m:ss)"
            yield f"{row.place}{quote(cell)} is read as hours and minutes; {remedy}"
            return


def _look_alike(rows: Sequence[Row], columns: Sequence[str]) -> Iterator[str]:
    first: dict[str, tuple[str, int]] = {}
    for row in rows:
        for name in (row.cells[column] for column in columns):
            bare = _DECORATION.sub("", name).replace("&amp;", "&").strip("*_`~'\"[]")
            other, line = first.setdefault(bare, (name, row.line))
            if bare and other != name:
                earlier = f"{quote(other)} on line {line}"
                yield f"{row.place}{quote(name)} differs from {earlier} only by white space or markup"
                return


def _read_lines(source: str, encoding: str | None, warnings: list[str]) -> list[str]:
    data = unpack(source, _read_bytes(source), MAX_BYTES)
    check_lines(source, data)
    return decode(source, data, encoding, warnings).split("\n")


def _read_bytes(source: str) -> bytes:
    try:
        with Path(source).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"{source}: cannot read the file: {error.strerror}") from None


def _body(lines: Sequence[str], header: Header) -> Iterator[Record]:
    if header.line == 0:  # it has no titles
        return read_records(("" if line.startswith("#") else line for line in lines), header.delimiter)
    records = read_records(lines[header.line - 1 :], header.delimiter, header.line)
    next(records)
    return records


def _is_split(record: Record) -> bool:
    return any(record.cells[1:]) and not is_comment(record)


def _read_rows(header: Header, records: Iterator[Record], warnings: list[str]) -> list[Row]:
    rows = []
    oddities: dict[str, list[int]] = {}
    for record in records:
        if row := header.read(record):
            rows.append(row)
        if oddity := _oddity(header, record):
            oddities.setdefault(oddity, []).append(record.line)
    if not rows:
        warnings.append(f"{header.source}: the table has no rows")
    for oddity, lines in oddities.items():
        more = f" ({len(lines)} such rows)" if len(lines) > 1 else ""
        warnings.append(f"{header.source}:{lines[0]}: {oddity}{more}")
    return rows


def _oddity(header: Header, record: Record) -> str | None:
    if is_comment(record) and record.cells != header.titles:
        return "skipped a comment"
    if (total := header.judge_total(record)) == "surely" and record.cells != header.titles:
        return "skipped a total"
    if total == "perhaps" and record.cells != header.titles:
        return "the row looks like a total, but is read as data; if it is one, delete it"
    if len(record.cells) < len(header.titles):
        return "the row is shorter than the header, so its last columns count as empty"
    if len(record.cells) > len(header.titles):
        return "the row is longer than the header; its empty last cells are ignored"
    if header.line and any(cell and not title for title, cell in zip(header.titles, record.cells, strict=True)):
        return "ignored a value in a column with no title"
    return None
