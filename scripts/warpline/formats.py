"""Numbers and tables as people read them, and JSON for programs."""

import json
import math
from collections.abc import Iterable, Sequence

from warpline.errors import printable

MISSING = "\N{EN DASH}"


def number(value: float, digits: int = 4) -> str:
    """Whole numbers in full, others to about `digits` significant digits."""
    if math.isnan(value):
        return MISSING
    if abs(value) < 1e15 and (value == int(value) or abs(value) >= 10 ** (digits - 1)):
        return f"{round(value):,}"
    return f"{value:,.{digits}g}"


def compact(value: float) -> str:
    """For tight places: 8.86 M."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(scale * 0.9995, 1e4) <= abs(value) < 1e12:
            return f"{value / scale:.3g} {prefix}"
    return number(value, 3)


def percent(share: float) -> str:
    return MISSING if math.isnan(share) else f"{100 * share:.1f}".removesuffix(".0") + "%"


def precise_percent(share: float) -> str:
    """To four significant digits, so that a confidence of 99.95% or a tiny share is not rounded away."""
    return f"{100 * share:.4g}%"


def size(count: float) -> str:
    return f"{count / 2**30:.1f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"


def duration(seconds: float) -> str:
    for scale, unit, least in ((3600, "h", 7200), (60, "min", 120), (1, "s", 1)):
        if seconds >= least:
            return f"{number(seconds / scale, 3)} {unit}"
    return f"{number(seconds * 1000, 3)} ms"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def aligned(rows: Iterable[Sequence[str]], indent: str = "") -> str:
    """Lines of left-aligned columns, safe for a terminal."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [min(max(map(len, column)), 48) for column in zip(*cells, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def strict_json(value: object, indent: int | None = None) -> str:
    """JSON has no NaN and no infinity, so they become null."""
    return json.dumps(_finite(value), allow_nan=False, indent=indent)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
