"""A map on which delays spread from hour to hour."""

from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd

from warpline.arrays import Floats
from warpline.formats import counted, percent
from warpline.models.flights.reading import utc_text
from warpline.report.page import Widget

_WIDTH = 1000
_MOST_AIRPORTS = 250
_NAMED_AIRPORTS = 16
_ROOM_FOR_A_NAME = 25
_MOST_HOURS = 32 * 24
_MOST_ROUTES = 70
_STEPS = (10, 25, 45, 75)
_LEVELS = {
    "No departure": "#ffffff",
    "Under 10 min": "#a9cbe6",
    "10 to 25": "#fbe3a1",
    "25 to 45": "#f6a454",
    "45 to 75": "#d9532c",
    "Over 75": "#8a1420",
}


@dataclass(frozen=True)
class _Frame:
    """The part of the world that is drawn, with degrees of longitude as wide as they are at its middle."""

    west: float
    east: float
    south: float
    north: float

    @staticmethod
    def around(airports: pd.DataFrame) -> "_Frame":
        """Remote airports with little traffic would shrink all the rest."""
        spans = []
        for degrees in (airports["longitude"], airports["latitude"]):
            low, high = np.quantile(np.repeat(degrees, airports["flights"]), [0.03, 0.995])
            margin = max(1.5, 0.08 * (high - low))
            spans.append((low - margin, high + margin))
        (west, east), (south, north) = spans
        extra = max(0, 1.6 * (north - south) / _squeeze(south, north) - (east - west)) / 2
        return _Frame(west - extra, east + extra, south, north)

    @property
    def height(self) -> int:
        return round(float(self.place(np.array(self.west), np.array(self.south))[1]))

    def place(self, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
        scale = _WIDTH / (self.east - self.west)
        x, y = (longitude - self.west) * scale, (self.north - latitude) * scale / _squeeze(self.south, self.north)
        return np.round(x, 1), np.round(y, 1)


def _squeeze(south: float, north: float) -> float:
    return max(0.2, float(np.cos(np.radians((south + north) / 2))))


def delay_map(flights: pd.DataFrame, positions: pd.DataFrame) -> Widget | None:
    """`positions` is indexed by airport. None where too few have one."""
    flown = flights.dropna(subset="departure_delay")
    traffic = (
        flown["origin"].astype(str).value_counts().add(flown["destination"].astype(str).value_counts(), fill_value=0)
    )
    airports = positions[["latitude", "longitude"]].assign(flights=traffic).dropna().astype({"flights": int})
    if len(airports) < 2:
        return None
    frame = _Frame.around(airports)
    airports["x"], airports["y"] = frame.place(airports["longitude"].to_numpy(), airports["latitude"].to_numpy())
    airports = airports[airports["x"].between(0, _WIDTH) & airports["y"].between(0, frame.height)]
    airports = airports.nlargest(_MOST_AIRPORTS, "flights")
    airports["radius"] = (2.5 + 13 * np.sqrt(airports["flights"] / airports["flights"].max())).round(1)
    spots = (airports["x"] + 1j * airports["y"]).to_numpy()
    is_crowded = np.tril(abs(spots[:, None] - spots) < _ROOM_FOR_A_NAME, -1).any(axis=1)  # by a busier one
    airports["is_named"] = (np.arange(len(airports)) < _NAMED_AIRPORTS) & ~is_crowded
    hours, worst = _hours(flown, airports.index)
    caption = (
        "The colour is the mean delay of the departures that were due in the two hours before. Lines are flights in "
        f"the air that left over an hour late. The map has {len(airports):,} of {counted(len(traffic), 'airport')}, "
        "and starts at the worst hour. Coastlines and borders: Natural Earth, public domain."
    )
    values = {
        "width": _WIDTH,
        "height": frame.height,
        "land": _land(frame),
        "airports": airports.rename_axis("name").reset_index().to_dict("records"),
        "hours": hours,
        "first": worst,
        "colours": list(_LEVELS.values()),
    }
    return Widget("Delays through the day", caption, __package__, "delays", values, list(_LEVELS.items()))


def _land(frame: _Frame) -> str:
    outlines = []
    for line in (files(__package__) / "templates/countries.txt").read_text().splitlines():
        if line.startswith("#"):
            continue
        x, y = frame.place(*np.array([point.split(",") for point in line.split()], dtype=float).T / 10)
        if x.max() > 0 and x.min() < _WIDTH and y.max() > 0 and y.min() < frame.height:
            outlines.append("M" + "L".join(f"{a:g},{b:g}" for a, b in zip(x, y, strict=True)) + "Z")
    return "".join(outlines)


def _hours(flown: pd.DataFrame, airports: "pd.Index[str]") -> tuple[list[dict[str, object]], int]:
    """What the map shows at each full hour, and the place of the worst."""
    due, delay = flown["departure"].to_numpy(), flown["departure_delay"].to_numpy()
    origin, destination = (airports.get_indexer(pd.Index(flown[end].astype(str))) for end in ("origin", "destination"))
    left, landed = due + delay, due + (flown["duration"] + flown["arrival_delay"]).to_numpy()
    very_late = np.flatnonzero((delay > 60) & (origin >= 0) & (destination >= 0))
    very_late = very_late[np.argsort(-delay[very_late], kind="stable")]
    lost = pd.Series(delay.clip(0)).groupby(due // 60 + 1).sum()
    worst = int(lost.index[int(lost.argmax())])
    first = int(max(lost.index[0], min(worst - _MOST_HOURS // 2, lost.index[-1] + 1 - _MOST_HOURS)))
    hours: list[dict[str, object]] = []
    for hour in range(first, min(first + _MOST_HOURS, int(lost.index[-1]) + 1)):
        recent = np.arange(*np.searchsorted(due, [60 * (hour - 2), 60 * hour]))
        shown = recent[origin[recent] >= 0]
        counts = np.bincount(origin[shown], minlength=len(airports))
        means = np.bincount(origin[shown], delay[shown], len(airports)) / counts.clip(1)
        levels = np.where(counts > 0, 1 + np.searchsorted(_STEPS, means, side="right"), 0)
        flying = very_late[(left[very_late] <= 60 * hour) & (landed[very_late] > 60 * hour)][:_MOST_ROUTES]
        text = utc_text(60 * hour, "%a %Y-%m-%d, %H:%M UTC")
        if len(recent):
            text += f" · {percent(float(np.mean(delay[recent] >= 15)))} of {counted(len(recent), 'departure')} late"
        routes = np.column_stack([origin[flying], destination[flying]]).tolist()
        hours.append({"text": text, "levels": "".join(map(str, levels)), "late": routes})
    return hours, worst - first
