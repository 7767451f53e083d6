"""Runs a model many times, on local cores or under SLURM, and keeps the results in a folder."""

from warpline.running.runner import Runner
from warpline.running.runs import Outcome, Run, describe_failures, outcome_table

__all__ = ["Outcome", "Run", "Runner", "describe_failures", "outcome_table"]
