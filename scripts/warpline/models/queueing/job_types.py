"""What became of a queueing network's jobs, by type and by the sink that they reached."""

import math

from warpline.formats import number, percent
from warpline.models.queueing.network import MOST_LISTED, Network
from warpline.report.page import Block, Section, Table
from warpline.report.view import shown_of

_COUNTS = {"finished": "Finished", "unfinished": "Unfinished", "lost": "Lost"}
_TIMES = {"mean_flow_time": "Mean flow time", "mean_wait": "Mean wait", "max_flow_time": "Longest flow time"}
_SHARES = {"within_share": "Served in time", "abandon_share": "Gave up", "balk_share": "Balked"}


def job_sections(network: Network) -> list[Section]:
    blocks_by_name = set(network.result.lps["name"])
    owners = [name.removesuffix(".finished") for name in network.metrics if name.endswith(".finished")]
    types = [owner for owner in owners if owner not in blocks_by_name]
    sinks = [owner for owner in owners if owner in blocks_by_name]
    blocks: list[Block] = []
    if len(types) > 1:
        blocks += [_outcomes(network, "Job types", "Type", types), *_waits(network, types)]
    if len(sinks) > 1:
        blocks.append(_outcomes(network, "Sinks", "Sink", sinks))
    return [Section("Jobs", blocks)] if blocks else []


def _outcomes(network: Network, title: str, noun: str, owners: list[str]) -> Table:
    shown = sorted(owners, key=lambda owner: -sum(network.metrics.get(f"{owner}.{name}", 0) for name in _COUNTS))[
        :MOST_LISTED
    ]
    counts = [
        name
        for name in _COUNTS
        if f"{shown[0]}.{name}" in network.metrics and (name != "lost" or network.metric(name) > 0)
    ]
    rows = [[owner, *(number(network.metric(f"{owner}.{name}"), 3) for name in (*counts, *_TIMES))] for owner in shown]
    header = [noun, *(_COUNTS[name] for name in counts), *map(network.titled, _TIMES.values())]
    caption = f"The times are those of the finished jobs. {shown_of(len(rows), len(owners), title.lower())}"
    return Table(title, header, rows, caption, wide=True)


def _waits(network: Network, types: list[str]) -> list[Block]:
    pairs = [
        (str(name), kind)
        for name in network.queued["name"]
        for kind in types
        if f"{name}.{kind}.mean_wait" in network.metrics
    ]
    shown = pairs[: 2 * MOST_LISTED]
    shares = [
        name for name in _SHARES if any(not math.isnan(network.metric(f"{at}.{kind}.{name}")) for at, kind in shown)
    ]
    rows = [
        [
            at,
            kind,
            number(network.metric(f"{at}.{kind}.mean_wait"), 3),
            *(percent(network.metric(f"{at}.{kind}.{name}")) for name in shares),
        ]
        for at, kind in shown
    ]
    header = ["Resource", "Type", network.titled("Mean wait"), *(_SHARES[name] for name in shares)]
    caption = f"At the resources where jobs waited. {shown_of(len(rows), len(pairs), 'rows')}"
    return (
        [Table("Waits by job type", header, rows, caption, text_columns=2, wide=True, folded=len(rows) > 12)]
        if rows
        else []
    )
