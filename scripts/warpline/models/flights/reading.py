"""The flights of a run of warpline-flights, as one frame."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from warpline.formats import counted, percent
from warpline.reading.result import Result

CAUSES = {"late_aircraft": "Late aircraft", "queue": "Runway queue", "primary": "Primary", "en_route": "En route"}
NAMES = ["carrier", "flight", "tail", "origin", "destination"]


class Connection(IntEnum):
    NONE = 0
    LINKED = 1
    OVERLAPPING = 2
    BROKEN = 3


class Sequel(IntEnum):
    TURN = 0
    REST = 1
    BROKEN = 2


def read_legs(result: Result) -> pd.DataFrame:
    """The schedule, indexed by `row`. `departure` counts minutes from 1970 in UTC; `previous` is a row, or 0."""
    legs = result.inputs["legs"].copy()
    labels = pd.Index(result.table("labels")["text"].map(str).tolist())
    for column in NAMES:
        names = pd.Index(result.lps["name"][: len(result.inputs["airports"])]) if column in NAMES[3:] else labels
        legs[column] = pd.Categorical.from_codes(legs[column].astype(int), names).remove_unused_categories()
    legs["departure"] += result.inputs["clock"]["epoch"].iloc[0]
    return legs.astype(dict.fromkeys(["row", "previous", "connection", "local_hour"], np.int64)).set_index("row")


def read_flights(result: Result) -> pd.DataFrame:
    """The legs with what became of them, in the order of their scheduled departures."""
    outcomes = result.table("flights", ["row", "departure_delay", "arrival_delay", "cancelled", *CAUSES])
    return read_legs(result).join(outcomes.astype({"row": np.int64}).set_index("row"), how="inner")


@dataclass(frozen=True)
class Closure:
    """In words, with its beginning as the user gave it."""

    what: str
    begin: str

    def __str__(self) -> str:
        return f"{self.what} from {self.begin}"


def closure_in(result: Result) -> Closure | None:
    given = result.parameters
    if not (codes := re.findall(r"[^\s,]+", str(given.get("close", "")).upper())):
        return None
    share = float(given["capacity"])
    state = f"cut to {percent(share)} of capacity" if share else "closed"
    return Closure(f"{', '.join(codes)} {state} for {counted(float(given['hours']), 'hour')}", str(given["from"]))


def utc_text(minutes: float, pattern: str = "%Y-%m-%dT%H:%MZ") -> str:
    return str(pd.Timestamp(round(minutes * 60), unit="s").strftime(pattern))
