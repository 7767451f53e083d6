"""Runs a study at points in the space of its factors."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.experiments.mistakes import about_failures, about_warmup, from_model, warmup_of
from warpline.experiments.samples import chosen_metrics, runner_for, wanted_metrics
from warpline.experiments.survivors import uneven_points
from warpline.findings import Caution
from warpline.formats import listed
from warpline.running import Outcome, Run, Runner, describe_failures
from warpline.running.folder import short_hash
from warpline.running.runs import check_seed, for_engine
from warpline.study import Factor, Study
from warpline.study.factors import Value, setting_words

Point = tuple[Value, ...]
MOST_RUNS = 1_000_000
_LONGEST_LABEL = 80
_MOST_BIASED = 4  # named in warnings


@dataclass(frozen=True)
class Responses:
    """For each metric, a value per outcome. It is NaN where the run failed or left the metric undefined."""

    outcomes: list[Outcome]
    values: dict[str, Floats]
    warnings: list[Caution]
    biased: frozenset[str]  # means over finished jobs, where some points leave many more unfinished than others


def factors_of(study: Study) -> list[Factor]:
    if not study.factors:
        raise UserError('the study has no factors; add [factors] with lines such as "--lps" = [100, 1000]')
    if len(study.configurations) > 1:
        raise UserError(f"factors vary one configuration; choose among {listed(list(study.configurations))} (--only)")
    return list(study.factors)


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise UserError(f"this design has over {MOST_RUNS:,} runs; take fewer points, as a Latin hypercube can")


def generator(seed: int | None, purpose: int = 0) -> np.random.Generator:
    if seed is not None:
        check_seed(seed)
    return np.random.default_rng([purpose, 1 if seed is None else seed])


def points_at(factors: Sequence[Factor], shares: Floats) -> list[Point]:
    return [tuple(factor.at(share) for factor, share in zip(factors, row, strict=True)) for row in shares.tolist()]


def evaluate(
    study: Study, plan: Iterable[tuple[Point, int]], runner: Runner | None, metrics: Sequence[str], seed: int | None
) -> Responses:
    """Runs each point with its replication number."""
    runs = [_run(study, point, replication, seed) for point, replication in plan]
    wanted, runner = wanted_metrics(study, metrics), runner_for(study, runner)
    with runner.session():
        # One run goes ahead, so that a mistyped metric costs no more. Under SLURM that would mean queueing twice.
        outcomes = runner.run(runs[:1]) if runner.slurm is None else []
        if outcomes and outcomes[0].finished:
            _metric_names(outcomes, wanted)
        outcomes += runner.run(runs[len(outcomes) :])
    finished = [outcome for outcome in outcomes if outcome.finished]
    if not finished:
        raise UserError(f"every run failed: {'; '.join(describe_failures(outcomes))}")
    rows = [outcome.metrics for outcome in outcomes]
    values = {name: np.array([row.get(name, math.nan) for row in rows]) for name in _metric_names(finished, wanted)}
    warnings = [*about_failures(outcomes), *from_model(finished)]
    if {"--warmup", *for_engine("--warmup")}.isdisjoint(factor.name for factor in study.factors):
        warnings += about_warmup(finished, warmup_of(study, next(iter(study.configurations))))
    gaps = {name: int((~np.isfinite(one)).sum()) - len(outcomes) + len(finished) for name, one in values.items()}
    if patchy := [f"{name} ({count} of {len(finished)})" for name, count in gaps.items() if count]:
        warnings.append(Caution("undefined", f"some runs gave no value for {listed(patchy)}; the rest may be biased"))
    biased = {name: caution for name in values if (caution := uneven_points(finished, name))}
    return Responses(outcomes, values, warnings + list(biased.values())[:_MOST_BIASED], frozenset(biased))


def _run(study: Study, point: Point, replication: int, seed: int | None) -> Run:
    """The label follows from the arguments, so that designs can share a folder and the runs they have in common."""
    [(configuration, common)] = study.configurations.items()
    settings = [("--seed", seed)] if seed is not None else []
    factors = list(zip((factor.name for factor in study.factors), point, strict=True))
    own = for_engine("--seed", str(seed)) if seed is not None else ()
    words = (*common, *own, *(word for name, value in factors for word in setting_words(name, value)))
    parts = [
        f"{name.lstrip('-')}={value:.4g}" if isinstance(value, float) else f"{name.lstrip('-')}={value}"
        for name, value in (*settings, *factors)
    ]
    digest = short_hash([configuration, words])
    return Run(f"{','.join(parts)[: _LONGEST_LABEL - len(digest) - 1]}+{digest}", words, replication)


def _metric_names(finished: Sequence[Outcome], wanted: Sequence[str]) -> list[str]:
    known = dict.fromkeys(name for outcome in finished for name in outcome.metrics)
    return chosen_metrics(wanted, known)
