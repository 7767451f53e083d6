"""The findings of an analysis that ran a model, with the outcome of each run."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from warpline.findings import Findings
from warpline.running import Outcome, outcome_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, kw_only=True)
class RunFindings(Findings):
    """They are complete only if every run finished."""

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
