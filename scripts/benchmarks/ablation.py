"""What each mechanism gains. A case has one run with all mechanisms for each rank count, which their rows share."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .contenders import Setup, name_of, parallel
from .measure import Case, Contender, SkipError
from .mechanisms import MECHANISMS, Mechanism, ablation_cases
from .report import markdown_table

TIME_LIMIT = 5
"""For a run without a mechanism, in times the run with it."""


def _chosen(setup: Setup) -> list[Mechanism]:
    """Each with the rank counts to run it on. A count that no mechanism lists is for all the parallel ones."""
    listed = {1, *Mechanism.ranks}.union(*(mechanism.ranks for mechanism in MECHANISMS))

    def rank_counts(mechanism: Mechanism) -> tuple[int, ...]:
        is_parallel = max(mechanism.ranks) > 1
        wanted = setup.ranks or mechanism.ranks
        return tuple(ranks for ranks in wanted if ranks in mechanism.ranks or (is_parallel and ranks not in listed))

    named = (mechanism for mechanism in MECHANISMS if not setup.mechanisms or mechanism.name in setup.mechanisms)
    return [replace(mechanism, ranks=counts) for mechanism in named if (counts := rank_counts(mechanism))]


def _name_without(mechanism: Mechanism, ranks: int) -> str:
    return f"{name_of(ranks)} -{mechanism.name}"


def _baseline(setup: Setup, ranks: int, command: list[str]) -> Contender:
    if ranks == 2 and not setup.launcher:
        return parallel(command, name_of(ranks), sync="auto")
    return setup.on_ranks(ranks, command)


def _without(mechanism: Mechanism, ranks: int, baseline: Contender) -> Contender:
    command = [*baseline.command, "--without", mechanism.name]
    return replace(
        baseline, name=_name_without(mechanism, ranks), command=command, rival=baseline.name, limit=TIME_LIMIT
    )


def ablation(setup: Setup) -> Iterator[Case]:
    commands, chosen = ablation_cases(setup), _chosen(setup)
    if not chosen:
        raise SkipError("no mechanism fits the choice")
    # A misspelt case fails here, before anything has run.
    for name, command in {name: commands[name] for mechanism in chosen for name in mechanism.cases}.items():
        mechanisms = [mechanism for mechanism in chosen if name in mechanism.cases]
        contenders = []
        for ranks in sorted({1}.union(*(mechanism.ranks for mechanism in mechanisms))):
            baseline = _baseline(setup, ranks, command)
            contenders += [baseline, *(_without(each, ranks, baseline) for each in mechanisms if ranks in each.ranks)]
        yield Case(name, contenders, ("sequential",))


def _cell(mechanism: Mechanism, ranks: int, case: dict[str, Any]) -> str:
    name, rows = _name_without(mechanism, ranks), case["contenders"]
    if ranks not in mechanism.ranks:
        return ""
    if name in case["stopped"]:
        return f"over {case['stopped'][name]:.2g} times"
    if name not in rows or name_of(ranks) not in rows:
        return "FAILED"
    without, baseline = rows[name], rows[name_of(ranks)]
    if {run["digest"] for run in without["samples"]} != {baseline["digest"]}:
        return "WRONG DIGEST"
    speed = without["ratios"][name_of(ranks)]
    text = f"{1 / speed:.2f}" if speed else "-"
    if mechanism.saves_memory:
        text += f" ({without['peak_memory_bytes'] / 2**20:.0f} MB for {baseline['peak_memory_bytes'] / 2**20:.0f})"
    return text


def ablation_table(setup: Setup, cases: dict[str, Any]) -> str:
    chosen = _chosen(setup)
    counts = sorted({ranks for mechanism in chosen for ranks in mechanism.ranks})
    rows = []
    for mechanism in chosen:
        for index, name in enumerate(name for name in mechanism.cases if name in cases):
            subject = [f"`{mechanism.name}`", mechanism.purpose] if index == 0 else ["", ""]
            rows.append([*subject, name, *(_cell(mechanism, ranks, cases[name]) for ranks in counts)])
    titles = ["Mechanism", "What it does", "Case", *(name_of(ranks).capitalize() for ranks in counts)]
    return (
        "The run time without a mechanism, over that with it. In brackets, the largest rank's peak memory likewise.\n"
        f"More than 2 ranks are on {setup.describe_cluster()}.\n\n{markdown_table(titles, rows)}"
    )
