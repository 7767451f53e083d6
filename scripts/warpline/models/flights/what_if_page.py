"""The report of a what-if."""

import numpy as np
from matplotlib.axes import Axes

from warpline.formats import counted, number
from warpline.models.flights.reading import utc_text
from warpline.models.flights.what_if import LISTED, AddedDelay, Change
from warpline.report.charts import BLUE, GRID, ORANGE, chart, include_zero, is_wide
from warpline.report.page import Block, Chart, Headline, Note, Page, Section, Table
from warpline.report.view import shown_of


def what_if_page(added: AddedDelay, hours: tuple[float, float] | None, source: str, warnings: list[str]) -> Page:
    """`hours` are the closure's beginning and end, counted as in `added.by_hour`, if they are known."""
    total, late = added.total, added.late
    headlines = [
        Headline(
            "Added minutes of delay", number(total.added.mean, 3), f"± {number(total.added.half_width, 2)}, at 95%"
        ),
        Headline("Minutes of delay", number(total.closed, 3), f"{number(total.normal, 3)} on the normal day"),
        Headline("Late arrivals", number(late.closed, 3), f"{number(late.normal, 3)} on the normal day"),
        Headline("Flights", number(added.flights), "due around the closure"),
    ]
    blocks: list[Block] = [
        _by_hour(added, hours),
        _table("Airport", added.by_airport),
        _table("Carrier", added.by_carrier),
    ]
    intro = (
        "Both days have the same random numbers. An early arrival counts as no delay, and one of 15 minutes as late."
    )
    return Page(
        f"What if: {added.closure.what}",
        f"From {added.closure.begin} · {source} · means of {counted(total.added.count, 'replication')}",
        [Note("The run warned:", text, "warning") for text in warnings],
        headlines,
        [Section("Against the normal day", blocks, intro)],
    )


def _by_hour(added: AddedDelay, closed: tuple[float, float] | None) -> Chart:
    edges = np.arange(min(added.by_hour), max(added.by_hour) + 2)
    changes = [added.by_hour.get(hour) for hour in edges[:-1].tolist()]

    def draw(axes: Axes) -> None:
        if closed:
            axes.axvspan(*closed, color=GRID, linewidth=0)
        axes.stairs([one.closed if one else 0 for one in changes], edges, color=ORANGE, baseline=None, linewidth=1.8)
        axes.stairs([one.normal if one else 0 for one in changes], edges, color=BLUE, baseline=None, linewidth=1.8)
        step = 6 * (len(edges) // (60 if is_wide(axes) else 30) + 1)
        ticks = edges[edges % step == 0].tolist() or edges[:1].tolist()
        axes.set_xticks(ticks, [utc_text(60 * hour, "%H:%M\n%d %b") for hour in ticks])
        axes.set(xlabel="Due to leave, UTC", ylabel="Minutes of arrival delay")
        include_zero(axes)

    legend = [("Normal day", BLUE), ("With the closure", ORANGE), *([("The closure", GRID)] if closed else [])]
    return chart(
        "Delay by the hour", draw, "Summed over each hour's flights.", legend=legend, height=2.8, wide_height=3
    )


def _table(noun: str, changes: dict[str, Change]) -> Table:
    rows = [[name or "Not named", *one.cells()] for name, one in list(changes.items())[:LISTED]]
    caption = f"Minutes of arrival delay. {shown_of(len(rows), len(changes), f'{noun.lower()}s')}"
    return Table(f"{noun}s with the most added delay", [noun, "Normal day", "With the closure", "Added"], rows, caption)
