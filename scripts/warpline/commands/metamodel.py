"""Fits BART to a sweep, and gives each factor's importance, partial dependence, and the error at held-out points.

  warpline metamodel study.toml --points 500 -o runs --plot metamodel.png

It makes those runs of the sweep that the folder does not hold yet. The exit code is 1 if a run failed.
"""

import argparse

from warpline.commands._experiment import prepare
from warpline.commands._exploring import add_design_options, add_study_options
from warpline.commands._plot import check_plot, show_and_plot
from warpline.errors import UserError
from warpline.exploring import metamodel, sweep
from warpline.exploring.metamodels import check_metamodel
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_options(parser, "lhs")
    parser.add_argument("--metric", metavar="NAME", help="default: the study's first")
    parser.add_argument("--holdout", type=float, default=0.2, metavar="P", help="the share not fitted (default: 0.2)")
    add_study_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_plot(arguments)
    study, runner = prepare(load_study(arguments.study), arguments)
    if not (metric := arguments.metric or next(iter(study.metrics), None)):
        raise UserError("name the metric to fit, with --metric or in the study")
    check_metamodel(arguments.holdout)
    common = {"confidence": arguments.confidence, "seed": arguments.seed}
    swept = sweep(
        study,
        arguments.design,
        points=arguments.points,
        replications=arguments.replications,
        runner=runner,
        metrics=[metric],
        **common,
    )
    findings = metamodel(swept, holdout=arguments.holdout, progress=False if arguments.quiet else None, **common)
    return show_and_plot(findings, findings.plot, arguments)
