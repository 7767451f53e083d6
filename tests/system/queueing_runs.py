"""What the tests of warpline-queueing share."""

import json
import subprocess
from pathlib import Path

import h5py
import numpy as np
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
