"""What became of a run's jobs, and which metrics leave some of them out.

This goes by the names of the metrics, so it serves any model that uses them.
"""

import math
import re
from collections.abc import Mapping

LOSSES = ("lost", "abandoned", "balked")
# The counts of unfinished jobs, by the names that the models give them.
UNFINISHED = ("unfinished", "unfinished_orders", "orders_open")

_OVER_FINISHED = re.compile(r"(mean|max|p\d+)_(wait|flow_time|stay)|wait_share|makespan|total_tardiness")


def covers_only_finished(metric: str) -> bool:
    """Whether it is taken over the jobs that finished, or that a resource served."""
    return bool(_OVER_FINISHED.fullmatch(metric.rpartition(".")[2]))


def shares_left_out(metrics: Mapping[str, float], metric: str) -> dict[tuple[str, str], float]:
    """The shares of jobs that `metric` misses, by their fate and by the job type or resource, or "" for all.

    A job type's metric goes by that type's jobs, where the run counts them. A resource's also goes by its arrivals.
    """
    if not covers_only_finished(metric):
        return {}
    owners = metric.split(".")[:-1]
    kind = next((owner for owner in owners if f"{owner}.unfinished" in metrics), "")
    shares = _shares(metrics, kind)
    if kind:  # jobs that give up may be counted only for all types together
        shares = {key: share for key, share in _shares(metrics, "").items() if key[0] == "gave up"} | shares
    elif owners and (arrivals := metrics.get(f"{owners[0]}.arrivals", 0)) > 0:
        own = {name: metrics.get(f"{owners[0]}.{name}", 0) for name in ("loss_share", "abandon_share", "balk_share")}
        shares["lost", owners[0]] = own["loss_share"]
        shares["gave up", owners[0]] = own["abandon_share"] + own["balk_share"]
        served = metrics.get(f"{owners[0]}.served", math.nan) / arrivals
        shares["unfinished", owners[0]] = 1 - served - sum(own.values())
    return {key: max(share, 0) for key, share in shares.items() if math.isfinite(share)}


def _shares(metrics: Mapping[str, float], kind: str) -> dict[tuple[str, str], float]:
    def count(*names: str) -> float:
        return sum(metrics.get(f"{kind}.{name}" if kind else name, 0) for name in names)

    if not any(name in metrics for name in UNFINISHED):
        return {}
    fates = {"unfinished": count(*UNFINISHED), "lost": count("lost"), "gave up": count("abandoned", "balked")}
    total = count("orders") or count("finished", "orders_finished") + sum(fates.values())
    return {(fate, kind): jobs / total for fate, jobs in fates.items()} if total else {}
