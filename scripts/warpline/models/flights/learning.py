"""The estimators of a calibration. Each takes the replayed flights of the history."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from warpline.arrays import Floats

SCORES = np.linspace(-4, 4, 33)
_FLOOR_CAPACITY = 30


def pooled_means(values: "pd.Series[float]", groups: "pd.Series[str]", weight: float) -> "pd.Series[float]":
    """Each group's mean, as if it also had `weight` zeros. So a small group keeps close to the rest."""
    grouped = values.groupby(groups, observed=True)
    return grouped.sum() / (grouped.count() + weight)


def pooled_medians(values: "pd.Series[float]", groups: "pd.Series[str]", weight: float) -> "pd.Series[float]":
    grouped = values.groupby(groups, observed=True)
    return grouped.median() * grouped.count() / (grouped.count() + weight)


def per_flight(by_group: "pd.Series[float]", groups: "pd.Series[str]") -> "pd.Series[float]":
    return groups.map(by_group).astype(float).fillna(0)


def capacities(times: "pd.Series[float]", airports: "pd.Series[str]") -> "pd.Series[float]":
    """The most movements that each airport had in any 60 minutes. A quiet one never showed its limit."""

    def busiest(own: "pd.Series[float]") -> float:
        ordered = np.sort(own.to_numpy())
        return float((np.searchsorted(ordered, ordered + 60) - np.arange(len(ordered))).max(initial=_FLOOR_CAPACITY))

    return times.dropna().groupby(airports, observed=True).apply(busiest)


def queue_waits(
    times: "pd.Series[float]", airports: "pd.Series[str]", per_hour: "pd.Series[float]"
) -> "pd.Series[float]":
    """What the model's runways would add to these times, by Lindley's recursion."""
    ordered = times.dropna().sort_values(kind="stable")
    groups = airports.loc[ordered.index]
    slack = ordered - ordered.groupby(groups, observed=True).cumcount() * 60 / per_flight(per_hour, groups)
    return (slack.groupby(groups, observed=True).cummax() - slack).reindex(times.index)


def quantiles_of(minutes: "pd.Series[float]") -> Floats:
    return np.asarray(np.quantile(minutes, ndtr(SCORES)))


def effects_on(
    scores: "pd.Series[float]", factors: dict[str, "pd.Series[str]"], weight: float
) -> tuple[dict[str, "pd.Series[float]"], "pd.Series[float]"]:
    """Additive effects by backfitting, and what they leave. `weight` is that of `pooled_means`."""
    effects: dict[str, pd.Series[float]] = {}
    rest = scores.copy()
    for _ in range(4):
        for name, groups in factors.items():
            if name in effects:
                rest += per_flight(effects[name], groups)
            effects[name] = pooled_means(rest, groups, weight)
            rest -= per_flight(effects[name], groups)
    return effects, rest


def shared_variance(
    rest: "pd.Series[float]", hours: "pd.Series[float]", groups: "pd.Series[str] | None", lag: int = 0
) -> float:
    """The covariance of two flights of one group that lie `lag` clock hours apart. Each flight counts once."""
    keys = pd.DataFrame({"group": 0 if groups is None else groups, "hour": hours, "rest": rest}).dropna()
    cells = keys.groupby(["group", "hour"], observed=True)["rest"].agg(["sum", "count"])
    others = cells.reindex(pd.MultiIndex.from_arrays([keys["group"], keys["hour"] + lag])).to_numpy(float)
    own = keys["rest"].to_numpy()
    total, count = (others - np.column_stack([own, np.ones(len(own))]) * (lag == 0)).T
    return float(np.sum((own * total)[count > 0] / count[count > 0]) / max(1, np.sum(count > 0)))


def signal_weights(lessons: pd.DataFrame, target: str, growth: float, spread: float) -> tuple[Floats, Floats, float]:
    """The fast and the slow weights, and the spread that they leave just after a moment.

    Long delays decide the mean, so this ridge regression fits exp(growth * score), with a logarithmic link.
    """
    signals = lessons.drop(columns=["row", "primary", "en_route", "fast", "slow"]).to_numpy()
    design = np.hstack([signals * lessons[["fast"]].to_numpy(), signals * lessons[["slow"]].to_numpy()])
    scores = lessons[target].to_numpy()
    # A month has few storms, so a signal must earn its weight on a share of all flights, not on a number of them.
    penalty = (100 + 0.0005 * len(lessons)) * np.eye(design.shape[1])
    gram = design.T @ design + penalty
    weights = np.linalg.solve(gram, design.T @ scores)
    nearness = lessons["slow"].to_numpy()
    narrowing = np.sum(nearness * ((scores - design @ weights) ** 2 - spread**2)) / (1 + np.sum(nearness**2))
    spread_now = float(np.sqrt(np.clip(spread**2 + narrowing, 0, spread**2)))
    spreads = spread + nearness * (spread_now - spread)
    for _ in range(8):  # Fisher's scoring
        ratios = np.exp(growth * (scores - design @ weights) - (growth * spreads) ** 2 / 2)
        weights += np.linalg.solve(gram, design.T @ (ratios - 1) / growth - penalty @ weights) / 2
    fast, slow = np.split(weights, 2)
    return fast, slow, spread_now
