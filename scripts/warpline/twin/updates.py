"""What a twin reports of all its batches."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from warpline.findings import Findings
from warpline.twin.estimates import Change, Estimate, Update
from warpline.twin.settings import Twin

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Change", "Estimate", "Tracking", "Update"]


@dataclass(frozen=True, repr=False, kw_only=True)
class Tracking(Findings):
    """The latest `updates` of all `batches`. `waiting` readings belong to a batch that is still open."""

    twin: Twin
    seed: int
    batches: int
    updates: list[Update]
    rejected: dict[str, int]
    waiting: int

    @property
    def complete(self) -> bool:
        return not self.updates or self.updates[-1].complete

    def text(self) -> str:
        return "\n".join(update.text() for update in self.updates) or "No batch is complete yet."

    def _facts(self) -> dict[str, Any]:
        simple = {name: getattr(self, name) for name in ("seed", "batches", "rejected", "waiting")}
        return simple | {"confidence": self.twin.confidence, "updates": [update.as_dict() for update in self.updates]}

    def plot(self) -> "Figure":
        """A figure of the updates over time."""
        from warpline.twin.plots import plot_tracking  # slow to load

        return plot_tracking(self.twin, self.updates)
