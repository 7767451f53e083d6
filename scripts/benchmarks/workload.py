"""PHOLD's parameters."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Workload:
    lps: int
    events: float
    """About how many a run commits."""
    start_events: int = 1
    remote: float = 0.25
    lookahead: float = 0.1
    delays: str = "exponential"
    skew: int = 1

    @property
    def end(self) -> float:
        """Each pending event hops once per unit of time on average, and none before the lookahead."""
        pending = self.lps * self.start_events * (1 + self.skew) / 2
        return round(self.lookahead + self.events / pending, 6)

    def flags(self) -> list[str]:
        """Those that warpline-phold and bench-model share."""
        return [
            f"--lps={self.lps}",
            f"--start-events={self.start_events}",
            f"--remote={self.remote}",
            f"--lookahead={self.lookahead}",
            f"--end={self.end}",
        ]
