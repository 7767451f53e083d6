"""Models as people write them, and shapes that are hard on an optimistic engine."""

from collections.abc import Iterator

from .contenders import Setup, independent, parallel, sequential
from .measure import Case, Round


def _memory_ratio(samples: Round) -> float:
    return float(samples["optimistic"]["peak_memory_bytes"] / samples["sequential"]["peak_memory_bytes"])


def _speed_up(name: str, command: list[str]) -> Case:
    contenders = [sequential(command), parallel(command), independent(command)]
    return Case(name, contenders, ("sequential",), {"memory of a rank over sequential": _memory_ratio})


def models(setup: Setup) -> Iterator[Case]:
    epidemic = setup.program("warpline-epidemic", f"--population={max(1_000, round(1e6 * setup.scale))}")
    commands = {
        "circuits": setup.until(2_000, "bench-circuit", "--circuits=8"),
        "circuit": setup.until(15_000, "bench-circuit"),
        "packets": setup.until(500, "bench-packets"),
        "packets-no-lookahead": setup.until(500, "bench-packets", "--latency=0"),
        "cellular": setup.until(1_000, "bench-cellular"),
        "epidemic": [*epidemic, "--network=small-world", "--transmission-rate=0.1"],
        "epidemic-mixed": epidemic,
    }
    for name, command in commands.items():
        yield _speed_up(name, command)


def shapes(setup: Setup) -> Iterator[Case]:
    for shape, lps, end in (("timers", 1_000, 5_000), ("hub", 20_000, 2_000), ("fan-in", 20_000, 200)):
        for suffix, factor in (("", 1), ("-tenfold", 10)):
            command = setup.until(end / factor, "bench-shapes", f"--shape={shape}", f"--lps={lps * factor}")
            yield _speed_up(shape + suffix, command)
