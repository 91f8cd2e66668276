"""How long a tracker asks us to wait. Times are on the tracker's clock."""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

LONGEST_WAIT_SECONDS = 120


class Quota(NamedTuple):
    """A Quota is the `limit` of requests in a period, how many are `remaining`, and when it is renewed."""

    limit: int
    remaining: int
    seconds_to_reset: float


def quota_in(headers: Mapping[str, str], now: datetime) -> Quota | None:
    """Return the quota that a reply's headers state, or None if they state none."""
    remaining = headers.get("X-RateLimit-Remaining", "")
    limit = headers.get("X-RateLimit-Limit", remaining)
    if not (limit.isdecimal() and remaining.isdecimal()):
        return None
    reset = _seconds_until(headers.get("X-RateLimit-Reset", ""), now)
    return Quota(int(limit), int(remaining), math.inf if reset is None else reset)


def wait_asked(status: int, headers: Mapping[str, str], said: str, now: datetime, tries: int) -> int | None:
    """The seconds to wait, or None if the reply is no rate limit. `tries` have met one before it."""
    used_up = headers.get("X-RateLimit-Remaining", headers.get("RateLimit-Remaining"))
    # GitHub also answers with 403, and a server in maintenance with 503.
    limited = (
        status == 429
        or (status in (403, 503) and "Retry-After" in headers)
        or (status == 403 and (used_up == "0" or "rate limit" in said.lower()))
    )
    if not limited:
        return None
    # While requests remain, the reset is that of another limit than the one that was met.
    resets = ("X-RateLimit-Reset", "RateLimit-Reset") if used_up in ("0", None) else ()
    for name in ("Retry-After", *resets):
        if (seconds := _seconds_until(headers.get(name, ""), now)) is not None:
            return max(1, math.ceil(seconds))
    return (60 if status == 403 or "secondary" in said.lower() else 5) * 2**tries


def moment_in(header: str) -> datetime | None:
    for parse in (parsedate_to_datetime, datetime.fromisoformat):
        with suppress(ValueError, OverflowError):
            moment = parse(header)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def _seconds_until(header: str, now: datetime) -> float | None:
    """A header gives a number of seconds, seconds since 1970, or a date."""
    with suppress(ValueError):
        if math.isfinite(number := float(header)):
            return number - now.timestamp() if number > 1e9 else number
    moment = moment_in(header)
    return (moment - now).total_seconds() if moment else None
