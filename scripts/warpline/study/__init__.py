"""A study: a model's command, the configurations to run it in, and the metrics to judge them by."""

from warpline.study.factors import Factor
from warpline.study.model import Study
from warpline.study.reader import load_study

__all__ = ["Factor", "Study", "load_study"]
