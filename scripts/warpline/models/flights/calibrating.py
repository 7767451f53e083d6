"""Learns a calibration from history. What the history is too short for is left to the model's defaults."""

import json
import math
import tempfile
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from warpline.errors import UserError, warn
from warpline.models.flights import learning
from warpline.models.flights.reading import Connection, Sequel, read_flights
from warpline.models.flights.simulator import Simulator
from warpline.reading.result import Result

Calibration = dict[str, Any]

_FEWEST = 50  # flights, for an estimate of their own
_FLIGHTS_TO_TELL = 400  # an effect; flights share their weather, so it takes many
_FLIGHTS_TO_MATCH = 2000
_MATCHING_ROUNDS = 3
_DEFAULT_TURNAROUND = 30
_TIGHT_MARGIN = 20
_GROWTH = {"primary": 0.8, "en_route": 0.4}  # long delays grow about as exp(this * score)
_DRAWS = ("primary", "en_route")


def calibrate(simulator: Simulator, history: Sequence[Path]) -> Calibration:
    flights = pd.concat([_replayed(simulator, path) for path in history], ignore_index=True)
    flights = flights.astype(dict.fromkeys(["origin", "destination", "carrier"], "category"))
    flown = flights.dropna(subset="arrival_delay")
    if len(flown) < _FEWEST:
        raise UserError(f"the history has {len(flown)} flights that landed; a calibration needs at least {_FEWEST}")
    calibration: Calibration = {
        "format": 1,
        "quantiles": {},
        "primary": {},
        "en_route": {},
        "carriers": {},
        "airports": {},
    }
    _learn_cancellations(calibration, flights)
    lateness = _learn_turnarounds(calibration, flown)
    scores = _learn_distributions(calibration, flown, lateness, *_learn_capacities(calibration, flown))
    for draw in _DRAWS:
        _learn_scores(calibration, draw, flown, scores[draw])
    _learn_signals(calibration, simulator, history)
    _match_means(calibration, simulator, history, flights)
    if (days := flown["departure"].floordiv(1440).nunique()) < 14:
        warn(f"the history covers only {days} days, so its weather will pass for the usual")
    return calibration


def _replayed(simulator: Simulator, path: Path) -> pd.DataFrame:
    with simulator.run(path, "--replay") as result:
        flights = read_flights(result)
    arrival = flights["departure"] + flights["duration"] + flights["arrival_delay"]
    inbound = flights["previous"].map(arrival)
    # An aircraft that left before it came in flew its legs in another order.
    return flights.assign(inbound=inbound.where(inbound <= flights["departure"] + flights["departure_delay"]))


def _store(table: Calibration, key: str, values: "pd.Series[float]") -> None:
    for name, value in values.items():
        table.setdefault(str(name), {})[key] = value


def _learn_cancellations(calibration: Calibration, flights: pd.DataFrame) -> None:
    share = calibration["cancelled_share"] = float(flights["cancelled"].mean())
    _store(
        calibration["carriers"],
        "cancelled_share",
        share + learning.pooled_means(flights["cancelled"] - share, flights["carrier"], 1000),
    )


def _learn_turnarounds(calibration: Calibration, flown: pd.DataFrame) -> "pd.Series[float]":
    """Only an aircraft that comes in late shows how fast it can be turned. Returns how late each was ready."""
    hurried = flown[flown["inbound"] > flown["departure"] - 15]
    ground = hurried["departure"] + hurried["departure_delay"] - hurried["inbound"]
    usual = calibration["turnaround"] = float(ground.median()) if len(ground) >= _FEWEST // 5 else _DEFAULT_TURNAROUND
    by_carrier = learning.pooled_medians(ground - usual, hurried["carrier"], 30)
    by_airport = learning.pooled_medians(
        ground - usual - learning.per_flight(by_carrier, hurried["carrier"]), hurried["origin"], 30
    )
    _store(calibration["carriers"], "turnaround", usual + by_carrier)
    _store(calibration["airports"], "extra_turnaround", by_airport)
    turnaround = (
        usual + learning.per_flight(by_carrier, flown["carrier"]) + learning.per_flight(by_airport, flown["origin"])
    )
    return (flown["inbound"] + turnaround.clip(lower=0) - flown["departure"]).fillna(-math.inf)


