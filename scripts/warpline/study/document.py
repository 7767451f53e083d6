"""A TOML file whose errors name the line of a key."""

import bisect
import re
import sys
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from warpline import toml
from warpline.errors import UserError, unknown

Key = tuple[str, ...]
_MOST_BYTES = 4 << 20
_MISTYPED = {"\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'", "\u00a0": "a plain space"}


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = re.split(r"\r\n|\r|\n", self._decode())
        try:
            self._root = toml.parse("\n".join(self._lines))
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None
        except toml.NestingError as error:
            raise UserError(f"{path}:{error.line}: {error}") from None
        except ValueError:
            raise UserError(f"{path}: a number has more than {sys.get_int_max_str_digits()} digits") from None

    def get(self, key: Key) -> Any:
        """None where the key is absent."""
        return _find(self._root, key)

    def table(self, key: Key, known: Collection[str] | None = None) -> dict[str, Any]:
        table = self.get(key)
        if table is None:
            return {}
        if not isinstance(table, dict):
            raise self.error(key, "must be a table")
        for name in table:
            if known is not None and name not in known:
                raise self.error((*key, name), unknown("key", name, known))
        return table

    def texts(self, key: Key) -> list[str]:
        """A list of strings, or a single one."""
        value = self.get(key)
        values = [] if value is None else value if isinstance(value, list) else [value]
        if not all(isinstance(text, str) and text.strip() for text in values):
            raise self.error(key, "must be a list of names in quotes")
        return [text.strip() for text in values]

    def number(self, key: Key, default: float | None = None) -> float:
        """Without a default, the key is required."""
        value = self.get(key)
        if value is None and default is not None:
            return default
        if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
            raise self.error(key, "is needed" if value is None else "must be a finite number, without quotes")
        return float(value)

    def count(self, key: Key, default: int) -> int:
        value = self.number(key, default)
        if value % 1 or value < 1:
            raise self.error(key, "must be a whole number above 0")
        return int(value)

    def switch(self, key: Key, default: bool) -> bool:
        value = self.get(key)
        if value is not None and not isinstance(value, bool):
            raise self.error(key, "must be true or false")
        return default if value is None else value

    def entries(self, key: Key, marker: str = "") -> dict[str, Key]:
        """The keys of a table's entries, by names such as server.capacity, which TOML nests unless they are quoted.

        An entry has a plain value, a list `values` or the key `marker`; a mere part of a name has none of them.
        """
        found: dict[str, Key] = {}

        def visit(place: Key) -> None:
            for name, value in self.table(place).items():
                inner = (*place, name)
                if "." not in name and _only_nests(value) and marker not in value:
                    visit(inner)
                elif found.setdefault(".".join(inner[len(key) :]), inner) != inner:
                    raise self.error(inner, "is given twice")

        visit(key)
        return found

    def error(self, key: Key, cause: str) -> UserError:
        line = "" if self.get(key) is None else f":{self._line_of(key)}"
        return UserError(f"{self.path}{line}: {'.'.join(key)}: {cause}")

    def _line_of(self, key: Key) -> int:
        """tomllib keeps no positions, so this finds the longest beginning of the file that lacks the key."""
        text = "\n".join(self._lines)
        ends = [0, *(end + 1 for end in toml.statement_ends(text))]
        lacking = bisect.bisect_left(ends, True, key=lambda end: _find(tomllib.loads(text[:end]), key) is not None)
        return text.count("\n", 0, ends[lacking - 1]) + 1

    def _decode(self) -> str:
        try:
            with self.path.open("rb") as file:
                data = file.read(_MOST_BYTES + 1)
        except OSError as error:
            raise UserError(f"{self.path}: {error.strerror}") from None
        if len(data) > _MOST_BYTES:
            raise UserError(f"{self.path}: the file is larger than the limit of {_MOST_BYTES >> 20} MiB")
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
        else:
            if "\0" not in text:
                return text
            line = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(f"{self.path}:{line}: is not UTF-8 text; save it as UTF-8, since --encoding is only for tables")

    def _syntax_error(self, message: str) -> UserError:
        cause, _, place = message.rpartition(" (at ")
        found = re.match(r"line (\d+)", place)
        line = int(found[1]) if found else len("\n".join(self._lines).rstrip().split("\n"))
        text = self._lines[line - 1]
        hint = next((f"; write {right} for {wrong!r}" for wrong, right in _MISTYPED.items() if wrong in text), "")
        return UserError(f"{self.path}:{line}: {cause[:1].lower()}{cause[1:]} in `{text.strip()[:200]}`{hint}")


def _only_nests(value: Any) -> bool:
    if not isinstance(value, dict) or not value or isinstance(value.get("values"), list):
        return False
    return all(isinstance(item, dict | list) for item in value.values())


def _find(value: Any, key: Key) -> Any:
    for name in key:
        value = value.get(name) if isinstance(value, dict) else None
    return value
