"""Finds where two results differ. How they were computed (ranks, mode, merging, wall time) does not count."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from warpline.errors import printable
from warpline.formats import aligned, counted
from warpline.reading.result import Result

_OUTCOME = ("model", "complete", "stop_reason", "final_time", "events_committed", "digest")
_ABSENT = "(none)"
_MOST_VALUES = 20
_INDENT = "  "


def differences(a: Result, b: Result) -> Iterator[str]:
    """A paragraph for each table that differs, with its first differing row; then for the LPs, metrics and outcome."""
    for name in dict.fromkeys(a.tables + b.tables):
        title = printable(f"Table {name}")
        if name not in a.tables or name not in b.tables:
            yield f"{title} is only in {'A' if name in a.tables else 'B'}"
            continue
        counts = a.row_count(name), b.row_count(name)
        yield from _columns(title, a.columns(name), b.columns(name))
        shared = [column for column in a.columns(name) if column in b.columns(name)]
        yield from _first_row(title, a.chunks(name, shared), b.chunks(name, shared), counts)
    yield from _columns("The table of LPs", list(a.lps), list(b.lps))
    if shared := [column for column in a.lps.columns if column in b.lps]:
        yield from _first_row("The table of LPs", [a.lps[shared]], [b.lps[shared]], (len(a.lps), len(b.lps)))
    yield from _values("Metrics differ", a.metrics, b.metrics)
    outcomes = [{name: run.attributes[name] for name in _OUTCOME if name in run.attributes} for run in (a, b)]
    yield from _values("The outcome differs", *outcomes)


def _columns(title: str, a: list[Any], b: list[Any]) -> Iterator[str]:
    for side, own, other in (("A", a, b), ("B", b, a)):
        if extra := [name for name in own if name not in other]:
            yield printable(f"{title} has columns only in {side}: {', '.join(extra)}")


def _first_row(
    title: str, a: Iterable[pd.DataFrame], b: Iterable[pd.DataFrame], counts: tuple[int, int]
) -> Iterator[str]:
    passed = 0
    for left, right in itertools.zip_longest(a, b, fillvalue=pd.DataFrame()):
        row = _first_unequal(left, right)
        if row is None:
            passed += len(left)
            continue
        names = list(left.columns if len(left) else right.columns)
        lines = [["", *names]] + [
            [side, *(_exact(frame[name].iloc[row]) if row < len(frame) else _ABSENT for name in names)]
            for side, frame in (("A", left), ("B", right))
        ]
        lines.append(["", *("" if x == y else "^" for x, y in zip(lines[1][1:], lines[2][1:], strict=True))])
        sizes = "" if counts[0] == counts[1] else f" (A has {counted(counts[0], 'row')}, B has {counts[1]:,})"
        yield f"{title} first differs in row {passed + row}{sizes}\n{aligned(lines, _INDENT)}"
        return


def _first_unequal(a: pd.DataFrame, b: pd.DataFrame) -> int | None:
    common = min(len(a), len(b))
    unequal = np.zeros(common, bool)
    for name in a.columns if common else ():
        unequal |= _unequal(a[name].iloc[:common], b[name].iloc[:common])
    if unequal.any():
        return int(unequal.argmax())
    return None if len(a) == len(b) else common


def _unequal(a: "pd.Series[Any]", b: "pd.Series[Any]") -> NDArray[np.bool_]:
    if a.dtype == b.dtype == "category" and a.cat.categories.equals(b.cat.categories):
        a, b = a.cat.codes, b.cat.codes
    x, y = a.to_numpy(), b.to_numpy()
    if x.dtype.kind == y.dtype.kind == "f":
        return np.asarray(((x != y) | (np.signbit(x) != np.signbit(y))) & ~(np.isnan(x) & np.isnan(y)))
    return np.asarray(x != y)


def _values(title: str, a: Mapping[str, object], b: Mapping[str, object]) -> Iterator[str]:
    pairs = [(name, *(_exact(side.get(name, _ABSENT)) for side in (a, b))) for name in {**a, **b}]
    if unequal := [pair for pair in pairs if pair[1] != pair[2]]:
        more = f"\n  and {len(unequal) - _MOST_VALUES} more" if len(unequal) > _MOST_VALUES else ""
        yield f"{title}\n{aligned([('', 'A', 'B'), *unequal[:_MOST_VALUES]], _INDENT)}{more}"


def _exact(value: object) -> str:
    return str(value.item() if isinstance(value, np.generic) else value)
