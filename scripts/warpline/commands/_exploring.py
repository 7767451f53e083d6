"""Options that sweep, sensitivity and metamodel share."""

import argparse
from pathlib import Path

from warpline.commands._experiment import add_output_options, add_runner_options
from warpline.commands._plot import add_plot_options
from warpline.exploring.sweeps import DESIGNS


def add_study_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.toml", help="a study file with [factors]")
    parser.add_argument(
        "--seed", type=int, metavar="N", help="of the design and the runs (default: 1, and the model's)"
    )
    add_plot_options(parser)
    add_output_options(parser)
    add_runner_options(parser)


def add_design_options(parser: argparse.ArgumentParser, default: str) -> None:
    add = parser.add_argument
    add("--design", choices=DESIGNS, default=default, help=f"grid, one at a time, Latin hypercube (default: {default})")
    add("--points", type=int, metavar="N", help="of a Latin hypercube (default: 10 per factor, at least 100)")
    add("-n", "--replications", type=int, default=1, metavar="N", help="at each point (default: 1)")
