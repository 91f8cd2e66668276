"""This module defines the command-line arguments that say how to read or fetch failure data.

`srnets inspect` and `srnets forecast` take all of them. `srnets fetch` takes only the flags for fetching from
a bug tracker.
"""

import argparse
from dataclasses import fields

from srnets.commands.terminal import progress_bar
from srnets.readers import Reading, read_file
from srnets.readers.options import ReadOptions, flag
from srnets.readers.sources import FETCH_OPTIONS
from srnets.trackers.address import TRACKERS, is_address


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    """Add the FILE argument, one flag for each field of ReadOptions, and the flags for fetching."""
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a file of failures (CSV, text separated by spaces, a spreadsheet, JSON, XML or HTML), or the "
        "address of a project on GitHub, Jira or GitLab; several files are read as parts of one table",
    )
    group = parser.add_argument_group(
        "reading",
        "Most files need none of these flags. Give a COLUMN by its heading, or by its number counted from 1.",
    )
    for option in fields(ReadOptions):
        help_text = option.metadata["help"]
        if isinstance(option.default, bool):
            group.add_argument(flag(option.name), action="store_true", help=help_text)
        else:
            action = "append" if isinstance(option.default, tuple) else "store"
            group.add_argument(
                flag(option.name), action=action, metavar=option.metadata["placeholder"], help=help_text
            )
    add_fetch_flags(parser)


def add_fetch_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that apply only when the data is fetched from a bug tracker's web address."""
    group = parser.add_argument_group(
        "fetching from a tracker",
        "Access tokens are read from the environment variables GH_TOKEN or GITHUB_TOKEN, "
        "GH_ENTERPRISE_TOKEN, GITLAB_TOKEN and JIRA_API_TOKEN. With a token for Jira Cloud, also set "
        "JIRA_USER to your email address.",
    )
    group.add_argument(
        "--tracker", choices=TRACKERS, help="the kind of tracker, if it cannot be recognised from the address"
    )
    group.add_argument("--jql", metavar="QUERY", help="fetch only the issues that match this Jira query")
    group.add_argument(
        "--label",
        action="append",
        metavar="NAME",
        help="fetch only the issues with this label; if the flag is repeated, an issue needs all the labels",
    )
    group.add_argument(
        "--refresh",
        action="store_true",
        help="discard the cached issues and fetch all again, which drops those deleted from the tracker",
    )


def read_from_flags(args: argparse.Namespace) -> Reading:
    """Read the files or the tracker that `args` names, and return the failures with notes on the reading.

    `args` must come from a parser that was set up by `add_read_flags`.
    """
    names = [*(option.name for option in fields(ReadOptions)), *FETCH_OPTIONS]
    options = {name: getattr(args, name) for name in names}
    if not any(map(is_address, args.files)):
        return read_file(args.files, **options)
    with progress_bar() as bar:
        return read_file(args.files, fetch_progress=bar.part("Fetching"), **options)
