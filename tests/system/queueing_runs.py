"""What the tests of warpline-queueing share."""

import itertools
import json
import math
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, TIMEOUT_SECONDS, command, run

EXAMPLES = ROOT / "models/queueing/examples"
T_999 = {10: 4.781, 20: 3.883}  # Student's t for a 99.9% interval, by the number of replications


def example(name: str) -> tuple:
    return "--network", EXAMPLES / f"{name}.toml"


def network(text: str) -> tuple:
    Path("network.toml").write_text(text)
    return "--network", "network.toml"


def metrics(*arguments) -> dict:
    """Lighter than `run_json`, for hundreds of sequential runs."""
    words = command("queueing", *arguments, "--json")
    done = subprocess.run(words, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["metrics"]


def replications(count: int, *arguments) -> dict[str, np.ndarray]:
    runs = [metrics(*arguments, "--replication", number) for number in range(count)]
    return {name: np.array([one[name] for one in runs], dtype=float) for name in runs[0]}


def assert_covers(samples: dict[str, np.ndarray], theory: dict[str, float], precision: float = 0.06) -> None:
    """Each interval must hold the value of theory, and be narrow enough for that to mean something."""
    for name, expected in theory.items():
        values = samples[name]
        half_width = T_999[len(values)] * values.std(ddof=1) / np.sqrt(len(values))
        assert abs(values.mean() - expected) <= half_width <= precision * expected, (name, values.mean(), half_width)


def tables(*arguments) -> dict[str, dict[str, np.ndarray]]:
    """Runs with --jobs into out.h5, and returns its tables and /lps."""
    run("queueing", *arguments, "--jobs", "-o", "out.h5", "--overwrite", "--quiet")
    with h5py.File("out.h5") as file:
        groups = dict(file["tables"]) | {"lps": file["lps"]}
        return {name: {column: cells[:] for column, cells in group.items()} for name, group in groups.items()}


def as_toml(value) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return "inf" if value == math.inf else json.dumps(value)


def blocks(**all_keys: dict) -> tuple:
    """A network with a sink `out`. A table that names no kind is a resource."""
    lines = []
    for name, keys in (all_keys | {"out": {"kind": "sink"}}).items():
        lines += [f"[{name}]", *(f"{key} = {as_toml(value)}" for key, value in ({"kind": "resource"} | keys).items())]
    return network("\n".join(lines) + "\n")


def trace(*values, **keys) -> dict:
    return {"distribution": "trace", "values": list(values), **keys}


def exponential(mean: float) -> dict:
    return {"distribution": "exponential", "mean": mean}


def arrivals(*times, **keys) -> dict:
    """A source that makes a job at each of these times."""
    gaps = [late - early for early, late in itertools.pairwise((0, *times))]
    return {"kind": "source", "interarrival": trace(*gaps), **keys}


def job(**keys) -> dict:
    return {"kind": "job", **keys}


def finish_times(*arguments) -> list[float]:
    return list(tables(*arguments)["jobs"]["time"])


def assert_metrics(arguments: tuple, expected: dict) -> None:
    found = metrics(*arguments)
    assert {name: found[name] for name in expected} == pytest.approx(expected)
