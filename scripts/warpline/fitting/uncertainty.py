"""Replications whose parameters are drawn from posteriors."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.experiments.mistakes import review
from warpline.experiments.samples import Samples, runner_for, wanted_metrics
from warpline.findings import Caution
from warpline.fitting.streams import generator
from warpline.fitting.uncertain_inputs import UncertainInput
from warpline.fitting.variance import VarianceSplit, split_variance
from warpline.formats import aligned, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Outcome, Runner
from warpline.stats.intervals import check_confidence
from warpline.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STRIDE = 10_000  # each draw has replication numbers of its own, which stay the same when more are asked for
_FEW_DRAWS = 50


@dataclass(frozen=True, repr=False, kw_only=True)
class InputUncertainty(RunFindings):
    """By configuration and metric. `outputs` have a row for each draw, whose parameters by key are in `draws`."""

    splits: dict[str, dict[str, VarianceSplit]]
    outputs: dict[str, dict[str, Floats]]
    draws: list[dict[str, dict[str, float]]]
    confidence: float
    seed: int

    def text(self) -> str:
        credible = f"{precise_percent(self.confidence)} credible"
        rows = [["configuration", "metric", "mean", credible, "noise var.", "parameter var.", "parameters' share"]]
        for label, splits in self.splits.items():
            for metric, one in splits.items():
                share = "{:.0%} ({:.0%} to {:.0%})".format(one.share, *one.share_interval)
                cells = ["{:.4g} to {:.4g}".format(*one.credible), f"{one.noise:.3g}", f"{one.parameter:.3g}", share]
                rows.append([label, metric, str(one.mean), *("" if "nan" in cell else cell for cell in cells)])
        return aligned([row[len(self.splits) == 1 :] for row in rows]) + (
            "\n\nMore runs narrow the ± of the mean. Only more data narrow the credible interval, in which the real\n"
            "system's mean lies. The two variances add up to that of a single run."
        )

    def plot(self) -> "Figure":
        """For the first six metrics: the runs of each draw, and the split of the variance."""
        from warpline.fitting.plots import plot_uncertainty

        return plot_uncertainty(self.outputs, self.splits)

    def _facts(self) -> dict[str, Any]:
        splits = {
            label: {metric: asdict(one) | {"mean": one.mean.as_dict()} for metric, one in by_metric.items()}
            for label, by_metric in self.splits.items()
        }
        return {"splits": splits, "draws": self.draws, "confidence": self.confidence, "seed": self.seed}


def propagate(
    study: Study,
    inputs: Sequence[UncertainInput],
    draws: int = 100,
    replications: int = 4,
    *,
    runner: Runner | None = None,
    metrics: Sequence[str] = (),
    confidence: float = 0.95,
    seed: int = 1,
) -> InputUncertainty:
    """Runs each configuration `replications` times under each of `draws` sets of parameters, which `seed` picks."""
    check_confidence(confidence)
    _check(inputs, draws, replications)
    picks = _pick(inputs, draws, seed)
    labels = {label: [f"{label},draw={number}" for number in range(draws)] for label in study.configurations}
    configurations, numbers = {}, {}
    for number, pick in enumerate(picks):
        words = [word for one, chosen in zip(inputs, pick, strict=True) for word in one.arguments(chosen)]
        for label, own in study.configurations.items():
            configurations[labels[label][number]] = (*words, *own)
            numbers[labels[label][number]] = range(number * STRIDE, number * STRIDE + replications)
    samples = Samples(replace(study, configurations=configurations), runner_for(study, runner))
    samples.add(numbers)
    names = samples.metric_names(wanted_metrics(study, metrics))
    outputs = {
        label: {name: np.array([samples.values(one, name) for one in own]) for name in names}
        for label, own in labels.items()
    }

    regrouped = Samples(study, samples.runner)
    regrouped.by_label = {label: [run for one in own for run in samples.by_label[one]] for label, own in labels.items()}
    warnings = [caution for caution in review(regrouped, names) if caution.kind not in ("model", "few-replications")]
    for label, own in labels.items():
        prefix = f"{label}: " * (len(labels) > 1)
        warnings += _from_model(prefix, [samples.by_label[one] for one in own])
        warnings += _about_overrides(label, study.configurations[label], inputs)
    return InputUncertainty(
        splits={
            label: {name: split_variance(rows, confidence, seed) for name, rows in by_metric.items()}
            for label, by_metric in outputs.items()
        },
        outputs=outputs,
        draws=[{one.key: one.posterior.draw(at) for one, at in zip(inputs, pick, strict=True)} for pick in picks],
        confidence=confidence,
        seed=seed,
        outcomes=samples.outcomes,
        warnings=[*warnings, *_about_inputs(inputs, draws)],
    )


def _check(inputs: Sequence[UncertainInput], draws: int, replications: int) -> None:
    if not inputs:
        raise UserError("name a posterior, with --posterior KEY=FILE or in the study's table [posteriors]")
    if draws < 2 or not 2 <= replications <= STRIDE:
        raise UserError(f"the split needs 2 or more draws, with 2 to {STRIDE} replications each")
    for first, second in permutations(inputs, 2):
        if _covers(first.key, second.key):
            raise UserError(f"two posteriors set {second.key}")
    for one in inputs:
        if len(one.posterior) < draws:
            raise UserError(f"the posterior of {one.key} has {len(one.posterior)} draws, fewer than {draws}")


def _covers(key: str, other: str) -> bool:
    return f"{other}.".startswith(f"{key}.")


def _pick(inputs: Sequence[UncertainInput], draws: int, seed: int) -> list[list[int]]:
    """For each draw and input, a position in its posterior. Posteriors are shuffled apart, as their data are."""
    posteriors = dict.fromkeys(one.posterior for one in inputs)
    orders = {one: generator(seed, at).permutation(len(one)) for at, one in enumerate(posteriors)}
    return [[int(orders[one.posterior][number]) for one in inputs] for number in range(draws)]


def _from_model(prefix: str, by_draw: Sequence[Sequence[Outcome]]) -> Iterator[Caution]:
    """Such as an overloaded queue, whose message differs from draw to draw."""
    messages = [next((text for run in runs for text in run.warnings), None) for runs in by_draw]
    if warned := [message for message in messages if message]:
        yield Caution("model", f"{prefix}the model warned in {len(warned)} of {len(by_draw)} draws, as in: {warned[0]}")


def _about_overrides(label: str, words: Sequence[str], inputs: Sequence[UncertainInput]) -> Iterator[Caution]:
    for key in dict.fromkeys(word.removeprefix("--set=").partition("=")[0] for word in words):
        for one in inputs:
            if _covers(key, one.key) or _covers(one.key, key):
                yield Caution("overridden", f"{label} sets {key}, which overrides what is drawn for {one.key}")


def _about_inputs(inputs: Sequence[UncertainInput], draws: int) -> Iterator[Caution]:
    if draws < _FEW_DRAWS:
        yield Caution("few-draws", f"{draws} draws give a rough split and too narrow intervals; take 100 or more")
    for one in inputs:
        for caution in one.posterior.warnings:
            if caution.kind in ("convergence", "divergences", "predictive", "poor-fit", "drift", "correlated"):
                yield Caution("posterior", f"the fit for {one.key} warned: {caution.message}")
