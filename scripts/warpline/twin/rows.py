"""From lines to timed readings, going on from where an earlier process stopped."""

import contextlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from warpline.errors import UserError
from warpline.tables import DecimalEvidence, Header, Row, Style, find_header
from warpline.tables.dates import iso_moment
from warpline.tables.header import ROWS_SEARCHED
from warpline.tables.numbers import means_missing
from warpline.tables.records import quote
from warpline.twin.sensors import SUPPORTS
from warpline.twin.settings import Twin, units_since_1970

# Takes the kind of a problem and its message.
Report = Callable[[str, str], None]
_LAST_YEAR = 9000


class Entry(NamedTuple):
    """A row. `values` has one for each sensor, or None."""

    time: float
    values: list[float | None]
    place: str
    source: int | None = None  # as the cursor knows it


@dataclass
class Cursor:
    """A source is known by its first row. `checksum` covers its first `rows` rows, which are dealt with."""

    first_row: int | None = None
    rows: int = 0
    checksum: int = 0
    evidence: dict[str, bool] = field(default_factory=dict)


class Rows:
    def __init__(self, twin: Twin, name: str, style: Style, cursor: Cursor, report: Report) -> None:
        self._twin, self._name, self._style, self._cursor, self._report = twin, name, style, cursor, report
        self._columns = [twin.time_column, *(sensor.column for sensor in twin.sensors)]
        self._top: list[str] = []
        self._header: Header | None = None
        self._line = self._rows = self._checksum = 0

    def read(self, text: str) -> Entry | None:
        """None for a line that holds no new row."""
        self._line += 1
        if self._header is None:
            self._top.append(text)
            with contextlib.suppress(*([UserError] * (len(self._top) < ROWS_SEARCHED))):
                self._header = self._find_header()
            return None
        if not text.strip() or not self._is_new(text):
            return None
        try:
            row = self._header.read_line(text, self._line)
            return self._entry(row, self._header.delimiter) if row else None
        except UserError as error:
            self._report("malformed", str(error))
            return None

    def check_header(self) -> None:
        if self._header is None:
            self._find_header()

    def _find_header(self) -> Header:
        return find_header(self._name, self._top, self._columns, renames=self._style.renames)

    def check_end(self) -> None:
        self.check_header()
        if 0 < self._rows < self._cursor.rows:
            raise self._changed()

    def _is_new(self, text: str) -> bool:
        cursor = self._cursor
        self._rows += 1
        self._checksum = zlib.crc32(f"{text}\n".encode(errors="replace"), self._checksum)
        if self._rows == 1 and cursor.first_row != self._checksum:
            cursor.first_row, cursor.rows, cursor.evidence = self._checksum, 0, {}
        if self._rows == cursor.rows and self._checksum != cursor.checksum:
            raise self._changed()
        if self._rows <= cursor.rows:
            return False
        cursor.rows, cursor.checksum = self._rows, self._checksum
        return True

    def _changed(self) -> UserError:
        return UserError(
            f"{self._name}: its first {self._cursor.rows} rows have changed since the twin read them; "
            "restore them, give only the new rows, or name a new folder to start again"
        )

    def _entry(self, row: Row, delimiter: str) -> Entry:
        evidence = DecimalEvidence(delimiter, **self._cursor.evidence)
        for cell in row.cells.values():
            evidence.see(cell)
        self._cursor.evidence = {name: seen for name, seen in vars(evidence).items() if seen is True}
        decimal = evidence.mark(self._style.decimal)
        time = self._time(row, decimal)
        values: list[float | None] = []
        for sensor in self._twin.sensors:
            try:
                is_given = row.has(sensor.column) and not means_missing(row.text(sensor.column))
                value = row.number(sensor.column, decimal) if is_given else None
                support = SUPPORTS[sensor.distribution]
                if value is not None and not support.allows(value):
                    raise UserError(f"{row.place}{sensor.column} is {value:g}, but must be {support.description}")
            except UserError as error:
                self._report("malformed", str(error))
                value = None
            values.append(value)
        return Entry(time, values, row.place, self._cursor.first_row)

    def _time(self, row: Row, decimal: str | None) -> float:
        twin = self._twin
        text = row.text(twin.time_column)
        subject = f"{row.place}{twin.time_column} {quote(text)}"
        try:
            moment = iso_moment(text)
        except ValueError:
            moment = None
        if twin.unit is not None:
            if moment is None or not 1 < moment.year < _LAST_YEAR:
                raise UserError(f"{subject} is not a time like 2027-01-04 08:30:00, which `unit` calls for")
            return units_since_1970(moment, twin.unit)
        if moment is not None and "-" in text:
            raise UserError(f'{subject} is a date, so the twin needs the model\'s unit of time, such as unit = "h"')
        if abs(time := row.number(twin.time_column, decimal)) > 2**50 * twin.batch:
            raise UserError(f"{subject} is too large to tell batches apart")
        return time
