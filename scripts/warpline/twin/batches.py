"""Sorts rows into batches by their own times, so that the result does not depend on when they arrive."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from warpline.twin.rows import Entry, Report
from warpline.twin.sensors import Reading
from warpline.twin.settings import Twin

_CONFIRMATIONS = 3
_FAR = 100  # batches


class Batch(NamedTuple):
    """`end` and the readings' times are the model's. Each reading comes with its place in the source."""

    end: float
    readings: list[tuple[Reading, str]]


class _Origin(NamedTuple):
    place: str
    source: int | None = None


@dataclass
class Batches:
    """The model's time 0 is `origin`. Batches before number `first_open` are closed.

    One mistyped time could close all batches up to it. So rows that leap ahead are `held` until others follow them.
    """

    twin: Twin
    report: Report
    origin: float | None
    first_open: int = 0
    newest: float = -math.inf
    pending: dict[Reading, list[_Origin]] = field(default_factory=dict)
    held: list[Entry] = field(default_factory=list)

    def offer(self, entry: Entry) -> None:
        if self.origin is None or entry.time >= max(self.newest, self._start(self.first_open + 1)) + self.twin.batch:
            self.held.append(entry)
            if len({held.time for held in self.held}) >= _CONFIRMATIONS:
                self._release()
        elif self._number(entry.time) >= self.first_open:
            self._drop_held()
            self._accept(entry)
        elif any(value is not None for value in entry.values):
            time, start = map(self.twin.label, (entry.time, self._start(self.first_open)))
            self.report("late", f"{entry.place}the time {time} is before the open batch, which starts at {start}")

    def settle(self) -> None:
        """No rows will come to confirm the held ones, so they count unless they are far off."""
        while self.held and (
            self.origin is None
            or min(held.time for held in self.held) < max(self.newest, self.origin) + _FAR * self.twin.batch
        ):
            self._release()
        self._drop_held()

    def take(self, final: bool = False) -> Batch | None:
        """Closes the earliest batch with readings, if it is over or the readings are `final`."""
        if self.origin is None or self.newest == -math.inf:
            return None
        limit = self._number(self.newest) + 1 if final else self._number(self.newest - self.twin.grace)
        if limit <= self.first_open:
            return None
        number = min((self._number(reading.time) for reading in self.pending), default=limit)
        self.first_open = min(number + 1, limit)
        if number >= limit:
            return None
        due = sorted(reading for reading in self.pending if self._number(reading.time) == number)
        readings = [
            (reading._replace(time=reading.time - self.origin), one.place)
            for reading in due
            for one in self.pending.pop(reading)
        ]
        return Batch(self.first_open * self.twin.batch, readings)

    @property
    def waiting(self) -> int:
        return sum(map(len, self.pending.values())) + sum(
            value is not None for entry in self.held for value in entry.values
        )

    def as_dict(self) -> dict[str, Any]:
        simple = {name: getattr(self, name) for name in ("origin", "first_open", "newest", "held")}
        return simple | {"pending": [(reading, *one) for reading, origins in self.pending.items() for one in origins]}

    def restore(self, stored: dict[str, Any]) -> None:
        self.origin, self.first_open, self.newest = stored["origin"], stored["first_open"], stored["newest"]
        self.pending = {}
        for reading, *origin in stored["pending"]:
            self.pending.setdefault(Reading(*reading), []).append(_Origin(*origin))
        self.held = [Entry(*entry) for entry in stored["held"]]

    def _start(self, number: int) -> float:
        return (self.origin or 0) + number * self.twin.batch

    def _number(self, time: float) -> int:
        """A time on the boundary starts the later batch, also where rounding puts it a little before."""
        return math.floor((time - (self.origin or 0)) / self.twin.batch + 1e-9)

    def _accept(self, entry: Entry) -> None:
        self.newest = max(self.newest, entry.time)
        for sensor, value in enumerate(entry.values):
            if value is None:
                continue
            # Equal readings of one source are all real. A new source may repeat those of the last, each once.
            origins = self.pending.setdefault(Reading(entry.time, sensor, value), [])
            older = next((at for at, one in enumerate(origins) if one.source != entry.source), None)
            if older is None:
                origins.append(_Origin(entry.place, entry.source))
                continue
            origins[older] = origins[older]._replace(source=entry.source)
            column, first = self.twin.sensors[sensor].column, origins[older].place.removesuffix(": ")
            self.report("repeated", f"{entry.place}{column} repeats the time and value of {first}")

    def _release(self) -> None:
        entries, self.held = sorted(self.held, key=lambda entry: entry.time), []
        if self.origin is None:
            middle = entries[len(entries) // 2].time
            first = next(entry.time for entry in entries if entry.time > middle - _FAR * self.twin.batch)
            self.origin = math.floor(first / self.twin.batch + 1e-9) * self.twin.batch
        else:
            self.newest = max(self.newest, entries[0].time)
        for entry in entries:
            self.offer(entry)

    def _drop_held(self) -> None:
        for entry in self.held:
            self.report("ahead", f"{entry.place}the time {self.twin.label(entry.time)} is far ahead of the other rows")
        self.held = []
