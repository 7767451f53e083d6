"""The data to fit, and doubts about whether they are independent draws from one distribution."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from warpline.errors import UserError
from warpline.experiments.findings import Caution
from warpline.stats.intervals import Floats, floats, lag_correlation
from warpline.tables import Style, read_table

FEWEST = 5
_FEW = 30
_FALSE_ALARMS = 0.01
_LARGEST = 1e100  # squares and their sums stay finite


@dataclass(frozen=True)
class Observations:
    """In the order in which they were made."""

    values: Floats
    name: str = "value"
    source: str | None = None
    warnings: list[Caution] = field(default_factory=list)

    def __post_init__(self) -> None:
        subject = f"{self.source}: {self.name}" if self.source else self.name
        if len(self.values) < FEWEST:
            raise UserError(f"{subject} has {len(self.values)} values; a fit needs at least {FEWEST}")
        if self.values.min() < 0 or self.values.max() > _LARGEST:
            raise UserError(f"{subject} must lie from 0 to {_LARGEST:g}; the engine draws nothing negative")


def as_observations(data: Observations | ArrayLike) -> Observations:
    return data if isinstance(data, Observations) else Observations(floats(data))


def read_column(path: str | os.PathLike[str], column: str, style: Style | None = None) -> Observations:
    """Rows with no value in the column are left out, with a warning."""
    table = read_table(path, [column], style=style)
    warnings = [Caution("table", message) for message in table.warnings]
    if empty := [row for row in table.rows if not row.has(column)]:
        more = f" ({len(empty)} such rows)" * (len(empty) > 1)
        warnings.append(Caution("table", f"{empty[0].place}left out a row with no value for '{column}'{more}"))
    rows = [row for row in table.rows if row.has(column)]
    values = [row.number(column, table.decimal) for row in rows]
    for row, value in zip(rows, values, strict=True):
        if value < 0:
            raise UserError(f"{row.place}{column} {value:g} is negative, and the engine draws nothing below 0")
    observations = Observations(np.array(values) + 0.0, column, os.fspath(path), warnings)
    if values[-1] > 2 * max(values[:-1]) and math.isclose(values[-1], sum(values[:-1]), rel_tol=1e-3):
        warnings.append(Caution("table", f"{rows[-1].place}this value is the sum of the others; remove it if a total"))
    return observations


def doubts(x: Floats) -> Iterator[Caution]:
    """Works on ranks, so that a long tail raises no false alarm."""
    count = len(x)
    if count < _FEW:
        yield Caution("few-data", f"{count} values say little about a distribution's shape, and less about its tail")
    if np.ptp(x) == 0 or count < 10:
        return
    if (np.diff(x) >= 0).all() or (np.diff(x) <= 0).all():
        yield Caution(
            "sorted",
            "the values are sorted, so drift and correlation cannot be checked. If they are clock times, fit the gaps",
        )
        return
    ranks, position = np.asarray(stats.rankdata(x), dtype=np.float64), np.arange(count) - (count - 1) / 2
    trend = float(np.corrcoef(position, ranks)[0, 1])
    rest = ranks - ranks.mean() - position * (position @ ranks) / (position @ position)

    # Correlated data wander, and so need a steeper trend to count as drifting.
    neighbours = max(0.0, lag_correlation(rest))
    if 2 * stats.norm.sf(abs(trend) * math.sqrt((count - 1) * (1 - neighbours) / (1 + neighbours))) < _FALSE_ALARMS:
        first, second = (half.mean() for half in np.array_split(x, 2))
        yield Caution(
            "drift",
            f"the values drift: the mean is {first:.4g} in the first half and {second:.4g} in the second. "
            "One distribution describes neither; fit a stretch that is stable",
        )
    lags = np.arange(1, min(10, count // 5) + 1)
    correlations = np.array([rest[lag:] @ rest[:-lag] for lag in lags]) / (rest @ rest)
    ljung_box = count * (count + 2) * (correlations**2 / (count - lags)).sum()
    if stats.chi2.sf(ljung_box, len(lags)) < _FALSE_ALARMS:
        worst = abs(correlations).argmax()
        yield Caution(
            "correlated",
            f"the values are correlated ({correlations[worst]:.2f} at lag {lags[worst]}), so the errors and p-values "
            "mislead, and independent draws will give other queues. Consider replaying the data as a trace",
        )
