"""This module lists the tags of a git repository, with the date of each."""

import os
import subprocess
from pathlib import Path

from srnets.errors import SrnetsError, require
from srnets.readers.cells.table import Table

# An annotated tag has a date of its own. For a lightweight tag, "creatordate" is the date of its commit.
_FORMAT = "%(refname:strip=2)%09%(creatordate:short)"
_TIMEOUT_SECONDS = 60
_OTHER_CURE = "or give a file of versions and dates"


def tag_table(folder: Path) -> Table:
    """Return the repository's tags as a table of version and date. Git is run only to list them."""
    folder = folder.resolve()
    # Inside a git hook, GIT_DIR names another repository, so it is removed. GIT_CEILING_DIRECTORIES keeps git
    # from reading the tags of a repository in a parent folder. The empty GIT_ALLOW_PROTOCOL keeps it from
    # fetching the missing objects of a partial clone.
    kept = {name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_COMMON_DIR")}
    environment = kept | {"GIT_CEILING_DIRECTORIES": str(folder.parent), "GIT_ALLOW_PROTOCOL": ""}
    command = ["git", "-C", str(folder), "for-each-ref", f"--format={_FORMAT}", "refs/tags"]
    try:
        done = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT_SECONDS
        )
    except OSError as error:
        raise SrnetsError(f"cannot run git ({error.strerror}); install it, {_OTHER_CURE}.") from None
    except subprocess.TimeoutExpired:
        raise SrnetsError(f"git took too long to list its tags; try again, {_OTHER_CURE}.") from None
    complaint = done.stderr.decode(errors="replace").strip().partition("\n")[0]
    require(
        done.returncode == 0,
        f"git cannot list its tags ({complaint}); give the top folder of a git repository, {_OTHER_CURE}.",
    )
    rows = [line.split("\t") for line in done.stdout.decode(errors="replace").split("\n") if line]
    require(
        rows, f"it has no tags; run `git fetch --tags` there, since a shallow clone has none, {_OTHER_CURE}."
    )
    return Table(["version", "date"], rows, list(range(1, len(rows) + 1)), row_noun="tag")
