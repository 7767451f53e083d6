"""One module for each subcommand in `warpline.cli.COMMANDS`. Its docstring is the text of `--help`, and it has

def add_arguments(parser: argparse.ArgumentParser) -> None
def run(arguments: argparse.Namespace) -> int    # the exit code; bad input raises UserError
"""
