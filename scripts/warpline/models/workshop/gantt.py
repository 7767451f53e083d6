"""A workshop's schedule, by machine and by order."""

import itertools
import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from warpline.formats import number
from warpline.reading.result import Result
from warpline.report.charts import BLUE, INK
from warpline.report.page import Widget
from warpline.report.view import shown_of

_MOST_STEPS = 6000
_MOST_LANES = 200
_LATE, _NEW = "#c2410c", "#7a4aa3"

Record = dict[Any, Any]


def gantt(result: Result, unit: str, describe: Callable[[Record], str]) -> list[Widget]:
    """`describe` says of an order when it is ready and due."""
    steps = next(result.chunks("operations", size=_MOST_STEPS), None)
    if steps is None:
        return []
    lanes = steps[["lp", "station", "machine"]].drop_duplicates(["station", "machine"]).sort_values(["lp", "machine"])
    shared = set(lanes["station"][lanes["machine"] > 0])
    lanes = lanes.head(_MOST_LANES).drop(columns="lp").reset_index(drop=True)
    steps = steps.merge(lanes.reset_index(names="lane"))
    end = 1.02 * float(steps["end"].max()) or 1.0
    orders = _orders(result, steps, end, describe)
    places = {order["name"]: place for place, order in enumerate(orders)}
    machines: list[Record] = [
        {"name": name + f" {index + 1}" * (name in shared), "bars": []} for name, index in lanes.to_numpy()
    ]
    for step in steps.to_dict("records"):
        order, machine = orders[places[step["order"]]], machines[step["lane"]]
        times = " to ".join(step.get(f"{edge}_date") or number(step[edge], 6) for edge in ("start", "end"))
        bar = {
            "order": places[step["order"]],
            "left": round(100 * step["start"] / end, 4),
            "width": round(100 * (step["end"] - step["start"]) / end, 4),
            "tone": order["tone"],
            "text": f"{machine['name']}, {times}",
        }
        machine["bars"].append(bar | {"label": order["label"]})
        order["bars"].append(bar | {"label": step["station"]})

    has_days = "days" in result.inputs
    caption = "Scroll sideways for later times. Point at a bar to see its order and when that is due. " + (
        "Lines part the working days; time off is left out. " if has_days else f"Times are in {unit}. " * bool(unit)
    )
    caption += shown_of(len(steps), result.row_count("operations"), "steps, the earliest")
    tones = {order["tone"] for order in orders}
    legend = [("Not late", BLUE), *[("Late", _LATE)] * ("late" in tones), *[("New", _NEW)] * ("new" in tones)]
    legend += [("Due", INK)] * any(order["due"] is not None for order in orders)
    values = {"machines": machines, "orders": orders, "ticks": _ticks(result, end), "zoom": _first_zoom(steps, end)}
    return [Widget("Gantt chart", caption, __package__, "gantt", values, legend)]


def _orders(result: Result, steps: pd.DataFrame, end: float, describe: Callable[[Record], str]) -> list[Record]:
    names = steps.sort_values("start", kind="stable")["order"].unique().tolist()
    finished = {
        order["order"]: order
        for chunk in result.chunks("orders")
        for order in chunk[chunk["order"].isin(names)].to_dict("records")
    }
    # What all names start with, such as "Order ", would fill a short bar and tell nothing.
    columns = itertools.takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    common = re.sub(r"\d*$" if names[0][-1].isdigit() else r"[^\W_]*$", "", "".join(letters[0] for letters in columns))
    common = common if len(names) > 1 and all(len(name) > len(common) for name in names) else ""
    orders = []
    for name in names:
        order = finished.get(name, {})
        due = order.get("due", math.inf)
        orders.append(
            {
                "name": name,
                "label": name.removeprefix(common),
                "tone": "late" if order.get("late") else "new" if order.get("new") else "",
                "due": round(100 * max(due, 0) / end, 4) if due <= end else None,
                "text": f"{name}: {describe(order) if order else 'not finished'}",
                "bars": [],
            }
        )
    return orders


def _ticks(result: Result, end: float) -> list[tuple[float, str]]:
    if "days" in result.inputs:
        days = result.inputs["days"].to_dict("records")
        ticks = {day["start"]: pd.Timestamp(day["day"] * 86400, unit="s").strftime("%a %d %b") for day in days}
    else:
        ticks = {float(time): number(time, 6) for time in MaxNLocator(40, steps=[1, 2, 5, 10]).tick_values(0, end)}
    return [(round(100 * time / end, 4), text) for time, text in ticks.items() if 0 <= time < end]


def _first_zoom(steps: pd.DataFrame, end: float) -> float:
    """In doublings of the width, such that most bars have room for a short name."""
    shortish = float((steps["end"] - steps["start"]).quantile(0.25))
    return round(min(7.0, max(0.0, math.log2(end / shortish / 28))), 1) if shortish > 0 else 0
