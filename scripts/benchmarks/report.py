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

from .measure import Case, Measurement, Round

MEDIAN_KEYS = ("events_per_second", "events_committed", "efficiency", "peak_memory_bytes", "wall_seconds")
ROW = "{:<22} {:<17} {:>10} {:>10} {:>6} {:>10} {:>7} {:>7}  {}"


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
    if case.same_digest and len({digest for _, digest in digests}) > 1:
        errors.append("digests differ: " + ", ".join(f"{name} {digest}" for name, digest in sorted(digests)))
    elif case.same_digest and (differing := _differing_results(rounds)):
        errors.append("the digests agree, but not " + ", ".join(differing))
    return {
        "contenders": {
            contender.name: {"command": shlex.join(contender.command)} | _figures(contender.name, case, rounds)
            for contender in case.contenders
            if contender.name not in measurement.failures
        },
        "derived": {name: _median_over(rounds, derive) for name, derive in case.derived.items()},
        "errors": errors,
    }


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


def _figures(name: str, case: Case, rounds: list[Round]) -> dict[str, Any]:
    samples = [one[name] for one in rounds]
    values = {key: [sample[key] for sample in samples if sample.get(key) is not None] for key in MEDIAN_KEYS}
    figures: dict[str, Any] = {key: statistics.median(found) if found else None for key, found in values.items()}
    rates, median_rate = values["events_per_second"], figures["events_per_second"]
    return figures | {
        "spread": (max(rates) - min(rates)) / median_rate if median_rate else None,
        "ratios": {base: _median_over(rounds, partial(_ratio, name, base)) for base in case.baselines if base != name},
        "digest": samples[0].get("digest"),
        "samples": samples,
    }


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
        f"Medians of {results['repeats']} at scale {results['scale']:g}. Parallel runs have 2 ranks.\n"
        "Spread is the range of the rates over their median; memory is that of the largest rank, in 2^20 bytes."
    )


def suite_heading(name: str) -> str:
    return "\n" + ROW.format(f"== {name}", "", "events", "events/s", "spread", "efficiency", "MB", "wall s", "ratio")


def _text(value: float | None, style: str, unit: float = 1) -> str:
    return "-" if value is None else format(value / unit, style)


def case_lines(case: str, figures: dict[str, Any]) -> str:
    lines = [
        ROW.format(
            case,
            name,
            _text(row["events_committed"], ",.0f"),
            _text(row["events_per_second"], ",.0f"),
            _text(row["spread"], ".0%"),
            _text(row["efficiency"], ".1%"),
            _text(row["peak_memory_bytes"], ".0f", 2**20),
            _text(row["wall_seconds"], ".3f"),
            ", ".join(f"{_text(ratio, '.2f')} x {baseline}" for baseline, ratio in row["ratios"].items()),
        ).rstrip()
        for name, row in figures["contenders"].items()
    ]
    lines += [f"  {name}: {_text(value, '.4g')}" for name, value in figures["derived"].items()]
    lines += [f"  FAILED {error.splitlines()[0]}" for error in figures["errors"]]
    return "\n".join(lines)
