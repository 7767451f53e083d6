"""Forecasts at one time of each day of a file, scored against what happened and beside simple rules."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from warpline.errors import UserError
from warpline.formats import aligned, counted, number, percent
from warpline.models.flights.forecasting import forecast_within
from warpline.models.flights.reading import utc_text
from warpline.models.flights.simulator import Simulator
from warpline.progress import progress_bar

METHODS = {
    "constant": "A constant",
    "rotations": "Rotations alone",
    "regression": "Regression",
    "mean": "The simulation",
}
FLATTERY = (
    "The constant and the regression are fitted to these very flights. Files of history name the aircraft that "
    "really flew, which flatters every forecast that follows rotations."
)
_TURNAROUND = 30
_RECENT = 180


@dataclass(frozen=True)
class Validation:
    flights: pd.DataFrame  # those that were scored, with the outcome, the moment, and a column for each method

    @property
    def coverage(self) -> float:
        return float(self.flights["arrival_delay"].between(self.flights["p10"], self.flights["p90"]).mean())

    def scores(self, method: str) -> dict[str, float]:
        forecast, outcome = self.flights[method], self.flights["arrival_delay"]
        errors = forecast - outcome
        is_flat = forecast.nunique() < 2 or outcome.nunique() < 2
        return {
            "r": math.nan if is_flat else float(forecast.corr(outcome)),
            "rmse": math.sqrt((errors**2).mean()),
            "mae": float(errors.abs().mean()),
            "bias": float(errors.mean()),
        }

    def as_dict(self) -> dict[str, object]:
        baselines = {method: self.scores(method) for method in METHODS if method != "mean"}
        size = {"days": self.flights["now"].nunique(), "flights": len(self.flights)}
        return size | {"model": self.scores("mean") | {"coverage": self.coverage}, "baselines": baselines}

    def rows(self) -> list[list[str]]:
        """With a header."""
        rows = [["Forecast", "r", "RMSE", "MAE", "Bias"]]
        for method, name in METHODS.items():
            r, *errors = self.scores(method).values()
            rows.append([name, number(r, 3), *(f"{round(error, 1) + 0.0:.1f}" for error in errors)])
        return rows

    def text(self) -> str:
        size = f"{counted(len(self.flights), 'flight')} on {counted(self.flights['now'].nunique(), 'day')}"
        covered = f"The 80% intervals cover {percent(self.coverage)} of the outcomes."
        return "\n\n".join([f"Arrival delay in minutes, of {size}:", aligned(self.rows()), f"{covered}\n{FLATTERY}"])


def validate(
    simulator: Simulator,
    path: Path,
    flights: pd.DataFrame,
    *,
    minute_of_day: int,
    hours: float,
    replications: int,
    jobs: int,
) -> Validation:
    """Scores the flights that are due within `hours` of each moment, have not left by then, and land."""
    left = flights["departure"] + flights["departure_delay"]
    days = np.unique((flights["departure"] - minute_of_day) // 1440)
    cases = {}
    for now in days * 1440 + minute_of_day:
        is_due = flights["departure"].between(now, now + 60 * hours, inclusive="right")
        scored = flights[is_due & (left > now) & flights["arrival_delay"].notna()]
        if len(scored) and (left <= now).any():
            cases[now] = scored
    if not cases:
        raise UserError(f"{path}: no flight that landed was due in the {hours:g} hours after --at, on any day")

    def score(now: float) -> pd.DataFrame:
        # Later flights can still get ahead of these in a queue.
        forecast = forecast_within(simulator, path, utc_text(now), hours + 1, replications)
        day: pd.DataFrame = cases[now][["origin", "arrival_delay"]].join(forecast[["mean", "p10", "p90"]])
        return day.join(_simple_rules(flights, now, hours)).assign(now=now).dropna()

    with ThreadPoolExecutor(jobs) as pool, progress_bar(None, "day", len(cases)) as bar:
        parts = []
        for part in pool.map(score, cases):
            parts.append(part)
            bar.update()
    scored = pd.concat(parts)
    design = scored[["rotations", "from_origin", "to_destination"]].assign(constant=1).to_numpy()
    fitted = design @ np.linalg.lstsq(design, scored["arrival_delay"].to_numpy())[0]
    return Validation(scored.assign(constant=scored["arrival_delay"].mean(), regression=fitted))


def _simple_rules(flights: pd.DataFrame, now: float, hours: float) -> pd.DataFrame:
    """The delay that each aircraft carries on with a fixed turnaround, and the last hours' departure delays."""
    near = flights[flights["departure"].between(now - 1440, now + 60 * hours)]
    near = near[~(near["cancelled"] & (near["departure"] <= now))]
    due = near["departure"] + near["duration"]
    left = near["departure"] + near["departure_delay"]
    known = near["arrival_delay"].where(due + near["arrival_delay"] <= now, near["departure_delay"].where(left <= now))
    overdue = (now - near["departure"]).clip(lower=0)
    delay = known.fillna(overdue)
    for _ in range(24):  # more legs than an aircraft flies in that time
        carried = near["previous"].map(due + delay) + _TURNAROUND - near["departure"]
        delay = known.fillna(carried.fillna(0).clip(lower=overdue))
    recent = near[left.between(now - _RECENT, now)]
    means = {
        name: near[end].map(recent.groupby(end, observed=True)["departure_delay"].mean()).astype(float).fillna(0)
        for name, end in (("from_origin", "origin"), ("to_destination", "destination"))
    }
    return pd.DataFrame({"rotations": delay, **means})
