"""This module reads an issue tracker's rate limit from the headers of its HTTP replies.

`connection.py` uses it to decide how long to wait before it repeats a request. Every argument `now` is the
current time on the tracker's clock, because the reset times in the headers are on that clock too.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

# A download waits at most this long for a rate limit to reset, and otherwise stops with an error. The value
# was set by hand: it is enough for limits per minute, but not for limits per hour.
LONGEST_WAIT_SECONDS = 120


class Quota(NamedTuple):
    """A Quota is the allowance of requests that a tracker grants for one period.

    Attributes:
        limit: The number of requests that are allowed in a period.
        remaining: The number of requests that are left in the current period.
        seconds_to_reset: The time until the next period begins, or infinity if the tracker does not say.
    """

    limit: int
    remaining: int
    seconds_to_reset: float


def quota_in(headers: Mapping[str, str], now: datetime) -> Quota | None:
    """Return the quota that a reply's headers state, or None if they state none."""
    remaining = headers.get("X-RateLimit-Remaining", "")
    limit = headers.get("X-RateLimit-Limit", remaining)
    if not (limit.isdecimal() and remaining.isdecimal()):
        return None
    seconds_to_reset = _seconds_until(headers.get("X-RateLimit-Reset", ""), now)
    return Quota(int(limit), int(remaining), math.inf if seconds_to_reset is None else seconds_to_reset)


def retry_delay_seconds(
    status: int, headers: Mapping[str, str], message: str, now: datetime, earlier_waits: int
) -> int | None:
    """Return the seconds to wait before trying again, or None if the reply is not about a rate limit.

    `message` is the tracker's error text, and `earlier_waits` counts the waits for this request so far.
    """
    remaining = headers.get("X-RateLimit-Remaining", headers.get("RateLimit-Remaining"))
    # Beside the usual 429, GitHub signals a limit with 403, and a server in maintenance answers with 503.
    is_limited = (
        status == 429
        or (status in (403, 503) and "Retry-After" in headers)
        or (status == 403 and (remaining == "0" or "rate limit" in message.lower()))
    )
    if not is_limited:
        return None
    # The reset headers describe the tracker's main quota. If that quota still has requests left, some other
    # limit was hit, so the reset headers are ignored.
    reset_headers = ("X-RateLimit-Reset", "RateLimit-Reset") if remaining in ("0", None) else ()
    for name in ("Retry-After", *reset_headers):
        if (seconds := _seconds_until(headers.get(name, ""), now)) is not None:
            return max(1, math.ceil(seconds))
    # No header says how long to wait. For GitHub's limits, which come with status 403 or are called
    # "secondary" in the message, wait a minute, as GitHub's documentation asks. Otherwise wait 5 seconds. The
    # time doubles with each retry.
    return (60 if status == 403 or "secondary" in message.lower() else 5) * 2**earlier_waits


def parse_header_time(header: str) -> datetime | None:
    """Return the UTC time that a header gives in HTTP or ISO format, or None if it gives none."""
    for parse in (parsedate_to_datetime, datetime.fromisoformat):
        with suppress(ValueError, OverflowError):
            moment = parse(header)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def _seconds_until(header: str, now: datetime) -> float | None:
    """Return the seconds from `now` until the time that a header gives, or None if it gives none.

    The header may hold a duration in seconds, a timestamp in seconds since 1970, or a date.
    """
    with suppress(ValueError):
        if math.isfinite(number := float(header)):
            # 1e9 seconds are over 30 years, so a larger number must be a timestamp.
            return number - now.timestamp() if number > 1e9 else number
    moment = parse_header_time(header)
    return (moment - now).total_seconds() if moment else None
