"""Keeps verdicts off means over finished jobs, where the jobs that did not finish could decide them.

The jobs that are left out are the slow ones, so a configuration looks the better the more of them it leaves out.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from warpline.arrays import Floats
from warpline.experiments.samples import Samples
from warpline.findings import Caution
from warpline.formats import percent
from warpline.reading.jobs import LOSSES, UNFINISHED, covers_only_finished, shares_left_out
from warpline.running import Outcome
from warpline.stats.intervals import welch_interval

# Gaps between two configurations' shares. A wide one forbids any verdict, and a narrow one a verdict that it flatters.
_WIDE = {"unfinished": 0.05, "lost": 0.1, "gave up": 0.1}
_NARROW = 0.01
_SURE = 0.99
_MANY_UNFINISHED = 0.2
_MORE_TIME = "let the runs finish their jobs, or leave out a configuration that cannot keep up (--only)"

Shares = Mapping[tuple[str, str], Floats]  # by fate and owner, a value for each run


class RefusedError(Exception):
    """Ends a selection whose runs so far show that no choice would be sound."""


def beside(metrics: Sequence[str], outcomes: Iterable[Outcome]) -> list[str]:
    """The counts to show beside these metrics: of the unfinished jobs, and of any that left unserved."""
    if not any(map(covers_only_finished, metrics)):
        return []
    runs = [outcome.metrics for outcome in outcomes]
    owners = dict.fromkeys(owner for metric in metrics for owner in metric.split(".")[:-1])
    counts = [*UNFINISHED, *(f"{owner}.unfinished" for owner in owners)]
    names = [name for name in counts if any(name in run for run in runs)]
    names += [name for name in LOSSES if names and any(run.get(name, 0) > 0 for run in runs)]
    return [name for name in names if name not in metrics]


def counts_left_out(samples: Samples, metric: str) -> dict[str, dict[str, float]]:
    """The means of those counts, by name and configuration."""
    names = beside([metric], samples.outcomes)
    return {name: {label: samples.mean(label, name) for label in samples.by_label} for name in names}


def unequal_shares(
    samples: Samples, metric: str, first: str, second: str, *, only_against_second: bool = False
) -> str | None:
    """Why `metric` cannot rank these two configurations, if it cannot. `only_against_second` excuses the first."""
    shares = {label: _shares(samples.by_label[label], metric) for label in (first, second)}
    means = {label: samples.mean(label, metric) for label in shares}
    for key in dict.fromkeys([*shares[first], *shares[second]]):
        own = {label: shares[label].get(key, np.zeros(2)) for label in shares if shares[label]}
        if len(own) < 2:
            return None
        fewer, more = sorted(own, key=lambda label: own[label].mean())
        gap = welch_interval(own[fewer], own[more], _SURE)
        flatters = gap.mean > _NARROW and not gap.mean <= gap.half_width and not means[more] > means[fewer]
        if (gap.mean > _WIDE[key[0]] or flatters) and (more == second or not only_against_second):
            remedy = _MORE_TIME if key[0] == "unfinished" else "go by a metric that counts all arrivals"
            return (
                f"{metric} covers only the jobs that got through, and in {more} {_told(key, own[more].mean())}, "
                f"against {percent(own[fewer].mean())} in {fewer}; {remedy}"
            )
    return None


def many_unfinished(samples: Samples, metric: str, label: str) -> str | None:
    """Why `metric` cannot show that a configuration meets a target, if it cannot."""
    for key, shares in _shares(samples.by_label[label], metric).items():
        if key[0] == "unfinished" and shares.mean() > _MANY_UNFINISHED:
            told = _told(key, shares.mean())
            return f"{metric} covers only the jobs that got through, and in {label} {told}; {_MORE_TIME}"
    return None


def leaves_any_out(samples: Samples, metric: str, label: str) -> bool:
    return any(shares.mean() > _NARROW for shares in _shares(samples.by_label[label], metric).values())


def uneven_points(outcomes: Sequence[Outcome], metric: str) -> Caution | None:
    """For a design of many points, where single runs must tell."""
    for key, shares in _shares(outcomes, metric).items():
        if key[0] == "unfinished" and np.ptp(shares) > _MANY_UNFINISHED:
            return Caution(
                "unfinished",
                f"{metric} covers only the jobs that got through, and at some points {_told(key, shares.max())}, "
                f"against {percent(shares.min())} at others; let the runs finish their jobs, or narrow the ranges",
            )
    return None


def _shares(outcomes: Iterable[Outcome], metric: str) -> Shares:
    if not covers_only_finished(metric):
        return {}
    runs = [shares_left_out(outcome.metrics, metric) for outcome in outcomes if outcome.finished]
    return {
        key: np.array([run.get(key, 0) for run in runs]) for key in dict.fromkeys(key for run in runs for key in run)
    }


def _told(key: tuple[str, str], share: float) -> str:
    fate, owner = key
    return f"{percent(share)} of {f'those of {owner}' if owner else 'all'} {'were ' * (fate != 'gave up')}{fate}"
