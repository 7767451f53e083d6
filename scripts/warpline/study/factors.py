"""A factor: a flag or a --set key of the model, and the values that it may take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from warpline.errors import UserError
from warpline.running.runs import reserved_flag_in

Value = float | int | str


def setting_words(name: str, value: Value) -> tuple[str, ...]:
    """A name that starts with a dash is a flag, and any other a key of --set."""
    if not name.startswith("-"):
        return "--set", f"{name}={value}"
    # A switch takes its value only when attached, and a short flag only when apart.
    return (f"{name}={value}",) if value in ("true", "false") else (name, str(value))


@dataclass(frozen=True)
class Factor:
    """Either a range from `low` to `high`, or a list of `values`. A grid gives a range `levels` values."""

    name: str
    low: float = math.nan
    high: float = math.nan
    values: Sequence[Value] = ()
    log: bool = False
    integer: bool = False
    levels: int = 5
    baseline: Value | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(self.values))
        if fault := self._fault():
            raise UserError(f"{self.name}: {fault}")

    def _fault(self) -> str | None:
        if reserved_flag_in([self.name]):
            return "cannot be a factor: warpline sets it for each run"
        if self.values:
            if not math.isnan(self.low) or not math.isnan(self.high) or self.log or self.integer:
                return "give either values or a range, not both"
            if len(self.values) < 2 or len(set(self.values)) < len(self.values):
                return "needs two or more values, each once"
            return None if self.baseline in (None, *self.values) else "the baseline must be one of the values"
        if not -math.inf < self.low < self.high < math.inf:
            return "needs a list of values, or a finite range with low below high"
        if self.log and self.low <= 0:
            return "a logarithmic range must lie above 0"
        if self.integer and (self.low % 1 or self.high % 1):
            return "a range of integers needs whole numbers for low and high"
        if self.levels < 2:
            return "needs at least 2 levels"
        if self.baseline is not None and (isinstance(self.baseline, str) or not self.low <= self.baseline <= self.high):
            return "the baseline must lie within the range"
        return None

    @property
    def numeric(self) -> bool:
        """Whether none of its values is text."""
        return not any(isinstance(value, str) for value in self.values)

    def at(self, share: float) -> Value:
        """Maps 0 to 1 onto the factor, so that a uniform share gives each listed value the same chance."""
        if self.values:
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        if self.integer:
            return int(min(max(round(self._between(self.low - 0.5, self.high + 0.5, share)), self.low), self.high))
        return float(f"{self._between(self.low, self.high, share):.15g}")

    def grid(self, levels: int | None = None) -> list[Value]:
        """Its listed values, or else `levels` values that span its range."""
        if self.values:
            return list(self.values)
        steps = (levels or self.levels) - 1
        shares = [step / steps for step in range(steps + 1)]
        if self.integer:
            return list(dict.fromkeys(round(self._between(self.low, self.high, share)) for share in shares))
        return [self.at(share) for share in shares]

    def resting(self) -> Value:
        """Where it stays while another factor moves."""
        if self.baseline is None:
            return self.values[0] if self.values else self.at(0.5)
        if self.values:
            return self.values[self.values.index(self.baseline)]
        return round(float(self.baseline)) if self.integer else float(self.baseline)

    def coordinate(self, value: Value) -> float:
        """The value itself, or for texts its place in the list."""
        return float(value) if self.numeric else self.values.index(value)

    def _between(self, low: float, high: float, share: float) -> float:
        return float(low * (high / low) ** share if self.log else low * (1 - share) + high * share)
