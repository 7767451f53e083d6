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


MECHANISMS: list[Mechanism] = []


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
        "timers": setup.until(4_000, "bench-shapes", "--shape=timers", "--lps=1000"),
        "hub": setup.until(1_500, "bench-shapes", "--shape=hub", "--lps=20000"),
        "fan-in": setup.until(150, "bench-shapes", "--shape=fan-in", "--lps=20000"),
        "line": setup.until(15_000, "bench-shapes", "--shape=line", "--lps=200", "--lookahead=0.1"),
        "towns": setup.until(150, "bench-shapes", "--shape=towns", "--lps=1600", "--lookahead=0.1"),
        "jackson": setup.until(5e5, "warpline-queueing", f"--network={JACKSON}"),
    }
