"""A queueing network's bottleneck, and its queues over time."""

import pandas as pd

from warpline.formats import counted, number, percent
from warpline.reading.result import Result
from warpline.report.charts import TimeAxis, lines
from warpline.report.page import Block, Headline, Note, Section, Table
from warpline.report.streaming import Bins, Sample, bin_count, bins_by_lp
from warpline.report.views.default import histogram, values_chart
from warpline.report.views.service_levels import level_headlines, profiles, wait_distribution
from warpline.report.views.view import SATURATED, View, has_lps, has_table, metric, shown_of, utilization_cell

_MOST_LISTED = 25
_MOST_LINES = 6


def queueing_view(result: Result) -> View | None:
    if not has_lps(result, "name", "utilization", "mean_wait", "mean_queue"):
        return None
    resources = result.lps.dropna(subset="utilization").sort_values("utilization", ascending=False, kind="stable")
    if resources.empty:
        return None
    name, busiest = str(resources["name"].iloc[0]), float(resources["utilization"].iloc[0])
    headlines = [
        Headline(
            "Jobs finished",
            number(metric(result, "finished")),
            "after the warm-up" if result.parameters.get("warmup") else "",
        ),
        Headline("Mean flow time", number(metric(result, "mean_flow_time"), 3), "from source to sink"),
        Headline("Mean wait", number(metric(result, "mean_wait"), 3), "in all of a job's queues"),
        Headline("Highest utilisation", percent(busiest), name, busiest >= SATURATED),
    ]
    headlines += level_headlines(resources)
    if (lost := metric(result, "lost")) > 0:
        headlines.append(Headline("Jobs lost", number(lost), alarming=True))
    columns = resources[["name", "utilization", "mean_wait", "mean_queue"]].head(_MOST_LISTED)
    rows = [[name, utilization_cell(use), *map(number, rest)] for name, use, *rest in columns.itertuples(index=False)]
    caption = f"The busiest first. {shown_of(len(rows), len(resources), 'resources')}"
    table = Table("Utilisation and waits", ["Resource", "Busy", "Mean wait", "Mean queue"], rows, caption, wide=True)
    sections = [Section("Resources", [table, *wait_distribution(result, resources)]), *profiles(result, resources)]
    sections.append(Section("Over time", _over_time(result, resources)))
    subtitle = f"{counted(len(resources), 'resource')} to time {number(result.final_time)}"
    return View("Queueing network", subtitle, headlines, sections, ["queues", "services", "jobs"])


def _over_time(result: Result, resources: pd.DataFrame) -> list[Block]:
    axis, longest = TimeAxis.of(result), resources.nlargest(_MOST_LINES, "mean_queue")
    blocks: list[Block] = []
    for table, column, title, unit in (
        ("queues", "queue", "Queue lengths", "Jobs waiting"),
        ("services", "wait", "Waits", "Wait"),
    ):
        if has_table(result, table, column) and (rows := result.row_count(table)):
            curves = bins_by_lp(result, table, column, longest.index, axis.end, bin_count(rows // len(resources), 1))
            series = {str(longest["name"][lp]): bins.means() for lp, bins in curves.items()}
            caption = f"The mean in each interval. {shown_of(len(series), len(resources), 'resources')}"
            blocks.append(lines(title, series, axis, unit, caption, wide=True))
    if has_table(result, "jobs", "flow_time") and (rows := result.row_count("jobs")):
        flow, sample = Bins(axis.end, bin_count(rows)), Sample(rows)
        for chunk in result.chunks("jobs", ["time", "flow_time"]):
            flow.add(chunk["time"], chunk["flow_time"])
            sample.add(chunk["flow_time"][chunk["time"] >= axis.warmup])
        blocks += [values_chart("Flow time of finished jobs", "Flow time", flow, axis)]
        blocks += [histogram("flow time", sample, "jobs")]
    remedy = "Run it with --sample-every T for queue lengths, or --jobs for waits and flow times."
    return blocks or [Note("This run recorded nothing over time.", remedy)]
