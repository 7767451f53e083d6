"""The arrival delays to come, from the state of the network at one moment."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from warpline.models.flights.reading import NAMES, read_legs, utc_text
from warpline.models.flights.simulator import Simulator

REPLICATIONS = 300
_NEAR_HOURS = 12
_FAR_OUTCOMES = 2_500_000  # in all, for the flights after that
_FEWEST_REPLICATIONS = 8
_SHARES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}


def forecast_within(simulator: Simulator, flights: Path, now: str, hours: float, replications: int) -> pd.DataFrame:
    """A row for each flight that is due within so many hours and has not landed or been cancelled."""
    with simulator.run(flights, f"--now={now}", f"--horizon={hours}", f"--copies={replications}") as result:
        legs = read_legs(result)
        delays = result.table("outcomes", ["row", "arrival_delay"]).astype({"row": int, "arrival_delay": float})
    by_row = delays.groupby("row")["arrival_delay"]
    quantiles = by_row.quantile(pd.Series(list(_SHARES.values()))).to_numpy().reshape(-1, len(_SHARES))
    figures = pd.DataFrame(quantiles, by_row.size().index, list(_SHARES))
    figures.insert(0, "mean", by_row.mean())
    return figures.reindex(legs.index).round(2).join(legs[[*NAMES, "departure"]]).assign(replications=by_row.size())


def forecast(
    simulator: Simulator, flights: Path, now: str, replications: int = REPLICATIONS, hours: float | None = None
) -> pd.DataFrame:
    """Without `hours` it covers the whole file. Flights after the first twelve may then get fewer replications."""
    near_hours = _NEAR_HOURS if hours is None else hours
    with ThreadPoolExecutor(1) as pool:
        near = pool.submit(forecast_within, simulator, flights, now, near_hours, replications)
        far = _rough_forecast(simulator, flights, now, replications) if hours is None else None
    frame = near.result()
    if far is not None:
        frame = pd.concat([frame, far.drop(frame.index)])
    frame["departure"] = frame["departure"].map({time: utc_text(time) for time in frame["departure"].unique()})
    return frame.sort_index().fillna({"replications": 0}).astype({"replications": int}).reset_index()


def _rough_forecast(simulator: Simulator, flights: Path, now: str, most_replications: int) -> pd.DataFrame:
    with simulator.run(flights, f"--now={now}", "--copies=2", "--end=0") as result:
        count = len(result.inputs["legs"])
    replications = min(most_replications, max(_FEWEST_REPLICATIONS, _FAR_OUTCOMES // max(count, 1)))
    return forecast_within(simulator, flights, now, float("inf"), replications)
