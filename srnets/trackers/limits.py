"""This module limits what a tracker may send, so that a fetch from a faulty server ends soon.

The limits also bound the memory that a fetch takes. They were set by hand, well above what real projects
need. docs/trackers.md lists them.
"""

from srnets.errors import SrnetsError

# The largest public projects have some hundreds of thousands of issues and pull requests.
MAX_ISSUES = 1_000_000
# This is twice the pages that `MAX_ISSUES` take at 100 a page, since a server may send short pages.
MAX_PAGES = 20_000
MAX_VERSIONS = 20_000
MAX_VERSION_PAGES = 400
# A page of 100 GitHub issues, each with the longest text allowed, is about 7 MB. The limit applies to the
# size after decompression.
MAX_REPLY_BYTES = 40_000_000
# Parsed JSON takes up to 200 bytes for each value, however short its text, so the values are limited too.
MAX_REPLY_VALUES = 2_000_000
MAX_REPLY_SECONDS = 300


class LimitExceeded(SrnetsError):
    """LimitExceeded is raised when a reply or a list is larger than one of these limits."""


def require_within(amount: float, limit: int, subject: str, unit: str, cure: str) -> None:
    """Raise `LimitExceeded` if `amount` is over `limit`. The message begins with `subject`."""
    if amount > limit:
        raise LimitExceeded(f"{subject} more than the limit of {limit:,} {unit}; {cure}.")


def require_few_versions(versions: int, pages: int = 1) -> None:
    """Refuse a list of versions or milestones that is longer than the limits."""
    cure = "check the address and --tracker, or export the issues as a file"
    require_within(versions, MAX_VERSIONS, "it lists", "versions", cure)
    require_within(pages, MAX_VERSION_PAGES, "it lists", "pages of versions", cure)
