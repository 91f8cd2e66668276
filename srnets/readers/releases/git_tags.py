"""This module lists the tags of a git repository, with the date of each.

It is used when --releases names a folder: the tags then give the versions and their release dates. The caller
puts the folder's name before any error message, so "it" in a message means the folder.
"""

import os
import subprocess
from pathlib import Path

from srnets.errors import SrnetsError, require
from srnets.readers.cells.table import Table

# An annotated tag has a date of its own. For a lightweight tag, "creatordate" is the date of its commit.
_FORMAT = "%(refname:strip=2)%09%(creatordate:short)"
# This limit was set by hand. It is generous, since listing tags only reads local files.
_TIMEOUT_SECONDS = 60
_ALTERNATIVE_ADVICE = "or give a file of versions and dates"


def tag_table(folder: Path) -> Table:
    """Return the repository's tags as a table of version and date. Git is run only to list them."""
    folder = folder.resolve()
    # If srnets runs inside a git hook, GIT_DIR and GIT_COMMON_DIR may name another repository, so both
    # variables are removed. GIT_CEILING_DIRECTORIES keeps git from reading the tags of a repository in a
    # parent folder. An empty GIT_ALLOW_PROTOCOL keeps git from fetching the missing objects of a partial
    # clone.
    inherited_variables = {
        name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_COMMON_DIR")
    }
    environment = inherited_variables | {
        "GIT_CEILING_DIRECTORIES": str(folder.parent),
        "GIT_ALLOW_PROTOCOL": "",
    }
    command = ["git", "-C", str(folder), "for-each-ref", f"--format={_FORMAT}", "refs/tags"]
    try:
        process = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT_SECONDS
        )
    except OSError as error:
        raise SrnetsError(f"cannot run git ({error.strerror}); install it, {_ALTERNATIVE_ADVICE}.") from None
    except subprocess.TimeoutExpired:
        raise SrnetsError(f"git took too long to list its tags; try again, {_ALTERNATIVE_ADVICE}.") from None
    git_error = process.stderr.decode(errors="replace").strip().partition("\n")[0]
    require(
        process.returncode == 0,
        f"git cannot list its tags ({git_error}); give the top folder of a git repository, "
        f"{_ALTERNATIVE_ADVICE}.",
    )
    rows = [line.split("\t") for line in process.stdout.decode(errors="replace").split("\n") if line]
    require(
        rows,
        "it has no tags, as is usual in a shallow clone; run `git fetch --tags` in that folder, "
        f"{_ALTERNATIVE_ADVICE}.",
    )
    return Table(["version", "date"], rows, list(range(1, len(rows) + 1)), row_noun="tag")
