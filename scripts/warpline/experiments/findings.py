"""What all analyses return: a text for people, a dictionary for programs, and warnings."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from warpline.errors import printable
from warpline.formats import strict_json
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
        return strict_json(self.as_dict())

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

    def _facts(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("outcomes", "warnings")}

    def as_dict(self) -> dict[str, Any]:
        failures = [asdict(outcome.run) | {"error": outcome.error} for outcome in self.failures]
        return super().as_dict() | {"runs": len(self.outcomes), "failures": failures}


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
