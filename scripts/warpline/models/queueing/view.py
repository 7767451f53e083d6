"""A queueing network's bottleneck, what became of its jobs, and its queues over time."""

from warpline.formats import counted, number, percent
from warpline.models.queueing.job_types import job_sections
from warpline.models.queueing.network import Network
from warpline.models.queueing.resources import resource_blocks
from warpline.models.queueing.service_levels import level_headlines, profiles, wait_distribution
from warpline.reading.jobs import shares_left_out
from warpline.reading.result import Result
from warpline.report.charts import NEUTRAL, TimeAxis, lines
from warpline.report.default_view import histogram, values_chart
from warpline.report.page import Block, Headline, Note, Section
from warpline.report.streaming import Bins, Sample, bin_count, bins_by_lp
from warpline.report.view import SATURATED, View, has_lps, has_table

_MANY_UNFINISHED = 0.05


def queueing_view(result: Result) -> View | None:
    if not has_lps(result, "name", "utilization", "mean_wait", "mean_queue"):
        return None
    network = Network(result)
    if network.resources.empty:
        return None
    share = shares_left_out(network.metrics, "mean_flow_time").get(("unfinished", ""), 0)
    notes = []
    if share > _MANY_UNFINISHED:
        text = "The flow times and waits cover only the jobs that got through, which tend to be the quick ones."
        notes.append(Note(f"{percent(share)} of the jobs were unfinished at the end.", text, "warning"))
    sections = [Section("Resources", [*resource_blocks(network), *wait_distribution(network)])]
    sections += [*job_sections(network), *profiles(network), Section("Over time", _over_time(network))]
    subtitle = f"{counted(len(network.resources), 'resource')} to time {network.time(result.final_time, 4)}"
    return View(
        "Queueing network", subtitle, _headlines(network, share), sections, ["queues", "services", "jobs"], notes
    )


def _headlines(network: Network, unfinished_share: float) -> list[Headline]:
    warm = "after the warm-up" if network.result.parameters.get("warmup") else ""
    unfinished = number(network.metric("unfinished"))
    if warm and "unfinished" not in network.result.metrics:  # derived, without those inside as the warm-up ended
        unfinished += " or more"
    headlines = [
        Headline("Jobs finished", number(network.metric("finished")), warm),
        Headline(
            "Jobs unfinished",
            unfinished,
            "in none of the means" if unfinished_share else "",
            unfinished_share > _MANY_UNFINISHED,
        ),
        Headline("Mean flow time", network.time(network.metric("mean_flow_time")), "from source to sink"),
        Headline("Mean wait", network.time(network.metric("mean_wait")), "in all of a job's queues"),
    ]
    for name, busiest in network.resources[["name", "utilization"]].dropna().head(1).itertuples(index=False):
        headlines.append(Headline("Highest utilisation", percent(busiest), name, busiest >= SATURATED))
    headlines += level_headlines(network.resources)
    for name, title in (("lost", "Jobs lost"), ("balked", "Jobs that balked")):
        if (count := network.metric(name)) > 0:
            headlines.append(Headline(title, number(count), alarming=True))
    return headlines


def _over_time(network: Network) -> list[Block]:
    result, plotted = network.result, network.plotted
    axis = TimeAxis.of(result, network.unit)
    blocks: list[Block] = []
    for table, column, title, unit in (
        ("queues", "queue", "Queue lengths", "Jobs waiting"),
        ("services", "wait", "Waits", network.titled("Wait")),
    ):
        if has_table(result, table, column) and (rows := result.row_count(table)):
            count = bin_count(rows // len(network.resources), 1)
            curves = bins_by_lp(result, table, column, plotted.index, axis.end, count)
            series = {str(plotted["name"][lp]): bins.means() for lp, bins in curves.items()}
            caption = f"The mean in each interval. {network.left_out}"
            blocks.append(lines(title, series, axis, unit, caption, wide=True, colours=network.colours))
    if has_table(result, "jobs", "flow_time") and (rows := result.row_count("jobs")):
        flow, sample = Bins(axis.end, bin_count(rows)), Sample(rows)
        for chunk in result.chunks("jobs", ["time", "flow_time"]):
            flow.add(chunk["time"], chunk["flow_time"])
            sample.add(chunk["flow_time"][chunk["time"] >= axis.warmup])
        blocks += [values_chart("Flow time of finished jobs", network.titled("Flow time"), flow, axis, NEUTRAL)]
        blocks += [histogram("flow time", sample, "jobs", network.titled("flow time"), NEUTRAL)]
    remedy = "Run it with --sample-every T for queue lengths, or --jobs for waits and flow times."
    return blocks or [Note("This run recorded nothing over time.", remedy)]
