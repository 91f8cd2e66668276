"""This module limits how much `srnets fetch` accepts from an issue tracker, such as GitHub or Jira.

The limits make a download from a faulty server end soon, and bound the memory that it takes. They were set by
hand, well above what real projects need. docs/trackers.md lists them.
"""

from srnets.errors import SrnetsError

# The largest public projects have some hundreds of thousands of issues and pull requests.
MAX_ISSUES = 1_000_000
# `MAX_ISSUES` fill 10,000 pages of 100 issues. Twice as many are allowed, since pages may be shorter.
MAX_PAGES = 20_000
# These two limits apply to the project's list of versions or milestones.
MAX_VERSIONS = 20_000
MAX_VERSION_PAGES = 400
# A page of 100 GitHub issues, each with the longest text allowed, is about 7 MB. The limit applies to the
# size after decompression.
MAX_REPLY_BYTES = 40_000_000
# Each parsed JSON value, such as a number or a string, takes up to 200 bytes of memory however short its text
# is. So the number of values in a reply is limited too.
MAX_REPLY_VALUES = 2_000_000
# This is the longest time that reading one reply may take.
MAX_REPLY_SECONDS = 300


class LimitExceeded(SrnetsError):
    """LimitExceeded is raised when a reply or a list is larger than one of these limits."""


def require_within(amount: float, limit: int, message_start: str, unit: str, advice: str) -> None:
    """Raise `LimitExceeded` if `amount` is over `limit`.

    For example, the message "its reply takes more than the limit of 300 seconds; try later." has the
    `message_start` "its reply takes", the `unit` "seconds" and the `advice` "try later".
    """
    if amount > limit:
        raise LimitExceeded(f"{message_start} more than the limit of {limit:,} {unit}; {advice}.")


def require_few_versions(versions: int, pages: int = 1) -> None:
    """Raise `LimitExceeded` if a list of versions or milestones has too many entries or too many pages."""
    advice = "check the address and --tracker, or export the issues as a file"
    require_within(versions, MAX_VERSIONS, "it lists", "versions", advice)
    require_within(pages, MAX_VERSION_PAGES, "it lists", "pages of versions", advice)
