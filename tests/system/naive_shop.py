"""An oracle for the workshop: a dispatcher that steps through whole times, and a calendar that counts minutes."""

import itertools
import math
from dataclasses import dataclass
from datetime import timedelta


@dataclass
class Order:
    name: str
    route: list  # of (station, duration)
    release: int = 0
    due: float = math.inf


def dispatch(orders, machines, rule):
    """Returns (order, step, station, machine, start, end) for every step. Durations are whole and above 0."""
    free_at = {station: [0] * count for station, count in machines.items()}
    steps = [0] * len(orders)
    since = [order.release for order in orders]
    operations = []

    def rank(job):
        order = orders[job]
        return {"edd": order.due, "fifo": since[job], "spt": order.route[steps[job]][1]}[rule], job

    for now in itertools.count():
        unfinished = [job for job, order in enumerate(orders) if steps[job] < len(order.route)]
        if not unfinished:
            break
        for job in sorted((job for job in unfinished if since[job] <= now), key=rank):
            station, duration = orders[job].route[steps[job]]
            free = [machine for machine, time in enumerate(free_at[station]) if time <= now]
            if free:
                since[job] = free_at[station][free[0]] = now + duration
                operations.append((orders[job].name, steps[job], station, free[0], now, now + duration))
                steps[job] += 1
    return operations


def ready_times(operations):
    return {order: end for order, *_, end in operations}


def working_minutes(start, is_open, count):
    """The beginnings of the first `count` minutes in which the shop is open."""
    minutes = (start + timedelta(minutes=minute) for minute in itertools.count())
    return list(itertools.islice(filter(is_open, minutes), count))
