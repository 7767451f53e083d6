"""The call centre of models/queueing/examples/call-centre.toml, in Ciw. Takes days and a seed, and prints a summary."""

import json
import math
import sys
import time
import tomllib
from pathlib import Path

import ciw

NETWORK = Path(__file__).resolve().parents[2] / "models/queueing/examples/call-centre.toml"
DAY = 86400


def simulate(days: int, seed: int) -> dict[str, object]:
    network = tomllib.loads(NETWORK.read_text())
    rate, agents = network["calls"]["rate"], network["agents"]
    variance = math.log1p((agents["service"]["deviation"] / agents["service"]["mean"]) ** 2)
    ciw.seed(seed)
    start = time.perf_counter()  # Ciw draws the arrivals in advance
    rates = [value * rate["scale"] for value in rate["values"]]
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.PoissonIntervals(rates, [*rate["times"][1:], DAY], days * DAY)],
            service_distributions=[
                ciw.dists.Lognormal(math.log(agents["service"]["mean"]) - variance / 2, math.sqrt(variance))
            ],
            reneging_time_distributions=[ciw.dists.Exponential(1 / agents["patience"]["mean"])],
            number_of_servers=[ciw.Schedule(agents["capacity"]["values"], [*agents["capacity"]["times"][1:], DAY])],
        )
    )
    simulation.simulate_until_max_time(days * DAY)
    seconds = time.perf_counter() - start
    records = simulation.get_all_records()
    waits = [record.waiting_time for record in records if record.record_type == "service"]
    metrics = {
        "agents.arrivals": len(records),
        "agents.served": len(waits),
        "agents.mean_wait": sum(waits) / len(waits),
        "agents.p90_wait": sorted(waits)[int(0.9 * len(waits))],
        "agents.abandon_share": 1 - len(waits) / len(records),
        "agents.within_share": sum(wait <= agents["within"] for wait in waits) / len(records),
    }
    return {"run_seconds": seconds, "metrics": metrics}


if __name__ == "__main__":
    print(json.dumps(simulate(int(sys.argv[1]), int(sys.argv[2]))))
