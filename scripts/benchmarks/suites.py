"""What is measured. Each run takes about a second on a current server core."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from .ablation import ablation, ablation_table
from .contenders import Setup, independent, parallel, sequential
from .measure import Case, Contender, Round, SkipError, run_once
from .models import balance, models, shapes
from .network import delayed_link
from .queueing import queueing
from .scale import scale, scale_table
from .workload import Workload

BASE = Workload(lps=16_384, events=6e6)
LARGE = Workload(lps=1_048_576, events=3e6)
PHOLD = {
    "base": BASE,
    "large": LARGE,
    "chatty": replace(BASE, remote=1.0),
    "tight": Workload(lps=128, events=7e6, remote=0.5, lookahead=0),
}
PENDING = {
    "tied": Workload(lps=16_384, events=4e6, lookahead=1),
    "bimodal": Workload(lps=16_384, events=4e6, lookahead=0, delays="bimodal"),
    "heavy-tailed": Workload(lps=16_384, events=4e6, lookahead=0, delays="heavy-tailed"),
    "few-lps": Workload(lps=4, events=3e6, start_events=25_000),
    "1e2": Workload(lps=100, events=6e6),
    "1e3": Workload(lps=1_000, events=5e6),
    "1e4": Workload(lps=10_000, events=4e6),
    "1e5": Workload(lps=100_000, events=3e6),
    "1e6": Workload(lps=1_000_000, events=2e6),
    "1e7": Workload(lps=1_000_000, events=2e6, start_events=10),
}
LOOKAHEADS = {"small-lookahead": 0.1, "zero-lookahead": 0.0}
HEAVY_EVENT_SECONDS = 5e-6
MINUTES_IN_MONTH = 43_200


def _figure(contender: str, key: str, factor: float = 1) -> Callable[[Round], float]:
    return lambda samples: float(samples[contender][key] * factor)


def _against_sequential(name: str, command: list[str], launcher: list[str] | None = None) -> Case:
    return Case(name, [sequential(command), parallel(command, launcher=launcher)], ("sequential",))


def phold(setup: Setup) -> Iterator[Case]:
    for name, full_length in PHOLD.items():
        workload = setup.scaled(full_length)
        command = setup.phold(workload)
        contenders = [setup.heap(workload), sequential(command), parallel(command)]
        if workload.lookahead > 0:
            contenders.append(parallel(command, sync="conservative"))
        yield Case(name, contenders + [peer.contender(workload, setup.scratch) for peer in setup.peers], ("heap",))


def work(setup: Setup) -> Iterator[Case]:
    trial_rounds = 2_000
    trial = sequential(setup.phold(Workload(lps=128, events=10_000), f"--work={trial_rounds}"))
    fastest = max(run_once(trial, setup.timeout)["events_per_second"] for _ in range(3))
    rounds = round(trial_rounds * HEAVY_EVENT_SECONDS * fastest)
    case = _against_sequential("5us", setup.phold(setup.scaled(replace(BASE, events=3e5)), f"--work={rounds}"))
    case.derived["sequential microseconds an event"] = lambda samples: 1e6 / samples["sequential"]["events_per_second"]
    yield case


def pending(setup: Setup) -> Iterator[Case]:
    for name, full_length in PENDING.items():
        workload = setup.scaled(full_length)
        yield Case(name, [setup.heap(workload), sequential(setup.model(workload))], ("heap",))


def imbalance(setup: Setup) -> Iterator[Case]:
    def load_ratio(samples: Round) -> float:
        busy, idle = samples["optimistic"]["events_by_rank"]
        return float(busy / idle)

    for name, lookahead in LOOKAHEADS.items():
        workload = setup.scaled(Workload(lps=4_096, events=5e6, lookahead=lookahead, skew=10))
        # Any cleverer partition would even out the load.
        case = _against_sequential(name, setup.model(workload, "--partition=block", "--balance=off"))
        case.derived["load of rank 0 over rank 1"] = load_ratio
        yield case


def network(setup: Setup) -> Iterator[Case]:
    with delayed_link(setup.delay_seconds, setup.scratch) as launcher:
        for name, lookahead in LOOKAHEADS.items():
            # The two hosts may look like one node to MPI.
            command = setup.phold(setup.scaled(replace(BASE, events=2e7, lookahead=lookahead)), "--memory-sharers=1")
            case = _against_sequential(f"{name}-{setup.delay_seconds * 1e6:g}us", command, launcher)
            case.contenders.append(parallel(command, sync="auto", launcher=launcher))
            yield case


def state(setup: Setup) -> Iterator[Case]:
    for kind, events in {"4k": 6e6, "64k": 8e6, "deque": 6e6}.items():
        command = setup.model(setup.scaled(Workload(lps=1_024, events=events, lookahead=0)), f"--state={kind}")
        contenders = [sequential(command), parallel([*command, "--save-interval=1"], "save-always"), parallel(command)]
        yield Case(kind, [*contenders, independent(command)], ("sequential", "save-always"))


def memory(setup: Setup) -> Iterator[Case]:
    def growth(samples: Round) -> float:
        return float(samples["tenfold"]["peak_memory_bytes"] / samples["large"]["peak_memory_bytes"])

    # Both run to the same virtual time.
    large = setup.scaled(replace(LARGE, events=1e6))
    tenfold = replace(large, lps=large.lps * 10, events=large.events * 10)
    contenders = [parallel(setup.phold(large), "large"), parallel(setup.phold(tenfold), "tenfold")]
    yield Case("lps", contenders, derived={"memory of tenfold over large": growth}, same_digest=False)


def startup(setup: Setup) -> Iterator[Case]:
    contender = sequential(setup.phold(Workload(lps=2, events=10)))
    yield Case("trivial", [contender], derived={"wall milliseconds": _figure("sequential", "wall_seconds", 1e3)})


def _rows_over_wall_time(mode: str, samples: Round) -> float:
    written = samples[f"{mode}-output"]
    return float(written["rows_written"] / written["wall_seconds"])


def _rows_over_run_and_output(mode: str, samples: Round) -> float:
    written = samples[f"{mode}-output"]
    return float(written["rows_written"] / (written["run_seconds"] + written["output_seconds"]))


def _rows_over_added_time(mode: str, samples: Round) -> float | None:
    written = samples[f"{mode}-output"]
    added = written["wall_seconds"] - samples[mode]["wall_seconds"]
    return written["rows_written"] / added if added > 0 else None


def _wall_time_ratio(samples: Round) -> float:
    return float(samples["sequential"]["wall_seconds"] / samples["optimistic"]["wall_seconds"])


def airport(setup: Setup) -> Iterator[Case]:
    if setup.openflights is None:
        raise SkipError("needs --openflights DIR")
    command = setup.program(
        "warpline-airport",
        f"--airports={setup.openflights / 'airports.dat'}",
        f"--routes={setup.openflights / 'routes.dat'}",
        "--planes=20000",
        "--runway-time=1.5",
        "--gate-time=45",
    )
    output = (f"--output={setup.scratch / 'airport.h5'}", "--overwrite")
    month = [*command, f"--end={MINUTES_IN_MONTH * setup.scale}"]
    writing = [*month, *output]
    case = _against_sequential("month", month)
    case.contenders += [sequential(writing, "sequential-output"), parallel(writing, "optimistic-output")]
    for mode in ("sequential", "optimistic"):
        case.derived |= {
            f"{mode} rows/s over wall time": partial(_rows_over_wall_time, mode),
            f"{mode} rows/s over run and output": partial(_rows_over_run_and_output, mode),
            f"{mode} rows/s over the time that output adds": partial(_rows_over_added_time, mode),
        }
    yield case

    quarter = [*command, f"--end={3 * MINUTES_IN_MONTH * setup.scale}", *output]
    contenders = [sequential(quarter), parallel(quarter)]
    yield Case("quarter-output", contenders, derived={"speed-up of the whole process": _wall_time_ratio})


def scaling(setup: Setup) -> Iterator[Case]:
    def per_event(key: str, samples: Round) -> float:
        return float(samples["simulated"][key] / samples["simulated"]["events_committed"])

    for ranks in (16, 64, 256, 1_024):
        lps = 64 * ranks
        workload = setup.scaled(Workload(lps=lps, events=8 * lps))
        simulated = Contender("simulated", setup.program("bench-model", "simulate", ranks, lps, workload.end))
        case = Case(f"{ranks}-ranks", [sequential(setup.model(workload)), simulated])
        for key in ("batches_sent", "anti_messages", "gvt_rounds"):
            case.derived[f"{key} per committed event"] = partial(per_event, key)
        case.derived["gvt_rounds"] = _figure("simulated", "gvt_rounds")
        yield case


SUITES: dict[str, Callable[[Setup], Iterator[Case]]] = {
    suite.__name__: suite
    for suite in (
        models,
        shapes,
        balance,
        phold,
        work,
        pending,
        imbalance,
        network,
        state,
        memory,
        startup,
        airport,
        scaling,
        queueing,
        scale,
        ablation,
    )
}
TABLES: dict[str, Callable[[Setup, dict[str, Any]], str]] = {"scale": scale_table, "ablation": ablation_table}
"""The suites that end with a table for the manual. They are long, and run only when named."""
