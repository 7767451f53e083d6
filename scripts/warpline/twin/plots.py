"""A twin's beliefs, forecasts and effective sample size over time."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from warpline.formats import precise_percent
from warpline.twin.estimates import Update
from warpline.twin.settings import SECONDS, Twin

_PANELS = 4  # of parameters, and of metrics
_STYLE: Any = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "date.converter": "concise",
}


@matplotlib.rc_context(_STYLE)
def plot_tracking(twin: Twin, updates: Sequence[Update]) -> Figure:
    names, metrics = [parameter.name for parameter in twin.parameters][:_PANELS], twin.study.metrics[:_PANELS]

    def placed(times: Sequence[float]) -> Any:
        return times if twin.unit is None else (np.array(times) * SECONDS[twin.unit] * 1000).astype("datetime64[ms]")

    count = len(names) + len(metrics) + 1
    figure = Figure(figsize=(9, 0.8 + 1.9 * count), layout="constrained")
    panels = figure.subplots(count, sharex=True, height_ratios=[*[1] * (count - 1), 0.6])
    times = placed([update.time for update in updates])
    for axes, name in zip(panels, names, strict=False):
        beliefs = [update.parameters[name] for update in updates]
        axes.fill_between(times, [one.low for one in beliefs], [one.high for one in beliefs], alpha=0.25, linewidth=0)
        axes.plot(times, [one.median for one in beliefs], marker=".")
        changed = [update.time for update in updates if any(change.parameter == name for change in update.changes)]
        for index, time in enumerate(placed(changed)):
            axes.axvline(time, color="C3", linewidth=1, linestyle="--", label=None if index else "change found")
        if changed:
            axes.legend(frameon=False)
        axes.set_title(f"Belief: {name}", loc="left", fontsize="medium")

    middles = placed([(update.time + update.until) / 2 for update in updates])
    for axes, name in zip(panels[len(names) :], metrics, strict=False):
        forecasts = [update.forecast[name] for update in updates]
        axes.vlines(
            middles, [one.low for one in forecasts], [one.high for one in forecasts], "C1", linewidth=4, alpha=0.3
        )
        axes.hlines([one.median for one in forecasts], times, placed([update.until for update in updates]), "C1")
        axes.set_title(f"Forecast over each horizon: {name}", loc="left", fontsize="medium")

    axes = panels[-1]
    axes.plot(times, [update.effective_share for update in updates], ".-", color="0.3")
    axes.axhline(twin.alarm, color="C3", linewidth=1)
    axes.set(ylim=(0, 1.05), xlabel=twin.time_column + " (UTC)" * (twin.unit is not None))
    axes.set_title("Lowest effective sample size in the batch, and the alarm", loc="left", fontsize="medium")
    figure.suptitle(f"Medians and {precise_percent(twin.confidence)} intervals")
    return figure
