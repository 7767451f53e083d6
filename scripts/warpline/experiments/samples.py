"""From a study's runs to arrays of observations."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, unknown
from warpline.running import Outcome, Runner, describe_failures
from warpline.stats.descriptive import mean_and_variance
from warpline.study import Study


class Samples:
    """An observation is one replication, or with `antithetic` the mean of a mirrored pair."""

    def __init__(self, study: Study, runner: Runner, antithetic: bool = False) -> None:
        self.study = study
        self.runner = runner
        self._mirrors = (False, True) if antithetic else (False,)
        self.by_label: dict[str, list[Outcome]] = {}
        self._metrics: dict[str, list[dict[str, float]]] = {}

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for outcomes in self.by_label.values() for outcome in outcomes]

    @property
    def any_failed(self) -> bool:
        return not all(outcome.finished for outcome in self.outcomes)

    def has_failed(self, label: str) -> bool:
        return not all(outcome.finished for outcome in self.by_label.get(label, ()))

    def add(self, replications: Mapping[str, Iterable[int]]) -> None:
        # Taking turns, so that an interrupted experiment has advanced all configurations alike.
        turns = [(turn, label, n) for label, numbers in replications.items() for turn, n in enumerate(numbers)]
        turns.sort(key=lambda entry: entry[0])
        runs = [self.study.run(label, number, mirror) for _, label, number in turns for mirror in self._mirrors]
        for outcome in self.runner.run(runs):
            self.by_label.setdefault(outcome.run.label, []).append(outcome)
            self._metrics.setdefault(outcome.run.label, []).append(outcome.metrics)
        if not any(outcome.finished for outcome in self.outcomes):
            raise UserError(f"every run failed: {'; '.join(describe_failures(self.outcomes))}")

    def metric_names(self, wanted: Sequence[str]) -> list[str]:
        """Those wanted, once they are known to exist, or else all."""
        known = dict.fromkeys(name for runs in self._metrics.values() for metrics in runs for name in metrics)
        return chosen_metrics(wanted, known)

    def by_run(self, label: str, metric: str) -> Floats:
        """A row per observation and a column per run of it. Failed runs and undefined values are NaN."""
        return np.array([metrics.get(metric, math.nan) for metrics in self._metrics[label]]).reshape(
            -1, len(self._mirrors)
        )

    def values(self, label: str, metric: str) -> Floats:
        return np.asarray(self.by_run(label, metric).mean(axis=1))

    def mean(self, label: str, metric: str) -> float:
        return mean_and_variance(defined(self.values(label, metric)))[0]


def chosen_metrics(wanted: Sequence[str], known: Collection[str]) -> list[str]:
    for name in wanted:
        if name not in known:
            raise UserError(unknown("metric", name, known))
    if not known:
        raise UserError("the model reports no metrics")
    return list(wanted or known)


def defined(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def variance_ratio(first: Floats, second: Floats) -> float:
    """The variance of their sum, over what it would be if they were independent."""
    both = np.isfinite(first + second)
    independent = mean_and_variance(first[both])[1] + mean_and_variance(second[both])[1]
    return mean_and_variance((first + second)[both])[1] / independent if independent > 0 else math.nan


def wanted_metrics(study: Study, metrics: Sequence[str]) -> list[str]:
    return [metrics] if isinstance(metrics, str) else list(dict.fromkeys(metrics or study.metrics))


def runner_for(study: Study, runner: Runner | None) -> Runner:
    if runner is not None and runner.command != study.command:
        raise UserError("the runner has another command than the study; make it with study.runner()")
    return runner or study.runner()


def check_replications(count: int) -> None:
    if count < 1:
        raise UserError(f"the number of replications must be at least 1, not {count}")
