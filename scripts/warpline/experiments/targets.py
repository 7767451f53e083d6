"""The first of a study's configurations that meets a target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, printable
from warpline.experiments.mistakes import review
from warpline.experiments.samples import Samples, defined, runner_for
from warpline.experiments.survivors import (
    RefusedError,
    counts_left_out,
    leaves_any_out,
    many_unfinished,
    unequal_shares,
)
from warpline.findings import Caution
from warpline.formats import MISSING, aligned, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.stats import kim_nelson
from warpline.study import Study


@dataclass(frozen=True, repr=False, kw_only=True)
class Sufficiency(RunFindings):
    """`best` is None if none meets the target. `verdicts` covers the configurations that were tried.

    `left_out` and `refusal` are as in `Selection`.
    """

    best: str | None
    metric: str
    target: float
    at_most: bool
    delta: float
    confidence: float
    means: dict[str, float]
    replications: dict[str, int]
    verdicts: dict[str, str]
    left_out: dict[str, dict[str, float]]
    refusal: str | None

    @property
    def complete(self) -> bool:
        return self.best is not None

    def text(self) -> str:
        rows = [["configuration", self.metric, *self.left_out, "replications", ""]]
        for label, mean in self.means.items():
            means = [
                f"{one:.5g}".replace("nan", MISSING) for one in (mean, *(own[label] for own in self.left_out.values()))
            ]
            rows.append([label, *means, str(self.replications[label]), self.verdicts[label]])
        goal = f"{self.metric} at {'most' if self.at_most else 'least'} {self.target:g}"
        verdict = f"No configuration was shown to have {goal}{f': {self.refusal}' if self.refusal else ''}."
        if self.best is not None:
            verdict = (
                f"{self.best} is the first with {goal}. With {precise_percent(self.confidence)} confidence "
                f"every verdict is right, except for configurations within {self.delta:g} of the target."
            )
        return f"{aligned(rows)}\n\n{printable(verdict)}"


def first_to_meet(
    study: Study,
    target: float,
    delta: float,
    *,
    at_most: bool = False,
    runner: Runner | None = None,
    metric: str | None = None,
    confidence: float = 0.95,
    first_stage: int = 20,
    most: int = 1000,
) -> Sufficiency:
    """Tries the configurations in their order, so list the cheapest first.

    Each runs against the target in Kim and Nelson's procedure, with its share of the allowed error.
    """
    name = metric or next(iter(study.metrics), None)
    if name is None or not np.isfinite(target):
        raise UserError("a selection needs a metric (--metric) and a finite target")
    sign = -1 if at_most else 1
    samples = Samples(study, runner_for(study, runner))
    means, counts, verdicts = {}, {}, {}

    def sample(_: Sequence[int], replications: range) -> list[Floats]:
        samples.add({label: replications})
        samples.metric_names([name])
        if samples.has_failed(label):
            raise RefusedError(f"runs of {label} failed")
        values = samples.values(label, name)[replications.start :]
        if not np.isfinite(values).all():
            raise UserError(f"{name} has no value in some runs of {label}; they may be too short")
        return [sign * values, np.full(len(values), sign * target)]

    each = 1 - (1 - confidence) / len(study.configurations)
    refusal = None
    try:
        with samples.runner.session():
            for label in study.configurations:
                ranking = kim_nelson(sample, 2, delta, confidence=each, first_stage=first_stage, most=most)
                means[label], counts[label] = sign * ranking.means[0], ranking.counts[0]
                verdicts[label] = (
                    "undecided" if not ranking.decided else "meets it" if 0 in ranking.contenders else "misses it"
                )
                if verdicts[label] == "meets it":
                    _check_shares(samples, name, label, first_stage)
                    break
    except RefusedError as error:
        refusal = str(error)
        means[label], counts[label] = samples.mean(label, name), len(defined(samples.values(label, name)))
        verdicts[label] = "failed" if samples.has_failed(label) else "refused"
    warnings = [
        Caution("undecided", f"{label} is too close to the target to tell in {most} replications")
        for label, verdict in verdicts.items()
        if verdict == "undecided"
    ]
    return Sufficiency(
        best=label if verdicts[label] == "meets it" else None,
        metric=name,
        target=target,
        at_most=at_most,
        delta=delta,
        confidence=confidence,
        means=means,
        replications=counts,
        verdicts=verdicts,
        left_out=counts_left_out(samples, name),
        refusal=refusal,
        outcomes=samples.outcomes,
        warnings=review(samples, [name]) + warnings,
    )


def _check_shares(samples: Samples, metric: str, label: str, replications: int) -> None:
    """A configuration must not meet the target by leaving out jobs that a later one would serve."""
    if cause := many_unfinished(samples, metric, label):
        raise RefusedError(cause)
    if leaves_any_out(samples, metric, label):
        later = [other for other in samples.study.configurations if other not in samples.by_label]
        samples.add(dict.fromkeys(later, range(replications)))
        for other in samples.by_label:
            if other != label and (cause := unequal_shares(samples, metric, other, label, only_against_second=True)):
                raise RefusedError(cause)
