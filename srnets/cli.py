"""This module is the `srnets` command. It hands each subcommand to its module in `srnets.commands`."""

import argparse
import atexit
import gc
import sys
from importlib import import_module
from importlib.metadata import version

from srnets.commands.terminal import errors_without_traceback
from srnets.errors import refuse_if_left_out

COMMANDS = {
    "forecast": "answer release questions from a file of failures or a tracker",
    "inspect": "show how a file is read",
    "fetch": "save a project's issues on GitHub, Jira or GitLab as an export",
    "train": "backtest one model, fit it on everything and save it (Hydra overrides)",
    "evaluate": "compare models, reproduce a paper or score a saved run (Hydra overrides)",
}


def main(arguments: list[str] | None = None) -> None:
    """Run the subcommand that the first argument names. The arguments default to the command line's."""
    # Imports make a million objects and no garbage. At Python's default of 700, collecting took a second.
    gc.set_threshold(50_000)
    # Python would also walk all those objects once more as it exits.
    atexit.register(gc.freeze)
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(prog="srnets", description="Forecast software failures.")
    parser.add_argument("--version", action="version", version=f"srnets {version('srnets')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        commands.add_parser(name, help=purpose)
    with errors_without_traceback():
        # Each command parses its own arguments, so that only its own libraries load.
        command = parser.parse_args(arguments[:1]).command
        try:
            import_module(f"srnets.commands.{command}").main(arguments[1:])
        except ModuleNotFoundError as error:
            refuse_if_left_out(error, f"This use of `srnets {command}`")
            raise
