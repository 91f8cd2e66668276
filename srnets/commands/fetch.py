"""This module is the command `srnets fetch URL -o FILE`.

It saves a bug tracker's issues and release dates in one JSON file, called an export, which the other commands
can read.
"""

import argparse
from pathlib import Path

from srnets.commands.read_flags import add_fetch_flags
from srnets.commands.terminal import progress_bar, say
from srnets.errors import SrnetsError, require
from srnets.readers.cells.table import counted
from srnets.trackers.fetching import fetch


def main(arguments: list[str]) -> None:
    """Run the command with the arguments that follow `srnets fetch`."""
    parser = argparse.ArgumentParser(
        prog="srnets fetch",
        description="Save the issues and release dates of a project on GitHub, Jira or GitLab in a JSON "
        "file, which the other commands can read.",
    )
    parser.add_argument(
        "url",
        metavar="URL",
        help="the address of a GitHub or GitLab repository, or of a Jira project, board, issue or search",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE.json", help="the file to write"
    )
    add_fetch_flags(parser)
    flags = parser.parse_args(arguments)
    _check_output(flags.output)
    with progress_bar() as bar:
        result = fetch(**vars(flags), progress=bar.part("Fetching"))
    say(
        f"Wrote {result.file}: {counted(result.issues, 'issue')} and "
        f"{counted(result.versions, 'version')} of {result.url}, as of {result.fetched_at}."
    )
    if result.query:
        say(f"Only the issues that match this query were fetched: {result.query}")


def _check_output(output: Path) -> None:
    require(
        output.suffix.lower() in ("", ".json"),
        f"{output}: the issues are saved as JSON, because a table such as CSV has no place for the release "
        "dates; give a name that ends in .json.",
    )
    try:
        is_folder_or_device = output.exists() and not output.is_file()
    except OSError as error:
        raise SrnetsError(f"{output}: cannot write it ({error.strerror}); choose another place.") from None
    require(
        not is_folder_or_device, f"{output}: it is a folder or a device; give -o a file, such as bugs.json."
    )
