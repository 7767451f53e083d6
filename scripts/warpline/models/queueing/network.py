"""What the parts of a queueing network's view share: its resources, their colours, and its unit of time."""

import math

import pandas as pd

from warpline.formats import number
from warpline.plugins import with_derived_metrics
from warpline.reading.result import Result
from warpline.report.charts import COLOURS, colour

MOST_LISTED = 25
_MOST_LINES = 6
_UNITS = {
    0.001: ("ms", "milliseconds"),
    1: ("s", "seconds"),
    60: ("min", "minutes"),
    3600: ("h", "hours"),
    86400: ("d", "days"),
}
_OPTIONAL = ["blocked_share", "kept_share", "setup_share", "availability", "failures", "mean_present", "arrivals"]


class Network:
    """`resources` come busiest first. `plotted` are those that charts draw, each in its one colour of `colours`."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.metrics = with_derived_metrics(result.model, result.metrics)
        lps = result.lps.reindex(columns=list(dict.fromkeys([*result.lps.columns, *_OPTIONAL])))
        self.resources: pd.DataFrame = lps.dropna(subset="mean_queue").sort_values(
            "utilization", ascending=False, kind="stable"
        )
        self.queued = self.resources[(self.resources[["mean_queue", "mean_wait"]] > 0).any(axis=1)]
        self.plotted = (
            (self.queued if len(self.queued) else self.resources).nlargest(_MOST_LINES, "mean_queue").sort_index()
        )
        # By place in the network while the colours last, so that they also hold from one run's page to the next.
        coloured = self.resources.sort_index() if len(self.resources) <= len(COLOURS) else self.plotted
        self.colours = {str(name): colour(index) for index, name in enumerate(coloured["name"])}
        self.unit_seconds = float(result.inputs["unit"]["seconds"].iloc[0]) if "unit" in result.inputs else math.nan
        self._symbol, self.unit = _UNITS.get(self.unit_seconds, ("", ""))

    def metric(self, name: str) -> float:
        return self.metrics.get(name, math.nan)

    def time(self, value: float, digits: int = 3) -> str:
        return number(value, digits) + f" {self._symbol}" * (bool(self._symbol) and math.isfinite(value))

    def titled(self, quantity: str) -> str:
        """The title of an axis or a column of times."""
        return f"{quantity}, {self._symbol}" if self._symbol else quantity

    @property
    def left_out(self) -> str:
        """Which resources the charts do not draw."""
        if len(self.queued) > len(self.plotted):
            return f"Showing the {len(self.plotted)} longest queues of {len(self.resources):,} resources."
        return "No job waited at the other resources." if len(self.resources) > len(self.plotted) else ""
