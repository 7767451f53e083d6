"""Options and output that the commands for experiments share."""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path

from warpline.errors import UserError, unknown, warn
from warpline.findings import Findings
from warpline.running import Runner
from warpline.study import Study


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--confidence", type=float, default=0.95, metavar="P", help="default: 0.95")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_metrics_option(parser: argparse.ArgumentParser) -> None:
    purpose = "repeat for more (default: the study's, or all)"
    parser.add_argument("--metric", action="append", default=[], metavar="NAME", help=purpose)


def add_model_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="+", metavar="MODEL", help="a study file, or -- and then a model's command")


def study_file(arguments: argparse.Namespace) -> str | None:
    """None where MODEL is a command."""
    words: list[str] = arguments.model
    if not words[0].lower().endswith(".toml"):
        return None
    if len(words) > 1:
        raise UserError("give either a study file or a model's command, not both")
    return words[0]


def add_runner_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    add = group.add_argument
    add("-o", "--output", type=Path, metavar="DIR", help="keeps the runs, so that the same command resumes")
    add("-j", "--jobs", type=int, metavar="N", help="runs at a time (default: enough to fill the cores)")
    add("--only", action="append", metavar="LABEL", help="a configuration to run; repeat for more (default: all)")
    add("--keep-results", action="store_true", help="keep each run's HDF5 file in DIR")
    add("--slurm", action="store_true", help="submit the runs as a job array, and wait for it")
    add("--sbatch", action="append", metavar="OPTIONS", help="implies --slurm: --sbatch='--time=10 --ntasks=4'")
    add("--quiet", action="store_true", help="no progress bar")


def prepare(study: Study, arguments: argparse.Namespace) -> tuple[Study, Runner]:
    """Applies the options of `add_runner_options`."""
    if arguments.only:
        for label in arguments.only:
            if label not in study.configurations:
                raise UserError(unknown("configuration", label, study.configurations))
        study = replace(study, configurations={label: study.configurations[label] for label in arguments.only})
    try:
        options = [word for text in arguments.sbatch or () for word in shlex.split(text)]
    except ValueError as error:
        raise UserError(f"--sbatch: {str(error).lower()}") from None
    return study, study.runner(
        arguments.output,
        jobs=arguments.jobs,
        slurm=options if arguments.slurm or options else None,
        keep_results=arguments.keep_results,
        progress=False if arguments.quiet else None,
    )


def show(findings: Findings, arguments: argparse.Namespace) -> int:
    """Returns the exit code."""
    print(findings.as_json() if arguments.json else findings.text(), flush=True)
    for caution in findings.warnings:
        warn(caution.message)
    return 0 if findings.complete else 1
