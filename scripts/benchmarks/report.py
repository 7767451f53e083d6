"""Turns samples into medians, and those into a table."""

import contextlib
import os
import platform
import shlex
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .measure import Case, Contender, Measurement, Round, Sample

MEDIAN_KEYS = ("events_per_second", "events_committed", "efficiency", "peak_memory_bytes", "wall_seconds")
ROW = "{:<22} {:<24} {:>10} {:>10} {:>6} {:>10} {:>7} {:>7}  {}"


def hardware() -> dict[str, Any]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(names, platform.machine()),
        "cores": len(os.sched_getaffinity(0)),
        "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "system": platform.platform(),
        "load_at_start": os.getloadavg()[0],
    }


def summarise(case: Case, measurement: Measurement) -> dict[str, Any]:
    rounds = measurement.rounds
    errors = [f"{name}: {failure}" for name, failure in measurement.failures.items()]
    digests = {(name, run["digest"]) for samples in rounds for name, run in samples.items() if "digest" in run}
    if not case.same_digest:
        errors += _variants_that_differ(case, digests)
    elif len({digest for _, digest in digests}) > 1:
        errors.append("digests differ: " + ", ".join(f"{name} {digest}" for name, digest in sorted(digests)))
    elif differing := _differing_results(rounds):
        errors.append("the digests agree, but not " + ", ".join(differing))
    return {
        "contenders": {
            contender.name: {"command": shlex.join(contender.command)} | _figures(contender, case, measurement)
            for contender in case.contenders
            if contender.name not in measurement.failures | measurement.stopped
        },
        "stopped": measurement.stopped,
        "derived": {name: _median_over(rounds, derive) for name, derive in case.derived.items()},
        "errors": errors,
    }


def _variants_that_differ(case: Case, digests: set[tuple[str, str]]) -> list[str]:
    return [
        f"digests differ: {variant.name} and {variant.rival}"
        for variant in case.contenders
        if variant.rival and len({digest for name, digest in digests if name in (variant.name, variant.rival)}) > 1
    ]


def _differing_results(rounds: list[Round]) -> list[str]:
    """Among the runs that give them, since an older build lacks the result digest and some metrics."""
    seen: dict[str, set[object]] = {}
    for run in (run for samples in rounds for run in samples.values() if "digest" in run):
        values = {f"the metric {name}": value for name, value in run.get("metrics", {}).items()}
        if "result_digest" in run:
            values["the result digests"] = run["result_digest"]
        for name, value in values.items():
            seen.setdefault(name, set()).add(value)
    return [name for name, found in seen.items() if len(found) > 1]


def _figures(contender: Contender, case: Case, measurement: Measurement) -> dict[str, Any]:
    samples = measurement.samples(contender.name)
    values = {key: [sample[key] for sample in samples if sample.get(key) is not None] for key in MEDIAN_KEYS}
    figures: dict[str, Any] = {key: statistics.median(found) if found else None for key, found in values.items()}
    rates, median_rate = values["events_per_second"], figures["events_per_second"]
    rounds = measurement.rounds
    if contender.best_of:
        names = {name for one in rounds for name in one}
        rounds = [{name: fastest(measurement.samples(name)) for name in names}]
        figures = {key: rounds[0][contender.name].get(key) for key in MEDIAN_KEYS}
    baselines = case.baselines_of(contender)
    return figures | {
        "rival": contender.rival,
        "spread": (max(rates) - min(rates)) / median_rate if median_rate else None,
        "ratios": {base: _median_over(rounds, partial(_ratio, contender.name, base)) for base in baselines},
        "digest": samples[0].get("digest"),
        "samples": samples,
    }


def fastest(samples: list[Sample]) -> Sample:
    return max(samples, key=lambda sample: sample["events_per_second"])


def _ratio(name: str, baseline: str, samples: Round) -> float:
    return float(samples[name]["events_per_second"] / samples[baseline]["events_per_second"])


def _median_over(rounds: list[Round], derive: Callable[[Round], float | None]) -> float | None:
    values = []
    for samples in rounds:
        # A contender may have failed, or a very short run may have committed nothing.
        with contextlib.suppress(KeyError, ZeroDivisionError):
            if (value := derive(samples)) is not None:
                values.append(value)
    return statistics.median(values) if values else None


def preamble(results: dict[str, Any]) -> str:
    machine = results["hardware"]
    return (
        f"{machine['processor']}, {machine['cores']} cores, {machine['memory_bytes'] / 2**30:.0f} GB, "
        f"{machine['system']}, load {machine['load_at_start']:.1f}\n"
        f"Medians of {results['repeats']} at scale {results['scale']:g}. Parallel runs have 2 ranks, "
        "unless named by their ranks: then the best run counts, except on 2 real ones.\n"
        "Spread is the range of the rates over their median; memory is that of the largest rank, in 2^20 bytes."
    )


def suite_heading(name: str) -> str:
    return "\n" + ROW.format(f"== {name}", "", "events", "events/s", "spread", "efficiency", "MB", "wall s", "ratio")


def number(value: float | None, style: str, unit: float = 1) -> str:
    return "-" if value is None else format(value / unit, style)


def case_lines(case: str, figures: dict[str, Any]) -> str:
    lines = [
        ROW.format(
            case,
            name,
            number(row["events_committed"], ",.0f"),
            number(row["events_per_second"], ",.0f"),
            number(row["spread"], ".0%"),
            number(row["efficiency"], ".1%"),
            number(row["peak_memory_bytes"], ".0f", 2**20),
            number(row["wall_seconds"], ".3f"),
            ", ".join(f"{number(ratio, '.2f')} x {baseline}" for baseline, ratio in row["ratios"].items()),
        ).rstrip()
        for name, row in figures["contenders"].items()
    ]
    lines += [f"  {name}: stopped, over {factor:.1f} times as long" for name, factor in figures["stopped"].items()]
    lines += [f"  {name}: {number(value, '.4g')}" for name, value in figures["derived"].items()]
    lines += [f"  FAILED {error.splitlines()[0]}" for error in figures["errors"]]
    return "\n".join(lines)


def markdown_table(titles: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (titles, *rows)]
    return "\n".join([lines[0], "|---" * len(titles) + "|", *lines[1:]])
