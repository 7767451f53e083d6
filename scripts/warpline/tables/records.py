"""From lines to cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# With the spaces that come with pasted text, and the byte-order mark of a file joined to another.
SPACES = " \t\r\n\u00a0\u202f\u200b\u3000\ufeff"
LONGEST_ROW = 1 << 20
MOST_ROWS = 10_000_000
ROW_TOO_LONG = f"the row is longer than the limit of {LONGEST_ROW >> 20} MiB"
_MOST_CELLS = 16_384  # as in a spreadsheet


class Record(NamedTuple):
    line: int
    cells: list[str]
    fault: str = ""


def read_records(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """Skips empty rows. A record that cannot be split has a fault and no cells."""
    mark = re.escape(delimiter)
    padding = "[" + SPACES.replace("\n", "").replace(delimiter, "") + "]+"
    around_quotes = re.compile(f'(?<="){padding}(?={mark}|$)|(?:^|(?<={mark})){padding}(?=")')
    length = 0  # of the record so far, whose quoted cells may span lines

    def tidied() -> Iterator[str]:
        nonlocal length
        for text in lines:
            length += len(text) + 1
            if length > LONGEST_ROW + 1:
                raise csv.Error(ROW_TOO_LONG)
            yield (around_quotes.sub("", text) if '"' in text else text).removesuffix("\n") + "\n"

    reader = csv.reader(tidied(), delimiter=delimiter, strict=True)
    while True:
        line, length = first_line + reader.line_num, 0
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield Record(line, [], _explain(str(error)))
        else:
            if len(cells) > _MOST_CELLS:
                yield Record(line, [], f"the row has more than the limit of {_MOST_CELLS:,} cells")
            elif any(cells := [cell.strip(SPACES) for cell in cells]):
                yield Record(line, cells)


def quote(cell: str) -> str:
    return f"'{cell[:60]}...'" if len(cell) > 60 else f"'{cell}'"


def _explain(complaint: str) -> str:
    if complaint == ROW_TOO_LONG:
        return complaint
    if "expected after" in complaint:
        return 'text follows a closing quote; inside quotes, write a quote as ""'
    if "end of data" in complaint:
        return "a quote opens here and never closes"
    return f"cannot split the row ({complaint}); is a quote missing?"
