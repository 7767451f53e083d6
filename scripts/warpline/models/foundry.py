"""The furnaces' temperatures, and how busy furnaces and operators were."""

import pandas as pd
from matplotlib.axes import Axes

from warpline.formats import counted, number, percent
from warpline.reading.result import Result
from warpline.report.charts import ORANGE, TimeAxis, chart, is_wide, label
from warpline.report.page import Block, Chart, Headline, Note, Section, Table
from warpline.report.streaming import bins_by_lp
from warpline.report.view import View, has_lps, has_table, metric, shown_of, utilization_cell

_MOST_PLOTTED = 6
_MOST_LISTED = 12


def foundry_view(result: Result) -> View | None:
    if not (
        has_table(result, "heats", "temperature") and has_lps(result, "name", "utilization", "heats", "energy_kwh")
    ):
        return None
    furnaces = result.lps.dropna(subset="heats")
    operators = result.lps.dropna(subset="breaks") if "breaks" in result.lps else result.lps.head(0)
    late, stalled = metric(result, "late_orders"), metric(result, "stalled_furnaces")
    headlines = [
        Headline(
            "Orders finished",
            number(metric(result, "orders_finished")),
            f"{number(metric(result, 'orders_open'))} still open",
        ),
        Headline("Late orders", number(late), "of those finished", late > 0),
        Headline("Mean flow time", f"{number(metric(result, 'mean_flow_time'), 3)} min", "from release to pour"),
        Headline(
            "Energy",
            f"{number(metric(result, 'energy_kwh') / 1000, 3)} MWh",
            f"with {counted(metric(result, 'boosts'), 'boost')}",
        ),
        Headline("Furnaces in use", percent(metric(result, "furnace_utilization")), "of the time"),
    ]
    blocks: list[Block] = [
        _temperatures(result, furnaces),
        _usage("Furnace", furnaces, {"heats": "Heats", "energy_kwh": "kWh"}),
    ]
    if len(operators):
        blocks.append(_usage("Operator", operators, {"breaks": "Breaks"}))
    notes = [Note(f"{counted(stalled, 'furnace')} stalled,", "lacking the power for the order.", "warning")]
    subtitle = f"{counted(len(furnaces), 'furnace')} and {counted(len(operators), 'operator')}"
    tables = ["heats", "temperatures", "tasks", "orders"]
    return View("Foundry", subtitle, headlines, [Section("The plant", blocks)], tables, notes if stalled > 0 else [])


def _temperatures(result: Result, furnaces: pd.DataFrame) -> Chart:
    is_sampled = has_table(result, "temperatures", "temperature") and result.row_count("temperatures") > 0
    axis, shown = TimeAxis.of(result, "minutes"), furnaces.head(_MOST_PLOTTED)
    curves = bins_by_lp(result, "temperatures" if is_sampled else "heats", "temperature", shown.index, axis.end, 1200)
    hottest = max([bins.overall()[2] for bins in curves.values() if bins.counts.any()] + [100])
    mark, pitch = round(hottest, -2), 1.55 * hottest

    def draw(axes: Axes) -> None:
        """The furnaces lie one below the other on the same scale."""
        floors = [-pitch * index for index in range(len(curves))]
        for floor, name, bins in zip(floors, shown["name"], curves.values(), strict=True):
            times, means = bins.means()
            axes.fill_between(times / axis.scale, floor, floor + means, color=ORANGE, alpha=0.14, linewidth=0)
            axes.plot(times / axis.scale, floor + means, color=ORANGE, linewidth=1.2 if is_wide(axes) else 0.8)
            axes.text(0, floor + 1.12 * hottest, label(name, 40), fontweight="bold")
        axes.set_yticks([floor + level for floor in floors for level in (0, mark)], ["0", f"{mark:.0f}"] * len(floors))
        axes.set_ylim(floors[-1], 1.4 * hottest)
        axes.set_ylabel("°C")
        axis.apply(axes)

    caption = (
        "" if is_sampled else "Straight lines join the steps of each heat; --sample-every records the true curves."
    )
    caption += " " + shown_of(len(shown), len(furnaces), "furnaces")
    height = 0.7 + 0.95 * len(shown)
    return chart("Furnace temperatures", draw, caption.strip(), height=height, wide_height=height)


def _usage(kind: str, lps: pd.DataFrame, columns: dict[str, str]) -> Table:
    busiest = lps.nlargest(_MOST_LISTED, "utilization")[["name", "utilization", *columns]]
    rows = [[name, utilization_cell(use), *map(number, rest)] for name, use, *rest in busiest.itertuples(index=False)]
    caption = f"The busiest first. {shown_of(len(rows), len(lps), kind.lower() + 's')}"
    return Table(f"{kind}s", [kind, "Busy", *columns.values()], rows, caption)
