"""A server loses 30% of its rate midway. Who forecasts better: its twin, or a model fitted once?

.venv/bin/python models/queueing/twin/slowdown.py slowdown
"""

import argparse
import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import warpline
from warpline.experiments import replicate
from warpline.study import Study
from warpline.twin import follow, load_twin


def run_plant(study: Study, folder: Path, midway: float, end: float, seed: int) -> pd.DataFrame:
    """The model stands in for the real plant, with random streams that the twin does not share."""
    plant = [*study.command, "--jobs", "--quiet", "--seed", seed, "--replication", 10**9]
    before = ["--end", midway, "--checkpoint", folder / "plant"]
    after = ["--end", end, "--fork-from", folder / "plant", "--set", f"server.service.mean={0.5 / 0.7}"]
    for flags in (before, [*after, "-o", folder / "plant.h5"]):
        subprocess.run([str(word) for word in (*plant, *flags)], cwd=study.cwd, check=True)
    with warpline.open(folder / "plant.h5") as result:
        return result.table("services")


def observed(services: pd.DataFrame, start: float, end: float) -> dict[str, float]:
    busy = (services.time + services.service).clip(start, end) - services.time.clip(start, end)
    waits = services.wait[services.time.between(start, end)]
    return {"server.mean_wait": waits.mean(), "server.utilization": busy.sum() / (end - start)}


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a new folder for the readings, the twin's state and its plot")
    parser.add_argument("--twin", type=Path, default=Path(__file__).with_name("twin.toml"))
    parser.add_argument("--batches", type=int, default=40)
    parser.add_argument("--forks", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(words)
    folder = options.folder.absolute()
    if folder.exists():
        parser.error(f"{folder} exists")
    folder.mkdir(parents=True)
    twin = replace(load_twin(options.twin), forks=options.forks, copies=max(1, options.forks // 5))
    midway, end = options.batches // 2 * twin.batch, options.batches * twin.batch

    # A job's duration is known once it has ended.
    services = run_plant(twin.study, folder, midway, end + twin.horizon, options.seed)
    readings = pd.DataFrame({"time": services.time + services.service, "service": services.service})
    readings[readings.time < end].to_csv(folder / "readings.csv", index=False)
    tracking = follow(twin, folder / "readings.csv", folder / "state", final=True, seed=options.seed)
    tracking.plot().savefig(folder / "twin.png", dpi=150)

    # The rival is fitted to the whole first half.
    fitted = readings.service[readings.time < midway].mean()
    flags = ["--set", f"server.service.mean={fitted}", "--warmup", midway, "--end", midway + twin.horizon]
    rival = replicate(replace(twin.study, configurations={"once": flags}), options.forks).table()

    truth = pd.DataFrame(observed(services, update.time, update.until) for update in tracking.updates)
    scores = {}
    for metric in twin.study.metrics:
        forecasts = pd.DataFrame(vars(update.forecast[metric]) for update in tracking.updates)
        tails = [(1 - twin.confidence) / 2, (1 + twin.confidence) / 2]
        low, high = np.quantile(rival[metric], tails, method="weibull")
        scores[metric] = {
            name: {
                "rmse": ((truth[metric] - forecast["mean"]) ** 2).mean() ** 0.5,
                "coverage": truth[metric].between(forecast["low"], forecast["high"]).mean(),
            }
            for name, forecast in (
                ("twin", forecasts),
                ("once", {"mean": rival[metric].mean(), "low": low, "high": high}),
            )
        }
    changes = [{"time": update.time, **vars(change)} for update in tracking.updates for change in update.changes]
    belief = vars(tracking.updates[-1].parameters["server.service.mean"])
    print(json.dumps({"slowdown_at": midway, "changes": changes, "last_belief": belief, "scores": scores}, indent=2))


if __name__ == "__main__":
    main()
