"""What all analyses return: a text for people, a dictionary for programs, and warnings."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any

from warpline.errors import printable
from warpline.formats import strict_json


@dataclass(frozen=True)
class Caution:
    """A reason to doubt a result. Programs go by `kind`."""

    kind: str
    message: str


@dataclass(frozen=True, repr=False, kw_only=True)
class Findings(ABC):
    """The result of an analysis. It prints as a table, followed by its warnings."""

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
