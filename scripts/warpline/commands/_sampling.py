"""Options of the commands that sample a posterior."""

import argparse

from warpline.fitting import Sampling


def add_sampling_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("sampling").add_argument
    add("--draws", type=int, default=Sampling.draws, metavar="N", help="kept from each chain (default: %(default)s)")
    add("--chains", type=int, default=Sampling.chains, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=1, metavar="N", help="of the analysis, not of a model (default: 1)")


def sampling_of(arguments: argparse.Namespace) -> Sampling:
    return Sampling(arguments.draws, arguments.chains, arguments.seed, False if arguments.quiet else None)
