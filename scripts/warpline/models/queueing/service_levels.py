"""How long jobs wait at a queueing network's resources, in all and through the day."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warpline.formats import percent
from warpline.models.queueing.network import Network
from warpline.report.charts import NEUTRAL, chart, include_zero
from warpline.report.page import Block, Chart, Headline, Section, Table
from warpline.report.view import has_lps

_PERCENTS = (10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99)
_MOST_PROFILES = 3
_DAYS = (86400, 1440, 24)  # in the usual units of time
_SHARES = {"within_share": "Served in time", "abandon_share": "Gave up"}
_SECOND = "#9aa7b4"  # a chart's first line has the resource's own colour


def level_headlines(resources: pd.DataFrame) -> list[Headline]:
    """Of the resource where the figure is worst, since a good one elsewhere makes up for nothing."""
    headlines = []
    for column, title in _SHARES.items():
        if column in resources and len(own := resources.dropna(subset=column)):
            first = own.sort_values(column, ascending=column == "within_share").iloc[0]
            headlines.append(Headline(title, percent(first[column]), f"of the arrivals at {first['name']}"))
    return headlines


def wait_distribution(network: Network) -> list[Block]:
    columns = [f"p{share}_wait" for share in _PERCENTS]
    if not has_lps(network.result, *columns):
        return []
    longest = network.plotted.dropna(subset=columns)

    def draw(axes: Axes) -> None:
        for name, waits in zip(longest["name"], longest[columns].to_numpy(), strict=True):
            axes.plot(waits, _PERCENTS, color=network.colours[name], marker="o", markersize=3, clip_on=False)
        axes.set(xlabel=network.titled("Wait"), ylabel="Started by then, %", ylim=(0, 100))
        axes.set_xlim(left=0)

    caption = f"Of the jobs that were served. {network.left_out}"
    legend = [(str(name), network.colours[name]) for name in longest["name"]]
    shown = longest[["name", "p50_wait", "p90_wait", "p95_wait", "p99_wait"]].itertuples(index=False)
    rows = [[name, *(network.time(wait) for wait in waits)] for name, *waits in shown]
    table = Table(
        "Waits that few exceed", ["Resource", "50%", "90%", "95%", "99%"], rows, "The share that waits no longer."
    )
    return [chart("Distribution of waits", draw, caption, legend=legend), table] if rows else []


def profiles(network: Network) -> list[Section]:
    result, resources = network.result, network.resources
    if "periods" not in result.inputs:
        return []
    periods = result.inputs["periods"]
    timed = resources[resources.index.isin(periods["lp"])].nlargest(_MOST_PROFILES, "mean_queue")
    return [
        _profile(network, str(name), periods[periods["lp"] == lp].reset_index()) for lp, name in timed["name"].items()
    ]


def _profile(network: Network, name: str, periods: pd.DataFrame) -> Section:
    result, own = network.result, network.colours.get(name, NEUTRAL)
    for figure in ("arrivals", "mean_wait", "p90_wait", *_SHARES):
        periods[figure] = [network.metric(f"{name}.period{index}.{figure}") for index in periods.index]
    cycle = float(periods["end"].iloc[-1])
    is_day = cycle * network.unit_seconds == _DAYS[0] if network.unit else cycle in _DAYS
    hour = cycle / 24 if is_day else 1
    edges = (
        np.append(
            periods["start"], cycle if math.isfinite(cycle) else max(result.final_time, periods["start"].iloc[-1])
        )
        / hour
    )
    busy = np.flatnonzero(periods["arrivals"] > 0)
    span = (edges[busy[0]], edges[busy[-1] + 1]) if len(busy) else (edges[0], edges[-1])

    def steps(title: str, unit: str, series: dict[str, tuple["pd.Series[float]", str]], caption: str = "") -> Chart:
        def draw(axes: Axes) -> None:
            for values, ink in series.values():
                axes.stairs(values.replace(np.inf, np.nan), edges, baseline=None, color=ink, linewidth=1.8)
            axes.set(
                xlabel="Hour of the day" if is_day else network.titled("Time in the cycle"), ylabel=unit, xlim=span
            )
            include_zero(axes)
            if unit.endswith("%"):
                axes.set_yticks(range(0, 101, 20))

        return chart(title, draw, caption, legend=[(key, ink) for key, (_, ink) in series.items() if key])

    waits = {"Mean": (periods["mean_wait"], own), "90% wait no longer": (periods["p90_wait"], _SECOND)}
    shares = {
        title: (100 * periods[key], ink)
        for (key, title), ink in zip(_SHARES.items(), (own, _SECOND), strict=True)
        if periods[key].notna().any()
    }
    blocks: list[Block] = [
        steps("Arrivals", "Jobs", {"": (periods["arrivals"], own)}, "In each period, over the whole run."),
        *(
            [steps("Servers", "On duty", {"": (periods["capacity"], own)})]
            if np.isfinite(periods["capacity"]).all()
            else []
        ),
        steps("Waits by period", network.titled("Wait"), waits, "A job counts in the period of its arrival."),
        *([steps("Service level", "Of the arrivals, %", shares)] if shares else []),
    ]
    return Section(f"{name} through the {'day' if is_day else 'cycle'}", blocks)
