"""Sequential M/M/1 against the same queue in SimPy."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .contenders import Setup, sequential
from .measure import Case, Contender, Round, SkipError

HERE = Path(__file__).resolve().parent
PYTHON = HERE.parents[1] / ".venv/bin/python"


def _customers_a_second(contender: str, samples: Round) -> float:
    return float(samples[contender]["metrics"]["server.served"] / samples[contender]["run_seconds"])


def _speedup(samples: Round) -> float:
    return _customers_a_second("sequential", samples) / _customers_a_second("simpy", samples)


def queueing(setup: Setup) -> Iterator[Case]:
    if (
        not PYTHON.exists()
        or subprocess.run([PYTHON, "-c", "import simpy"], capture_output=True, check=False).returncode
    ):
        raise SkipError("needs SimPy in .venv, which scripts/bench installs when it is run without --bin")
    contenders = [
        sequential(setup.program("warpline-queueing", f"--end={2e6 * setup.scale}")),
        Contender("simpy", [str(PYTHON), "-P", str(HERE / "simpy_mm1.py"), str(6e4 * setup.scale)]),
    ]
    case = Case("mm1", contenders)
    for contender in contenders:
        case.derived[f"{contender.name} customers/s"] = partial(_customers_a_second, contender.name)
    case.derived["customers/s over SimPy's"] = _speedup
    yield case
