"""Metrics over a grid, along each factor in turn, or over a Latin hypercube."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, unknown
from warpline.experiments.samples import check_replications, defined
from warpline.experiments.survivors import beside
from warpline.exploring.points import Point, check_size, evaluate, factors_of, generator, points_at
from warpline.formats import aligned
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.stats.intervals import Interval, check_confidence, t_interval
from warpline.study import Factor, Study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

DESIGNS = ("grid", "oat", "lhs")


@dataclass(frozen=True, repr=False, kw_only=True)
class Sweep(RunFindings):
    """`intervals` has, for each metric, an interval per point."""

    design: str
    factors: list[Factor]
    points: list[Point]
    intervals: dict[str, list[Interval]]
    seed: int | None

    def means(self, metric: str) -> Floats:
        """The metric's mean at each point."""
        if metric not in self.intervals:
            raise UserError(unknown("metric", metric, self.intervals))
        return np.array([interval.mean for interval in self.intervals[metric]])

    def coordinates(self) -> Floats:
        """A row per point and a column per factor."""
        return np.array([list(map(Factor.coordinate, self.factors, point)) for point in self.points], dtype=float)

    def table(self) -> "pd.DataFrame":
        """A row per run: its replication, error, factors and metrics. A name that is taken gains a prime."""
        import pandas as pd  # slow to load

        each = len(self.outcomes) // len(self.points)
        columns: dict[str, Any] = {
            "replication": [outcome.run.replication for outcome in self.outcomes],
            "error": [outcome.error or "" for outcome in self.outcomes],
        }
        for place, factor in enumerate(self.factors):
            values = [point[place] if factor.numeric else str(point[place]) for point in self.points]
            columns[factor.name + "'" * (factor.name in columns)] = [value for value in values for _ in range(each)]
        for name, metric in super().table().items():
            columns[str(name) + "'" * (name in columns)] = metric.to_numpy()
        return pd.DataFrame(columns)

    def text(self) -> str:
        rows = [[*(factor.name for factor in self.factors), *self.intervals]]
        for point, *intervals in zip(self.points, *self.intervals.values(), strict=True):
            settings = (f"{value:.6g}" if isinstance(value, float) else str(value) for value in point)
            rows.append([*settings, *map(str, intervals)])
        return aligned(rows)

    def _facts(self) -> dict[str, Any]:
        names = [factor.name for factor in self.factors]
        points = [
            {
                "factors": dict(zip(names, point, strict=True)),
                "metrics": {metric: intervals[index].as_dict() for metric, intervals in self.intervals.items()},
            }
            for index, point in enumerate(self.points)
        ]
        return {"design": self.design, "seed": self.seed, "points": points}

    def plot(self) -> "Figure":
        """A figure of the metrics over the factors."""
        from warpline.exploring.plots import plot_sweep  # slow to load

        return plot_sweep(self.design, self.factors, self.coordinates(), self.intervals)


def sweep(
    study: Study,
    design: str = "grid",
    *,
    points: int | None = None,
    replications: int = 1,
    runner: Runner | None = None,
    metrics: Sequence[str] = (),
    confidence: float = 0.95,
    seed: int | None = None,
) -> Sweep:
    """`design` is "grid", "oat" (one at a time) or "lhs", a Latin hypercube of `points` points.

    A `seed` also replaces the model's. Points share their random numbers, except in a Latin hypercube: what is fitted
    to it would otherwise take the luck of one stream for the model's behaviour.
    """
    check_replications(replications)
    check_confidence(confidence)
    factors = factors_of(study)
    chosen = _design(design, factors, points, replications, generator(seed))
    stride = replications if design == "lhs" else 0
    plan = [(point, index * stride + repeat) for index, point in enumerate(chosen) for repeat in range(replications)]
    responses = evaluate(study, plan, runner, metrics, seed)
    counts = {
        name: np.array([outcome.metrics.get(name, math.nan) for outcome in responses.outcomes])
        for name in beside(list(responses.values), responses.outcomes)
    }
    intervals = {
        metric: [t_interval(defined(row), confidence) for row in values.reshape(-1, replications)]
        for metric, values in (responses.values | counts).items()
    }
    return Sweep(
        design=design,
        factors=factors,
        points=chosen,
        intervals=intervals,
        seed=seed,
        outcomes=responses.outcomes,
        warnings=responses.warnings,
    )


def _design(
    design: str, factors: Sequence[Factor], count: int | None, replications: int, random: np.random.Generator
) -> list[Point]:
    if design not in DESIGNS:
        raise UserError(unknown("design", design, DESIGNS))
    if design == "lhs":
        from scipy.stats.qmc import LatinHypercube  # slow to load

        count = max(100, 10 * len(factors)) if count is None else count
        if count < 2:
            raise UserError(f"a Latin hypercube needs at least 2 points, not {count}")
        check_size(count * replications)
        return points_at(factors, LatinHypercube(len(factors), seed=random).random(count))
    if count is not None:
        raise UserError("only a Latin hypercube (--design lhs) takes a number of points; otherwise set factors' levels")
    check_size(max(factor.levels for factor in factors))
    levels = [factor.grid() for factor in factors]
    check_size(replications * (math.prod if design == "grid" else sum)(map(len, levels)))
    if design == "grid":
        return list(itertools.product(*levels))
    rest = tuple(factor.resting() for factor in factors)
    moved = ((*rest[:place], value, *rest[place + 1 :]) for place, values in enumerate(levels) for value in values)
    return list(dict.fromkeys([rest, *moved]))
