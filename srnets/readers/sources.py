"""This module turns the input that a user names into local files, which readers/files.py then reads.

The input is either one or more paths, or the address (URL) of a project on a bug tracker. For an address, the
project's issues are first fetched into a file.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from srnets.errors import SrnetsError, require
from srnets.trackers.address import is_address

# These options control fetching, so they are valid only with a tracker's address. They give the kind of
# tracker, a Jira query, labels that the issues must have, and whether to empty the cache first.
FETCH_OPTIONS = ("tracker", "jql", "label", "refresh")
_HOSTED_TRACKER = re.compile(r"(?:(?:www\.)?git(?:hub|lab)\.com|[\w-]+\.atlassian\.net)/")


class Source(NamedTuple):
    """A Source is one local file to read.

    Attributes:
        file: The path of the file.
        name: The name that results give to the data: the file's name, or that of the fetched project.
        place: The path or URL that is put in front of error messages.
    """

    file: Path
    name: str
    place: str


def sources_of(inputs: Iterable[str | Path], keywords: dict[str, Any]) -> tuple[list[Source], dict[str, Any]]:
    """Return the files to read, and the reader's keyword arguments without those that control fetching."""
    inputs, keywords = list(inputs), dict(keywords)
    progress_option = {"progress": keywords.pop("fetch_progress")} if "fetch_progress" in keywords else {}
    fetch_options = {name: value for name in FETCH_OPTIONS if (value := keywords.pop(name, None))}
    if not any(map(is_address, inputs)):
        # An input such as "github.com/owner/repo" is an address that lacks its scheme, unless there really is
        # a local folder "github.com".
        if host_match := _HOSTED_TRACKER.match(str(inputs[0])):
            require(
                Path(host_match[0]).is_dir(),
                f"{host_match[0]}...: put https:// in front of a tracker's address.",
            )
        if fetch_options:
            raise SrnetsError(
                f"{inputs[0]}: --{next(iter(fetch_options))} applies only to a tracker's address, which "
                "starts with https://; to select rows of a file, use --where."
            )
        return [Source(Path(path), Path(path).name, str(path)) for path in inputs], keywords
    require(
        len(inputs) == 1,
        "Give a tracker's address alone, because its issues cannot be joined with other files or addresses.",
    )
    # This import is delayed because loading the requests library takes longer than reading most files.
    from srnets.trackers.fetching import fetch

    fetched = fetch(str(inputs[0]), **progress_option, **fetch_options)
    return [Source(fetched.file, fetched.name, fetched.url)], keywords
