"""The first of a study's configurations that meets a target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warpline.errors import UserError, printable
from warpline.experiments.findings import Caution, RunFindings, percent
from warpline.experiments.mistakes import review
from warpline.experiments.samples import Samples, runner_for
from warpline.formats import aligned
from warpline.running import Runner
from warpline.stats import kim_nelson
from warpline.stats.intervals import Floats
from warpline.study import Study


@dataclass(frozen=True, repr=False, kw_only=True)
class Sufficiency(RunFindings):
    """`best` is None if none meets the target. `verdicts` covers the configurations that were tried."""

    best: str | None
    metric: str
    target: float
    at_most: bool
    delta: float
    confidence: float
    means: dict[str, float]
    replications: dict[str, int]
    verdicts: dict[str, str]

    @property
    def complete(self) -> bool:
        return self.best is not None

    def text(self) -> str:
        rows = [["configuration", self.metric, "replications", ""]]
        rows += [
            [label, f"{mean:.5g}", str(self.replications[label]), self.verdicts[label]]
            for label, mean in self.means.items()
        ]
        goal = f"{self.metric} at {'most' if self.at_most else 'least'} {self.target:g}"
        verdict = f"No configuration was shown to have {goal}."
        if self.best is not None:
            verdict = (
                f"{self.best} is the first with {goal}. With {percent(self.confidence)} confidence every verdict is "
                f"right, except for configurations within {self.delta:g} of the target."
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
        values = samples.values(label, name)[replications.start :]
        if not np.isfinite(values).all():
            raise UserError(f"{name} has no value in some runs of {label}; they may have failed, or be too short")
        return [sign * values, np.full(len(values), sign * target)]

    each = 1 - (1 - confidence) / len(study.configurations)
    with samples.runner.session():
        for label in study.configurations:
            ranking = kim_nelson(sample, 2, delta, confidence=each, first_stage=first_stage, most=most)
            means[label], counts[label] = sign * ranking.means[0], ranking.counts[0]
            verdicts[label] = (
                "undecided" if not ranking.decided else "meets it" if 0 in ranking.contenders else "misses it"
            )
            if verdicts[label] == "meets it":
                break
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
        outcomes=samples.outcomes,
        warnings=review(samples, [name]) + warnings,
    )