def _learn_capacities(calibration: Calibration, flown: pd.DataFrame) -> list["pd.Series[float]"]:
    """Returns the waits that the model's runways will add, which the distributions must therefore leave out."""
    waits = []
    for key, end, times in (
        ("departures_per_hour", "origin", flown["departure"] + flown["departure_delay"]),
        ("arrivals_per_hour", "destination", flown["departure"] + flown["duration"] + flown["arrival_delay"]),
    ):
        per_hour = learning.capacities(times, flown[end])
        _store(calibration["airports"], key, per_hour)
        waits.append(
            learning.queue_waits(times, flown[end], per_hour).groupby(flown[end], observed=True).transform("mean")
        )
    return waits


def _learn_distributions(
    calibration: Calibration,
    flown: pd.DataFrame,
    lateness: "pd.Series[float]",
    take_off_wait: "pd.Series[float]",
    landing_wait: "pd.Series[float]",
) -> dict[str, "pd.Series[float]"]:
    """Returns each flight's normal scores. The classes and the scale are those of models/flights/delays.cpp."""
    rounding = np.random.default_rng(0).uniform(-0.5, 0.5, (2, len(flown)))  # of times to whole minutes
    primary = flown["departure_delay"] - lateness.clip(lower=0) - take_off_wait + rounding[0]
    lost = flown["arrival_delay"] - flown["departure_delay"] - landing_wait + rounding[1]
    en_route = lost / np.sqrt((flown["duration"] + 60) / 180)
    states = {
        "broken": flown["connection"] == Connection.BROKEN,
        "waiting": lateness <= -_TIGHT_MARGIN,
        "tight": lateness <= 0,
        "overlapping": flown["connection"] == Connection.OVERLAPPING,
    }
    state = np.select(list(states.values()), list(states), "late")
    quantiles = calibration["quantiles"]
    quantiles["en_route"] = learning.quantiles_of(en_route)
    tables = {Sequel.TURN: quantiles, Sequel.REST: quantiles.setdefault("before_rest", {})}
    tables[Sequel.BROKEN] = quantiles.setdefault("before_break", {})
    scores = pd.Series(0.0, flown.index)
    for name in (*states, "late"):
        for sequel, table in tables.items():
            own = primary[(state == name) & (flown["sequel"] == sequel)]
            enough = next(pool for pool in (own, primary[state == name], primary) if len(pool) >= _FEWEST)
            table[name] = learning.quantiles_of(enough)
            scores[own.index] = np.interp(own, table[name], learning.SCORES)
    en_route_scores = np.interp(en_route, quantiles["en_route"], learning.SCORES)
    return {"primary": scores, "en_route": pd.Series(en_route_scores, flown.index)}


def _learn_scores(calibration: Calibration, draw: str, flown: pd.DataFrame, scores: "pd.Series[float]") -> None:
    effects, rest = learning.effects_on(
        scores, {name: flown[name] for name in ("local_hour", "carrier", "origin", "destination")}, _FLIGHTS_TO_TELL
    )
    _store(calibration["carriers"], draw, effects["carrier"])
    _store(calibration["airports"], f"{draw}_from", effects["origin"])
    _store(calibration["airports"], f"{draw}_to", effects["destination"])
    model = calibration[draw]
    model["spread"] = float(rest.std())
    rest = rest / max(model["spread"], 1e-9)
    leaving, landing = flown["departure"] // 60, (flown["departure"] + flown["duration"]) // 60
    nation = learning.shared_variance(rest, leaving, None)
    model["nation"] = float(np.clip(nation, 0, 0.25))
    for name, hours in (("origin", leaving), ("destination", landing), ("carrier", leaving)):
        model[name] = float(np.clip(learning.shared_variance(rest, hours, flown[name]) - nation, 0, 0.25))
    model["by_hour"] = effects["local_hour"].reindex(range(24), fill_value=0).to_numpy(copy=True)
    lag = 4
    near, far = (learning.shared_variance(rest, leaving, flown["origin"], hours) for hours in (0, lag))
    if draw == "primary" and 0 < far < near:
        calibration["weather_hours"] = float(np.clip(lag / math.log(near / far), 1, 24))


