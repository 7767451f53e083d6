"""What all analyses return: a text for people, a dictionary for programs, and warnings."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from warpline.errors import printable
from warpline.running import Outcome, outcome_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Caution:
    """A reason to doubt a result. Programs go by `kind`."""

    kind: str
    message: str


@dataclass(frozen=True, repr=False, kw_only=True)
class Findings(ABC):
    warnings: list[Caution]

    @abstractmethod
    def text(self) -> str:
        """Without the warnings."""

    @abstractmethod
    def _facts(self) -> dict[str, Any]: ...

    @property
    def complete(self) -> bool:
        """False if a run failed, or a limit was reached before the goal."""
        return True

    def as_dict(self) -> dict[str, Any]:
        return self._facts() | {"complete": self.complete, "warnings": [asdict(caution) for caution in self.warnings]}

    def as_json(self) -> str:
        return json.dumps(_strict(self.as_dict()), allow_nan=False)

    def __repr__(self) -> str:
        return "\n".join([self.text(), *(f"warning: {printable(caution.message)}" for caution in self.warnings)])


@dataclass(frozen=True, repr=False, kw_only=True)
class RunFindings(Findings):
    outcomes: list[Outcome]

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.finished]

    @property
    def complete(self) -> bool:
        return not self.failures

    def table(self) -> "pd.DataFrame":
        """Every metric of every run."""
        return outcome_table(self.outcomes)

    def as_dict(self) -> dict[str, Any]:
        failures = [asdict(outcome.run) | {"error": outcome.error} for outcome in self.failures]
        return super().as_dict() | {"runs": len(self.outcomes), "failures": failures}


def aligned(rows: Sequence[Sequence[str]]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def _strict(value: object) -> object:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
