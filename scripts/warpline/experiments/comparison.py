"""Intervals for the differences between configurations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, printable, unknown
from warpline.experiments.mistakes import review
from warpline.experiments.samples import (
    Samples,
    check_replications,
    defined,
    runner_for,
    variance_ratio,
    wanted_metrics,
)
from warpline.experiments.survivors import beside, unequal_shares
from warpline.findings import Caution
from warpline.formats import MISSING, aligned, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.running.runs import engine_value
from warpline.stats.intervals import Interval, check_confidence, paired_interval, t_interval, welch_interval
from warpline.study import Study

_STREAMS_APART = 10**9  # between the replication numbers of independent configurations


@dataclass(frozen=True)
class Difference:
    """A configuration minus the baseline. `variance_ratio` sets common random numbers against independent runs.

    Where the two cannot be compared, the interval is undefined and `refusal` says why.
    """

    interval: Interval
    baseline_mean: float
    mean: float
    variance_ratio: float
    refusal: str | None = None

    @property
    def verdict(self) -> str:
        """One of "higher", "lower", "unclear" and "refused"."""
        if self.refusal:
            return "refused"
        if not self.interval.excludes_zero:
            return "unclear"
        return "higher" if self.interval.mean > 0 else "lower"

    def as_dict(self) -> dict[str, Any]:
        """Its fields and its verdict, for JSON."""
        return vars(self) | {"interval": self.interval.as_dict(), "verdict": self.verdict}


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(RunFindings):
    """`differences` goes by configuration and metric. `method` is "paired" or "welch"."""

    baseline: str
    method: str
    confidence: float
    differences: dict[str, dict[str, Difference]]

    @property
    def refusals(self) -> list[str]:
        """The first cause for each configuration that has one."""
        causes = ([one.refusal for one in by_metric.values() if one.refusal] for by_metric in self.differences.values())
        return list(dict.fromkeys(own[0] for own in causes if own))

    @property
    def complete(self) -> bool:
        return super().complete and not self.refusals

    def text(self) -> str:
        paired = self.method == "paired"
        rows = [["configuration", "metric", "mean", self.baseline, "difference", "verdict", "variance ratio" * paired]]
        for label, differences in self.differences.items():
            for metric, one in differences.items():
                means = (f"{mean:.5g}" for mean in (one.mean, one.baseline_mean))
                ratio = "" if math.isnan(one.variance_ratio) else f"{one.variance_ratio:.2g}"
                rows.append([label, metric, *means, MISSING if one.refusal else str(one.interval), one.verdict, ratio])
        method = "Paired t intervals under common random numbers" if paired else "Welch intervals from independent runs"
        jointly = " for all configurations together" * (len(self.differences) > 1)
        refusals = "".join(f"\nNo verdict: {printable(cause)}." for cause in self.refusals)
        return f"{aligned(rows)}\n\n{method}, at {precise_percent(self.confidence)}{jointly}.{refusals}"

    def _facts(self) -> dict[str, Any]:
        differences = {
            label: {metric: difference.as_dict() for metric, difference in by_metric.items()}
            for label, by_metric in self.differences.items()
        }
        return {
            "baseline": self.baseline,
            "method": self.method,
            "confidence": self.confidence,
            "differences": differences,
        }


def compare(
    study: Study,
    replications: int = 10,
    *,
    runner: Runner | None = None,
    metrics: Sequence[str] = (),
    confidence: float = 0.95,
    baseline: str | None = None,
    independent: bool = False,
) -> Comparison:
    """Sets each configuration against the baseline, by default the first.

    The runs share their random numbers, unless they are `independent` or the configurations have different seeds.
    A metric's intervals hold together at `confidence`, by Bonferroni's inequality.
    """
    check_replications(replications)
    check_confidence(confidence)
    labels = list(study.configurations)
    if len(labels) < 2:
        raise UserError(f"a comparison needs at least 2 configurations, not {len(labels)}")
    baseline = labels[0] if baseline is None else baseline
    if baseline not in labels:
        raise UserError(unknown("configuration", baseline, labels))
    seeds = {engine_value([*study.command, *own], "--seed") or "1" for own in study.configurations.values()}
    paired = not independent and len(seeds) == 1

    samples = Samples(study, runner_for(study, runner))
    firsts = {label: 0 if paired else place * _STREAMS_APART for place, label in enumerate(labels)}
    samples.add({label: range(first, first + replications) for label, first in firsts.items()})
    names = samples.metric_names(wanted_metrics(study, metrics))
    shown = names + beside(names, samples.outcomes)
    each = 1 - (1 - confidence) / (len(labels) - 1)
    differences = {
        label: {name: _judged(samples, name, baseline, label, each, paired) for name in shown}
        for label in labels
        if label != baseline
    }
    warnings = review(samples, names) + [
        Caution("no-effect", f"{label} and {baseline} gave the same metrics in every replication")
        for label in differences
        if not samples.any_failed
        and [run.metrics for run in samples.by_label[label]] == [run.metrics for run in samples.by_label[baseline]]
    ]
    return Comparison(
        baseline=baseline,
        method="paired" if paired else "welch",
        confidence=confidence,
        differences=differences,
        outcomes=samples.outcomes,
        warnings=warnings,
    )


def _judged(samples: Samples, metric: str, baseline: str, label: str, confidence: float, paired: bool) -> Difference:
    failed = next(filter(samples.has_failed, (label, baseline)), None)
    refusal = failed and f"runs of {failed} failed, and those that did not are no fair sample"
    if not (refusal := refusal or unequal_shares(samples, metric, baseline, label)):
        return _difference(samples.values(baseline, metric), samples.values(label, metric), confidence, paired)
    baseline_mean, mean = samples.mean(baseline, metric), samples.mean(label, metric)
    return Difference(t_interval([], confidence), baseline_mean, mean, math.nan, refusal)


def _difference(baseline: Floats, values: Floats, confidence: float, paired: bool) -> Difference:
    if paired:
        both = np.isfinite(baseline + values)
        baseline, values = baseline[both], values[both]
        interval, ratio = paired_interval(baseline, values, confidence), variance_ratio(-baseline, values)
    else:
        baseline, values = defined(baseline), defined(values)
        interval, ratio = welch_interval(baseline, values, confidence), math.nan
    return Difference(interval, t_interval(baseline).mean, t_interval(values).mean, ratio)
