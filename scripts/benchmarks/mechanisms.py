"""The engine's mechanisms that `--without NAME` switches off, and the cases on which each should matter."""

from dataclasses import dataclass

from .contenders import Setup
from .models import JACKSON, SMALL_WORLD, epidemic


@dataclass(frozen=True)
class Mechanism:
    name: str
    purpose: str
    cases: tuple[str, ...]
    """Keys of `ablation_cases`."""
    ranks: tuple[int, ...] = (2, 16, 64)
    """1 is the sequential run, 2 are real ranks, and more are virtual."""
    saves_memory: bool = False
    """Whether its row also compares peak memory."""


REAL = (2,)

MECHANISMS = [
    Mechanism("safe-events", "Does not save events before the safe time", ("torus",)),
    Mechanism("lookahead-distances", "Adds each LP's distance from the border to the safe time", ("cells",)),
    Mechanism("null-messages", "Moves the safe time between rounds", ("line",)),
    Mechanism("send-estimates", "Tells a rank without lookahead how far it is ahead", ("tight", "large-state")),
    Mechanism("memory-checkpoints", "Lets a model that may stop the run keep safe events", ("stopping",)),
    Mechanism("prefetch", "Fetches the LPs of coming events", ("phold-large",), (1, 2)),
    Mechanism("huge-pages", "Puts the heap on huge pages", ("cells",), (1, 2)),
    Mechanism("periodic-saving", "Copies a large state only every k events", ("large-state",), (2, 16)),
    Mechanism("safe-event-logging", "Logs safe events to spare a snapshot", ("large-state-lookahead",), (2, 16)),
    Mechanism("adaptive-window", "Fits the window to the measured costs", ("tight", "cells")),
    Mechanism("saving-cost", "Narrows the window where waiting is cheaper than saving", ("towns",)),
    Mechanism("catch-up", "Synchronises at the rank that is furthest ahead", ("large-state",), (2, 16)),
    Mechanism("message-filling", "Holds events back until their messages are cheap", ("phold",)),
    Mechanism("shared-memory", "Bypasses MPI within a node", ("tight",), REAL),
    Mechanism("grouping", "Keeps LPs together that short links join", ("dragonfly",)),
    Mechanism("balancing", "Moves LPs to even out the load", ("still-spot",)),
    Mechanism("fewer-ranks", "Tries whether fewer ranks are faster", ("jackson",), (2, 16)),
    Mechanism("pause-bound", "Guard: a pause waits only about 50 ms", ("circuits",)),
    Mechanism("timed-batches", "Guard: a rank with slow events still answers", ("phold",), REAL),
    Mechanism("echo-detection", "Guard: wrong events cannot breed for ever", ("tight",), REAL),
    Mechanism("back-off", "Guard: one event cannot cause storms of anti-messages", ("hub",), (2, 16)),
    Mechanism("purge", "Guard: cancelled events do not fill the memory", ("timers",), (1, 2), saves_memory=True),
    Mechanism("row-limit", "Guard: held rows do not fill the memory", ("output",), REAL, saves_memory=True),
    Mechanism("cancelback", "Guard: the slowest rank frees a full history", ("fan-in",), REAL, saves_memory=True),
    Mechanism("flow-control", "Guard: a fast rank cannot flood a slow one", ("fan-in",), REAL, saves_memory=True),
    Mechanism("spot-checks", "Guard: finds models that break the rules", ("cells",)),
]


def ablation_cases(setup: Setup) -> dict[str, list[str]]:
    """Each takes about 0.3 s sequentially."""
    lap = f"--hot-lap={400 * setup.scale:g}"
    return {
        "phold": setup.until(400, "warpline-phold", "--lps=16384"),
        "phold-large": setup.until(4, "warpline-phold", "--lps=1048576"),
        "phold-no-lookahead": setup.until(400, "warpline-phold", "--lps=16384", "--lookahead=0"),
        "tight": setup.until(60_000, "warpline-phold", "--lps=128", "--remote=0.5", "--lookahead=0"),
        "cells": setup.until(400, "bench-cellular"),
        "moving-spot": setup.until(400, "bench-cellular", "--hot-load=8", lap),
        "still-spot": setup.until(150, "bench-shapes", "--shape=hot-spot", "--lps=10000"),
        "torus": setup.until(60, "bench-packets", "--side=16"),
        "circuit": setup.until(6_000, "bench-circuit"),
        "circuits": setup.until(700, "bench-circuit", "--circuits=8"),
        "reactions": setup.until(3, "bench-reactions", "--side=128"),
        "dragonfly": setup.until(150_000, "bench-dragonfly"),
        "epidemic": epidemic(setup, 3e5, *SMALL_WORLD),
        "skewed": setup.until(300, "bench-model", "--lps=4096", "--skew=10"),
        "large-state": setup.until(3_000, "bench-model", "--lps=1024", "--lookahead=0", "--state=64k"),
        "large-state-lookahead": setup.until(3_000, "bench-model", "--lps=1024", "--state=64k"),
        "stopping": setup.until(
            2_000, "bench-model", "--lps=4096", "--lookahead=0.9", "--state=4k", f"--stop-at={1_000 * setup.scale:g}"
        ),
        "output": setup.until(
            300_000, "warpline-airport", "--generate=3000", f"--output={setup.scratch / 'ablation.h5'}", "--overwrite"
        ),
        "timers": setup.until(4_000, "bench-shapes", "--shape=timers", "--lps=1000"),
        "hub": setup.until(1_500, "bench-shapes", "--shape=hub", "--lps=20000"),
        "fan-in": setup.until(150, "bench-shapes", "--shape=fan-in", "--lps=20000"),
        "line": setup.until(15_000, "bench-shapes", "--shape=line", "--lps=200", "--lookahead=0.1"),
        "towns": setup.until(150, "bench-shapes", "--shape=towns", "--lps=1600", "--lookahead=0.1"),
        "jackson": setup.until(5e5, "warpline-queueing", f"--network={JACKSON}"),
    }
