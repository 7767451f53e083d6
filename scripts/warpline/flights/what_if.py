"""What a closure adds, against the normal day under common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from warpline.flights.simulator import Simulator
from warpline.formats import aligned
from warpline.reading.flights import read_legs
from warpline.stats.intervals import Interval, t_interval

_LISTED = 10


@dataclass(frozen=True)
class AddedDelay:
    """In minutes of arrival delay. An early arrival counts as none."""

    total: Interval
    by_airport: dict[str, Interval]  # of arrival, the largest first
    by_carrier: dict[str, Interval]

    def as_dict(self) -> dict[str, object]:
        groups = {"by_airport": self.by_airport, "by_carrier": self.by_carrier}
        return {"total": self.total.as_dict()} | {
            key: {name: one.as_dict() for name, one in group.items()} for key, group in groups.items()
        }

    def text(self) -> str:
        total = self.total
        parts = [f"Added minutes of arrival delay: {total} (95% interval, {total.count} replications)"]
        for title, group in (("Arriving at", self.by_airport), ("Carrier", self.by_carrier)):
            rows = [[name or "not named", str(one)] for name, one in list(group.items())[:_LISTED]]
            more = f"\nand {len(group) - _LISTED} more; --json has all" * (len(group) > _LISTED)
            parts.append(aligned([[title, "Added minutes"], *rows]) + more)
        return "\n\n".join(parts)


def added_delay(
    simulator: Simulator, flights: Path, window: Sequence[str], closure: Sequence[str], replications: int
) -> AddedDelay:
    """`window` and `closure` are flags of the model."""
    sums = []
    for flags in ([*window, *closure], window):
        with simulator.run(flights, *flags, f"--copies={replications}") as result:
            outcomes = result.table("outcomes", ["lp", "row", "arrival_delay"], names=False)
            legs = read_legs(result).loc[outcomes["row"], ["destination", "carrier"]].reset_index(drop=True)
            legs["copy"] = outcomes["lp"].to_numpy(int) // len(result.inputs["airports"])
        legs["lost"] = outcomes["arrival_delay"].to_numpy(float).clip(0)
        sums.append(
            {by: legs.pivot_table("lost", "copy", by, "sum", 0, observed=True) for by in ("destination", "carrier")}
        )
    by_airport, by_carrier = (
        sums[0][by].sub(sums[1][by], fill_value=0).reindex(range(replications), fill_value=0) for by in sums[0]
    )
    return AddedDelay(t_interval(by_airport.sum(axis=1)), _intervals(by_airport), _intervals(by_carrier))


def _intervals(added: pd.DataFrame) -> dict[str, Interval]:
    return {str(name): t_interval(added[name]) for name in added.mean().sort_values(ascending=False).index}
