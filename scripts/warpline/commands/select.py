"""Finds the best of a study's configurations, by Kim and Nelson's procedure.

  warpline select study.toml --minimize --delta 0.1 -o runs
  warpline select staffing.toml --at-least 0.8 --delta 0.01

The exit code is 1 if a run failed, the verdict was refused, or the limit of replications came before a decision.
"""

import argparse

from warpline.commands._experiment import add_output_options, add_runner_options, prepare, show
from warpline.experiments import first_to_meet, select
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY.toml")
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--minimize", action="store_true", help="the lowest mean is best")
    goal.add_argument("--maximize", action="store_true", help="the highest mean is best")
    goal.add_argument("--at-least", type=float, metavar="X", help="the first configuration whose mean reaches X")
    goal.add_argument("--at-most", type=float, metavar="X", help="the first whose mean stays within X")
    add("--delta", type=float, required=True, metavar="D", help="the smallest difference that matters")
    add("--metric", metavar="NAME", help="default: the study's first")
    add("-n", "--replications", type=int, default=20, metavar="N", help="of the first stage (default: 20)")
    add("--max-replications", type=int, default=1000, metavar="N", help="of one configuration (default: 1000)")
    add_output_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    study, runner = prepare(load_study(arguments.study), arguments)
    options = {
        "runner": runner,
        "metric": arguments.metric,
        "confidence": arguments.confidence,
        "first_stage": arguments.replications,
        "most": arguments.max_replications,
    }
    if arguments.minimize or arguments.maximize:
        return show(select(study, arguments.delta, minimize=arguments.minimize, **options), arguments)
    at_most = arguments.at_most is not None
    target = arguments.at_most if at_most else arguments.at_least
    return show(first_to_meet(study, target, arguments.delta, at_most=at_most, **options), arguments)
