"""A study: a model's command, the configurations to run it in, and the metrics to judge them by."""

from warpline.study.model import Study
from warpline.study.reader import load_study

__all__ = ["Study", "load_study"]
