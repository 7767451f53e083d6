"""What a twin's file holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from warpline.study import Study
from warpline.twin.parameters import Parameter
from warpline.twin.sensors import Sensor

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, kw_only=True)
class Twin:
    """The fields are the file's keys; see docs/analyse/twin.md. With a `unit`, times count such units since 1970."""

    study: Study
    parameters: Sequence[Parameter]
    sensors: Sequence[Sensor]
    batch: float
    horizon: float
    time_column: str = "time"
    unit: str | None = None
    start: float | None = None
    grace: float = 0
    forks: int = 40
    copies: int = 8
    confidence: float = 0.9
    particles: int | None = None
    static_particles: int | None = None
    memory: int = 1000
    alarm: float = 0.05
    disk_limit_mb: float = 1000

    def label(self, time: float) -> str:
        """A time as the user writes it: a number, or a date if the twin has a unit."""
        if self.unit is None:
            return f"{time:.12g}"
        return (_EPOCH + timedelta(seconds=round(time * SECONDS[self.unit], 3))).isoformat().replace("+00:00", "Z")


def units_since_1970(moment: datetime, unit: str) -> float:
    """A time without a zone counts as UTC, whatever the machine's."""
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) / timedelta(seconds=SECONDS[unit])
