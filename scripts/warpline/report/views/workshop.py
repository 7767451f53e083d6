"""The schedule as a Gantt chart, and when each order is ready."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from warpline.formats import MISSING, counted, number
from warpline.reading.result import Result
from warpline.report.charts import COLOURS, GRID, INK, chart, colour, is_wide, label
from warpline.report.page import Block, Cell, Chart, Headline, Note, Section, Table
from warpline.report.views.view import View, has_lps, has_table, metric, shown_of, utilization_cell

_MOST_STEPS = 1500
_MOST_LANES = 40
_MOST_LISTED = 40


def workshop_view(result: Result) -> View | None:
    if not (result.metrics and has_table(result, "operations", "order", "station", "machine", "start", "end")):
        return None
    if not has_table(result, "orders", "order", "due", "ready", "late"):
        return None
    unit = "" if result.parameters.get("instance") else str(result.parameters.get("time_unit", ""))
    late = metric(result, "late_orders")
    makespan = math.nan if metric(result, "unfinished_orders") > 0 else metric(result, "makespan")
    headlines = [
        Headline("All done after", _span(makespan, unit), "of working time"),
        Headline("Late orders", number(late), f"of {number(metric(result, 'orders'))}", late > 0),
        Headline("Total tardiness", _span(metric(result, "total_tardiness"), unit), "past the due times"),
        Headline("Mean flow time", _span(metric(result, "mean_flow_time"), unit), "from release to ready"),
    ]
    blocks: list[Block] = [*_gantt(result, unit), *_orders(result, unit), *_stations(result, makespan)]
    subtitle = f"{counted(metric(result, 'orders'), 'order')} by the rule {result.parameters.get('rule')}"
    sections = [Section("The schedule", blocks)]
    return View("Workshop", subtitle, headlines, sections, ["operations", "orders"], _verdict(result), is_random=False)


def _span(time: float, unit: str) -> str:
    return counted(time, unit.removesuffix("s")) if unit and math.isfinite(time) else number(time)


def _verdict(result: Result) -> list[Note]:
    if unfinished := result.metrics.get("unfinished_orders"):
        return [Note("The run was cut short,", f"with {counted(unfinished, 'order')} unfinished.", "warning")]
    if "what_if.feasible" not in result.metrics:
        return []
    if result.metrics["what_if.feasible"]:
        return [Note("Can we take this job? Yes.", "It is on time, and no other order becomes late.", "good")]
    own, others = (metric(result, f"what_if.{name}_orders") for name in ("late_new", "newly_late"))
    reasons = [f"{counted(own, 'new order')} would be late."] if own else []
    reasons += [f"{counted(others, 'existing order')} would become late."] if others else []
    return [Note("Can we take this job? No.", " ".join(reasons), "bad")]


def _gantt(result: Result, unit: str) -> list[Chart]:
    steps = next(result.chunks("operations", size=_MOST_STEPS), None)
    if steps is None:
        return []
    lanes = steps[["lp", "station", "machine"]].drop_duplicates(["station", "machine"]).sort_values(["lp", "machine"])
    shared = set(lanes["station"][lanes["machine"] > 0])
    lanes = lanes.head(_MOST_LANES).drop(columns="lp").reset_index(drop=True)
    steps = steps.merge(lanes.reset_index(names="lane"))
    colours = {order: colour(index) for index, order in enumerate(steps["order"].unique())}
    end = float(steps["end"].max()) or 1.0

    def draw(axes: Axes) -> None:
        for lane, own in steps.groupby("lane"):
            spans = list(zip(own["start"], own["end"] - own["start"], strict=True))
            fills = [colours[order] for order in own["order"]]
            gap = 0.6 if len(own) < 60 else 0
            axes.broken_barh(
                spans, (float(str(lane)) - 0.36, 0.72), facecolors=fills, edgecolors="white", linewidths=gap
            )
        letters_across = 122 if is_wide(axes) else 46
        for order, lane, start, stop in steps[["order", "lane", "start", "end"]].itertuples(index=False):
            room = int((stop - start) / end * letters_across)
            if room >= min(len(order), 6):
                axes.text(
                    (start + stop) / 2, lane, label(order, room), ha="center", va="center", color="white", size=8.5
                )
        most = 24 if is_wide(axes) else 12
        names = [label(name, most) + (f" {index + 1}" if name in shared else "") for name, index in lanes.to_numpy()]
        axes.set_yticks(range(len(lanes)), names, color=INK)
        axes.set(xlim=(0, end), ylim=(len(lanes) - 0.5, -0.5), xlabel=f"Working time, {unit}" if unit else "Time")
        axes.grid(False, axis="y")
        axes.grid(True, axis="x", color=GRID)
        if "start_date" in steps:
            _mark_dates(axes, steps, end / (9 if is_wide(axes) else 3.5))

    caption = [
        "A row for each machine in use, and a colour for each order.",
        "Colours repeat." if len(colours) > len(COLOURS) else "",
        "Time off is left out." if "start_date" in steps else "",
        shown_of(len(steps), result.row_count("operations"), "steps, the earliest"),
    ]
    legend = list(colours.items()) if len(colours) <= len(COLOURS) else []
    height = 0.9 + len(lanes) * (0.42 if len(lanes) < 12 else 0.26)
    return [chart("Gantt chart", draw, " ".join(caption), legend=legend, height=height, wide_height=height)]


def _mark_dates(axes: Axes, steps: pd.DataFrame, least_gap: float) -> None:
    """The file has no calendar, so the ticks stand at moments whose date it gives: where steps start or end."""
    dates = {time: date for edge in ("end", "start") for time, date in steps[[edge, f"{edge}_date"]].to_numpy()}
    ticks: dict[float, str] = {}
    for time, date in sorted(dates.items()):
        if not ticks or time - max(ticks) >= least_gap:
            ticks[time] = "\n".join(label(part) for part in date.rsplit(" ", 1))
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel("")


def _orders(result: Result, unit: str) -> list[Table]:
    def latest(orders: pd.DataFrame) -> pd.DataFrame:
        keys = [name for name in ("new", "newly_late", "late") if name in orders]
        return orders.sort_values([*keys, "ready"], ascending=[False] * len(keys) + [True]).head(_MOST_LISTED)

    def when(order: dict[Any, Any], name: str) -> Cell:
        return Cell(order.get(f"{name}_date") or (number(order[name], 6) if math.isfinite(order[name]) else MISSING))

    def status(order: dict[Any, Any]) -> Cell:
        if not order["late"]:
            return Cell("on time" if math.isfinite(order["due"]) else "")
        newly = "newly " if order.get("newly_late") else ""
        return Cell(f"{newly}late by {_span(order['ready'] - order['due'], unit)}", alarming=True)

    chunks = [latest(chunk) for chunk in result.chunks("orders")]
    orders = latest(pd.concat(chunks)).to_dict("records") if chunks else []
    rows: list[list[str | Cell]] = [
        [
            order["order"] + (" (new)" if order.get("new") else ""),
            when(order, "ready"),
            when(order, "due"),
            status(order),
        ]
        for order in orders
    ]
    caption = "New and late orders first. Lateness is in working time. "
    caption += shown_of(len(rows), result.row_count("orders"), "orders")
    return [Table("Orders", ["Order", "Ready", "Due", "Status"], rows, caption, 4, wide=True)] if rows else []


def _stations(result: Result, makespan: float) -> list[Table]:
    if not (has_lps(result, "name", "machines", "busy_time") and makespan > 0):
        return []
    stations = result.lps[result.lps["name"].str.startswith("station ")]  # not those of a what-if's baseline
    stations = stations.assign(name=stations["name"].str.removeprefix("station "))
    stations = stations.assign(share=stations["busy_time"] / stations["machines"] / makespan)
    busiest = stations.nlargest(_MOST_LISTED, "share")[["name", "share", "machines", "busy_time"]]
    rows = [[name, utilization_cell(use), *map(number, rest)] for name, use, *rest in busiest.itertuples(index=False)]
    caption = f"The busiest first. {shown_of(len(rows), len(stations), 'stations')}"
    return [Table("Stations", ["Station", "Busy", "Machines", "Work done"], rows, caption, wide=True)]
