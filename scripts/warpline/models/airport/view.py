"""Where planes wait for a runway, and whether that gets worse."""

import numpy as np
import pandas as pd

from warpline.formats import counted, number, percent
from warpline.models.airport.route_map import route_map
from warpline.reading.result import Result
from warpline.report.charts import TimeAxis, lines
from warpline.report.page import Block, Cell, Headline, Note, Section, Table
from warpline.report.streaming import Bins, Level, bin_count
from warpline.report.view import SATURATED, View, has_lps, has_table, metric, shown_of, utilization_cell

_MOST_LISTED = 12
_MOST_LINES = 5


def airport_view(result: Result) -> View | None:
    if not has_table(result, "movements", "kind", "in_the_air"):
        return None
    if not has_lps(result, "name", "landings", "mean_holding_time", "runway_utilization", "in_the_air"):
        return None
    ranked = result.lps.sort_values(["mean_holding_time", "runway_utilization"], ascending=False, kind="stable")
    saturated = int((ranked["runway_utilization"] >= SATURATED).sum())
    headlines = [
        Headline("Landings", number(metric(result, "landings")), f"by {counted(metric(result, 'planes'), 'plane')}"),
        Headline("Mean holding time", _minutes(metric(result, "mean_holding_time")), "from arrival to the runway"),
        Headline("Longest hold", _minutes(metric(result, "max_holding_time")), "of planes that got a runway"),
        Headline(
            "Saturated runways", number(saturated), f"busy {percent(SATURATED)} of the time or more", saturated > 0
        ),
    ]
    blocks: list[Block] = [route_map(result, ranked), _congestion(ranked)]
    if (stranded := metric(result, "stranded")) > 0:
        blocks.append(Note(f"{counted(stranded, 'plane')} ended up stranded", "at airports with no route out."))
    sections = [Section("Network", blocks), Section("Over time", _over_time(result, ranked))]
    network = f"{counted(len(ranked), 'airport')} and {counted(metric(result, 'routes'), 'route')}"
    return View("Airport network", f"{network} over {_minutes(result.final_time)}", headlines, sections, ["movements"])


def _minutes(minutes: float) -> str:
    for scale, unit, least in ((1440, "days", 2880), (60, "h", 180), (1, "min", 0)):
        if minutes >= least:
            return f"{number(minutes / scale, 3)} {unit}"
    return number(minutes)


def _congestion(ranked: pd.DataFrame) -> Table:
    worst = ranked.head(_MOST_LISTED)
    longest = float(worst["mean_holding_time"].max())
    columns = ["name", "mean_holding_time", "runway_utilization", "landings", "in_the_air"]
    rows: list[list[str | Cell]] = [
        [name, Cell(number(hold, 3), hold / longest if hold > 0 else 0), utilization_cell(use), *map(number, counts)]
        for name, hold, use, *counts in worst[columns].itertuples(index=False)
    ]
    header = ["Airport", "Mean hold, minutes", "Runway in use", "Landings", "Overhead at the end"]
    caption = f"By mean holding time. {shown_of(len(rows), len(ranked), 'airports')}"
    return Table("Most congested runways", header, rows, caption, wide=True)


def _over_time(result: Result, ranked: pd.DataFrame) -> list[Block]:
    axis, count = TimeAxis.of(result, "minutes"), bin_count(result.row_count("movements"), 1200)
    landings, overhead = Bins(axis.end, count), Level(axis.end, count)
    worst = {lp: Level(axis.end, count) for lp in ranked.index[:_MOST_LINES]}
    for chunk in result.chunks("movements", ["time", "lp", "kind", "in_the_air"], names=False):
        times, lps, in_the_air = (chunk[name].to_numpy() for name in ("time", "lp", "in_the_air"))
        arrived, landed = ((chunk["kind"] == kind).to_numpy() for kind in ("arrival", "landed"))
        landings.add(times[landed])
        overhead.add(times, overhead.value + np.cumsum(arrived.astype(int) - landed))
        for lp, level in worst.items():
            level.add(times[lps == lp], in_the_air[lps == lp])
    by_airport = {str(ranked["name"][lp]): level.means() for lp, level in worst.items()}
    caption = "Planes that circle or are landing. A line that keeps rising is a runway that cannot keep up."
    return [
        lines("Queues at the most congested airports", by_airport, axis, "Planes", caption, wide=True),
        lines("Planes overhead", {"": overhead.means()}, axis, "Planes", "Circling or landing, at all airports."),
        lines("Landings", {"": landings.rates(60)}, axis, "Landings an hour", "At all airports."),
    ]
