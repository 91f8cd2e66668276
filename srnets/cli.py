"""This module is the `srnets` command. It hands each subcommand to its module in `srnets.commands`."""

import argparse
import atexit
import gc
import sys
from importlib import import_module
from importlib.metadata import version

from srnets.commands.terminal import errors_without_traceback
from srnets.errors import explain_missing_package

COMMANDS = {
    "forecast": "answer release questions from a file of failures or a tracker",
    "inspect": "show how srnets interprets a file of failures",
    "fetch": "download a project's issues from GitHub, Jira or GitLab into a file",
    "train": "backtest one model, fit it to all the data and save it (takes key=value settings)",
    "evaluate": "compare models, reproduce a paper or score a saved run (takes key=value settings)",
}


def main(arguments: list[str] | None = None) -> None:
    """Run the subcommand that the first argument names. The arguments default to the command line's."""
    # Importing the libraries creates about a million objects, which stay in use. By default the garbage
    # collector runs after every 700 new objects, which wasted about a second, so make it run less often.
    gc.set_threshold(50_000)
    # Python would scan all those objects once more as it exits. Freezing them makes the collector skip them.
    atexit.register(gc.freeze)
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(prog="srnets", description="Forecast software failures.")
    parser.add_argument("--version", action="version", version=f"srnets {version('srnets')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        commands.add_parser(name, help=purpose)
    with errors_without_traceback():
        # Parse only the command's name here. The command's module parses the other arguments, so the modules
        # of the other commands, and the libraries that they need, are never imported.
        command = parser.parse_args(arguments[:1]).command
        try:
            import_module(f"srnets.commands.{command}").main(arguments[1:])
        except ModuleNotFoundError as error:
            # If an optional dependency is not installed, say so instead of showing a traceback.
            explain_missing_package(error, f"This use of `srnets {command}`")
            raise
