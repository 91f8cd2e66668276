"""The FILE argument and the reading flags that `inspect` and `forecast` share."""

import argparse
from dataclasses import fields

from srnets.readers import Reading, read_file
from srnets.readers.options import ReadOptions, flag


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="failures as CSV, spaced text, a workbook, JSON, XML or HTML; several are pages of one export",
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


def read_from_flags(args: argparse.Namespace) -> Reading:
    return read_file(
        args.files, **{option.name: getattr(args, option.name) for option in fields(ReadOptions)}
    )
