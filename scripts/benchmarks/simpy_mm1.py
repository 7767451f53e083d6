"""The M/M/1 queue of warpline-queueing's built-in example, in SimPy. Takes the end time, and prints a JSON summary."""

import json
import random
import sys
import time
from collections.abc import Generator

import simpy

Process = Generator[simpy.Event, None, None]


class Queue:
    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.server = simpy.Resource(self.env)
        self.served = 0
        self.total_wait = 0.0

    def arrivals(self) -> Process:
        while True:
            yield self.env.timeout(random.expovariate(1.0))
            self.env.process(self.customer())

    def customer(self) -> Process:
        arrival = self.env.now
        with self.server.request() as turn:
            yield turn
            wait = self.env.now - arrival
            yield self.env.timeout(random.expovariate(2.0))
        self.served += 1
        self.total_wait += wait


def main() -> None:
    random.seed(1)
    queue = Queue()
    queue.env.process(queue.arrivals())
    start = time.perf_counter()
    queue.env.run(until=float(sys.argv[1]))
    seconds = time.perf_counter() - start
    metrics = {"server.served": queue.served, "server.mean_wait": queue.total_wait / max(queue.served, 1)}
    print(json.dumps({"run_seconds": seconds, "metrics": metrics}))


if __name__ == "__main__":
    main()
