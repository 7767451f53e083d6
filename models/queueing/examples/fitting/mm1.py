"""M/M/1 from measurements to an answer, set against theory. The measurements are synthetic: this script draws them.

.venv/bin/python models/queueing/examples/fitting/mm1.py
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from warpline.fitting import InputUncertainty, UncertainInput, fit, fit_posterior, propagate
from warpline.study import Study

ROOT = Path(__file__).resolve().parents[4]
TRUE_MEANS = {"arrivals.interarrival": 1.0, "server.service": 0.5}


def main(words: Sequence[str] | None = None) -> InputUncertainty:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "build/bin/warpline-queueing"))
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--end", default="10000")
    options = parser.parse_args(words)

    random = np.random.default_rng(1)
    inputs = []
    for key, mean in TRUE_MEANS.items():
        found = fit_posterior(fit(random.exponential(mean, 200), ["exponential"]))
        print("{}.mean is {}, and from 200 values {} ({})".format(key, mean, *found.beliefs["mean"].cells()))
        inputs.append(UncertainInput(key, found.posterior))

    study = Study([options.program, "--end", options.end, "--warmup", "100"])
    answer = propagate(study, inputs, options.draws, 2, metrics=["server.utilization", "server.mean_wait"])
    print(f"\n{answer}\n")

    gap, service = (np.array([draw[key]["mean"] for draw in answer.draws]) for key in TRUE_MEANS)
    for name, theory in {"utilization": service / gap, "mean wait": service**2 / (gap - service)}.items():
        print(f"Theory under the same draws: {name} {theory.mean():.3f}, parameter variance {theory.var(ddof=1):.3g}")
    print("Under the true means, both are 0.5.")
    return answer


if __name__ == "__main__":
    main()
