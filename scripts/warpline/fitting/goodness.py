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
    count = len(x)
    points, repeats = np.unique(x, return_counts=True)  # rounded data have few, and the law is costly to evaluate
    last = repeats.cumsum()
    first = last - repeats
    half = 0 if family.discrete else step / 2
    at = family.cdf(points + half, values)
    if family.discrete:
        before = family.cdf(points - 1, values)
    else:
        before = np.where(points > 0, family.cdf(points - half, values), 0) if half else at
    ks = float(max((last / count - at).max(), (before - first / count).max()))
    if family.discrete:
        edges = cell_edges(family, count, values) if edges is None else edges
        expected = count * np.diff(family.cdf(edges, values), prepend=0, append=1)
        up_to_edges = np.append(0, last)[np.searchsorted(points, edges, side="right")]
        observed = np.diff(up_to_edges, prepend=0, append=count)
        cells = np.where(observed == expected, 0, (observed - expected) ** 2 / expected)
        return {"ks": ks, "chi_square": float(cells.sum()) if len(edges) else math.nan}
    rank = np.arange(1, count + 1)
    above = family.law.logsf(points - half, *family.translate(*values))
    if half:  # equal values are spread evenly over their interval
        beyond = family.law.logsf(points + half, *family.translate(*values))
        share = (rank - 0.5 - first.repeat(repeats)) / repeats.repeat(repeats)
        lost = -np.expm1(beyond - above, where=above > -np.inf, out=np.zeros(len(points)))
        above = above.repeat(repeats) + np.log1p(-share * lost.repeat(repeats))
        below = before.repeat(repeats) + share * (at - before).repeat(repeats)
    else:
        above, below = above.repeat(repeats), at.repeat(repeats)
    return {"ks": ks, "ad": float(-count - ((2 * rank - 1) * (np.log(below) + above[::-1])).mean())}


def cell_edges(family: Family, count: int, values: Sequence[float]) -> Floats:
    """The largest value of each cell but the last, such that every cell expects enough observations."""
    candidates = np.unique(family.quantiles(np.arange(1, _MOST_CELLS) / _MOST_CELLS, values))
    edges, covered = [], 0.0
    for edge, expected in zip(candidates, count * family.cdf(candidates, values), strict=True):
        if min(expected - covered, count - expected) >= _LEAST_EXPECTED:
            edges.append(edge)
            covered = expected
    return np.array(edges, dtype=np.float64)
