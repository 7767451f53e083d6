"""Intervals from independent replications."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from warpline.errors import UserError
from warpline.experiments.mistakes import probe_warmup, review
from warpline.experiments.samples import (
    Samples,
    check_replications,
    defined,
    runner_for,
    variance_ratio,
    wanted_metrics,
)
from warpline.experiments.survivors import beside
from warpline.findings import Caution
from warpline.formats import aligned, listed, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.stats.intervals import Interval, check_confidence, t_interval
from warpline.study import Study

_FEWEST_FOR_PRECISION = 10  # fewer agree by chance too often, and would end the experiment early


@dataclass(frozen=True, repr=False, kw_only=True)
class Replications(RunFindings):
    """By configuration and metric. A variance ratio sets antithetic pairs against as many independent runs."""

    intervals: dict[str, dict[str, Interval]]
    variance_ratios: dict[str, dict[str, float]]
    confidence: float
    precision_reached: bool | None

    @property
    def complete(self) -> bool:
        return super().complete and self.precision_reached is not False

    def text(self) -> str:
        paired = bool(self.variance_ratios)
        interval_title = f"mean, {precise_percent(self.confidence)} interval"
        rows = [["configuration", "metric", interval_title, *(["pairs", "variance ratio"] if paired else ["runs"])]]
        for label, intervals in self.intervals.items():
            for metric, interval in intervals.items():
                ratio = [f"{self.variance_ratios[label][metric]:.2g}".replace("nan", "")] if paired else []
                rows.append([label, metric, str(interval), str(interval.count), *ratio])
        return aligned([row[len(self.intervals) == 1 :] for row in rows])

    def _facts(self) -> dict[str, Any]:
        intervals = {
            label: {metric: interval.as_dict() for metric, interval in by_metric.items()}
            for label, by_metric in self.intervals.items()
        }
        return {
            "intervals": intervals,
            "variance_ratios": self.variance_ratios,
            "precision_reached": self.precision_reached,
        }


def replicate(
    study: Study,
    replications: int = 10,
    *,
    runner: Runner | None = None,
    metrics: Sequence[str] = (),
    confidence: float = 0.95,
    antithetic: bool = False,
    precision: float | None = None,
    most: int = 1000,
    check_warmup: bool = False,
) -> Replications:
    """A t interval for each configuration and metric. With `antithetic`, each replication is a pair of runs.

    With `precision`, it goes on until each mean's relative error is at most that, or `most` replications are made.
    `check_warmup` repeats all runs to see whether the metrics of their second halves differ.
    """
    check_replications(replications)
    check_confidence(confidence)
    wanted = wanted_metrics(study, metrics)
    if precision is not None and not 0 < precision < 1:
        raise UserError(f"the relative precision must lie between 0 and 1, such as 0.05, not {precision:g}")
    if not wanted and (precision is not None or check_warmup):
        raise UserError("a precision and a check of the warm-up need the names of the metrics that matter (--metric)")
    if precision is not None:
        replications = max(replications, min(most, _FEWEST_FOR_PRECISION))
    samples = Samples(study, runner_for(study, runner), antithetic)

    with samples.runner.session():
        made = dict.fromkeys(study.configurations, 0)
        goals = dict.fromkeys(made, replications)
        while goals != made:
            samples.add({label: range(made[label], goals[label]) for label in made})
            made = goals
            names = samples.metric_names(wanted)
            intervals = {
                label: {name: t_interval(defined(samples.values(label, name)), confidence) for name in names}
                for label in made
            }
            if precision is not None and not samples.any_failed:
                goals = {label: _next_goal(intervals[label].values(), precision, made[label], most) for label in made}
        warnings = review(samples, names, ask_about_warmup=not check_warmup)
        if check_warmup:
            warnings += probe_warmup(samples, names)

    reached = None
    if precision is not None:
        warnings += _about_precision(intervals, precision)
        reached = all(_excess(one, precision) <= 1 for by_metric in intervals.values() for one in by_metric.values())
    counts = beside(names, samples.outcomes)
    for label in made:
        intervals[label] |= {name: t_interval(defined(samples.values(label, name)), confidence) for name in counts}
    ratios = {
        label: {name: variance_ratio(*samples.by_run(label, name).T) for name in intervals[label]}
        for label in made
        if antithetic
    }
    return Replications(
        intervals=intervals,
        variance_ratios=ratios,
        confidence=confidence,
        precision_reached=reached,
        outcomes=samples.outcomes,
        warnings=warnings,
    )


def _excess(interval: Interval, precision: float) -> float:
    """How many times too wide. The mean is itself uncertain, hence Law's tighter target of p / (1 + p)."""
    excess = interval.relative_half_width / (precision / (1 + precision))
    return math.inf if math.isnan(excess) else excess


def _next_goal(intervals: Iterable[Interval], precision: float, made: int, most: int) -> int:
    """At most doubles, since few replications foretell the need badly. The steps do not depend on the machine."""
    excess = max(_excess(interval, precision) for interval in intervals)
    if excess <= 1 or made >= most:
        return made
    return min(most, math.ceil(made * min(2, excess * excess)))


def _about_precision(intervals: dict[str, dict[str, Interval]], precision: float) -> Iterator[Caution]:
    for label, by_metric in intervals.items():
        prefix = f"{label}: " * (len(intervals) > 1)
        for metric, interval in by_metric.items():
            if (excess := _excess(interval, precision)) > 1:
                need = f"; it needs about {interval.count * excess**2:.0f}" if excess < 1e4 else ""
                missed = f"{metric} is not within {precise_percent(precision)} after {interval.count} replications"
                yield Caution("precision", prefix + missed + need)
        if constant := [metric for metric, interval in by_metric.items() if interval.half_width == 0]:
            yield Caution("too-short", f"{prefix}{listed(constant)} never varied; a rare event may have been missed")
