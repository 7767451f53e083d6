"""Reads a study file."""

import json
import math
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warpline.errors import UserError
from warpline.running.runner import StrPath, find_program
from warpline.running.runs import reserved_flag_in
from warpline.study.document import Document, Key
from warpline.study.factors import Factor, Value
from warpline.study.model import Study

KEYS = ("command", "metrics", "inputs", "configurations", "factors", "posteriors")
_FACTOR_KEYS = ("low", "high", "values", "log", "integer", "levels", "baseline")


def load_study(path: StrPath) -> Study:
    """Relative paths in the study start from its folder."""
    document = Document(Path(path))
    document.table((), KEYS)
    return read_study(document)


def read_study(document: Document) -> Study:
    cwd = document.path.absolute().parent
    command = _words(document, ("command",))
    if not command:
        raise document.error(("command",), 'is needed, such as command = "warpline-queueing --end 1000"')
    try:
        find_program(command[0], cwd)
    except UserError as error:
        raise document.error(("command",), str(error)) from None
    inputs = document.texts(("inputs",))
    if missing := [name for name in inputs if not (cwd / name).is_file()]:
        raise document.error(("inputs",), f"{missing[0]}: no such file")
    labels = document.table(("configurations",))
    configurations = {label: _arguments(document, ("configurations", label)) for label in labels}
    metrics = tuple(dict.fromkeys(document.texts(("metrics",))))
    factors = tuple(_factor(document, name, key) for name, key in document.entries(("factors",)).items())
    return Study(tuple(command), configurations or {"model": ()}, metrics, tuple(inputs), cwd, factors)


def _factor(document: Document, name: str, key: Key) -> Factor:
    if not isinstance(entry := document.get(key), list | dict):
        raise document.error(key, "must be a list of values, or a range such as { low = 1, high = 2 }")
    table = {"values": entry} if isinstance(entry, list) else document.table(key, _FACTOR_KEYS)
    if not isinstance(values := table.get("values", []), list):
        raise document.error((*key, "values"), "must be a list")
    low, high = (document.number((*key, end), math.nan) for end in ("low", "high"))
    log, integer = (document.switch((*key, switch), False) for switch in ("log", "integer"))
    levels = document.count((*key, "levels"), Factor.levels)
    baseline = _value(table["baseline"]) if "baseline" in table else None
    try:
        return Factor(name, low, high, [_value(value) for value in values], log, integer, levels, baseline)
    except UserError as error:
        raise document.error(key, str(error).removeprefix(f"{name}: ")) from None


def _value(value: Any) -> Value:
    return (
        value
        if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
        else _text(value)
    )


def _arguments(document: Document, key: Key) -> tuple[str, ...]:
    document.table(key, ("flags", "set"))
    words = _words(document, (*key, "flags"))
    for path, value in _leaves(document.table((*key, "set"))):
        if value == "":
            raise document.error((*key, "set", *path), "has no value")
        words += ["--set", f"{'.'.join(path)}={_text(value)}"]
    return tuple(words)


def _words(document: Document, key: Key) -> list[str]:
    """One string, split as a shell would, or a list of words."""
    value = document.get(key)
    if value is None:
        return []
    if isinstance(value, str):
        try:
            words = shlex.split(value)
        except ValueError as error:
            raise document.error(key, str(error).lower()) from None
    elif isinstance(value, list) and all(type(word) in (str, int, float) for word in value):
        words = [str(word) for word in value]
    else:
        raise document.error(key, 'must be a string such as "--end 100", or a list such as ["--end", 100]')
    if flag := reserved_flag_in(words):
        raise document.error(key, f"leave out {flag}: warpline sets it for each run")
    return words


def _leaves(table: dict[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """TOML reads server.capacity = 2 as nested tables. A name with dots in quotes takes a table as its value."""
    for name, value in table.items():
        if isinstance(value, dict) and "." not in name:
            yield from _leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value


def _text(value: Any, nested: bool = False) -> str:
    """The value as it would be typed after KEY=."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_text(name, True)} = {_text(item, True)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_text(item, True) for item in value) + "]"
    if isinstance(value, bool) or (nested and isinstance(value, str)):
        return json.dumps(value, ensure_ascii=False)
    return str(value)
