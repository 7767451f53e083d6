"""From runs to conclusions. Each function returns findings that print as a table, with their warnings."""

from warpline.experiments.comparison import Comparison, Difference, compare
from warpline.experiments.replication import Replications, replicate
from warpline.experiments.selection import Selection, select
from warpline.experiments.series import Column, Series, read_series
from warpline.experiments.steady_lps import SteadyStates, steady_by_lp
from warpline.experiments.steady_state import SteadyState, steady
from warpline.experiments.targets import Sufficiency, first_to_meet

__all__ = [
    "Column",
    "Comparison",
    "Difference",
    "Replications",
    "Selection",
    "Series",
    "SteadyState",
    "SteadyStates",
    "Sufficiency",
    "compare",
    "first_to_meet",
    "read_series",
    "replicate",
    "select",
    "steady",
    "steady_by_lp",
]
