"""This module defines the FILE argument and the flags that `inspect`, `forecast` and `fetch` share."""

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
        help="failures as CSV, spaced text, a workbook, JSON, XML or HTML (several are pages of one export), "
        "or the address of a project on GitHub, Jira or GitLab",
    )
    group = parser.add_argument_group(
        "reading", "Most files need none. A COLUMN is a heading or a number from 1."
    )
    for option in fields(ReadOptions):
        purpose = option.metadata["help"]
        if isinstance(option.default, bool):
            group.add_argument(flag(option.name), action="store_true", help=purpose)
        else:
            action = "append" if isinstance(option.default, tuple) else "store"
            group.add_argument(
                flag(option.name), action=action, metavar=option.metadata["placeholder"], help=purpose
            )
    add_fetch_flags(parser)


def add_fetch_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that apply only to a tracker's address."""
    group = parser.add_argument_group(
        "fetching from a tracker",
        "Tokens are read from GH_TOKEN or GITHUB_TOKEN, GH_ENTERPRISE_TOKEN, GITLAB_TOKEN, "
        "and JIRA_API_TOKEN (with JIRA_USER on Cloud).",
    )
    group.add_argument("--tracker", choices=TRACKERS, help="its kind, where the address does not tell")
    group.add_argument("--jql", metavar="QUERY", help="only the Jira project's issues that match this")
    group.add_argument(
        "--label", action="append", metavar="NAME", help="only issues with this label; if repeated, with all"
    )
    group.add_argument(
        "--refresh", action="store_true", help="fetch everything again, so that deleted issues are dropped"
    )


def read_from_flags(args: argparse.Namespace) -> Reading:
    """Read the files or the address in arguments that were parsed with `add_read_flags`."""
    names = [*(option.name for option in fields(ReadOptions)), *FETCH_OPTIONS]
    options = {name: getattr(args, name) for name in names}
    if not any(map(is_address, args.files)):
        return read_file(args.files, **options)
    with progress_bar() as bar:
        return read_file(args.files, fetch_progress=bar.part("Fetching"), **options)
