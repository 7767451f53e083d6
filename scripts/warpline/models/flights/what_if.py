"""What a closure adds, against the normal day under common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from warpline.errors import UserError, printable
from warpline.formats import aligned, number
from warpline.models.flights.reading import Closure, closure_in, read_legs
from warpline.models.flights.simulator import Simulator
from warpline.stats.intervals import Interval, t_interval

LISTED = 10
_LATE = 15  # minutes


@dataclass(frozen=True)
class Change:
    """A figure's means on the normal day and with the closure, and what the closure adds."""

    normal: float
    closed: float
    added: Interval

    def as_dict(self) -> dict[str, float]:
        return self.added.as_dict() | {"normal": self.normal, "closed": self.closed}

    def cells(self) -> list[str]:
        return [number(self.normal, 3), number(self.closed, 3), str(self.added)]


@dataclass(frozen=True)
class AddedDelay:
    """In minutes of arrival delay, except for the count of `late` arrivals. An early arrival counts as none."""

    closure: Closure
    flights: int
    total: Change
    late: Change
    by_airport: dict[str, Change]  # of arrival, the largest first
    by_carrier: dict[str, Change]
    by_hour: dict[int, Change]  # in which the flights are due to leave, counted from 1970 in UTC

    def as_dict(self) -> dict[str, object]:
        groups = {"by_airport": self.by_airport, "by_carrier": self.by_carrier}
        facts = {
            "closure": str(self.closure),
            "flights": self.flights,
            "total": self.total.as_dict(),
            "late": self.late.as_dict(),
        }
        return facts | {key: {name: one.as_dict() for name, one in group.items()} for key, group in groups.items()}

    def text(self) -> str:
        total, titles = self.total.added, ["Normal day", "With the closure", "Added"]
        overall = [["Minutes of arrival delay", *self.total.cells()], ["Late arrivals", *self.late.cells()]]
        parts = [
            printable(str(self.closure)),
            f"Added minutes of arrival delay: {total} (95% interval, {total.count} replications)",
            aligned([[f"Of {self.flights:,} flights", *titles], *overall]),
        ]
        for title, group in (("Minutes, arriving at", self.by_airport), ("Minutes, by carrier", self.by_carrier)):
            rows = [[name or "not named", *one.cells()] for name, one in list(group.items())[:LISTED]]
            more = f"\nand {len(group) - LISTED} more; --json has all" * (len(group) > LISTED)
            parts.append(aligned([[title, *titles], *rows]) + more)
        return "\n\n".join(parts)


def added_delay(
    simulator: Simulator, flights: Path, flags: Sequence[str], capacity: float, replications: int
) -> AddedDelay:
    """`flags` give the model its window and the closure.

    The normal day is that closure at full capacity, so that both runs read times with no zone on the same clocks.
    """
    sums, named = [], None
    for share in (capacity, 1):
        with simulator.run(flights, *flags, f"--capacity={share}", f"--copies={replications}") as result:
            outcomes = result.table("outcomes", ["lp", "row", "arrival_delay"], names=False)
            schedule = read_legs(result)
            legs = schedule.loc[outcomes["row"], ["destination", "carrier", "departure"]].reset_index(drop=True)
            legs["copy"] = outcomes["lp"].to_numpy(int) // len(result.inputs["airports"])
            named = named or closure_in(result)
        legs["lost"] = outcomes["arrival_delay"].to_numpy(float).clip(0)
        legs = legs.assign(late=legs["lost"] >= _LATE, hour=(legs["departure"] // 60).astype(int))
        cuts = [("lost", "destination"), ("lost", "carrier"), ("lost", "hour"), ("late", "carrier")]
        sums.append([legs.pivot_table(of, "copy", by, "sum", 0, observed=True) for of, by in cuts])
    if named is None:
        raise UserError("a what-if needs an airport to close")
    airports, carriers, hours, late = (
        _aligned(closed, normal, replications) for closed, normal in zip(*sums, strict=True)
    )
    return AddedDelay(
        closure=named,
        flights=len(schedule),
        total=_change(*(one.sum(axis=1) for one in airports)),
        late=_change(*(one.sum(axis=1) for one in late)),
        by_airport=_largest_first(*airports),
        by_carrier=_largest_first(*carriers),
        by_hour={int(hour): _change(hours[0][hour], hours[1][hour]) for hour in sorted(hours[0].columns)},
    )


def _aligned(closed: pd.DataFrame, normal: pd.DataFrame, replications: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    columns = list(dict.fromkeys([*closed.columns, *normal.columns]))
    first, second = (one.reindex(index=range(replications), columns=columns, fill_value=0) for one in (closed, normal))
    return first, second


def _change(closed: "pd.Series[float]", normal: "pd.Series[float]") -> Change:
    return Change(float(normal.mean()), float(closed.mean()), t_interval(closed - normal))


def _largest_first(closed: pd.DataFrame, normal: pd.DataFrame) -> dict[str, Change]:
    names = (closed - normal).mean().sort_values(ascending=False).index
    return {str(name): _change(closed[name], normal[name]) for name in names}
