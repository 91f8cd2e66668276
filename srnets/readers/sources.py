"""This module turns the paths or the address that a user gives into files to read.

The issues at a tracker's address are first fetched into a file.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from srnets.errors import SrnetsError, require
from srnets.trackers.address import is_address

FETCH_OPTIONS = ("tracker", "jql", "label", "refresh")
_HOSTED_TRACKER = re.compile(r"(?:(?:www\.)?git(?:hub|lab)\.com|[\w-]+\.atlassian\.net)/")


class Source(NamedTuple):
    """A Source is a `file` to read, the `name` of its history, and the path or URL (`place`) for errors."""

    file: Path
    name: str
    place: str


def sources_of(given: Iterable[str | Path], keywords: dict[str, Any]) -> tuple[list[Source], dict[str, Any]]:
    """Return the files to read, and the keywords that remain once those for fetching are taken out."""
    given, keywords = list(given), dict(keywords)
    progress = {"progress": keywords.pop("fetch_progress")} if "fetch_progress" in keywords else {}
    options = {name: value for name in FETCH_OPTIONS if (value := keywords.pop(name, None))}
    if not any(map(is_address, given)):
        if hosted := _HOSTED_TRACKER.match(str(given[0])):
            require(
                Path(hosted[0]).is_dir(), f"{hosted[0]}...: put https:// in front of a tracker's address."
            )
        if options:
            raise SrnetsError(
                f"{given[0]}: --{next(iter(options))} goes with a tracker's address, which starts with "
                "https://; narrow a file with --where."
            )
        return [Source(Path(one), Path(one).name, str(one)) for one in given], keywords
    require(len(given) == 1, "Give a tracker's address alone: it is a whole export, and no page of one.")
    # Imported here: requests takes longer to load than most files do.
    from srnets.trackers.fetching import fetch

    fetched = fetch(str(given[0]), **progress, **options)
    return [Source(fetched.file, fetched.name, fetched.url)], keywords
