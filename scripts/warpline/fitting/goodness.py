"""How far data lie from a distribution."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from warpline.arrays import Floats
from warpline.distributions import Family

_LEAST_EXPECTED = 5
_MOST_CELLS = 20


class Statistic(NamedTuple):
    value: float
    p_value: float = math.nan


def measure(
    family: Family, x: Floats, values: Sequence[float], edges: Floats | None = None, step: float = 0
) -> dict[str, float]:
    """Kolmogorov-Smirnov, with Anderson-Darling for a continuous family and chi-square for a discrete one.

    With a `step`, the data are rounded to it.
    """
    x = np.sort(x)
    count = len(x)
    rank = np.arange(1, count + 1)
    half = 0 if family.discrete else step / 2
    at = family.cdf(x + half, values)
    before = (
        family.cdf(x - 1, values)
        if family.discrete
        else np.where(x > 0, family.cdf(x - half, values), 0)
        if half
        else at
    )
    ks = float(max((rank / count - at).max(), (before - (rank - 1) / count).max()))
    if family.discrete:
        edges = cell_edges(family, count, values) if edges is None else edges
        expected = count * np.diff(family.cdf(edges, values), prepend=0, append=1)
        observed = np.diff(np.searchsorted(x, edges, side="right"), prepend=0, append=count)
        cells = np.where(observed == expected, 0, (observed - expected) ** 2 / expected)
        return {"ks": ks, "chi_square": float(cells.sum()) if len(edges) else math.nan}
    above = family.law.logsf(x - half, *family.translate(*values))
    if half:  # equal values are spread evenly over their interval
        first, last = np.searchsorted(x, x), np.searchsorted(x, x, side="right")
        share = (rank - 0.5 - first) / (last - first)
        above = np.logaddexp(
            above + np.log1p(-share), family.law.logsf(x + half, *family.translate(*values)) + np.log(share)
        )
        at = before + share * (at - before)
    return {"ks": ks, "ad": float(-count - ((2 * rank - 1) * (np.log(at) + above[::-1])).mean())}


def cell_edges(family: Family, count: int, values: Sequence[float]) -> Floats:
    """The largest value of each cell but the last, such that every cell expects enough observations."""
    candidates = np.unique(family.quantiles(np.arange(1, _MOST_CELLS) / _MOST_CELLS, values))
    edges, covered = [], 0.0
    for edge, expected in zip(candidates, count * family.cdf(candidates, values), strict=True):
        if min(expected - covered, count - expected) >= _LEAST_EXPECTED:
            edges.append(edge)
            covered = expected
    return np.array(edges, dtype=np.float64)
