"""Law's job shop, if its arrivals and its two busiest stations were known only from 200 measurements each.

The measurements are synthetic: this script draws them from the distributions in job-shop.toml. It writes them into
FOLDER with a study file, and then calls the commands that it prints.

.venv/bin/python models/queueing/examples/fitting/job_shop.py FOLDER
"""

import argparse
import json
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from warpline import cli

ROOT = Path(__file__).resolve().parents[4]
# The column, the model's key, the number of Erlang stages, and the true mean in hours.
INPUTS = (
    ("gap", "arrivals.interarrival", 1, 0.25),
    ("station2_type1", "station2.by_type.type1.service", 2, 0.85),
    ("station2_type3", "station2.by_type.type3.service", 2, 1.2),
    ("station4_type2", "station4.by_type.type2.service", 2, 1.1),
    ("station4_type3", "station4.by_type.type3.service", 2, 0.9),
)


def warpline(*words: object) -> None:
    line = list(map(str, words))
    print(f"\n$ warpline {shlex.join(line)}", flush=True)
    if code := cli.main(line):
        sys.exit(code)


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder")
    parser.add_argument("--program", type=Path, default=ROOT / "build/bin/warpline-queueing")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--end", type=float, default=2920, help="default: a year of 8-hour days")
    options = parser.parse_args(words)
    folder = options.folder.absolute()
    if folder.exists():
        parser.error(f"{folder} exists")
    folder.mkdir(parents=True)

    random = np.random.default_rng(1)
    data = folder / "synthetic-times.csv"
    times = np.column_stack([random.gamma(stages, mean / stages, 200) for _, _, stages, mean in INPUTS])
    np.savetxt(data, times, "%.6g", ",", header=",".join(column for column, *_ in INPUTS), comments="")
    for column, _, stages, _ in INPUTS:
        family = "exponential" if stages == 1 else "erlang"
        warpline("fit", data, "--column", column, "--family", family, "--bayes", "-o", folder / f"{column}.json")

    network = ROOT / "models/queueing/examples/job-shop.toml"
    command = [str(options.program.absolute()), "--network", str(network), "--end", options.end, "--warmup", 0]
    (folder / "study.toml").write_text(
        f"command = {json.dumps(command, ensure_ascii=False)}\n"
        'metrics = ["mean_flow_time", "station2.utilization"]\n\n'
        "[posteriors]\n" + "".join(f'{key} = "{column}.json"\n' for column, key, *_ in INPUTS),
        encoding="utf-8",
    )
    results = ("-o", folder / "runs", "--plot", folder / "uncertainty.png")
    warpline("uncertainty", folder / "study.toml", "--draws", options.draws, "-n", 2, *results)


if __name__ == "__main__":
    main()
