"""What a twin reports after one batch."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from warpline.arrays import Floats
from warpline.errors import printable
from warpline.findings import Caution, Findings
from warpline.formats import aligned


@dataclass(frozen=True)
class Estimate:
    """The interval has equal tails. The median is shown, as one overloaded fork can sway the mean."""

    mean: float
    median: float
    low: float
    high: float

    @classmethod
    def of_draws(cls, values: Floats, confidence: float) -> Self:
        """With these plotting positions, a further draw falls within the interval with just that confidence."""
        if not len(values):
            return cls(*[math.nan] * 4)
        return cls(float(values.mean()), *np.quantile(values, _shares(confidence), method="weibull").tolist())

    @classmethod
    def of_particles(cls, values: Floats, weights: Floats, confidence: float) -> Self:
        """The mean and quantiles of weighted values."""
        order = np.argsort(values, kind="stable")
        ranks = np.searchsorted(weights[order].cumsum(), _shares(confidence))
        return cls(float(weights @ values), *values[order[np.minimum(ranks, len(order) - 1)]].tolist())

    def __str__(self) -> str:
        return "undefined" if math.isnan(self.mean) else f"{self.median:.4g} ({self.low:.4g} to {self.high:.4g})"


def _shares(confidence: float) -> list[float]:
    return [0.5, (1 - confidence) / 2, (1 + confidence) / 2]


@dataclass(frozen=True)
class Change:
    parameter: str
    before: float
    after: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Update(Findings):
    """The belief at `time`, and the forecast from then `until` the horizon. `label` is the time as readings give it.

    `rejected` counts by kind what was set aside since the update before.
    """

    time: float
    until: float
    label: str
    readings: int
    rejected: dict[str, int]
    effective_share: float
    parameters: dict[str, Estimate]
    changes: list[Change]
    forecast: dict[str, Estimate]
    failed_runs: int

    @property
    def complete(self) -> bool:
        return not self.failed_runs

    def text(self) -> str:
        aside = "".join(f", {count} {kind}" for kind, count in self.rejected.items())
        notes = {change.parameter: f"changed from {change.before:.4g}" for change in self.changes}
        rows = [["  belief", name, str(one), notes.get(name, "")] for name, one in self.parameters.items()]
        rows += [["  forecast", name, str(one), ""] for name, one in self.forecast.items()]
        title = f"At {self.label}: {self.readings} readings{aside}; effective sample size {self.effective_share:.0%}"
        return f"{printable(title)}\n{aligned(rows)}"

    def _facts(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """Reads an update that was stored as JSON."""
        nested: dict[str, Any] = {
            "warnings": [Caution(**caution) for caution in stored["warnings"]],
            "changes": [Change(**change) for change in stored["changes"]],
        }
        for part in ("parameters", "forecast"):
            nested[part] = {name: Estimate(**one) for name, one in stored[part].items()}
        return cls(**(stored | nested))
