"""Gives an interval for the difference between a study's configurations and its baseline.

  warpline compare study.toml -n 20 -o runs

The exit code is 1 if a run failed, or a verdict was refused.
"""

import argparse

from warpline.commands._experiment import add_metrics_option, add_output_options, add_runner_options, prepare, show
from warpline.experiments import compare
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY.toml")
    add("-n", "--replications", type=int, default=10, metavar="N", help="of each configuration (default: 10)")
    add_metrics_option(parser)
    add("--baseline", metavar="LABEL", help="default: the first configuration")
    add("--independent", action="store_true", help="no common random numbers; gives Welch's interval")
    add_output_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    study, runner = prepare(load_study(arguments.study), arguments)
    findings = compare(
        study,
        arguments.replications,
        runner=runner,
        metrics=arguments.metric,
        confidence=arguments.confidence,
        baseline=arguments.baseline,
        independent=arguments.independent,
    )
    return show(findings, arguments)
