"""How a queueing network's servers spend their time."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warpline.formats import number, percent
from warpline.models.queueing.network import MOST_LISTED, Network
from warpline.report.charts import GRID, INK, chart, label
from warpline.report.page import Block, Cell, Table
from warpline.report.view import shown_of, utilization_cell

_MOST_BARS = 12
# Apart from the resources' own colours.
_STATES = {
    "Serving": "#3d4f63",
    "Setting up": "#8fa3b8",
    "Kept": "#b9a7e0",
    "Blocked": "#f2b84b",
    "Under repair": "#b3261e",
    "Idle": GRID,
}
_MEANINGS = {
    "Kept": "A kept server belongs to a job that is elsewhere, and counts as busy.",
    "Blocked": "A blocked server holds a finished job that the next queue has no room for.",
}


def resource_blocks(network: Network) -> list[Block]:
    return [_table(network), *_server_time(network), *_breakdowns(network)]


def _table(network: Network) -> Table:
    shown = network.resources.head(MOST_LISTED)
    shares = {"Kept": "kept_share", "Setting up": "setup_share", "Blocked": "blocked_share"}
    shares |= {
        "Served in time": "within_share",
        "Gave up": "abandon_share",
        "Balked": "balk_share",
        "Lost": "loss_share",
    }
    shares = {
        title: column
        for title, column in shares.items()
        if column in shown and (shown[column].notna() if column == "within_share" else shown[column] > 0).any()
    }
    rows: list[list[str | Cell]] = [
        [
            one["name"],
            _use(one),
            number(one["mean_wait"], 3),
            number(one["mean_queue"], 3),
            number(one["mean_present"] - one["mean_queue"], 3),
            *(percent(one[column]) for column in shares.values()),
        ]
        for _, one in shown.iterrows()
    ]
    header = ["Resource", "Busy", network.titled("Mean wait"), "Mean queue", "Jobs with a server", *shares]
    caption = f"The busiest first. {shown_of(len(rows), len(network.resources), 'resources')}"
    return Table("Utilisation and waits", header, rows, caption, wide=True)


def _use(resource: "pd.Series[Any]") -> str | Cell:
    """There is no share of unlimited servers, nor of none."""
    if math.isnan(resource["utilization"]):
        return "closed" if resource["mean_queue"] > 0 else "no limit"
    return utilization_cell(resource["utilization"])


def _server_time(network: Network) -> list[Block]:
    limited = network.resources.dropna(subset="utilization")
    kept, setup, blocked = (limited[f"{state}_share"].fillna(0) for state in ("kept", "setup", "blocked"))
    parts = [limited["utilization"] - kept - setup, setup, kept, blocked, 1 - limited["availability"].fillna(1)]
    shares = pd.concat(parts, axis=1, keys=list(_STATES)[:-1]).clip(lower=0)
    if not (shares.drop(columns="Serving") > 1e-9).any(axis=None):
        return []  # the table has said it all
    shares["Idle"] = (1 - shares.sum(axis=1)).clip(lower=0)
    shares = shares.nsmallest(_MOST_BARS, "Idle")
    shares = 100 * shares.loc[:, (shares > 1e-9).any()]

    def draw(axes: Axes) -> None:
        places, starts = np.arange(len(shares)), shares.cumsum(axis=1) - shares
        for state in shares.columns:
            bars = axes.barh(places, shares[state], 0.68, starts[state], color=_STATES[state])
            ink = "white" if state in ("Serving", "Under repair") else INK
            texts = [f"{share:.0f}%" * (share >= 9) for share in shares[state]]
            axes.bar_label(bars, texts, label_type="center", color=ink, fontsize=8.5)
        axes.set_yticks(places, [label(name, 16) for name in limited["name"][shares.index]])
        axes.set(
            xlabel="Of the servers' time, %",
            xlim=(0, max(100, shares.sum(axis=1).max())),
            ylim=(len(shares) - 0.5, -0.5),
        )
        axes.grid(visible=False)

    meanings = [text for state, text in _MEANINGS.items() if state in shares]
    caption = " ".join([*meanings, shown_of(len(shares), len(limited), "resources")]).strip()
    legend, height = [(state, _STATES[state]) for state in shares.columns], 0.6 + 0.34 * len(shares)
    return [chart("Use of the servers", draw, caption, legend=legend, height=height, wide_height=height)]


def _breakdowns(network: Network) -> list[Block]:
    resources = network.resources
    failing = resources[(resources["failures"] > 0) | (resources["availability"] < 1)].sort_values("availability")
    rows = [
        [name, number(failures), percent(up), percent(1 - up)]
        for name, failures, up in failing[["name", "failures", "availability"]]
        .head(MOST_LISTED)
        .itertuples(index=False)
    ]
    caption = f"The shares are of the servers' time. {shown_of(len(rows), len(failing), 'resources')}"
    return (
        [Table("Breakdowns", ["Resource", "Failures", "Available", "Under repair"], rows, caption, wide=True)]
        if rows
        else []
    )
