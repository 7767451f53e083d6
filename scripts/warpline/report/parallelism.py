"""The section on what more ranks would give."""

from matplotlib.axes import Axes

from warpline.formats import number
from warpline.reading.result import Result
from warpline.report.charts import BLUE, ORANGE, chart
from warpline.report.page import Headline, Note, Section


def parallelism_section(result: Result) -> Section:
    facts = result.attributes
    ranks, speed_ups = result.prediction["ranks"].to_numpy(), result.prediction["speed_up"].to_numpy()

    def draw(axes: Axes) -> None:
        axes.plot(ranks, ranks, color=ORANGE, linewidth=1)
        axes.plot(ranks, speed_ups, color=BLUE, marker="o", markersize=3.5)
        axes.set(xscale="log", yscale="log", xlabel="Ranks", ylabel="Speed-up")
        axes.set_xticks(ranks)
        axes.minorticks_off()

    best = int(speed_ups.argmax())
    headlines = [
        Headline("Parallelism", number(float(facts["parallelism"]), 3), "events over those on the longest chain"),
        Headline("Best speed-up", number(speed_ups[best], 2), f"predicted, on {number(ranks[best])} ranks"),
    ]
    caption = f"A prediction for a latency of {number(float(facts['network_latency']) * 1e6)} µs, with no rollbacks."
    legend = [("predicted", BLUE), ("one for each rank", ORANGE)]
    picture = chart("Speed-up", draw, caption, legend=legend)
    return Section(
        "More ranks", [Note("The longest chain runs through", str(facts["critical_lps"])), picture], "", headlines
    )
