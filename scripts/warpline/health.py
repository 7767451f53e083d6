"""How well the engine ran, and what to try where it did not."""

import math
from dataclasses import dataclass

import pandas as pd

from warpline.formats import duration, number, percent, size
from warpline.reading.result import Result

LEAST_SECONDS_TO_JUDGE = 0.5


@dataclass(frozen=True)
class Advice:
    finding: str
    remedy: str


class Health:
    """The samples cover the run's last attempt; `committed` and `seconds` cover all since its beginning."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self.ranks = int(result.attributes.get("ranks", 1))
        self.sync = str(result.attributes.get("sync", ""))
        self.committed = float(result.attributes.get("events_committed", math.nan))
        self.seconds = float(result.attributes.get("run_seconds", math.nan))
        self.speed = self.committed / self.seconds if self.seconds > 0 else math.nan
        columns = ["rank", "wall_seconds", "gvt", "committed", "rolled_back", "memory", "placement"]
        self.samples = result.engine.reindex(columns=columns).astype(float)
        self.by_rank: pd.DataFrame = self.samples.groupby("rank")[["committed", "rolled_back", "memory"]].max()
        useful = float(self.by_rank["committed"].sum())
        self.rolled_back = float(self.by_rank["rolled_back"].sum())
        self.efficiency = useful / (useful + self.rolled_back) if useful else math.nan
        self.imbalance = float(self.by_rank["committed"].max()) * self.ranks / useful if useful else math.nan
        self.crossing = float(result.attributes.get("events_crossing_ranks", 0)) / useful if useful else math.nan
        self.peak_memory = float(self.by_rank["memory"].max())

    @property
    def is_too_short_to_judge(self) -> bool:
        return not self.seconds >= LEAST_SECONDS_TO_JUDGE

    def advice(self) -> list[Advice]:
        if self.is_too_short_to_judge:
            return []
        found = [self._costly_flags(), self._stall(), self._growing_memory()]
        if own := self._result.attributes.get("advice"):
            finding, _, remedy = str(own).partition("; ")
            found.append(Advice(f"{finding.capitalize()}.", f"{remedy.capitalize()}."))
        elif self.ranks > 1:
            found += [self._rollbacks(), self._uneven_load(), self._traffic(), self._few_lps()]
        elif self.seconds > 60 and self._result.lp_count >= 1000:
            found.append(Advice("The run used one core.", "Try mpirun with several ranks: the results are the same."))
        return [advice for advice in found if advice]

    def _rollbacks(self) -> Advice | None:
        if not self.efficiency < 0.8:
            return None
        return Advice(
            f"{percent(1 - self.efficiency)} of the events that ran were rolled back.",
            "Declare the largest lookahead that is true on each link, keep LPs that talk on one rank "
            "(--partition graph), and give each rank a core of its own. If that fails, use fewer ranks.",
        )

    def _uneven_load(self) -> Advice | None:
        if not self.imbalance > 1.25:
            return None
        return Advice(
            f"Rank {self.by_rank['committed'].idxmax():.0f} committed {number(self.imbalance, 2)} times its share "
            "of the events.",
            "The busiest rank sets the pace. Try --partition graph or round-robin, or place the LPs with "
            "--partition FILE.",
        )

    def _traffic(self) -> Advice | None:
        if not self.crossing > 0.3:
            return None
        return Advice(
            f"{percent(min(self.crossing, 1))} of the events crossed between ranks.",
            "A message costs more than a cheap event. Declare links with weights, so that --partition graph can keep "
            "neighbours together, and compare with a run on one rank.",
        )

    def _few_lps(self) -> Advice | None:
        each = self._result.lp_count / self.ranks
        if not 0 < each < 100 or self.speed / self.ranks < 1e5:  # costly events repay their ranks even so
            return None
        return Advice(
            f"The average rank has only {number(each, 2)} of the LPs, and their events are cheap.",
            "Such a model is usually fastest on one rank. Use the other cores for replications.",
        )

    def _costly_flags(self) -> Advice | None:
        flags = [f"--{flag}" for flag in ("check", "trace") if self._result.parameters.get(flag)]
        if not flags:
            return None
        return Advice(f"The run used {' and '.join(flags)}.", "That adds work to every event. Leave it out for speed.")

    def first_rank(self) -> pd.DataFrame:
        """GVT is the same on all."""
        ranks: pd.Series[float] = self.samples["rank"]
        return self.samples[ranks == ranks.min()]

    def _stall(self) -> Advice | None:
        samples = self.first_rank()
        reached = samples.groupby("gvt")["wall_seconds"].min()
        stood = reached.shift(-1).fillna(samples["wall_seconds"].max()) - reached
        if not stood.max() > max(1, 0.25 * samples["wall_seconds"].max()):
            return None
        return Advice(
            f"GVT stood at {number(stood.index[int(stood.argmax())])} for {duration(stood.max())}.",
            "Look for a burst of events or a slow handler at that time, a checkpoint on a slow disk, or another job "
            "on the same cores.",
        )

    def _growing_memory(self) -> Advice | None:
        halfway = self.samples["wall_seconds"] <= self.samples["wall_seconds"].max() / 2
        earlier = float(self.samples.loc[halfway, "memory"].max())
        if not self.peak_memory > max(1.5 * earlier, 2**28):
            return None
        return Advice(
            f"Memory grew from {size(earlier)} to {size(self.peak_memory)} in the second half of the run.",
            "Look for a queue or a container in the model that grows without end. --memory-limit bounds only the "
            "memory for speculation.",
        )
