"""The best of a study's configurations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, printable
from warpline.experiments.mistakes import review
from warpline.experiments.samples import Samples, defined, runner_for
from warpline.experiments.survivors import RefusedError, counts_left_out, unequal_shares
from warpline.findings import Caution
from warpline.formats import MISSING, aligned, listed, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.stats import kim_nelson, t_interval
from warpline.study import Study


@dataclass(frozen=True, repr=False, kw_only=True)
class Selection(RunFindings):
    """`best` is None if the limit came first, or for the cause in `refusal`. `contenders` are those not ruled out.

    `left_out` has the mean counts of the jobs that the metric misses, by name and configuration.
    """

    best: str | None
    contenders: list[str]
    metric: str
    minimize: bool
    delta: float
    confidence: float
    means: dict[str, float]
    replications: dict[str, int]
    left_out: dict[str, dict[str, float]]
    refusal: str | None

    @property
    def complete(self) -> bool:
        return self.best is not None

    def text(self) -> str:
        rows = [["configuration", self.metric, *self.left_out, "replications", ""]]
        failed = {outcome.run.label for outcome in self.failures}
        for label, mean in self.means.items():
            state = "best" if label == self.best else "still in" if label in self.contenders else "ruled out"
            state = "failed" if label in failed else "" if self.refusal else state
            means = [mean, *(counts[label] for counts in self.left_out.values())]
            rows.append(
                [label, *(f"{one:.5g}".replace("nan", MISSING) for one in means), str(self.replications[label]), state]
            )
        verdict = f"No configuration was selected{f': {self.refusal}' if self.refusal else ''}."
        if self.best is not None:
            verdict = (
                f"{self.best} has the {'lowest' if self.minimize else 'highest'} {self.metric}. If the true best "
                f"leads by {self.delta:g} or more, it is chosen at least "
                f"{precise_percent(self.confidence)} of the time."
            )
        return f"{aligned(rows)}\n\n{printable(verdict)}"


def select(
    study: Study,
    delta: float,
    *,
    minimize: bool,
    runner: Runner | None = None,
    metric: str | None = None,
    confidence: float = 0.95,
    first_stage: int = 20,
    most: int = 1000,
) -> Selection:
    """Kim and Nelson's procedure under common random numbers. `delta` is the smallest difference that matters.

    `metric` is by default the study's first. No configuration gets more than `most` replications.
    """
    name = metric or next(iter(study.metrics), None)
    if name is None:
        raise UserError("a selection needs a metric (--metric)")
    labels = list(study.configurations)
    sign = -1 if minimize else 1
    samples = Samples(study, runner_for(study, runner))
    contenders = labels

    def check_shares(leader: str) -> None:
        for label in labels:
            if label != leader and (cause := unequal_shares(samples, name, leader, label)):
                raise RefusedError(cause)

    def sample(systems: Sequence[int], replications: range) -> list[Floats]:
        nonlocal contenders
        contenders = [labels[system] for system in systems]
        samples.add(dict.fromkeys(contenders, replications))
        samples.metric_names([name])
        if samples.any_failed:
            # Skipping a failed replication would void the guarantee.
            raise RefusedError(f"runs of {listed(list(filter(samples.has_failed, labels)))} failed")
        check_shares(max(contenders, key=lambda label: sign * samples.mean(label, name)))
        rows = [sign * samples.values(label, name)[replications.start :] for label in contenders]
        if gaps := [label for label, row in zip(contenders, rows, strict=True) if not np.isfinite(row).all()]:
            raise UserError(f"{name} has no value in some runs of {listed(gaps)}; they may be too short")
        return rows

    best, refusal, warnings = None, None, []
    try:
        with samples.runner.session():
            ranking = kim_nelson(sample, len(labels), delta, confidence=confidence, first_stage=first_stage, most=most)
        check_shares(labels[ranking.contenders[0]])
    except RefusedError as error:
        refusal = str(error)
        intervals = [t_interval(defined(samples.values(label, name))) for label in labels]
        means, counts = [interval.mean for interval in intervals], [interval.count for interval in intervals]
    else:
        means, counts = [sign * mean for mean in ranking.means], ranking.counts
        contenders = [labels[system] for system in ranking.contenders]
        best = contenders[0] if ranking.decided else None
        if not ranking.decided:
            remedy = "allow more, lengthen the runs or widen delta"
            warnings.append(
                Caution("undecided", f"{listed(contenders)} are still in after {most} replications; {remedy}")
            )
        elif len(contenders) > 1:
            warnings.append(Caution("no-effect", f"{listed(contenders)} are exactly tied"))
    return Selection(
        best=best,
        contenders=contenders,
        metric=name,
        minimize=minimize,
        delta=delta,
        confidence=confidence,
        means=dict(zip(labels, means, strict=True)),
        replications=dict(zip(labels, counts, strict=True)),
        left_out=counts_left_out(samples, name),
        refusal=refusal,
        outcomes=samples.outcomes,
        warnings=review(samples, [name]) + warnings,
    )
