"""The speed-up on many ranks, with no flag for the engine."""

from collections.abc import Iterator
from typing import Any

from .contenders import Setup, name_of
from .measure import Case, Contender, Sample
from .models import SMALL_WORLD, epidemic
from .report import fastest, markdown_table, number

DEFAULT_RANKS = [16, 64, 256]
CEILING = "ceiling"


def scale_models(setup: Setup) -> dict[str, list[str]]:
    cells = ("bench-cellular", "--side=128")
    return {
        "phold": setup.until(100, "warpline-phold", "--lps=65536"),
        "phold-large": setup.until(10, "warpline-phold", "--lps=1048576"),
        "cells": setup.until(400, *cells),
        "torus": setup.until(150, "bench-packets", "--side=16"),
        "circuits": setup.until(1_500, "bench-circuit", "--circuits=8"),
        "reactions": setup.until(2, "bench-reactions", "--side=256"),
        "moving-spot": setup.until(400, *cells, "--hot-load=8", f"--hot-lap={400 * setup.scale:g}"),
        "epidemic": epidemic(setup, 1e6, *SMALL_WORLD),
        "dragonfly": setup.until(300_000, "bench-dragonfly"),
    }


def _rank_counts(setup: Setup) -> list[int]:
    return [ranks for ranks in setup.ranks or DEFAULT_RANKS if ranks > 1]


def scale(setup: Setup) -> Iterator[Case]:
    ceiling = setup.program("bench-ceiling", max(1, round(8e6 * setup.scale)))
    counts = _rank_counts(setup)
    yield Case(CEILING, [Contender(name_of(ranks), setup.launch(ranks) + ceiling, best_of=True) for ranks in counts])
    for name, command in scale_models(setup).items():
        yield Case(name, [setup.on_ranks(ranks, command) for ranks in (1, *counts)], ("sequential",))


def events_per_message(run: Sample) -> float | None:
    """Counts only committed events. So null messages, and messages spent on work that is undone, lower it."""
    return run["remote_share"] * run["events_committed"] / run["batches_sent"] if run["batches_sent"] else None


def _ceiling_cells(row: dict[str, Any]) -> list[str]:
    undisturbed = max(run["undisturbed_rate_of_a_rank"] for run in row["samples"])
    return [number(row["events_per_second"] / undisturbed, ".1f"), "-", "-", "-", "-"]


def _model_cells(row: dict[str, Any], sequential: dict[str, Any]) -> list[str]:
    best = fastest(row["samples"])
    is_equal = {run["digest"] for run in row["samples"]} == {sequential.get("digest")}
    return [
        number(row["ratios"]["sequential"], ".1f"),
        number(events_per_message(best), ".2f"),
        number(best["efficiency"], ".0%"),
        str(best["active_ranks"]),
        "equal" if is_equal else "DIFFERENT" if sequential else "-",
    ]


def scale_table(setup: Setup, cases: dict[str, Any]) -> str:
    rows = []
    for name, case in cases.items():
        for ranks in _rank_counts(setup):
            if (row := case["contenders"].get(name_of(ranks))) is None:
                cells = ["FAILED", "-", "-", "-", "-"]
            elif name == CEILING:
                cells = _ceiling_cells(row)
            else:
                cells = _model_cells(row, case["contenders"].get("sequential", {}))
            rows.append([name, str(ranks), *cells])
    titles = ["Model", "Ranks", "Speed-up", "Events a message", "Efficiency", "Active ranks", "Digest"]
    return (
        f"Speed-up of the event loop over the sequential run, on {setup.describe_cluster()}.\n"
        f"The ceiling is that of ranks that exchange nothing.\n\n{markdown_table(titles, rows)}"
    )