def _runs_with(
    calibration: Calibration, simulator: Simulator, history: Sequence[Path], *flags: str
) -> Iterator[Result]:
    with tempfile.TemporaryDirectory(prefix="warpline-flights-") as folder:
        draft = Path(folder, "draft.toml")
        draft.write_text(to_toml(calibration), encoding="utf-8")
        for path in history:
            with simulator.run(path, f"--calibration={draft}", *flags) as result:
                yield result


def _learn_signals(calibration: Calibration, simulator: Simulator, history: Sequence[Path]) -> None:
    """The model works the signals out itself, so that they are the same here as in a forecast."""
    runs = _runs_with(calibration, simulator, history, "--replay", "--lessons", "--end=0")
    lessons = pd.concat(run.inputs["lessons"].sample(frac=len(history) ** -0.5, random_state=0) for run in runs)
    for draw in _DRAWS:
        model = calibration[draw]
        model["fast"], model["slow"], model["spread_now"] = learning.signal_weights(
            lessons, draw, _GROWTH[draw], model["spread"]
        )


def _match_means(
    calibration: Calibration, simulator: Simulator, history: Sequence[Path], flights: pd.DataFrame
) -> None:
    """Shifts the scores of each carrier and hour until the simulated history has its mean delays.

    The steps before fit each leg alone. They miss that airlines act against knock-on delay, and that an aircraft
    which is late has mostly met bad weather already.
    """

    def delays(frame: pd.DataFrame) -> pd.DataFrame:
        en_route = frame["arrival_delay"] - frame["departure_delay"]
        return pd.DataFrame({"primary": frame["departure_delay"], "en_route": en_route})

    factors = {name: flights[name] for name in ("carrier", "local_hour")}
    for seed in range(_MATCHING_ROUNDS):
        runs = _runs_with(calibration, simulator, history, f"--replication={seed}")
        misses = delays(flights) - delays(pd.concat(map(read_flights, runs), ignore_index=True))
        for draw in _DRAWS:
            # The minutes that one unit of score is worth, with what it knocks on. Too much only slows the search.
            worth = max(1.0, float(delays(flights)[draw].std()))
            effects, _ = learning.effects_on(misses[draw] / worth, factors, _FLIGHTS_TO_MATCH)
            for carrier, shift in effects["carrier"].items():
                traits = calibration["carriers"][carrier]
                traits[draw] = traits.get(draw, 0) + shift
            calibration[draw]["by_hour"] += effects["local_hour"].reindex(range(24), fill_value=0).to_numpy()


def to_toml(calibration: Calibration) -> str:
    return "\n".join(["# For warpline-flights --calibration. Times are in minutes.", *_lines(calibration, "")]) + "\n"


def _lines(table: Calibration, path: str) -> Iterator[str]:
    values = {key: value for key, value in table.items() if not isinstance(value, dict)}
    if path and values:
        yield f"\n[{path[1:]}]"
    for key, value in values.items():
        numbers = ", ".join(f"{round(number, 4) + 0.0:.6g}" for number in np.atleast_1d(value))
        yield textwrap.fill(
            f"{key} = [{numbers}]" if np.ndim(value) else f"{key} = {numbers}",
            116,
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
    for key, value in table.items():
        if key not in values:
            is_bare = key.isascii() and key.replace("_", "").isalnum()
            name = key if is_bare else json.dumps(key, ensure_ascii=False).replace("\x7f", "\\u007f")
            yield from _lines(value, f"{path}.{name}")
