"""The schedule as a Gantt chart, and when each order is ready."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from warpline.formats import MISSING, counted, number
from warpline.models.workshop.gantt import gantt
from warpline.reading.result import Result
from warpline.report.page import Block, Cell, Headline, Note, Section, Table
from warpline.report.view import View, has_lps, has_table, metric, shown_of, utilization_cell

_MOST_NAMED = 20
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
    blocks: list[Block] = [
        *gantt(result, unit, lambda order: _story(order, unit)),
        *_orders(result, unit),
        *_stations(result, makespan),
    ]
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
    reasons = [
        _named(result, "new order", "would be late", lambda orders: orders["new"] & orders["late"]),
        _named(result, "existing order", "would become late", lambda orders: ~orders["new"] & orders["newly_late"]),
    ]
    return [Note("Can we take this job? No.", " ".join(reasons).strip(), "bad")]


def _named(result: Result, noun: str, fate: str, is_meant: Callable[[pd.DataFrame], "pd.Series[bool]"]) -> str:
    names = [name for chunk in result.chunks("orders") for name in chunk["order"][is_meant(chunk)]]
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return f"{counted(len(names), noun)} {fate}: {', '.join(names[:_MOST_NAMED])}{more}." if names else ""


def _when(order: dict[Any, Any], name: str) -> str:
    return order.get(f"{name}_date") or (number(order[name], 6) if math.isfinite(order[name]) else MISSING)


def _status(order: dict[Any, Any], unit: str) -> str:
    if not order["late"]:
        return "on time" if math.isfinite(order["due"]) else ""
    return "newly " * bool(order.get("newly_late")) + f"late by {_span(order['ready'] - order['due'], unit)}"


def _story(order: dict[Any, Any], unit: str) -> str:
    due = f", due {_when(order, 'due')}, {_status(order, unit)}" * math.isfinite(order["due"])
    return f"ready {_when(order, 'ready')}{due}"


def _orders(result: Result, unit: str) -> list[Table]:
    def latest(orders: pd.DataFrame) -> pd.DataFrame:
        keys = [name for name in ("new", "newly_late", "late") if name in orders]
        return orders.sort_values([*keys, "ready"], ascending=[False] * len(keys) + [True]).head(_MOST_LISTED)

    chunks = [latest(chunk) for chunk in result.chunks("orders")]
    orders = latest(pd.concat(chunks)).to_dict("records") if chunks else []
    rows: list[list[str | Cell]] = [
        [
            order["order"] + (" (new)" if order.get("new") else ""),
            Cell(_when(order, "ready")),
            Cell(_when(order, "due")),
            Cell(_status(order, unit), alarming=bool(order["late"])),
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
