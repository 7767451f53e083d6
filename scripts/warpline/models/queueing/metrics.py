"""Metrics that the results of release 0.1 lack."""

from collections.abc import Mapping

from warpline.reading.jobs import LOSSES


def derived_metrics(metrics: Mapping[str, float]) -> dict[str, float]:
    """`unfinished`, from the other counts. It misses the jobs that were inside when the warm-up ended."""
    if "created" not in metrics:
        return {}
    gone = sum(metrics.get(name, 0) for name in ("finished", *LOSSES))
    return {"unfinished": max(0.0, metrics["created"] - gone)}
