"""Estimates each configuration's mean from the replications of all, with a hierarchical model.

  warpline pool study.toml -n 5 -o runs --plot pooled.png

The exit code is 1 if a run failed or the chains did not converge.
"""

import argparse
from pathlib import Path

from warpline.commands._experiment import add_output_options, add_runner_options, prepare
from warpline.commands._plot import add_plot_options, check_plot, show_and_plot
from warpline.commands._sampling import add_sampling_options, sampling_of
from warpline.fitting import pool
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY.toml", help="with three or more configurations")
    add("-n", "--replications", type=int, default=10, metavar="N", help="of each configuration (default: 10)")
    add("--metric", metavar="NAME", help="default: the study's first")
    add_output_options(parser)
    add_plot_options(parser)
    add_sampling_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_plot(arguments)
    study, runner = prepare(load_study(arguments.study), arguments)
    findings = pool(
        study,
        arguments.replications,
        runner=runner,
        metric=arguments.metric,
        confidence=arguments.confidence,
        sampling=sampling_of(arguments),
    )
    return show_and_plot(findings, findings.plot, arguments)
