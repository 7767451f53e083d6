"""Finds the best of a study's configurations, by Kim and Nelson's procedure.

  warpline select study.toml --minimize --delta 0.1 -o runs

The exit code is 1 if a run failed or the limit of replications came before a decision.
"""

import argparse

from warpline.commands._experiment import add_output_options, add_runner_options, prepare, show
from warpline.experiments import select
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY.toml")
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--minimize", action="store_true", help="the lowest mean is best")
    goal.add_argument("--maximize", action="store_true", help="the highest mean is best")
    add("--delta", type=float, required=True, metavar="D", help="the smallest difference that matters")
    add("--metric", metavar="NAME", help="default: the study's first")
    add("-n", "--replications", type=int, default=20, metavar="N", help="of the first stage (default: 20)")
    add("--max-replications", type=int, default=1000, metavar="N", help="of one configuration (default: 1000)")
    add_output_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    study, runner = prepare(load_study(arguments.study), arguments)
    findings = select(
        study,
        arguments.delta,
        minimize=arguments.minimize,
        runner=runner,
        metric=arguments.metric,
        confidence=arguments.confidence,
        first_stage=arguments.replications,
        most=arguments.max_replications,
    )
    return show(findings, arguments)
