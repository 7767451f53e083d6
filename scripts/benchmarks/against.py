"""This build against another: each of our contenders gets a twin that runs the other build's binary."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .contenders import VIRTUAL_CLUSTER
from .measure import Case, Contender
from .report import markdown_table, number

OLD = " (old)"
INSTRUMENTS = (VIRTUAL_CLUSTER, "bench-heap", "bench-ceiling")
"""They hold no engine, and stay the same on both sides."""


def add_old_build(case: Case, new: Path, old: Path) -> None:
    def twins(contender: Contender) -> list[Contender]:
        programs = [
            word for word in map(Path, contender.command) if word.parent == new and word.name not in INSTRUMENTS
        ]
        if not programs or contender.rival or contender.copies > 1:
            return []
        (program,) = programs
        if not (old / program.name).exists():
            print(f"{case.name}, {contender.name}: not compared, since {old} has no {program.name}")
            return []
        command = [str(old / program.name) if word == str(program) else word for word in contender.command]
        return [replace(contender, name=contender.name + OLD, command=command, rival=contender.name)]

    case.contenders = [each for contender in case.contenders for each in (contender, *twins(contender))]


def table(suites: dict[str, Any]) -> str:
    rows = []
    for suite_name, suite in suites.items():
        for case_name, case in suite["cases"].items():
            for name, old in case["contenders"].items():
                if name.endswith(OLD) and (ratio := old["ratios"][old["rival"]]):
                    new = case["contenders"].get(old["rival"], {})
                    digests = "equal" if new.get("digest") == old["digest"] else "DIFFERENT"
                    spreads = f"{number(new.get('spread'), '.0%')}, {number(old['spread'], '.0%')}"
                    rows.append([suite_name, case_name, old["rival"], f"{1 / ratio:.2f}", spreads, digests])
    return markdown_table(["Suite", "Case", "Run", "Speed, new over old", "Spread of new, old", "Digests"], rows)
