"""The course of an outbreak."""

import math

from warpline.formats import number, percent
from warpline.reading.result import Result
from warpline.report.charts import TimeAxis, lines
from warpline.report.page import Block, Headline, Section
from warpline.report.streaming import Bins
from warpline.report.view import View, has_table, metric

_STATES = ("susceptible", "infectious", "recovered", "exposed")  # in the order of the colours


def epidemic_view(result: Result) -> View | None:
    if not (
        result.metrics and has_table(result, "census", *_STATES) and has_table(result, "transitions", "from", "to")
    ):
        return None
    axis = TimeAxis("Simulated time, days", max(math.ceil(result.final_time), 1))
    census = {state: Bins(axis.end, 1000) for state in _STATES}
    for chunk in result.chunks("census", ["time", *_STATES]):
        for state, bins in census.items():
            bins.add(chunk["time"], chunk[state])
    infections = Bins(axis.end, min(int(axis.end), 400))
    for chunk in result.chunks("transitions", ["time", "from", "to"]):
        infections.add(chunk["time"][(chunk["from"] == "susceptible") & (chunk["to"] != "recovered")])

    people = {state: bins.means() for state, bins in census.items() if state != "exposed" or bins.overall()[2] > 0}
    blocks: list[Block] = [
        lines("The population", people, axis, "People", "Counted at the end of each day.", wide=True),
        lines(
            "New infections",
            {"": infections.rates()},
            axis,
            "Infections a day",
            "Including the first cases.",
            first_colour=1,
        ),
        lines(
            "Infectious people",
            {"": people["infectious"]},
            axis,
            "People",
            "As above, on a scale of their own.",
            first_colour=1,
        ),
    ]
    active = metric(result, "exposed") + metric(result, "infectious")
    headlines = [
        Headline(
            "Ever infected", percent(metric(result, "final_size")), f"{number(metric(result, 'infected'))} people"
        ),
        Headline("Infectious at the peak", number(metric(result, "peak_infectious")), "at one time"),
        Headline("Day of the peak", number(metric(result, "peak_day"))),
        Headline("Still infected", number(active), "when the run ended", alarming=True)
        if active > 0
        else Headline("Last recovery", f"day {number(metric(result, 'last_recovery'), 3)}", "the outbreak is over"),
    ]
    subtitle = f"{number(metric(result, 'population'))} people over {number(axis.end)} days"
    return View("Epidemic", subtitle, headlines, [Section("The outbreak", blocks)], ["census", "transitions"])
