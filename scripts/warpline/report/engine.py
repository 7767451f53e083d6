"""The section on the engine's health."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warpline.arrays import Floats
from warpline.formats import compact, counted, duration, number, percent, size
from warpline.health import Health
from warpline.report.charts import BLUE, ORANGE, Series, TimeAxis, chart, colour, include_zero, lines
from warpline.report.page import Block, Cell, Chart, Headline, Note, Section, Table

_GREY = "#8a8f98"
_MOST_LINES = 6
_MOST_ROWS = 16


def engine_section(health: Health) -> Section:
    headlines = [
        Headline("Events committed", compact(health.committed), f"in {duration(health.seconds)}"),
        Headline("Events a second", compact(health.speed), f"on {counted(health.ranks, 'rank')}, {health.sync}"),
        Headline("Efficiency", percent(health.efficiency), f"{compact(health.rolled_back)} events rolled back"),
        Headline("Peak memory", size(health.peak_memory), "on the largest rank"),
    ]
    axis = _wall_axis(float(health.samples["wall_seconds"].max()) or 1)
    blocks: list[Block] = [*_verdict(health)]
    if health.ranks > 1 or len(health.samples) > 2:  # the briefest runs have only their first and last sample
        blocks += [_progress(health, axis), _memory(health, axis)]
    if health.ranks > 1 or health.rolled_back:
        blocks += [_work(health, axis), _load_over_time(health, axis), _load(health)]
    return Section("Engine health", blocks, "How fast the answer came. Nothing here affects the results.", headlines)


def _wall_axis(seconds: float) -> TimeAxis:
    scale, unit = (60, "minutes") if seconds > 600 else (1, "seconds") if seconds > 0.5 else (0.001, "milliseconds")
    return TimeAxis(f"Wall time, {unit}", seconds, scale)


def _verdict(health: Health) -> list[Note]:
    if advice := health.advice():
        return [Note(each.finding, each.remedy, "warning") for each in advice]
    if health.is_too_short_to_judge:
        return [Note("Too quick to need tuning.", f"The events took {duration(health.seconds)}.", "good")]
    text = "Little work was undone, and the ranks shared the load evenly." if health.ranks > 1 else ""
    return [Note("The engine shows no sign of trouble.", text, "good")]


def _progress(health: Health, axis: TimeAxis) -> Chart:
    samples = health.first_rank()
    caption = "GVT is the simulated time up to which results are final."
    return lines("Progress", {"": (samples["wall_seconds"], samples["gvt"])}, axis, "GVT", caption)


def _memory(health: Health, axis: TimeAxis) -> Chart:
    largest = sorted(health.by_rank["memory"].nlargest(_MOST_LINES).index)
    shown = {rank: health.samples[health.samples["rank"] == rank] for rank in largest}
    series: Series = {
        f"rank {rank:.0f}" if health.ranks > 1 else "": (own["wall_seconds"], own["memory"] / 2**20)
        for rank, own in shown.items()
    }
    caption = "Resident memory." if health.ranks <= _MOST_LINES else "Resident memory of the largest ranks."
    return lines("Memory", series, axis, "MiB", caption)


def _edges(health: Health, axis: TimeAxis) -> Floats:
    return np.linspace(0, axis.end, min(max(len(health.samples) // health.ranks // 2, 1), 60) + 1)


def _rate(samples: pd.DataFrame, column: str, edges: Floats) -> Floats:
    totals = np.zeros(len(edges))
    for _, own in samples.groupby("rank"):
        steps = np.diff(own[column], prepend=0).clip(0)  # a count falls where the run starts again
        totals += np.interp(edges, np.append(0, own["wall_seconds"]), np.append(0, steps.cumsum()))
    return np.diff(totals) / np.diff(edges)


def _load_over_time(health: Health, axis: TimeAxis) -> Chart:
    edges = _edges(health, axis)
    by_load = health.by_rank["committed"].sort_values().index
    shown = sorted({*by_load[: _MOST_LINES // 2], *by_load[-_MOST_LINES // 2 :]})
    first = health.first_rank()
    moves = first.loc[first["placement"].diff().fillna(first["placement"]) > 0, "wall_seconds"]

    def draw(axes: Axes) -> None:
        for seconds in moves:
            axes.axvline(seconds / axis.scale, color=_GREY, linewidth=0.8, linestyle="--")
        for index, rank in enumerate(shown):
            rate = _rate(health.samples[health.samples["rank"] == rank], "committed", edges)
            axes.stairs(rate, edges / axis.scale, color=colour(index), baseline=None, linewidth=1.5)
        axis.apply(axes)
        axes.set_ylabel("Events a second")
        include_zero(axes)

    legend = [(f"rank {rank:.0f}", colour(index)) for index, rank in enumerate(shown)]
    caption = "Committed events." if len(shown) == health.ranks else "Committed events of the busiest and idlest ranks."
    if len(moves):
        legend.append(("LPs placed anew", _GREY))
    return chart("Load over time", draw, caption, legend=legend)


def _work(health: Health, axis: TimeAxis) -> Chart:
    edges = _edges(health, axis)
    committed, undone = _rate(health.samples, "committed", edges), _rate(health.samples, "rolled_back", edges)

    def draw(axes: Axes) -> None:
        axes.stairs(committed + undone, edges / axis.scale, fill=True, color=ORANGE, linewidth=0)
        axes.stairs(committed, edges / axis.scale, fill=True, color=BLUE, linewidth=0)
        axis.apply(axes)
        axes.set_ylabel("Events a second")

    legend = [("committed", BLUE), ("rolled back", ORANGE)]
    return chart("Work and rollbacks", draw, "All ranks together. Rolled-back events are wasted work.", legend=legend)


def _load(health: Health) -> Table:
    ranks = health.by_rank.reset_index()
    caption = f"{percent(min(health.crossing, 1))} of the events crossed between ranks."
    if len(ranks) > _MOST_ROWS:
        ranks = ranks.sort_values("committed", ascending=False).take(np.r_[: _MOST_ROWS // 2, -_MOST_ROWS // 2 : 0])
        caption += f" These are the busiest and the idlest of {number(health.ranks)}."
    most = max(float(ranks["committed"].max()), 1)
    rows: list[list[str | Cell]] = [
        [f"{rank:.0f}", Cell(compact(committed), committed / most), compact(undone), size(memory)]
        for rank, committed, undone, memory in ranks.to_numpy()
    ]
    return Table("Load per rank", ["Rank", "Committed", "Rolled back", "Memory"], rows, caption)
