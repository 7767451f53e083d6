"""A model's view of its results, and helpers for writing one."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from warpline.formats import percent
from warpline.reading.result import Result
from warpline.report.page import Cell, Headline, Note, Section

SATURATED = 0.95


@dataclass
class View:
    """What a report shows of one model. The other tables, the engine's health and the run's facts follow it."""

    title: str
    subtitle: str
    headlines: list[Headline]
    sections: list[Section]
    tables: Collection[str] = ()  # those that need no section of their own
    notes: list[Note] = field(default_factory=list)
    is_random: bool = True


def has_table(result: Result, table: str, *columns: str) -> bool:
    return table in result.tables and set(columns) <= set(result.columns(table))


def has_lps(result: Result, *columns: str) -> bool:
    return set(columns) <= set(result.lps.columns)


def metric(result: Result, name: str) -> float:
    return result.metrics.get(name, math.nan)


def utilization_cell(share: float) -> Cell:
    return Cell(percent(share), 0 if math.isnan(share) else min(share, 1), share >= SATURATED)


def shown_of(shown: int, total: int, what: str) -> str:
    """A caption that says how much a list leaves out, if anything."""
    return f"Showing {shown:,} of {total:,} {what}." if shown < total else ""
