"""The department of models/queueing/examples/emergency.toml, in SimPy. Takes the end time, and prints a summary."""

import json
import random
import sys
import time
from collections.abc import Generator

import simpy

Process = Generator[simpy.Event, None, None]


class Department:
    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.beds = simpy.PriorityResource(self.env, 14)
        self.doctors = simpy.PriorityResource(self.env, 3)
        self.finished = 0
        self.total_stay = 0.0

    def arrivals(self) -> Process:
        while True:
            yield self.env.timeout(random.expovariate(0.1))
            self.env.process(self.patient(0 if random.random() < 0.25 else 1))

    def patient(self, priority: int) -> Process:
        arrival = self.env.now
        with self.beds.request(priority) as bed:
            yield bed
            yield self.env.timeout(random.expovariate(1 / 15))
            with self.doctors.request(priority) as doctor:
                yield doctor
                yield self.env.timeout(random.expovariate(1 / 25))
            yield self.env.timeout(random.expovariate(1 / 60))
        self.finished += 1
        self.total_stay += self.env.now - arrival


def main() -> None:
    random.seed(1)
    department = Department()
    department.env.process(department.arrivals())
    start = time.perf_counter()
    department.env.run(until=float(sys.argv[1]))
    seconds = time.perf_counter() - start
    stay = department.total_stay / max(department.finished, 1)
    # Each patient is served at the bed, by a doctor and in boarding.
    served = {f"{name}.served": department.finished for name in ("bed", "doctor", "boarding")}
    print(json.dumps({"run_seconds": seconds, "metrics": served | {"mean_flow_time": stay}}))


if __name__ == "__main__":
    main()
