"""Sequential queues against the same ones in SimPy and Ciw."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .contenders import Setup, sequential
from .measure import Case, Contender, Round, SkipError

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "models/queueing/examples"
PYTHON = HERE.parents[1] / ".venv/bin/python"


def _customers_a_second(contender: str, samples: Round) -> float:
    served = sum(value for name, value in samples[contender]["metrics"].items() if name.endswith(".served"))
    return float(served / samples[contender]["run_seconds"])


def _speedup(peer: str, samples: Round) -> float:
    return _customers_a_second("sequential", samples) / _customers_a_second(peer, samples)


def _against(name: str, ours: list[str], peer: str, script: str, *arguments: float) -> Case:
    contenders = [
        sequential(ours),
        Contender(peer.lower(), [str(PYTHON), "-P", str(HERE / script), *map(str, arguments)]),
    ]
    case = Case(name, contenders)
    for contender in contenders:
        case.derived[f"{contender.name} customers/s"] = partial(_customers_a_second, contender.name)
    case.derived[f"customers/s over {peer}'s"] = partial(_speedup, peer.lower())
    return case


def queueing(setup: Setup) -> Iterator[Case]:
    if (
        not PYTHON.exists()
        or subprocess.run([PYTHON, "-c", "import ciw, simpy"], capture_output=True, check=False).returncode
    ):
        raise SkipError("needs Ciw and SimPy in .venv, which scripts/bench installs when it is run without --bin")
    yield _against("mm1", setup.until(2e6, "warpline-queueing"), "SimPy", "simpy_mm1.py", 6e4 * setup.scale)
    department = setup.until(1e7, "warpline-queueing", "--network", EXAMPLES / "emergency.toml")
    yield _against("emergency", department, "SimPy", "simpy_emergency.py", 3e5 * setup.scale)
    centre = setup.until(1000 * 86400, "warpline-queueing", "--network", EXAMPLES / "call-centre.toml")
    yield _against("call-centre", centre, "Ciw", "ciw_centre.py", max(1, round(20 * setup.scale)), 1)
