"""Warnings about the classic mistakes in a set of replications."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from warpline import toml
from warpline.errors import UserError
from warpline.experiments.samples import Samples, defined
from warpline.findings import Caution
from warpline.formats import listed
from warpline.running import Outcome, describe_failures
from warpline.running.runs import engine_value, for_engine
from warpline.stats import t_interval
from warpline.study import Study

_FEW_REPLICATIONS = 5
_FEW_EVENTS = 100
_FALSE_ALARMS = 0.01


def review(samples: Samples, metrics: Sequence[str], *, ask_about_warmup: bool = True) -> list[Caution]:
    """A doubt that concerns only some configurations names them."""
    labels_by_caution: dict[Caution, list[str]] = {}
    for label, outcomes in samples.by_label.items():
        if finished := [outcome for outcome in outcomes if outcome.finished]:
            warmup = warmup_of(samples.study, label)
            for caution in (
                *_about_replications(finished),
                *_about_length(finished, metrics, warmup),
                *(about_warmup(finished, warmup) if ask_about_warmup else ()),
                *from_model(finished),
            ):
                labels_by_caution.setdefault(caution, []).append(label)
    cautions = list(about_failures(samples.outcomes))
    for caution, labels in labels_by_caution.items():
        everywhere = len(labels) == len(samples.by_label)
        cautions.append(caution if everywhere else replace(caution, message=f"{listed(labels)}: {caution.message}"))
    return cautions


def warmup_of(study: Study, label: str) -> float | None:
    """None if neither the command nor its config file sets one."""
    words = [*study.command, *study.configurations[label]]
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if (value := engine_value(words, "--warmup")) is not None:
            return float(value)
        if config := engine_value(words, "--config"):
            return float(toml.parse((study.cwd / config).read_text("utf-8-sig"))["warmup"])
    return None


def probe_warmup(samples: Samples, metrics: Sequence[str]) -> Iterator[Caution]:
    """Repeats the runs with statistics from their second half only. In a steady state, averages do not move."""
    study = samples.study
    confidence = 1 - _FALSE_ALARMS / (len(metrics) * len(samples.by_label))
    for label, outcomes in samples.by_label.items():
        if not (finished := [outcome for outcome in outcomes if outcome.finished]):
            continue
        if (end := finished[0].summary.get("final_time")) is None:
            raise UserError("a check of the warm-up needs final_time in the model's summary")
        half = f"{((warmup_of(study, label) or 0) + end) / 2:.6g}"
        late_label = f"{label},warmup={half}"
        late_words = (*study.configurations[label], *for_engine("--warmup", half))
        late_study = replace(study, configurations={late_label: late_words})
        late = Samples(late_study, samples.runner, any(outcome.run.antithetic for outcome in outcomes))
        late.add({late_label: dict.fromkeys(outcome.run.replication for outcome in outcomes)})
        yield from about_failures(late.outcomes)
        for metric in metrics:
            shift = t_interval(defined(late.values(late_label, metric) - samples.values(label, metric)), confidence)
            if shift.excludes_zero:
                yield Caution(
                    "warm-up",
                    f"{label}: {metric} moves by {shift} with --warmup {half}. If it is an average, the warm-up is "
                    "still in it, or the run is too short to reach a steady state",
                )


def about_failures(outcomes: Sequence[Outcome]) -> Iterator[Caution]:
    if failed := sum(not outcome.finished for outcome in outcomes):
        causes = "; ".join(describe_failures(outcomes))
        yield Caution("failed-runs", f"{failed} of {len(outcomes)} runs failed, so the rest may be biased: {causes}")


def _about_replications(finished: Sequence[Outcome]) -> Iterator[Caution]:
    count = len({outcome.run.replication for outcome in finished})
    if count == 1:
        yield Caution("one-replication", "one replication is one random draw and gives no interval; run 10 or more")
    elif all(outcome.metrics == finished[0].metrics for outcome in finished):
        yield Caution("no-randomness", "all replications gave the same metrics; does the model draw random numbers?")
    elif count < _FEW_REPLICATIONS:
        yield Caution("few-replications", f"an interval from {count} replications is unreliable; run 10 or more")


def _about_length(finished: Sequence[Outcome], metrics: Sequence[str], warmup: float | None) -> Iterator[Caution]:
    values = [outcome.metrics for outcome in finished]
    gaps = {name: sum(not math.isfinite(run.get(name, math.nan)) for run in values) for name in metrics}
    if patchy := [f"{name} ({count} of {len(values)})" for name, count in gaps.items() if 0 < count < len(values)]:
        yield Caution("too-short", f"some runs were too short to observe {listed(patchy)}; the rest may be biased")
    if not (timed := _cut_off(finished)):
        return
    length = float(np.median([outcome.summary.get("final_time", math.nan) for outcome in timed]))
    events = float(np.median([outcome.summary.get("events_committed", math.nan) for outcome in timed]))
    if warmup is not None and warmup > length:
        yield Caution("too-short", f"the runs end before their warm-up of {warmup:g} does; raise --end")
    elif warmup is not None and warmup > 0.6 * length:
        yield Caution("too-short", f"the warm-up of {warmup:g} takes most of each run; raise --end")
    elif events < _FEW_EVENTS:
        yield Caution("too-short", f"a run has about {events:.0f} events, too few to say anything about the long run")


def about_warmup(finished: Sequence[Outcome], warmup: float | None) -> Iterator[Caution]:
    if warmup is None and _cut_off(finished):
        yield Caution(
            "warm-up",
            "the metrics include the start of each run. For long-run values give the model a --warmup, which "
            "`warpline steady` can find; if the start belongs to the question, say --warmup 0",
        )


def from_model(finished: Sequence[Outcome]) -> Iterator[Caution]:
    for message, _ in Counter(message for outcome in finished for message in outcome.warnings).most_common(5):
        yield Caution("model", message)


def _cut_off(finished: Sequence[Outcome]) -> list[Outcome]:
    """A run that ends by itself is a terminating simulation, which has no steady state to miss."""
    return [outcome for outcome in finished if outcome.summary.get("stop_reason") == "end_time"]
