"""Models as people write them, and shapes that are hard on an optimistic engine."""

from collections.abc import Iterator
from pathlib import Path

from .contenders import Setup, independent, parallel, sequential
from .measure import Case, Round

JACKSON = Path(__file__).resolve().parents[2] / "models/queueing/examples/jackson.toml"
SMALL_WORLD = ("--network=small-world", "--transmission-rate=0.1")


def epidemic(setup: Setup, people: float, *flags: str, census: str = "counts") -> list[str]:
    """The census is named, so that a build with another default does the same work."""
    population = max(1_000, round(people * setup.scale))
    return setup.program("warpline-epidemic", f"--population={population}", f"--census={census}", *flags)


def _memory_ratio(samples: Round) -> float:
    return float(samples["optimistic"]["peak_memory_bytes"] / samples["sequential"]["peak_memory_bytes"])


def _speed_up(name: str, command: list[str]) -> Case:
    contenders = [sequential(command), parallel(command), independent(command)]
    return Case(name, contenders, ("sequential",), {"memory of a rank over sequential": _memory_ratio})


def models(setup: Setup) -> Iterator[Case]:
    commands = {
        "circuits": setup.until(2_000, "bench-circuit", "--circuits=8"),
        "circuit": setup.until(15_000, "bench-circuit"),
        "packets": setup.until(500, "bench-packets"),
        "packets-no-lookahead": setup.until(500, "bench-packets", "--latency=0"),
        "cellular": setup.until(1_000, "bench-cellular"),
        "epidemic": epidemic(setup, 1e6, *SMALL_WORLD),
        "epidemic-mixed": epidemic(setup, 1e6),
        "epidemic-mixed-events": epidemic(setup, 1e6, census="events"),
    }
    for name, command in commands.items():
        yield _speed_up(name, command)


def balance(setup: Setup) -> Iterator[Case]:
    """With no flag for the engine, so it may also gather the LPs on one rank."""
    hot_spot = ("bench-shapes", "--shape=hot-spot", "--lps=10000")
    commands = {
        "still-spot": setup.until(500, *hot_spot),
        "moving-spot": setup.until(500, *hot_spot, f"--lap={250 * setup.scale:g}"),
        "cellular-moving-spot": setup.until(
            2_000, "bench-cellular", "--hot-load=8", f"--hot-lap={1_000 * setup.scale:g}"
        ),
        "skewed": setup.until(1_500, "bench-model", "--lps=4096", "--skew=10"),
        "tight": setup.until(250_000, "warpline-phold", "--lps=128", "--remote=0.5", "--lookahead=0"),
        "hub": setup.until(10_000, "bench-shapes", "--shape=hub", "--lps=20000", "--lookahead=0"),
        "64k": setup.until(20_000, "bench-model", "--lookahead=0", "--state=64k"),
        "jackson": setup.until(2e6, "warpline-queueing", f"--network={JACKSON}"),
    }
    for name, command in commands.items():
        yield Case(name, [sequential(command), parallel(command, sync="auto"), independent(command)], ("sequential",))


def shapes(setup: Setup) -> Iterator[Case]:
    for shape, lps, end in (("timers", 1_000, 5_000), ("hub", 20_000, 2_000), ("fan-in", 20_000, 200)):
        for suffix, factor in (("", 1), ("-tenfold", 10)):
            command = setup.until(end / factor, "bench-shapes", f"--shape={shape}", f"--lps={lps * factor}")
            yield _speed_up(shape + suffix, command)
    for shape, lps, end in (("line", 200, 50_000), ("towns", 1_600, 500)):
        for suffix, lookahead in (("", 0.1), ("-no-lookahead", 0)):
            command = setup.until(end, "bench-shapes", f"--shape={shape}", f"--lps={lps}", f"--lookahead={lookahead}")
            yield _speed_up(shape + suffix, command)
