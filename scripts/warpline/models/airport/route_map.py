"""Draws the airports and their routes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap

from warpline.arrays import Floats
from warpline.reading.result import Result
from warpline.report.charts import BLUE, chart, is_wide, label
from warpline.report.page import Chart, Note
from warpline.report.view import shown_of

_MOST_ROUTES = 20_000
_MOST_AIRPORTS = 20_000
_HOLDS = {0: "under 1 min", 1: "1 to 5 min", 5: "5 to 15 min", 15: "15 to 60 min", 60: "an hour or more"}
_HOLD_COLOURS = ("#35587d", "#e9c53b", "#f0932b", "#d9480f", "#8f1230")


def route_map(result: Result, ranked: pd.DataFrame) -> Chart | Note:
    """`ranked` has the airports, the most congested first."""
    if not {"positions", "routes"} <= result.inputs.keys():
        return Note("There is no map,", "since this file does not hold the network. A new run will record it.")
    places = result.inputs["positions"].astype({"lp": int}).set_index("lp")[["longitude", "latitude"]]
    is_geographic = 2 * len(places) > len(ranked)
    if not is_geographic:
        angles = 2 * np.pi * np.arange(len(ranked)) / len(ranked)
        places = pd.DataFrame({"longitude": np.sin(angles), "latitude": np.cos(angles)})
    airports = ranked.join(places, how="inner").head(_MOST_AIRPORTS)
    pairs = _pairs(result.inputs["routes"], airports.index)
    drawn = pairs.nlargest(_MOST_ROUTES, "weight")
    starts, ends = (places.loc[drawn[end]].to_numpy() for end in ("a", "b"))
    paths = _great_circles(starts, ends) if is_geographic else np.stack([starts, ends], axis=1)

    def draw(axes: Axes) -> None:
        _frame(axes, airports, paths, is_geographic)
        crowding = np.clip((150 / max(len(paths), 1)) ** 0.4, 0.1, 1)
        width = (0.25 + 0.6 * crowding) * (1 if is_wide(axes) else 0.6)
        routes = LineCollection(list(paths), colors=BLUE, alpha=0.6 * crowding, linewidths=width)
        routes.set_rasterized(len(paths) > 500)
        axes.add_collection(routes, autolim=False)
        _dots(axes, airports)
        _names(axes, airports)

    caption = [
        "Colour is the mean holding time, and size the number of landings.",
        "" if is_geographic else "The airports have no coordinates, so they stand in a circle.",
        shown_of(len(airports), len(ranked), "airports"),
        shown_of(len(drawn), len(pairs), "connections, the busiest"),
    ]
    legend = list(zip(_HOLDS.values(), _HOLD_COLOURS, strict=True))
    return chart("Route map", draw, " ".join(caption), legend=legend, height=2.6, wide_height=4.3)


def _pairs(routes: pd.DataFrame, airports: "pd.Index[int]") -> pd.DataFrame:
    """One line serves both directions."""
    ends = np.sort(routes[["from", "to"]].to_numpy(int), axis=1)
    pairs = pd.DataFrame({"a": ends[:, 0], "b": ends[:, 1], "weight": routes["weight"]})
    pairs = pairs[pairs["a"].isin(airports) & pairs["b"].isin(airports)]
    return pairs.groupby(["a", "b"]).sum().reset_index()


def _great_circles(starts: Floats, ends: Floats) -> Floats:
    """Points along each route. One that crosses the date line is drawn twice, leaving the map on either side."""

    def on_sphere(places: Floats) -> Floats:
        longitude, latitude = np.radians(places.T)
        return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])

    shares = np.linspace(0, 1, 21 if len(starts) > 2000 else 81)
    x, y, z = on_sphere(starts)[..., None] * (1 - shares) + on_sphere(ends)[..., None] * shares
    longitudes = np.degrees(np.unwrap(np.arctan2(y, x), axis=1))
    paths = np.stack([longitudes, np.degrees(np.arctan2(z, np.hypot(x, y)))], axis=2)
    wrapped = paths[np.abs(longitudes[:, -1]) > 180]
    wrapped[..., 0] -= 360 * np.sign(wrapped[:, -1:, 0])
    return np.concatenate([paths, wrapped])


def _frame(axes: Axes, airports: pd.DataFrame, paths: Floats, is_geographic: bool) -> None:
    points = airports[["longitude", "latitude"]].to_numpy()
    low, high = points.min(axis=0), points.max(axis=0)
    if len(paths):  # room for the routes' arcs, but not for a flight over a pole
        low[1] = np.clip(paths[..., 1].min(), low[1] - 8, low[1])
        high[1] = np.clip(paths[..., 1].max(), high[1], high[1] + 8)
    margin = np.maximum((high - low) * (0.02 if high[0] - low[0] > 180 else 0.1), 0.01)
    axes.set(xlim=(low[0] - margin[0], high[0] + margin[0]), ylim=(low[1] - margin[1], high[1] + margin[1]))
    axes.set_aspect(1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.2) if is_geographic else 1)
    axes.set_axis_off()


def _dots(axes: Axes, airports: pd.DataFrame) -> None:
    dots = airports.iloc[::-1]  # the worst on top
    shares = dots["landings"].to_numpy() / max(dots["landings"].max(), 1)
    sizes = (np.clip(900 / len(dots), 1.5, 30) + (70 if len(dots) > 500 else 130) * shares) * (
        1 if is_wide(axes) else 0.4
    )
    axes.scatter(
        dots["longitude"],
        dots["latitude"],
        s=sizes,
        c=dots["mean_holding_time"].fillna(0),
        cmap=ListedColormap(_HOLD_COLOURS),
        norm=BoundaryNorm([*_HOLDS, 1e300], len(_HOLD_COLOURS), clip=True),
        edgecolors="white",
        linewidths=np.where(sizes > 8, 0.5, 0).tolist(),
        rasterized=len(dots) > 500,
        zorder=3,
    )


def _names(axes: Axes, airports: pd.DataFrame) -> None:
    """Names the most congested airports, leaving out those whose name would cover another."""
    axes.apply_aspect()
    placed: list[tuple[float, float, int]] = []
    count = len(airports) if len(airports) <= 30 else np.clip((airports["mean_holding_time"] >= 1).sum(), 5, 12)
    for name, *place in airports[["name", "longitude", "latitude"]].head(count).to_numpy():
        text = label(name, 14)
        x, y = axes.transData.transform(place) * 72 / axes.figure.dpi
        if any(abs(x - u) < 3.3 * (len(text) + length) and abs(y - v) < 11 for u, v, length in placed):
            continue
        placed.append((x, y, len(text)))
        halo = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
        options = {"textcoords": "offset points", "ha": "center", "fontsize": 8.5, "fontweight": "bold", "bbox": halo}
        axes.annotate(text, (place[0], place[1]), (0, 8), **options).set_in_layout(False)  # type: ignore[arg-type]
